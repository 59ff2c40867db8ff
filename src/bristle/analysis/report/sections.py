"""One self-contained page of a result. What it has no columns for is left out."""

import itertools
import math
from collections.abc import Iterator
from pathlib import Path

import matplotlib.style
import numpy as np

from bristle.analysis.handling.assess import assess
from bristle.analysis.handling.findings import Findings
from bristle.analysis.report import charts
from bristle.analysis.report import page as html
from bristle.analysis.report.charts import INK, Floats, Shading, Trace
from bristle.formats.output import replacing
from bristle.formats.results.columns import MEASURED, Columns, quantity, unit, wheel_prefixes
from bristle.vehicle import GRAVITY
from bristle.vehicle.names import wheel_name

_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7f7f7f", "#b8a800")
_BLUE, _ORANGE = _COLOURS[:2]
_RED = "#d55e00"
_DEGREES = math.degrees(1)
_SHOWN_AS = {"rad": ("deg", _DEGREES), "rad/s": ("deg/s", _DEGREES), "m/s^2": ("m/s²", 1.0)}
_LARGEST = 1e30  # beyond this, a run has diverged and an axis would overflow
_LIGHT_LOAD = 0.02  # of a wheel's peak, below which force over load is noise
_MOTION = {
    "Steering and sideslip": ("steer", "sideslip"),
    "Yaw rate": ("yaw_rate",),
    "Acceleration": ("ax", "ay"),
    "Roll and pitch": ("roll", "pitch"),
    "Engine speed": ("engine_speed",),
    "Engine torque": ("engine_torque",),
    "Gear and throttle": ("gear", "throttle"),
}
_WHEEL_CHARTS = {
    "fx": "Longitudinal force",
    "fy": "Lateral force",
    "fz": "Load",
    "mz": "Aligning moment",
    "slip_ratio": "Slip ratio",
    "slip_angle": "Slip angle",
    "grip": "Share of grip in use",
    "sliding": "Sliding share of the contact",
}


def _shown_as(column: str) -> tuple[str, float]:
    si = unit(column)
    if quantity(column) == "engine_speed":
        return "rpm", 60 / math.tau
    return (si, 1.0) if quantity(column) == "omega" else _SHOWN_AS.get(si, (si, 1.0))


def _label(column: str) -> str:
    name, shown = column.replace("_", " "), _shown_as(column)[0]
    return f"{name} ({shown})" if shown else name


def _time(seconds: float) -> str:
    return f"{round(seconds, 4):.14g}"


def _peak(values: Floats) -> float:
    return float(np.fmax.reduce(np.abs(values), initial=math.nan))


class _Report:
    def __init__(self, result: Columns) -> None:
        self.result, self.t = result, result["t"]
        self.wheels = dict(zip(wheel_prefixes(result), itertools.cycle(_COLOURS)))
        self.speed = np.hypot(self.get("vx"), self.get("vy") if "vy" in result else 0.0)

    def get(self, column: str) -> Floats:
        """A column in the unit that it is shown in: NaN where, or if, there is none."""
        values = self.result.get(column, np.full(len(self.t), math.nan))
        return np.where(np.abs(values) < _LARGEST, values, math.nan) * _shown_as(column)[1]

    def has(self, *columns: str) -> bool:
        return all(column in self.result for column in columns)

    def each_wheel(self, name: str) -> list[Trace]:
        return [
            Trace(_name(wheel), self.get(f"{wheel}_{name}"), colour)
            for wheel, colour in self.wheels.items()
            if self.has(f"{wheel}_{name}")
        ]

    def against_time(self, title: str, traces: list[Trace], y_label: str) -> Iterator[str]:
        if traces:
            legend = traces if len(traces) > 1 or traces[0].colour != INK else []
            yield html.figure(title, charts.time_chart(self.t, traces, y_label), legend)

    def opening(self) -> str:
        t = self.t
        moved = (self.speed[1:] + self.speed[:-1]) / 2 * np.diff(t)
        figures = [("Duration", float(np.ptp(t)), "s")]
        if self.has("vx"):
            figures += [
                ("Distance", np.nansum(moved), "m"),
                ("Top speed", _peak(self.speed), "m/s"),
            ]
        for name in filter(self.has, ("ax", "ay", "yaw_rate", "sideslip", "roll")):
            label = f"Peak {name.replace('_', ' ')}"
            figures.append((label, _peak(self.get(name)), _shown_as(name)[0]))
        text = (
            f"Bristle result: {len(t):,} rows from {_time(t.min())} to {_time(t.max())} s. "
            "Axes are x forward, y left and z up. Forces act from the road on the tire, in wheel "
            "axes. A peak is the largest absolute value."
        )
        own = (values for name, values in self.result.items() if not name.startswith(MEASURED))
        wrong = sum(~(np.abs(values) < _LARGEST) for values in own)
        if rows := np.flatnonzero(wrong).tolist():
            text += (
                f" Warning: {len(rows):,} rows hold values that are missing or not finite, the "
                f"first at {_time(t[rows[0]])} s. Those values are left out."
            )
        return html.paragraph(text) + html.cards(
            (name, f"{html.number(value)} {shown}") for name, value, shown in figures
        )

    def comparison(self) -> str:
        rows: list[list[str]] = []
        figures: list[str] = []
        for name in self.result:
            if not self.has(MEASURED + name):
                continue
            measured, predicted = self.get(MEASURED + name), self.get(name)
            error = predicted - measured
            if not (known := np.isfinite(error)).any():
                rows.append([_label(name), *[html.number(math.nan)] * 5])
                continue
            worst, rms = np.nanargmax(np.abs(error)), math.sqrt(np.mean(error[known] ** 2))
            scores = rms, error[known].mean(), error[worst], measured[known].std()
            rms_text, mean, largest, spread = map(html.number, scores)
            rows.append([_label(name), rms_text, mean, largest, _time(self.t[worst]), spread])
            pair = [Trace("measured", measured, _RED), Trace("predicted", predicted, _BLUE)]
            title, shown = name.replace("_", " "), _shown_as(name)[0]
            figures += self.against_time(title, pair, shown)
            figures += self.against_time(f"Error in {title}", [Trace("", error)], shown)
        if not rows:
            return ""
        headings = "", "RMS error", "mean error", "worst error", "at t (s)", "measured spread"
        note = (
            "An error is predicted less measured, over the rows of this result. The spread is the "
            "measurement's standard deviation: the RMS error of guessing its mean."
        )
        return html.paragraph(note) + html.table(headings, rows) + html.grid(figures)

    def motion(self) -> Iterator[str]:
        speed = Shading("speed (m/s)" * self.has("vx"), self.speed, (0, None))
        x, y = (Trace(_label(name), self.get(name), _BLUE) for name in "xy")
        if _peak(x.values - x.values[0]) + _peak(y.values - y.values[0]) > 0:
            east, north = (Trace("measured", self.get(MEASURED + name), _RED) for name in "xy")
            measured = (east, north) if self.has(f"{MEASURED}x", f"{MEASURED}y") else None
            svg = charts.path_chart(x, y, speed, measured)
            yield html.figure("Path, from the white dot", svg, [east] if measured else [])
        if self.has("ax", "ay"):
            ay, ax = (Trace(f"{name} (g)", self.get(name) / GRAVITY) for name in ("ay", "ax"))
            radius = np.fmax(_peak(np.hypot(ax.values, ay.values)), 0.01)
            yield html.figure("g-g diagram", charts.circle_chart(ay, ax, speed, radius, (6.2, 4.0)))
        body = [Trace("body", self.get("vx"))] if self.has("vx") else []
        yield from self.against_time("Speeds", self.each_wheel("roll_speed") + body, "m/s")
        for title, names in _MOTION.items():
            colours = (_BLUE, _ORANGE) if len(names) > 1 else (INK,)
            pairs = zip(names, colours, strict=True)
            traces = [Trace(name, self.get(name), c) for name, c in pairs if self.has(name)]
            if any(_peak(trace.values) > 0 for trace in traces):
                yield from self.against_time(title, traces, _shown_as(names[0])[0])
        if self.has("ay") and _peak(self.get("steer")) > 0:
            cloud = [(self.get("ay"), Trace("", self.get("steer")))]
            svg = charts.cloud_chart(cloud, _label("ay"), _label("steer"), 2.3)
            yield html.figure("Steering against lateral acceleration", svg)

    def forces(self) -> str:
        charted = (
            self.against_time(title, self.each_wheel(name), _shown_as(name)[0])
            for name, title in _WHEEL_CHARTS.items()
        )
        if not (figures := html.grid(itertools.chain(*charted))):
            return ""
        names = [name for name in _WHEEL_CHARTS if name != "sliding" and self.each_wheel(name)]
        rows = [
            [
                _name(wheel),
                *(html.number(_peak(self.get(f"{wheel}_{name}"))) for name in names),
                html.number(np.fmin.reduce(self.get(f"{wheel}_fz"))),
            ]
            for wheel in self.wheels
        ]
        headings = ["", *(f"peak {_label(name)}" for name in names), "least fz (N)"]
        return html.table(headings, rows) + figures

    def over_load(self, wheel: str, force: str) -> Floats:
        load = self.get(f"{wheel}_fz")
        loaded = np.where(load > _LIGHT_LOAD * _peak(load), load, math.nan)
        return self.get(f"{wheel}_{force}") / loaded

    def friction(self) -> str:
        wheels = [w for w in self.wheels if self.has(f"{w}_fx", f"{w}_fy", f"{w}_fz")]
        if not wheels:
            return ""
        used = {w: [Trace(f"{f} / fz", self.over_load(w, f)) for f in ("fy", "fx")] for w in wheels}
        peaks = {w: _peak(np.hypot(fy.values, fx.values)) for w, (fy, fx) in used.items()}
        radius, circles = float(np.fmax.reduce([0.01, *peaks.values()])), []
        for wheel, (fy, fx) in used.items():
            grip = f"{wheel}_grip"
            shading = Shading("share of grip in use" * self.has(grip), self.get(grip), (0, 1))
            svg = charts.circle_chart(fy, fx, shading, radius, (4.5, 3.5))
            circles.append(html.figure(f"{_name(wheel)}, peak {html.number(peaks[wheel])}", svg))
        curves = []
        for force, slip in (("fx", "slip_ratio"), ("fy", "slip_angle")):
            clouds = [
                (self.get(f"{w}_{slip}"), Trace(_name(w), self.over_load(w, force), self.wheels[w]))
                for w in wheels
                if self.has(f"{w}_{slip}")
            ]
            if clouds:
                svg = charts.cloud_chart(clouds, _label(slip), f"{force} / fz", 3.2)
                title = f"{_WHEEL_CHARTS[force]} against slip"
                curves.append(html.figure(title, svg, [trace for _, trace in clouds]))
        note = (
            "Force over load, seen from above: driving is up and left is left. The rings are a "
            "scale; the colour tells how near the tire was to its own limit. Rows in which a wheel "
            f"carries under {_LIGHT_LOAD:.0%} of its peak load are left out."
        )
        return html.paragraph(note) + html.grid(circles, small=True) + html.grid(curves)


def _name(wheel: str) -> str:
    return wheel_name(wheel).replace("_", " ")


def _standard_test(findings: Findings) -> tuple[str, str]:
    """The heading and the content of a standard test's section."""
    cards, figures = [], []
    for name, (value, si) in findings.metrics.items():
        shown = str(value) if type(value) is int else html.number(value)
        cards.append((name.replace("_", " ").capitalize(), f"{shown} {si.replace('^2', '²')}"))
    for plot in findings.plots:
        lines, dots = (
            [
                (x, Trace(name, y, c))
                for (name, (x, y)), c in zip(each.items(), colours, strict=False)
            ]
            for each, colours in ((plot.lines, _COLOURS), (plot.dots, (INK, _RED)))
        )
        svg = charts.line_chart(lines, dots, plot.x_label, plot.y_label)
        figures.append(html.figure(plot.title, svg, [trace for x, trace in lines + dots if len(x)]))
    remarks = "".join(map(html.paragraph, findings.remarks))
    return findings.title, html.cards(cards) + remarks + html.grid(figures)


def save_report(result: Columns, title: str, path: Path) -> None:
    """Write the page: measured against predicted, motion, tire forces and friction circles."""
    report = _Report(result)
    with matplotlib.style.context(charts.STYLE, after_reset=True):
        sections = [
            *map(_standard_test, filter(None, [assess(result)])),
            ("Measured against predicted", report.comparison()),
            ("Path and speeds", html.grid(report.motion())),
            ("Tire forces", report.forces()),
            ("Friction circles", report.friction()),
        ]
    text = html.page(title, report.opening(), sections)
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")
