"""The hardware's inputs as a whole: sources in, guarded values out."""

from collections.abc import Callable, Mapping

from bristle.errors import InputError
from bristle.formats.units import Unit, parse_unit, spellings_of
from bristle.hil.can_sources import CanLogSource, CanSource
from bristle.hil.device_clock import DeviceClock
from bristle.hil.guard import GuardedInput
from bristle.hil.hardware_file import (
    ANGLE_UNITS,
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
from bristle.hil.scales import WheelScale
from bristle.hil.serial_source import SerialSource
from bristle.hil.source import Source
from bristle.sensors.decoder import Decoder, Scaled
from bristle.sensors.encoder import EncoderDecoder

OpenTopic = Callable[[JointStatesSettings], Source]


def _open(settings: SourceSettings, open_topic: OpenTopic | None) -> Source:
    if isinstance(settings, SerialSettings):
        return SerialSource(settings)
    if isinstance(settings, CanSettings):
        return CanSource(settings)
    if isinstance(settings, CanLogSettings):
        return CanLogSource(settings)
    assert isinstance(settings, JointStatesSettings)
    assert open_topic
    return open_topic(settings)


def _unit(given: InputSettings, own: str | None, allowed: tuple[str, ...]) -> Unit:
    unit = parse_unit(given.unit or own or "")
    if unit is None or unit.si not in allowed:
        said = f"is in '{own}'" if own else "has no unit"
        raise InputError(f"'{given.channel}' {said}. Give a unit of: {spellings_of(*allowed)}.")
    return unit


def _decoder(
    settings: HardwareSettings, given: InputSettings, source: Source, wheel: WheelScale | None
) -> tuple[Decoder, float]:
    """An input's decoder, and the largest value that it may give."""
    own, safety = source.unit(given.channel), settings.safety
    if isinstance(given, SteeringInputSettings):
        factor = _unit(given, own, ANGLE_UNITS).factor
        return Scaled(factor * given.direction / given.ratio, given.offset), safety.max_steering
    assert isinstance(given, WheelInputSettings)
    assert wheel
    limit = safety.max_wheel_speed or wheel.overspeed
    if given.encoder:
        return EncoderDecoder(given.encoder, source.in_radians), limit
    unit = _unit(given, own, settings.wheel_units)
    if settings.dynamometer and settings.measures_torque:
        limit = settings.dynamometer.limit
    return Scaled(given.scale * unit.factor / (wheel.radius if unit.si == "m/s" else 1.0)), limit


class Bench:
    """Reads the real wheels and steering, and judges whether they can be trusted.

    Args:
        settings: The hardware.
        scales: By real wheel.
        open_topic: Makes the source of a topic, if the hardware has one.

    Attributes:
        inputs: By wheel in rad/s, or in N m on hub dynamometers, and ``steering`` in rad.
        trusted: Whether every input was at the last poll.

    Raises:
        InputError: A source or a channel is wrong.
    """

    def __init__(
        self,
        settings: HardwareSettings,
        scales: Mapping[str, WheelScale],
        open_topic: OpenTopic | None,
    ) -> None:
        self.settings = settings
        self.sources: dict[str, Source] = {}
        self.inputs: dict[str, GuardedInput] = {}
        for name, given in settings.inputs.items():
            own = settings.source_of(given)
            if own not in self.sources:
                self.sources[own] = _open(settings.sources[own], open_topic)
            source = self.sources[own]
            if settings.measures_torque and name in settings.wheels:
                source.torques.add(given.channel)
            try:
                decoder, limit = _decoder(settings, given, source, scales.get(name))
            except InputError as error:
                raise InputError(f"hardware input {name}: {error}") from None
            clock = DeviceClock() if settings.sources[own].device_clock else None
            self.inputs[name] = GuardedInput(decoder, settings.safety, limit, clock)
            source.connect(given.channel, self.inputs[name])
        for source in self.sources.values():
            source.prepare()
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

    def troubles(self) -> list[str]:
        """A line for each source that was lost, or has sent garbage."""
        lines = []
        for name, source in self.sources.items():
            if source.losses:
                lines.append(f"Source {name}: lost {source.losses} times")
            if source.garbage:
                last = source.garbage_problem
                lines.append(f"Source {name}: {source.garbage} dropped as garbage; last: {last}")
        return lines

    def close(self) -> None:
        """Let go of all devices."""
        for source in self.sources.values():
            source.close()
