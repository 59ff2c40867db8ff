"""The step loop of a replay of forces: tires on a body whose motion is given."""

from bristle.compiled import Span, Struct, kernel, maths
from bristle.sim.outputs import SLIP_SPEED_FLOOR, WheelOutputs, observe_tire
from bristle.tires.tire_set import TireCall, TireStates, step_tires


class MeasuredBody(Struct):
    """The body at one step, as measured."""

    vx: float
    vy: float
    yaw_rate: float
    steer: float


class MeasuredWheel(Struct):
    """One wheel at one step, as measured."""

    omega: float
    steer: float
    fz: float


class BodyRow(Struct):
    """The body's columns. The accelerations are those that the tires' forces would give."""

    t: float
    x: float
    y: float
    yaw: float
    vx: float
    vy: float
    yaw_rate: float
    sideslip: float
    ax: float
    ay: float
    steer: float


class Mount(Struct):
    """One wheel's place on the body, and how it stands."""

    x: float
    y: float
    radius: float
    cos_steer: float
    sin_steer: float
    angle: float  # rad turned since the start
    side_force_steer: float  # these three are those of ``linkage.LinkageModel``
    aligning_steer: float
    quickness: float
    give: float  # rad of compliance steer


class Rig(Struct):
    """A body on wheels, with the part of the log that is loaded."""

    rate: float
    mass: float
    drag: float
    finds_vy: bool  # from the balance of side forces, where the log has none
    step: int
    now: BodyRow
    mounts: Span[Mount]
    calls: Span[TireCall]  # empty where the contacts are written from outside
    tires: TireStates
    first: int  # the step that the two tables start at
    motion: Span[MeasuredBody]
    wheel_motion: Span[MeasuredWheel]  # step by step, and within a step wheel by wheel
    cambers: Span[float]  # likewise; empty for a vehicle without linkages
    steps_per_row: float
    next_row: int
    count: int
    rows: Span[BodyRow]
    wheel_rows: Span[WheelOutputs]


@kernel
def _sense(rig: Rig) -> None:
    """Bring the tires' inputs up to the present step."""
    at, now = rig.step - rig.first, rig.now
    motion = rig.motion[at]
    now.t, now.steer = rig.step / rig.rate, motion.steer
    now.vx, now.yaw_rate = motion.vx, motion.yaw_rate
    if not rig.finds_vy:
        now.vy = motion.vy
    for i in range(len(rig.mounts)):
        mount, wheel, tire = (
            rig.mounts[i],
            rig.wheel_motion[at * len(rig.mounts) + i],
            rig.tires.inputs[i],
        )
        cos, sin = maths.cos(wheel.steer), maths.sin(wheel.steer)
        steered = sin * mount.cos_steer - cos * mount.sin_steer
        mount.cos_steer, mount.sin_steer = cos, sin
        vx, vy = now.vx - now.yaw_rate * mount.y, now.vy + now.yaw_rate * mount.x
        tire.vx, tire.vy = cos * vx + sin * vy, cos * vy - sin * vx
        tire.roll_speed, tire.fz = wheel.omega * mount.radius, wheel.fz
        tire.turn_rate = now.yaw_rate + steered * rig.rate


@kernel
def _comply(rig: Rig) -> None:
    """Give the wheels the compliance steer and the camber of the step that has just begun."""
    for i in range(len(rig.mounts)):
        mount, contact = rig.mounts[i], rig.tires.contacts[i]
        at = (rig.step - rig.first) * len(rig.mounts) + i
        resting = mount.side_force_steer * contact.fy + mount.aligning_steer * contact.mz
        mount.give += mount.quickness * (resting - mount.give) / rig.rate
        rig.wheel_motion[at].steer += mount.give
        rig.tires.inputs[i].camber = rig.cambers[at]


@kernel
def _step(rig: Rig) -> None:
    now, dt, count = rig.now, 1.0 / rig.rate, len(rig.mounts)
    step_tires(rig.calls, rig.tires, dt)
    fx, fy, damping = -rig.drag * now.vx * abs(now.vx), 0.0, 0.0
    for i in range(count):
        mount, contact = rig.mounts[i], rig.tires.contacts[i]
        cos, sin = mount.cos_steer, mount.sin_steer
        fx += cos * contact.fx - sin * contact.fy
        fy += sin * contact.fx + cos * contact.fy
        damping += sin * sin * contact.damping_x + cos * cos * contact.damping_y
        mount.angle += dt * rig.wheel_motion[(rig.step - rig.first) * count + i].omega
    now.ax, now.ay = fx / rig.mass, fy / rig.mass
    heading = now.yaw + 0.5 * dt * now.yaw_rate
    now.x += dt * (now.vx * maths.cos(heading) - now.vy * maths.sin(heading))
    now.y += dt * (now.vx * maths.sin(heading) + now.vy * maths.cos(heading))
    now.yaw += dt * now.yaw_rate
    if rig.finds_vy:
        now.vy += dt * (now.ay - now.yaw_rate * now.vx) / (1.0 + dt * damping / rig.mass)
    rig.step += 1
    if len(rig.cambers) > 0:
        _comply(rig)
    _sense(rig)


@kernel
def _record(rig: Rig) -> None:
    count = len(rig.mounts)
    rig.now.sideslip = maths.atan(rig.now.vy / max(abs(rig.now.vx), SLIP_SPEED_FLOOR))
    rig.rows[rig.count] = rig.now
    for i in range(count):
        out = rig.wheel_rows[rig.count * count + i]
        wheel = rig.wheel_motion[(rig.step - rig.first) * count + i]
        observe_tire(rig.tires.inputs[i], rig.tires.contacts[i], out)
        out.omega, out.steer, out.angle = wheel.omega, wheel.steer, rig.mounts[i].angle
    rig.count += 1
    rig.next_row = int((rig.step + 1e-6) / rig.steps_per_row) + 1


@kernel
def advance(rig: Rig, steps: int) -> None:
    """Take steps within the loaded tables, recording the rows that fall due."""
    if rig.next_row == 0:
        _sense(rig)
        for i in range(len(rig.mounts)):
            rig.tires.contacts[i].fz = rig.tires.inputs[i].fz
        _record(rig)
    for _ in range(steps):
        _step(rig)
        if rig.step + 1e-6 >= rig.next_row * rig.steps_per_row:
            _record(rig)
