"""The ``test`` key of a scenario. docs/handling.md gives the source of each default."""

from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field

from bristle.control.driver import DriverSettings
from bristle.control.inputs import InputsSettings
from bristle.errors import suggest
from bristle.settings import Positive, Settings, at_most, plain_key
from bristle.vehicle.placement import StartSettings

Speed = Annotated[float, Field(gt=0), at_most(70, "m/s", "km/h")]
Acceleration = Annotated[float, Field(gt=0, le=50)]
_KMH = 1 / 3.6
_DRIVING = ("steer", "steer_torque", "yaw_rate", "speed", "brake", "throttle")


class _Turning(Settings):
    """A test that turns."""

    direction: Literal["left", "right"] = "left"  # of the first turn

    @property
    def sign(self) -> int:
        """1 for a first turn to the left, and -1 for one to the right."""
        return 1 if self.direction == "left" else -1


class CircleSettings(_Turning):
    """ISO 4138: a circle of constant radius, at a speed that rises slowly."""

    kind: Literal["iso_4138"]
    radius: Positive = 100.0  # m
    ramp: Positive = 0.1  # m/s^2 more of lateral acceleration each second


class StepSteerSettings(_Turning):
    """ISO 7401: a step of steering, to a steady lateral acceleration."""

    kind: Literal["iso_7401"]
    speed: Speed = 100 * _KMH
    lateral_acceleration: Acceleration = 4.0  # m/s^2


class SineWithDwellSettings(_Turning):
    """FMVSS 126: one period of a sine that pauses at its second peak, while coasting."""

    kind: Literal["sine_with_dwell"]
    speed: Speed = 80 * _KMH
    amplitude: Annotated[float, Field(ge=0.5, le=20)] = 5.0  # times the angle that gives 0.3 g
    steering_ratio: Annotated[float, Field(ge=1, le=50)] = 16.0  # the rule speaks of the hand wheel


class LaneChangeSettings(_Turning):
    """ISO 3888: a double lane change between cones."""

    kind: Literal["iso_3888_1", "iso_3888_2"]
    speed: Speed


class BrakingInTurnSettings(_Turning):
    """ISO 7975: braking from a steady circle, with the steering held."""

    kind: Literal["braking_in_turn"]
    radius: Positive = 100.0  # m
    lateral_acceleration: Acceleration = 5.0  # m/s^2
    deceleration: Acceleration = 3.5  # m/s^2


class StraightRunSettings(Settings):
    """Coasting down or braking fully from a speed, or gaining it from rest at full throttle."""

    kind: Literal["coast_down", "full_braking", "full_throttle"]
    speed: Speed


AnyTest = (
    CircleSettings
    | StepSteerSettings
    | SineWithDwellSettings
    | LaneChangeSettings
    | BrakingInTurnSettings
    | StraightRunSettings
)
_KINDS: dict[str, type[Settings]] = {
    kind: one for one in get_args(AnyTest) for kind in get_args(one.model_fields["kind"].annotation)
}


def _of_its_kind(given: Any) -> Any:
    if not isinstance(given, dict | str):
        return given
    keys = {"kind": given} if isinstance(given, str) else given
    kind = next((plain_key(str(v)) for key, v in keys.items() if plain_key(key) == "kind"), "")
    if kind not in _KINDS:
        problem = f"there is no test '{kind}'." if kind else "a test needs a kind."
        raise ValueError(f"{problem} {suggest(kind, _KINDS)}")
    others = {key: value for key, value in keys.items() if plain_key(key) != "kind"}
    return _KINDS[kind].model_validate({**others, "kind": kind})


StandardTest = Annotated[AnyTest, BeforeValidator(_of_its_kind)]


def check_left_to_test(
    duration: float | None, start: StartSettings, inputs: InputsSettings, driver: DriverSettings
) -> None:
    """Refuse the parts of a scenario that would fight a test's own driving.

    Raises:
        ValueError: One is given, or the duration is not.
    """
    given = [f"inputs.{name}" for name, _ in inputs.signals() if name in _DRIVING]
    given += [f"start.{n}" for n in start.model_dump(exclude_defaults=True) if n != "settled"]
    given += ["driver.path"] * bool(driver.path) + ["driver.external"] * driver.external
    if given:
        raise ValueError(
            f"the test does the driving, so {given[0]} cannot be given. Use the keys under test."
        )
    if duration is None:
        raise ValueError("a test needs a duration.")
