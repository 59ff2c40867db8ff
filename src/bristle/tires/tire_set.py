"""A vehicle's tires, stepped together: side by side in lanes where their model allows it."""

import ctypes
import functools
import itertools
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from bristle.compiled import (
    CAR_LANES,
    TIRE_LANES,
    Address,
    Array,
    Inline,
    Layout,
    Span,
    Struct,
    address_of,
    call,
    copy,
    from_columns,
    gather,
    in_lane,
    in_lanes,
    kernel,
    place_of,
    scratch_lanes,
    span,
)
from bristle.compiled.words import interleaved, words
from bristle.tires.interface import (
    Contact,
    Side,
    Tire,
    TireHandle,
    TireInput,
    mirror_contact,
    mirror_input,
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
    wheels: Annotated[Array[int], TIRE_LANES]  # spare lanes repeat the last
    states: Annotated[Array[int], TIRE_LANES]  # where each one's state begins in the memory
    mirrors: Annotated[Array[float], TIRE_LANES]  # as in the handle, which has the least of them


class LaneCalls(Struct):
    """For a block of vehicles, one call for each wheel that has a tire."""

    calls: Span[TireCall]


class _LaneState(Struct):
    words: Annotated[Array[float], _MOST_LANE_WORDS]


class _Sign(Struct):
    sign: float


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
    signs = scratch_lanes(_Sign)
    from_columns(signs, 1, place_of(each.mirrors, 0), 0)
    mirror_input(wheel, signs.sign)
    call(each.tire.step, (each.tire.params, state, wheel, dt, contact))
    mirror_contact(contact, signs.sign)
    for lane in range(TIRE_LANES):
        copy(tires.contacts[each.wheels[lane]], in_lane(contact, lane))
    for word in range(_MOST_LANE_WORDS):
        if word < count:
            for lane in range(TIRE_LANES):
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
def step_tires_in_lanes(mounted: LaneCalls, tires: TireStates, dt: float) -> None:
    """Advance the tires of one vehicle in each lane, by what :func:`calls_across` gave."""
    calls = mounted.calls
    for i in range(len(calls)):
        wheel, state = calls[i].wheels[0], place_of(tires.memory, calls[i].states[0])
        step_tire(calls[i].tire, state, tires.inputs[wheel], dt, tires.contacts[wheel])


def _state_words(tire: Tire) -> int:
    return -(-ctypes.sizeof(tire.state_type) // 8)


def _lane_model(tire: Tire) -> object:
    """Equal for tires that can step side by side, and None for one that cannot."""
    if not tire.steps_in_lanes or _state_words(tire) > _MOST_LANE_WORDS:
        return None
    return tire.step, tire.inner_in_lanes and tire.inner_in_lanes[0]


class LaneParams:
    """Tires' parameters in lanes. Those of the same tires are kept once, to stay in the cache."""

    def __init__(self) -> None:
        self._kept: dict[tuple[int, ...], tuple[TireHandle, list[object]]] = {}

    def handle(self, tires: Sequence[Tire], width: int) -> TireHandle:
        """A handle on some tires of one model. It points into this object, so keep that."""
        if (key := tuple(map(id, tires))) not in self._kept:
            self._kept[key] = self._pack(tires, in_lanes(width))
        return self._kept[key][0]

    @staticmethod
    def _pack(tires: Sequence[Tire], layout: Layout) -> tuple[TireHandle, list[object]]:
        structs: list[Any] = [type(one.params).from_buffer_copy(one.params) for one in tires]
        kept: list[object] = [tires]
        if inner := [tire.inner_in_lanes for tire in tires if tire.inner_in_lanes]:
            kept.append(lanes := interleaved([words(own) for _, own in inner], layout.width))
            model = structs[0].inner  # lanes read the addresses of the first
            model.function, model.params = address_of(inner[0][0], layout), lanes.ctypes.data
            model.takes_lanes = 1
        kept.append(params := interleaved(list(map(words, structs)), layout.width))
        return TireHandle(address_of(tires[0].step, layout), params.ctypes.data, 1.0), kept


@functools.lru_cache(maxsize=64)
def _arrangement(
    *tires: tuple[int, int, float, object],
) -> tuple[Mapping[int, int], int, Mapping[int, float], object]:
    """What sets share that differ in parameters alone: places, words, mirrors and lane models."""
    wheels, sizes, mirrors, models = zip(*tires, strict=True)
    *places, words = itertools.accumulate(sizes, initial=0)
    lane_models = (models, wheels, mirrors) if all(models) else None
    return (
        dict(zip(wheels, places, strict=True)),
        words,
        dict(zip(wheels, mirrors, strict=True)),
        lane_models,
    )


class TireSet:
    """The tires on a vehicle's wheels. It holds no state, so vehicles can share it.

    Attributes:
        tires: By the index of their wheel. A ball caster has none.
        words: The length of their memory.
        lane_models: Equal for sets that can step side by side, and None for those that cannot.
    """

    __slots__ = ("_mirrors", "_params", "lane_models", "places", "tires", "words")

    def __init__(self, tires: Mapping[int, Tire], sides: Sequence[Side]) -> None:
        self.tires = dict(tires)
        self.places, self.words, self._mirrors, self.lane_models = _arrangement(
            *(
                (wheel, _state_words(tire), tire.mirror_on(sides[wheel]), _lane_model(tire))
                for wheel, tire in tires.items()
            )
        )
        self._params = LaneParams()

    def _call(self, handle: TireHandle, wheels: Sequence[int], words: int = 0) -> TireCall:
        lanes = (*wheels, *[wheels[-1]] * (TIRE_LANES - len(wheels)))
        mirrors = tuple(self._mirrors[wheel] for wheel in lanes)
        made = TireCall(handle, words, lanes, tuple(self.places[wheel] for wheel in lanes), mirrors)
        made.tire.mirror = min(mirrors)
        return made

    def calls(self) -> Span[TireCall]:
        """Compile what :func:`step_tires` needs. It points into this set, so keep that."""
        calls, alike = [], dict[object, list[int]]()
        for wheel, tire in self.tires.items():
            if model := _lane_model(tire):
                alike.setdefault(model, []).append(wheel)
            else:
                calls.append(self._call(tire_handle(tire, self._mirrors[wheel]), [wheel]))
        for wheels in alike.values():
            for first in range(0, len(wheels), TIRE_LANES):
                tires = [self.tires[wheel] for wheel in wheels[first : first + TIRE_LANES]]
                handle, size = self._params.handle(tires, TIRE_LANES), _state_words(tires[0])
                calls.append(self._call(handle, wheels[first : first + TIRE_LANES], size))
        return span(TireCall, calls)

    def step_across(self) -> Address:
        """Compile :func:`step_tires_in_lanes`, or the quicker kernel that all these tires have."""
        own, *others = {tire.step_all for tire in self.tires.values()}
        suits = own and not others and -1.0 not in self._mirrors.values()
        step = own if own and suits else step_tires_in_lanes
        return address_of(step, in_lanes(CAR_LANES), (LaneCalls,))

    def calls_across(self, sets: Sequence["TireSet"], params: LaneParams) -> Span[TireCall]:
        """Likewise for :func:`step_tires_in_lanes`, with one of these sets in each lane."""
        handles = {w: params.handle([one.tires[w] for one in sets], CAR_LANES) for w in self.tires}
        return span(TireCall, [self._call(handle, [wheel]) for wheel, handle in handles.items()])
