"""The Python API for one car: a whole run, or step by step under your own controller."""

import copy
import operator
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from bristle.compiled import at, compiled, kernel, span
from bristle.control.gears import check_gear, gear_count, gear_number
from bristle.control.inputs import PER_MOTOR
from bristle.errors import InputError
from bristle.formats.yaml.document import Overrides
from bristle.sim import loop, requests, snapshot
from bristle.sim.blocks import RUNNING, StateBlock
from bristle.sim.model import Model
from bristle.sim.outputs import OutputRow, Outputs
from bristle.sim.requests import BITS, SINGLES, TABLES, Request, Tables, apply, is_sound
from bristle.sim.scenario import load_scenario, vary
from bristle.sim.simulation import Result, Simulation, checked_steps, model_of

_UNSOUND, _STOPPED = -1, -2
_SPEED, _YAW_RATE = BITS["speed"], BITS["yaw_rate"]


@kernel
def _step(
    stepper: loop.Stepper, request: Request, tables: Tables, given: int, steps: int, row: OutputRow
) -> int:
    """Gives the driver's notices, or else what went wrong."""
    if not is_sound(request, tables, given, 0):
        return _UNSOUND
    state = at(StateBlock, stepper.state)
    apply(request, tables, given, 0, state.command)
    loop.call_advance(stepper, steps)
    loop.call_observe(stepper, row)
    return state.driver.notices if state.status == RUNNING else _STOPPED


def run(
    scenario: str | Path,
    *,
    vehicle: str | Path | None = None,
    tire: str | Path | None = None,
    overrides: Overrides | None = None,
) -> Result:
    """Simulate a scenario to its end, as ``bristle run`` does.

    Args:
        scenario: A preset's name or a file's path.
        vehicle: A preset or file in place of the scenario's vehicle.
        tire: A preset or file for all wheels.
        overrides: Values by dotted key, as ``--set`` takes them.

    Returns:
        The result's columns by name.

    Raises:
        InputError: Something cannot be found or is wrong.
        RunError: The car rolled over or its state stopped being finite.
    """
    loaded = load_scenario(scenario, vehicle=vehicle, tire=tire, overrides=overrides)
    checked_steps(loaded)
    return Simulation(loaded).run()


def step_count(steps: int) -> int:
    """Check the ``steps`` argument of a ``step`` call."""
    if not hasattr(steps, "__index__") or steps < 0:
        raise InputError(f"steps is {steps}. Give a whole number from 0 up.")
    return operator.index(steps)


class Car:
    """One vehicle that you step yourself. A copy goes its own way from the same state.

    Example:
        >>> import bristle
        >>> car = bristle.Car("sedan")
        >>> now = car.step(speed=10, steer=0.05, steps=10_000)  # 10 s at 1 kHz
        >>> round(now.vx, 1), round(now.yaw_rate, 2)
        (10.0, 0.18)
    """

    def __init__(
        self,
        vehicle: str | Path | None = None,
        tire: str | Path | None = None,
        *,
        scenario: str | Path | None = None,
        overrides: Overrides | None = None,
    ) -> None:
        """Make a car at its start.

        Args:
            vehicle: A preset or file; by default the scenario's, or ``sedan``.
            tire: A preset or file for all wheels; by default the vehicle's.
            scenario: Gives the road, start, rate and any timed inputs. Without one the car stands
                on a flat, dry road and steps at 1 kHz. Its duration is not enforced.
            overrides: Values by dotted key, such as ``road.grade`` or ``vehicle.mass``.

        Raises:
            InputError: Something cannot be found or is wrong.
        """
        loaded = load_scenario(scenario, vehicle=vehicle, tire=tire, overrides=overrides)
        self._begin(model_of(loaded))

    def _begin(self, model: Model) -> None:
        self._simulation = Simulation(model, record=False)
        self._stepper, self._row_class = self._simulation.stepper, model.outputs
        self._refusals, self._fingerprint = requests.Refusals([model]), model.fingerprint
        self._refused = [name for name in SINGLES if name in self._refusals.reasons]
        self._values = np.zeros((len(TABLES), len(model.vehicle.wheels)))
        self._tables = Tables(span(float, self._values), self._values.shape[1])
        self._step, self._gears = compiled(_step), gear_count(model.vehicle)

    def __copy__(self) -> "Car":
        twin = type(self).__new__(type(self))
        vars(twin).update(vars(self))
        twin._begin(self._simulation.model)
        twin._simulation.state.words[:] = self._simulation.state.words
        return twin

    def __deepcopy__(self, _: object) -> "Car":
        return copy.copy(self)

    @property
    def dt(self) -> float:
        """The length of one step in seconds."""
        return self._simulation.model.block.vehicle.dt

    @property
    def wheels(self) -> tuple[str, ...]:
        """The wheels' names, in the order of ``outputs.wheels`` and of ``step``'s arguments."""
        return self._simulation.vehicle.names

    @property
    def wall_hits(self) -> int:
        """How often a wall of ``world.map`` has stopped the car since its start."""
        return self._simulation.state.block.wall.hits

    @property
    def outputs(self) -> Outputs:
        """The present outputs, as ``step`` returns them."""
        return self._simulation.observe()

    def step(
        self,
        *,
        steer: float = 0.0,
        steer_torque: float = 0.0,
        drive_torque: float = 0.0,
        brake: float = 0.0,
        speed: float | None = None,
        yaw_rate: float | None = None,
        throttle: float | None = None,
        gear: int | str | None = None,
        wheel_torque: Sequence[float] | None = None,
        brake_torque: Sequence[float] | None = None,
        wheel_speed: Sequence[float] | None = None,
        wheel_steer: Sequence[float] | None = None,
        shaft_speed: Sequence[float] | float | None = None,
        motor_speed: Sequence[float] | float | None = None,
        steps: int = 1,
    ) -> Outputs:
        """Hold a command for some steps. Nothing carries over from the last call.

        Args:
            steer: Steering angle in rad, positive to the left.
            steer_torque: In N m, for a vehicle that steers by torque.
            drive_torque: In N m, summed over the driven wheels.
            brake: The pedal, from 0 to 1.
            speed: A target in m/s for the built-in speed controller.
            yaw_rate: A turn in rad/s, as ``cmd_vel`` asks for one.
            throttle: The pedal, from 0 to 1. At 0 an engine brakes; without one it does not.
            gear: ``drive``, ``reverse``, ``neutral``, ``park``, or the number of a gear.
            wheel_torque: A drive torque in N m for each of ``wheels``.
            brake_torque: A brake torque in N m for each wheel.
            wheel_speed: A spin rate in rad/s for each wheel, which is imposed.
            wheel_steer: An angle in rad for each wheel, where it has its own steering.
            shaft_speed: A speed in rad/s for each motor's shaft, which is imposed.
            motor_speed: A speed in rad/s for each motor to aim at, within its limits.
            steps: How many steps to take.

        Returns:
            The outputs after the last step.

        Raises:
            InputError: A value is not finite, out of range or without effect. No step is taken.
            RunError: The car rolled over or its state stopped being finite.
        """
        request = Request(steer, steer_torque, drive_torque, brake, speed or 0.0, yaw_rate or 0.0)
        given = (0 if speed is None else _SPEED) | (0 if yaw_rate is None else _YAW_RATE)
        if throttle is not None or gear is not None:
            given |= self._press(request, throttle, gear)
        tables = wheel_torque, brake_torque, wheel_speed, wheel_steer, shaft_speed, motor_speed
        for each in tables:
            if each is not None:
                given |= self._load(tables)
                break
        for name in self._refused:
            if getattr(request, name) or given & BITS.get(name, 0):
                self._refusals.check(name, np.array([getattr(request, name)]))
        if yaw_rate is not None and steer:
            raise InputError(requests.BOTH_STEER)
        if steps != 1:
            steps = step_count(steps)
        row = self._row_class()
        outcome = self._step(self._stepper, request, self._tables, given, steps, row)  # type: ignore[arg-type]
        if outcome == _UNSOUND:
            singles = {name: getattr(request, name) for name in SINGLES}
            raise InputError(requests.fault(singles | dict(zip(TABLES, tables, strict=True))))
        if outcome:
            self._simulation.check()
        return row

    def _press(self, request: Request, throttle: float | None, gear: int | str | None) -> int:
        """Take the throttle and the gear, and give their bits."""
        if not self._stepper.hooks.powertrain:
            self._simulation.allow_pedals()
        request.throttle = throttle or 0.0
        if gear is not None:
            request.gear = gear_number(gear)
            check_gear(self._gears, request.gear)
        return BITS["throttle"] * (throttle is not None) | BITS["gear"] * (gear is not None)

    def _load(self, tables: Sequence[Sequence[float] | float | None]) -> int:
        """Take the arguments that have a value for each wheel or motor, and give their bits."""
        given = 0
        for row, name, values in zip(self._values, TABLES, tables, strict=True):
            if values is None:
                continue
            size, by_motor = requests.table_size(self._simulation.model, name), name in PER_MOTOR
            if (len(values) if hasattr(values, "__len__") else by_motor) != size:
                parts = "motor" if by_motor else f"wheel: {', '.join(self.wheels)}"
                raise InputError(f"{name} needs {size} values, one for each {parts}.")
            row[:size] = values
            self._refusals.check(name, row[None, :size])
            given |= BITS[name]
            if by_motor:
                self._simulation.allow_shaft_speeds()
        requests.check_together(given)
        return given

    def reset(self, **start: float) -> Outputs:
        """Go back to time zero, with any of the scenario's ``start`` keys changed.

        For example ``car.reset(x=10, yaw=1.57, speed=20)``.
        """
        changes = {f"start.{key}": value for key, value in start.items()}
        self._simulation.reset(vary(self._simulation.scenario, changes).start)
        return self.outputs

    def save(self) -> snapshot.Snapshot:
        """The whole state: chassis, tires, controllers and time."""
        return snapshot.save([self._fingerprint], [self._simulation.state.words])

    def restore(self, saved: snapshot.Snapshot) -> None:
        """Go back to a saved state, from which the car then repeats itself bit for bit."""
        (self._simulation.state.words[:],) = snapshot.restored(
            [self._simulation.model], [self._fingerprint], saved
        )
