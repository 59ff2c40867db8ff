"""One step of the chassis: forces to accelerations, then velocities, then positions.

The equations are those of a rigid body with four point masses on vertical slides, each with a
spinning disc. The wheels move with the body along x and y, so they add to its mass there; along
z they meet it only through the struts.

Tire forces are taken implicitly: each is corrected by its ``damping`` times the change of slip
velocity in this very step. That keeps light wheels on stiff tires stable, and vanishes wherever
the slip velocity is steady, so it adds no inertia to a car that accelerates or corners.
"""

import math

from bristle.compiled import Struct, kernel, scratch_like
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
from bristle.vehicle.driveline import Clutches, load_shafts, turn_wheels
from bristle.vehicle.kinematics import centre_velocity, hub_position
from bristle.vehicle.parts import Actuation, ChassisParams, ChassisState, Contacts, PerWheel
from bristle.vehicle.solver import (
    BodySystem,
    Driveline,
    Five,
    accumulate,
    add_mass,
    add_wheel,
    solve,
)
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
    params: ChassisParams,
    state: ChassisState,
    gravity: Vector,
    body: BodySystem,
    vertical: Vertical,
) -> None:
    """Add the sprung mass, its weight and the air."""
    mass, rates, inertia = body.mass, get(state.rates), params.inertia
    mass[0][0] = mass[1][1] = params.sprung_mass
    mass[2][2], mass[3][3], mass[4][4] = inertia.x, inertia.y, inertia.z
    momentum = (inertia.x * rates[0], inertia.y * rates[1], inertia.z * rates[2])
    velocity = centre_velocity(params, state)
    air = scaled(velocity, -params.drag * math.sqrt(dot(velocity, velocity)))
    downforce = params.downforce * velocity[0]  # across the airflow, so that it does no work
    air = add_scaled(air, (velocity[2], 0.0, -velocity[0]), downforce)
    accumulate(body.force, _on_body(air, get(params.centre), cross(momentum, rates)), 1.0)
    body.force[0] += params.sprung_mass * gravity[0]
    body.force[1] += params.sprung_mass * gravity[1]
    vertical.body = gravity[2] + air[2] / params.sprung_mass


@kernel
def _load_corners(
    params: ChassisParams,
    state: ChassisState,
    contacts: Contacts,
    gravity: Vector,
    body: BodySystem,
    driveline: Driveline,
    vertical: Vertical,
) -> None:
    """Add the wheels' masses, the struts and the tires."""
    rates = get(state.rates)
    # What the acceleration would be if the velocity in body axes, and so the slip, were steady.
    steady = cross(rates, to_body(state.axes, get(state.velocity)))
    for i in range(4):
        fixed, corner, contact = params.corners[i], state.corners[i], contacts[i]
        shaft, hub = driveline.shafts[fixed.shaft], hub_position(fixed, corner)
        axle, arm = get(corner.axle), get(corner.arm)
        heading, lateral = get(corner.heading), get(corner.lateral)

        force = combine(
            corner.heading, corner.lateral, corner.normal, (contact.fx, contact.fy, contact.fz)
        )
        moment = combine(
            corner.heading, corner.lateral, corner.normal, (contact.mx, contact.my, contact.mz)
        )
        spin_momentum = scaled(axle, fixed.inertia * (corner.spin + dot(axle, rates)))
        moment = add(add(moment, cross(arm, force)), cross(spin_momentum, rates))
        coriolis = scaled((rates[1], -rates[0], 0.0), 2.0 * corner.travel_rate)
        turning = add(cross(rates, cross(rates, hub)), coriolis)
        force = add_scaled(force, add_scaled(gravity, turning, -1.0), fixed.mass)
        strut = strut_force(fixed, corner, state.corners[i ^ 1])
        accumulate(body.force, _on_body((force[0], force[1], strut), hub, moment), 1.0)
        vertical.body += strut / params.sprung_mass
        vertical.hubs[i] = (force[2] - strut) / fixed.mass

        add_wheel(body, hub, fixed.mass, axle, fixed.inertia)
        accumulate(shaft.coupling, (0.0, 0.0, axle[0], axle[1], axle[2]), fixed.inertia)
        shaft.inertia += fixed.inertia
        shaft.torque += contact.my - fixed.radius * contact.fx

        slip_x = _on_body((heading[0], heading[1], 0.0), hub, cross(arm, heading))
        slip_y = _on_body((lateral[0], lateral[1], 0.0), hub, cross(arm, lateral))
        mass_x, mass_y = params.dt * contact.damping_x, params.dt * contact.damping_y
        steady_x = mass_x * (heading[0] * steady[0] + heading[1] * steady[1])
        steady_y = mass_y * (lateral[0] * steady[0] + lateral[1] * steady[1])
        add_mass(body, slip_x, mass_x)
        add_mass(body, slip_y, mass_y)
        accumulate(body.force, slip_x, steady_x)
        accumulate(body.force, slip_y, steady_y)
        accumulate(shaft.coupling, slip_x, -mass_x * fixed.radius)
        shaft.inertia += mass_x * fixed.radius * fixed.radius
        shaft.torque -= steady_x * fixed.radius


@kernel
def integrate(
    params: ChassisParams, state: ChassisState, act: Actuation, contacts: Contacts
) -> None:
    """Advance the chassis by one step under this step's contacts. ``sense`` must follow."""
    body, vertical = scratch_like(BodySystem, state), scratch_like(Vertical, state)
    driveline, clutches = scratch_like(Driveline, state), scratch_like(Clutches, state)
    gravity = scaled((state.axes.forward.z, state.axes.left.z, state.axes.up.z), -GRAVITY)
    _load_body(params, state, gravity, body, vertical)
    _load_corners(params, state, contacts, gravity, body, driveline, vertical)
    load_shafts(params, state, act, contacts, driveline, clutches)
    last, turning = state.acceleration, state.angular_acceleration
    answer = solve(body, driveline, (last.x, last.y, turning.x, turning.y, turning.z))
    linear, angular = (answer[0], answer[1], vertical.body), (answer[2], answer[3], answer[4])

    dt = params.dt
    turn_wheels(params, state, act, driveline, clutches)
    advance_steering(params.steering, state, act, contacts, dt)
    for i in range(4):
        hub, corner = params.corners[i].hub, state.corners[i]
        mount = vertical.body + angular[0] * hub.y - angular[1] * hub.x
        corner.travel_rate += dt * (vertical.hubs[i] - mount)
        corner.travel += dt * corner.travel_rate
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
