"""What every tire model looks like from outside.

A model is a settings class whose ``build`` gives a :class:`Tire`, and two kernels::

    def step(params: P, state: S, wheel: TireInput, dt: float, contact: Contact) -> None
    def steady(params: P, wheel: TireInput, contact: Contact) -> None

``step`` holds the input for ``dt``, advances the state, and writes the contact at the end of
that time. With ``dt = 0`` it writes the contact of the present state. An all-zero state is the
undeformed tire. ``contact`` arrives zeroed. Axes are ISO 8855 wheel axes, units are SI, and
forces act from the road on the tire.
"""

import ctypes
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Literal

from bristle.compiled import (
    Address,
    Struct,
    address_of,
    anywhere,
    call,
    clear,
    compiled,
    copy,
    kernel,
    unset_like,
)
from bristle.compiled.kernels import check_arguments
from bristle.compiled.structs import Values
from bristle.settings import Settings

Side = Literal["left", "right"]

LARGEST_INPUT = 1e30
"""Every tire is finite for inputs and steps up to this size. Whatever takes them refuses more."""
_SHORTEST_STEP = 1e-12  # s; a shorter one counts as none, so that a model may divide by its step


class TireInput(Struct):
    """The motion and load of one wheel."""

    vx: float  # m/s, wheel centre, along the wheel's heading
    vy: float  # m/s, wheel centre, to the left
    roll_speed: float  # m/s, spin rate times rolling radius
    fz: float  # N, load
    camber: float  # rad, positive with the top of the wheel to the right
    turn_rate: float  # rad/s of the wheel plane about the road normal
    deflection: float  # m, vertical; read by a tire that makes its own load from it
    friction: float  # of the road, 1 when dry
    pressure: float  # Pa of inflation; 0 stands for the tire's own


class Contact(Values):
    """What the road does to one tire, about the centre of the patch.

    Example:
        >>> import bristle
        >>> locked = bristle.Tire("lugre").step(0.1, vx=20, vy=0, roll_speed=0, fz=4000)
        >>> round(locked.fx / locked.fz, 2), round(locked.sliding, 1)
        (-0.77, 1.0)
    """

    fx: float  # N
    fy: float  # N
    fz: float  # N, the load that the tire carries; the chassis applies this one
    mx: float  # N m
    my: float  # N m
    mz: float  # N m
    sliding: float  # 0 when stuck to 1 in full sliding
    grip: float  # share of the available friction force in use
    # Minus the change of fx (fy) over this step per m/s more of vx - roll_speed (vy), in N s/m.
    # The chassis steps implicitly with it, so it must not be negative or far too small:
    # stiffness * dt + damping for a stuck tire, force / slip speed for a sliding one.
    damping_x: float
    damping_y: float


@kernel
def release(lifted: bool, state: Struct, contact: Contact) -> None:
    """Undo a step in each lane whose tire has no grip on the road. It keeps only its load."""
    if anywhere(lifted):
        load = contact.fz
        clear(state, lifted)
        clear(contact, lifted)
        contact.fz = load


@dataclass(frozen=True)
class Geometry:
    """What a tire knows of its own size at some load. The vehicle supplies the rest."""

    radius: float | None = None  # m, effective rolling radius
    stiffness: float | None = None  # N/m, vertical
    damping: float | None = None  # N s/m, vertical


@dataclass(frozen=True)
class Tire:
    """A model with its parameters, ready to be mounted on any number of wheels."""

    params: Struct
    state_type: type[Struct]
    step: Callable[..., None]
    steady: Callable[..., None]
    geometry: Callable[[float], Geometry] = lambda load: Geometry()
    nominal_load: float | None = None  # N that it is made for
    side: Side | None = None  # where it was measured; it is mirrored on the other side
    has_rolling_resistance: bool = False  # its my replaces the vehicle's coefficient
    # Such a my fades out below a rolling speed in m/s. There the chassis makes it up to the arm in
    # m that this gives for a load, with a torque that sticks.
    fading_speed: float = 0.0
    holding_arm: Callable[[float], float] = lambda load: 0.0
    takes_deflection: bool = False  # it reads deflection and not fz
    steps_in_lanes: bool = False  # step also compiles for lanes
    step_all: Callable[..., None] | None = None  # a quicker ``step_tires_in_lanes`` for this model
    # The steady kernel and the parameters behind ``params.inner``, if those compile for lanes too.
    inner_in_lanes: tuple[Callable[..., None], Struct] | None = None
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # where it is valid

    def __post_init__(self) -> None:
        """Refuse kernels that were written for other structs, as they would read other memory."""
        check_arguments(self.step, type(self.params), self.state_type, TireInput, float, Contact)
        check_arguments(self.steady, type(self.params), TireInput, Contact)

    def mirror_on(self, side: Side | None) -> float:
        """-1 if it was measured on the other side than this, and else 1."""
        return -1.0 if None not in (side, self.side) and side != self.side else 1.0


class TireSettings(Settings):
    """The checked contents of a tire file. Each model narrows ``model`` to its own name."""

    model: str
    # Its whole patch slides as soon as it is past its peak, so an ABS must stay short of that.
    slides_past_peak: ClassVar[bool] = False

    def build(self) -> Tire:
        """The tire that these settings describe."""
        raise NotImplementedError


class TireHandle(Struct):
    """How a kernel reaches a mounted tire of any model."""

    step: Address
    params: Address
    mirror: float  # -1 on the other side than it was measured on, and else 1


@kernel
def mirror_input(wheel: TireInput, sign: float) -> None:
    """Swap left and right where the sign is -1."""
    wheel.vy *= sign
    wheel.camber *= sign
    wheel.turn_rate *= sign


@kernel
def mirror_contact(contact: Contact, sign: float) -> None:
    """Likewise."""
    contact.fy, contact.mx, contact.mz = sign * contact.fy, sign * contact.mx, sign * contact.mz


@kernel
def step_tire(
    tire: TireHandle, state: Address, wheel: TireInput, dt: float, contact: Contact
) -> None:
    """Advance one mounted tire, or one in each lane."""
    clear(contact, True)
    dt = dt if dt >= _SHORTEST_STEP else 0.0
    if tire.mirror > 0.0:
        call(tire.step, (tire.params, state, wheel, dt, contact))
        return
    image = unset_like(TireInput, wheel)
    copy(image, wheel)
    mirror_input(image, tire.mirror)
    call(tire.step, (tire.params, state, image, dt, contact))
    mirror_contact(contact, tire.mirror)


def tire_handle(tire: Tire, mirror: float) -> TireHandle:
    """Compile a tire's model. The handle points into the tire, so keep that while it is in use."""
    return TireHandle(address_of(tire.step), ctypes.addressof(tire.params), mirror)


class MountedTire:
    """A tire with a state of its own. Making one compiles its model."""

    def __init__(self, tire: Tire, side: Side | None = None) -> None:
        self.tire, self._side = tire, side
        self.state = tire.state_type()
        self.handle = tire_handle(tire, tire.mirror_on(side))
        self.place = ctypes.addressof(self.state)
        self._step = compiled(step_tire)

    def __copy__(self) -> "MountedTire":
        twin = MountedTire(self.tire, self._side)
        ctypes.memmove(twin.place, self.place, ctypes.sizeof(self.state))
        return twin

    def step(self, wheel: TireInput, dt: float, contact: Contact | None = None) -> Contact:
        """Hold an input for ``dt`` seconds. The result goes into ``contact`` if one is given."""
        contact = Contact() if contact is None else contact
        self._step(self.handle, self.place, wheel, dt, contact)
        return contact

    def reset(self) -> None:
        """Return to the undeformed state."""
        ctypes.memset(self.place, 0, ctypes.sizeof(self.state))
