"""Which columns of a result are plotted together."""

from collections.abc import Collection
from typing import NamedTuple

from bristle.formats.results.columns import MEASURED, quantity, unit, wheel_prefixes

_PAGES = {
    "Overview": ("vx vy", "yaw_rate", "*grip", "*fz"),
    "Body": ("steer", "ax ay", "sideslip", "roll pitch"),
    "Slip": ("*slip_ratio", "*slip_angle", "*omega", "*travel"),
    "Forces": ("*fx", "*fy", "*mz", "*drive_torque"),
}
"""The plots of each page. A star stands for every wheel."""
_TITLES = {"vx vy": "speed", "ax ay": "acceleration", "*fz": "load", "*grip": "grip in use"}
_PER_PAGE = 4
_PALETTE = (0x4C9BE8, 0xF28E2B, 0x59C46B, 0xE15759, 0xB790E0, 0xEDC948, 0x5CD0CB, 0xFF9DA7)


class SeriesPlot(NamedTuple):
    """One plot. ``names`` and ``colours`` have an item for each of its columns."""

    title: str
    columns: list[str]
    names: list[str]
    colours: list[int]  # RGBA


def _title(name: str, column: str) -> str:
    return name.replace("_", " ") + (f" ({unit(column)})" if unit(column) else "")


def _compared(columns: Collection[str]) -> list[SeriesPlot]:
    """Each measured column beside its prediction, those of the body first."""
    names = [name for name in columns if MEASURED + name in columns]
    return [
        SeriesPlot(
            _title(name, name),
            [MEASURED + name, name],
            ["measured", "predicted"],
            [0xE8E8E8FF, _PALETTE[1] << 8 | 0xFF],
        )
        for name in sorted(names, key=lambda name: quantity(name) != name)
    ]


def _plot(wanted: str, columns: Collection[str]) -> SeriesPlot | None:
    named = {name: name for name in wanted.split()}
    if wanted.startswith("*"):
        named = {f"{wheel}_{wanted[1:]}": wheel for wheel in wheel_prefixes(columns)}
    if not (found := [column for column in named if column in columns]):
        return None
    colours = [_PALETTE[i % len(_PALETTE)] << 8 | 0xFF for i in range(len(found))]
    title = _title(_TITLES.get(wanted, wanted.lstrip("*").replace(" ", " and ")), found[0])
    return SeriesPlot(title, found, [named[column] for column in found], colours)


def plot_pages(columns: Collection[str]) -> dict[str, list[SeriesPlot]]:
    """The plots that these columns allow, by page. A replay's comparisons come first."""
    compared, pages = _compared(columns), {}
    for page, start in enumerate(range(0, len(compared), _PER_PAGE), 1):
        pages["Measured" + f" {page}" * (page > 1)] = compared[start : start + _PER_PAGE]
    for name, wanted in _PAGES.items():
        if plots := [plot for one in wanted if (plot := _plot(one, columns))]:
            pages[name] = plots
    return pages
