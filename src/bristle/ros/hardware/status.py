"""What a bench says of itself: in the log, on ``/diagnostics`` and in the closing summary."""

import functools
import math

from bristle.hil.checkup import source_mends
from bristle.hil.loop import BenchLoop
from bristle.ros.runtime.car_node import CarNode
from bristle.ros.runtime.diagnostics import ERROR, OK, WARN, Status

_REMINDER = 10.0  # s


class BenchStatus:
    """One status for each input and source, and one for the dynamometers."""

    def __init__(self, loop: BenchLoop, node: CarNode) -> None:
        self._loop, self._machines, self._node = loop, loop.dynamometers, node
        self._bench = bench = loop.bench
        self._was_stepping = False
        self._phase: object = None
        self._last_latch: str | None = None
        self._was_good = dict.fromkeys(bench.inputs, False)
        self._reported: dict[str, int] = {}
        self._reminded = -math.inf
        for name in bench.inputs:
            node.diagnostics.add(f"input {name}", functools.partial(self._input, name))
        for name in bench.sources:
            node.diagnostics.add(f"source {name}", functools.partial(self._source, name))
        if self._machines.machines:
            node.diagnostics.add("dynamometer", self._dynamometer)
        if (machine := loop.settings.dynamometer) and not machine.inertia:
            node.get_logger().warning(
                "dynamometer.inertia is not given, so the loop cannot be made stable. A light "
                "wheel will oscillate until a guard takes the torque off. Add the inertia of one "
                "wheel with its machine, in kg m^2."
            )

    def faults(self) -> str:
        """A sentence for each reason that inputs are not trusted."""
        named: dict[str, list[str]] = {}
        for name in self._bench.inputs:
            if fault := self._bench.fault(name):
                named.setdefault(fault, []).append(name)
        return " ".join(f"{', '.join(names)}: {fault}." for fault, names in named.items())

    def awaited(self) -> str:
        """Why the run has not begun, and what may mend that."""
        mends = (mend for name in self._bench.inputs for mend in source_mends(self._bench, name))
        advice = [f"Mend {mend}" for mend in dict.fromkeys(mends)]
        return " ".join([self.faults(), *(advice or ["`bristle bench` shows what comes in."])])

    def say_waiting(self, now: float) -> None:
        """Say now and then why the run has not begun."""
        if now > self._reminded + _REMINDER:
            self._reminded = now
            self._node.get_logger().warning(f"Waiting for the inputs. {self.awaited()}")

    def report_changes(self) -> None:
        """Log and publish at once when an input, or the simulation, fails or recovers."""
        stepping, machines, logger = self._loop.stepping, self._machines, self._node.get_logger
        changed = stepping != self._was_stepping
        if changed and not stepping and machines.machines and not machines.fault:
            logger().warning("The simulation is not stepping, so the torque fades out.")
        self._was_stepping = stepping
        if (phase := (machines.fault, machines.checking, machines.checked)) != self._phase:
            self._phase, changed = phase, True
            self._report_phase()
        for name, guarded in self._bench.inputs.items():
            if (good := guarded.fault is None) != self._was_good[name]:
                self._was_good[name], changed = good, True
                if not good:
                    logger().warning(f"Input {name}: {self._bench.fault(name)}.")
                elif guarded.faults:
                    logger().info(f"Input {name} has recovered.")
        if changed:
            self._node.diagnostics.publish()

    def _report_phase(self) -> None:
        machines, logger = self._machines, self._node.get_logger()
        if machines.fault:
            self._last_latch = machines.fault
            logger.error(f"The machines are off until dynamometer/arm is called. {machines.fault}.")
        elif machines.checking:
            logger.info("Nudging the wheels, to check their signs.")
        elif machines.checked:
            for line in machines.describe():
                logger.info(line)
            if unsure := self._unconfirmed():
                logger.warning(
                    f"The sign of {unsure} is not confirmed: no clear answer to a nudge. Only the "
                    "guards stand between a wrong sign and a runaway. For a check, start with the "
                    "brakes and the drive off, or raise dynamometer.check_torque."
                )

    def _unconfirmed(self) -> str:
        return ", ".join(name for name, one in self._machines.machines.items() if not one.answer)

    def summary(self) -> list[str]:
        """The lines that close a run."""
        lines = []
        for name, guarded in self._bench.inputs.items():
            line = f"Input {name}: {guarded.samples} samples, {guarded.faults} faults"
            if guarded.decoder.jumps:
                line += f", {guarded.decoder.jumps} counter jumps bridged"
            if guarded.clock and guarded.clock.drift:
                line += f", clock drift {guarded.clock.drift * 1e6:+.0f} ppm"
            lines.append(f"{line}; last: {guarded.last_fault}" if guarded.faults else line)
        if self._last_latch:
            lines.append(f"Dynamometer: latched off; last: {self._last_latch}")
        return lines + self._bench.troubles()

    def _news(self, key: str, count: int) -> int:
        """How much a counter has grown since it was last reported."""
        before, self._reported[key] = self._reported.get(key, 0), count
        return count - before

    def _warn(self, part: str, message: str, values: dict[str, float]) -> Status:
        self._node.get_logger().warning(f"{part}: {message}.")
        return Status(WARN, message, values)

    def _input(self, name: str) -> Status:
        guarded = self._bench.inputs[name]
        values = {
            "value": guarded.value,
            "samples": guarded.samples,
            "faults": guarded.faults,
            "counter_jumps": guarded.decoder.jumps,
        }
        if guarded.clock:
            values["clock_drift_ppm"] = guarded.clock.drift * 1e6
        jumps = self._news(f"input {name}", guarded.decoder.jumps)
        if fault := self._bench.fault(name):
            return Status(ERROR if guarded.last_fault else WARN, fault, values)
        if jumps:
            message = f"bridged {jumps} counter jumps: a reset, or a wrong encoder.wrap"
            return self._warn(f"Input {name}", message, values)
        return Status(OK, "trusted", values)

    def _source(self, name: str) -> Status:
        source = self._bench.sources[name]
        values: dict[str, float] = {"garbage": source.garbage, "losses": source.losses}
        garbage = self._news(f"source {name}", source.garbage)
        if source.problem:
            return Status(ERROR, source.problem, values)
        if garbage:
            message = f"dropped {garbage} as garbage; last: {source.garbage_problem}"
            return self._warn(f"Source {name}", message, values)
        return Status(OK, "open", values)

    def _dynamometer(self) -> Status:
        machines = self._machines
        outputs = {name: machine.output for name, machine in machines.machines.items()}
        values = {name: output.value for name, output in outputs.items()}
        if machines.fault:
            return Status(ERROR, f"latched off: {machines.fault}", values)
        if not self._bench.trusted:
            return Status(WARN, "no torque: an input is not trusted", values)
        if not machines.connected:
            return Status(WARN, "no torque: no drive has subscribed", values)
        if not machines.checked:
            return Status(WARN, "checking the signs", values)
        if not self._loop.stepping:
            return Status(WARN, "no torque: the simulation is not stepping", values)
        if limited := [name for name, output in outputs.items() if output.limited]:
            what = "acceleration" if self._loop.settings.measures_torque else "torque"
            return Status(WARN, f"at the {what} limit: {', '.join(limited)}", values)
        unsure = self._unconfirmed()
        return Status(
            OK, "following the road" + f"; sign not confirmed: {unsure}" * bool(unsure), values
        )
