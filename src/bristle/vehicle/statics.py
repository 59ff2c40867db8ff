"""How a body's weight and inertial forces are shared among its wheels."""

from collections.abc import Sequence

import numpy as np

from bristle.compiled.algebra import Matrix, cholesky, product, pseudo_inverse, solved
from bristle.vehicle import GRAVITY
from bristle.vehicle.description import Vehicle, Wheel


def strut_compliance(wheels: Sequence[Wheel]) -> Matrix:
    """How far each wheel travels under a force on each wheel's slide, in m/N."""
    struts = np.zeros((len(wheels), len(wheels)))
    for index, wheel in enumerate(wheels):
        if strut := wheel.suspension:
            struts[index, index] += strut.spring + strut.anti_roll
            struts[index, strut.partner] -= strut.anti_roll
    rigid = np.diag(np.diag(struts) == 0).astype(np.float64)
    return solved(struts + rigid, np.eye(len(wheels)) - rigid)


def wheel_compliance(wheels: Sequence[Wheel]) -> Matrix:
    """How far each wheel's tire and suspension give under each wheel's load, in m/N."""
    return np.diag([1 / wheel.tire_stiffness for wheel in wheels]) + strut_compliance(wheels)


def load_shares(wheels: Sequence[Wheel], height: float) -> Matrix:
    """A row for each wheel: its load per N of weight, of mass times ax and of mass times ay.

    These are the loads of a rigid body on linear springs, which are those of least strain energy.
    A moment that the wheels cannot balance, as two in a line cannot, is left unbalanced.
    """
    touching = [index for index, wheel in enumerate(wheels) if not wheel.clearance]
    places = np.array([(1.0, *wheels[index].foot) for index in touching])
    compliance = wheel_compliance(wheels)[np.ix_(touching, touching)]
    root = cholesky(solved(compliance, np.eye(len(touching))))
    priority = np.array([1e6, 1.0, 1.0])  # the weight is carried whatever else is not
    shares = np.zeros((len(wheels), 3))
    shares[touching] = (
        product(root, pseudo_inverse(product(root.T, places * priority)).T) * priority
    )
    return shares * (1.0, -height, -height)


def road_forces(vehicle: Vehicle, vx: Matrix, ax: Matrix, ay: Matrix) -> Matrix:
    """The road's whole force on a moving body: a row each for up, forwards and to the left."""
    weight = vehicle.mass * GRAVITY + vehicle.downforce * vx**2
    push = vehicle.mass * ax + vehicle.drag * vx * np.abs(vx)
    return np.array([weight, push, vehicle.mass * ay])


def quasi_static_loads(vehicle: Vehicle, forces: Matrix, moved: Matrix | float = 0.0) -> Matrix:
    """A row of loads for each wheel, with what links have ``moved`` among them.

    What a lifted wheel sheds, the rest carry.
    """
    loads = np.maximum(product(load_shares(vehicle.wheels, vehicle.height), forces) + moved, 0.0)
    carried: Matrix = loads * np.maximum(forces[0], 0) / np.maximum(loads.sum(axis=0), 1e-300)
    return carried


def highest_mode(
    places: Sequence[tuple[float, float]], rates: Sequence[float], masses: Sequence[float]
) -> float:
    """The largest eigenvalue of a body on springs or dampers: (rad/s)^2, or 1/s.

    Args:
        places: The x and y of each, from the body's centre of mass.
        rates: Each one's N/m or N s/m.
        masses: The body's mass, roll inertia and pitch inertia.
    """
    arms = np.array([(1.0, y, x) for x, y in places]) / np.sqrt(masses)
    highest = np.linalg.eigvalsh(arms.T * rates @ arms)[-1]
    return float(f"{highest:.9g}")  # the last digits differ between processors
