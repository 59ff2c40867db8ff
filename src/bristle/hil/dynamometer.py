"""The torque that a dynamometer is asked for."""

import math

from bristle.settings import Positive, Settings


class DynamometerSettings(Settings):
    """What the machine may be asked for."""

    limit: Positive  # N m
    rate_limit: Positive  # N m/s


class LoadTorque:
    """Follows a demand within the limits, and goes to zero in a set time when there is none.

    Args:
        settings: The limits.
        ramp_time: Seconds to fade out and to fade in; at least ``limit / rate_limit``.
    """

    def __init__(self, settings: DynamometerSettings, ramp_time: float) -> None:
        self.settings, self.ramp_time = settings, ramp_time
        self.torque = 0.0
        self.limited = False  # the demand is beyond the limit
        self._share = 0.0  # of the demand that is followed
        self._fading_from = self._time_left = 0.0

    def update(self, demand: float | None, dt: float) -> float:
        """The torque ``dt`` seconds later. A demand that is None or not finite fades it out.

        A fade that has begun runs to zero, so an input that keeps failing cannot hold a torque.
        """
        absent = demand is None or not math.isfinite(demand)
        if absent and self._share > 0.0:
            self._share, self._fading_from, self._time_left = 0.0, self.torque, self.ramp_time
        if demand is None or absent or self._time_left > 0.0:
            self._time_left = max(0.0, self._time_left - dt)
            self.torque = self._fading_from * self._time_left / self.ramp_time + 0.0  # never -0.0
            self.limited = False
            return self.torque
        limit, step = self.settings.limit, self.settings.rate_limit * dt
        self.limited = abs(demand) > limit
        self._share = min(1.0, self._share + dt / self.ramp_time)
        target = self._share * min(limit, max(-limit, demand))
        self.torque = min(self.torque + step, max(self.torque - step, target))
        return self.torque
