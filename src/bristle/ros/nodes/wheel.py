"""The wheel node: one tire, and nothing else."""

import math
from typing import Any

from geometry_msgs.msg import WrenchStamped
from rclpy.qos import QoSProfile

from bristle.formats.tire_file import load_tire
from bristle.ros.nodes.stamped_inputs import BACKLOG, StampedInputs
from bristle.ros.nodes.wheel_inputs import LatestInputs
from bristle.ros.runtime import wire
from bristle.ros.runtime.executor import raw_publisher
from bristle.ros.runtime.links import LOCKSTEP_QOS, LocalWheel
from bristle.ros.runtime.node import IDLE, BristleNode, Throttle, stamp
from bristle.ros.runtime.pacer import Pacer
from bristle.ros.runtime.parameters import WheelParameters
from bristle.tires.interface import LARGEST_INPUT, Contact, MountedTire, TireInput
from bristle.tires.ranges import report_ranges
from bristle_ros import msg

_LONGEST_STEP = 1.0  # s
_DAY = 86_400 * 10**9  # ns; a float holds a time within the day exactly, but not one since 1970
_RANGE_RATE = 50.0  # Hz at which a lone wheel looks at its tire's valid ranges
_STEPS_AT_ONCE = 100  # of a stamped wheel, before it looks at its topics again


class Wheel:
    """A tire with its topics out. Nothing that is not finite enters its state or leaves it."""

    def __init__(self, node: BristleNode, settings: WheelParameters, backlog: int = 0) -> None:
        """``backlog`` is how many results must be kept for a subscriber that is behind."""
        self.node = node
        self.tire = MountedTire(load_tire(settings.tire).build(), settings.side or None)
        self.input, self.contact = TireInput(), Contact()
        self.input_bytes = wire.bytes_of(self.input)
        self.contact_bytes = wire.bytes_of(self.contact)
        self._input_values = self.input_bytes.cast("d")
        self._contact_values = self.contact_bytes.cast("d")
        qos = QoSProfile(depth=backlog) if backlog else LOCKSTEP_QOS
        self.contact_publisher = node.create_publisher(msg.Contact, "contact", qos)
        self.send_contact = raw_publisher(self.contact_publisher)
        self._wrench_publisher = node.create_publisher(WrenchStamped, "wrench", backlog or 10)
        self._wrench = WrenchStamped()
        self._wrench.header.frame_id = settings.frame_id
        self._range_throttle, self._ranges_left = Throttle(_RANGE_RATE), set[str]()

    def advance(self) -> float:
        """Do the timed work that is due, and return the seconds until there is more."""
        return IDLE

    def step(self, dt: float) -> None:
        """Hold ``input`` for a step, and leave the result in ``contact``."""
        if not math.hypot(*self._input_values) <= LARGEST_INPUT:
            self.give_no_force(f"An input is not finite, or is past {LARGEST_INPUT:g}")
            return
        self.tire.step(self.input, dt, self.contact)
        if not math.isfinite(sum(self._contact_values)):
            self.tire.reset()
            self.give_no_force("The input is beyond what the tire model can compute")

    def give_no_force(self, reason: str) -> None:
        """Zero ``contact``, and say why."""
        self.contact_bytes[:] = bytes(len(self.contact_bytes))
        self.node.notice(f"{reason}, so the force is zero.")

    def look_at_ranges(self, nanoseconds: int) -> None:
        """Now and then, log the valid ranges of the tire that ``input`` has newly left."""
        if self._range_throttle.due(nanoseconds):
            wheel, sense = self.input, self.tire.handle.mirror
            seen = wheel.vx, sense * wheel.vy, wheel.roll_speed, self.contact.fz
            report_ranges(self.tire.tire, *seen, said=self._ranges_left)

    def publish_contact(self, nanoseconds: int, step: int) -> None:
        """Send ``contact``, as the answer to no state."""
        head = wire.HEAD.pack(wire.PREFIX, *divmod(nanoseconds, 10**9), 0, 0, step)
        self.send_contact(head + self.contact_bytes)

    def publish_wrench(self, nanoseconds: int) -> None:
        """Send ``contact`` as a wrench."""
        if not self._wrench_publisher.get_subscription_count():
            return
        contact, message = self.contact, self._wrench
        force, torque = message.wrench.force, message.wrench.torque
        message.header.stamp = stamp(nanoseconds)
        force.x, force.y, force.z = contact.fx, contact.fy, contact.fz
        torque.x, torque.y, torque.z = contact.mx, contact.my, contact.mz
        self._wrench_publisher.publish(message)


class LockstepWheel(Wheel):
    """Takes one step for each WheelState, and answers it with a Contact."""

    def __init__(self, node: BristleNode, settings: WheelParameters) -> None:
        super().__init__(node, settings)
        self._car, self._period = settings.car, 1 / settings.rate
        self._throttle = Throttle(settings.wrench_rate)
        self._run: int | None = None
        self._step = 0
        self._answer = b""
        states = node.create_subscription(
            msg.WheelState, "state", self._on_state, LOCKSTEP_QOS, raw=True
        )
        self.local = LocalWheel(states, self.contact_publisher, self._answer_to)

    def _on_state(self, data: bytes) -> None:
        if answer := self._answer_to(wire.plain_state(data)):
            self.send_contact(answer)

    def _answer_to(self, data: bytes) -> bytes | None:
        _, seconds, nanoseconds, car, run, step, dt = wire.STATE_HEAD.unpack_from(data)
        if self._car and car != self._car:
            return None
        if run != self._run and step <= 1:
            self.tire.reset()
            self._run, self._step = run, 0
        if step and (run != self._run or step != self._step + 1):
            return self._out_of_turn(run, step)
        self._step = step
        self.input_bytes[:] = data[wire.STATE_HEAD.size :]
        if 0 <= dt <= _LONGEST_STEP:
            self.step(dt or self._period)
        else:
            self.give_no_force(f"The state's dt is not between 0 and {_LONGEST_STEP:g} s")
        self._answer = data[: wire.HEAD.size] + self.contact_bytes
        if self._throttle.due(now := seconds * 10**9 + nanoseconds) or not now:
            self.publish_wrench(now)
        return self._answer

    def _out_of_turn(self, run: int, step: int) -> bytes | None:
        if run == self._run and step == self._step:
            return self._answer
        if run != self._run or step > self._step:
            self.node.notice(
                "Not answering a run whose earlier steps this wheel has missed: its tire would "
                "be in the wrong state. Start the run again."
            )
        return None


class FreeWheel(Wheel):
    """Steps at its own rate on the latest inputs, by the wall clock or by ``/clock``."""

    def __init__(self, node: BristleNode, settings: WheelParameters) -> None:
        super().__init__(node, settings)
        self.inputs = LatestInputs(node, settings, self.tire.tire)
        self.pacer = Pacer(settings.rate, max_lag=1.0)
        self._period = 1 / settings.rate
        self._then = self._steps = 0
        self._has_run = self._starved = False

    def advance(self) -> float:
        """Take the steps that are due, and publish the result of the last."""
        now = self.inputs.now()
        if now < self._then:
            self.node.notice("Time went back, so the tire starts again, undeformed.")
            self.tire.reset()
            self.inputs.forget_speeds()
            self.pacer.restart()
            self._has_run = False
        self._then = now
        if self.pacer.wait(now) <= 0 or not now:
            self._catch_up(now)
        # Simulated time moves only with a message, which ends the wait by itself.
        return IDLE if self.inputs.on_sim_time else self.pacer.wait(self.inputs.now())

    def _catch_up(self, now: int) -> None:
        lacking = self.inputs.read(now, self.input) if now else "/clock"
        if lacking and not self._has_run:
            self.inputs.report_wait(lacking)
            self.pacer.restart()
            self.pacer.tick(now)
            return
        if lacking:
            self.tire.reset()
            self.give_no_force(f"No fresh {lacking}")
        elif self._starved:
            self.node.get_logger().info("All inputs are fresh again.")
        self._has_run, self._starved = True, bool(lacking)
        while self.pacer.wait(now) <= 0:
            self.pacer.tick(now)
            self._steps += 1
            if not lacking:
                self.step(self._period)
        time = self.node.get_clock().now().nanoseconds
        self.publish_contact(time, self._steps)
        self.publish_wrench(time)
        if not lacking:
            self.look_at_ranges(now)


class StampedWheel(Wheel):
    """Steps by its inputs' stamps and by no clock, so the same messages give the same forces."""

    def __init__(self, node: BristleNode, settings: WheelParameters) -> None:
        super().__init__(node, settings, BACKLOG)
        self.inputs = StampedInputs(node, settings, self.tire.tire)
        self._period, self._wrench_rate = 1 / settings.rate, settings.wrench_rate
        self._throttle = Throttle(self._wrench_rate)

    def advance(self) -> float:
        """Take the steps that the inputs have reached, and publish each."""
        for _ in range(_STEPS_AT_ONCE):
            if (step := self.inputs.read(self.input)) is None:
                if lacking := self.inputs.lacking():
                    self.inputs.report_wait(lacking)
                return IDLE
            if step.number == 1:
                self.tire.reset()
                self._throttle = Throttle(self._wrench_rate)
            self.step(self._period)
            self.publish_contact(step.time, step.number)
            if self._throttle.due(step.time % _DAY):
                self.publish_wrench(step.time)
            self.look_at_ranges(step.time)
        return 0.0


_MODES = {"free": FreeWheel, "stamped": StampedWheel, "lockstep": LockstepWheel}


class WheelNode(BristleNode):
    """A wheel in any mode. Its kernels are compiled before it has a topic."""

    def __init__(self, name: str = "wheel", **options: Any) -> None:
        super().__init__(name, **options)
        settings = self.declare(WheelParameters)
        self.wheel = _MODES[settings.mode](self, settings)

    def advance(self) -> float:
        """Take the steps that are due, and return the seconds until the next."""
        return self.wheel.advance()
