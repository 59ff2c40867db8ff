"""Putting a state at its start, and bringing a restored one up to date."""

from bristle.compiled import compiled, kernel
from bristle.errors import InputError
from bristle.sim.blocks import ModelBlock, StateBlock
from bristle.sim.model import Model, State
from bristle.vehicle.equilibrium import settle
from bristle.vehicle.kinematics import sense
from bristle.vehicle.placement import Start, StartSettings, place, set_off


@kernel
def _start(model: ModelBlock, state: StateBlock, start: Start, placed: bool) -> None:
    if not placed:
        place(model.vehicle, model.road, start, state.vehicle)
    set_off(model.vehicle, model.road, start, state.vehicle)


@kernel
def _settle(model: ModelBlock, state: StateBlock, start: Start) -> bool:
    return settle(model.vehicle, model.road, start, state.vehicle)


@kernel
def _sense(model: ModelBlock, state: StateBlock) -> None:
    sense(model.vehicle, model.road, state.vehicle)


def started(model: Model, start: StartSettings, friction: float | None = None) -> State:
    """A new state at a start, on the scenario's road or on one of another friction.

    Raises:
        InputError: The vehicle cannot stand there.
    """
    state, scenario = model.new_state(), model.scenario
    block, begin = state.block, start.build()
    block.vehicle.road_friction = scenario.road.friction if friction is None else friction
    uneven = not scenario.road.is_plane
    if uneven and not compiled(_settle)(model.block, block, begin):
        raise InputError(
            f"start: the vehicle finds no rest on the road at x = {start.x:g}, y = {start.y:g}. "
            "Start it where the road is more even."
        )
    compiled(_start)(model.block, block, begin, uneven)
    block.driver.turn.steer = start.steer
    if scenario.driver.external:
        block.command.hold_speed, block.command.steer = True, start.steer
    return state


def adopt(model: Model, state: State) -> None:
    """Put a state that another model has stepped on this one's road."""
    if not state.block.command.sets_friction:
        state.block.vehicle.road_friction = model.scenario.road.friction
    compiled(_sense)(model.block, state.block)
