"""One step of the chassis: forces to accelerations, then velocities, then positions.

The equations are those of a rigid body with a spinning disc for each wheel. A sprung wheel is also
a point mass on a vertical slide. It moves with the body along x and y, so it adds to its mass
there; along z the two meet only through the strut.

Tire forces are taken implicitly: each is corrected by its ``damping`` times the change of slip
velocity in this very step. That keeps light wheels on stiff tires stable, and vanishes wherever
the slip velocity is steady, so it adds no inertia to a car that accelerates or corners.
"""

import math

from bristle.compiled import Address, Struct, anywhere, kernel, scratch_like, unset_like
from bristle.compiled.vectors import (
    Vector,
    add,
    add_scaled,
    combine,
    cross,
    dot,
    get,
    put,
    scaled,
    to_body,
    to_world,
    turn,
)
from bristle.vehicle import GRAVITY
from bristle.vehicle.casters import load_swivel, slide_ball
from bristle.vehicle.driveline import clear_shafts, load_shafts, turn_wheels
from bristle.vehicle.kinematics import centre_velocity, hub_position
from bristle.vehicle.model import NONE, SWIVELS, PerWheel, VehicleModel
from bristle.vehicle.solver import (
    BodySystem,
    Driveline,
    Five,
    accumulate,
    add_mass,
    add_wheel,
    solve,
)
from bristle.vehicle.state import Actuation, VehicleState
from bristle.vehicle.steering import advance_steering
from bristle.vehicle.suspension import strut_force


class Vertical(Struct):
    """Accelerations along the body's z axis, which need no solving."""

    body: float  # m/s^2
    hubs: PerWheel  # m/s^2, less what the body's turning alone gives


@kernel
def _on_body(force: Vector, at: Vector, moment: Vector) -> Five:
    """A force at a point and a moment, as they enter the body's five equations."""
    total = add(cross(at, force), moment)
    return force[0], force[1], total[0], total[1], total[2]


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
    accumulate(body.force, _on_body(air, get(model.centre), cross(momentum, rates)), 1.0)
    body.force[0] += model.sprung_mass * gravity[0]
    body.force[1] += model.sprung_mass * gravity[1]
    vertical.body = gravity[2] + air[2] / model.sprung_mass


@kernel
def _load_wheels(
    model: VehicleModel,
    state: VehicleState,
    gravity: Vector,
    body: BodySystem,
    driveline: Driveline,
    vertical: Vertical,
) -> None:
    """Add the wheels' masses, the struts and the tires."""
    rates = get(state.rates)
    # What the acceleration would be if the velocity in body axes, and so the slip, were steady.
    steady = cross(rates, to_body(state.axes, get(state.velocity)))
    for i in range(len(model.wheels)):
        fixed, wheel, contact = model.wheels[i], state.wheels[i], state.tires.contacts[i]
        if fixed.shaft == NONE:
            slide_ball(fixed, state.tires.inputs[i], contact)
        hub, axle, arm = hub_position(fixed, wheel), get(wheel.axle), get(wheel.arm)
        heading, lateral = get(wheel.heading), get(wheel.lateral)

        force = combine(
            wheel.heading, wheel.lateral, wheel.normal, (contact.fx, contact.fy, contact.fz)
        )
        moment = combine(
            wheel.heading, wheel.lateral, wheel.normal, (contact.mx, contact.my, contact.mz)
        )
        about_hub = add(moment, cross(arm, force))
        spin_momentum = scaled(axle, fixed.inertia * (wheel.spin + dot(axle, rates)))
        moment = add(about_hub, cross(spin_momentum, rates))
        coriolis = scaled((rates[1], -rates[0], 0.0), 2.0 * wheel.travel_rate)
        turning = add(cross(rates, cross(rates, hub)), coriolis)
        force = add_scaled(force, add_scaled(gravity, turning, -1.0), fixed.mass)
        strut = force[2]
        if fixed.sprung:
            strut = strut_force(fixed, wheel, state.wheels[fixed.anti_roll_partner])
            vertical.hubs[i] = (force[2] - strut) / fixed.mass
        accumulate(body.force, _on_body((force[0], force[1], strut), hub, moment), 1.0)
        vertical.body += strut / model.sprung_mass
        add_wheel(body, hub, fixed.mass, axle, fixed.inertia)

        slip_x = _on_body((heading[0], heading[1], 0.0), hub, cross(arm, heading))
        slip_y = _on_body((lateral[0], lateral[1], 0.0), hub, cross(arm, lateral))
        mass_x, mass_y = model.dt * contact.damping_x, model.dt * contact.damping_y
        steady_x = mass_x * (heading[0] * steady[0] + heading[1] * steady[1])
        steady_y = mass_y * (lateral[0] * steady[0] + lateral[1] * steady[1])
        add_mass(body, slip_x, mass_x)
        add_mass(body, slip_y, mass_y)
        accumulate(body.force, slip_x, steady_x)
        accumulate(body.force, slip_y, steady_y)
        if fixed.shaft != NONE:
            shaft = driveline.shafts[fixed.shaft]
            accumulate(shaft.coupling, (0.0, 0.0, axle[0], axle[1], axle[2]), fixed.inertia)
            shaft.inertia += fixed.inertia
            shaft.torque += contact.my - fixed.radius * contact.fx
            accumulate(shaft.coupling, slip_x, -mass_x * fixed.radius)
            shaft.inertia += mass_x * fixed.radius * fixed.radius
            shaft.torque -= steady_x * fixed.radius
        if fixed.steering == SWIVELS:
            swivel, lever = driveline.shafts[fixed.swivel], cross(arm, lateral)[2]
            accumulate(swivel.coupling, slip_y, mass_y * lever)
            swivel.inertia = mass_y * lever * lever
            swivel.torque = about_hub[2] + steady_y * lever
            load_swivel(fixed, wheel, contact, model.dt, body, swivel)


@kernel
def integrate(model: VehicleModel, state: VehicleState, act: Actuation, settle: Address) -> None:
    """Advance the vehicle by one step under its present contacts. ``sense`` must follow.

    ``settle`` is the address of ``differentials.settle_links``. It is called only for a vehicle
    that is ``always_linked``, or while a motor has a speed loop.
    """
    body, vertical = scratch_like(BodySystem, state), unset_like(Vertical, state)
    driveline = unset_like(Driveline, state)
    gravity = scaled((state.axes.forward.z, state.axes.left.z, state.axes.up.z), -GRAVITY)
    linked = model.always_linked == 1 or anywhere(act.turns_shafts)
    clear_shafts(model, driveline)
    _load_body(model, state, gravity, body, vertical)
    _load_wheels(model, state, gravity, body, driveline, vertical)
    load_shafts(model, state, act, driveline, linked)
    answer = solve(model, state, act, settle if linked else 0, body, driveline)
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
