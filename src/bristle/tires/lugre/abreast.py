"""The lumped LuGre tires of a block of vehicles, stage by stage in place of wheel by wheel.

Within one tire, nearly every result waits for the one before. Taking a short stage for each wheel
in turn lets the processor work on several wheels at once. The bits are those of ``lumped.step``.
"""

from typing import Annotated

from bristle.compiled import Array, Struct, at_like, clear, kernel, place_of, unset_like
from bristle.tires.interface import TireInput
from bristle.tires.lugre import lumped
from bristle.tires.lugre.friction import LugreParams, Point, Shear, find_point, write_contact
from bristle.tires.tire_set import LaneCalls, TireCall, TireStates

MOST_TIRES = 16  # of one vehicle


class _Stages(Struct):
    """What one stage leaves for the next, tire by tire."""

    points: Annotated[Array[Point], MOST_TIRES]
    convections: Annotated[Array[lumped.Convection], MOST_TIRES]
    shears: Annotated[Array[Shear], MOST_TIRES]


@kernel
def _parts(each: TireCall, tires: TireStates) -> tuple[LugreParams, lumped.LugreState, TireInput]:
    state = at_like(lumped.LugreState, place_of(tires.memory, each.states[0]), tires)
    return at_like(LugreParams, each.tire.params, tires), state, tires.inputs[each.wheels[0]]


@kernel
def step_all(mounted: LaneCalls, tires: TireStates, dt: float) -> None:
    """Hold every tire's input for ``dt``."""
    calls, stages = mounted.calls, unset_like(_Stages, tires)
    points, convections, shears = stages.points, stages.convections, stages.shears
    for i in range(len(calls)):
        tire, state, wheel = _parts(calls[i], tires)
        find_point(tire, wheel, points[i])
    for i in range(len(calls)):
        tire, state, wheel = _parts(calls[i], tires)
        lumped.find_convection(tire, points[i], wheel, convections[i])
    for i in range(len(calls)):
        tire, state, wheel = _parts(calls[i], tires)
        lumped.wind_up(tire, state, wheel, points[i], dt, shears[i])
    for i in range(len(calls)):
        tire, state, wheel = _parts(calls[i], tires)
        lumped.deflect_rigid(tire, state, wheel, points[i], convections[i], dt, shears[i])
    for i in range(len(calls)):
        tire, state, wheel = _parts(calls[i], tires)
        contact = tires.contacts[calls[i].wheels[0]]
        clear(contact, True)
        write_contact(tire, points[i], wheel, shears[i], contact)
        lumped.release_lifted(state, wheel, contact)
