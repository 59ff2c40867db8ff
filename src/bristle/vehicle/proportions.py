"""Notices for a vehicle whose springs, brakes or tires do not suit its weight."""

import logging
import math
from collections.abc import Mapping

from bristle.compiled.many import root
from bristle.tires.interface import Tire
from bristle.vehicle import GRAVITY
from bristle.vehicle.description import Vehicle

_LOG = logging.getLogger(__name__)
_SOFTEST_RIDE = 0.7  # Hz; soft cars have 1
_MOST_PEDAL = 2 / 3
_LOAD_RATIO = 3.0
_SCALE = "or set vehicle.scale_to_mass in place of vehicle.mass"


def report_proportions(car: Vehicle, tires: Mapping[int, Tire], grade: float) -> None:
    """Say what is out of proportion in a vehicle on a road of some grade.

    A notice takes plain floats, so that cars that are built many at once each get their own.
    """
    springs = sum(w.suspension.spring if w.suspension else w.tire_stiffness for w in car.wheels)
    ride = root(springs / (car.mass - sum(wheel.mass for wheel in car.wheels))) / math.tau
    if ride < _SOFTEST_RIDE:
        _LOG.warning(
            "The springs are very soft for %.5g kg: the body bounces at %.2f Hz. Raise the axles' "
            "spring and damper, %s.",
            *(float(car.mass), float(ride), _SCALE),
        )
    pull = car.mass * GRAVITY * abs(grade) / root(1 + grade * grade)
    pedal = pull / sum(wheel.brake_torque / wheel.radius for wheel in car.wheels)
    if pedal > _MOST_PEDAL:
        _LOG.warning(
            "Holding %.5g kg on this grade takes %.0f%% of the brakes' full torque. Raise the "
            "axles' brake_torque, %s.",
            *(float(car.mass), float(100 * pedal), _SCALE),
        )
    for index, tire in tires.items():
        nominal, load = tire.nominal_load, car.wheels[index].load
        if (
            nominal
            and car.wheels[index].guides
            and not 1 / _LOAD_RATIO < load / nominal < _LOAD_RATIO
        ):
            _LOG.warning(
                "A tire made for %.5g N carries %.5g N at rest. Choose another tire, or a vehicle "
                "of about %.0f kg, as with vehicle.scale_to_mass.",
                *(float(nominal), float(load), len(tires) * float(nominal) / GRAVITY),
            )
            return
