"""What a bench's inputs are doing, and the likely mend where that looks wrong."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from bristle.hil.bench import Bench
from bristle.hil.devices import device_mend
from bristle.hil.hardware_file import SerialSettings, WheelInputSettings
from bristle.sensors.decoder import Sample
from bristle.sensors.encoder import EncoderSettings

_KEPT = 4096  # samples
_ENOUGH = 0.5  # s of samples, to judge a clock by
_TICKS = {1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}
_BURST = 0.008  # s


def _wrap_near(jump: float) -> str | None:
    """The power of two, or the full turn, that a jump is close to."""
    for wrap in (math.tau, 2.0 ** round(math.log2(jump))):
        if abs(jump / wrap - 1.0) < 0.1 and wrap > 4.0:
            return f"{wrap:.10g}"
    return None


def source_mends(bench: Bench, name: str) -> Iterator[str]:
    """What to change if an input gets no samples from its source."""
    settings, guarded = bench.settings, bench.inputs[name]
    of_input = settings.source_of(settings.inputs[name])
    source, key = bench.sources[of_input], f"sources.{of_input}"
    is_serial = isinstance(own := settings.sources[of_input], SerialSettings)
    if source.problem and (mend := device_mend(of_input, own)):
        yield mend
    elif is_serial and source.problem:
        yield f"{key}.port: close any other program on it, such as a serial monitor."
    elif is_serial and source.garbage > 3 + guarded.samples:
        yield f"{key}.baud: set the board's, and have it send lines of TIME COUNT COUNT."
    elif "no field" in (guarded.fault or ""):
        yield f"{name}: channel counts from 1, after the time. Lower it."


class InputCheckup:
    """Listens to the raw samples of one input, also while they are not trusted.

    Attributes:
        reading: The last one, as it was sent.
        turns: Of the wheel since the start.
    """

    def __init__(self, bench: Bench, name: str) -> None:
        settings = bench.settings
        self._bench, self.name, self.guarded = bench, name, bench.inputs[name]
        self._given = given = settings.inputs[name]
        source = settings.source_of(given)
        self._source, self._own = bench.sources[source], settings.sources[source]
        self._source_key = f"sources.{source}"
        self._encoder = given.encoder if isinstance(given, WheelInputSettings) else None
        self._samples: deque[tuple[float, float, float]] = deque(maxlen=_KEPT)
        self.reading = math.nan
        self.turns = 0.0 if self._encoder else math.nan
        self._change: float | None = None
        self._count_wrap: str | None = None
        self._time_wrap: str | None = None
        self.guarded.listener = self._hear

    def _hear(self, sample: Sample, now: float) -> None:
        if not (math.isfinite(sample.time) and math.isfinite(sample.value)):
            return
        if self._samples and self._encoder:
            self._count(sample.value - self.reading, self._encoder)
        if self._samples and isinstance(self._own, SerialSettings):
            back = (self._samples[-1][1] - sample.time) / self._own.time_unit
            self._time_wrap = _wrap_near(back) if back > 100 else self._time_wrap
        self.reading = sample.value
        self._samples.append((now, sample.time, sample.value))

    def _count(self, change: float, encoder: EncoderSettings) -> None:
        turn = math.tau if self._source.in_radians else encoder.counts
        if encoder.wrap:
            change = math.remainder(change, encoder.wrap)
        surprise = abs(change - self._change) if self._change is not None else 0.0
        if surprise > (1.0 if self._source.in_radians else 200) and (wrap := _wrap_near(surprise)):
            self._count_wrap = wrap
            return
        self._change = change
        self.turns += encoder.direction * change / (turn * encoder.gear_ratio)

    def _times(self) -> tuple[NDArray[np.float64], NDArray[np.float64]] | None:
        """The arrivals and the stamps, less any wraps, once there are enough."""
        if len(self._samples) < 3 or self._samples[-1][0] - self._samples[0][0] < _ENOUGH:
            return None
        arrivals, stamps, _ = np.array(self._samples).T
        steps = np.diff(stamps)
        steps[steps < 0] = np.median(steps)
        return arrivals - arrivals[0], np.append(0.0, np.cumsum(steps))

    def timing(self) -> tuple[float, float]:
        """Samples a second, and the s by which 99% of them arrive within the quickest."""
        if (times := self._times()) is None:
            return math.nan, math.nan
        arrivals, stamps = times
        late = arrivals - stamps * (arrivals[-1] / stamps[-1] if stamps[-1] else 0.0)
        return (len(arrivals) - 1) / arrivals[-1], float(np.percentile(late - late.min(), 99))

    def mends(self) -> list[str]:
        """What is likely to be wrong, as what to change. The first cause hides those it brings."""
        for found in (
            source_mends(self._bench, self.name),
            self._clock_mends(),
            self._reading_mends(),
        ):
            if mends := list(found):
                return mends
        return []

    def _clock_mends(self) -> Iterator[str]:
        if (times := self._times()) is None:
            return
        (arrivals, stamps), key = times, self._source_key
        pace, timeout = stamps[-1] / arrivals[-1], self._bench.settings.safety.timeout
        if pace <= 0.0:
            yield f"{key}: its stamps stand still. Have it send the time of each sample."
        elif abs(pace - 1.0) > 0.05 + 0.1 / arrivals[-1] and isinstance(self._own, SerialSettings):
            tick = self._own.time_unit / pace
            usual = min(_TICKS, key=lambda unit: abs(math.log(unit / tick)))
            if abs(usual / tick - 1.0) < 0.25:
                yield f"{key}.time_unit: the board counts {_TICKS[usual]}. Set it to {usual:g}."
            else:
                yield f"{key}.time_unit: a tick of the board takes about {tick:.3g} s. Set it so."
        elif self._time_wrap:
            yield f"{key}.time_wrap: the board's time starts again. Set it to {self._time_wrap}."
        elif (gap := float(np.median(np.diff(stamps)))) > timeout / 2:
            yield f"safety.timeout: samples are {gap:.3g} s apart. Set it to {3 * gap:.2g}."

    def _reading_mends(self) -> Iterator[str]:
        if self._count_wrap:
            yield f"{self.name}: its counter starts again. Set encoder.wrap to {self._count_wrap}."
        elif self.guarded.excess is not None:
            keys = "encoder.counts and gear_ratio" if self._encoder else "its unit and scale"
            yield f"{self.name}: it is out of range. Check {keys}, the vehicle, or the limit."

    def remarks(self) -> Iterator[str]:
        """What may be right or wrong, as only the user can tell."""
        if self.turns < -0.25:
            yield f"{self.name} has turned backwards. If it rolled forward, flip encoder.direction."
        times = self._times()
        if times is not None and self._bench.settings.dynamometer:
            waits = np.diff(times[0])
            burst = float(np.percentile(waits, 99))
            if burst > _BURST and np.median(waits) == 0.0:
                yield (
                    f"{self._source_key} delivers in bursts {burst * 1e3:.0f} ms apart. Lower the "
                    "adapter's latency_timer, or add that to dynamometer.delay."
                )
