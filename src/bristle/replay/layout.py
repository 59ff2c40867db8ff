"""A vehicle as a rigid body on wheels, and a log's channels as seen from those wheels."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bristle.formats.logs.channel_map import Robot
from bristle.formats.logs.read import Log
from bristle.formats.logs.series import Series
from bristle.formats.tables.table import Floats
from bristle.sim.scenario import SIDES, Scenario
from bristle.tires.interface import Side, TireSettings
from bristle.vehicle import GRAVITY, WHEEL_PREFIXES
from bristle.vehicle.assembly import assemble

_SLOPE_SPAN = 0.2  # s over which a measured velocity is differentiated


@dataclass(frozen=True)
class Wheel:
    """One wheel with a tire. Its place is taken from the centre of mass."""

    name: str
    x: float
    y: float
    radius: float
    side: Side
    tire: TireSettings
    steered: bool = False
    ackermann: float = 0.0  # cot(wheel's angle) = cot(steer) - ackermann
    toe: float = 0.0  # rad, positive to the left
    camber: float = 0.0

    def angle(self, steer: Floats) -> Floats:
        """This wheel's angle at a steering angle."""
        turned = np.arctan2(np.sin(steer), np.cos(steer) - self.ackermann * np.sin(steer))
        return np.asarray(turned * self.steered + self.toe)

    def steer(self, angle: Floats) -> Floats:
        """The inverse of :meth:`angle`."""
        sin, cos = np.sin(angle - self.toe), np.cos(angle - self.toe)
        return np.arctan2(sin, cos + self.ackermann * sin)


@dataclass(frozen=True)
class Layout:
    """What a replay needs to know of a vehicle, whatever its number of wheels."""

    mass: float
    height: float
    wheels: tuple[Wheel, ...]
    # A row for each wheel and then each caster: its load per N of weight, m * ax and m * ay.
    load_shares: Floats
    drag: float = 0.0  # N per (m/s)^2
    downforce: float = 0.0

    def loads(self, vx: Floats, ax: Floats, ay: Floats) -> Floats:
        """Quasi-static loads, a row for each wheel. What a lifted wheel sheds, the rest carry."""
        weight = self.mass * GRAVITY + self.downforce * vx**2
        push = self.mass * ax + self.drag * vx * np.abs(vx)
        loads = np.maximum(self.load_shares @ np.array([weight, push, self.mass * ay]), 0.0)
        carried: Floats = loads * np.maximum(weight, 0) / np.maximum(loads.sum(axis=0), 1e-300)
        return carried[: len(self.wheels)]


def robot_layout(robot: Robot, tire: TireSettings) -> Layout:
    """A robot on equally stiff supports: its loads are the least that keep it in balance."""
    order = sorted(robot.wheels.items(), key=lambda item: item[1].radius is None)
    places = np.array([(1.0, wheel.x, wheel.y) for _, wheel in order])
    # A moment that the supports cannot balance (two wheels in a line) is left unbalanced.
    weights = np.array([1e6, 1.0, 1.0])
    shares = np.linalg.pinv((places * weights).T) * weights * (1.0, -robot.height, -robot.height)
    wheels = tuple(
        Wheel(name, w.x, w.y, w.radius, "left" if w.y >= 0 else "right", tire, w.steered)
        for name, w in order
        if w.radius
    )
    return Layout(robot.mass, robot.height, wheels, shares)


def car_layout(scenario: Scenario) -> Layout:
    """A four-wheel vehicle, whose axles share the roll moment by their roll stiffness."""
    vehicle = scenario.vehicle
    front, rear = scenario.tires[0].build(), scenario.tires[2].build()
    params = assemble(vehicle, (front, front, rear, rear), scenario.rate)
    rolls = [
        c.hub.y**2 / (1 / (c.spring + 2 * c.anti_roll) + 1 / c.tire_stiffness)
        for c in params.corners
    ]
    wheels, shares = [], []
    for i, (name, corner) in enumerate(zip(WHEEL_PREFIXES, params.corners, strict=True)):
        wheels.append(
            Wheel(
                name,
                x=corner.hub.x - params.centre.x,
                y=corner.hub.y,
                radius=corner.radius,
                side=SIDES[i],
                tire=scenario.tires[i],
                steered=i < 2 and vehicle.steering.max_angle > 0,
                ackermann=corner.ackermann,
                toe=corner.toe,
                camber=float(np.arcsin(corner.static_axle.z)),
            )
        )
        pitch = (-0.5 if i < 2 else 0.5) * vehicle.cg_height / vehicle.wheelbase
        roll = -vehicle.cg_height * rolls[i] / sum(rolls) / corner.hub.y
        shares.append((vehicle.shares[i // 2] / 2, pitch, roll))
    body = vehicle.mass, vehicle.cg_height, tuple(wheels), np.array(shares)
    return Layout(*body, params.drag, params.downforce)


def slope(series: Series, times: Floats) -> Floats:
    """A channel's rate of change, averaged so that its noise does not swamp it."""
    before = np.clip(times - _SLOPE_SPAN / 2, series.start, series.end)
    after = np.clip(times + _SLOPE_SPAN / 2, series.start, series.end)
    return (series.at(after) - series.at(before)) / np.maximum(after - before, _SLOPE_SPAN / 2)


def speed_channel(series: Mapping[str, Series], wheel: Wheel) -> str | None:
    """The channel with a wheel's speed. One for a whole side serves each wheel on it."""
    names = (f"{at}_{what}" for at in (wheel.name, wheel.side) for what in ("omega", "roll_speed"))
    return next((name for name in names if name in series), None)


def spins(series: Mapping[str, Series], layout: Layout) -> dict[str, Series]:
    """The spin of each wheel whose speed is logged, in rad/s."""
    found = {}
    for wheel in layout.wheels:
        if name := speed_channel(series, wheel):
            radius = 1.0 if name.endswith("omega") else wheel.radius
            found[wheel.name] = series[name].map(lambda t, v, r=radius: (t, v / r))  # type: ignore[misc]
    return found


def body_channels(log: Log, layout: Layout) -> dict[str, Series]:
    """A log's channels, with ``steer`` from single wheels and ``vy`` at the centre of mass."""
    series = dict(log.series)
    steered = [w for w in layout.wheels if w.steered and f"{w.name}_steer" in series]
    if steered and "steer" not in series:

        def mean_steer(times: Floats, _: Floats) -> tuple[Floats, Floats]:
            each = [wheel.steer(series[f"{wheel.name}_steer"].at(times)) for wheel in steered]
            return times, np.mean(each, axis=0)

        series["steer"] = series[f"{steered[0].name}_steer"].map(mean_steer)
    if (ahead := log.map.velocity_x) and series.keys() & {"vy", "sideslip"}:
        if not series.keys() >= {"vx", "yaw_rate"}:
            raise log.lacks("vx and yaw_rate, which the map's velocity_x needs")
        vx, turn = series["vx"], series["yaw_rate"]

        def moved_angle(times: Floats, angles: Floats) -> tuple[Floats, Floats]:
            speed = np.abs(vx.at(times))
            return times, np.arctan2(speed * np.tan(angles) - ahead * turn.at(times), speed)

        if "vy" in series:
            series["vy"] = series["vy"].map(lambda t, vy: (t, vy - ahead * turn.at(t)))
        if "sideslip" in series:
            series["sideslip"] = series["sideslip"].map(moved_angle)
    return series
