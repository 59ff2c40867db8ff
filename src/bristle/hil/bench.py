"""The hardware as a whole: sources in, guarded values out, and the dynamometers' torques."""

from collections.abc import Callable, Mapping

from bristle.errors import InputError
from bristle.formats.units import Unit, parse_unit, spellings_of
from bristle.hil.can_sources import CanLogSource, CanSource
from bristle.hil.device_clock import DeviceClock
from bristle.hil.dynamometer import LoadTorque
from bristle.hil.guard import GuardedInput
from bristle.hil.hardware_file import (
    ANGLE_UNITS,
    SPEED_UNITS,
    CanLogSettings,
    CanSettings,
    HardwareSettings,
    InputSettings,
    JointStatesSettings,
    SerialSettings,
    SourceSettings,
    SteeringInputSettings,
    WheelInputSettings,
)
from bristle.hil.serial_source import SerialSource
from bristle.hil.source import Source
from bristle.sensors.decoder import Decoder, Scaled
from bristle.sensors.encoder import EncoderDecoder

OpenTopic = Callable[[JointStatesSettings], Source]


def _open(settings: SourceSettings, open_topic: OpenTopic) -> Source:
    if isinstance(settings, SerialSettings):
        return SerialSource(settings)
    if isinstance(settings, CanSettings):
        return CanSource(settings)
    if isinstance(settings, CanLogSettings):
        return CanLogSource(settings)
    assert isinstance(settings, JointStatesSettings)
    return open_topic(settings)


def _unit(given: InputSettings, own: str | None, allowed: tuple[str, ...]) -> Unit:
    unit = parse_unit(given.unit or own or "")
    if unit is None or unit.si not in allowed:
        said = f"is in '{own}'" if own else "has no unit"
        raise InputError(f"'{given.channel}' {said}. Give a unit of: {spellings_of(*allowed)}.")
    return unit


def _decoder(given: InputSettings, source: Source, radius: float) -> Decoder:
    own = source.unit(given.channel)
    if isinstance(given, SteeringInputSettings):
        factor = _unit(given, own, ANGLE_UNITS).factor
        return Scaled(factor * given.direction / given.ratio, given.offset)
    assert isinstance(given, WheelInputSettings)
    if given.encoder:
        return EncoderDecoder(given.encoder, source.in_radians)
    unit = _unit(given, own, SPEED_UNITS)
    return Scaled(given.scale * unit.factor / (radius if unit.si == "m/s" else 1.0))


class Bench:
    """Reads the real wheels and steering, and decides what the dynamometers may apply.

    Args:
        settings: The hardware.
        radii: Each wheel's rolling radius in m.
        open_topic: Makes the source of a topic.

    Attributes:
        inputs: By wheel in rad/s, and ``steering`` in rad.
        loads: By real wheel, if there is a dynamometer.
        trusted: Whether every input was at the last poll.

    Raises:
        InputError: A source or a channel is wrong.
    """

    def __init__(
        self, settings: HardwareSettings, radii: Mapping[str, float], open_topic: OpenTopic
    ) -> None:
        self.settings, safety = settings, settings.safety
        self.sources: dict[str, Source] = {}
        self.inputs: dict[str, GuardedInput] = {}
        for name, given in settings.inputs.items():
            own = settings.source_of(given)
            if own not in self.sources:
                self.sources[own] = _open(settings.sources[own], open_topic)
            try:
                decoder = _decoder(given, self.sources[own], radii.get(name, 0.0))
            except InputError as error:
                raise InputError(f"hardware input {name}: {error}") from None
            limit = safety.max_steering if name == "steering" else safety.max_wheel_speed
            clock = DeviceClock() if settings.sources[own].device_clock else None
            self.inputs[name] = GuardedInput(decoder, safety, limit, clock)
            self.sources[own].connect(given.channel, self.inputs[name])
        for source in self.sources.values():
            source.prepare()
        self.loads: dict[str, LoadTorque] = {}
        if limits := settings.dynamometer:
            self.loads = {name: LoadTorque(limits, safety.ramp_time) for name in settings.wheels}
        self.trusted = False

    @property
    def ended(self) -> bool:
        """Whether a recording has been played to its end."""
        return any(source.ended for source in self.sources.values())

    def poll(self, now: float) -> None:
        """Read the sources, and judge the inputs."""
        for source in self.sources.values():
            source.poll(now)
        self.trusted = all([guarded.check(now) for guarded in self.inputs.values()])  # noqa: C419

    def fault(self, name: str) -> str | None:
        """Why an input is not trusted, with what its source knows of that."""
        fault = self.inputs[name].fault
        source = self.sources[self.settings.source_of(self.settings.inputs[name])]
        if fault and source.problem and source.problem != fault:
            return f"{fault} ({source.problem})"
        if fault and source.garbage and fault.startswith(("stale", "no samples")):
            return f"{fault} (last garbage: {source.garbage_problem})"
        return fault

    def close(self) -> None:
        """Let go of all devices."""
        for source in self.sources.values():
            source.close()
