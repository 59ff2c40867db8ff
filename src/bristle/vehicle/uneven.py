"""Wheels on a road with a surface or a map of friction. This is a hook of ``kinematics.sense``."""

import math

from bristle.compiled import at, call, kernel, maths, place_of, scratch
from bristle.compiled.vectors import add, add_scaled, dot, get, put, scaled, to_body, to_world
from bristle.vehicle.hooks import HookKernels
from bristle.vehicle.kinematics import Meeting, real_hub
from bristle.vehicle.model import NONE, VehicleModel
from bristle.vehicle.state import VehicleState
from bristle.world.road import RoadModel, friction_at, plane_height
from bristle.world.round_wheel import RoundWheel
from bristle.world.surface import Surface, cell_value

_WIDTH = 1 / 3  # of a tire, over its diameter
_LEAST_COS_CAMBER = 0.02  # a wall that touches the side of a tire would leave it no heading


@kernel
def _take_contact(state: VehicleState, wheel: RoundWheel, i: int, found: Meeting) -> None:
    axle, normal = get(state.wheels[i].axle), to_body(state.axes, get(wheel.normal))
    if 1.0 - dot(axle, normal) ** 2 < _LEAST_COS_CAMBER**2:
        normal = add(normal, (0.0, 0.0, 2.0 * _LEAST_COS_CAMBER))
        normal = scaled(normal, 1.0 / math.sqrt(dot(normal, normal)))
    sin_camber, arm = dot(axle, normal), to_body(state.axes, get(wheel.arm))
    found.per_cos_camber[i] = 1.0 / math.sqrt(1.0 - sin_camber * sin_camber)
    found.lean[i] = dot(arm, add_scaled(axle, normal, -sin_camber)) * found.per_cos_camber[i]
    found.clearance[i] = -dot(arm, normal)
    put(state.wheels[i].normal, normal)
    state.tires.inputs[i].camber = maths.asin(sin_camber)


@kernel
def meet_surface(model: VehicleModel, road: RoadModel, state: VehicleState, found: Meeting) -> None:
    """Replace what each wheel found on the road's plane. One in the air keeps that normal."""
    wheel = scratch(RoundWheel)
    wheel.grade, wheel.bank = road.grade, road.bank
    for i in range(len(model.wheels)):
        fixed = model.wheels[i]
        x, y, z = add(get(state.position), to_world(state.axes, real_hub(fixed, state.wheels[i])))
        if len(road.friction_map) > 0:
            frictions = at(Surface, place_of(road.friction_map, 0))
            friction = cell_value(frictions, x, y, state.road_friction)
            state.tires.inputs[i].friction = friction_at(road, x, y, friction)
        if len(road.surface) > 0:
            wheel.x, wheel.y, wheel.height = x, y, z - plane_height(road, x, y)
            wheel.radius, wheel.width = fixed.free_radius, 1.0 if fixed.shaft == NONE else _WIDTH
            put(wheel.axle, to_world(state.axes, get(state.wheels[i].axle)))
            call(road.touch, (place_of(road.surface, 0), wheel))
            found.deflection[i], found.clearance[i] = wheel.deflection, fixed.free_radius
            if wheel.deflection > 0.0:
                _take_contact(state, wheel, i, found)


SURFACE_HOOKS: HookKernels = {"meet_surface": meet_surface}
