"""The hooks of suspension geometry, slip control and the powertrain. See ``vehicle.hooks``."""

from bristle.compiled import kernel
from bristle.control.gears import REVERSE
from bristle.control.powertrain import work_powertrain
from bristle.control.slip_control import hold_slips
from bristle.sim.blocks import ModelBlock, StateBlock
from bristle.vehicle.differentials import LINK_HOOKS
from bristle.vehicle.hooks import HookKernels
from bristle.vehicle.linkage import guide_wheels, load_links
from bristle.vehicle.state import Actuation


@kernel
def _slip_control(model: ModelBlock, state: StateBlock, act: Actuation) -> None:
    command = state.command
    pedal = -command.throttle if command.uses_gear and command.gear == REVERSE else command.throttle
    hold_slips(model.slip_control, state.driver, model.vehicle, state.vehicle, pedal, act)


@kernel
def _powertrain(model: ModelBlock, state: StateBlock, act: Actuation) -> None:
    work_powertrain(
        model.powertrain, state.driver, model.vehicle, state.vehicle, state.command, act
    )


@kernel
def _load_links(model: ModelBlock, state: StateBlock, act: Actuation) -> None:
    load_links(model.linkages, state.vehicle, act, model.vehicle.dt)


@kernel
def guide(model: ModelBlock, state: StateBlock) -> None:
    """Have the links act on the tires' inputs, which ``kinematics.sense`` has just written."""
    guide_wheels(model.linkages, state.vehicle)


SLIP_HOOKS: HookKernels = {"slip_control": _slip_control}
POWERTRAIN_HOOKS: HookKernels = {"powertrain": _powertrain, **LINK_HOOKS}
LINKAGE_HOOKS: HookKernels = {"load_links": _load_links, "guide_wheels": guide}
