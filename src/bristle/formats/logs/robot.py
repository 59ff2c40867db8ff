"""A channel map's ``robot``: a vehicle of which only what a replay of forces needs is known."""

import re
from typing import Annotated

import numpy as np
from pydantic import Field, field_validator

from bristle.settings import NonNegative, Positive, Settings, plain_key
from bristle.tires.interface import TireSettings
from bristle.vehicle.description import Joint, Vehicle, Wheel
from bristle.vehicle.names import wheel_name

_MOST_WHEELS = 64


class RobotWheel(Settings):
    """One wheel, placed from the centre of mass."""

    x: float  # m forward
    y: float  # m to the left
    radius: Positive | None = None  # m; none for a caster or skid, which only carries load
    steered: bool = False  # by the steer channel


class Robot(Settings):
    """A rigid body on any number of wheels: all that a replay of forces needs to know."""

    mass: Positive  # kg
    height: NonNegative  # m, of the centre of mass
    tire: TireSettings
    wheels: Annotated[dict[str, RobotWheel], Field(min_length=1, max_length=_MOST_WHEELS)]

    @field_validator("wheels")
    @classmethod
    def _plain_names(cls, wheels: dict[str, RobotWheel]) -> dict[str, RobotWheel]:
        named = {plain_key(name): wheel for name, wheel in wheels.items()}
        if len(named) < len(wheels) or not all(re.fullmatch("[a-z][a-z0-9_]*", n) for n in named):
            raise ValueError("give each wheel its own name, of letters, digits and underscores.")
        if not any(wheel.radius for wheel in wheels.values()):
            raise ValueError("no wheel has a radius. Give one to each wheel that has a tire.")
        return named

    def describe(self) -> Vehicle:
        """The robot on equally stiff supports, casters last. It has no inertia and no motor."""
        order = sorted(self.wheels.items(), key=lambda item: item[1].radius is None)
        wheels = tuple(
            Wheel(
                wheel_name(prefix),
                prefix,
                wheel.x,
                wheel.y,
                radius=wheel.radius or self.height,
                hub_height=wheel.radius or self.height,
                load=0.0,
                tire_keys=("tire",) if wheel.radius else (),
                tire_stiffness=1.0,
                tire_damping=0.0,
                inertia=0.0,
                shaft=index,
                abs_partner=index,
                joint=Joint.spinning(wheel_name(prefix)),
                steering_joint=Joint.steering(wheel_name(prefix)),
                steering="linked" if wheel.steered and wheel.radius else "fixed",
                steer_ratio=float(wheel.steered and bool(wheel.radius)),
            )
            for index, (prefix, wheel) in enumerate(order)
        )
        length = float(np.ptp([wheel.x for wheel in wheels if wheel.has_tire]))
        return Vehicle(
            "", self.mass, (0.0, 0.0, 0.0), self.height, wheels, wheelbase=length or np.inf
        )
