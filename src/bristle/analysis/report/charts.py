"""The report's kinds of chart, each as SVG whose size does not grow with the run."""

import io
import re
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from bristle.formats.text import printable

Floats = NDArray[np.float64]

INK = "#1c2530"
STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "bristle",  # the same result gives the same page
    "text.parse_math": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#8b95a1",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e9ed",
    "lines.linewidth": 1.1,
}
"""Matplotlib settings under which the charts are to be drawn."""

_BINS = 500  # of a time axis, about one a pixel
_CELLS = 150  # along each axis of a cloud
_LEAST_SPAN = 0.01  # of an axis, so that rounding noise is not magnified


class Trace(NamedTuple):
    """One curve's or cloud's values."""

    label: str
    values: Floats
    colour: str = INK


class Shading(NamedTuple):
    """Values that colour a cloud's points."""

    label: str
    values: Floats
    limits: tuple[float | None, float | None] = (None, None)


def envelope(values: Floats, bins: int = _BINS) -> NDArray[np.intp]:
    """The rows of each bin's least and greatest value: a line through them loses no peak."""
    size = -(-len(values) // bins)
    padded = np.pad(values, (0, -len(values) % size), "edge").reshape(-1, size)
    starts, gaps = size * np.arange(len(padded)), np.isnan(padded)
    least = starts + np.where(gaps, np.inf, padded).argmin(axis=1)
    greatest = starts + np.where(gaps, -np.inf, padded).argmax(axis=1)
    rows = np.concatenate([[0, len(values) - 1], least, greatest])
    return np.unique(np.minimum(rows, len(values) - 1))


def thinned(x: Floats, y: Floats, rank: Floats) -> NDArray[np.intp]:
    """The row of highest rank in each cell of a fine grid, the highest last. No outlier is lost."""
    rows = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    if not len(rows):
        return rows
    rows = rows[np.argsort(-rank[rows], kind="stable")]
    across, up = (np.rint(_CELLS * (v - v.min()) / (np.ptp(v) or 1)) for v in (x[rows], y[rows]))
    _, kept = np.unique(across * (_CELLS + 1) + up, return_index=True)
    return rows[np.sort(kept)[::-1]]


def _axes(width: float, height: float, x_label: str, y_label: str, right: float = 0.15) -> Axes:
    """Margins are fixed, in inches, so that the time axes of all charts line up."""
    figure = Figure(figsize=(width, height))
    left, bottom, top = 0.75, 0.45, 0.12
    box = left / width, bottom / height, 1 - (left + right) / width, 1 - (bottom + top) / height
    axes = figure.add_axes(box)
    axes.set(xlabel=printable(x_label), ylabel=printable(y_label))
    return axes


def _svg(axes: Axes) -> str:
    for get, put in ((axes.get_xlim, axes.set_xlim), (axes.get_ylim, axes.set_ylim)):
        low, high = get()
        if abs(high - low) < _LEAST_SPAN:
            put((low + high - _LEAST_SPAN) / 2, (low + high + _LEAST_SPAN) / 2)
    stream, figure = io.StringIO(), axes.figure
    assert isinstance(figure, Figure)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the browser draws the text, in its own fonts
        unsigned = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(stream, format="svg", dpi=144, metadata=unsigned, transparent=True)
    opening, _, body = stream.getvalue().partition("<svg")[2].partition(">")
    box = re.findall('viewBox="[^"]*"', opening)[0]
    body = re.sub(r"<(?!image)[^<>]*>", _tidy_tag, body)
    return f'<svg role="img" {box}>' + re.sub(r">\s+<", "><", body)


def _tidy_tag(tag: re.Match[str]) -> str:
    """Drop the ids that every chart would repeat, its fonts, and digits that no screen shows."""
    text = re.sub(r'(?<=^<g) id="[^"]*"|font-family:[^;"]*;? ?', "", tag[0])
    if text.startswith("<path"):
        text = re.sub(r"(?<=\d\.\d\d)\d+", "", text)
    return re.sub(r"\s+", " ", text)


def time_chart(t: Floats, traces: Sequence[Trace], y_label: str, height: float = 2.3) -> str:
    """Curves against time."""
    axes = _axes(6.2, height, "t (s)", y_label)
    for trace in traces:
        rows = envelope(trace.values)
        axes.plot(t[rows], trace.values[rows], "-" if len(t) > 1 else "o", color=trace.colour)
    if t.max() > t.min():
        axes.set_xlim(t.min(), t.max())
    axes.locator_params("x", nbins=8 if np.abs(t).max() < 1e6 else 4)
    return _svg(axes)


def cloud_chart(
    clouds: Sequence[tuple[Floats, Trace]], x_label: str, y_label: str, height: float
) -> str:
    """One quantity against another."""
    axes = _axes(6.2, height, x_label, y_label)
    for x, trace in clouds:
        rows = thinned(x, trace.values, x)
        axes.plot(x[rows], trace.values[rows], ".", ms=2.5, color=trace.colour, rasterized=True)
    return _svg(axes)


def line_chart(
    lines: Sequence[tuple[Floats, Trace]],
    dots: Sequence[tuple[Floats, Trace]],
    x_label: str,
    y_label: str,
) -> str:
    """Curves against some quantity, and a few marked points."""
    axes = _axes(6.2, 3.2, x_label, y_label)
    for x, trace in lines:
        rows = envelope(trace.values) if len(x) else slice(0)
        axes.plot(x[rows], trace.values[rows], color=trace.colour)
    for x, trace in dots:
        axes.plot(x, trace.values, "^", ms=5, color=trace.colour)
    return _svg(axes)


def _shade(axes: Axes, x: Floats, y: Floats, shading: Shading) -> None:
    rows, (low, high) = thinned(x, y, shading.values), shading.limits
    dark_enough = mpl.colormaps["plasma"](np.linspace(0, 0.85, 64))  # to show on white
    colours = ListedColormap(dark_enough).with_extremes(bad=INK)
    dots = axes.scatter(
        x[rows],
        y[rows],
        s=9,
        c=shading.values[rows],
        cmap=colours,
        vmin=low,
        vmax=high,
        linewidths=0,
        plotnonfinite=True,
        rasterized=True,
        zorder=3,
    )
    if shading.label:
        bar = axes.figure.colorbar(dots, cax=axes.inset_axes((1.04, 0, 0.03, 1)))
        bar.set_label(shading.label)


def path_chart(x: Trace, y: Trace, speed: Shading, measured: tuple[Trace, Trace] | None) -> str:
    """The path from above, to scale unless it is nearly straight."""
    axes = _axes(6.2, 4.0, x.label, y.label, right=0.95)
    for east, north in filter(None, (measured, (x, y))):
        rows = np.union1d(envelope(east.values), envelope(north.values))
        axes.plot(east.values[rows], north.values[rows], color=east.colour)
    _shade(axes, x.values, y.values, speed)
    axes.plot(x.values[0], y.values[0], "o", mfc="white", mec=INK, zorder=4)
    spans = sorted(np.ptp(limits) for limits in (axes.get_xlim(), axes.get_ylim()))
    if spans[0] > 0.15 * spans[1]:
        axes.set_aspect("equal", "datalim")
    else:
        axes.text(0.01, 1, "axes not to scale", transform=axes.transAxes, va="top", color="#66707c")
    return _svg(axes)


def circle_chart(
    left: Trace, forward: Trace, shading: Shading, radius: float, size: tuple[float, float]
) -> str:
    """Vectors seen from above, forward being up, within rings out to ``radius``."""
    axes = _axes(*size, left.label, forward.label, right=0.85)
    axes.grid(visible=False)
    rings = MaxNLocator(4, steps=[1, 2, 3, 5, 10]).tick_values(0, radius)
    for ring in rings[1:]:
        axes.add_patch(Circle((0, 0), ring, fill=False, color="#c3cad3", linewidth=0.8))
    for line in (axes.axhline, axes.axvline):
        line(0, color="#c3cad3", linewidth=0.8)
    _shade(axes, left.values, forward.values, shading)
    edge, ticks = 1.05 * rings[-1], np.union1d(-np.asarray(rings[1:]), rings)
    axes.set(xticks=ticks, yticks=ticks, xlim=(edge, -edge), ylim=(-edge, edge), aspect="equal")
    return _svg(axes)
