"""The vocabulary of .tir files: units, and which section holds which key."""

import math
import re

from bristle.compiled.structs import field_names
from bristle.tires.magic_formula.coefficients import DEFAULTS, GROUPS

_POUND = 0.45359237  # kg
_G = 9.80665  # m/s^2


def _spellings(sizes: dict[str, float]) -> dict[str, float]:
    return {name: size for names, size in sizes.items() for name in names.split()}


UNITS = {
    "LENGTH": _spellings(
        {
            "meter metre m": 1.0,
            "millimeter millimetre mm": 1e-3,
            "centimeter centimetre cm": 1e-2,
            "kilometer kilometre km": 1e3,
            "inch inches in": 0.0254,
            "foot feet ft": 0.3048,
            "mile": 1609.344,
        }
    ),
    "FORCE": _spellings(
        {
            "newton n": 1.0,
            "knewton kilonewton kilo_newton kn": 1e3,
            "millinewton": 1e-3,
            "dyne": 1e-5,
            "kg_force kilogram_force kgf": _G,
            "pound_force lbf": _POUND * _G,
            "kpound_force": 1e3 * _POUND * _G,
            "ounce_force": _POUND * _G / 16,
        }
    ),
    "ANGLE": _spellings({"radian rad": 1.0, "degree deg": math.pi / 180}),
    "MASS": _spellings(
        {
            "kg kilogram": 1.0,
            "gram g": 1e-3,
            "tonne megagram": 1e3,
            "pound_mass lbm": _POUND,
            "kpound_mass": 1e3 * _POUND,
            "ounce_mass": _POUND / 16,
            "slug": _POUND * _G / 0.3048,
        }
    ),
    "TIME": _spellings(
        {"second sec s": 1.0, "millisecond ms": 1e-3, "minute min": 60.0, "hour h": 3600.0}
    ),
    "PRESSURE": _spellings(
        {
            "pascal pa": 1.0,
            "kpascal kilopascal kpa": 1e3,
            "megapascal mpa": 1e6,
            "bar": 1e5,
            "psi": _POUND * _G / 0.0254**2,
            "ksi": 1e3 * _POUND * _G / 0.0254**2,
        }
    ),
}
"""The size in SI units of each unit of each quantity."""

_STIFFNESS = {"FORCE": 1, "LENGTH": -1}
DIMENSIONS: dict[str, dict[str, int]] = {
    key: powers
    for keys, powers in (
        ("unloaded_radius", {"LENGTH": 1}),
        ("fnomin fzmin fzmax", {"FORCE": 1}),
        ("longvl vxlow", {"LENGTH": 1, "TIME": -1}),
        ("alpmin alpmax cammin cammax", {"ANGLE": 1}),
        ("mass patch_mass", {"MASS": 1}),
        ("damping_time", {"TIME": 1}),
        ("nompres inflpres presmin presmax", {"PRESSURE": 1}),
        ("vertical_stiffness longitudinal_stiffness lateral_stiffness", _STIFFNESS),
        ("vertical_damping patch_damping_x patch_damping_y", {**_STIFFNESS, "TIME": 1}),
    )
    for key in keys.split()
}
"""The powers of the units in each key that has any. Coefficients are always per radian."""

OWN_SECTION = "BRISTLE"
OWN_WORDS = ("combined_slip", "transient", "vertical_input", "parking_torque")

SECTIONS: dict[str, tuple[str, ...]] = {
    "MODEL": ("longvl", "vxlow"),
    "DIMENSION": ("unloaded_radius",),
    "OPERATING_CONDITIONS": ("inflpres", "nompres"),
    "INERTIA": ("mass",),
    "VERTICAL": (
        *("fnomin", "vertical_stiffness", "vertical_damping"),
        *("breff", "dreff", "freff", "q_re0", "q_fz2", "pfz1"),
    ),
    "STRUCTURAL": (
        *("longitudinal_stiffness", "lateral_stiffness"),
        *field_names(GROUPS["structural"]),
    ),
    "INFLATION_PRESSURE_RANGE": ("presmin", "presmax"),
    "VERTICAL_FORCE_RANGE": ("fzmin", "fzmax"),
    "LONG_SLIP_RANGE": ("kpumin", "kpumax"),
    "SLIP_ANGLE_RANGE": ("alpmin", "alpmax"),
    "INCLINATION_ANGLE_RANGE": ("cammin", "cammax"),
    **{
        f"{name.upper()}_COEFFICIENTS": field_names(group)
        for name, group in GROUPS.items()
        if name != "structural"
    },
    OWN_SECTION: (
        *("damping_time", "patch_mass", "patch_damping_x", "patch_damping_y"),
        *("c_zgyr", "c_ygyr", "c_psigyr", "pty8", "pty9"),
    ),
}
"""The numeric keys that are read, by the section that they are written in."""

NUMERIC = frozenset(key for keys in SECTIONS.values() for key in keys)
CURVE = "DEFLECTION_LOAD_CURVE"
FITTYPS = {5: "mf52", 21: "mf52", 52: "mf52", 6: "mf52", 61: "mf61", 62: "mf62"}

FITS = {"longitudinal": ("pcx1", "pdx1", "pkx1"), "lateral": ("pcy1", "pdy1", "pky1", "pky2")}
"""The coefficients without which a tire has no force in a direction."""

ALIASES = {
    "ip": "inflpres",
    "ip_nom": "nompres",
    "lkg": "lkyc",
    "qpx1": "ppmx1",
    "qpz1": "ppz1",
    "qpz2": "ppz2",
    "qre0": "q_re0",
    "qfz2": "q_fz2",
    "qpfz1": "pfz1",
}
"""The names that PAC2002 has for the same things."""

ZERO_IF_UNKNOWN = (
    "unloaded_radius",
    "vertical_stiffness",
    "q_re0",
    "nompres",
    "inflpres",
    "longvl",
)
"""Keys that fitting programs fill with 0 when they have no value."""

DESCRIPTIVE = re.compile(
    r"FILE_\w+|USER_SUB_ID|N_TIRE_STATES|FUNCTION_NAME|HMAX_LOCAL|(TIME_)?SWITCH_INTEG|MESSAGES"
    r"|MFSAFE\d|ROAD_\w+|WIDTH|ASPECT_RATIO|RIM_\w+|GRAVITY"
)
"""Keys that describe the file, the tire's size or another solver, and change no force."""

_FAMILIES = sorted({key.upper().rstrip("0123456789") for key in DEFAULTS if key[-1].isdigit()})
NOT_MODELLED = re.compile(
    rf"({'|'.join(_FAMILIES)}|P[DKH][XY]P|PECP|PCMZ|Q[BCD][RT]P|QTZ|QP?FZ|QPZ|QFC[XYG]|QV)[1-9]"
    r"|Q_(V|RA|RB|A|B|CAM|FYS|FZ|FC[XY]|BV[XT])\d?|L(GYR|IP|MP|CC|KC|EC|KCC|VMY|MUC|AMU)|MBELT"
    r"|I[XY]{2}|(BELT|BOTTOM|BOTTOMING|DAMP|DYNAMIC|ELLIPS|ENV|FREQ|MC|YAW)_\w+|CONTACT_MODEL"
)
"""Keys of other Magic Formula programs, which are thus no misspelling of one of ours."""
