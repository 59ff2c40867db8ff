"""From an encoder's counter to the wheel's speed."""

import math
from collections import deque
from typing import Annotated, Literal

from pydantic import Field

from bristle.sensors.decoder import BadSample, Sample
from bristle.sensors.tracking import TrackingFilter
from bristle.settings import Positive, Settings

_MAX_JUMPS_IN_A_ROW = 2  # one wrong reading makes two: away and back
_TOOTH_TOLERANCE = 1.1  # a tooth may be this much longer than the pitch
_SETTLING_LAGS = 2.0
_FROZEN_AFTER = 0.03  # s; a sender may repeat a reading for less than this


class EncoderSettings(Settings):
    """An incremental encoder or a tooth ring."""

    counts: Annotated[int, Field(ge=1, le=2**32)]  # in one turn of the encoder's shaft
    gear_ratio: Annotated[float, Field(ge=1e-3, le=1e5)] = 1.0  # its turns in one of the wheel
    direction: Literal[1, -1] = 1  # -1 if it counts down when the wheel rolls forward
    wrap: Annotated[float, Field(ge=1e-3)] | None = None  # the reading repeats after this much
    lag: Annotated[float, Field(ge=1e-4, le=1.0)] = 0.02  # s, of the tracking filter
    max_acceleration: Positive = 2000.0  # rad/s^2 of the wheel; beyond it the counter has jumped
    standstill_time: Positive = 0.5  # s without an edge, after which the speed is zero

    @property
    def pitch(self) -> float:
        """The wheel's turn in rad for one count."""
        return math.tau / (self.counts * self.gear_ratio)


class EncoderDecoder:
    """Unwraps a counter, bridges its resets, and tracks the wheel's speed in rad/s.

    Without edge times every sample feeds the filter, whose speed then sums to the counted
    distance. With them only edges do, each at its true time and angle; between edges the speed
    is held, but never above what would have brought the next edge by now.

    Args:
        settings: The encoder.
        radians: Readings are angles of the encoder's shaft and not counts.

    Attributes:
        frozen: The counter stands, and stopped faster than the wheel can: a wire has come off.
    """

    per_second = True

    def __init__(self, settings: EncoderSettings, radians: bool = False) -> None:
        self.settings = settings
        self.jumps = 0
        self.frozen = False
        self._pitch = settings.pitch
        unit = 1.0 / settings.gear_ratio if radians else self._pitch
        self._scale = settings.direction * unit
        self._filter = TrackingFilter(settings.lag)
        self.reset()

    def reset(self) -> None:
        """Forget all samples."""
        self._filter.reset()
        self._last: Sample | None = None
        self._angle = self._speed = self._age = 0.0
        self._steps = self._jumps_in_a_row = 0
        self._changes: deque[tuple[float, float]] = deque(maxlen=8)  # times and angles

    @property
    def _settled(self) -> bool:
        return self._steps >= 2 and self._age >= _SETTLING_LAGS * self.settings.lag

    def update(self, sample: Sample) -> float | None:
        """The wheel's speed, or None during the first two lags.

        Raises:
            BadSample: The counter keeps jumping, or an edge time does not fit its count.
        """
        last, self._last = self._last, sample
        if last is None:
            return None
        dt = sample.time - last.time
        turn = self._turn(sample.value - last.value, dt)
        if turn is None:
            self.frozen = sample.value == last.value and self._jumps_in_a_row == _MAX_JUMPS_IN_A_ROW
            self._bridge()
        else:
            self._jumps_in_a_row = 0
            self._angle += turn
            self._notice_freezing(sample.time, turn)
            if sample.edge is None:
                self._speed = self._filter.update(sample.time, self._angle)
            else:
                if turn:
                    self._take_edge(sample.edge, turn, last.time - dt, sample.time + dt)
                self._speed = self._speed_since_edge(sample.time)
        self._steps += 1
        self._age += dt
        return self._speed if self._settled else None

    def _turn(self, change: float, dt: float) -> float | None:
        """The wheel's turn in rad, or None if it cannot have turned so."""
        settings, expected = self.settings, self._speed * dt
        surprise = change * self._scale - expected
        if settings.wrap is not None:
            change -= settings.wrap * round(surprise / self._scale / settings.wrap)
            surprise = change * self._scale - expected
        # Counting, uneven stamps, and what the speed can have gained since the filter knew it.
        allowed = 2.0 * self._pitch + 0.5 * abs(expected)
        allowed += settings.max_acceleration * (settings.lag + dt) * dt
        return None if self._settled and abs(surprise) > allowed else change * self._scale

    def _notice_freezing(self, time: float, turn: float) -> None:
        if turn:
            self.frozen = False
            self._changes.append((time, self._angle))
        elif self._changes and time - self._changes[-1][0] > _FROZEN_AFTER:
            # Under the hardest braking, the root of the angle left to turn falls at a steady rate.
            stopped, rate = self._changes[-1][0], math.sqrt(self.settings.max_acceleration / 2)
            self.frozen = any(
                math.sqrt(abs(self._angle - angle))
                > math.sqrt(3.0 * self._pitch) + rate * (stopped - then)
                for then, angle in self._changes
            )
            self._changes.clear()

    def _bridge(self) -> None:
        """Keep the speed, and take the next reading as a new zero."""
        self.jumps += 1
        self._jumps_in_a_row += 1
        if self._jumps_in_a_row > _MAX_JUMPS_IN_A_ROW:
            raise BadSample("the counter keeps jumping; check counts, wrap and max_acceleration")
        self._filter.lose_angle()

    def _take_edge(self, edge: float, turn: float, earliest: float, latest: float) -> None:
        if not earliest <= edge <= latest or (self._filter.samples and edge <= self._filter.time):
            raise BadSample("the count changed, but its edge time lies outside that interval")
        # Turning backwards, a count is entered at its upper edge.
        self._filter.update(edge, self._angle + (self._pitch if turn < 0.0 else 0.0))

    def _speed_since_edge(self, time: float) -> float:
        speed, waited = self._filter.speed, time - self._filter.time
        if waited >= self.settings.standstill_time:
            return 0.0
        if self._filter.lost:  # edges may have come while the counter jumped
            return self._speed
        reach = _TOOTH_TOLERANCE * self._pitch
        return math.copysign(reach / waited, speed) if abs(speed) * waited > reach else speed
