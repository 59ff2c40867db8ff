"""A random rough road with the spectrum of ISO 8608.

Along any line in x, the height has the one-sided density G(n) = G(n0) (n0 / n)^2, with n in cycles
per metre and n0 = 0.1. Across, the surface is isotropic, so the two tracks of a car share their
long waves and not their short ones.
"""

import functools
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from bristle.settings import Positive, Settings
from bristle.world.grid import MAX_POINTS, make_surface
from bristle.world.surface import Surface

_BAND = (0.011, 2.83)  # cycles per m, as the standard has it
_REFERENCE = 0.1  # cycles per m
_CLASS_A = 16e-6  # m^3 at the reference; each further class has four times as much
_SPACING = 0.1  # m

_Class = Literal["A", "B", "C", "D", "E", "F", "G", "H"]


class Roughness(Settings):
    """A rough road. A class's letter alone stands for its ``iso_class``."""

    iso_class: Annotated[_Class, BeforeValidator(lambda given: str(given).upper())] | None = None
    density: Annotated[Positive, Field(le=1)] | None = None  # m^3, G(n0), in place of a class
    seed: Annotated[int, Field(ge=0)] = 0
    length: Annotated[float, Field(ge=100)] = 400.0  # m along x, after which it repeats
    width: Annotated[float, Field(ge=5)] = 50.0  # m along y

    @model_validator(mode="before")
    @classmethod
    def _from_letter(cls, data: Any) -> Any:
        if isinstance(data, dict):  # a letter that is given a further key becomes its base
            return {"iso_class" if key == "base" else key: value for key, value in data.items()}
        return {"iso_class": data}

    @model_validator(mode="after")
    def _whole(self) -> "Roughness":
        if (self.iso_class is None) == (self.density is None):
            raise ValueError("give either iso_class, from A to H, or density.")
        if self.length * self.width > (most := MAX_POINTS * _SPACING**2):
            raise ValueError(f"length times width is past the limit of {most:,.0f} m^2.")
        return self


@functools.lru_cache(maxsize=4)
def rough_surface(road: Roughness) -> Surface:
    """The surface of some settings. It has the height 0 at the origin."""
    density = road.density or _CLASS_A * 4 ** "ABCDEFGH".index(road.iso_class or "A")
    rows, columns = round(road.length / _SPACING), round(road.width / _SPACING)
    waves = np.fft.rfftfreq(rows, _SPACING)
    used = (_BAND[0] <= waves) & (waves <= _BAND[1])
    along, across = waves[used, None], np.fft.fftfreq(columns, _SPACING)
    shares = (np.abs(across) <= _BAND[1]) / np.hypot(along, across) ** 3
    # Straight lines between the knots weaken short waves, which is made up for.
    kept = np.sinc(along * _SPACING) ** 4 * (2 + np.cos(2 * np.pi * across * _SPACING)) / 3
    variance = density * (_REFERENCE / along) ** 2 * waves[1]
    variance = variance * shares / np.sum(shares * kept, axis=1, keepdims=True)
    phases = np.random.default_rng(road.seed).uniform(0, 2 * np.pi, variance.shape)
    spectrum = np.zeros((columns, len(waves)), complex)
    spectrum[:, used] = (np.sqrt(variance / 2) * np.exp(1j * phases)).T
    heights = np.fft.irfft2(spectrum, (columns, rows), norm="forward").T
    heights = np.round(heights - heights[0, 0], 9)  # the last digits differ between processors
    heights = np.pad(heights, ((0, 1), (0, 1)), "wrap")
    x, y = (_SPACING * np.arange(count, dtype=np.float64) for count in heights.shape)
    return make_surface(x, y, heights, repeats=(True, True))
