"""Choosing an engine's gear: as commanded where that is safe, or automatically."""

from bristle.compiled import kernel
from bristle.control.gears import DRIVE, NEUTRAL, PARK, REVERSE
from bristle.vehicle.curves import on_curve
from bristle.vehicle.engine import Demand, EngineModel, gear_ratio
from bristle.vehicle.state import EngineState

PAWL_SPEED = 1.0  # m/s below which park takes hold
_TURNING_SPEED = 2.0  # m/s against a direction, below which it can be selected
_THINKING = 0.02  # s between automatic choices
_DWELL = 1.0  # s in a gear before it is left, unless the engine's speed forces that
_MEMORY = 2.0  # s over which a need for torque is forgotten
_RESERVE = 1.25  # of the torque needed, which a higher gear must have


@kernel
def _pull(engine: EngineModel, gear: int, shaft: float) -> float:
    """The N m at the wheels in a forward gear at full throttle."""
    ratio = engine.ratios[gear - 1]
    speed = max(shaft * ratio, engine.launch if gear == 1 else engine.idle)
    return on_curve(engine.full, speed)[0] * ratio


@kernel
def _automatic(engine: EngineModel, now: EngineState, demand: Demand) -> int:
    """The highest gear that has the torque needed with some to spare, or else the strongest."""
    shaft, gear = demand.shaft, now.gear
    strongest, most = engine.gears, 0.0
    for one in range(1, engine.gears + 1):
        if shaft * engine.ratios[one - 1] <= engine.up * (0.9 if one < gear else 1.0):
            pull = _pull(engine, one, shaft)
            if pull > most:
                strongest, most = one, pull
    need = max(demand.throttle * most, demand.torque)
    now.need = max(need, now.need * (1.0 - _THINKING / _MEMORY))
    best = strongest
    for one in range(strongest + 1, engine.gears + 1):
        lively = shaft * engine.ratios[one - 1] >= 1.15 * engine.down
        if lively and _pull(engine, one, shaft) >= _RESERVE * now.need:
            best = one
    speed = shaft * gear_ratio(engine, gear)
    if gear < 1 or speed > engine.up or speed < 1.1 * engine.idle:
        return best
    if now.shifting > -_DWELL:
        return gear
    pull = _pull(engine, gear, shaft)
    weak = pull < need and _pull(engine, best, shaft) > 1.1 * pull
    return best if best > gear or speed < engine.down or weak else gear


@kernel
def select_gear(
    engine: EngineModel, now: EngineState, demand: Demand, asked: int, radius: float, dt: float
) -> None:
    """Move towards the gear that is asked for. One that would do harm waits until it would not."""
    gear, rolling = now.gear, demand.shaft * radius
    now.shifting -= dt
    now.thinking -= dt
    if asked == PARK:
        gear = PARK if gear == PARK or abs(rolling) < PAWL_SPEED else NEUTRAL
    elif asked == NEUTRAL:
        gear = NEUTRAL
    elif asked == REVERSE:
        gear = REVERSE if gear == REVERSE or rolling < _TURNING_SPEED else NEUTRAL
    elif gear < 1 and rolling < -_TURNING_SPEED:
        gear = NEUTRAL
    elif asked != DRIVE and demand.shaft * engine.ratios[asked - 1] <= engine.limit:
        gear = asked
    elif gear < 1 or (asked == DRIVE and now.thinking <= 0.0):
        gear, now.thinking = _automatic(engine, now, demand), _THINKING
    if not now.running:  # the first step of a run finds the gear already in
        now.gear, now.shifting, now.closed = gear, 0.0, True
        now.unloaded = min(max(demand.shaft * gear_ratio(engine, gear), engine.idle), engine.limit)
    elif gear != now.gear:
        now.gear, now.shifting, now.closed, now.slip = gear, engine.shift_time, False, 0.0
