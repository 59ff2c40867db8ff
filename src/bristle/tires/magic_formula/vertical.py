"""The load from the deflection (Pacejka and Besselink 1997, eq. 83)."""

import ctypes
import dataclasses
from typing import Annotated

from bristle.compiled import Address, Array, Struct, address_of, call, kernel, scratch
from bristle.tires.curves import SteadyModel, steady_model
from bristle.tires.interface import Contact, Tire, TireInput


class SprungParams(Struct):
    """A tire that takes a load, under a spring and damper."""

    inner: SteadyModel
    inner_step: Address
    stiffness: float  # N/m, p_z1 lambda_Cz
    damping: float  # N s/m, p_z2 lambda_Kz


class Spring(Struct):
    """The last deflection, from which its rate follows."""

    deflection: float  # m
    rate: float  # m/s
    started: bool


class SprungState(Struct):
    """The start of the state. The inner tire's goes on from ``inner`` for as long as it is."""

    spring: Spring
    inner: Annotated[Array[float], 1]


class _Loaded(Struct):
    wheel: TireInput


@kernel
def _load(params: SprungParams, deflection: float, rate: float) -> float:
    if deflection <= 0.0:
        return 0.0
    return max(params.stiffness * deflection + params.damping * rate, 0.0)


@kernel
def step(
    params: SprungParams, state: SprungState, wheel: TireInput, dt: float, contact: Contact
) -> None:
    """Step the inner tire under the load that the deflection and its rate give."""
    spring, loaded = state.spring, scratch(_Loaded)
    if dt > 0.0:
        spring.rate = (wheel.deflection - spring.deflection) / dt if spring.started else 0.0
        spring.deflection, spring.started = wheel.deflection, True
    loaded.wheel = wheel
    loaded.wheel.fz = _load(params, wheel.deflection, spring.rate)
    call(params.inner_step, (params.inner.params, state.inner, loaded.wheel, dt, contact))


@kernel
def steady(params: SprungParams, wheel: TireInput, contact: Contact) -> None:
    """The inner tire's contact under the spring's load."""
    loaded = scratch(_Loaded)
    loaded.wheel = wheel
    loaded.wheel.fz = _load(params, wheel.deflection, 0.0)
    call(params.inner.function, (params.inner.params, loaded.wheel, contact))


def sprung(tire: Tire, stiffness: float, damping: float) -> Tire:
    """The same tire, taking a deflection."""
    inner = steady_model(tire.steady, tire.params)
    name, words = f"Sprung{tire.state_type.__name__}", -(-ctypes.sizeof(tire.state_type) // 8)
    fields = {"start": SprungState, "further": Annotated[Array[float], words - 1]}
    return dataclasses.replace(
        tire,
        params=SprungParams(inner, address_of(tire.step), stiffness, damping),
        state_type=type(name, (Struct,), {"__annotations__": fields}),
        step=step,
        steady=steady,
        takes_deflection=True,
        steps_in_lanes=False,
        inner_in_lanes=None,
    )
