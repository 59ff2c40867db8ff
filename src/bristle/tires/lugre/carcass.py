"""The lumped LuGre tire on a flexible carcass, which the paper does not have.

Along each axis a spring of stiffness C lies in series with the bristles, whose stiffness is k.
The bristles then take the share s = C / (C + k) of the whole deflection, which is the state. That
state obeys the rigid tire's equations with sigma_0 and every rate multiplied by s. So steady forces
do not change, and the relaxation length grows by the slip stiffness over C.

Limits: friction follows the slip speed of the rim, and not that of the patch. The carcass is rigid
in twist, and its deflection adds nothing to Mx or Mz.
"""

from bristle.compiled import Struct, anywhere, kernel, scratch_like
from bristle.tires.interface import Contact, TireInput
from bristle.tires.lugre.friction import (
    LugreParams,
    Point,
    Shear,
    damping_time,
    find_point,
    step_twist,
    touches,
    write_contact,
)
from bristle.tires.lugre.lumped import (
    Convection,
    LugreState,
    deflect,
    find_convection,
    release_lifted,
)


class FlexibleParams(Struct):
    """A LuGre tire and its carcass."""

    tire: LugreParams
    compliance_x: float  # m/N; 0 when rigid
    compliance_y: float
    damping_time: float  # s, of the carcass at rest
    per_low_speed: float  # s/m; the carcass's damper has faded out at its inverse


@kernel
def _in_series(bristles: float, carcass: float, rate: float) -> float:
    """Two damping times together. The second never takes the force past the steady one."""
    return bristles + carcass * max(1.0 - bristles * rate, 0.0) / (1.0 + carcass * rate)


@kernel
def _roll(
    params: FlexibleParams, state: LugreState, wheel: TireInput, dt: float, contact: Contact
) -> None:
    tire, rates = params.tire, scratch_like(Convection, wheel)
    point, shear = scratch_like(Point, wheel), scratch_like(Shear, wheel)
    find_point(tire, wheel, point)
    find_convection(tire, point, wheel, rates)
    share_x = 1.0 / (1.0 + wheel.fz * point.sigma_x * params.compliance_x)
    share_y = 1.0 / (1.0 + wheel.fz * point.sigma_y * params.compliance_y)
    if anywhere(tire.twist_radius > 0.0):
        state.twist, twist = step_twist(tire, point, wheel, state.twist, dt)
        shear.twist = twist / share_y  # it keeps the stiffness that is lowered next
    point.sigma_x, point.slide_x = share_x * point.sigma_x, share_x * point.slide_x
    point.sigma_y, point.slide_y = share_y * point.sigma_y, share_y * point.slide_y
    rates.x, rates.y = share_x * rates.x, share_y * rates.y
    rates.moment, rates.coupling = share_y * rates.moment, share_y * rates.coupling

    own = params.damping_time * max(1.0 - abs(wheel.roll_speed) * params.per_low_speed, 0.0)
    full_x, full_y = point.slide_x + rates.x, point.slide_y + rates.y
    time_x = damping_time(tire, point, share_x * tire.damping_time_x, full_x)
    time_y = damping_time(tire, point, share_y * tire.damping_time_y, full_y)
    time_x = _in_series(time_x, (1.0 - share_x) * own, full_x)
    time_y = _in_series(time_y, (1.0 - share_y) * own, full_y)
    deflect(tire, state, wheel, point, rates, (time_x, time_y), dt, shear)
    write_contact(tire, point, wheel, shear, contact)


@kernel
def step(
    params: FlexibleParams, state: LugreState, wheel: TireInput, dt: float, contact: Contact
) -> None:
    """Hold the input for ``dt``."""
    if anywhere(touches(wheel)):
        _roll(params, state, wheel, dt, contact)
    release_lifted(state, wheel, contact)
