"""Decides whether an input can be trusted, and says why not."""

import math
from collections.abc import Callable
from typing import Annotated

from pydantic import Field

from bristle.hil.device_clock import DeviceClock
from bristle.sensors.decoder import BadSample, Decoder, Sample
from bristle.settings import Positive, Settings

Seconds = Annotated[float, Field(ge=1e-3, le=60.0)]

_LARGEST = 2.0**64  # of any number that a device sends
_SAME_TIME = 1e-7  # s
_MAX_DRIFT = 0.05
_INTERVAL_SHARE = 0.05


class SafetySettings(Settings):
    """When an input counts as faulty, and how fast its effect goes and returns."""

    timeout: Seconds = 0.1  # s without a new sample
    ramp_time: Seconds = 0.2  # s to take the torque to zero, and to bring it back
    recovery_time: Seconds = 0.2  # s of good samples before a faulty input is trusted again
    max_wheel_speed: Positive | None = None  # rad/s; by default what suits the vehicle
    max_steering: Positive = 1.0  # rad at the road wheels
    oscillation_torque: Positive | None = None  # N m that a loop may swing by, both ways


class GuardedInput:
    """One measured quantity. ``value`` is always finite and in range: it is the last good one.

    All times but a sample's own are seconds of one steady clock of ours.

    Args:
        decoder: Turns its samples into values.
        safety: The times.
        limit: The largest magnitude of a good value.
        clock: Given if the stamps are by a device's own clock, whose drift is then taken out.
    """

    def __init__(
        self,
        decoder: Decoder,
        safety: SafetySettings,
        limit: float,
        clock: DeviceClock | None = None,
    ) -> None:
        self.decoder, self.safety, self.limit, self.clock = decoder, safety, limit, clock
        self.value = 0.0
        self.fault: str | None = "no samples yet"  # why it is not trusted now
        self.last_fault: str | None = None
        self.faults = 0  # how often it has lost trust
        self.samples = 0
        self.interval = 0.0  # s between samples, lately
        self.excess: float | None = None  # the last value, if that was beyond the limit
        self.listener: Callable[[Sample, float], None] | None = None  # of every sample
        self._stamp: float | None = None
        self._made = self._arrived = -math.inf
        self._good_since = math.inf

    def offer(self, sample: Sample, now: float) -> None:
        """Take a sample that arrived at ``now``."""
        self.samples += 1
        self._arrived = now
        if self.listener:
            self.listener(sample, now)
        try:
            self._take(sample, now)
        except BadSample as problem:
            self.reject(str(problem))

    def reject(self, reason: str) -> None:
        """Distrust the input until it has been good for the recovery time."""
        if self.fault is None:
            self.faults += 1
        self.fault = self.last_fault = reason
        self._stamp, self._good_since = None, math.inf
        self.decoder.reset()
        if self.clock is not None:
            self.clock.restart()

    def check(self, now: float) -> bool:
        """Whether the value can be trusted at ``now``."""
        timeout = self.safety.timeout
        if self._stamp is not None and now - self._made > timeout:
            if self._arrived == self._made or now - self._arrived > timeout / 2:
                self.reject(f"stale: no sample for more than {timeout:g} s")
            else:
                self.reject("stale: samples arrive, but their stamps stand still or fall behind")
        elif self._made - self._good_since >= self.safety.recovery_time:
            self.fault = None
        return self.fault is None

    def _take(self, sample: Sample, now: float) -> None:
        for name, number in zip(("stamp", "reading", "edge time"), sample, strict=True):
            if number is not None and not abs(number) <= _LARGEST:
                kind = "out of range" if math.isfinite(number) else "not finite"
                raise BadSample(f"{kind}: the {name} is {number:g}")
        if self._stamp is not None:
            step = sample.time - self._stamp
            if step < -_SAME_TIME:
                raise BadSample(f"the stamp went backwards by {-step:.6g} s")
            if step <= _SAME_TIME:
                return
            if step > self.safety.timeout:
                raise BadSample(f"stale: stamps are {step:.6g} s apart, more than the timeout")
            self.interval += (step - self.interval) * (_INTERVAL_SHARE if self.interval else 1.0)
        self._stamp, self._made = sample.time, now
        value = self.decoder.update(sample)
        if self.clock is not None:
            self._made = self.clock.observe(sample.time, now)
            if abs(drift := self.clock.drift) > _MAX_DRIFT:
                self.clock.drift = 0.0
                raise BadSample(f"the device's clock is {drift:+.1%} off; check its time unit")
            if value is not None and self.decoder.per_second:
                value *= 1.0 + drift
        if value is None:
            return
        self.excess = None if abs(value) <= self.limit else value
        if self.excess is not None:
            raise BadSample(f"out of range: {value:.6g} is beyond +-{self.limit:g}")
        self.value = value
        if self._good_since == math.inf:
            self._good_since = self._made
            if self.last_fault is None:
                self.fault = "settling"
