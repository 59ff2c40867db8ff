"""What a fit to a drive looks for in the tires."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from bristle.analysis.fit.parameters import KNOWN, Parameter, factor
from bristle.analysis.fit.tire_probe import chief_keys
from bristle.analysis.fit.unknowns import value_of
from bristle.sim.scenario import Scenario


class _TireKeys(NamedTuple):
    """A model's keys by what they do. Two in one string keep their ratio."""

    cornering: str
    slip: str
    friction: str
    other_friction: str  # in sliding, or along the wheel
    may_rise: bool = False  # that is in sliding, and may be the larger of the two
    shape: tuple[tuple[str, float, float], ...] = ()  # alike in all tires; with spread and reach


_LUGRE_SHAPE = ("length", 0.5, 4), ("stribeck_speed", 0.7, 10), ("lateral_friction", 0.15, 1.6)
_TIRES = {
    "lugre": _TireKeys("stiffness_y", "stiffness_x", "mu_static", "mu_coulomb", True, _LUGRE_SHAPE),
    "brush": _TireKeys("cornering_stiffness", "slip_stiffness", "mu_static", "mu_sliding"),
    "pog": _TireKeys("slip_slope", "", "mu_static mu_skid", "", False, (("stiffness_y", 0.4, 4),)),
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


def tire_candidates(scenario: Scenario) -> Iterator[Parameter]:
    """Each tire's stiffness and friction. A model that is not listed is probed for their keys."""
    by_model: dict[str, list[str]] = {}
    for name in tire_names(scenario):
        by_model.setdefault(value_of(scenario, name).model.removesuffix("_distributed"), []).append(
            name
        )
    for model, names in by_model.items():
        keys = _TIRES.get(model) or _TireKeys(*chief_keys(value_of(scenario, names[0])))
        # A friction that rises with sliding ends a skid, and one that falls feeds it.
        steadier = {keys.friction: -0.9, keys.other_friction: 1.5} if keys.may_rise else {}
        for name in names:
            grip = {"friction": 0.55, name: 0.1}
            for words, spread, groups in (
                (keys.cornering, 0.6, {"cornering": 0.6, "stiffness": 0.2}),
                (keys.slip, 0.6, {"slip": 0.7, "stiffness": 0.2}),
                (keys.friction, 0.4, grip | {"first friction": 0.28}),
                (keys.other_friction, 0.45, grip | {"other friction": 0.28}),
            ):
                if own := [f"{name}.{word}" for word in words.split()]:
                    yield _of_tires(
                        scenario,
                        own,
                        spread,
                        10,
                        groups=groups,
                        scanned=True,
                        steadier=steadier.get(words, 0.0),
                    )
        for word, spread, reach in keys.shape:
            yield _of_tires(
                scenario, [f"{name}.{word}" for name in names], spread, reach, proof=KNOWN
            )
