"""The guards of a closed loop. Each watches one wheel, and names what has gone wrong.

A launch, wheelspin and ABS also move a wheel fast and against its torque. So each guard looks for
something that only a loop that drives itself does.
"""

import itertools
import math
from collections import deque

from bristle.hil.scales import WheelScale
from bristle.hil.tuning import Tuning

_SWINGS = 4
_FED_MEMORY = 1.0  # s for which energy that was fed in counts
_TAKEN_MEMORY = 0.3  # s for which energy that was taken out excuses a late torque


class OscillationGuard:
    """Trips on a torque that swings evenly both ways, and does not die away.

    ABS and traction control keep the torque mostly on one side, and a rocking car calms down.

    Args:
        size: The torque in N m that a swing must pass.
        play: The angle in rad that the wheel must turn in a swing.
        longest: The seconds that a swing of an unstable loop takes at most.
    """

    def __init__(self, size: float, play: float, longest: float) -> None:
        self._size, self._play, self._longest = size, play, longest
        self._peaks: deque[float] = deque(maxlen=_SWINGS)  # the last is still growing
        self._sign = self._seconds = self._turned = self._took = 0.0

    def check(self, torque: float, speed: float, dt: float) -> str | None:
        """Take the torque on the wheel, and its speed."""
        self._seconds += dt
        self._turned += abs(speed) * dt
        if abs(torque) <= self._size:
            return None
        peaks = self._peaks
        if torque * self._sign <= 0.0:
            if self._seconds > self._longest or self._turned < self._play:
                peaks.clear()
            peaks.append(0.0)
            self._sign, self._took = math.copysign(1.0, torque), self._seconds
            self._seconds = self._turned = 0.0
        peaks[-1] = max(peaks[-1], abs(torque))
        if len(peaks) < _SWINGS or self._seconds > self._longest:
            return None
        if peaks[-1] + peaks[-2] < 0.95 * (peaks[0] + peaks[1]):
            return None
        if any(later < 0.6 * earlier for earlier, later in itertools.pairwise(peaks)):
            return None
        hertz = 0.5 / self._took
        return f"oscillation: its torque swings by +-{peaks[-1]:.3g} N m at {hertz:.1f} Hz"


class RunawayGuard:
    """Trips when the real wheel leaves the simulated one as a loop of the wrong sign would.

    The gap then doubles again and again in the same time, which the tuning predicts. Under a
    drive or a brake, each doubling takes longer than the one before.

    Args:
        tuning: The coupling.
        top: The gap in rad/s by which the verdict is due.
        doublings: How many are timed on the way there.
    """

    def __init__(self, tuning: Tuning, top: float, doublings: int) -> None:
        self._lowest, self._doublings = top / 2**doublings, doublings
        self._usual = tuning.inertia / tuning.damping
        self._times: list[float] = []  # at which the gap passed each level
        self._now = 0.0

    def check(self, gap: float, dt: float) -> str | None:
        """Take the real wheel's lead in rad/s."""
        self._now += dt
        times = self._times
        if abs(gap) < self._lowest:
            times.clear()
        if abs(gap) < self._lowest * 2 ** len(times):
            return None
        times.append(self._now)
        took = [end - start for start, end in itertools.pairwise(times[-self._doublings - 1 :])]
        if len(took) < self._doublings or max(took) > 1.35 * min(took):
            return None
        if not 0.4 * self._usual < took[-1] < 2.0 * self._usual:
            return None
        return f"runaway: it gains speed against its torque, doubling every {took[-1]:.2g} s"


class EnergyGuard:
    """Trips when the machine drives a wheel's slip, which a tire can only resist.

    It sums the torque times the slip speed, less what the tire and the coupling give back.

    Args:
        wheel: The simulated wheel.
        allowed: The energy in J at which it trips.
        delay: The seconds after which a torque shows in the measured speed.
        dt: The step.
    """

    def __init__(self, wheel: WheelScale, allowed: float, delay: float, dt: float) -> None:
        self._allowed, self._stiffness = allowed, 2.0 * wheel.stiffness  # a usual tire's
        self._sent: deque[float] = deque(maxlen=1 + math.ceil(delay / dt))
        self._fed = 0.0
        self._stored: float | None = None

    def check(
        self, torque: float, speed: float, ground: float, stored: float, dt: float
    ) -> str | None:
        """Take the published torque, the measured and the road's speed, and the spring's energy."""
        self._sent.append(torque)
        stored += torque**2 / (2.0 * self._stiffness)
        memory = _FED_MEMORY if self._fed > 0.0 else _TAKEN_MEMORY
        self._fed += (self._sent[0] * (speed - ground) - self._fed / memory) * dt
        if self._stored is not None:
            self._fed += stored - self._stored
        self._stored = stored
        if self._fed <= self._allowed:
            return None
        return f"energy: the machine has fed {self._fed:.3g} J into its slip, as no tire would"

    def excuse(self) -> None:
        """Start afresh, as after the spring was wound from the road's side."""
        self._fed, self._stored = min(self._fed, 0.0), None
