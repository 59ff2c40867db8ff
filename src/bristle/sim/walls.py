"""Walls that stop a vehicle. This is compiled only for a scenario with a map.

After each step the vehicle's outline is swept from where it was to where it is. If it meets a wall,
the vehicle is put back to just before that, and loses all its motion along the road. It does not
bounce. Its wheels and springs go on. While it touches the wall it can roll straight, where that
way is free, so a vehicle that stands alongside a wall is not caught by its own swinging tail.
"""

import math

import numpy as np
from numpy.typing import NDArray

from bristle.compiled import Span, Struct, at, kernel, maths, scratch, span
from bristle.compiled.arrays import lengths_of
from bristle.compiled.vectors import Vec, add_scaled, dot, get, put, scaled, set_axes, to_body, turn
from bristle.sim.blocks import MET_WALL, ModelBlock, StateBlock
from bristle.vehicle.kinematics import centre_position
from bristle.vehicle.state import VehicleState
from bristle.world.occupancy import BUNDLE, Grid, OccupancyMap, Rays, place_in, to_cells, trace

_STRIDE = 0.5  # cells that a corner moves between two looks at most, so that no wall is passed
_CLOSE = 1e-3  # cells from a wall, within which the vehicle has reached it
_HALVINGS = math.ceil(math.log2(_STRIDE / _CLOSE))
_MOST_LOOKS = 10_000  # in one step, for a state that is running away
_ONE_HIT = 0.5  # s within which touches count as one

PlanePose = tuple[float, float, float]


class Walls(Struct):
    """A map, and the outline of the vehicle that drives in it."""

    grid: Grid
    corners: Span[Vec]  # in body axes; the first is repeated at the end
    radius: float  # m to the farthest


def build_walls(walls: OccupancyMap, corners: NDArray[np.float64]) -> Walls:
    """What kernels read, for an outline in body axes."""
    closed = [Vec(x, y) for x, y in (*corners, corners[0])]
    return Walls(walls.grid, span(Vec, closed), lengths_of(*corners.T).max())


@kernel
def _touches(walls: Walls, pose: PlanePose, size: float) -> bool:
    """Whether any side of the outline, at this share of its size, crosses a wall."""
    rays, sides = scratch(Rays), len(walls.corners) - 1
    x, y = place_in(walls.grid, pose[0], pose[1])
    cos, sin = to_cells(walls.grid, size * maths.cos(pose[2]), size * maths.sin(pose[2]))
    for i in range(BUNDLE):
        start, end = walls.corners[min(i, sides - 1)], walls.corners[min(i + 1, sides)]
        dx, dy = end.x - start.x, end.y - start.y
        rays.x[i], rays.y[i] = x + cos * start.x - sin * start.y, y + sin * start.x + cos * start.y
        rays.dx[i], rays.dy[i] = cos * dx - sin * dy, sin * dx + cos * dy
    trace(walls.grid, rays, 1.0)
    touches = False
    for i in range(sides):
        touches |= rays.length[i] <= 1.0
    return touches


@kernel
def _covers(walls: Walls, pose: PlanePose) -> bool:
    """Whether there is a wall anywhere within the outline."""
    rings = int(walls.radius / walls.grid.resolution / _STRIDE) + 1
    covers = False
    for ring in range(rings + 1):
        covers |= _touches(walls, pose, ring / rings)
    return covers


@kernel
def _free_share(walls: Walls, start: PlanePose, move: PlanePose) -> float:
    """How much of a move can be made, from 0 to 1."""
    cells = (maths.hypot(move[0], move[1]) + abs(move[2]) * walls.radius) / walls.grid.resolution
    looks = int(min(cells / _STRIDE, _MOST_LOOKS)) + 1
    for look in range(looks):
        free, blocked = look / looks, (look + 1) / looks
        if _touches(walls, add_scaled(start, move, blocked), 1.0):
            for _ in range(_HALVINGS):
                middle = (free + blocked) / 2
                if (blocked - free) * cells < _CLOSE:
                    break
                if _touches(walls, add_scaled(start, move, middle), 1.0):
                    blocked = middle
                else:
                    free = middle
            return free
    return 1.0


@kernel
def _halt(state: VehicleState, pose: PlanePose, back: float, rolls: bool, dt: float) -> None:
    """Put the body at a pose by turning it ``back``. It keeps its heave, roll and pitch."""
    axes, velocity, rates = state.axes, get(state.velocity), get(state.rates)
    vertical = (axes.forward.z, axes.left.z, axes.up.z)
    kept = scaled(get(axes.up), dot(velocity, get(axes.up)))
    if rolls:
        kept = add_scaled(kept, get(axes.forward), dot(velocity, get(axes.forward)))
    lost, spin = to_body(axes, add_scaled(velocity, kept, -1.0)), dot(rates, vertical)
    put(state.velocity, kept)
    put(state.rates, add_scaled(rates, vertical, -spin))
    put(state.acceleration, add_scaled(get(state.acceleration), lost, -1.0 / dt))
    turning = get(state.angular_acceleration)
    put(state.angular_acceleration, add_scaled(turning, vertical, -spin / dt))
    state.position.x, state.position.y = pose[0], pose[1]
    turn(state.attitude, scaled(vertical, -back))
    state.rough_yaw -= back


@kernel
def meet_walls(model: ModelBlock, state: StateBlock) -> None:
    """Undo as much of a step as went into a wall. ``sense`` must follow.

    A vehicle that is not known to be clear of the walls, as at its start, is only looked at.
    """
    walls, body, memory = at(Walls, model.walls), state.vehicle, state.wall
    set_axes(body.axes, body.attitude)
    pose = (body.position.x, body.position.y, maths.atan2(body.axes.forward.y, body.axes.forward.x))
    if not math.isfinite(pose[0] + pose[1] + pose[2]):
        return
    if not memory.clear:
        memory.clear = not _covers(walls, pose)
        put(memory.pose, pose)
        return
    start = get(memory.pose)
    x, y, yaw = add_scaled(pose, start, -1.0)
    move = (x, y, yaw - math.tau * math.floor(yaw / math.tau + 0.5))
    share, time = _free_share(walls, start, move), (state.step + 1) / model.rate
    if share < 1.0:
        speed, turned = maths.hypot(body.velocity.x, body.velocity.y), move[2]
        heading = (maths.cos(start[2]), maths.sin(start[2]), 0.0)
        straight = scaled(heading, dot(move, heading))
        rolls = time < memory.touching_until and _free_share(walls, start, straight) == 1.0
        move = straight if rolls else scaled(move, share)
        pose = add_scaled(start, move, 1.0)
        _halt(body, pose, turned - move[2], rolls, model.vehicle.dt)
        if time >= memory.touching_until:
            memory.hits += 1
            if state.driver.notices & MET_WALL == 0:
                memory.time, memory.speed = time, speed
                put(memory.place, centre_position(model.vehicle, body))
            state.driver.notices |= MET_WALL
        memory.touching_until = time + _ONE_HIT
    put(memory.pose, pose)


WALL_HOOKS = {"meet_walls": meet_walls}
