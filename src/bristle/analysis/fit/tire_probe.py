"""What the keys of any tire model do, found by trying them on the rig."""

import contextlib
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from bristle.formats.notices import without_notices
from bristle.settings import Settings
from bristle.sim.rig import run_rig
from bristle.tires.interface import Tire, TireSettings
from bristle.tires.scaling import BRAKING_SLIPS

_SPEED, _USUAL_LOAD = 10.0, 4000.0  # m/s and N
_SMALL_SLIP = 0.002
_CHANGE = 1.02
_CHIEF = 0.3  # per cent that a trait changes for each per cent of its key, at least


class Traits(NamedTuple):
    """A tire's steady forces at one load, over that load."""

    cornering: float  # per rad
    slip: float  # per unit of slip
    side_grip: float  # the peak
    braking_grip: float


def traits_of(tire: Tire, load: float) -> Traits:
    """The slopes and the peaks of a tire's curves of pure slip."""
    slips = np.array([_SMALL_SLIP, -_SMALL_SLIP, *BRAKING_SLIPS])
    inputs = {
        "vx": np.full(2 * len(slips), _SPEED),
        "vy": np.append(-_SPEED * slips, 0 * slips),
        "roll_speed": _SPEED * np.append(1 + 0 * slips, 1 - slips),
        "fz": np.full(2 * len(slips), load),
    }
    with without_notices():
        forces = run_rig(tire, inputs)
    curves = forces["fy"][: len(slips)] / load, -forces["fx"][len(slips) :] / load
    slopes = (float(one[0] - one[1]) / (2 * _SMALL_SLIP) for one in curves)
    return Traits(*slopes, *(float(one.max()) for one in curves))


def with_values(tire: TireSettings, values: Mapping[str, float]) -> dict[str, Any]:
    """The contents of a tire's file, with some dotted keys changed."""
    contents = tire.model_dump(exclude_none=True)
    for key, value in values.items():
        *path, last = key.split(".")
        part = contents
        for word in path:
            part = part[word]
        part[last] = value
    return contents


def _numbers(settings: Settings, start: str = "") -> Iterator[tuple[str, float]]:
    for key, value in settings:
        if isinstance(value, Settings) and key != "scale_to":
            yield from _numbers(value, f"{start}{key}.")
        elif isinstance(value, float) and value and not key.startswith("nominal_"):
            yield start + key, value


def nudged(tire: TireSettings) -> Iterator[tuple[str, float, Tire]]:
    """Each dotted key with a number, that number, and the tire in which it is a little larger.

    Left out are zeros, numbers at their limit, and those that state the tire's size.
    """
    for key, value in _numbers(tire):
        with contextlib.suppress(ValueError):
            changed = type(tire).model_validate(with_values(tire, {key: value * _CHANGE}))
            yield key, value, changed.build()


def chief_keys(tire: TireSettings) -> tuple[str, str, str, str]:
    """For each of the ``Traits``, the key that sets it most. Empty if none does, or it is taken."""
    load = (built := tire.build()).nominal_load or _USUAL_LOAD
    before = np.array(traits_of(built, load))
    found = {
        key: np.abs(traits_of(other, load) - before) / (np.abs(before) * (_CHANGE - 1) + 1e-12)
        for key, _, other in nudged(tire)
    }
    keys = [""] * len(Traits._fields)
    for trait in range(len(keys)):
        best = max(found, key=lambda key: found[key][trait], default="")
        if best and best not in keys and found[best][trait] > _CHIEF:
            keys[trait] = best
    return keys[0], keys[1], keys[2], keys[3]
