"""One step of the chassis: forces to accelerations, then velocities, then positions.

The equations are those of a rigid body with a spinning disc for each wheel. A sprung wheel is also
a point mass on a vertical slide. It moves with the body along x and y, so it adds to its mass
there; along z the two meet only through the strut.

Tire forces are taken implicitly: each is corrected by its ``damping`` times the change of slip
velocity in this very step. That keeps light wheels on stiff tires stable, and vanishes wherever
the slip velocity is steady, so it adds no inertia to a car that accelerates or corners.
"""

import math
from typing import Annotated

from bristle.compiled import (
    Array,
    Struct,
    anywhere,
    kernel,
    scratch_like,
    unset_like,
    where,
)
from bristle.compiled.vectors import (
    Vector,
    add,
    add_scaled,
    cross,
    dot,
    get,
    put,
    scaled,
    to_world,
    turn,
)
from bristle.vehicle import GRAVITY, MAX_WHEELS
from bristle.vehicle.casters import load_casters
from bristle.vehicle.driveline import clear_shafts, load_shafts, turn_wheels
from bristle.vehicle.hooks import Hooks
from bristle.vehicle.kinematics import centre_velocity, hub_position
from bristle.vehicle.loads import contact_load, on_body, slip_direction, steady_acceleration
from bristle.vehicle.model import NONE, PerWheel, VehicleModel
from bristle.vehicle.solver import (
    SPARE_SHAFT,
    BodySystem,
    Driveline,
    Row,
    accumulate,
    add_mass,
    add_wheel,
    five,
    solve,
)
from bristle.vehicle.state import Actuation, VehicleState
from bristle.vehicle.steering import advance_steering
from bristle.vehicle.suspension import strut_force


class Vertical(Struct):
    """Accelerations along the body's z axis, which need no solving."""

    body: float  # m/s^2
    hubs: PerWheel  # m/s^2, less what the body's turning alone gives


class WheelLoads(Struct):
    """What each wheel passes to the body, as it enters the five equations."""

    rows: Annotated[Array[Row], MAX_WHEELS]


@kernel
def _load_body(
    model: VehicleModel,
    state: VehicleState,
    gravity: Vector,
    body: BodySystem,
    vertical: Vertical,
) -> None:
    """Add the sprung mass, its weight and the air."""
    mass, rates, inertia = body.mass, get(state.rates), model.inertia
    mass[0][0] = mass[1][1] = model.sprung_mass
    mass[2][2], mass[3][3], mass[4][4] = inertia.x, inertia.y, inertia.z
    momentum = (inertia.x * rates[0], inertia.y * rates[1], inertia.z * rates[2])
    velocity = centre_velocity(model, state)
    air = scaled(velocity, -model.drag * math.sqrt(dot(velocity, velocity)))
    downforce = model.downforce * velocity[0]  # across the airflow, so that it does no work
    air = add_scaled(air, (velocity[2], 0.0, -velocity[0]), downforce)
    accumulate(body.force, on_body(air, get(model.centre), cross(momentum, rates)), 1.0)
    body.force[0] += model.sprung_mass * gravity[0]
    body.force[1] += model.sprung_mass * gravity[1]
    vertical.body = gravity[2] + air[2] / model.sprung_mass


@kernel
def _weigh_wheels(
    model: VehicleModel, state: VehicleState, gravity: Vector, vertical: Vertical, loads: WheelLoads
) -> None:
    """Find what each wheel passes to the body from its tire, its mass and its strut."""
    rates, lift = get(state.rates), 0.0
    for i in range(len(model.wheels)):
        fixed, wheel, contact = model.wheels[i], state.wheels[i], state.tires.contacts[i]
        hub, axle = hub_position(fixed, wheel), get(wheel.axle)
        force, moment = contact_load(wheel, contact)
        spin_momentum = scaled(axle, fixed.inertia * (wheel.spin + dot(axle, rates)))
        moment = add(moment, cross(spin_momentum, rates))
        x, y, z = cross(rates, hub)
        turning = cross(rates, (x, y, z + 2.0 * wheel.travel_rate))  # centripetal and Coriolis
        force = add_scaled(force, add_scaled(gravity, turning, -1.0), fixed.mass)
        strut = strut_force(fixed, wheel, state.wheels[fixed.anti_roll_partner])
        strut = where(fixed.sprung == 1, strut, force[2])
        vertical.hubs[i] = (force[2] - strut) * fixed.per_mass
        lift += strut
        row = loads.rows[i]
        row[0], row[1], row[2], row[3], row[4] = on_body((force[0], force[1], strut), hub, moment)
    vertical.body += lift / model.sprung_mass


@kernel
def _load_wheels(
    model: VehicleModel,
    state: VehicleState,
    loads: WheelLoads,
    body: BodySystem,
    driveline: Driveline,
) -> None:
    """Add the wheels' loads and masses, and the tires' implicit parts."""
    steady = steady_acceleration(state)
    for i in range(len(model.wheels)):
        fixed, wheel, contact = model.wheels[i], state.wheels[i], state.tires.contacts[i]
        hub, axle, arm = hub_position(fixed, wheel), get(wheel.axle), get(wheel.arm)
        shaft = driveline.shafts[SPARE_SHAFT if fixed.shaft == NONE else fixed.shaft]
        accumulate(body.force, five(loads.rows[i]), 1.0)
        add_wheel(body, hub, fixed.mass, axle, fixed.inertia)

        slip, mass = slip_direction(hub, arm, get(wheel.heading)), model.dt * contact.damping_x
        held = mass * (slip[0] * steady[0] + slip[1] * steady[1])
        add_mass(body, slip, mass)
        accumulate(body.force, slip, held)
        disc, rim = scaled(axle, fixed.inertia), -mass * fixed.radius
        x, y, z = add_scaled(disc, (slip[2], slip[3], slip[4]), rim)
        accumulate(shaft.coupling, (slip[0] * rim, slip[1] * rim, x, y, z), 1.0)
        shaft.inertia += fixed.inertia - rim * fixed.radius
        shaft.torque += contact.my - fixed.radius * (contact.fx + held)

        slip, mass = slip_direction(hub, arm, get(wheel.lateral)), model.dt * contact.damping_y
        add_mass(body, slip, mass)
        accumulate(body.force, slip, mass * (slip[0] * steady[0] + slip[1] * steady[1]))


@kernel
def integrate(model: VehicleModel, state: VehicleState, act: Actuation, hooks: Hooks) -> None:
    """Advance the vehicle by one step under its present contacts. ``sense`` must follow."""
    body, vertical = scratch_like(BodySystem, state), unset_like(Vertical, state)
    driveline, loads = unset_like(Driveline, state), unset_like(WheelLoads, state)
    gravity = scaled((state.axes.forward.z, state.axes.left.z, state.axes.up.z), -GRAVITY)
    linked = model.always_linked == 1 or anywhere(act.turns_shafts)
    clear_shafts(model, driveline)
    _load_body(model, state, gravity, body, vertical)
    if model.has_casters:
        load_casters(model, state, body, driveline)
    _weigh_wheels(model, state, gravity, vertical, loads)
    _load_wheels(model, state, loads, body, driveline)
    load_shafts(model, state, act, driveline, linked)
    answer = solve(model, state, act, hooks.settle_links if linked else 0, body, driveline)
    linear, angular = (answer[0], answer[1], vertical.body), (answer[2], answer[3], answer[4])

    dt = model.dt
    turn_wheels(model, state, act, driveline, linked)
    advance_steering(model, state, act, driveline)
    for i in range(len(model.wheels)):
        fixed, wheel = model.wheels[i], state.wheels[i]
        if fixed.sprung:
            mount = vertical.body + angular[0] * fixed.hub.y - angular[1] * fixed.hub.x
            wheel.travel_rate += dt * (vertical.hubs[i] - mount)
            wheel.travel += dt * wheel.travel_rate
    velocity = add_scaled(get(state.velocity), to_world(state.axes, linear), dt)
    rates = add_scaled(get(state.rates), angular, dt)
    put(state.acceleration, linear)
    put(state.angular_acceleration, angular)
    put(state.velocity, velocity)
    put(state.rates, rates)
    put(state.position, add_scaled(get(state.position), velocity, dt))
    turn(state.attitude, scaled(rates, dt))
    left_z, up_z = state.axes.left.z, state.axes.up.z
    state.rough_yaw += dt * (rates[1] * left_z + rates[2] * up_z) / (left_z * left_z + up_z * up_z)
