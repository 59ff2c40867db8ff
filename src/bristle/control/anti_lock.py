"""ABS."""

import math

from bristle.compiled import Inline, Struct, kernel
from bristle.settings import Fraction, NonNegative, Positive, Settings
from bristle.vehicle.model import VehicleModel
from bristle.vehicle.state import Actuation, VehicleState


class AbsSettings(Settings):
    """Eases a wheel's brake while it slips too much. A rear axle's wheels are eased together."""

    slip: Fraction = 0.12
    release_rate: Positive = 25.0  # 1/s, of the torque asked for
    apply_rate: Positive = 4.0  # 1/s
    min_speed: NonNegative = 1.0  # m/s, below which the wheels may lock


class Abs(Struct):
    """See :class:`AbsSettings`."""

    on: bool
    slip: float
    release_rate: float
    apply_rate: float
    min_speed: float


@kernel
def ease_brakes(
    control: Abs, eased: Inline[float], model: VehicleModel, state: VehicleState, act: Actuation
) -> None:
    """Hold back a share of each brake's torque. ``eased`` remembers those shares."""
    for i in range(len(model.wheels)):
        tire = state.tires.inputs[i]
        speed = abs(tire.vx)
        lag = speed - math.copysign(1.0, tire.vx) * tire.roll_speed
        locking = speed > control.min_speed and lag > control.slip * speed
        rate = control.release_rate if locking else -control.apply_rate
        eased[i] = min(max(eased[i] + model.dt * rate, 0.0), 1.0)
    for i in range(len(model.wheels)):
        act.brake_torque[i] *= 1.0 - max(eased[i], eased[model.wheels[i].abs_partner])
