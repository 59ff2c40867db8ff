"""Putting a state at its start, and bringing a restored one up to date."""

import numpy as np

from bristle.compiled import Address, address_of, call, compiled, kernel, maths
from bristle.compiled.algebra import product, pseudo_inverse
from bristle.control.path import nearest_segment
from bristle.control.powertrain import start_engine
from bristle.errors import InputError
from bristle.sim.blocks import ModelBlock, StateBlock
from bristle.sim.hooks import guide
from bristle.sim.model import Model, State
from bristle.sim.walls import meet_walls
from bristle.vehicle.equilibrium import RestingPlane, settle
from bristle.vehicle.kinematics import sense
from bristle.vehicle.placement import Start, StartSettings, check_start_steer, place, set_off
from bristle.vehicle.uneven import meet_surface
from bristle.world.grid import sampled
from bristle.world.road_settings import plane
from bristle.world.surface import Surface


@kernel
def _start(model: ModelBlock, state: StateBlock, start: Start, placed: bool, meet: Address) -> None:
    if not placed:
        place(model.vehicle, model.road, start, state.vehicle)
    set_off(model.vehicle, model.road, start, state.vehicle, meet)


@kernel
def _settle(
    model: ModelBlock, state: StateBlock, start: Start, rest: RestingPlane, meet: Address
) -> bool:
    return settle(model.vehicle, model.road, start, rest, state.vehicle, meet)


@kernel
def _sense(model: ModelBlock, state: StateBlock, meet: Address) -> None:
    sense(model.vehicle, model.road, state.vehicle, meet)


def _surface_hook(model: Model) -> Address:
    return address_of(meet_surface) if model.has_grids else 0


def _resting_plane(model: Model, surface: Surface, start: StartSettings) -> RestingPlane:
    """A plane through the road under the wheels, raised until none of that is above it."""
    cos, sin = maths.cos(start.yaw), maths.sin(start.yaw)
    vehicle, road = model.block.vehicle, model.block.road
    hubs = [(w.hub.x - vehicle.centre.x, w.hub.y - vehicle.centre.y) for w in vehicle.wheels]
    offsets = product(hubs, [[cos, sin], [-sin, cos]])
    places = np.add(offsets, (start.x, start.y))
    heights = sampled(surface, *places.T).values
    slope = product(pseudo_inverse(offsets - offsets.mean(axis=0)), heights)
    return RestingPlane(
        plane(*np.add(slope, (road.grade, road.bank))), max(heights - product(places, slope))
    )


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


def _guide(model: Model, state: State) -> None:
    if model.vehicle.has_linkages:
        compiled(guide)(model.block, state.block)


def started(model: Model, start: StartSettings, friction: float | None = None) -> State:
    """A new state at a start, on the scenario's road or on one of another friction.

    Raises:
        InputError: The vehicle cannot stand there.
    """
    state, scenario = model.new_state(), model.scenario
    block, begin = state.block, start.build()
    check_start_steer(start, model.block.vehicle.steering.max_angle)
    block.vehicle.road_friction = model.friction if friction is None else friction
    surface, meet = model.grids.surface, _surface_hook(model)
    rest = surface and _resting_plane(model, surface, start)
    if rest and not compiled(_settle)(model.block, block, begin, rest, meet):
        raise InputError(
            f"start: the vehicle finds no rest on the road at x = {start.x:g}, y = {start.y:g}. "
            "Start it where the road is more even."
        )
    compiled(_start)(model.block, block, begin, rest is not None, meet)
    if is_in_a_wall(model, state):
        raise InputError(
            f"start: the vehicle would stand in a wall at x = {start.x:g}, y = {start.y:g}. "
            "Give start.x and start.y where the map is free."
        )
    _guide(model, state)
    if model.vehicle.has_engine:
        compiled(start_engine)(model.block.powertrain.engine, model.block.vehicle, block.vehicle)
    block.driver.turn.steer = start.steer
    if scenario.driver.path and scenario.driver.path.file:
        block.driver.path.beside = nearest_segment(model.block.driver.path, start.x, start.y)
    if scenario.driver.external:
        block.command.hold_speed, block.command.steer = True, start.steer
    return state


def adopt(model: Model, state: State) -> None:
    """Put a state that another model has stepped on this one's road."""
    if not state.block.command.sets_friction:
        state.block.vehicle.road_friction = model.friction
    state.block.wall.clear &= bool(model.map)
    compiled(_sense)(model.block, state.block, _surface_hook(model))
    _guide(model, state)
