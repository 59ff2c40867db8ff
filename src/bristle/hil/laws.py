"""How a real wheel on a machine and its simulated tire act on each other, one step at a time.

Each law gives the simulated wheel's speed for the coming step, and the machine's demand. The tire
is taken implicitly, by its own damping, so no law needs a short step.
"""

import math
from typing import NamedTuple

from bristle.hil.dynamometer import clamp
from bristle.hil.scales import WheelScale
from bristle.hil.tuning import Tuning

_HELD_RATIO = 4.0  # a wheel is held if a free one would leave its play this many times as fast
_REWINDING = 0.5  # s for a held wheel's spring to take up a torque, as on a hill
_SHORTFALL = 0.1  # of the limit; a torque that lags its demand by more stops the spring's winding
_DAMPER_MARGIN = 1.5  # so the true inertia may be a third above the declared one
_BRAKING = 0.05  # of the grip
_MOVING = 0.02  # of a slip that matters


class Footing(NamedTuple):
    """A simulated wheel on its road, as a step begins."""

    torque: float  # N m from the road
    damping: float  # N m less of it for each rad/s that the wheel gains on the road in this step
    spin: float  # rad/s
    ground: float  # rad/s at which it would roll without slip


class ElasticLaw:
    """Speed in, torque out. A spring and a damper join the real wheel to a massless simulated one.

    Tire and machine get the same torque, so a steady one is exact. The real wheel never meets
    anything stiffer than the damper, whatever the tire and the speed.

    A soft spring would let the car swing to and fro on a wheel that a brake has stopped. So while
    something holds the real wheel still, the simulated one is held too, and the spring lets go.

    Args:
        tuning: The spring and the damper.
        limit: The machine's, in N m.
        play: The angle in rad within which a wheel counts as standing still.
    """

    def __init__(self, tuning: Tuning, limit: float, play: float) -> None:
        self.tuning, self._limit, self._play = tuning, limit, play
        self._stiffness = tuning.stiffness
        self.gap = 0.0  # rad/s by which the real wheel is ahead of the simulated one
        self.held = False
        self._spring = self._demand = 0.0  # N m
        self._speed: float | None = None
        self._ground = 0.0
        self._turned = self._still_for = self._impulse = self._parted = 0.0

    @property
    def stored(self) -> float:
        """The spring's energy in J."""
        return self._spring**2 / (2.0 * self._stiffness)

    def step(
        self, measured: float, applied: float, road: Footing, dt: float
    ) -> tuple[float, float]:
        """Take the real wheel's speed, and the torque that was last published."""
        tuning = self.tuning
        if self._speed is None:
            self._speed, self._ground = measured, road.ground
        speed = self._speed = self._speed + (measured - self._speed) * dt / (tuning.smoothing + dt)
        coasted, self._ground = road.spin + road.ground - self._ground, road.ground
        self._notice_hold(speed, applied, dt)
        if self.held:
            excess = self._spring + road.torque
            easing = excess * self._spring > 0.0
            self._spring -= excess * dt / ((tuning.delay if easing else _REWINDING) + dt)
            spin, self.gap = 0.0, speed
        else:
            pull = self._spring + road.torque + tuning.damping * (speed - coasted)
            spin = coasted + pull / (tuning.damping + road.damping)
            self.gap = speed - spin
            shortfall = applied - self._demand
            if shortfall * self.gap < 0.0 or abs(shortfall) < _SHORTFALL * self._limit:
                self._spring += self._stiffness * self.gap * dt
        self._spring = clamp(self._spring, self._limit)
        self._demand = -self._spring - tuning.damping * self.gap
        return spin, self._demand

    def _notice_hold(self, speed: float, applied: float, dt: float) -> None:
        """A wheel is held if a torque has not turned it, while the simulated one has turned."""
        self._turned += speed * dt
        if abs(self._turned) > self._play:
            self._turned = self._still_for = self._impulse = self._parted = 0.0
            self.held = False
        elif not self.held:
            delay = self.tuning.delay
            self._still_for += dt
            self._impulse += applied * dt
            self._parted += self.gap * dt
            pushed = abs(self._impulse) / self.tuning.inertia > _HELD_RATIO * self._play / delay
            self.held = pushed and self._still_for > delay and abs(self._parted) > self._play


class HubLaw:
    """Torque in, speed out. The shaft's measured torque turns the simulated wheel.

    The shaft also carries the reaction of the real driveline's inertia, a delay later, and that
    would shake a light wheel. A filter on the torque and a damper on quick changes of slip make
    the sum passive. Neither changes a steady torque.

    A brake reverses its torque with the speed, which the delay turns into chatter at rest. So a
    wheel that was braked to rest only creeps, until it has crept one way for some time.

    Args:
        inertia: That of the real parts, in kg m^2.
        delay: All round the loop, in s.
        wheel: The simulated wheel.
    """

    def __init__(self, inertia: float, delay: float, wheel: WheelScale) -> None:
        self._delay, self._wheel = delay, wheel
        self._damper = _DAMPER_MARGIN * inertia / delay
        self._creep_damper = max(0.25 * wheel.carried / delay, 2.0 * self._damper)
        self.held = False
        self._torque = self._slip = self._ground = 0.0
        self._one_way = self._fastest = 0.0  # since the wheel last turned round
        self._begun = False

    def step(self, measured: float, road: Footing, dt: float) -> tuple[float, float]:
        """Take the shaft's torque."""
        if not self._begun:
            self._begun, self._slip, self._ground = True, road.spin - road.ground, road.ground
        share = dt / (self._delay + dt)
        self._torque += (measured - self._torque) * share
        gain, self._ground = road.ground - self._ground, road.ground
        ground = road.ground + gain  # as this step will end
        pull = self._torque + road.torque + road.damping * gain
        pull -= self._damper * (road.spin - ground - self._slip)
        resistance = self._wheel.inertia / dt + road.damping + self._damper
        if self.held:
            pull -= self._creep_damper * road.spin
            resistance += self._creep_damper
        spin = road.spin + pull / resistance
        self._slip += (spin - ground - self._slip) * share
        if spin * road.spin < 0.0:
            braking = -self._torque * math.copysign(1.0, road.spin) > _BRAKING * self._wheel.grip
            self.held = self.held or (braking and self._fastest > _MOVING * self._wheel.slip)
            self._one_way = self._fastest = 0.0
        self._one_way, self._fastest = self._one_way + dt, max(self._fastest, abs(spin))
        self.held = self.held and self._one_way < 10.0 * self._delay
        return spin, spin
