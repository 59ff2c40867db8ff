"""Scaling a tire of any model to another load, radius and friction.

The scaled tire is dynamically similar under the same gravity. Forces and masses go with the load,
lengths with the radius, and speeds and times with its root.
"""

import math
from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple, TypeVar

from pydantic import model_validator

from bristle.compiled import compiled, maths
from bristle.settings import Positive, Settings
from bristle.tires.curves import evaluate, steady_model
from bristle.tires.interface import Contact, Tire, TireInput, TireSettings

S = TypeVar("S", bound=Settings)
T = TypeVar("T", bound="ScalableTire")

CAR_RADIUS = 0.32  # m
_CAR_SPEED = 60 / 3.6  # m/s; a tire's friction is its peak at this Froude number
BRAKING_SLIPS = tuple(0.99 * maths.power(0.93, n) for n in range(64))
"""Where a peak of friction is looked for."""


class Size(Settings):
    """What a tire is scaled to."""

    load: Positive  # N on one wheel at rest
    radius: Positive  # m
    friction: Positive | None = None  # peak braking force over load; by default as it is


class Powers(NamedTuple):
    """The powers of the three ratios that a parameter is multiplied by."""

    load: float = 0.0
    radius: float = 0.0
    friction: float = 0.0


FORCE = MASS = Powers(load=1)
LENGTH = Powers(radius=1)
SPEED = TIME = Powers(radius=0.5)
MOMENT = Powers(load=1, radius=1)
STIFFNESS = Powers(load=1, radius=-1)
DAMPING = Powers(load=1, radius=-0.5)
FRICTION = Powers(friction=1)


def reference_speed(radius: float) -> float:
    """The speed in m/s at which a tire of some radius has its stated friction."""
    return _CAR_SPEED * math.sqrt(radius / CAR_RADIUS)


def _multiplied(settings: S, key: str, factor: float) -> S:
    name, _, inner = key.partition(".")
    if (value := getattr(settings, name, None)) is None:
        return settings
    value = _multiplied(value, inner, factor) if inner else value * factor
    return settings.model_copy(update={name: value})


class ScalableTire(TireSettings):
    """A tire that takes the key ``scale_to``.

    A model lists the parameters that have a dimension in ``POWERS``, by their dotted keys. It
    has the keys ``nominal_load`` and ``nominal_radius``, or overrides ``own_size``.
    """

    POWERS: ClassVar[Mapping[str, Powers]] = {}
    scale_to: Size | None = None

    @model_validator(mode="after")
    def _has_a_size(self: T) -> T:
        if self.scale_to and getattr(self, "nominal_load", 1.0) is None:
            raise ValueError(
                "a tire can be scaled only from the load that it is made for. Add nominal_load, "
                "in N. If it is not to be scaled, set vehicle.scale_tires to false."
            )
        return self

    def own_size(self) -> tuple[float, float]:
        """The load in N and the radius in m that the parameters hold for."""
        named: Any = self
        return named.nominal_load, named.nominal_radius

    def _times(self: T, load: float, radius: float, friction: float) -> T:
        tire = self
        for key, by in {"nominal_load": FORCE, "nominal_radius": LENGTH, **self.POWERS}.items():
            tire = _multiplied(
                tire,
                key,
                math.prod(
                    map(maths.power, (load, radius, friction), (by.load, by.radius, by.friction))
                ),
            )
        return tire

    def _peak_friction(self) -> float:
        """The largest braking force over load."""
        tire, (load, radius) = self._build(), self.own_size()
        model, speed = steady_model(tire.steady, tire.params), reference_speed(radius)
        deflection = load / (tire.geometry(load).stiffness or math.inf)
        wheel, contact = TireInput(fz=load, deflection=deflection, friction=1), Contact()

        def braking(slip: float) -> float:
            compiled(evaluate)(model, wheel, speed, 0.0, speed * (1.0 - slip), contact)
            return -contact.fx / load

        best = max(BRAKING_SLIPS, key=braking)
        return max(braking(min(best * maths.power(0.93, n / 20), 1.0)) for n in range(-20, 21))

    def scaled(self: T, size: Size) -> T:
        """A tire like this one at another size. Its own ``scale_to`` is dropped."""
        load, radius = self.own_size()
        tire = self.model_copy(update={"scale_to": None})
        tire = tire._times(size.load / load, size.radius / radius, 1.0)
        if size.friction:
            for _ in range(6):  # the peak is nearly proportional to the friction parameters
                factor = size.friction / tire._peak_friction()
                if abs(factor - 1.0) < 1e-4:
                    break
                tire = tire._times(1.0, 1.0, factor)
        return tire

    def sized(self: T) -> T:
        """The same tire, with ``scale_to`` worked into its parameters."""
        return self if self.scale_to is None else self.scaled(self.scale_to)

    def _build(self) -> Tire:
        """The tire of these parameters as they stand."""
        raise NotImplementedError

    def build(self) -> Tire:
        """The tire that these settings describe."""
        return self.sized()._build()
