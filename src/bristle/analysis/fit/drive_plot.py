"""A fitted vehicle's prediction against the drive."""

from pathlib import Path

from matplotlib.figure import Figure

from bristle.analysis.fit.drive import DriveFit
from bristle.formats.output import replacing
from bristle.formats.results.columns import MEASURED, unit


def save_drive_plot(fit: DriveFit, path: Path) -> None:
    """Draw each fitted channel, with the part that was held out shaded."""
    figure = Figure(figsize=(12, 1 + 2.6 * len(fit.channels)), layout="constrained")
    rows = figure.subplots(len(fit.channels), sharex=True, squeeze=False)[:, 0]
    for axes, name in zip(rows, fit.channels, strict=True):
        axes.axvspan(*fit.held_out, color="0.92", label="held out")
        axes.plot(fit.result["t"], fit.result[MEASURED + name], "0.4", lw=0.8, label="measured")
        axes.plot(fit.result["t"], fit.result[name], "C3", lw=0.9, label="predicted")
        axes.set_ylabel(f"{name} ({unit(name)})")
        axes.margins(x=0)
    rows[-1].set_xlabel("t (s)")
    figure.legend(*rows[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    with replacing(path) as draft:
        figure.savefig(draft, dpi=100)
