"""What a fit to a drive looks for in the tires."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any, NamedTuple

from bristle.analysis.fit.parameters import KNOWN, Parameter, factor
from bristle.analysis.fit.tire_probe import Traits, chief_keys, traits_of
from bristle.analysis.fit.unknowns import value_of
from bristle.sim.scenario import Scenario
from bristle.tires.lugre.settings import LugreSettings


class _TireKeys(NamedTuple):
    """A model's keys by what they do. Two in one string keep their ratio."""

    cornering: str
    slip: str
    friction: str
    other_friction: str  # in sliding, or along the wheel
    may_rise: bool = False  # that is in sliding, and may be the larger of the two
    shape: tuple[tuple[str, float, float], ...] = ()  # alike in all tires; with spread and reach


_USUAL_GRIP = 1.3  # the most that is fitted to a tire's peak side force over its load, ...
_SPARE_GRIP, _LEAST_GROWTH = 1.8, 1.2  # ... or so many times what the drives used, or its start
# Spreads of each friction. One that rises with sliding ends a skid, and one that falls feeds it.
_STEADIER = -0.9, 1.5
_ALMOST_RIGID = 1.001  # of the bristles' own relaxation length
_LONGEST_RELAXATION = 5.0  # radii
_LUGRE_SHAPE = ("stribeck_speed", 0.7, 10), ("lateral_friction", 0.15, 1.6)
_POG_FRICTION = "mu_static mu_skid slip_asymptote"
_TIRES = {
    "lugre": _TireKeys("stiffness_y", "stiffness_x", "mu_static", "mu_coulomb", True, _LUGRE_SHAPE),
    "brush": _TireKeys("cornering_stiffness", "slip_stiffness", "mu_static", "mu_sliding"),
    "pog": _TireKeys("slip_slope", "", _POG_FRICTION, "", False, (("stiffness_y", 0.4, 4),)),
    "magic_formula": _TireKeys("lky", "lkx", "lmuy", "lmux"),
    "semi_empirical": _TireKeys("fy.stiffness", "fx.stiffness", "fy.peak", "fx.peak"),
}


def tire_names(scenario: Scenario) -> list[str]:
    """The dotted keys of the tires that the guiding wheels have."""
    given = {name: f"tires.{name}" for name in scenario.tires} | {"tire": "tire"}
    given |= {"rear_tire": "rear_tire"} if scenario.rear_tire else {}
    wheels = scenario.described.guiding
    return list(dict.fromkeys(next(given[k] for k in w.tire_keys if k in given) for w in wheels))


def plain_tires(scenario: Scenario) -> dict[str, Any]:
    """Changes that leave the vehicle as it is, but let each tire's parameters mean what they say.

    A friction under ``scale_to`` would undo any other, and a car's rear needs a tire of its own.
    """
    changes, vehicle = {}, scenario.described
    for name in tire_names(scenario):
        tire = value_of(scenario, name)
        if getattr(tire, "scale_to", None):
            sized = tire.sized()
            own = {"load": sized.own_size()[0], "radius": sized.own_size()[1]}
            tire = sized.model_copy(update={"scale_to": None})
            changes[name] = tire.model_dump() | {
                "scale_to": own if scenario.vehicle.scale_tires else None
            }
    behind = any("rear_tire" in wheel.tire_keys for wheel in vehicle.guiding)
    if not vehicle.turns_by_wheels and behind and scenario.rear_tire is None:
        changes["rear_tire"] = changes.get("tire") or scenario.tire.model_dump()
    return changes


def _of_tires(
    scenario: Scenario, keys: Sequence[str], spread: float, reach: float, **more: Any
) -> Parameter:
    """One factor on all these keys."""
    tied = {key: value_of(scenario, key) for key in keys[1:]}
    return factor(keys[0], value_of(scenario, keys[0]), spread, reach, tied=tied, **more)


def _relaxation(scenario: Scenario, names: Sequence[str]) -> Iterator[Parameter]:
    """How far LuGre tires roll before their side force builds up. It gives them a carcass."""
    starts, shortest = {}, 0.0
    for name in names:
        tire = value_of(scenario, name)
        if not isinstance(tire, LugreSettings) or (tire.carcass and tire.carcass.stiffness_y):
            return
        rigid = _ALMOST_RIGID * tire.rigid_relaxation
        start = (tire.carcass and tire.carcass.relaxation_length_y) or rigid
        starts[f"{name}.carcass.relaxation_length_y"] = start
        shortest = max(shortest, min(rigid / start, 1.0))
    start = starts.pop(key := next(iter(starts)))
    longest = max(_LONGEST_RELAXATION * tire.nominal_radius, 2 * start)
    more: dict[str, Any] = {"tied": starts, "proof": KNOWN, "first": 0.5 * (shortest == 1.0)}
    yield Parameter(key, start, 0.7, shortest * start, longest, "log", **more)


def tire_traits(scenario: Scenario, name: str) -> Traits:
    """Those of one of the ``tire_names``, at the load that it carries."""
    built, wheels = value_of(scenario, name).build(), scenario.described.guiding
    own = [wheel.load for wheel in wheels if name.removeprefix("tires.") in wheel.tire_keys]
    return traits_of(built, (scenario.vehicle.scale_tires and built.nominal_load) or fmean(own))


def _of_one_tire(
    scenario: Scenario, name: str, keys: _TireKeys, used_grip: float
) -> Iterator[Parameter]:
    def found(words: str, spread: float, groups: dict[str, float]) -> list[Parameter]:
        own = [f"{name}.{word}" for word in words.split()]
        return [_of_tires(scenario, own, spread, 10, groups=groups, scanned=True)] if own else []

    yield from found(keys.cornering, 0.6, {"cornering": 0.6, "stiffness": 0.2})
    yield from found(keys.slip, 0.6, {"slip": 0.7, "stiffness": 0.2})
    grip = {"friction": 0.55, name: 0.1}
    frictions = found(keys.friction, 0.4, grip | {"first friction": 0.28})
    frictions += found(keys.other_friction, 0.45, grip | {"other friction": 0.28})
    # More friction also straightens the curve below its peak. A gentle drive could ask for any.
    most = max(_USUAL_GRIP, _SPARE_GRIP * used_grip / scenario.road.friction)
    growth = max(most / tire_traits(scenario, name).side_grip, _LEAST_GROWTH)
    for one, steadier in zip(frictions, _STEADIER, strict=False):
        level = max(other.start for other in frictions) if keys.may_rise else one.start
        yield replace(one, high=min(one.high, growth * level), steadier=steadier * keys.may_rise)


def tire_candidates(scenario: Scenario, used_grip: float) -> Iterator[Parameter]:
    """Each tire's stiffness and friction. A model that is not listed is probed for their keys.

    ``used_grip`` is the largest acceleration of the drives, in g.
    """
    by_model: dict[str, list[str]] = {}
    for name in tire_names(scenario):
        model = value_of(scenario, name).model.removesuffix("_distributed")
        by_model.setdefault(model, []).append(name)
    for model, names in by_model.items():
        keys = _TIRES.get(model) or _TireKeys(*chief_keys(value_of(scenario, names[0])))
        for name in names:
            yield from _of_one_tire(scenario, name, keys, used_grip)
        for word, spread, reach in keys.shape:
            yield _of_tires(
                scenario, [f"{name}.{word}" for name in names], spread, reach, proof=KNOWN
            )
        if scenario.described.steers:
            yield from _relaxation(scenario, names)
