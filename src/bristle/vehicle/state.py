"""What changes in a vehicle from step to step, and what drives it during one."""

from typing import Annotated

from bristle.compiled import Inline, Struct, kernel
from bristle.compiled.vectors import Axes, Quaternion, Vec
from bristle.tires.tire_set import TireStates
from bristle.vehicle.model import PerWheel


class Actuation(Struct):
    """What acts on the vehicle during one step. Arrays are set as far as it has such parts."""

    steer: float  # rad
    steer_torque: float  # N m
    steer_is_measured: bool  # and so has been through the actuator's lag already
    turns_shafts: bool  # a motor has a speed loop
    wheel_steer: PerWheel  # rad, for a wheel with its own steering
    drive_torque: PerWheel  # N m
    brake_torque: PerWheel  # N m that the brake can hold
    wheel_speed: PerWheel  # rad/s that a wheel's speed loop aims at
    speed_torque: PerWheel  # N m that the loop may use: 0 turns it off, infinity imposes the speed
    motor_torque: PerWheel  # N m, by motor; it is part of drive_torque
    shaft_speed: PerWheel  # by motor, as wheel_speed is by wheel
    shaft_torque: PerWheel  # by motor, as speed_torque is by wheel


class WheelMotion(Struct):
    """One wheel's state, and in body axes its geometry, which follows from the state."""

    travel: float  # m up from rest
    travel_rate: float  # m/s
    spin: float  # rad/s against the body
    spin_gain: float  # rad/s in the last step
    angle: float  # rad turned since the start
    steer: float  # rad, where it has its own steering or swivels
    steer_rate: float  # rad/s against the body
    steer_gain: float  # of this wheel's angle to the steering angle, where it is linked
    trailing_x: float  # m from a swivel caster's axis to its hub
    trailing_y: float
    drive_torque: float  # N m in the last step, the speed loops' included
    brake_torque: float  # N m in the last step, signed, without rolling resistance
    link_force: float  # N that its links add to its strut's force
    axle: Vec
    heading: Vec  # the tire's x axis
    lateral: Vec  # its y axis
    normal: Vec  # its z axis
    arm: Vec  # m from the model's hub to the centre of the patch


class LinkTorque(Struct):
    """What a link gave in the last step, in N m."""

    total: float  # the next step's search starts from it
    clutch: float  # without what the inertia took
    give: float  # rad/s^2 by which its speed loop's target yields to one N m, as an engine does


class LinkageState(Struct):
    """How a wheel stands on its links. See ``linkage``."""

    give: float  # rad of compliance steer
    give_rate: float  # rad/s
    angle: float  # rad to the left: that, with the toe that travel adds
    toe_slope: float  # rad per m of travel
    along: float  # m that the patch moves along the wheel's heading in a m of travel
    across: float


class EngineState(Struct):
    """An engine and its gearbox. See ``engine`` and ``control.shifting``."""

    gear: int
    motor: int
    running: bool  # it has taken a step
    closed: bool  # the clutch
    unloaded: float  # rad/s that it would have reached in the last step with its clutch open
    droop: float  # rad/s less for each N m that the clutch gave the wheels
    slip: float  # rad/s across the clutch
    full: float  # N m that it had at full throttle
    throttle: float
    torque: float  # N m
    shifting: float  # s until a shift ends, and less than 0 after it
    thinking: float  # s until the next automatic choice of gear
    need: float  # N m at the wheels that were lately asked for


class VehicleState(Struct):
    """The body, the wheels and the steering, with what the last step made of them."""

    position: Vec  # m, world
    attitude: Quaternion
    velocity: Vec  # m/s in world axes, where turning the body cannot change its size
    rates: Vec  # rad/s, body axes
    steer: float  # rad
    steer_rate: float  # rad/s
    steer_play: float  # rad by which the servo is ahead of the angle, within its backlash
    rough_yaw: float  # rad, integrated; it tells which turn the yaw angle is in
    road_friction: float  # outside the road's patches
    acceleration: Vec  # m/s^2, body axes
    angular_acceleration: Vec  # rad/s^2, body axes
    axes: Axes
    wheels: Annotated[Inline[WheelMotion], "wheel"]
    links: Annotated[Inline[LinkTorque], "link"]
    linkages: Annotated[Inline[LinkageState], "linkage"]  # one for each wheel, or none
    engine: Annotated[Inline[EngineState], "engine"]  # one, or none
    tires: TireStates


@kernel
def engine_speed(state: VehicleState) -> float:
    """In rad/s, of a vehicle that has an engine."""
    engine = state.engine[0]
    return engine.unloaded - engine.droop * state.links[engine.motor].clutch
