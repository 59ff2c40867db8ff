"""From checked settings to a tire, with a notice for whatever has to be assumed."""

import dataclasses
import functools
import logging
import math
from collections.abc import Callable

from bristle.compiled import Struct, compiled, maths
from bristle.compiled.structs import field_names
from bristle.tires.curves import Scales, steady_model
from bristle.tires.interface import Tire
from bristle.tires.magic_formula import contact_mass
from bristle.tires.magic_formula.coefficients import ABSENT, ASYMMETRIC, DEFAULTS, GROUPS
from bristle.tires.magic_formula.curves import DELFT97, MF5, MF6, MagicParams, carcass_stiffness_at
from bristle.tires.magic_formula.geometry import geometry
from bristle.tires.magic_formula.moments import LEAST_ROLLING_FADE
from bristle.tires.magic_formula.settings import RANGES, MagicFormulaKeys
from bristle.tires.magic_formula.steady import steady
from bristle.tires.magic_formula.vertical import sprung
from bristle.tires.scaling import Size
from bristle.tires.semi_empirical.variants import CombinedSlip, combined_slip
from bristle.tires.two_regime.settings import Carcass, two_regime

Kernel = Callable[..., None]

_LOG = logging.getLogger(__name__)
_FORMS = {"delft97": DELFT97, "mf52": MF5, "mf61": MF6, "mf62": MF6}

# A passenger-car tire, from which whatever a file lacks is scaled.
_TYPICAL_LOAD = 4000.0  # N
_TYPICAL_RADIUS = 0.32  # m
_TYPICAL_PATCH_MASS = 1.0  # kg
_TYPICAL_PATCH_DAMPING = 300.0  # N s/m
_TYPICAL_RELAXATION = (0.8, 1.6)  # radii, along and across


def _highest_load(tire: MagicFormulaKeys) -> float:
    """The load up to which the polynomials are followed: until one has fallen to a quarter."""
    nominal = tire.fnomin * tire.lfzo
    lines = ((tire.pdx1, tire.pdx2), (tire.pdy1, tire.pdy2), (tire.pkx1, tire.pkx2))
    falls = [nominal * (1 - 0.75 * at / slope) for at, slope in lines if at * slope < 0]
    return min([min(max(3 * nominal, tire.fzmax or 0.0), 10 * nominal), *falls])


def _unloaded_radius(tire: MagicFormulaKeys) -> float:
    return tire.unloaded_radius or _TYPICAL_RADIUS * maths.power(tire.fnomin / _TYPICAL_LOAD, 1 / 3)


def _set_carcass(tire: MagicFormulaKeys, params: MagicParams) -> None:
    params.carcass_x, params.carcass_y = tire.longitudinal_stiffness, tire.lateral_stiffness
    nominal, knee = tire.fnomin * tire.lfzo, params.lateral.pky4 * maths.atan(1 / tire.pky2)
    along, across = (share * params.radius for share in _TYPICAL_RELAXATION)
    assumed = []
    if not (params.carcass_x or tire.ptx1):
        params.carcass_x = tire.pkx1 * tire.lkx * nominal / along
        assumed.append(f"{along:.2g} m lengthwise (set longitudinal_stiffness)")
    if not (params.carcass_y or (tire.pty1 and tire.pty2)):
        params.carcass_y = abs(tire.pky1 * maths.sin(knee)) * tire.lky * nominal / across
        assumed.append(f"{across:.2g} m sideways (set lateral_stiffness)")
    if assumed:
        _LOG.warning("The tire gives no relaxation length. Assuming %s.", " and ".join(assumed))


def steady_params(tire: MagicFormulaKeys) -> MagicParams:
    """The parameters of the steady-state kernels."""
    if unused := tire.unused():
        _LOG.warning("The formula %s has no term for %s.", tire.formula, ", ".join(unused))
    dropped = ABSENT[tire.formula] | (ASYMMETRIC if tire.side == "symmetric" else set())
    params = MagicParams(
        form=_FORMS[tire.formula],
        ellipse=tire.combined_slip == "friction_ellipse",
        y_sign=-tire.cornering_sign,
        radius=_unloaded_radius(tire),
        nominal_load=tire.fnomin,
        nominal_speed=tire.longvl,
        low_speed=tire.vxlow,
        highest_load=_highest_load(tire),
        highest_camber=max(0.35, -(tire.cammin or 0.0), tire.cammax or 0.0),
    )
    for section, group in GROUPS.items():
        values = [DEFAULTS[n] if n in dropped else getattr(tire, n) for n in field_names(group)]
        setattr(params, section, group(*values))
    if tire.nompres:
        params.nominal_pressure, params.pressure = tire.nompres, tire.inflpres or tire.nompres
        params.lowest_pressure = 0.25 * tire.nompres
        params.highest_pressure = 2.5 * tire.nompres
    if tire.unloaded_radius is None:
        _LOG.warning(
            "The tire gives no unloaded_radius. Its moments assume %.2g m, and the vehicle's "
            "wheel keeps its own radius.",
            params.radius,
        )
    _set_carcass(tire, params)
    return params


def _ranges(tire: MagicFormulaKeys, params: MagicParams) -> dict[str, tuple[float, float]]:
    """What the tire states, within what the kernels follow."""
    followed = {
        "fz": (0.0, params.highest_load),
        "camber": (-params.highest_camber, params.highest_camber),
        "pressure": (params.lowest_pressure, params.highest_pressure or math.inf),
    }
    ranges = {}
    for name, keys in RANGES.items():
        least, most = followed.get(name, (-math.inf, math.inf))
        low, high = (getattr(tire, key) for key in keys)
        if low == high:  # files write 0 and 0 for a range that is not known
            low = high = None
        ranges[name] = (
            least if low is None else max(low, least),
            most if high is None else min(high, most),
        )
    return ranges


def _combined_slip(tire: MagicFormulaKeys, params: MagicParams) -> tuple[Kernel, Struct]:
    """The steady-state kernel, and its parameters."""
    fitted = bool(tire.rbx1 and tire.rcx1 and tire.rby1 and tire.rcy1)
    chosen = "semi_empirical" if tire.combined else tire.combined_slip
    if chosen is None and not fitted:
        _LOG.warning(
            "The tire lacks combined-slip coefficients (RBX1, RCX1, RBY1, RCY1), so its pure-slip "
            "curves are combined by the semi-empirical model."
        )
    elif chosen != "semi_empirical":
        return steady, params
    return combined_slip(steady, params, tire.fnomin * tire.lfzo, tire.combined or CombinedSlip())


def _two_regime(tire: MagicFormulaKeys, params: MagicParams) -> Tire:
    def lengths(scales: Scales) -> tuple[float, float]:  # eq. 28
        stiffness = compiled(carcass_stiffness_at)
        return (
            scales.stiffness_x / stiffness(params, scales.load, False),
            scales.stiffness_y / stiffness(params, scales.load, True),
        )

    forces, own_params = _combined_slip(tire, params)
    return two_regime(
        forces,
        own_params,
        tire.fnomin * tire.lfzo,
        Carcass(**tire.model_dump(include={"damping_time"}, exclude_none=True)),
        relaxation_lengths=lengths,
        parking_torque=tire.parking_torque,
        takes_lanes=forces is steady,
    )


def _contact_mass(tire: MagicFormulaKeys, params: MagicParams) -> Tire:
    size = tire.fnomin * tire.lfzo / _TYPICAL_LOAD

    def given(value: float | None, typical: float) -> float:
        return typical * size if value is None else value

    if tire.mass is None:
        _LOG.warning("The tire gives no mass, so it has no gyroscopic terms.")
    rolling_radius = geometry(tire, tire.fnomin).radius or params.radius
    forces, own_params = _combined_slip(tire, params)
    patch = contact_mass.PatchParams(
        tire=params,
        forces=steady_model(forces, own_params),
        own_forces=forces is steady,
        mass=given(tire.patch_mass, _TYPICAL_PATCH_MASS),
        damping_x=given(tire.patch_damping_x, _TYPICAL_PATCH_DAMPING),
        damping_y=given(tire.patch_damping_y, _TYPICAL_PATCH_DAMPING),
        belt_momentum=params.radius * (tire.mass or 0.0) / rolling_radius,
        **tire.model_dump(include={"c_zgyr", "c_ygyr", "c_psigyr", "pty8", "pty9"}),
    )
    return Tire(patch, contact_mass.PatchState, contact_mass.step, contact_mass.steady)


def _holding_arm(params: MagicParams, load: float) -> float:
    """My over the load in m, as it would be at rest if it did not fade (eq. 85)."""
    q = params.rolling
    inflation = params.pressure / params.nominal_pressure if params.nominal_pressure else 1.0
    by_load = maths.power(max(load / params.nominal_load, 1e-3), q.qsy7 - 1.0)
    return (
        max(q.qsy1 * by_load * maths.power(inflation, q.qsy8) * params.scaling.lmy, 0.0)
        * params.radius
    )


def assemble(tire: MagicFormulaKeys) -> Tire:
    """The tire of some settings."""
    params = steady_params(tire)
    built = (_two_regime if tire.transient == "two_regime" else _contact_mass)(tire, params)
    if tire.vertical_input == "deflection":
        spring = geometry(tire, tire.fnomin)
        built = sprung(built, spring.stiffness or 0.0, spring.damping or 0.0)
    return dataclasses.replace(
        built,
        geometry=functools.partial(geometry, tire),
        nominal_load=tire.fnomin * tire.lfzo,
        side=None if tire.side == "symmetric" else tire.side,
        has_rolling_resistance=any(getattr(params.rolling, f"qsy{n}") for n in range(1, 7)),
        holding_arm=functools.partial(_holding_arm, params),
        fading_speed=max(tire.vxlow, LEAST_ROLLING_FADE),
        ranges=_ranges(tire, params),
    )


class MagicFormulaSettings(MagicFormulaKeys):
    """The Magic Formula tire."""

    def own_size(self) -> tuple[float, float]:
        """The nominal load in N, and the rolling radius in m under it."""
        load = self.fnomin * self.lfzo
        return load, geometry(self, load).radius or _unloaded_radius(self)

    def scaled(self, size: Size) -> "MagicFormulaSettings":
        """A tire like this one at another size. What it leaves out is assumed before scaling."""
        load = self.fnomin * self.lfzo
        assumed = {"unloaded_radius": _unloaded_radius(self)}
        if self.transient == "two_regime":
            assumed["damping_time"] = Carcass().damping_time
        else:
            damping = _TYPICAL_PATCH_DAMPING * load / _TYPICAL_LOAD
            assumed |= {"patch_damping_x": damping, "patch_damping_y": damping}
        whole = self.model_copy(
            update={k: v for k, v in assumed.items() if getattr(self, k) is None}
        )
        tire = super(MagicFormulaSettings, whole).scaled(size)
        if curve := self.deflection_load_curve:
            longer = tire.own_size()[1] / whole.own_size()[1]
            curve = [(longer * depth, size.load / load * force) for depth, force in curve]
        return tire.model_copy(update={"deflection_load_curve": curve})

    def _build(self) -> Tire:
        return assemble(self)
