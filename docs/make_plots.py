"""Draws the manual's plots: python docs/make_plots.py [PAGE ...].

A PAGE is ``tires`` or a tutorial's name.
A tutorial's pictures are made by running its commands.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from bristle.formats.tire_file import load_tire
from bristle.sim.rig import run_rig

sys.path.append(str(Path(__file__).parents[1] / "test"))
from docs_support import TUTORIALS, follow, pictures

IMAGES = Path(__file__).parent / "images"
LOAD, SPEED = 4000.0, 60 / 3.6
STYLES = {
    "lugre": {"color": "C0"},
    "lugre_distributed": {"color": "navy", "linestyle": ":"},
    "pog": {"color": "C1"},
    "magic_formula": {"color": "black"},
    "semi_empirical": {"color": "C4"},
    "brush": {"color": "C2"},
    "brush_distributed": {"color": "C3", "linestyle": "--"},
}


def rig(tire, ratio=0.0, degrees=0.0, speed=SPEED, **more):
    """Forces at a slip ratio, and at a slip angle to the right, which makes Fy positive."""
    motion = {"vx": speed, "vy": -speed * np.tan(np.radians(degrees))}
    return run_rig(tire, {**motion, "roll_speed": speed * (1 + ratio), "fz": LOAD, **more})


def panels(rows, *labels):
    """A figure with one panel for each (title, x label, y label)."""
    figure = Figure(figsize=(10, 0.5 + 3 * rows), layout="constrained")
    grid = figure.subplots(rows, len(labels) // rows).ravel()
    for axes, (title, across, up) in zip(grid, labels, strict=True):
        axes.set(xlabel=across, ylabel=up)
        axes.set_title(title, fontsize="medium")
        axes.grid(alpha=0.3)
    return figure, grid


def shrink(source, target):
    """Write a picture again, with a small palette."""
    with Image.open(source) as image:
        small = image.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
    small.save(target, optimize=True)


def save(figure, name):
    """Write a picture, with the first panel's legend below it."""
    keys = figure.axes[0].get_legend_handles_labels()
    figure.legend(*keys, loc="outside lower center", ncols=7, fontsize="small", frameon=False)
    path = IMAGES / f"{name}.png"
    figure.savefig(path, dpi=90)
    shrink(path, path)


def steady_curves(tires):
    """Pure and combined slip."""
    figure, (along, across, aligning, combined) = panels(
        2,
        ("Braking and driving", "slip ratio", "Fx (N)"),
        ("Cornering", "slip angle (deg)", "Fy (N)"),
        ("Aligning moment", "slip angle (deg)", "-Mz (N m)"),
        ("Braking and driving at a slip angle of 4 deg", "Fx (N)", "Fy (N)"),
    )
    ratio, degrees = np.linspace(-1, 1, 801), np.linspace(0, 25, 401)
    for name, tire in tires.items():
        cornering, both = rig(tire, degrees=degrees), rig(tire, ratio, 4.0)
        along.plot(ratio, rig(tire, ratio)["fx"], label=name, **STYLES[name])
        across.plot(degrees, cornering["fy"], **STYLES[name])
        aligning.plot(degrees, -cornering["mz"], **STYLES[name])
        combined.plot(both["fx"], both["fy"], **STYLES[name])
    combined.locator_params(axis="x", nbins=5)
    save(figure, "tires_steady")


def transients(tires):
    """Relaxation, and the two things that a standing tire does."""
    figure, (relaxing, pushed, steered) = panels(
        1,
        ("Step to a slip angle of 1 deg", "distance rolled (m)", "Fy (N)"),
        ("Locked, pushed back and let forward", "travel (mm)", "Fx (N)"),
        ("Steered at rest", "steer (deg)", "-Mz (N m)"),
    )
    share = np.linspace(0, 1, 1001)
    back = np.where(share < 0.5, -0.05, 0.05)
    rest = {"vx": 0, "vy": 0, "roll_speed": 0, "fz": LOAD}
    for name, tire in tires.items():
        step = rig(tire, degrees=1.0, t=2 * share / SPEED)
        relaxing.plot(2 * share, step["fy"], label=name, **STYLES[name])
        push = run_rig(tire, {**rest, "vx": back, "t": share})
        pushed.plot(50 * np.minimum(share, 1 - share), push["fx"], **STYLES[name])
        twist = run_rig(tire, {**rest, "turn_rate": np.radians(30), "t": share})
        steered.plot(30 * share, -twist["mz"], **STYLES[name])
    save(figure, "tires_transient")


def lumped_against_distributed():
    """The step responses of Deur 2004, section 6.2."""
    figure, (force, moment) = panels(
        1, ("Side force", "t (ms)", "Fy (N)"), ("Aligning moment", "t (ms)", "-Mz (N m)")
    )
    lumped = load_tire("lugre_deur_a2").build()
    fine = {"model": "lugre_distributed", "bristles": 256}
    distributed = load_tire("lugre_deur_a2", fine).build()
    t = np.linspace(0, 0.05, 2501)
    for index, degrees in enumerate((0.5, 1.0, 2.0, 4.0)):
        slow, fast = (rig(tire, degrees=degrees, t=t) for tire in (lumped, distributed))
        for result, name, line in ((slow, "lumped", "-"), (fast, "distributed", "--")):
            style = {"color": f"C{index}", "linestyle": line}
            label = (
                f"{degrees:g} deg" if result is slow else f"{name} (dashed)" if index == 3 else None
            )
            force.plot(1e3 * t, result["fy"], label=label, **style)
            moment.plot(1e3 * t, -result["mz"], **style)
    save(figure, "tires_lugre_step")


def tires_page():
    """All of tires.md."""
    presets = {name: load_tire(name).build() for name in STYLES}
    steady_curves(presets)
    transients(presets)
    lumped_against_distributed()


def tutorial(page):
    """The pictures that a tutorial's commands write."""
    with tempfile.TemporaryDirectory() as folder:
        follow(page, Path(folder))
        for shown, made in pictures(page, Path(folder)):
            shrink(made, shown)


if __name__ == "__main__":
    pages = {"tires": tires_page} | {page.stem: partial(tutorial, page) for page in TUTORIALS}
    if not pages.keys() >= set(sys.argv[1:]):
        sys.exit(f"The pages are {', '.join(pages)}.")
    for name in sys.argv[1:] or pages:
        pages[name]()
