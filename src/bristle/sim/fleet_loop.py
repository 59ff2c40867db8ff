"""The compiled loops over many vehicles: one by one, or a block of them at a time in SIMD lanes.

Both ways give the bits of a single vehicle.
"""

from bristle.compiled import (
    TIRE_LANES,
    Address,
    Span,
    Struct,
    call,
    from_columns,
    in_lane,
    kernel,
    lane_count,
    place_of,
    scratch,
    scratch_lanes,
    to_columns,
    unset_like,
)
from bristle.compiled.intrinsics import word_at
from bristle.sim import loop
from bristle.sim.blocks import RUNNING, ModelBlock, StateBlock
from bristle.sim.outputs import OutputRow
from bristle.sim.requests import SINGLES, Request, Tables, apply, is_sound
from bristle.tires.tire_set import LaneCalls

KEEP_COMMANDS = -1
"""In place of ``Job.given``."""


class Unit(Struct):
    """What is stepped in one go: a vehicle, or a block of them in lanes."""

    own: Address  # of its values for the words of ``Job.varied``, by word and lane
    state: Address
    tires: LaneCalls


class Job(Struct):
    """The vehicles, with one call's commands. Spare lanes count as vehicles."""

    units: Span[Unit]
    models: Span[Address]  # for each thread, the block of models that it fits to a unit
    varied: Span[int]  # the words in which the models differ
    words: int  # in one vehicle's state
    parked: Span[float]  # vehicle by vehicle: the last state of one in a lane that has stopped
    stopped: Span[float]  # 1 for a vehicle whose status is not RUNNING
    notices: int  # that any driver has raised; a bit that two threads race for comes next time
    run: Address  # of run_unit, and then of advance_one or advance_block
    advance: Address
    step_tires: Address  # of a block
    code: loop.Stepper  # for its addresses, which suit the units' layout
    requests: Span[float]  # for each of SINGLES, a value for each vehicle
    tables: Tables
    given: int
    legs: Span[int]  # the steps before each row of the result
    columns: Span[int]  # that a row holds
    result: Address  # of floats by row, column and vehicle


@kernel
def advance_one(model: Address, state: StateBlock, job: Job, car: int, steps: int) -> None:
    """Step a plain vehicle."""
    stepper, unit = scratch(loop.Stepper), job.units[car]
    stepper.model, stepper.state, stepper.tires = model, unit.state, unit.tires.calls
    stepper.hooks = job.code.hooks
    call(job.code.advance, (stepper, steps))
    job.stopped[car] = 0.0 if state.status == RUNNING else 1.0


@kernel
def advance_block(model: ModelBlock, state: StateBlock, job: Job, number: int, steps: int) -> None:
    """Step a block. A lane whose vehicle has stopped runs on; its last state is put aside."""
    dt = in_lane(model, 0).vehicle.dt
    for _ in range(steps):
        call(job.step_tires, (job.units[number].tires, state.vehicle.tires, dt))
        loop.step_vehicle(model, state, job.code.hooks)
        for lane in range(lane_count(state)):
            car = number * lane_count(state) + lane
            if in_lane(state, lane).status != RUNNING and job.stopped[car] == 0.0:
                job.stopped[car] = 1.0
                to_columns(
                    in_lane(state, lane), job.words, place_of(job.parked, car * job.words), 1
                )


@kernel
def run_unit(model: ModelBlock, state: StateBlock, job: Job, number: int) -> None:
    """Fit the models to a unit, command it, step it leg by leg, and write its part of each row."""
    first, cars = number * lane_count(state), len(job.stopped)
    for k in range(len(job.varied)):
        own = job.units[number].own + 8 * k * lane_count(state)
        from_columns(word_at(model, job.varied[k]), 1, own, 0)
    if job.given != KEEP_COMMANDS:
        request = unset_like(Request, state)
        from_columns(request, len(SINGLES), place_of(job.requests, first), cars)
        apply(request, job.tables, job.given, first, state.command)
    row, notices = unset_like(OutputRow, state), 0
    for leg in range(len(job.legs)):
        call(job.advance, (model, state, job, number, job.legs[leg]))
        for lane in range(lane_count(state)):
            if lane_count(state) > 1 and job.stopped[first + lane] > 0.0:
                parked = place_of(job.parked, (first + lane) * job.words)
                from_columns(in_lane(state, lane), job.words, parked, 1)
        if len(job.columns) > 0:
            call(job.code.observe, (model, state, row))
        for k in range(len(job.columns)):
            cell = job.result + 8 * ((leg * len(job.columns) + k) * cars + first)
            to_columns(word_at(row, job.columns[k]), 1, cell, 0)
    for lane in range(lane_count(state)):
        notices |= in_lane(state, lane).driver.notices
    if notices & ~job.notices:
        job.notices |= notices


@kernel
def run_numbered(job: Job, number: int, thread: int) -> None:
    """Call :func:`run_unit`, in whichever layout."""
    call(job.run, (job.models[thread], job.units[number].state, job, number))


@kernel
def first_unsound(job: Job) -> int:
    """The first vehicle whose request must not be applied, or -1."""
    one, some, cars, first = scratch(Request), scratch_lanes(Request), len(job.stopped), 0
    while first + TIRE_LANES <= cars:  # several at once, for as long as all are sound
        from_columns(some, len(SINGLES), place_of(job.requests, first), cars)
        if not is_sound(some, job.tables, job.given, first):
            break
        first += TIRE_LANES
    for car in range(first, cars):
        from_columns(one, len(SINGLES), place_of(job.requests, car), cars)
        if not is_sound(one, job.tables, job.given, car):
            return car
    return -1
