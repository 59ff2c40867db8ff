"""The steady forces that a tire is fitted to: measured on a rig, or those of another tire."""

import functools
import itertools
import logging
import math
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from bristle.analysis.fit.relaxation import relaxation_lengths
from bristle.errors import InputError
from bristle.formats.presets import presets
from bristle.formats.tables.rig import Axes
from bristle.formats.tire_file import load_tire
from bristle.sim.rig import Columns, read_rig_table, run_rig
from bristle.tires.interface import TireSettings
from bristle.tires.magic_formula.assembly import MagicFormulaSettings
from bristle.tires.scaling import ScalableTire

Mask = NDArray[np.bool_]
CHANNELS = {"fx": "N", "fy": "N", "mz": "N m", "mx": "N m", "my": "N m"}
CAR_LOAD, CAR_RADIUS = 4000.0, 0.32  # N and m, of the presets that fits start from

_NO_SLIP = 0.005  # a slip, slip angle or camber below this is a rig's zero
_FEWEST_ROWS = 10
_LOAD_STEP, _LOAD_SCATTER = 0.005, 0.025  # shares of the load
_LOADS = (0.5, 0.75, 1.0, 1.25, 1.5)  # nominal loads
_NOMINAL_WEIGHT = 1.5
_WIDEST_ANGLE = 0.5  # rad
_SHIFTS = ("lhx", "lvx", "phy1", "phy2", "pvy1", "pvy2", "qhz1", "qhz2", "qdz6", "qdz7", "rhx1")
_LOG = logging.getLogger(__name__)


def _between_tested_loads(fz: NDArray[np.float64]) -> NDArray[np.float64]:
    """The loads between those at which rows crowd. A rig also records on its way between them."""
    logs = np.log(fz)
    counts, bins = np.histogram(logs, np.arange(logs.min() - 0.3, logs.max() + 0.3, _LOAD_STEP))
    density = gaussian_filter1d(counts.astype(float), _LOAD_SCATTER / _LOAD_STEP)
    peaks, shape = find_peaks(density, prominence=0.02 * density.max())
    peaks = peaks[shape["prominences"] > 0.5 * density[peaks]]
    return np.exp([bins[a + density[a:b].argmin()] for a, b in itertools.pairwise(peaks)])


@dataclass(frozen=True)
class TireData:
    """Rows of rig inputs with the forces that go with them."""

    source: str
    inputs: Columns
    measured: Columns
    weights: NDArray[np.float64]  # 0 for a row that is only compared
    nominal_load: float  # N
    noisy: bool
    known_radius: float | None = None  # m
    carcass: dict[str, float] = field(default_factory=dict)  # N/m, where the source gives it
    relaxation: dict[str, float] = field(default_factory=dict)  # m, where the source is a tire

    @property
    def radius(self) -> float:
        """In m; where it is not known, one that suits the load."""
        return self.known_radius or float(CAR_RADIUS * (self.nominal_load / CAR_LOAD) ** (1 / 3))

    @functools.cached_property
    def slip_ratio(self) -> NDArray[np.float64]:
        """Positive when the road pushes the tire forwards."""
        vx = self.inputs["vx"]
        return (self.inputs["roll_speed"] - vx) / np.maximum(np.abs(vx), 0.01)

    @functools.cached_property
    def slip_angle(self) -> NDArray[np.float64]:
        """In rad, positive when the wheel drifts to the left."""
        return np.arctan2(self.inputs["vy"], np.abs(self.inputs["vx"]))

    @functools.cached_property
    def kinds(self) -> dict[str, Mask]:
        """The rows in ``longitudinal``, ``lateral`` and ``combined`` slip, and with ``camber``."""
        along, across = np.abs(self.slip_ratio) > _NO_SLIP, np.abs(self.slip_angle) > _NO_SLIP
        upright = np.abs(self.inputs.get("camber", 0.0 * self.slip_ratio)) <= _NO_SLIP
        return {
            "longitudinal": upright & ~across,
            "lateral": upright & ~along,
            "combined": upright & along & across,
            "camber": ~upright,
        }

    @functools.cached_property
    def load_groups(self) -> list[Mask]:
        """The rows at each load that was tested; loads that vary freely fall into four groups."""
        fz = self.inputs["fz"]
        edges = _between_tested_loads(fz)
        if len(edges) > 7 or (not len(edges) and "load" in self.covers):
            edges = np.quantile(fz, [0.25, 0.5, 0.75])
        group = np.searchsorted(edges, fz, side="right")
        return [group == index for index in np.unique(group)]

    @functools.cached_property
    def covers(self) -> frozenset[str]:
        """What the fitted rows can tell about a tire."""
        used = self.weights > 0
        ratio, angle, fz = self.slip_ratio[used], self.slip_angle[used], self.inputs["fz"][used]
        along, across = np.abs(ratio) > _NO_SLIP, np.abs(angle) > _NO_SLIP
        pressure = self.inputs.get("pressure", np.zeros(1))
        found = {
            "fx": "fx" in self.measured and along.any(),
            "fy": "fy" in self.measured and across.any(),
            "mz": "mz" in self.measured and across.any(),
            "mx": "mx" in self.measured,
            "my": "my" in self.measured,
            "both_ratios": min(ratio.max(), -ratio.min()) > _NO_SLIP,
            "both_angles": min(angle.max(), -angle.min()) > _NO_SLIP,
            "combined": (along & across).sum() >= _FEWEST_ROWS,
            "load": np.ptp(np.quantile(fz, [0.02, 0.98])) > 0.2 * self.nominal_load,
            "camber": self.kinds["camber"][used].any(),
            "pressure": pressure.min() > 0 and np.ptp(pressure) > 0.1 * pressure.max(),
        }
        return frozenset(name for name, present in found.items() if present)

    def is_swept(self, channel: str, rows: Mask) -> bool:
        """Whether some rows have the slip that causes a channel. If not, it holds only noise."""
        slip = {"fx": self.slip_ratio, "fy": self.slip_angle, "mz": self.slip_angle}.get(channel)
        return slip is None or bool((np.abs(slip[rows]) > _NO_SLIP).any())

    def peak(self, channel: str) -> float:
        """A channel's largest value per unit of load, on a dry road."""
        grip = self.inputs["fz"] * self.inputs.get("friction", 1.0)
        return float(np.quantile(np.abs(self.measured[channel]) / grip, 0.99))

    def slope(self, channel: str) -> float | None:
        """A force's stiffness per unit of load, if some rows are at small slip."""
        slip = self.slip_ratio if channel == "fx" else -self.slip_angle
        share = self.measured[channel] / self.inputs["fz"]
        rows = self.kinds["longitudinal" if channel == "fx" else "lateral"]
        rows = rows & (np.abs(share) < 0.6 * self.peak(channel)) & (np.abs(slip) < 0.15)
        if not np.any(np.abs(slip[rows]) > 1e-4):
            return None
        slope = float(slip[rows] @ share[rows] / (slip[rows] @ slip[rows]))
        return slope if slope > 0 else None


def _check_signs(data: TireData) -> None:
    pushes = {"fx": data.slip_ratio, "fy": -data.slip_angle}
    if not data.covers & pushes.keys():
        raise InputError(
            f"{data.source}: there is nothing to fit. Give a column fx with rows where roll_speed "
            "differs from vx, or a column fy with rows where vy is not 0."
        )
    for channel in sorted(data.covers & pushes.keys()):
        if data.measured[channel] @ np.sign(pushes[channel]) <= 0:
            raise InputError(
                f"{data.source}: {channel} does not oppose the slip. Give the force of the road on "
                "the tire, with x forwards and y to the left, so that a positive vy gives a "
                "negative fy. So does a positive slip angle, in ISO and in SAE axes."
            )
        if not 0.02 < (peak := data.peak(channel)) < 5:
            raise InputError(
                f"{data.source}: {channel} reaches {peak:.3g} times fz. Is one of them in kN? Then "
                "say so in its heading, as in 'fz (kN)'."
            )


def from_table(path: Path, axes: Axes | None = None) -> TireData:
    """A rig table with any of ``CHANNELS`` as further columns.

    Raises:
        InputError: The file is wrong, or holds nothing that could be fitted.
    """
    table = read_rig_table(path, CHANNELS, axes)
    if "fz" not in table:
        raise InputError(f"{path}: a fit needs the load. Add the column 'fz'.")
    if table.pop("t", None) is not None:
        _LOG.warning("%s: 't' is not used. Each row is fitted as a steady state.", path)
    table.pop("deflection", None)
    touching = (table["fz"] > 0.01 * table["fz"].max()) & (table.get("friction", 1.0) > 0)
    if touching.sum() < _FEWEST_ROWS:
        raise InputError(
            f"{path}: {touching.sum()} rows have a positive load. A fit needs {_FEWEST_ROWS}."
        )
    if not touching.all():
        _LOG.warning("%s: left out %d rows with next to no load or grip.", path, (~touching).sum())
    table = {name: values[touching] for name, values in table.items()}
    measured = {name: table.pop(name) for name in CHANNELS if name in table}
    measured = {name: values for name, values in measured.items() if values.any()}
    load = float(f"{np.median(table['fz']):.3g}")
    weights = np.ones(len(table["fz"]))
    data = TireData(str(path), table, measured, weights, load, noisy=True)
    _check_signs(data)
    return data


def _sweep(low: float, high: float) -> NDArray[np.float64]:
    """Slips between two limits, denser near zero."""
    steps = np.sinh(4.5 * np.linspace(-1, 1, 101)) / math.sinh(4.5) * max(-low, high)
    return steps[(low - 1e-9 <= steps) & (steps <= high + 1e-9)]


def from_tire(settings: TireSettings, source: str) -> TireData:
    """Another tire's curves at five loads, without the shifts that a symmetric model lacks.

    Pure slip is to be fitted, and combined slip compared.
    """
    speed, radius, carcass = 60 / 3.6, None, {}
    if isinstance(settings, ScalableTire) and settings.scale_to:
        radius, settings = settings.scale_to.radius, settings.sized()
    if isinstance(settings, MagicFormulaSettings):
        settings = settings.model_copy(update=dict.fromkeys(_SHIFTS, 0.0))
        nominal, speed = settings.fnomin * settings.lfzo, settings.longvl
        radius = settings.unloaded_radius
        carcass = {"x": settings.longitudinal_stiffness, "y": settings.lateral_stiffness}
    else:
        nominal = getattr(settings, "nominal_load", None) or CAR_LOAD
    tire = settings.build()

    def valid(name: str, widest: float) -> tuple[float, float]:
        low, high = tire.ranges.get(name, (-widest, widest))
        return max(low, -widest), min(high, widest)

    ratios, angles = _sweep(*valid("slip_ratio", 1.0)), _sweep(*valid("slip_angle", _WIDEST_ANGLE))
    rows = [(ratio, 0.0, 0.0, 1.0) for ratio in ratios]
    rows += [(0.0, angle, 0.0, 1.0) for angle in angles if angle]
    rows += [(0.0, 0.0, camber, 1.0) for camber in valid("camber", 0.03)]
    held = [angle for angle in np.radians([-8, -5, -2, 2, 5, 8]) if angles[0] < angle < angles[-1]]
    rows += [(ratio, angle, 0.0, 0.0) for angle in held for ratio in ratios[::2]]
    low, high = tire.ranges.get("fz", (0.0, math.inf))
    loads = [share * nominal for share in _LOADS if share == 1 or low <= share * nominal <= high]
    ratio, angle, camber, weights = np.tile(np.array(rows).T, len(loads))
    fz = np.repeat(loads, len(rows))
    inputs = {"vx": np.full(len(fz), speed), "vy": speed * np.tan(angle), "fz": fz}
    inputs |= {"roll_speed": speed * (1 + ratio), "camber": camber}
    forces = run_rig(tire, inputs)
    return TireData(
        source,
        inputs,
        {name: forces[name] for name in ("fx", "fy", "mz") if forces[name].any()},
        np.where(fz == nominal, _NOMINAL_WEIGHT, 1.0) * weights,
        nominal,
        noisy=False,
        known_radius=radius,
        carcass={axis: stiffness for axis, stiffness in carcass.items() if stiffness},
        relaxation=relaxation_lengths(tire, nominal, speed),
    )


def load_tire_data(
    source: str | Path, radius: float | None = None, axes: Axes | None = None
) -> TireData:
    """The data in a tire preset, a .tir or YAML tire file, or else a table.

    Args:
        source: Its name or path.
        radius: The tire's unloaded radius in m, in place of the source's.
        axes: Those of a table.
    """
    if radius is not None and not 0.005 <= radius <= 3:
        raise InputError(f"A radius of {radius:g} m is outside 0.005 to 3. Give it in metres.")
    if source in presets("tires") or Path(source).suffix.lower() in (".tir", ".yaml", ".yml"):
        data = from_tire(load_tire(source), str(source))
    else:
        data = from_table(Path(source), axes)
    return data if radius is None else replace(data, known_radius=radius)
