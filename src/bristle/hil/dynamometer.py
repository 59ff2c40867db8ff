"""What a dynamometer is asked for: a torque, or a speed."""

import math
from typing import Annotated, Literal

from pydantic import model_validator

from bristle.settings import NonNegative, Positive, Settings, at_most


class DynamometerSettings(Settings):
    """The machines, one on each real wheel and all alike."""

    mode: Literal["torque", "speed"] = "torque"  # what a machine is asked for
    limit: Positive  # N m
    rate_limit: Positive | None = None  # N m/s; the torque mode needs it
    inertia: Annotated[Positive, at_most(1e4, "kg m^2", "kg cm^2")] | None = None  # with the wheel
    delay: Annotated[NonNegative, at_most(0.5, "s", "ms")] = 0.005  # s, of transport and drive
    noise: Positive | None = None  # N m that one count of an encoder may cause
    check_torque: NonNegative | None = None  # N m that the sign check may use; 0 skips it
    max_acceleration: Positive = 1000.0  # rad/s^2 of a speed reference that follows its wheel
    ramp_acceleration: Positive = 20.0  # rad/s^2 at which it joins that wheel, or returns to rest

    @model_validator(mode="after")
    def _complete(self) -> "DynamometerSettings":
        needed = "rate_limit" if self.mode == "torque" else "inertia"
        if getattr(self, needed) is None:
            raise ValueError(f"the mode {self.mode} needs {needed}. Add it.")
        if (self.check_torque or 0.0) > self.limit:
            raise ValueError("check_torque is above limit. Lower it.")
        return self


def clamp(value: float, size: float) -> float:
    """A value, or the nearer of ``-size`` and ``size`` if it is beyond them."""
    return min(size, max(-size, value))


class LoadTorque:
    """Follows a demand within the limits, and goes to zero in a set time when there is none.

    Args:
        settings: The limits.
        ramp_time: Seconds to fade out and to fade in; at least ``limit / rate_limit``.
    """

    def __init__(self, settings: DynamometerSettings, ramp_time: float) -> None:
        self.settings, self.ramp_time = settings, ramp_time
        self.value = 0.0  # N m
        self.limited = False  # the demand is beyond the limit
        self._rate_limit = settings.rate_limit or math.inf
        self._share = 0.0  # of the demand that is followed
        self._fade_rate = self._time_left = 0.0

    def cut(self) -> None:
        """Go to zero as fast as the rate limit allows."""
        self._fade_out(abs(self.value) / self._rate_limit)

    def _fade_out(self, seconds: float) -> None:
        self._share, self._time_left = 0.0, seconds if self.value else 0.0
        self._fade_rate = self.value / seconds if self._time_left else 0.0

    def pulse(self, demand: float, dt: float) -> float:
        """As :meth:`update`, with no fading in."""
        self._share = 1.0
        return self.update(demand, dt)

    def update(self, demand: float | None, dt: float) -> float:
        """The torque ``dt`` seconds later. A demand that is None or not finite fades it out.

        A fade that has begun runs to zero, so an input that keeps failing cannot hold a torque.
        """
        absent = demand is None or not math.isfinite(demand)
        if absent and self._share > 0.0 and not self._time_left:
            self._fade_out(self.ramp_time)
        if demand is None or absent or self._time_left > 0.0:
            self._time_left = max(0.0, self._time_left - dt)
            self.value = self._fade_rate * self._time_left + 0.0  # never -0.0
            self.value, self.limited = clamp(self.value, self.settings.limit), False
            return self.value
        self.limited = abs(demand) > self.settings.limit
        self._share = min(1.0, self._share + dt / self.ramp_time)
        target, step = self._share * clamp(demand, self.settings.limit), self._rate_limit * dt
        self.value = min(self.value + step, max(self.value - step, target)) + 0.0
        return self.value


class SpeedReference:
    """Joins a demand gently and then follows it. It returns to rest gently when there is none."""

    def __init__(self, settings: DynamometerSettings) -> None:
        self.settings = settings
        self.value = 0.0  # rad/s
        self.limited = False  # the demand changes faster than max_acceleration
        self.joined = False

    def cut(self) -> None:
        """Let go of the demand. A speed cannot drop at once, so the ramp is the usual one."""
        self.joined = False

    def pulse(self, demand: float, dt: float) -> float:
        """As :meth:`update`: a small demand near rest needs no other way."""
        return self.update(demand, dt)

    def update(self, demand: float | None, dt: float) -> float:
        """The reference ``dt`` seconds later."""
        if demand is None or not math.isfinite(demand):
            demand, self.joined, wanted = 0.0, False, False
        else:
            wanted = True
        settings = self.settings
        step = dt * (settings.max_acceleration if self.joined else settings.ramp_acceleration)
        reached = abs(demand - self.value) <= step
        self.value = demand if reached else self.value + math.copysign(step, demand - self.value)
        self.limited = self.joined and not reached
        self.joined = wanted and (self.joined or reached)
        return self.value
