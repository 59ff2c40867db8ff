"""The units that a table's header or a channel map may name."""

import math
import re
import unicodedata
from typing import NamedTuple


class Unit(NamedTuple):
    """A unit as so many of an SI unit."""

    si: str
    factor: float


_DEGREE = math.pi / 180
_SPELLINGS = {
    "s": {"s sec secs second seconds": 1, "ms msec millis": 1e-3, "us \u03bcs usec micros": 1e-6,
          "ns nsec": 1e-9, "min": 60},
    "m": {"m meter meters metre metres": 1, "mm": 1e-3, "cm": 1e-2, "km": 1e3,
          "in inch inches": 0.0254, "ft": 0.3048},
    "m/s": {"m/s mps m/sec": 1, "km/h kph kmh kmph km/hr": 1 / 3.6, "mph mi/h": 0.44704,
            "mm/s": 1e-3, "cm/s": 1e-2, "ft/s": 0.3048, "knots kts": 1852 / 3600},
    "m/s^2": {"m/s2 mps2 m/s/s m/ss m/sec2": 1, "g": 9.80665, "ft/s2": 0.3048},
    "rad": {"rad radian radians": 1, "deg degree degrees \N{DEGREE SIGN}": _DEGREE, "mrad": 1e-3,
            "rev": math.tau},
    "rad/s": {"rad/s radps rad/sec": 1, "rpm rev/min r/min 1/min": math.tau / 60,
              "deg/s degps dps deg/sec \N{DEGREE SIGN}/s \N{DEGREE SIGN}/sec": _DEGREE,
              "rev/s rps": math.tau},
    "N": {"n newton newtons": 1, "kn": 1e3, "dan": 10, "lbf lb lbs": 4.4482216152605,
          "kgf": 9.80665},
    "N m": {"nm": 1, "knm": 1e3, "nmm": 1e-3, "lbfft ftlbf ftlb lbft": 1.3558179483314004},
    "Pa": {"pa": 1, "hpa mbar": 1e2, "kpa": 1e3, "mpa": 1e6, "bar": 1e5, "psi": 6894.757293168361},
    "1": {"1": 1, "% pct percent": 1e-2},
}  # fmt: skip
_UNITS = {
    spelling: Unit(si, float(factor))
    for si, family in _SPELLINGS.items()
    for spellings, factor in family.items()
    for spelling in spellings.split()
}


def parse_unit(text: str) -> Unit | None:
    """The unit that a text such as ``km/h``, ``N*m`` or ``m/s²`` names, if it is known."""
    text = text.replace("\N{MASCULINE ORDINAL INDICATOR}", "\N{DEGREE SIGN}")
    plain = unicodedata.normalize("NFKC", text).lower()
    return _UNITS.get(re.sub("[\\s^*.\N{MIDDLE DOT}-]", "", plain))


def factor_of(text: str | None) -> float:
    """The size in SI units of a unit. No unit, or an unknown one, counts as SI."""
    return unit.factor if (unit := parse_unit(text or "")) else 1.0


def spellings_of(*si: str) -> str:
    """The usual spelling of each unit of some SI units, for a message."""
    return ", ".join(words.split()[0] for one in si for words in _SPELLINGS[one])
