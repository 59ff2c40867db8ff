"""The stiffest coupling of a real wheel to its tire that is still stable, and what it leaves."""

import math
from dataclasses import dataclass

import numpy as np

from bristle.errors import InputError
from bristle.hil.dynamometer import DynamometerSettings
from bristle.hil.scales import WheelScale

# Damping times delay over inertia. The loop on a rigid tire turns unstable near 1.2, and that on
# a tire with no damping of its own near 1, so this leaves a factor of three.
LOOP_GAIN = 0.35
UNSTABLE_GAIN = 1.0
LONGEST_DELAY = 0.25  # s; the loop would then follow nothing faster than a third of a hertz

_NOISE = 0.01  # of the grip, for one count
_COUNT_SPREAD = 1.55  # lags: one count shows as a peak of speed of its angle over this time


@dataclass(frozen=True)
class Sensing:
    """How a wheel is measured."""

    lag: float = 0.0  # s, of the tracking filter
    pitch: float = 0.0  # rad for one count; 0 if the input is no counter
    interval: float = 0.0  # s between samples

    @property
    def blip(self) -> float:
        """The peak of speed in rad/s that one count shows as."""
        return self.pitch / (_COUNT_SPREAD * self.lag) if self.pitch else 0.0


@dataclass(frozen=True)
class Tuning:
    """A spring and a damper between the real wheel and the simulated one."""

    inertia: float  # kg m^2, as declared
    damping: float  # N m s/rad
    smoothing: float  # s, of a first-order filter that keeps count noise down
    lag: float  # s, of the tracking filter
    delay: float  # s, all round the loop, with both filters
    jolt: float  # N m that one count causes

    @property
    def stiffness(self) -> float:
        """In N m/rad. It damps the real wheel critically."""
        return self.damping**2 / (4.0 * self.inertia)

    @property
    def torque_bandwidth(self) -> float:
        """The frequency in Hz at which a drive's torque reaches a gripping tire 3 dB down."""
        s = 1j * self.damping / self.inertia * np.geomspace(0.1, 10.0, 1000)
        filters = (1 + s * self.lag + (s * self.lag) ** 2 / 2) * (1 + s * self.smoothing)
        late = np.exp(-s * (self.delay - self.lag - self.smoothing)) / filters
        loop = (self.damping + self.stiffness / s) * late / (self.inertia * s)
        return float(s.imag[np.argmax(np.abs(loop / (1 + loop)) < math.sqrt(0.5))] / math.tau)

    def speed_bandwidth(self, wheel: WheelScale) -> float:
        """The frequency in Hz at which the vehicle swings behind a wheel whose speed is forced."""
        return math.sqrt(self.stiffness / wheel.carried) / math.tau


def loop_delay(machine: DynamometerSettings, sensing: Sensing, dt: float) -> float:
    """The seconds from a change at the wheel to the machine's answer.

    Raises:
        InputError: No useful loop has such a delay.
    """
    delay = sensing.lag + sensing.interval + dt + machine.delay
    if delay > LONGEST_DELAY:
        raise InputError(
            f"dynamometer.delay, the encoder's lag, one sample and one step add up to {delay:.3g} "
            f"s. No safe loop is of use past {LONGEST_DELAY:g} s. Shorten the longest of them."
        )
    return delay


def tune(
    machine: DynamometerSettings, sensing: Sensing, wheel: WheelScale, dt: float, max_speed: float
) -> Tuning:
    """The coupling for a machine whose inertia is declared, at a step of ``dt`` seconds.

    Raises:
        InputError: No coupling is safe with these figures.
    """
    assert machine.inertia
    assert machine.rate_limit
    inertia, delay = machine.inertia, loop_delay(machine, sensing, dt)
    noise = machine.noise or _NOISE * wheel.grip
    # Past the first bound the tire is the softer part, and a stiffer coupling only rings. Past
    # the second the rate limit would delay a large torque by enough to keep a swing going.
    ceiling = min(
        math.sqrt(inertia * wheel.stiffness),
        2.0 * inertia * machine.rate_limit / min(machine.limit, wheel.grip),
    )
    # One count gives damping * pitch / (spread + smoothing) of torque. Smooth until that is noise.
    spread, area = _COUNT_SPREAD * sensing.lag, LOOP_GAIN * inertia * sensing.pitch / noise
    at_full_gain = math.sqrt(((delay - spread) / 2) ** 2 + area) - (delay + spread) / 2
    smoothing = max(0.0, min(at_full_gain, ceiling * sensing.pitch / noise - spread))
    delay += smoothing
    if delay > LONGEST_DELAY:
        raise InputError(
            f"dynamometer.inertia: with {inertia:g} kg m^2, one count of this encoder jolts the "
            f"wheel by more than {noise:.3g} N m in any loop that is of use. Check the inertia's "
            "unit, use a finer encoder, or raise dynamometer.noise."
        )
    damping = min(LOOP_GAIN * inertia / delay, ceiling)
    if min(machine.limit, wheel.grip) > damping * max_speed:
        raise InputError(
            f"dynamometer.inertia: {inertia:g} kg m^2 is too light for a loop that takes "
            f"{delay * 1e3:.0f} ms. The wheel would pass {max_speed:.3g} rad/s before the torque "
            f"caught it. Lower dynamometer.limit to {0.99 * damping * max_speed:.3g} N m, shorten "
            "the lag, or add a flywheel."
        )
    jolt = damping * sensing.pitch / (spread + smoothing) if sensing.pitch else 0.0
    return Tuning(inertia, damping, smoothing, sensing.lag, delay, jolt)
