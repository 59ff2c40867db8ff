"""The machines together: the sign check, the closed loop, and the latch that opens it for good."""

from collections.abc import Mapping

from bristle.errors import InputError
from bristle.hil.bench import Bench
from bristle.hil.laws import Footing
from bristle.hil.machine import Machine, SpeedMachine, TorqueMachine
from bristle.hil.scales import WheelScale
from bristle.hil.sign_check import PUSH, Finding, SignCheck


class Dynamometers:
    """Decides what each machine is asked for. A fault of one wheel stops them all.

    Loading only one side of a differential would spin up the other.

    Attributes:
        machines: By wheel; none if the hardware has no dynamometer.
        fault: What has latched the machines off, until :meth:`arm`.
        connected: A drive listens, so the sign check may begin.
        checked: The sign check is over, and the loop may close.
        closed: The loop was closed in the last step, and still is.

    Raises:
        InputError: No loop is safe with the hardware's figures.
    """

    def __init__(self, bench: Bench, scales: Mapping[str, WheelScale], dt: float) -> None:
        self._bench, hardware = bench, bench.settings
        kind = SpeedMachine if hardware.measures_torque else TorqueMachine
        self.machines: dict[str, Machine] = {
            name: kind(name, hardware, scales[name], bench.inputs[name], dt)
            for name in (hardware.wheels if hardware.dynamometer else ())
        }
        self.connected, self.closed = True, False
        self.arm()

    def arm(self) -> None:
        """Forget the fault. The signs are checked again before the loop closes."""
        self.fault: str | None = None
        self.checked = not self.machines
        self._check: SignCheck | None = None

    def latch(self, fault: str) -> None:
        """Take the torque off as fast as the machines allow, and keep it off."""
        self.fault = self.fault or fault
        self.open()
        for machine in self.machines.values():
            machine.output.cut()

    def open(self) -> None:
        """Open the loop. The next step closes it afresh, if it may."""
        self.closed = False
        for machine in self.machines.values():
            machine.open()

    @property
    def checking(self) -> bool:
        """Whether the sign check is nudging the wheels."""
        return self._check is not None

    @property
    def at_rest(self) -> bool:
        """Whether nothing is asked of any machine."""
        return not any(machine.output.value for machine in self.machines.values())

    def describe(self) -> list[str]:
        """A sentence for each wheel's loop."""
        return [f"Loop {name}: {machine.describe()}." for name, machine in self.machines.items()]

    def step(self, roads: Mapping[str, Footing]) -> dict[str, float]:
        """Run the loop for one step, if it may be closed. Gives the speeds that its laws set."""
        if self.fault or not (self.checked and self._bench.trusted):
            return {}
        self.closed, spins = True, {}
        for name, machine in self.machines.items():
            spin, fault = machine.step(roads[name])
            if fault:
                self.latch(f"{name}: {fault}")
                return {}
            if spin is not None:
                spins[name] = spin
        return spins

    def watch_inputs(self) -> None:
        """Latch on those faults of an input that must not heal by themselves."""
        for name, machine in self.machines.items():
            real = machine.real
            if self.fault or not (self.checked or self.checking):
                return
            if real.excess is not None:
                said = "overspeed: {:.4g} rad/s is beyond safety.max_wheel_speed, {:.4g}"
                if self._bench.settings.measures_torque:
                    said = "overload: {:.4g} N m is beyond dynamometer.limit, {:.4g}"
                self.latch(f"{name}: {said.format(real.excess, real.limit)}")
            elif real.decoder.frozen:
                self.latch(f"{name}: frozen: its counter stopped faster than a wheel can")

    def update(self, now: float, dt: float, *, allowed: bool, stepping: bool) -> None:
        """Move the outputs on by ``dt`` seconds of the wall clock.

        Args:
            now: The time.
            dt: Since the last update.
            allowed: False takes every output to zero.
            stepping: Whether the tires' forces are fresh.
        """
        allowed = allowed and self._bench.trusted and not self.fault
        if self.closed and not (allowed and stepping):
            self.open()
        if not allowed:
            self._check = None
        elif not self.checked and not self._check and self.connected and self.at_rest:
            self._begin_check()
        nudges = self._nudges(self._check, now) if self._check else {}
        for name, machine in self.machines.items():
            if self._check:
                machine.output.pulse(nudges.get(name, 0.0), dt)
            else:
                machine.output.update(machine.demand, dt)

    def _begin_check(self) -> None:
        machines, hardware = self.machines, self._bench.settings
        for name, machine in machines.items():
            machine.answer = None
            try:
                machine.retune()
            except InputError as error:
                self.latch(f"{name}: too slow: {str(error).rstrip('.')}")
                return
        if hardware.dynamometer and hardware.dynamometer.check_torque == 0.0:
            self.checked = True
            return
        push = max(PUSH, *(2.0 * machine.delay for machine in machines.values()))
        nudges = {name: machine.nudge(push) for name, machine in machines.items()}
        self._check = SignCheck(nudges, push, hardware.measures_torque)

    def _nudges(self, check: SignCheck, now: float) -> Mapping[str, float]:
        machines = self.machines.items()
        published = {name: machine.output.value for name, machine in machines}
        demands = check.update((now, published, {name: one.real.value for name, one in machines}))
        if check.findings is not None:
            self._check = None
            self._judge(check.findings)
        return demands

    def _judge(self, findings: Mapping[str, Finding]) -> None:
        objections = []
        for name, (answer, other) in findings.items():
            self.machines[name].answer = answer
            if other:
                objections.append(f"{name}: crossed: its machine moves {other}. Swap the channels")
            elif answer and (objection := self.machines[name].objection(answer)):
                objections.append(f"{name}: {objection}")
        if objections:
            self.latch(". ".join(objections))
        self.checked = not objections
