"""Rolling resistance that sticks, for tires whose own moment fades out at rest. This is a hook."""

from bristle.compiled import kernel
from bristle.vehicle.hooks import HookKernels
from bristle.vehicle.model import VehicleModel
from bristle.vehicle.solver import Driveline
from bristle.vehicle.state import VehicleState


@kernel
def hold_wheels(model: VehicleModel, state: VehicleState, driveline: Driveline) -> None:
    """Add to each slow shaft's friction what has faded of its tires' rolling moments."""
    for i in range(len(model.wheels)):
        fixed, contact = model.wheels[i], state.tires.contacts[i]
        if abs(state.wheels[i].spin) < fixed.fading_spin:
            lacking = fixed.holding_arm * contact.fz - abs(contact.my)
            driveline.shafts[fixed.shaft].friction += max(lacking, 0.0)


ROLLING_HOOKS: HookKernels = {"hold_wheels": hold_wheels}
