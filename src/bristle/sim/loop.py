"""The step loop. Every route, in this process or through the nodes, runs this compiled code."""

import math

from bristle.compiled import (
    Address,
    Span,
    Struct,
    address_of,
    anywhere,
    at,
    call,
    in_lane,
    kernel,
    lane_count,
    maths,
    negated,
    place_of,
    unset_like,
)
from bristle.control.driver import drive
from bristle.control.inputs import apply_inputs
from bristle.sim.blocks import DIVERGED, ROLLED_OVER, RUNNING, ModelBlock, StateBlock
from bristle.sim.outputs import OutputRow, observe
from bristle.tires.tire_set import TireCall, step_tires
from bristle.vehicle.body import integrate
from bristle.vehicle.hooks import Hooks
from bristle.vehicle.kinematics import sense
from bristle.vehicle.state import Actuation

_UPRIGHT = maths.cos(math.radians(75))  # nothing but the wheels meets the road, so stop here


class Recorder(Struct):
    """Takes a row at the first step at or after each multiple of the output period."""

    table: Span[float]  # empty to record nothing
    width: int  # floats in a row
    count: int
    steps_per_row: float
    next_row: int  # which multiple is due


class Stepper(Struct):
    """What steps one model and its state."""

    model: Address
    state: Address
    tires: Span[TireCall]  # empty where the contacts are written from outside before each step
    advance: Address  # of the kernels below, so that each is compiled once for all callers
    observe: Address
    hooks: Hooks
    recorder: Recorder
    steps_left: int  # of the last advance, which stopped early for a full table or a failure


@kernel
def observe_state(model: ModelBlock, state: StateBlock, row: OutputRow) -> None:
    """Write the present outputs."""
    for lane in range(lane_count(state)):
        in_lane(row, lane).t = in_lane(state, lane).step / in_lane(model, lane).rate
    observe(model.vehicle, state.vehicle, row)


@kernel
def _read_signals(model: ModelBlock, state: StateBlock) -> None:
    apply_inputs(model.signals, state.step / model.rate, state.command, state.vehicle)


@kernel
def _close_step(state: StateBlock, uneven: bool) -> None:
    vehicle, total = state.vehicle, 0.0
    for lane in range(lane_count(state)):
        in_lane(state, lane).step += 1
    for i in range(len(vehicle.wheels)):
        total += vehicle.tires.inputs[i].vx + vehicle.tires.inputs[i].roll_speed
    diverged, tipped = negated(abs(total) < math.inf), vehicle.wheels[0].normal.z < _UPRIGHT
    if uneven:  # on a surface, a steep normal alone may be that of a kerb
        tipped &= vehicle.axes.up.z <= _UPRIGHT
    for lane in range(lane_count(state) if anywhere(diverged | tipped) else 0):
        if in_lane(diverged | tipped, lane):
            in_lane(state, lane).status = DIVERGED if in_lane(diverged, lane) else ROLLED_OVER


@kernel
def step_vehicle(model: ModelBlock, state: StateBlock, hooks: Hooks) -> None:
    """One step under the present contacts, of a plain vehicle or of one in each lane."""
    act = unset_like(Actuation, state)
    for lane in range(lane_count(state) if len(model.signals) > 0 else 0):
        _read_signals(in_lane(model, lane), in_lane(state, lane))
    drive(model.driver, state.driver, model.vehicle, state.vehicle, state.command, act)
    if hooks.shape_steering != 0:
        for lane in range(lane_count(state)):
            fixed, moving = in_lane(model, lane).vehicle, in_lane(state, lane).vehicle
            call(hooks.shape_steering, (fixed.steering, moving, in_lane(act, lane), fixed.dt))
    if hooks.plough != 0:
        for lane in range(lane_count(state)):
            call(hooks.plough, (in_lane(model, lane).road, in_lane(state, lane).vehicle))
    if hooks.slip_control | hooks.powertrain | hooks.load_links:
        for hook in (hooks.slip_control, hooks.powertrain, hooks.load_links):
            for lane in range(lane_count(state) if hook else 0):
                call(hook, (in_lane(model, lane), in_lane(state, lane), in_lane(act, lane)))
    integrate(model.vehicle, state.vehicle, act, hooks)
    if hooks.meet_walls != 0:
        for lane in range(lane_count(state)):
            call(hooks.meet_walls, (in_lane(model, lane), in_lane(state, lane)))
    sense(model.vehicle, model.road, state.vehicle, hooks.meet_surface)
    if hooks.guide_wheels != 0:
        for lane in range(lane_count(state)):
            call(hooks.guide_wheels, (in_lane(model, lane), in_lane(state, lane)))
    _close_step(state, hooks.meet_surface != 0)


@kernel
def advance(stepper: Stepper, steps: int) -> None:
    """Take up to this many steps, recording the rows that fall due."""
    model, state = at(ModelBlock, stepper.model), at(StateBlock, stepper.state)
    recorder = stepper.recorder
    while state.status == RUNNING:
        due = state.step + 1e-6 >= recorder.next_row * recorder.steps_per_row
        if due and len(recorder.table) > 0:
            if recorder.count * recorder.width == len(recorder.table):
                break
            row = place_of(recorder.table, recorder.count * recorder.width)
            call(stepper.observe, (model, state, row))
            recorder.count += 1
            recorder.next_row = int((state.step + 1e-6) / recorder.steps_per_row) + 1
        if steps == 0:
            break
        step_tires(stepper.tires, state.vehicle.tires, model.vehicle.dt)
        step_vehicle(model, state, stepper.hooks)
        steps -= 1
    stepper.steps_left = steps


@kernel
def call_advance(stepper: Stepper, steps: int) -> None:
    """Run :func:`advance` by its address."""
    call(stepper.advance, (stepper, steps))


@kernel
def call_observe(stepper: Stepper, row: OutputRow) -> None:
    """Run :func:`observe_state` by its address."""
    call(stepper.observe, (stepper.model, stepper.state, row))


def linked_stepper() -> Stepper:
    """Compile the loop, and give a stepper that has its addresses."""
    return Stepper(advance=address_of(advance), observe=address_of(observe_state))
