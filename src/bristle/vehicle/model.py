"""What is fixed about a vehicle, as kernels read it. ``assembly`` fills it in.

Body axes have their origin at the centre of the sprung mass, and a sprung wheel slides along
their z axis. Vehicles in the lanes of one block must agree in every int here.
"""

from typing import Annotated

from bristle.compiled import Array, Inline, Struct
from bristle.compiled.vectors import Vec
from bristle.vehicle import MAX_WHEELS

FIXED, LINKED, OWN, SWIVELS = range(4)
"""How a wheel is steered."""
NONE = -1
"""In place of an index."""

PerWheel = Annotated[Array[float], MAX_WHEELS]


class WheelModel(Struct):
    """One wheel with its suspension, steering and brake. See ``description.Wheel``."""

    steering: int
    sprung: int  # 1 or 0
    shaft: int  # NONE for a ball caster
    swivel: int  # the shaft that stands for a caster's swivelling
    anti_roll_partner: int
    abs_partner: int
    motor: int  # that drives it; for a wheel that is not driven, the first
    hub: Vec  # m, at rest; of a swivel caster, the point of its axis at the hub's height
    radius: float  # m, rolling
    free_radius: float  # m, unloaded
    mass: float  # kg on the suspension
    per_mass: float  # 0 without one
    inertia: float  # kg m^2
    tire_stiffness: float  # N/m
    tire_damping: float  # N s/m
    preload: float  # N in the spring at rest
    spring: float  # N/m
    damper: float  # N s/m
    anti_roll: float  # N per m that this wheel is above its partner
    bump_travel: float  # m
    rebound_travel: float  # m
    stop_stiffness: float  # N/m
    steer_ratio: float
    ackermann: float
    max_angle: float  # rad
    static_axle: Vec  # unit vector to the left, with toe and camber
    toe: float  # rad, positive to the left
    trail: float  # m
    friction: float  # of a caster
    brake_torque: float  # N m at full pedal
    drive_share: float  # of its motor's torque
    rolling_resistance: float  # m, torque over load
    holding_arm: float  # m, the same for a tire's own rolling resistance before it fades ...
    fading_spin: float  # ... below this many rad/s
    static_load: float  # N on the tire at rest
    settled_travel: float  # m, at the start on a plane
    unloaded_travel: float  # m, at a start that is not settled


class ShaftModel(Struct):
    """One angular speed: of a wheel, of wheels that are locked together, or of a swivel."""

    wheel: int  # the first wheel on it; NONE for a swivel
    inertia: float  # kg m^2 of a motor that drives this shaft alone


class MotorModel(Struct):
    """See ``description.Motor``. Speeds are those of its shaft, in rad/s."""

    max_torque: float  # N m
    max_power: float  # W
    top_speed: float  # infinite where none is given
    knee_speed: float
    radius: float  # m, the mean of its wheels
    per_torque: float  # rad/s that one N m adds in a step, with the wheels in the air
    share: float  # of the vehicle's drive torque


class Link(Struct):
    """A torque on a weighted sum of spins: a motor's shaft, or a differential's clutch."""

    by_wheel: PerWheel
    by_shaft: PerWheel
    inertia: float  # kg m^2, where the motor drives several shafts
    preload: float  # N m
    locking: float  # N m more for each N m of the motor
    motor: int


class SteeringModel(Struct):
    """See ``SteeringSettings``."""

    by_torque: bool
    max_angle: float
    lag_share: float  # of the way to the command that one step covers
    max_rate: float
    gain: float
    asymmetry: float
    progression: float
    backlash: float
    inertia: float
    damping: float


class VehicleModel(Struct):
    """A vehicle, for one step size."""

    dt: float  # s
    mass: float  # kg, whole vehicle
    sprung_mass: float  # kg
    inertia: Vec  # kg m^2 of the sprung mass
    centre: Vec  # m, the whole vehicle's centre of mass at rest
    drag: float  # N per (m/s)^2
    downforce: float  # N per (m/s)^2
    rolling_damping: float  # N m s/rad
    settled_height: float  # m of the origin above a plane, at the start
    unloaded_height: float
    has_casters: int  # 1 or 0
    turns_wheels_apart: int  # 1 where a wheel has its own steering or swivels
    always_linked: int  # 1 where a link has an inertia or a clutch
    steering: SteeringModel
    wheels: Annotated[Inline[WheelModel], "wheel"]
    shafts: Annotated[Inline[ShaftModel], "shaft"]
    motors: Annotated[Inline[MotorModel], "motor"]
    links: Annotated[Inline[Link], "link"]  # one for each motor, and then the differentials
