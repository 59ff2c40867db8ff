"""The ABS that cycles, and the settings of every ABS and of traction control."""

import math
from typing import Annotated, Literal

from pydantic import Field

from bristle.compiled import Inline, Struct, kernel, where
from bristle.settings import Fraction, NonNegative, Positive, Settings
from bristle.vehicle.model import VehicleModel
from bristle.vehicle.state import Actuation, VehicleState


class AbsSettings(Settings):
    """Eases a wheel's brake while it slips too much. A rear axle's wheels are eased together."""

    # Cycling releases and applies about ``slip``. Holding stays just short of the tire's peak, or
    # at ``slip`` if that is less. By default it holds on a tire that cycling would keep sliding.
    mode: Literal["cycling", "holding"] | None = None
    slip: Fraction = 0.12
    release_rate: Positive = 25.0  # 1/s, of the torque asked for
    apply_rate: Positive = 4.0  # 1/s
    min_speed: NonNegative = 1.0  # m/s, below which the wheels may lock


class TractionSettings(Settings):
    """Cuts the drive while a driven wheel would spin."""

    slip: Annotated[float, Field(gt=0, le=1)] = 0.1  # or just short of the tire's peak, if less
    brakes: bool = True  # it brakes the wheel with less grip, so that the other can drive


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
        locking = (speed > control.min_speed) & (lag > control.slip * speed)
        rate = where(locking, control.release_rate, -control.apply_rate)
        eased[i] = where(control.on, min(max(eased[i] + model.dt * rate, 0.0), 1.0), eased[i])
    for i in range(len(model.wheels)):
        left = 1.0 - max(eased[i], eased[model.wheels[i].abs_partner])
        act.brake_torque[i] *= where(control.on, left, 1.0)
