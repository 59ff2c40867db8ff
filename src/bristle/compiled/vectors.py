"""Three-vectors and rotations for kernels."""

import math

from bristle.compiled import Struct, kernel

Vector = tuple[float, float, float]


class Vec(Struct):
    """A stored vector. Kernels compute with tuples: see ``get`` and ``put``."""

    x: float
    y: float
    z: float


class Quaternion(Struct):
    """A unit quaternion that turns body axes into world axes."""

    w: float
    x: float
    y: float
    z: float


class Axes(Struct):
    """The body's unit vectors in the world."""

    forward: Vec
    left: Vec
    up: Vec


@kernel
def get(stored: Vec) -> Vector:
    """Load a vector."""
    return stored.x, stored.y, stored.z


@kernel
def put(stored: Vec, value: Vector) -> None:
    """Store a vector."""
    stored.x, stored.y, stored.z = value


@kernel
def add(a: Vector, b: Vector) -> Vector:
    """The sum."""
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@kernel
def scaled(a: Vector, factor: float) -> Vector:
    """The multiple."""
    return a[0] * factor, a[1] * factor, a[2] * factor


@kernel
def add_scaled(a: Vector, b: Vector, factor: float) -> Vector:
    """The first vector plus a multiple of the second."""
    return a[0] + b[0] * factor, a[1] + b[1] * factor, a[2] + b[2] * factor


@kernel
def dot(a: Vector, b: Vector) -> float:
    """The scalar product."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def cross(a: Vector, b: Vector) -> Vector:
    """The vector product."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def combine(first: Vec, second: Vec, third: Vec, parts: Vector) -> Vector:
    """The vector with these parts along three directions."""
    along_two = add_scaled(scaled(get(first), parts[0]), get(second), parts[1])
    return add_scaled(along_two, get(third), parts[2])


@kernel
def to_world(axes: Axes, a: Vector) -> Vector:
    """A vector given in body axes, in world axes."""
    return combine(axes.forward, axes.left, axes.up, a)


@kernel
def to_body(axes: Axes, a: Vector) -> Vector:
    """A vector given in world axes, in body axes."""
    return dot(get(axes.forward), a), dot(get(axes.left), a), dot(get(axes.up), a)


@kernel
def set_axes(axes: Axes, attitude: Quaternion) -> None:
    """Fill in the axes that an attitude stands for."""
    w, x, y, z = attitude.w, attitude.x, attitude.y, attitude.z
    put(axes.forward, (1 - 2 * (y * y + z * z), 2 * (x * y + w * z), 2 * (x * z - w * y)))
    put(axes.left, (2 * (x * y - w * z), 1 - 2 * (x * x + z * z), 2 * (y * z + w * x)))
    put(axes.up, (2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)))


@kernel
def turn(attitude: Quaternion, angle: Vector) -> None:
    """Turn an attitude by a small rotation vector in body axes, exact to fifth order."""
    half = scaled(angle, 0.5 + dot(angle, angle) * (1 / 24))  # tan(|angle| / 2) along the axis
    old = (attitude.x, attitude.y, attitude.z)
    w = attitude.w - dot(old, half)
    new = add(add_scaled(old, half, attitude.w), cross(old, half))
    norm = 1.0 / math.sqrt(w * w + dot(new, new))
    attitude.w = w * norm
    attitude.x, attitude.y, attitude.z = scaled(new, norm)
