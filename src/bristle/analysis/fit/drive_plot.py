"""A fitted vehicle's prediction against the drives."""

from pathlib import Path

from matplotlib.figure import Figure

from bristle.analysis.fit.job import DriveFit
from bristle.formats.output import replacing
from bristle.formats.results.columns import unit
from bristle.formats.text import printable


def save_drive_plot(fit: DriveFit, path: Path) -> None:
    """Draw each fitted channel of each log, with the part that was held out shaded."""
    shown = [(one, name) for one in fit.comparisons for name in fit.channels if name in one.curves]
    figure = Figure(figsize=(12, min(1 + 2.6 * len(shown), 200)), layout="constrained")
    rows = figure.subplots(len(shown), squeeze=False)[:, 0]
    for axes, (log, name) in zip(rows, shown, strict=True):
        curves = log.curves[name]
        for part in log.held_out:
            axes.axvspan(*part, color="0.92", label="held out")
        axes.plot(curves.times, curves.measured, "0.4", lw=0.8, label="measured")
        axes.plot(curves.times, curves.baseline, "C0", lw=0.6, label="baseline")
        axes.plot(curves.times, curves.predicted, "C3", lw=0.9, label="predicted")
        if fit.refined:
            axes.plot(curves.times, curves.refined, "C2", lw=0.6, label="refined on all of it")
        axes.set_ylabel(f"{name} ({unit(name)})")
        axes.set_xlabel(f"t (s) of {printable(log.name)}", parse_math=False)
        axes.margins(x=0)
    legend = dict(zip(*rows[-1].get_legend_handles_labels()[::-1], strict=True))  # each label once
    figure.legend(list(legend.values()), list(legend), loc="outside upper center", ncols=5)
    with replacing(path) as draft:
        figure.savefig(draft, dpi=100)
