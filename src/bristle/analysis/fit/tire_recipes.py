"""How to fit each tire model of the registry to steady forces."""

import numpy as np

from bristle.analysis.fit.tire_data import TireData
from bristle.analysis.fit.tire_models import RECIPES, Recipe, TireUnknown
from bristle.analysis.fit.tire_probe import nudged, with_values
from bristle.errors import InputError, suggest
from bristle.formats.notices import without_notices
from bristle.formats.presets import presets
from bristle.formats.tire_file import load_tire
from bristle.sim.rig import run_rig
from bristle.tires.interface import TireSettings
from bristle.tires.registry import MODELS, settings_class
from bristle.tires.scaling import ScalableTire, Size

_REACH = 4.0  # times larger or smaller than at the start
_PROBED_ROWS = 200
_WEIGHTS = {"fx": 1.0, "fy": 1.0, "mz": 0.1}


def _start(model: str, data: TireData) -> TireSettings:
    """The preset of the model's name, at the data's size.

    Without one, a key that has no default is as in the preset ``brush``, or else 1.
    """
    if model in presets("tires"):
        tire = load_tire(model)
    else:
        kind, usual = settings_class(model), load_tire("brush").model_dump()
        needed = (k for k, f in kind.model_fields.items() if f.is_required() or k == "nominal_load")
        try:
            tire = kind.model_validate({key: usual.get(key, 1.0) for key in needed})
        except ValueError:
            raise InputError(f"To be fitted, the model '{model}' needs a preset.") from None
    if isinstance(tire, ScalableTire):
        return tire.scaled(Size(load=data.nominal_load, radius=data.radius))
    return tire


def _probed(model: str, data: TireData) -> Recipe:
    """Each number of the model that changes the data's forces is an unknown."""
    tire, rows = _start(model, data), np.flatnonzero(data.weights)
    inputs = {n: v[rows[:: len(rows) // _PROBED_ROWS + 1]] for n, v in data.inputs.items()}
    before, unknowns = run_rig(tire.build(), inputs), {}
    for key, value, other in nudged(tire):
        after = run_rig(other, inputs)
        if shown := [name for name in _WEIGHTS if not np.allclose(after[name], before[name])]:
            low, high = sorted((value / _REACH, value * _REACH))
            unknowns[key] = TireUnknown(value, low, high, "|".join(shown))
    weights = {name: weight for name, weight in _WEIGHTS.items() if before[name].any()}
    return Recipe(unknowns, lambda found: with_values(tire, found), weights)


def recipe_for(model: str, data: TireData) -> Recipe:
    """The model's own recipe, or else one that is found by trying its keys.

    Raises:
        InputError: There is no such model.
    """
    if model not in MODELS:
        raise InputError(f"There is no tire model '{model}'. {suggest(model, MODELS)}")
    if model in RECIPES:
        return RECIPES[model](data)
    with without_notices():
        return _probed(model, data)
