"""A two-regime tire with combined slip around any steady-state model.

Romano's eq. 59 splits the slip velocity between a spring and the steady slip curve::

    dF/dt = -K (Vs + |Vr| Sigma(F))        Sigma: the inverse of the steady curve

Only the rising branch of one pure slip has an inverse. So the slip velocity is split instead:

- The part that rolling can absorb, up to the limit slip, draws the force towards the inner
  model's. Its rate is the one that eq. 70 gives a brush of the same stiffness and peak.
- The rest stretches the spring. Once the force is as large as the inner model's, the patch
  slides, which draws the force the rest of the way.

Both stop where the force is the inner model's, whatever its shape. Around a brush with one
friction coefficient this is eq. 70. At rest only the spring is left, so nothing creeps, and
offsets arrive only by rolling or sliding. Forces are compared as shares of their peaks.
"""

import math

from bristle.compiled import (
    Struct,
    anywhere,
    clear,
    everywhere,
    kernel,
    maths,
    scratch,
    scratch_like,
    unset_like,
    where,
)
from bristle.tires.curves import NEGLIGIBLE, Scales, ScaleTable, SteadyModel, evaluate, scales_at
from bristle.tires.interface import Contact, TireInput, release
from bristle.tires.numerics import flushed
from bristle.tires.plane import capped, unit

CRAWL = 0.1
"""Below this speed in m/s the inner model sees the same slips at this speed, and My fades."""

_CRAWL_GRIP = 0.6  # of the peak: the least friction of a tire that slides at half a crawl or less
_TWIST_ARM = 0.75  # mean distance from the centre of a patch, in half lengths


class TwoRegimeParams(Struct):
    """The inner model, its measured scales, and what is added at low speed."""

    inner: SteadyModel
    table: ScaleTable
    damping_time: float  # s
    low_speed: float  # m/s
    parking_torque: bool


class TwoRegimeState(Struct):
    """Deflections are kept, not forces: under a varying load those would ratchet."""

    stretch_x: float  # m, along the force
    stretch_y: float  # m
    mx_arm: float  # m, moment per unit load
    mz_arm: float  # m
    twist: float  # N m, the parking torque


@kernel
def low_speed_share(roll_speed: float, low_speed: float) -> float:
    """One at rest, falling to zero at ``low_speed``."""
    return max(0.0, 1.0 - abs(roll_speed) / low_speed)


@kernel
def _absorbing_speed(scales: Scales, wheel: TireInput) -> float:
    """The rolling speed at which this slip velocity would be the limit slip."""
    along = (wheel.vx - wheel.roll_speed) * (scales.stiffness_x / scales.peak_x)
    return maths.hypot(along, wheel.vy * (scales.stiffness_y / scales.peak_y)) / 3.0


@kernel
def _sliding_share(inner: Contact, absorbing: float, rolling: float) -> float:
    """The inner model's share of the patch that slides, or else the brush's."""
    own = (inner.sliding > 0.0) | (absorbing == 0.0)
    return where(own, inner.sliding, absorbing / max(absorbing, rolling))


@kernel
def _quickening(used: float, psi: float, alignment: float) -> float:
    """How much faster than a linear tire a brush relaxes: the secant of eq. 69.

    The force is the share ``used`` of its peak, the normalised slip is ``psi``, and
    ``alignment`` is the cosine of the angle between the force and the one it is heading for.
    """
    now, then = maths.cbrt(max(0.0, 1.0 - used)), 1.0 - psi
    along = 3.0 / max(now * now + now * then + then * then, 1e-6)
    travel = 2.0 - now * now * now - then * then * then
    against = where(travel > 1e-6, 3.0 * (2.0 - now - then) / travel, 1.0)
    return 0.5 * ((1.0 + alignment) * along + (1.0 - alignment) * against)


@kernel
def _twist_spring(scales: Scales, grip: float) -> tuple[float, float]:
    """The patch's torsional stiffness, and the torque that the force leaves it to carry."""
    stiffness = 2.0 / 3.0 * scales.stiffness_y * scales.half_length
    spare = math.sqrt(max(0.0, 1.0 - grip * grip))
    return stiffness, _TWIST_ARM * scales.half_length * scales.peak_y * spare


@kernel
def _twist(
    params: TwoRegimeParams, scales: Scales, wheel: TireInput, grip: float, torque: float, dt: float
) -> float:
    """The parking torque ``dt`` later: a torsional spring that rolling unwinds."""
    winds = (torque != 0.0) | (abs(wheel.roll_speed) < params.low_speed)
    winds &= params.parking_torque & (scales.half_length > 0.0)
    if not anywhere(winds):
        return 0.0
    stiffness, limit = _twist_spring(scales, grip)
    wound = stiffness * low_speed_share(wheel.roll_speed, params.low_speed) * wheel.turn_rate * dt
    torque = (torque - wound) / (1.0 + abs(wheel.roll_speed) * dt / scales.half_length)
    return where(winds, min(max(torque, -limit), limit), 0.0)


@kernel
def _fastest(wheel: TireInput) -> float:
    return max(abs(wheel.vx), abs(wheel.vy), abs(wheel.roll_speed))


@kernel
def _target(params: TwoRegimeParams, wheel: TireInput, out: Contact) -> None:
    """The inner model's contact, asked for at a speed where its slips are well defined."""
    vx, vy, roll = wheel.vx, wheel.vy, wheel.roll_speed
    speed = _fastest(wheel)
    slow = speed < CRAWL
    if not anywhere(speed > 0.0):
        return
    if anywhere(slow):
        vx, vy = where(slow, vx / speed * CRAWL, vx), where(slow, vy / speed * CRAWL, vy)
        roll = where(slow, roll / speed * CRAWL, roll)
    evaluate(params.inner, wheel, vx, vy, roll, out)
    if anywhere(slow):
        out.my *= min(1.0, speed / CRAWL)
        clear(out, speed == 0.0)


@kernel
def _with_crawl_grip(wheel: TireInput, x: float, y: float, excess: float) -> tuple[float, float]:
    """Raise a goal that hardly resists sliding, so that the tire can still be parked.

    At rest a nudge from the side is a slip angle of 90 degrees, where a fitted curve may have
    fallen to nothing. ``excess`` is the share of the slip velocity beyond the limit slip.
    """
    speed = _fastest(wheel)
    slow = speed < CRAWL
    if not anywhere(slow):
        return x, y
    cos, sin, _ = unit(wheel.roll_speed - wheel.vx, -wheel.vy)
    lacking = max(0.0, _CRAWL_GRIP - x * cos - y * sin)
    lacking *= excess * min(1.0, 2.0 - 2.0 * speed / CRAWL)
    return where(slow, x + lacking * cos, x), where(slow, y + lacking * sin, y)


@kernel
def _stretch(x: float, y: float, dx: float, dy: float, bound: float) -> tuple[float, float, float]:
    """Move a point until it would leave a circle. Also gives the distance left to go."""
    dx, dy, distance = unit(dx, dy)
    ahead = x * dx + y * dy
    room = math.sqrt(ahead * ahead + max(0.0, bound * bound - x * x - y * y)) - ahead
    moved = min(room, distance)
    return x + moved * dx, y + moved * dy, distance - moved


@kernel
def _roll(
    params: TwoRegimeParams, state: TwoRegimeState, wheel: TireInput, dt: float, contact: Contact
) -> None:
    """One step of a tire that has grip."""
    scales, target = unset_like(Scales, wheel), scratch_like(Contact, wheel)
    scales_at(params.table, wheel, scales)
    _target(params, wheel, target)
    spring_x = scales.stiffness_x / scales.relaxation_x
    spring_y = scales.stiffness_y / scales.relaxation_y
    slip_x, slip_y, rolling = wheel.vx - wheel.roll_speed, wheel.vy, abs(wheel.roll_speed)
    absorbing = _absorbing_speed(scales, wheel)

    goal_x, goal_y = target.fx / scales.peak_x, target.fy / scales.peak_y
    excess = where(absorbing > rolling, 1.0 - rolling / absorbing, 0.0)
    goal_x, goal_y = _with_crawl_grip(wheel, goal_x, goal_y, excess)
    goal = math.sqrt(goal_x * goal_x + goal_y * goal_y)
    bound = max(1.0, goal)
    reach_x, reach_y = scales.peak_x / spring_x, scales.peak_y / spring_y
    old_x, old_y, used = capped(state.stretch_x / reach_x, state.stretch_y / reach_y, bound)

    # Rolling: the share of the way to the goal that this step covers.
    psi = where(absorbing > 0.0, absorbing / max(absorbing, rolling), 0.0)
    alignment = where(used * goal > 1e-30, (old_x * goal_x + old_y * goal_y) / (used * goal), 1.0)
    distance = rolling * dt * _quickening(used, psi, alignment)
    drawn_x = -maths.expm1(-distance / scales.relaxation_x)
    drawn_y = -maths.expm1(-distance / scales.relaxation_y)
    x, y = old_x + drawn_x * (goal_x - old_x), old_y + drawn_y * (goal_y - old_y)

    # Beyond the limit slip: stretching, then sliding.
    if anywhere(excess > 0.0):
        time = excess * dt
        far_x, far_y, left = _stretch(
            x, y, -slip_x * time / reach_x, -slip_y * time / reach_y, goal
        )
        slid = -maths.expm1(-left / max(goal, 1e-3))
        x = where(excess > 0.0, far_x + slid * (goal_x - far_x), x)
        y = where(excess > 0.0, far_y + slid * (goal_y - far_y), y)
        drawn_y = where(excess > 0.0, drawn_y + slid * (1.0 - drawn_y), drawn_y)
    x, y, used = capped(x, y, bound)
    state.stretch_x, state.stretch_y = flushed(x * reach_x), flushed(y * reach_y)
    state.mx_arm = flushed(state.mx_arm + drawn_y * (target.mx / wheel.fz - state.mx_arm))
    state.mz_arm = flushed(state.mz_arm + drawn_y * (target.mz / wheel.fz - state.mz_arm))
    state.twist = flushed(_twist(params, scales, wheel, used, state.twist, dt))

    contact.sliding = _sliding_share(target, absorbing, rolling)
    reached = where(goal > 1e-15, (x * goal_x + y * goal_y) / (goal * goal), 1.0)
    share, skids = max(reached, 0.0), (reached < 1.0) & (absorbing > rolling)
    if anywhere(skids):  # the nearer to rest, the more a smaller force means sticking
        sharpness = absorbing / max(rolling, absorbing / 32.0)
        share = where(skids, maths.power(share, min(sharpness, 32.0)), share)
    contact.sliding *= min(share, 1.0)

    lead = params.damping_time * low_speed_share(rolling, params.low_speed)
    damped = lead > 0.0
    if dt > NEGLIGIBLE and anywhere(damped):  # the damper must not carry the force past its goal
        lead = min(lead, 0.5 * dt / max(drawn_x, drawn_y, 1e-30))
        ahead = capped(x + (x - old_x) / dt * lead, y + (y - old_y) / dt * lead, bound)
        x, y = where(damped, ahead[0], x), where(damped, ahead[1], y)
        used = where(damped, ahead[2], used)
    contact.fx, contact.fy, contact.grip = x * scales.peak_x, y * scales.peak_y, min(used, 1.0)
    contact.mx, contact.my = state.mx_arm * wheel.fz, target.my
    contact.mz = state.mz_arm * wheel.fz + state.twist

    slip = max(maths.hypot(slip_x, slip_y), 1e-30)
    stuck_x = spring_x * (dt + lead) / (1.0 + 0.5 * rolling * dt / scales.relaxation_x)
    stuck_y = spring_y * (dt + lead) / (1.0 + 0.5 * rolling * dt / scales.relaxation_y)
    contact.damping_x = min(stuck_x, scales.peak_x / slip)
    contact.damping_y = min(stuck_y, scales.peak_y / slip)


@kernel
def step(
    params: TwoRegimeParams, state: TwoRegimeState, wheel: TireInput, dt: float, contact: Contact
) -> None:
    """Advance the force. Every part is integrated in closed form, so any step is stable."""
    contact.fz = max(wheel.fz, 0.0)
    lifted = (wheel.fz < NEGLIGIBLE) | (wheel.friction < NEGLIGIBLE)
    if not everywhere(lifted):
        _roll(params, state, wheel, dt, contact)
    release(lifted, state, contact)


@kernel
def steady(params: TwoRegimeParams, wheel: TireInput, contact: Contact) -> None:
    """The inner model's contact, with the parking torque of a wheel that is being steered."""
    if wheel.fz < NEGLIGIBLE or wheel.friction < NEGLIGIBLE:
        contact.fz = max(wheel.fz, 0.0)
        return
    scales = scratch(Scales)
    scales_at(params.table, wheel, scales)
    evaluate(params.inner, wheel, wheel.vx, wheel.vy, wheel.roll_speed, contact)
    contact.fz = wheel.fz
    contact.grip = min(1.0, maths.hypot(contact.fx / scales.peak_x, contact.fy / scales.peak_y))
    absorbing = _absorbing_speed(scales, wheel)
    contact.sliding = _sliding_share(contact, absorbing, abs(wheel.roll_speed))
    contact.mz += _twist(params, scales, wheel, contact.grip, 0.0, 1e30)
