"""The units of channels whose log names none, from how they agree with each other."""

import math

from bristle.formats.logs.agreement import UNITS, compare, peak, possible_units, turning_share
from bristle.formats.logs.channel_map import quantity_of
from bristle.formats.logs.guess import Guesser
from bristle.formats.tables.table import Floats
from bristle.formats.units import factor_of, parse_unit

_RIM_UNITS = ("m/s", "km/h", "mph")
_SPIN_UNITS = ("rad/s", "rpm", "rev/s")
_USUAL_RADIUS, _USUAL_TRACK = 0.32, 1.55  # m
_LARGEST_ROBOT_RADIUS, _ROBOT_SIZE = 0.2, 12.0  # m, and the largest speed or angle in SI units
_SLIP, _OTHER_TIRE = 0.08, 0.2  # by which a rim's speed may be off vx, and a radius the vehicle's
_SKIDDING = (0.26, 1.25)  # a robot's yaw rate over that which its wheels would give without slip
_AS_IN_KMH = 0.35  # a yaw rate over that which speed and steering ask for
_TURNS_AS_ASKED = (0.3, 2.0)  # the yaw rate of a real vehicle over that of one without slip


def _radius(guesser: Guesser) -> float:
    return guesser.vehicle.guiding[-1].radius if guesser.vehicle else _USUAL_RADIUS


def _turn_per_gap(guesser: Guesser) -> float:
    """The yaw rate as logged, over the right wheel's speed less the left's, times the track."""
    values, vehicle = guesser.values, guesser.vehicle
    if not values.keys() >= {"yaw_rate", "left_omega", "right_omega"}:
        return math.nan
    track = 2 * max(wheel.y for wheel in vehicle.guiding) if vehicle else _USUAL_TRACK
    correlation, gain = compare(values["yaw_rate"], values["right_omega"] - values["left_omega"])
    return abs(gain) * track if abs(correlation) > 0.6 else math.nan


def _yaw_rate_share(guesser: Guesser, steering_ratio: float | None) -> float:
    """The yaw rate as logged, over what the steering or the wheels ask for. NaN if unclear."""
    taken = guesser.choice.taken
    left = taken.get("left_omega")
    by_name = "rad/s" if left and "omega" in str(left.channel).lower() else ""
    if left and (unit := parse_unit(left.unit or by_name)):
        return _turn_per_gap(guesser) / (_radius(guesser) if unit.si == "rad/s" else 1.0)
    if any(
        name not in taken or (name in guesser.unnamed and guesser.is_loose(name))
        for name in ("steer", "vx")
    ):
        return math.nan
    ratio = steering_ratio or (1.0 if taken["steer"].name == "steer" else math.nan)
    return ratio * turning_share(guesser.values, guesser.choice.wheelbase)


def _possible_body_units(guesser: Guesser, steering_ratio: float | None) -> dict[str, list[str]]:
    values, step, unnamed = guesser.values, guesser.choice.step, guesser.unnamed
    units, _ = possible_units(values, step, unnamed)
    if len(units.get("yaw_rate", ())) > 1:
        share, (least, most) = _yaw_rate_share(guesser, steering_ratio), _TURNS_AS_ASKED
        for unit in (u for u in units["yaw_rate"] if least < share * factor_of(u) < most):
            settled = values | {"yaw_rate": values["yaw_rate"] * factor_of(unit)}
            units = possible_units(settled, step, {*unnamed} - {"yaw_rate"})[0]
            units["yaw_rate"] = [unit]
    for name, sibling in (("ax", "ay"), ("ay", "ax"), ("vy", "vx")):
        if len(like := units.get(sibling, [])) == 1 and like[0] in units.get(name, []):
            units[name] = like
    return units


def _is_small(guesser: Guesser) -> bool:
    return guesser.vehicle is not None and _radius(guesser) < _LARGEST_ROBOT_RADIUS


def _is_robots_si(guesser: Guesser, name: str, unit: str) -> bool:
    """Few log a small vehicle in km/h. In degrees, its turns would give large numbers."""
    if name == "vx" and turning_share(guesser.values, guesser.choice.wheelbase) < _AS_IN_KMH:
        return False
    modest = peak(guesser.values[name]) < _ROBOT_SIZE
    return _is_small(guesser) and modest and unit in ("m/s", "rad/s", "rad")


def _body_units(guesser: Guesser, steering_ratio: float | None) -> None:
    rolls = any(n.endswith("_omega") and n not in guesser.unnamed for n in guesser.values)
    for name, possible in _possible_body_units(guesser, steering_ratio).items():
        loose = guesser.is_loose(name)
        if loose and len(possible) > 1 and _is_robots_si(guesser, name, possible[0]):
            guesser.change(name, f"in {possible[0]}, as is usual for a robot", unit=possible[0])
        elif name == "vx" and loose and len(possible) > 1 and not rolls:
            guesser.doubt(name, f"may be in {' or '.join(possible)}. Name the unit.")
            fast = "km/h" in possible and peak(guesser.values[name]) > 40
            guesser.change(name, "", unit="km/h" if fast else possible[0])
        elif loose and len(possible) > 1:
            guesser.leave_out(name, f"it may be in {' or '.join(possible)}")
        elif guesser.is_open(name) and (loose or possible[0] != UNITS[name][0][0]):
            guesser.change(name, f"in {possible[0]}, going by its values", unit=possible[0])


def _wheel_misfits(guesser: Guesser, name: str, turn_per_gap: float) -> dict[str, float]:
    """For each unit, how far a wheel's speed would be off ``vx``, or else off the yaw rate."""
    values = guesser.values
    if name in values and "vx" in values:
        ratio = abs(compare(values[name], values["vx"])[1])
    else:
        ratio = 1 / (turn_per_gap or math.nan)
    rims = {unit: factor_of(unit) for unit in _RIM_UNITS}
    rims |= {unit: factor_of(unit) * _radius(guesser) for unit in _SPIN_UNITS}
    return {unit: abs(math.log(ratio * rim)) for unit, rim in rims.items() if ratio > 0}


def _wheel_unit(
    guesser: Guesser, name: str, logged_speed: Floats | None, turn_per_gap: float
) -> None:
    """On a car, km/h is much like rad/s. So it counts only if vx is logged in it too."""
    misfits = _wheel_misfits(guesser, name, turn_per_gap)
    fitting = [u for u, off in misfits.items() if off < (_SLIP if u in _RIM_UNITS else _OTHER_TIRE)]
    if logged_speed is not None and name in guesser.values and "vx" not in guesser.guess.doubts:
        like_vx = abs(compare(guesser.values[name], logged_speed)[1] - 1) < _SLIP
        if fitting and (like_vx or fitting[0] == "m/s" or fitting[0] in _SPIN_UNITS):
            guesser.change(name, f"in {fitting[0]}, going by vx", unit=fitting[0])
            return
    if _is_small(guesser) and "vx" not in guesser.values:
        rims = {"m/s": 1.0} | {u: factor_of(u) * _radius(guesser) for u in ("rad/s", "rpm")}
        least, most = _SKIDDING
        for unit in (u for u, rim in rims.items() if least < turn_per_gap / rim < most):
            guesser.change(name, f"in {unit}, going by the yaw rate", unit=unit)
            return
    spare = "vx" in guesser.guess.channels and (name == "shaft_omega" or not guesser.drafting)
    if spare and guesser.is_loose(name):
        guesser.leave_out(name, "its unit is not clear")
        return
    mend = f"Name the unit, as in '{guesser.guess.channels[name]} [m/s]'."
    guesser.doubt(name, f"may be in rad/s, m/s or km/h. {mend}")
    of_a_robot = guesser.vehicle is not None and not guesser.vehicle.steers
    likely = fitting or sorted(misfits, key=lambda unit: misfits[unit] + (unit == "mph"))
    guesser.change(name, "", unit=likely[0] if likely else "rad/s" if of_a_robot else "km/h")


def guess_units(guesser: Guesser, steering_ratio: float | None) -> None:
    """Settle the units of the body's channels and then of the wheels, or else doubt them."""
    logged_speed = guesser.values.get("vx")
    if logged_speed is not None:
        logged_speed = logged_speed / factor_of(guesser.choice.taken["vx"].unit)
    _body_units(guesser, steering_ratio)
    if "vx" not in guesser.values:
        logged_speed = None
    turn_per_gap = _turn_per_gap(guesser)  # while both wheels are as logged
    for name in [name for name in guesser.unnamed if quantity_of(name) == "omega"]:
        if guesser.is_loose(name) or "omega" not in str(guesser.guess.channels[name]).lower():
            _wheel_unit(guesser, name, logged_speed, turn_per_gap)
