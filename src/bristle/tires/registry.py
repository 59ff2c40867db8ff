"""The tire models by name. A model is imported only when it is used."""

import pkgutil

from bristle.tires.interface import TireSettings

MODELS: dict[str, str] = {
    "lugre": "bristle.tires.lugre.settings:LugreSettings",
    "lugre_distributed": "bristle.tires.lugre.settings:DistributedLugreSettings",
    "pog": "bristle.tires.pog.settings:PogSettings",
    "magic_formula": "bristle.tires.magic_formula.assembly:MagicFormulaSettings",
    "brush": "bristle.tires.brush.settings:BrushSettings",
    "semi_empirical": "bristle.tires.semi_empirical.settings:SemiEmpiricalSettings",
    "brush_distributed": "bristle.tires.brush.distributed_settings:DistributedBrushSettings",
    "two_regime": "bristle.tires.two_regime.formulae:TwoRegimeSettings",
}


def settings_class(model: str) -> type[TireSettings]:
    """The settings class of a model in ``MODELS``."""
    found: type[TireSettings] = pkgutil.resolve_name(MODELS[model])
    return found
