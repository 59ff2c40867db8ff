"""The road as a step reads it: a plane with patches of friction, and a handle on any surface."""

from bristle.compiled import Address, Span, Struct, kernel
from bristle.compiled.vectors import Vec


class Patch(Struct):
    """A rectangle with its own friction."""

    x_from: float
    x_to: float
    y_from: float
    y_to: float
    friction: float


class RoadModel(Struct):
    """See ``RoadSettings``. A step on a plane reads only the first four fields."""

    grade: float
    bank: float
    normal: Vec  # of the plane
    patches: Span[Patch]
    side_grip: float
    surface: Span[float]  # the memory of a ``Surface`` that is added to the plane, or empty
    touch: Address  # of ``touch.touch``, where there is a surface
    friction_map: Span[float]  # the memory of a ``Surface`` of friction, or empty


@kernel
def plane_height(road: RoadModel, x: float, y: float) -> float:
    """The height of the road without its surface."""
    return road.grade * x + road.bank * y


@kernel
def friction_at(road: RoadModel, x: float, y: float, friction: float) -> float:
    """The friction at a point, given that outside the patches."""
    for i in range(len(road.patches)):
        patch = road.patches[i]
        if patch.x_from <= x < patch.x_to and patch.y_from <= y < patch.y_to:
            friction = patch.friction
    return friction


class Ground(Struct):
    """One point of the road."""

    x: float
    y: float
    friction: float


@kernel
def look_up(road: RoadModel, ground: Ground) -> None:
    """Fill in the friction at the ground's x and y. It comes in as that outside the patches."""
    ground.friction = friction_at(road, ground.x, ground.y, ground.friction)
