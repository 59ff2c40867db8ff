"""The compiled loops over many vehicles: one by one, or ``LANES`` at a time in SIMD.

Both ways give the bits of a single vehicle.
"""

from bristle.compiled import (
    LANES,
    Address,
    Span,
    Struct,
    at,
    call,
    in_lane,
    kernel,
    place_of,
    prefetch,
    scratch,
)
from bristle.sim import loop
from bristle.sim.blocks import RUNNING, ModelBlock, StateBlock
from bristle.sim.requests import Request, Tables, apply, is_sound
from bristle.tires.tire_set import TireCall, step_tires_in_lanes


class Unit(Struct):
    """What is stepped in one go: a vehicle, or a block of them in lanes."""

    model: Address
    tires: Span[TireCall]


class Job(Struct):
    """The vehicles, with one call's commands."""

    units: Span[Unit]
    states: Span[float]  # unit by unit
    words: int  # in one vehicle's state
    parked: Span[float]  # vehicle by vehicle: the last state of one in a lane that has stopped
    stopped: Span[float]  # 1 for a vehicle whose status is not RUNNING
    code: loop.Stepper  # for its addresses, which suit the units' layout
    requests: Span[Request]
    tables: Tables
    given: int
    steps: int
    notices: int  # that any driver has raised
    rows: Span[float]
    width: int  # of a row


@kernel
def step_one(model: ModelBlock, state: StateBlock, job: Job, car: int) -> None:
    """Step a plain vehicle."""
    if job.stopped[car] == 0.0:
        apply(job.requests[car], job.tables, job.given, car, state.command)
        stepper = scratch(loop.Stepper)
        stepper.model, stepper.tires = job.units[car].model, job.units[car].tires
        stepper.state, stepper.hooks = (
            place_of(job.states, car * job.words),
            job.code.hooks,
        )
        call(job.code.advance, (stepper, job.steps))
        job.stopped[car] = 0.0 if state.status == RUNNING else 1.0
        if state.driver.notices & ~job.notices:
            job.notices |= state.driver.notices


@kernel
def _park(job: Job, car: int, back: bool) -> None:
    """Copy a vehicle's state out of its lane, or back."""
    first = car // LANES * LANES * job.words + car % LANES
    for word in range(job.words):
        if back:
            job.states[first + word * LANES] = job.parked[car * job.words + word]
        else:
            job.parked[car * job.words + word] = job.states[first + word * LANES]


@kernel
def step_block(model: ModelBlock, state: StateBlock, job: Job, number: int) -> None:
    """Step a block. A lane whose vehicle has stopped runs on, and then gets its last state back."""
    prefetch(state, job.words * LANES * 8)  # in order, which is quicker than missing word by word
    first = number * LANES
    count, dt = min(LANES, len(job.stopped) - first), in_lane(model, 0).vehicle.dt
    for lane in range(LANES):  # a spare lane repeats the last vehicle
        car = first + min(lane, count - 1)
        apply(job.requests[car], job.tables, job.given, car, in_lane(state, lane).command)
    for _ in range(job.steps):
        step_tires_in_lanes(job.units[number].tires, state.vehicle.tires, dt)
        loop.step_vehicle(model, state, job.code.hooks)
        for lane in range(count):
            if in_lane(state, lane).status != RUNNING and job.stopped[first + lane] == 0.0:
                job.stopped[first + lane] = 1.0
                _park(job, first + lane, False)
    for lane in range(count):
        if job.stopped[first + lane] > 0.0:
            _park(job, first + lane, True)
        if in_lane(state, lane).driver.notices & ~job.notices:
            job.notices |= in_lane(state, lane).driver.notices


@kernel
def step_units(job: Job, step: Address, lanes: int, first: int, end: int) -> None:
    """Call :func:`step_one` or :func:`step_block` on some units."""
    for i in range(first, end):
        call(step, (job.units[i].model, place_of(job.states, i * lanes * job.words), job, i))


@kernel
def observe_units(job: Job, observe: Address, lanes: int, first: int, end: int) -> None:
    """Write the rows of the vehicles in some units."""
    for car in range(first * lanes, min(end * lanes, len(job.stopped))):
        unit, lane = car // lanes, car % lanes
        state = place_of(job.states, unit * lanes * job.words + lane)
        model = at(ModelBlock, job.units[unit].model + 8 * lane)
        call(observe, (model, state, place_of(job.rows, car * job.width)))


@kernel
def first_unsound(job: Job) -> int:
    """The first vehicle whose request must not be applied, or -1."""
    for car in range(len(job.requests)):
        if not is_sound(job.requests[car], job.tables, job.given, car):
            return car
    return -1
