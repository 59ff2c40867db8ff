"""The structs of the chassis: what it is, what drives it, and where it stands.

Body axes have their origin at the centre of the sprung mass. Wheels are in the order of
``WHEELS``, and each slides along the body's z axis.
"""

from typing import Annotated

from bristle.compiled import Array, Struct
from bristle.compiled.vectors import Axes, Quaternion, Vec
from bristle.tires.interface import Contact, TireInput

PerWheel = Annotated[Array[float], 4]
Contacts = Annotated[Array[Contact], 4]


class CornerParams(Struct):
    """One wheel with its suspension, brake and share of the drive."""

    hub: Vec  # m, at rest
    radius: float  # m, rolling
    free_radius: float  # m, unloaded
    mass: float  # kg
    inertia: float  # kg m^2
    tire_stiffness: float  # N/m
    tire_damping: float  # N s/m
    static_load: float  # N on the tire at rest
    preload: float  # N in the spring at rest
    spring: float  # N/m
    damper: float  # N s/m
    anti_roll: float  # N per m that this wheel is above the other on its axle
    bump_travel: float  # m
    rebound_travel: float  # m
    stop_stiffness: float  # N/m
    ackermann: float  # share of Ackermann times y over the wheelbase
    static_axle: Vec  # unit vector to the left, with toe and camber
    toe: float  # rad, positive to the left
    brake_torque: float  # N m at full pedal
    drive_share: float
    rolling_resistance: float  # m, torque over load
    shaft: int  # wheels that are locked together have the same number: that of the first


class SteeringParams(Struct):
    """See ``SteeringSettings``."""

    by_torque: bool
    max_angle: float
    lag_share: float  # of the way to the command that one step covers
    max_rate: float
    inertia: float
    damping: float


class ChassisParams(Struct):
    """A vehicle, for one step size."""

    dt: float  # s
    mass: float  # kg, whole vehicle
    sprung_mass: float  # kg
    inertia: Vec  # kg m^2 of the sprung mass
    centre: Vec  # m, the whole vehicle's centre of mass at rest
    wheelbase: float  # m
    drag: float  # N per (m/s)^2
    downforce: float  # N per (m/s)^2
    rolling_damping: float  # N m s/rad
    max_torque: float  # N m
    max_power: float  # W
    steering: SteeringParams
    corners: Annotated[Array[CornerParams], 4]


class Actuation(Struct):
    """What acts on the chassis during one step."""

    steer: float  # rad
    steer_torque: float  # N m
    drive_torque: PerWheel  # N m
    brake_torque: PerWheel  # N m that the brake can hold
    wheel_speed: PerWheel  # rad/s that a wheel's speed loop aims at
    speed_torque: PerWheel  # N m that the loop may use: 0 turns it off, infinity imposes the speed


class Corner(Struct):
    """One wheel's state, and in body axes its geometry, which follows from the state."""

    travel: float  # m up from rest
    travel_rate: float  # m/s
    spin: float  # rad/s against the body
    angle: float  # rad turned since the start
    drive_torque: float  # N m in the last step, the speed loop's included
    brake_torque: float  # N m in the last step, signed, without rolling resistance
    steer_gain: float  # of this wheel's angle to the steering angle
    axle: Vec
    heading: Vec  # the tire's x axis
    lateral: Vec  # its y axis
    normal: Vec  # its z axis
    arm: Vec  # m from the hub to the centre of the patch


class ChassisState(Struct):
    """The 14 degrees of freedom and the steering, with what the last step made of them."""

    position: Vec  # m, world
    attitude: Quaternion
    velocity: Vec  # m/s in world axes, where turning the body cannot change its size
    rates: Vec  # rad/s, body axes
    steer: float  # rad
    steer_rate: float  # rad/s
    rough_yaw: float  # rad, integrated; it tells which turn the yaw angle is in
    corners: Annotated[Array[Corner], 4]
    acceleration: Vec  # m/s^2, body axes
    angular_acceleration: Vec  # rad/s^2, body axes
    axes: Axes
    wheels: Annotated[Array[TireInput], 4]
