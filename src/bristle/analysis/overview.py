"""One picture of a run."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bristle.analysis.handling.assess import assess
from bristle.analysis.handling.findings import Plot
from bristle.formats.output import replacing
from bristle.formats.results.columns import wheel_prefixes
from bristle.sim.simulation import Result
from bristle.vehicle.names import wheel_name


def _draw_test(axes: Axes, plot: Plot) -> None:
    for name, (x, y) in plot.lines.items():
        axes.plot(x, y, label=name)
    for name, (x, y) in plot.dots.items():
        if len(x):
            axes.plot(x, y, "^", label=name)
    axes.set(title=plot.title, xlabel=plot.x_label, ylabel=plot.y_label)
    axes.legend(fontsize="small", loc="best")


def save_overview(result: Result, title: str, path: Path) -> None:
    """Plot path, speeds, yaw and tire forces, in the format that the file's name asks for.

    The plots of a standard test come above those.
    """
    own = findings.plots if (findings := assess(result)) else []
    figure = Figure(figsize=(12, 6.4 + 3 * len(own)), layout="constrained")
    figure.suptitle(title, parse_math=False)
    grid = figure.add_gridspec(len(own) + 2, 3)
    for row, plot in enumerate(own):
        _draw_test(figure.add_subplot(grid[row, :]), plot)
    (track, speeds, turning), forces = (
        [figure.add_subplot(grid[row, column]) for column in range(3)] for row in (-2, -1)
    )
    t = result["t"]
    track.plot(result["x"], result["y"], color="black")
    track.plot(result["x"][0], result["y"][0], "o", color="black")
    track.set(title="Path", xlabel="x (m)", ylabel="y (m)")
    if np.ptp(result["y"]) > 0.15 * np.ptp(result["x"]):
        track.set_aspect("equal", "datalim")
    for wheel in wheel_prefixes(result):
        name = wheel_name(wheel)
        speeds.plot(t, result[f"{wheel}_roll_speed"], linewidth=0.9)
        for axes, force in zip(forces, ("fx", "fy", "fz"), strict=True):
            axes.plot(t, result[f"{wheel}_{force}"], linewidth=1.1, label=name.replace("_", " "))
    speeds.plot(t, result["vx"], color="black", label="body")
    speeds.set(title="Speed of the body and the rims", ylabel="m/s")
    turning.plot(t, np.degrees(result["yaw_rate"]), color="black", label="yaw rate (deg/s)")
    turning.plot(t, np.degrees(result["steer"]), color="tab:purple", label="steer (deg)")
    turning.plot(t, np.degrees(result["sideslip"]), color="tab:cyan", label="sideslip (deg)")
    turning.set(title="Turning")
    for axes, heading in zip(forces, ("Longitudinal force", "Lateral force", "Load"), strict=True):
        axes.set(title=heading, ylabel="N")
    for axes in (speeds, turning, *forces):
        axes.set_xlabel("t (s)")
    for axes in figure.axes:
        axes.grid(alpha=0.3)
        bottom, top = axes.get_ylim()
        if top - bottom < 1e-3:  # do not magnify rounding noise
            axes.set_ylim(bottom - 1, top + 1)
    for axes in (speeds, turning):
        axes.legend(fontsize="small", loc="best")
    figure.legend(*forces[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    with replacing(path) as draft:
        figure.savefig(draft, dpi=100)
