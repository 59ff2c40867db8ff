"""Fitting a tire model to steady forces."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import differential_evolution, least_squares

from bristle.analysis.fit.tire_data import CHANNELS, TireData
from bristle.analysis.fit.tire_models import Recipe, Values
from bristle.analysis.fit.tire_recipes import recipe_for
from bristle.formats.notices import without_notices
from bristle.sim.rig import Columns, run_rig
from bristle.tires.interface import TireSettings
from bristle.tires.registry import settings_class

_MOST_ROWS = 4000  # that are fitted; all are compared
_PULL = 1e-3  # towards the start, which settles figures that the data cannot tell apart
_LARGE_ERROR = 0.025  # of the peak
_POOR_FIT = 0.05  # RMS, of the peak
_TELLS = {
    "fx": "longitudinal force",
    "fy": "side force",
    "mz": "aligning moment",
    "load": "change with load",
}


class FitError(NamedTuple):
    """How far a fit is from the data, as shares of the channel's peak at that load."""

    load: float  # N
    kind: str  # "pure", "combined" or "camber"
    channel: str
    rms: float
    largest: float


@dataclass(frozen=True)
class TireFit:
    """A fitted tire, and its forces in each row of the data."""

    tire: TireSettings
    data: TireData
    forces: Columns

    def errors(self) -> list[FitError]:
        """The errors by load, kind of slip and channel."""
        kinds, found = self.data.kinds, []
        for group in self.data.load_groups:
            load = float(self.data.inputs["fz"][group].mean())
            for channel, fitted in self.forces.items():
                if not self.data.is_swept(channel, group):
                    continue
                measured = self.data.measured[channel]
                peak = np.abs(measured[group]).max()
                pure = kinds["longitudinal" if channel in ("fx", "my") else "lateral"]
                parts = {"pure": pure, "combined": kinds["combined"], "camber": kinds["camber"]}
                for kind, rows in parts.items():
                    if peak > 0 and (rows & group).any():
                        error = np.abs(fitted - measured)[rows & group] / peak
                        rms = float(np.sqrt(np.mean(error**2)))
                        found.append(FitError(load, kind, channel, rms, float(error.max())))
        return found


class _Problem:
    """The misfit of one recipe's tires to some of the data's channels."""

    def __init__(self, data: TireData, recipe: Recipe, channels: Mapping[str, float]) -> None:
        rows = np.flatnonzero(data.weights)
        if len(rows) > _MOST_ROWS:
            rows = np.random.default_rng(0).choice(rows, _MOST_ROWS, replace=False)
        self.recipe = recipe
        self.inputs = {name: values[rows] for name, values in data.inputs.items()}
        self.measured = {name: data.measured[name][rows] for name in channels}
        per_load = data.weights[rows] / data.weights.max() / self.inputs["fz"]
        self.scales = {name: per_load * w / data.peak(name) for name, w in channels.items()}
        if "mz" in channels and not recipe.camber_moment:
            self.scales["mz"] *= ~data.kinds["camber"][rows]
        self.size = len(rows)
        # Exact curves are fitted towards their least largest error, which noise would mislead.
        self.sharpen = not data.noisy and recipe.smooth

    def misfit(self, values: Values) -> NDArray[np.float64]:
        try:
            forces = run_rig(_settings(self.recipe, values).build(), self.inputs)
        except ValueError:  # no such tire exists, so the search has to turn back
            return np.full(self.size * len(self.scales), 1e3)
        error = np.concatenate([(forces[n] - self.measured[n]) * s for n, s in self.scales.items()])
        if self.sharpen:
            error *= 1.0 + (error / _LARGE_ERROR) ** 4
        return np.asarray(error / np.sqrt(self.size))

    def solve(self, values: Values, names: list[str]) -> dict[str, float]:
        """Bounded least squares over some of the unknowns."""
        start, low, high = np.array([self.recipe.unknowns[name][:3] for name in names], float).T

        def at(x: NDArray[np.float64]) -> dict[str, float]:
            return {**values, **dict(zip(names, (low + (x - 1) * width).tolist(), strict=True))}

        def residuals(x: NDArray[np.float64]) -> NDArray[np.float64]:
            return np.append(self.misfit(at(x)), _PULL * (x - 1 - (start - low) / width))

        width = high - low
        first = np.clip(
            1 + (np.array([values[name] for name in names]) - low) / width, 1.001, 1.999
        )
        if not self.recipe.smooth:
            box, search = [(1, 2)] * len(names), {"popsize": 8, "maxiter": 80, "seed": 0}
            first = differential_evolution(
                lambda x: np.sum(residuals(x) ** 2), box, x0=first, polish=False, **search
            ).x
        options = {"diff_step": 1e-6, "ftol": 1e-5, "gtol": 1e-12, "max_nfev": 80}
        return at(least_squares(residuals, first, bounds=(1, 2), **options).x)


def _settings(recipe: Recipe, values: Values) -> TireSettings:
    contents = recipe.tire(values)
    return settings_class(contents["model"]).model_validate(contents)


def _free(recipe: Recipe, covered: frozenset[str]) -> list[str]:
    return [
        name
        for name, unknown in recipe.unknowns.items()
        if all(covered & {*need.split("|")} for need in unknown.needs.split())
    ]


def fit_tire(data: TireData, model: str) -> TireFit:
    """The tire of one model that comes nearest to some data: first in force, then in all.

    Raises:
        InputError: There is no such model.
    """
    recipe = recipe_for(model, data)
    channels = {name: weight for name, weight in recipe.channels.items() if name in data.covers}
    lacking = [what for n, what in _TELLS.items() if n in {*recipe.channels, "load"} - data.covers]
    if lacking:
        logging.getLogger(__name__).warning(
            "%s does not show the %s. There the tire has typical figures, not fitted ones.",
            *(data.source, " or the ".join(lacking)),
        )
    values = {name: unknown.start for name, unknown in recipe.unknowns.items()}
    moments = {name for name in channels if CHANNELS[name] != "N"}
    with without_notices():
        for later in (moments, set()) if moments else (set(),):
            problem = _Problem(data, recipe, {n: w for n, w in channels.items() if n not in later})
            values = problem.solve(values, _free(recipe, data.covers - later))
        tire = _settings(recipe, {name: float(f"{value:.6g}") for name, value in values.items()})
        forces = run_rig(tire.build(), data.inputs)
    fit = TireFit(tire, data, {name: forces[name] for name in channels})
    pure = [
        error for error in fit.errors() if error.kind == "pure" and error.channel not in moments
    ]
    if (worst := max((error.rms for error in pure), default=0.0)) > _POOR_FIT:
        logging.getLogger(__name__).warning(
            "A poor fit: %s is off by up to %.0f%% RMS in pure slip. Look at it with --plot, and "
            "try another --model.",
            *(model, 100 * worst),
        )
    return fit
