"""Draws the README's animation: python docs/make_animation.py."""

from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrow, Polygon
from PIL import Image

import bristle
from bristle.analysis.handling.assess import assess
from bristle.analysis.view.figure import VehicleFigure
from bristle.sim.scenario import load_scenario

ROAD, PAINT, BODY, RING, CONE = "#23272e", "#e8e8e8", "#3c82d2", "#78c8ff", "#f28e2b"
WIDTH, HEIGHT = 26.0, 7.8  # m that are shown
SCALE = 1.25  # of the viewer's arrows and circles
BOX = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])
CAPTION = "Arrow: a tire's force.   Circle: the most that it could give.   Slow motion."


def xy(points):
    """Complex numbers as points."""
    return np.stack([np.real(points), np.imag(points)], axis=-1)


def box(length, width):
    """The corners of a rectangle about the origin."""
    return (BOX.real * length + 1j * BOX.imag * width) / 2


def car(result, scenario, poses, row):
    """The shapes of the car in one row."""
    place, turn = result["x"][row] + 1j * result["y"][row], np.exp(1j * result["yaw"][row])
    outline = np.array(scenario.vehicle.outline) @ (1, 1j)
    yield Polygon(xy(place + turn * outline), facecolor=BODY, alpha=0.55, zorder=3)
    for index, wheel in enumerate(scenario.described.wheels):
        foot = place + turn * (wheel.x + 1j * wheel.y)
        steered = turn * np.exp(1j * result[f"{wheel.prefix}_steer"][row])
        force = SCALE * turn * (poses.forces[row, index] @ (1, 1j, 0))
        limit = SCALE * np.linalg.norm(poses.circles[row, index, 0])
        colour = colormaps["RdYlGn_r"](0.1 + 0.8 * poses.grips[row, index])
        yield Polygon(xy(foot + steered * box(2 * wheel.radius, 0.22)), color="#9aa1ab", zorder=4)
        yield Circle(xy(foot), limit, fill=False, color=RING, linewidth=0.8, zorder=5)
        head = min(0.35, abs(force))
        arrow = {"width": 0.11, "head_width": head, "head_length": head, "linewidth": 0}
        yield FancyArrow(
            *xy(foot), *xy(force), length_includes_head=True, color=colour, zorder=6, **arrow
        )


def frames():
    """The hatchback in the swerve of ISO 3888-2, from above."""
    scenario = load_scenario("iso_3888_2", tire="magic_formula")
    result = bristle.run("iso_3888_2", tire="magic_formula")
    poses, x = VehicleFigure(scenario.described)(result), result["x"]
    figure = Figure(figsize=(8.4, 8.4 * HEIGHT / WIDTH), dpi=100, facecolor=ROAD)
    canvas, axes = FigureCanvasAgg(figure), figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    axes.plot(*assess(result).plots[0].dots["cones"], "o", color=CONE, markersize=4)
    (trail,) = axes.plot([], [], color="#69707c", linewidth=1.5)
    figure.text(0.5, 0.035, CAPTION, color=PAINT, ha="center", fontsize=10)
    for row in np.flatnonzero((x > -3) & (x < 66))[::3]:
        shapes = [axes.add_patch(shape) for shape in car(result, scenario, poses, row)]
        trail.set_data(x[:row], result["y"][:row])
        axes.set_xlim(x[row] - 0.4 * WIDTH, x[row] + 0.6 * WIDTH)
        bottom = 0.6 * result["y"][row] - 0.45 * HEIGHT
        axes.set_ylim(bottom, bottom + HEIGHT)
        canvas.draw()
        yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        for shape in shapes:
            shape.remove()


def save_animation(path):
    """Write a GIF whose frames share one small palette."""
    images = list(frames())
    samples = Image.fromarray(np.vstack(images[::20]))
    palette = samples.quantize(32, Image.Quantize.FASTOCTREE)
    first, *rest = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images)
    first.save(path, save_all=True, append_images=rest, duration=50, loop=0, optimize=False)


if __name__ == "__main__":
    save_animation(Path(__file__).parent / "images" / "swerve.gif")
