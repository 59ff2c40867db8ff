"""The tire models that have a recipe of their own: what a fit looks for, and where it starts."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bristle.analysis.fit.tire_data import CAR_LOAD, CAR_RADIUS, TireData
from bristle.formats.tire_file import load_tire
from bristle.tires.lugre.options import LugreCarcass
from bristle.tires.lugre.settings import LugreSettings

Values = Mapping[str, float]


class TireUnknown(NamedTuple):
    """One figure. It keeps its start unless the data covers all that it needs."""

    start: float
    low: float
    high: float
    needs: str  # words of TireData.covers, with | between alternatives


@dataclass(frozen=True)
class Recipe:
    """How to fit one model to some data."""

    unknowns: Mapping[str, TireUnknown]
    tire: Callable[[Values], dict[str, Any]]  # the contents of a tire file
    channels: Mapping[str, float]  # the weight of each, against its own peak
    smooth: bool = True  # the curves have no jump, so a gradient leads somewhere
    camber_moment: bool = False  # the model has a figure for it, so Mz under camber is fitted


def _around(start: float, factor: float, needs: str) -> TireUnknown:
    return TireUnknown(start, start / factor, start * factor, needs)


def _estimates(data: TireData) -> tuple[float, float, float, float]:
    """Peak friction and stiffness per load, along x and y. An axis with no data is a guess."""
    seen = [channel for channel in ("fx", "fy") if channel in data.covers]
    slopes = {channel: data.slope(channel) for channel in seen}
    return data.peak(seen[0]), data.peak(seen[-1]), slopes.get("fx") or 22, slopes.get("fy") or 17


def _preset(name: str) -> dict[str, Any]:
    return load_tire(name).model_dump(exclude_none=True)


def _carcass(data: TireData, axis: str, typical: float) -> float:
    scaled = typical * (data.nominal_load / CAR_LOAD) / (data.radius / CAR_RADIUS)
    return data.carcass.get(axis, scaled)


def _lugre_carcass(data: TireData, rigid: dict[str, Any]) -> dict[str, float] | None:
    """What gives a LuGre tire the source's relaxation lengths, where its own are shorter."""
    shortest = 1.05 * LugreSettings.model_validate(rigid).rigid_relaxation
    lengths = {f"relaxation_length_{a}": n for a, n in data.relaxation.items() if n > shortest}
    usual, root = LugreCarcass(), math.sqrt(data.radius / CAR_RADIUS)
    keys = {
        **lengths,
        "damping_time": usual.damping_time * root,
        "low_speed": usual.low_speed * root,
    }
    return {key: float(f"{value:.4g}") for key, value in keys.items()} if lengths else None


def lugre(data: TireData) -> Recipe:
    """The figures of Deur 2004, section 8.1, with the default tire's remedies switched on."""
    mu_x, mu_y, slope_x, slope_y = _estimates(data)
    base, size = _preset("lugre"), data.radius / CAR_RADIUS
    unknowns = {
        "stiffness_x": _around(2.4 * slope_x, 4, "fx"),
        "stiffness_y": _around(2.4 * slope_y, 4, "fy"),
        # Curves at speed say little about mu_static, which sets the grip of a parked car.
        "mu_static": TireUnknown(1.4 * mu_x, 0.5 * mu_x, 1.8 * mu_x, "fx|fy"),
        "mu_coulomb": TireUnknown(0.7 * mu_x, 0.2 * mu_x, 1.5 * mu_x, "fx|fy"),
        "stribeck_speed": _around(5.0, 20, "fx|fy"),
        "stribeck_exponent": TireUnknown(0.8, 0.3, 2.0, "fx|fy"),
        "lateral_friction": _around(mu_y / mu_x, 2, "fx fy"),
        "pressure_rise": TireUnknown(0.134, 0.02, 0.45, "mz"),
        "pressure_fall": TireUnknown(0.707, 0.45, 1.0, "mz"),
        "length": _around(base["length"] * size, 3, "mz"),
        "camber_stiffness": TireUnknown(0.0, 0.0, 5.0, "fy camber"),
        "length_by_load": TireUnknown(0.5, 0.0, 1.0, "mz load"),
    }
    trends = {"sigma_x": "fx", "sigma_y": "fy", "mu_static": "fx|fy", "mu_coulomb": "fx|fy"}
    trends |= {"lateral_friction": "fx fy", "moment_scale": "mz"}
    for name, needs in trends.items():
        unknowns[f"{name}_1"] = TireUnknown(
            0.7 * name.startswith("sigma"), -1.0, 2.0, f"{needs} load"
        )
        unknowns[f"{name}_2"] = TireUnknown(0.0, -1.0, 1.0, f"{needs} load")
    loads = data.inputs["fz"] / data.nominal_load
    span = float(min(loads.min(), 1)), float(max(loads.max(), 1))

    def tire(found: Values) -> dict[str, Any]:
        by_load = {name: (found[f"{name}_1"], found[f"{name}_2"]) for name in trends}
        by_load_whole = {"range": span, "length": found["length_by_load"], **by_load}
        rigid = {
            **base,
            **{name: value for name, value in found.items() if name in base},
            "nominal_load": data.nominal_load,
            "nominal_radius": data.radius,
            "damping_time_x": base["damping_time_x"] * math.sqrt(size),
            "damping_time_y": base["damping_time_y"] * math.sqrt(size),
            "load_dependence": by_load_whole if "load" in data.covers else None,
        }
        return rigid | {"carcass": _lugre_carcass(data, rigid)}

    return Recipe(unknowns, tire, {"fx": 1, "fy": 1, "mz": 0.1})


def pog(data: TireData) -> Recipe:
    """The slip and skid figures. Steady forces do not show the springs, which are scaled."""
    mu_x, mu_y, slope_x, _ = _estimates(data)
    base, size = _preset("pog"), data.radius / CAR_RADIUS
    spring = _carcass(data, "x", base["stiffness_x"])
    unknowns = {
        "mu_static": TireUnknown(mu_x, 0.7 * mu_x, 1.15 * mu_x, "fx|fy"),
        "mu_skid": TireUnknown(0.8 * mu_x, 0.3 * mu_x, 1.1 * mu_x, "fx|fy"),
        "lateral_friction": _around(mu_y / mu_x, 2, "fx fy"),
        "slip_slope": _around(1 / slope_x, 5, "fx|fy"),
        "slip_asymptote": TireUnknown(1.2 * mu_x, 0.7 * mu_x, 3 * mu_x, "fx|fy"),
        "load_sensitivity": TireUnknown(0.0, 0.0, 0.95, "load"),
    }

    def tire(found: Values) -> dict[str, Any]:
        return {
            **base,
            **found,
            "mu_skid": min(found["mu_skid"], found["mu_static"]),
            "slip_asymptote": max(found["slip_asymptote"], 1.02 * found["mu_static"]),
            "nominal_load": data.nominal_load,
            "stiffness_x": spring,
            "stiffness_y": spring * found["lateral_friction"],
            "twist_stiffness": spring * (base["twist_arm"] * size) ** 2,
            "twist_arm": base["twist_arm"] * size,
            "damping_time": base["damping_time"] * math.sqrt(size),
        }

    return Recipe(unknowns, tire, {"fx": 1, "fy": 1}, smooth=False)


def brush(data: TireData) -> Recipe:
    """Stiffness and friction on both axes, and the patch length from Mz."""
    mu_x, mu_y, slope_x, slope_y = _estimates(data)
    base, load, size = _preset("brush"), data.nominal_load, data.radius / CAR_RADIUS
    unknowns = {
        "slip_stiffness": _around(slope_x * load, 4, "fx"),
        "cornering_stiffness": _around(slope_y * load, 4, "fy"),
        "mu_static": _around(1.3 * mu_x, 2, "fx"),
        "mu_sliding": _around(0.85 * mu_x, 3, "fx"),
        "mu_static_y": _around(1.3 * mu_y, 2, "fy"),
        "mu_sliding_y": _around(0.85 * mu_y, 3, "fy"),
        "patch_length": _around(base["patch_length"] * size, 4, "mz"),
        "length_exponent": TireUnknown(base["length_exponent"], 0.0, 0.5, "load"),
        "load_sensitivity": TireUnknown(base["load_sensitivity"], 0.0, 0.9, "load"),
    }
    springs = {f"stiffness_{a}": _carcass(data, a, base["carcass"][f"stiffness_{a}"]) for a in "xy"}

    def tire(found: Values) -> dict[str, Any]:
        return {
            **base,
            **found,
            "mu_static": max(found["mu_static"], found["mu_sliding"]),
            "mu_static_y": max(found["mu_static_y"], found["mu_sliding_y"]),
            "nominal_load": load,
            "carcass": base["carcass"] | springs,
        }

    return Recipe(unknowns, tire, {"fx": 1, "fy": 1, "mz": 0.1})


# What each small Magic Formula coefficient needs, and how far from 0 it may go.
_CORRECTIONS: dict[str, dict[str, float]] = {
    "fx load": {"pdx2": 1, "pex2": 2, "pkx2": 40, "pkx3": 1},
    "fx both_ratios": {"phx1": 0.02, "pvx1": 0.2, "pex4": 1},
    "fx both_ratios load": {"phx2": 0.02, "pvx2": 0.2},
    "fx camber": {"pdx3": 20},
    "fx pressure": {"ppx1": 2, "ppx3": 2},
    "fy load": {"pdy2": 1, "pey2": 2},
    "fy both_angles": {"phy1": 0.02, "pvy1": 0.2, "pey3": 1},
    "fy both_angles load": {"phy2": 0.02, "pvy2": 0.2},
    "fy camber": {"pdy3": 20, "pey4": 20, "pky3": 3, "pky6": 4, "pvy3": 3},
    "fy camber load": {"pky7": 3, "pvy4": 3},
    "fy pressure": {"ppy1": 2, "ppy2": 2, "ppy3": 2},
    "fx fy combined": {"rex1": 2, "rey1": 2, "rhx1": 0.05, "rhy1": 0.05, "rby3": 0.1},
    "mz load": {"qbz2": 10, "qdz2": 0.1, "qez2": 5},
    "mz both_angles": {"qhz1": 0.02, "qdz6": 0.03, "qez4": 1},
    "mz both_angles load": {"qhz2": 0.02, "qdz7": 0.03},
    "mz camber": {"qdz8": 1, "qhz3": 0.5},
    "mz combined": {"ssz1": 0.1, "ssz2": 0.2},
    "mz pressure": {"ppz1": 2},
    "mx": {"qsx1": 0.1, "qsx3": 0.5},
    "mx camber": {"qsx2": 3},
    "my": {"qsy1": 0.1},
}


def magic_formula(data: TireData) -> Recipe:
    """MF 6.1, with those coefficients that the data can tell apart."""
    mu_x, mu_y, slope_x, slope_y = _estimates(data)
    preset = _preset("magic_formula")
    unknowns = {
        "pcx1": TireUnknown(1.55, 1.0, 2.0, "fx"),
        "pdx1": _around(mu_x, 2, "fx"),
        "pex1": TireUnknown(0.2, -5.0, 1.0, "fx"),
        "pkx1": _around(slope_x, 4, "fx"),
        "pcy1": TireUnknown(1.35, 1.0, 2.0, "fy"),
        "pdy1": _around(mu_y, 2, "fy"),
        "pey1": TireUnknown(-0.5, -5.0, 1.0, "fy"),
        "pky1": TireUnknown(-1.2 * slope_y, -8 * slope_y, -0.3 * slope_y, "fy"),
        "pky2": TireUnknown(1.8, 0.8, 8.0, "fy load"),
        "qbz1": _around(preset["qbz1"], 5, "mz"),
        "qbz9": TireUnknown(preset["qbz9"], 0.0, 50.0, "mz both_angles"),
        "qcz1": TireUnknown(preset["qcz1"], 1.0, 1.8, "mz"),
        "qdz1": _around(preset["qdz1"], 6, "mz"),
        "qez1": TireUnknown(preset["qez1"], -15.0, 1.0, "mz"),
    }
    if {"fx", "fy", "combined"} <= data.covers:  # or else the tire combines its pure curves
        unknowns |= {n: _around(preset[n], 5, "combined") for n in ("rbx1", "rbx2", "rby1", "rby2")}
        unknowns |= {n: TireUnknown(1.0, 0.7, 1.4, "combined") for n in ("rcx1", "rcy1")}
    for needs, reaches in _CORRECTIONS.items():
        unknowns |= {
            name: TireUnknown(0.0, -reach, reach, needs) for name, reach in reaches.items()
        }
    fixed = {
        "model": "magic_formula",
        "fnomin": data.nominal_load,
        "longvl": float(np.clip(np.median(np.abs(data.inputs["vx"])), 0.1, 100)),
        "unloaded_radius": data.known_radius,
        "longitudinal_stiffness": _carcass(data, "x", preset["longitudinal_stiffness"]),
        "lateral_stiffness": _carcass(data, "y", preset["lateral_stiffness"]),
    }
    if (pressure := float(np.median(data.inputs.get("pressure", 0.0)))) > 0:
        fixed |= {"nompres": pressure, "inflpres": pressure}
    if "load" in data.covers:
        fixed |= {"fzmin": 0.0, "fzmax": float(data.inputs["fz"].max())}
    channels = {"fx": 1, "fy": 1, "mz": 0.3, "mx": 0.1, "my": 0.1}
    return Recipe(unknowns, lambda found: {**fixed, **found}, channels, camber_moment=True)


RECIPES = {"lugre": lugre, "pog": pog, "brush": brush, "magic_formula": magic_formula}
