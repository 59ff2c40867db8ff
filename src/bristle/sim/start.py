"""Putting a state at its start, and bringing a restored one up to date."""

from bristle.compiled import Address, address_of, call, compiled, kernel
from bristle.errors import InputError
from bristle.sim.blocks import ModelBlock, StateBlock
from bristle.sim.model import Model, State
from bristle.sim.walls import meet_walls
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


@kernel
def _look_for_walls(model: ModelBlock, state: StateBlock, meet: Address) -> None:
    state.wall.clear = False
    call(meet, (model, state))


def compile_walls() -> None:
    """Compile all that a map needs, where one may come in the middle of a run."""
    address_of(meet_walls)
    compiled(_look_for_walls)


def is_in_a_wall(model: Model, state: State) -> bool:
    """Whether a vehicle is in a wall. If so, none stops it until it is out."""
    if model.map:
        compiled(_look_for_walls)(model.block, state.block, address_of(meet_walls))
    return bool(model.map) and not state.block.wall.clear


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
    if is_in_a_wall(model, state):
        raise InputError(
            f"start: the vehicle would stand in a wall at x = {start.x:g}, y = {start.y:g}. "
            "Give start.x and start.y where the map is free."
        )
    block.driver.turn.steer = start.steer
    if scenario.driver.external:
        block.command.hold_speed, block.command.steer = True, start.steer
    return state


def adopt(model: Model, state: State) -> None:
    """Put a state that another model has stepped on this one's road."""
    if not state.block.command.sets_friction:
        state.block.vehicle.road_friction = model.scenario.road.friction
    state.block.wall.clear &= bool(model.map)
    compiled(_sense)(model.block, state.block)
