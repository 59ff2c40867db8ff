"""A vehicle's tires, stepped together: side by side in lanes where their model allows it."""

import ctypes
from collections.abc import Mapping, Sequence
from typing import Annotated

from bristle.compiled import (
    LANES,
    Address,
    Array,
    Inline,
    Layout,
    Span,
    Struct,
    address_of,
    call,
    copy,
    gather,
    in_lane,
    kernel,
    place_of,
    scratch_lanes,
    span,
)
from bristle.compiled.words import Words, interleaved, words
from bristle.tires.interface import (
    Contact,
    Side,
    Tire,
    TireHandle,
    TireInput,
    step_tire,
    tire_handle,
)

_INPUT_WORDS = ctypes.sizeof(TireInput) // 8
_MOST_LANE_WORDS = 8  # of a state that goes into lanes


class TireStates(Struct):
    """What passes between a vehicle and its tires, and what the tires remember."""

    inputs: Annotated[Inline[TireInput], "wheel"]
    contacts: Annotated[Inline[Contact], "wheel"]
    memory: Annotated[Inline[float], "tire_word"]  # each tire's state, one behind the other


class TireCall(Struct):
    """One call of a model's step kernel."""

    tire: TireHandle
    words: int  # of one state, where the call takes several tires in lanes; else 0
    wheels: Annotated[Array[int], LANES]  # spare lanes repeat the last
    states: Annotated[Array[int], LANES]  # where each one's state begins in the memory


class _LaneState(Struct):
    words: Annotated[Array[float], _MOST_LANE_WORDS]


@kernel
def _places(items: object, indices: Array[int]) -> tuple[Address, ...]:
    a, b = place_of(items, indices[0]), place_of(items, indices[1])
    return a, b, place_of(items, indices[2]), place_of(items, indices[3])


@kernel
def _step_side_by_side(each: TireCall, tires: TireStates, dt: float) -> None:
    wheel, contact = scratch_lanes(TireInput), scratch_lanes(Contact)
    state, count = scratch_lanes(_LaneState), each.words
    inputs, states = _places(tires.inputs, each.wheels), _places(tires.memory, each.states)
    for word in range(_INPUT_WORDS):
        gather(wheel, word, inputs)
    for word in range(_MOST_LANE_WORDS):  # and not up to the count, so that it is unrolled
        if word < count:
            gather(state, word, states)
    call(each.tire.step, (each.tire.params, state, wheel, dt, contact))
    for lane in range(LANES):
        copy(tires.contacts[each.wheels[lane]], in_lane(contact, lane))
    for word in range(_MOST_LANE_WORDS):
        if word < count:
            for lane in range(LANES):
                tires.memory[each.states[lane] + word] = in_lane(state, lane).words[word]


@kernel
def step_tires(calls: Span[TireCall], tires: TireStates, dt: float) -> None:
    """Advance the tires of one vehicle."""
    for i in range(len(calls)):
        each = calls[i]
        if each.words > 0:
            _step_side_by_side(each, tires, dt)
        else:
            wheel, state = each.wheels[0], place_of(tires.memory, each.states[0])
            step_tire(each.tire, state, tires.inputs[wheel], dt, tires.contacts[wheel])


@kernel
def step_tires_in_lanes(calls: Span[TireCall], tires: TireStates, dt: float) -> None:
    """Advance the tires of one vehicle in each lane, by what :func:`calls_across` gave."""
    for i in range(len(calls)):
        tire, wheel = calls[i].tire, calls[i].wheels[0]
        state = place_of(tires.memory, calls[i].states[0])
        call(tire.step, (tire.params, state, tires.inputs[wheel], dt, tires.contacts[wheel]))


def _state_words(tire: Tire) -> int:
    return -(-ctypes.sizeof(tire.state_type) // 8)


def _fits_lanes(tire: Tire) -> bool:
    return tire.steps_in_lanes and tire.side is None and _state_words(tire) <= _MOST_LANE_WORDS


def _in_lanes(tires: Sequence[Tire], kept: dict[bytes, Words]) -> TireHandle:
    """A handle on tires of one model. Equal parameters are kept once, and so stay in the cache."""
    params = interleaved([words(tire.params) for tire in tires])
    params = kept.setdefault(params.tobytes(), params)
    return TireHandle(address_of(tires[0].step, Layout.ALL_LANES), params.ctypes.data)


class TireSet:
    """The tires on a vehicle's wheels. It holds no state, so vehicles can share it.

    Attributes:
        tires: By the index of their wheel. A ball caster has none.
        words: The length of their memory.
        lane_models: Equal for sets that can step side by side, and None for those that cannot.
    """

    def __init__(self, tires: Mapping[int, Tire], sides: Sequence[Side]) -> None:
        self.tires, self._sides, self.words = dict(tires), sides, 0
        self.places: dict[int, int] = {}
        for wheel, tire in tires.items():
            self.places[wheel], self.words = self.words, self.words + _state_words(tire)
        models = tuple((wheel, tire.step) for wheel, tire in tires.items())
        self.lane_models = models if all(map(_fits_lanes, tires.values())) else None
        self._kept: dict[bytes, Words] = {}

    def _call(self, handle: TireHandle, wheels: Sequence[int], words: int = 0) -> TireCall:
        lanes = (*wheels, *[wheels[-1]] * (LANES - len(wheels)))
        return TireCall(handle, words, lanes, tuple(self.places[wheel] for wheel in lanes))

    def calls(self) -> Span[TireCall]:
        """Compile what :func:`step_tires` needs. It points into this set, so keep that."""
        calls, alike = [], dict[object, list[int]]()
        for wheel, tire in self.tires.items():
            if _fits_lanes(tire):
                alike.setdefault(tire.step, []).append(wheel)
            else:
                calls.append(self._call(tire_handle(tire, self._sides[wheel]), [wheel]))
        for wheels in alike.values():
            for first in range(0, len(wheels), LANES):
                tires = [self.tires[wheel] for wheel in wheels[first : first + LANES]]
                handle, size = _in_lanes(tires, self._kept), _state_words(tires[0])
                calls.append(self._call(handle, wheels[first : first + LANES], size))
        return span(TireCall, calls)

    def calls_across(self, sets: Sequence["TireSet"]) -> Span[TireCall]:
        """Likewise for :func:`step_tires_in_lanes`, with one of these sets in each lane."""
        handles = {w: _in_lanes([each.tires[w] for each in sets], self._kept) for w in self.tires}
        return span(TireCall, [self._call(handle, [wheel]) for wheel, handle in handles.items()])
