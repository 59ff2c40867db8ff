"""One wheel on its machine: the law that closes the loop, its guards, and what is published."""

import math

from bristle.hil.dynamometer import LoadTorque, SpeedReference
from bristle.hil.guard import GuardedInput
from bristle.hil.hardware_file import HardwareSettings
from bristle.hil.laws import ElasticLaw, Footing, HubLaw
from bristle.hil.scales import WheelScale
from bristle.hil.sign_check import Answer, Nudge
from bristle.hil.tuning import UNSTABLE_GAIN, Sensing, Tuning, loop_delay, tune
from bristle.hil.watch import EnergyGuard, OscillationGuard, RunawayGuard

_CHECK_TORQUE = 0.15  # of the limit
_SWING = 0.2  # of the grip
_LONGEST_SWING = 0.5  # s
_ENERGY = 0.05  # J for each N m of grip


class Machine:
    """What both modes share.

    Attributes:
        output: Holds the value to publish.
        demand: What the closed loop asks for; None while it is open.
        answer: The wheel's to the sign check, if it gave one.
        delay: All round the loop, in s.

    Raises:
        InputError: No loop is safe with these figures.
    """

    def __init__(
        self,
        name: str,
        hardware: HardwareSettings,
        scale: WheelScale,
        real: GuardedInput,
        dt: float,
    ) -> None:
        assert hardware.dynamometer
        self.settings, self._safety = hardware.dynamometer, hardware.safety
        self.scale, self.real, self._dt = scale, real, dt
        self.max_speed = hardware.safety.max_wheel_speed or scale.overspeed
        self._encoder = encoder = hardware.wheels[name].encoder
        self._play = max(2.5 * encoder.pitch if encoder else 0.0, 0.001 * scale.slip)  # rad
        self._swing = min(_SWING * scale.grip, 0.5 * self.settings.limit)
        self._check_torque = self.settings.check_torque or _CHECK_TORQUE * self.settings.limit
        self.demand: float | None = None
        self.answer: Answer | None = None
        self.output = self._make_output()
        self.retune()

    def _make_output(self) -> LoadTorque | SpeedReference:
        raise NotImplementedError

    def _sensing(self) -> Sensing:
        lag, pitch = (self._encoder.lag, self._encoder.pitch) if self._encoder else (0.0, 0.0)
        return Sensing(lag, pitch, self.real.interval)

    def retune(self) -> None:
        """Allow for the time between samples, as it is now known.

        Raises:
            InputError: No loop is safe with it.
        """
        self.delay = loop_delay(self.settings, self._sensing(), self._dt)

    def nudge(self, push: float) -> Nudge:
        """What the sign check may do, in pushes of so many seconds."""
        raise NotImplementedError

    def objection(self, answer: Answer) -> str | None:
        """Why the loop must not close on a wheel that answered the sign check so."""
        raise NotImplementedError

    def describe(self) -> str:
        """The loop in a few words."""
        raise NotImplementedError

    def step(self, road: Footing) -> tuple[float | None, str | None]:
        """The simulated wheel's speed if the law sets it, and any fault. It closes an open loop."""
        raise NotImplementedError

    def open(self) -> None:
        """Stop asking for anything. The next step starts afresh."""
        self.demand = None


class TorqueMachine(Machine):
    """Speed in, torque out. With no declared inertia, the tire gets the measured speed as it is."""

    tuning: Tuning | None = None

    def _make_output(self) -> LoadTorque:
        return LoadTorque(self.settings, self._safety.ramp_time)

    def retune(self) -> None:
        """See :class:`Machine`."""
        sensing = self._sensing()
        if self.settings.inertia:
            self.tuning = tune(self.settings, sensing, self.scale, self._dt, self.max_speed)
        self.delay = sensing.lag + sensing.interval + self._dt + self.settings.delay

    def nudge(self, push: float) -> Nudge:
        """A push that takes a free wheel to no speed that matters, if counting allows."""
        enough = min(max(self.scale.slip / 2, 4.0 * self._sensing().blip), 2.0 * self.scale.slip)
        strongest = min(
            self._check_torque, (self.settings.inertia or math.inf) * 0.7 * enough / push
        )
        return Nudge(strongest, self._play / push, enough)

    def objection(self, answer: Answer) -> str | None:
        """See :class:`Machine`."""
        if answer.gain < 0.0:
            return (
                "reversed: a forward torque turns it backwards. Change the sign of its direction "
                "or scale, or that of the machine's torque"
            )
        if (tuning := self.tuning) is None:
            return None
        if tuning.damping * answer.gain * (answer.delay + tuning.smoothing) < UNSTABLE_GAIN:
            return None
        return (
            f"unstable: it answers as {1 / answer.gain:.3g} kg m^2 after {answer.delay * 1e3:.0f} "
            f"ms, but the loop is made for {tuning.inertia:g} kg m^2 and {self.delay * 1e3:.0f} "
            "ms. Correct dynamometer.inertia, dynamometer.delay or the encoder's counts"
        )

    def describe(self) -> str:
        """See :class:`Machine`."""
        found = "not made stable, since dynamometer.inertia is not given"
        if tuning := self.tuning:
            found = (
                f"torque bandwidth {tuning.torque_bandwidth:.2g} Hz, "
                f"speed bandwidth {tuning.speed_bandwidth(self.scale):.2g} Hz"
            )
        if answer := self.answer:
            found += (
                f"; it answers as {1 / answer.gain:.2g} kg m^2 after {answer.delay * 1e3:.0f} ms"
            )
        return found

    def _close(self) -> None:
        tuning, scale, limit = self.tuning, self.scale, self.settings.limit
        swing, longest, energy = self._swing, _LONGEST_SWING, _ENERGY * scale.grip
        self._law = tuning and ElasticLaw(tuning, limit, self._play)
        if tuning:
            swing = min(swing, tuning.damping * scale.slip / 4)
            swing = max(swing, 3.0 * tuning.jolt)
            longest = 6.0 * tuning.inertia / tuning.damping
            top = min(scale.slip, 0.5 * min(limit, scale.grip) / tuning.damping)
            self._runaway = RunawayGuard(tuning, top, 4 if self.answer else 3)
            energy += 0.5 * tuning.inertia * scale.slip**2
        elif self.answer:
            energy = min(energy, 0.5 / self.answer.gain * (scale.slip / 2) ** 2)
        swing = self._safety.oscillation_torque or swing
        self._oscillation = OscillationGuard(swing, self._play, longest)
        self._energy = EnergyGuard(scale, energy, self.delay, self._dt)

    def step(self, road: Footing) -> tuple[float | None, str | None]:
        """See :class:`Machine`."""
        if self.demand is None:
            self._close()
        speed, applied, dt = self.real.value, self.output.value, self._dt
        spin, stored, fault = None, 0.0, None
        if law := self._law:
            spin, self.demand = law.step(speed, applied, road, dt)
            stored, fault = law.stored, self._runaway.check(law.gap, dt)
            if law.held:
                self._energy.excuse()
        else:
            self.demand = road.torque
            if not self.answer and abs(speed) > 1.15 * abs(road.ground) + self.scale.slip / 4:
                fault = "runaway: it spins far faster than the road, and its sign is not confirmed"
        return spin, (
            fault
            or self._oscillation.check(applied, speed, dt)
            or self._energy.check(applied, speed, road.ground, stored, dt)
        )


class SpeedMachine(Machine):
    """Torque in, speed out. The wheel is simulated until the reference has caught up with it."""

    output: SpeedReference
    _law: HubLaw | None = None

    def _make_output(self) -> SpeedReference:
        return SpeedReference(self.settings)

    def nudge(self, push: float) -> Nudge:
        """A speed that the machine reaches at its gentle rate."""
        inertia = self.settings.inertia or 0.0
        rate = min(self.settings.ramp_acceleration, 0.5 * self._check_torque / inertia)
        return Nudge(rate * push, 0.01 * rate * inertia, self._check_torque)

    def objection(self, answer: Answer) -> str | None:
        """See :class:`Machine`."""
        if answer.gain > 0.0:
            return None
        return (
            "reversed: its shaft seems to help a change of speed, and not to resist it. Change "
            "the sign of its scale, or that of the machine's speed"
        )

    def describe(self) -> str:
        """See :class:`Machine`."""
        return f"torque bandwidth {1 / (math.tau * self.delay):.2g} Hz"

    def open(self) -> None:
        """See :class:`Machine`."""
        self.demand = self._law = None

    def step(self, road: Footing) -> tuple[float | None, str | None]:
        """See :class:`Machine`."""
        if not self._law and not self.output.joined:
            self.demand = road.spin
            return None, None
        if not self._law:
            self._law = HubLaw(self.settings.inertia or 0.0, self.delay, self.scale)
            swing = self._safety.oscillation_torque or self._swing
            self._oscillation = OscillationGuard(swing, self._play, _LONGEST_SWING)
        spin, self.demand = self._law.step(self.real.value, road, self._dt)
        if not abs(spin) <= self.max_speed:
            return None, f"overspeed: its reference would pass {self.max_speed:.4g} rad/s"
        moving = 0.0 if self._law.held else spin
        return spin, self._oscillation.check(self.real.value, moving, self._dt)
