"""Turning a steady-state model into a tire that relaxes, stands still and reverses."""

import math
from collections.abc import Callable

from bristle.compiled import Struct
from bristle.errors import InputError
from bristle.settings import NonNegative, Positive, Settings
from bristle.tires.curves import Scales, measure, steady_model
from bristle.tires.interface import Tire
from bristle.tires.scaling import SPEED, STIFFNESS, TIME
from bristle.tires.two_regime import wrapper

CARCASS_POWERS = {
    "carcass.stiffness_x": STIFFNESS,
    "carcass.stiffness_y": STIFFNESS,
    "carcass.damping_time": TIME,
    "carcass.low_speed": SPEED,
}


class Carcass(Settings):
    """The spring between the rim and the tread, and its damper."""

    stiffness_x: Positive | None = None  # N/m; rigid when absent
    stiffness_y: Positive | None = None
    damping_time: NonNegative = 0.01  # s, damping over stiffness at rest; 0 in Romano 2020
    low_speed: Positive = 5.0  # m/s of rolling, where damper and parking torque have faded out

    def relaxation_lengths(self, scales: Scales) -> tuple[float, float]:
        """Half the patch, plus slip stiffness over carcass stiffness (Romano 2020, eq. 66)."""
        return (
            scales.half_length + scales.stiffness_x / (self.stiffness_x or math.inf),
            scales.half_length + scales.stiffness_y / (self.stiffness_y or math.inf),
        )


def two_regime(
    steady: Callable[..., None],
    params: Struct,
    nominal_load: float,
    carcass: Carcass,
    *,
    relaxation_lengths: Callable[[Scales], tuple[float, float]] | None = None,
    parking_torque: bool = True,
    takes_lanes: bool = False,
) -> Tire:
    """A tire whose steady state is that of ``steady(params, wheel, contact)``.

    The model is compiled and probed here. docs/adding_a_tire.md says what it must do, and has a
    whole example.

    Args:
        steady: The inner model's kernel.
        params: Its parameters. The tire keeps them alive.
        nominal_load: A typical load in N.
        carcass: The springs that set the relaxation lengths, and the damper.
        relaxation_lengths: For a model that knows its own: the lengths in m along x and y at
            ``scales.load``, in place of those from the carcass's stiffnesses.
        parking_torque: Add to Mz the torque that resists ``turn_rate`` at low speed.
        takes_lanes: The kernel also compiles for lanes. It is then asked about every lane, and
            what it gives for one at rest or without load is not used.

    Raises:
        InputError: The force does not oppose the slip, or a relaxation length is not positive.
    """
    inner = steady_model(steady, params)
    table = measure(inner, nominal_load)
    for row in table.rows:
        lengths = (relaxation_lengths or carcass.relaxation_lengths)(row)
        if not all(0.0 < length < math.inf for length in lengths):
            raise InputError(
                f"This tire has no relaxation length at a load of {row.load:.4g} N. Give its "
                "carcass a stiffness_x and a stiffness_y."
            )
        row.relaxation_x, row.relaxation_y = lengths
    wrapped = wrapper.TwoRegimeParams(
        inner, table, carcass.damping_time, carcass.low_speed, parking_torque
    )
    return Tire(
        wrapped,
        wrapper.TwoRegimeState,
        wrapper.step,
        wrapper.steady,
        nominal_load=nominal_load,
        steps_in_lanes=True,
        inner_in_lanes=(steady, params) if takes_lanes else None,
    )
