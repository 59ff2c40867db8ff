"""The step loop. The in-process route and the chassis node run this same compiled function."""

import math

from bristle.compiled import (
    Address,
    Span,
    Struct,
    address_of,
    call,
    in_lane,
    kernel,
    lane_count,
    scratch_like,
)
from bristle.control.command import Command
from bristle.control.driver import Driver, DriverState, drive
from bristle.control.inputs import Signal, apply_inputs
from bristle.sim.outputs import Outputs, observe
from bristle.tires.tire_set import TireSetHandle, step_tires
from bristle.vehicle.body import integrate
from bristle.vehicle.kinematics import sense
from bristle.vehicle.parts import Actuation, ChassisParams, ChassisState, Contacts
from bristle.vehicle.placement import Start, place
from bristle.world.road import Road

RUNNING, DIVERGED, ROLLED_OVER = range(3)
_UPRIGHT = math.cos(math.radians(75))  # nothing but the wheels meets the road, so stop here


class CarState(Struct):
    """All that changes from step to step, but for the tires' own states. It holds no pointer."""

    step: int
    status: int
    chassis: ChassisState
    contacts: Contacts
    driver: DriverState
    command: Command


class Recorder(Struct):
    """Takes a row at the first step at or after each multiple of the output period."""

    rows: Span[Outputs]  # none to record nothing
    count: int
    steps_per_row: float
    next_row: int  # which multiple is due


class Car(Struct):
    """A car on its road, with its driver."""

    state: CarState
    rate: float  # Hz
    params: ChassisParams
    road: Road
    driver: Driver
    signals: Span[Signal]
    own_tires: bool  # false when the contacts are written from outside before each step
    tires: TireSetHandle
    recorder: Recorder
    advance: Address  # of the kernels below, for ``call``
    observe: Address
    # Of the last advance: 0 when done, and -1 once the status is not RUNNING. When the recorder's
    # rows are full, one more than the steps left undone.
    outcome: int


@kernel
def observe_car(car: Car, row: Outputs) -> None:
    """Write the car's present outputs."""
    row.t = car.state.step / car.rate
    observe(car.params, car.state.chassis, car.state.contacts, row)


@kernel
def place_car(car: Car, start: Start) -> None:
    """Put a car whose state is zeroed at its start."""
    place(car.params, car.road, start, car.state.chassis)
    for i in range(4):
        car.state.contacts[i].fz = car.state.chassis.wheels[i].fz


@kernel
def _actuate(car: Car, act: Actuation) -> None:
    state = car.state
    apply_inputs(car.signals, state.step / car.rate, state.command, car.road)
    drive(car.driver, state.driver, car.params, state.chassis, state.command, act)


@kernel
def _close_step(state: CarState) -> None:
    chassis = state.chassis
    state.step += 1
    total = 0.0
    for i in range(4):
        total += chassis.wheels[i].vx + chassis.wheels[i].roll_speed
    if not math.isfinite(total):
        state.status = DIVERGED
    elif chassis.corners[0].normal.z < _UPRIGHT:
        state.status = ROLLED_OVER


@kernel
def step_chassis(car: Car) -> None:
    """One step under the present contacts, of a plain car or of one in each lane."""
    act = scratch_like(Actuation, car)
    for lane in range(lane_count(car)):
        _actuate(in_lane(car, lane), in_lane(act, lane))
    integrate(car.params, car.state.chassis, act, car.state.contacts)
    sense(car.params, car.road, car.state.chassis)
    for lane in range(lane_count(car)):
        _close_step(in_lane(car.state, lane))


@kernel
def _advance(car: Car, steps: int) -> int:
    state, recorder = car.state, car.recorder
    while state.status == RUNNING:
        due = state.step + 1e-6 >= recorder.next_row * recorder.steps_per_row
        if due and len(recorder.rows) > 0:
            if recorder.count == len(recorder.rows):
                return steps + 1
            call_observe(car, recorder.rows[recorder.count])
            recorder.count += 1
            recorder.next_row = int((state.step + 1e-6) / recorder.steps_per_row) + 1
        if steps == 0:
            return 0
        if car.own_tires:
            step_tires(car.tires, state.chassis.wheels, car.params.dt, state.contacts)
        step_chassis(car)
        steps -= 1
    return -1


@kernel
def advance(car: Car, steps: int) -> None:
    """Take up to this many steps, recording the rows that fall due, and set ``car.outcome``."""
    car.outcome = _advance(car, steps)


@kernel
def call_advance(car: Car, steps: int) -> int:
    """Advance a linked car, and give the outcome."""
    call(car.advance, (car, steps))
    return car.outcome


@kernel
def call_observe(car: Car, row: Outputs) -> None:
    """Write a linked car's present outputs."""
    call(car.observe, (car, row))


def link(car: Car) -> None:
    """Compile the loop, once for all cars and callers, and give this car its addresses."""
    car.advance, car.observe = address_of(advance), address_of(observe_car)
