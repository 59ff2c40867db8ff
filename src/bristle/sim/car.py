"""The Python API for one car: a whole run, or step by step under your own controller."""

import operator
from collections.abc import Sequence
from pathlib import Path

from bristle.compiled import compiled, kernel
from bristle.compiled.structs import floats
from bristle.errors import InputError
from bristle.formats.yaml.document import Overrides
from bristle.sim import loop, snapshot
from bristle.sim.outputs import Outputs
from bristle.sim.requests import SLOTS, Request, apply, fault, is_sound, refusals, refuse
from bristle.sim.scenario import load_scenario, vary
from bristle.sim.simulation import Result, Simulation, checked_steps

_UNSOUND = -2


@kernel
def _step(
    car: loop.Car, request: Request, hold_speed: bool, impose_spin: bool, steps: int, row: Outputs
) -> int:
    if not is_sound(request):
        return _UNSOUND
    apply(request, hold_speed, impose_spin, car.state.command)
    outcome = loop.call_advance(car, steps)
    loop.call_observe(car, row)
    return outcome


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
        tire: A preset or file for all four wheels.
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
    """One car that you step yourself."""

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
            tire: A preset or file for all four wheels; by default the vehicle's.
            scenario: Gives the road, start, rate and any timed inputs. Without one the car stands
                on a flat, dry road and steps at 1 kHz. Its duration is not enforced.
            overrides: Values by dotted key, such as ``road.grade`` or ``vehicle.mass``.

        Raises:
            InputError: Something cannot be found or is wrong.
        """
        loaded = load_scenario(scenario, vehicle=vehicle, tire=tire, overrides=overrides)
        self._simulation = Simulation(loaded, record=False)
        self._car = self._simulation.car
        self._refusals = refusals([loaded])
        self._step = compiled(_step)

    @property
    def dt(self) -> float:
        """The length of one step in seconds."""
        return self._car.params.dt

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
        wheel_torque: Sequence[float] | None = None,
        brake_torque: Sequence[float] | None = None,
        wheel_speed: Sequence[float] | None = None,
        steps: int = 1,
    ) -> Outputs:
        """Hold a command for some steps. Nothing carries over from the last call.

        Args:
            steer: Steering angle in rad, positive to the left.
            steer_torque: In N m, for a vehicle that steers by torque.
            drive_torque: In N m, summed over the driven wheels.
            brake: The pedal, from 0 to 1.
            speed: A target in m/s for the built-in speed controller.
            wheel_torque: Four drive torques in N m, in the order of ``WHEELS``.
            brake_torque: Four brake torques in N m.
            wheel_speed: Four spin rates in rad/s, which are imposed.
            steps: How many steps to take.

        Returns:
            The outputs after the last step.

        Raises:
            InputError: A value is not finite, out of range or without effect. No step is taken.
            RunError: The car rolled over or its state stopped being finite.
        """
        request = Request(steer, steer_torque, drive_torque, brake, speed or 0.0)
        if not (wheel_torque is None and brake_torque is None and wheel_speed is None):
            _set_wheels(request, "wheel_torque", wheel_torque)
            _set_wheels(request, "brake_torque", brake_torque)
            _set_wheels(request, "wheel_speed", wheel_speed)
        for name in self._refusals:
            given = getattr(request, name)
            if given and (isinstance(given, float) or any(given)):
                raise refuse(name, self._refusals)
        if steps != 1:
            steps = step_count(steps)
        row = Outputs()
        holds, imposes = speed is not None, wheel_speed is not None
        if outcome := self._step(self._car, request, holds, imposes, steps, row):
            raise InputError(fault(request)) if outcome == _UNSOUND else self._simulation.failure()
        return row

    def reset(self, **start: float) -> Outputs:
        """Go back to time zero, with any of the scenario's ``start`` keys changed.

        For example ``car.reset(x=10, yaw=1.57, speed=20)``.
        """
        changes = {f"start.{key}": value for key, value in start.items()}
        self._simulation.reset(vary(self._simulation.scenario, changes).start)
        return self.outputs

    def save(self) -> snapshot.Snapshot:
        """The whole state: chassis, tires, controllers and time."""
        return snapshot.save([self._simulation])

    def restore(self, saved: snapshot.Snapshot) -> None:
        """Go back to a saved state, from which the car then repeats itself bit for bit."""
        snapshot.restore([self._simulation], saved)


def _set_wheels(request: Request, name: str, values: Sequence[float] | None) -> None:
    if values is None:
        return
    if not hasattr(values, "__len__") or len(values) != 4:
        raise InputError(f"{name} needs four values, one for each wheel.")
    floats(request)[SLOTS[name]] = values
