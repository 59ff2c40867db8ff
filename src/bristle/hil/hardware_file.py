"""Hardware files: which wheels are real, where their samples come from, and the safety limits."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, SerializeAsAny, field_validator, model_validator

from bristle.errors import suggest
from bristle.formats.units import parse_unit, spellings_of
from bristle.formats.yaml.document import Document, Overrides, resolve
from bristle.hil.dynamometer import DynamometerSettings
from bristle.hil.guard import SafetySettings
from bristle.sensors.encoder import EncoderSettings
from bristle.settings import Positive, Settings, plain_key
from bristle.vehicle.names import check_name

MAX_SOURCES = 16
SPEED_UNITS = ("rad/s", "m/s")
ANGLE_UNITS = ("rad",)
TORQUE_UNITS = ("N m",)


class SourceSettings(Settings):
    """Where samples come from."""

    type: str
    device_clock: bool = False  # its stamps are by a clock of its own, whose drift is taken out


class SerialSettings(SourceSettings):
    """A serial port that sends lines of time and counts."""

    port: str
    baud: Annotated[int, Field(ge=50, le=100_000_000)] = 921_600
    time_unit: Annotated[float, Field(ge=1e-12, le=1.0)] = 1e-6  # s in one tick
    time_wrap: Annotated[float, Field(ge=256)] = 2.0**32  # ticks after which the time repeats
    device_clock: bool = True


class CanSettings(SourceSettings):
    """A live CAN bus, opened by python-can."""

    dbc: Path
    interface: str = "socketcan"
    bus: str = "can0"
    options: dict[str, bool | int | float | str] = Field(default_factory=dict)  # such as bitrate

    @field_validator("bus", mode="before")
    @classmethod
    def _a_number_is_a_name(cls, bus: object) -> object:
        return str(bus) if isinstance(bus, int) else bus


class CanLogSettings(SourceSettings):
    """A candump log, played at its own pace. The run ends with it."""

    dbc: Path
    log: Path
    bus: str | None = None


class JointStatesSettings(SourceSettings):
    """A JointState topic, of which only stamps, and positions or efforts, are read."""

    topic: str = "encoders"


SOURCES: dict[str, type[SourceSettings]] = {
    "serial": SerialSettings,
    "can": CanSettings,
    "can_log": CanLogSettings,
    "joint_states": JointStatesSettings,
}


class InputSettings(Settings):
    """One measured quantity."""

    source: str | None = None  # may be left out if there is only one
    channel: int | str  # a field after the time, counted from 1; a CAN signal or sum; or a joint
    unit: str | None = None  # if the source does not say


class WheelInputSettings(InputSettings):
    """A real wheel: a counter with its ``encoder``, or else a speed or a shaft's torque."""

    encoder: EncoderSettings | None = None
    scale: float = 1.0  # multiplies a speed or a torque

    @model_validator(mode="after")
    def _counter_or_speed(self) -> "WheelInputSettings":
        if self.encoder and (self.unit or self.scale != 1.0):
            raise ValueError("unit and scale are for a speed. Remove them, or remove the encoder.")
        return self


class SteeringInputSettings(InputSettings):
    """Real steering. The road wheels' angle is ``(reading - offset) * direction / ratio``."""

    offset: float = 0.0  # in the reading's unit
    direction: Literal[1, -1] = 1
    ratio: Positive = 1.0


class HardwareSettings(Settings):
    """A hardware file. ``load_hardware`` reads its ``model_dump_json`` back unchanged."""

    description: str = ""
    sources: Annotated[dict[str, SerializeAsAny[SourceSettings]], Field(max_length=MAX_SOURCES)]
    wheels: dict[str, WheelInputSettings] = Field(default_factory=dict)
    steering: SteeringInputSettings | None = None
    dynamometer: DynamometerSettings | None = None  # without it, no torque is published
    safety: SafetySettings = Field(default_factory=SafetySettings)
    start_at_wheel_speed: bool = True  # in place of the scenario's start.speed

    @field_validator("wheels", mode="before")
    @classmethod
    def _plain_names(cls, wheels: Any) -> Any:
        if not isinstance(wheels, dict):
            return wheels
        named = {plain_key(name): wheel for name, wheel in wheels.items()}
        if len(named) < len(wheels):
            raise ValueError("a wheel is given twice. Remove one.")
        return {check_name(name): wheel for name, wheel in named.items() if wheel is not None}

    @property
    def inputs(self) -> dict[str, InputSettings]:
        """The real wheels by name, and ``steering`` if it is real."""
        given = [*self.wheels.items(), ("steering", self.steering)]
        return {name: one for name, one in given if one is not None}

    @property
    def measures_torque(self) -> bool:
        """Whether the wheels' inputs are shaft torques, as on hub dynamometers."""
        return self.dynamometer is not None and self.dynamometer.mode == "speed"

    @property
    def wheel_units(self) -> tuple[str, ...]:
        """The SI units of a wheel's input that is no counter."""
        return TORQUE_UNITS if self.measures_torque else SPEED_UNITS

    @property
    def files(self) -> list[Path]:
        """The DBC files and logs that the sources read."""
        return [each for one in self.sources.values() for _, each in one if isinstance(each, Path)]

    def source_of(self, given: InputSettings) -> str:
        """The name of an input's source."""
        return plain_key(given.source) if given.source else next(iter(self.sources))


def _source(document: Document) -> SourceSettings:
    if not isinstance(document.data, dict):
        raise document.error((), f"expected a mapping with a type: {', '.join(SOURCES)}.")
    kind, rest = document.take("type")
    if kind is None:
        raise document.error(("type",), f"this is missing. Choose from: {', '.join(SOURCES)}.")
    name = plain_key(kind.data)
    if name not in SOURCES:
        raise kind.error((), f"there is no source of type '{name}'. {suggest(name, SOURCES)}")
    source, files = rest.validate(SOURCES[name], type=name), {}
    for key, path in source:
        if isinstance(path, Path):
            try:
                files[key] = (rest.origin((key,)).folder / path.expanduser()).resolve(strict=True)
            except (OSError, RuntimeError, ValueError):
                mend = f"--set hardware.{'.'.join(document.prefix)}.{key}=FILE"
                raise rest.error((key,), f"no such file: {path}. Give its path: {mend}.") from None
    return source.model_copy(update=files)


def _sources(document: Document) -> dict[str, SourceSettings]:
    if not (isinstance(document.data, dict) and document.data):
        raise document.error((), "expected names, each with its source's type and settings.")
    sources = {}
    for name in map(plain_key, document.data):
        part, _ = document.take(name)
        if part is None or name in sources:
            raise document.error((name,), "give this source once, with its type and settings.")
        sources[name] = _source(part)
    return sources


def _problem(hardware: HardwareSettings, given: InputSettings) -> tuple[str, str] | None:
    """The key of an input that does not suit its source, and why."""
    if given.source is None and len(hardware.sources) > 1:
        return "source", f"this is missing. Choose from: {', '.join(hardware.sources)}."
    if (name := hardware.source_of(given)) not in hardware.sources:
        return "source", f"there is no source '{name}'. {suggest(name, hardware.sources)}"
    source = hardware.sources[name]
    if isinstance(source, SerialSettings):
        if not isinstance(given.channel, int) or given.channel < 1:
            return "channel", "expected the number of a field: 1 is the first after the time."
    elif not isinstance(given.channel, str):
        return "channel", "expected the name of a signal or joint."
    is_wheel = isinstance(given, WheelInputSettings)
    units = hardware.wheel_units if is_wheel else ANGLE_UNITS
    if given.unit is not None and getattr(parse_unit(given.unit), "si", None) not in units:
        return "unit", f"'{given.unit}' is no unit of it. Use one of: {spellings_of(*units)}."
    may_count = is_wheel and not hardware.measures_torque
    if getattr(given, "encoder", None):
        if not may_count:
            return "encoder", "in the dynamometer's mode speed, a wheel's input is a torque."
    else:
        if may_count and isinstance(source, JointStatesSettings):
            return "encoder", "this is missing. Add it, with the counts in one turn."
        if isinstance(source, SerialSettings) and given.unit is None:
            mend = f"Use one of: {spellings_of(*units)}"
            return "unit", f"this is missing. {mend}{'; or add an encoder' if may_count else ''}."
    return None


def _check(hardware: HardwareSettings, document: Document) -> None:
    if not hardware.inputs:
        raise document.error(("wheels",), "nothing is real. Add a wheel, or the steering.")
    for name, given in hardware.inputs.items():
        if problem := _problem(hardware, given):
            place = (name,) if name == "steering" else ("wheels", name)
            raise document.error((*place, problem[0]), problem[1])
    if (limits := hardware.dynamometer) and limits.rate_limit:
        needed, ramp_time = limits.limit / limits.rate_limit, hardware.safety.ramp_time
        if needed > ramp_time * (1 + 1e-9):
            raise document.error(
                ("dynamometer", "rate_limit"),
                f"at this rate the full torque takes {needed:g} s to reach zero, but "
                f"safety.ramp_time is {ramp_time:g} s. Raise one of the two.",
            )


def load_hardware(reference: str | Path, overrides: Overrides | None = None) -> HardwareSettings:
    """Read a preset, a file or an inline mapping. The paths in the result are absolute.

    Raises:
        InputError: It cannot be found or is wrong.
    """
    document = resolve("hardware", reference).with_overrides(overrides or {})
    sources, rest = document.take("sources")
    if sources is None:
        raise document.error(("sources",), "this is missing. Add it.")
    hardware = rest.validate(HardwareSettings, sources=_sources(sources))
    _check(hardware, document)
    return hardware
