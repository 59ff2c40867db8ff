"""Vehicles for tests, and their energy and momentum, added up independently of the kernels."""

import json

import numpy as np
from scipy.spatial.transform import Rotation

from bristle.vehicle import GRAVITY


def robot(caster="swivel", size=1.0, **changes):
    """A differential drive of 20 kg, or one like it with its lengths times ``size``."""
    heavier = size**3
    motor = {"max_torque": 10 * heavier * size, "top_speed": 4}
    moments = {"roll": 0.4, "pitch": 0.5, "yaw": 0.6}
    keys = {
        "mass": 20 * heavier,
        "inertia": {axis: moment * heavier * size**2 for axis, moment in moments.items()},
        "cg_height": 0.15 * size,
        "cg_x": -0.1 * size,
        "wheels": {
            "left": {"x": 0, "y": 0.2 * size, "radius": 0.1 * size},
            "right": {"x": 0, "y": -0.2 * size, "radius": 0.1 * size},
            "caster": {"x": -0.3 * size, "radius": 0.03 * size, "caster": caster},
        },
        "motors": {side: {"drives": side, **motor} for side in ("left", "right")},
    }
    return json.dumps(keys | changes)


def cart(*steering, **changes):
    """A cart of 60 kg without suspension, 0.7 m long, with an axle for each kind of steering."""
    places = np.linspace(0.35, -0.35, len(steering))
    names = ["front", *(f"axle{n}" for n in range(2, len(steering))), "rear"]
    keys = {
        "mass": 60,
        "inertia": {"roll": 2, "pitch": 4, "yaw": 5},
        "cg_height": 0.25,
        "axles": {
            name: {"x": x, "track": 0.5, "radius": 0.12, "steering": kind}
            for name, x, kind in zip(names, places, steering, strict=True)
        },
        "steering": {"lag": 0.05, "max_rate": 4},
        "motors": {"motor": {"drives": names, "max_torque": 60, "top_speed": 4}},
    }
    return json.dumps(keys | changes)


def wheels(row, name):
    return np.array([getattr(wheel, name) for wheel in row.wheels])


def vec(stored):
    return np.array([stored.x, stored.y, stored.z])


def totals(simulation):
    """Energy, and linear and angular momentum about the centre of mass, in the world."""
    model, state = simulation.model.block.vehicle, simulation.state.block.vehicle
    q = state.attitude
    turn = Rotation.from_quat([q.x, q.y, q.z, q.w]).as_matrix()
    position, velocity, rates = vec(state.position), vec(state.velocity), vec(state.rates)
    points = [(model.sprung_mass, position, velocity)]
    spin = vec(model.inertia) * rates
    energy = spin @ rates / 2
    for i, (fixed, wheel) in enumerate(zip(model.wheels, state.wheels, strict=True)):
        hub = vec(fixed.hub) + np.array([0, 0, wheel.travel])
        relative = np.cross(rates, hub) + np.array([0, 0, wheel.travel_rate])
        points.append((fixed.mass, position + turn @ hub, velocity + turn @ relative))
        omega = wheel.spin + vec(wheel.axle) @ rates
        spin = spin + fixed.inertia * omega * vec(wheel.axle)
        past = max(wheel.travel - fixed.bump_travel, -wheel.travel - fixed.rebound_travel, 0)
        energy += (
            fixed.inertia * omega**2 / 2
            + fixed.preload * wheel.travel
            + fixed.spring * wheel.travel**2 / 2
            + fixed.stop_stiffness * past**2 / 2
            + fixed.anti_roll
            * (wheel.travel - state.wheels[fixed.anti_roll_partner].travel) ** 2
            / 4
            + fixed.tire_stiffness * max(state.tires.inputs[i].deflection, 0) ** 2 / 2
        )
    spins = [wheel.spin for wheel in state.wheels]
    energy += sum(m.inertia * np.dot(m.shares, spins) ** 2 / 2 for m in simulation.vehicle.motors)
    energy += sum(m * (v @ v / 2 + GRAVITY * p[2]) for m, p, v in points)
    centre = sum(m * p for m, p, _ in points) / model.mass
    angular = turn @ spin + sum(m * np.cross(p - centre, v) for m, p, v in points)
    return energy, sum(m * v for m, _, v in points), angular


def history(simulation, steps, count):
    rows = [totals(simulation)]
    for _ in range(count):
        simulation.advance(steps)
        rows.append(totals(simulation))
    return map(np.array, zip(*rows, strict=True))
