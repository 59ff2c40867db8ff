"""The window: a camera that follows the vehicle, its tires and its way from above, and plots."""

from collections.abc import Mapping, Sequence

import rerun as rr
import rerun.blueprint as rrb

from bristle.analysis.view.plots import SeriesPlot

TIME = "t"
CAMERA, VEHICLE, TRAIL, PLAN = "/world/camera", "/world/vehicle", "/world/trail", "/plan"
_SKY = (22, 26, 33)


def plot_path(plot: SeriesPlot) -> str:
    """Where a plot's series are logged."""
    return f"/plots/{rr.escape_entity_path_part(plot.columns[0])}"


def _history(*, to_now: bool) -> rrb.VisibleTimeRanges:
    ends = rrb.TimeRangeBoundary
    end = ends.cursor_relative() if to_now else ends.infinite()
    return rrb.VisibleTimeRanges(rrb.VisibleTimeRange(TIME, start=ends.infinite(), end=end))


def _page(name: str, plots: Sequence[SeriesPlot]) -> rrb.Vertical:
    views = (
        rrb.TimeSeriesView(
            name=plot.title,
            origin=plot_path(plot),
            axis_x=rrb.TimeAxis(link="LinkToGlobal"),
            plot_legend=rrb.PlotLegend("LeftTop", visible=len(plot.columns) > 1),
        )
        for plot in plots
    )
    return rrb.Vertical(*views, name=name)


def blueprint(
    size: float, square: float, pages: Mapping[str, list[SeriesPlot]], *, live: bool, walls: bool
) -> rrb.Blueprint:
    """The layout.

    Args:
        size: Of the vehicle, in m.
        square: Of the lines on the road, in m.
        pages: The plots, by page.
        live: Whether to show the latest moment. Otherwise the result plays over and over.
        walls: Whether the camera is to stand back and look over them.
    """
    back, up = (2.0 * size, 2.0 * size) if walls else (size, 0.7 * size)
    chase = rrb.Spatial3DView(
        name=f"Vehicle, on squares of {square:g} m",
        origin=CAMERA,
        contents="/world/**",
        background=_SKY,
        line_grid=False,
        eye_controls=rrb.EyeControls3D(
            position=(-1.25 * back, -0.95 * back, up),
            look_target=(0, 0, 0),
            eye_up=(0, 0, 1),
        ),
        overrides={TRAIL: _history(to_now=True)},
    )
    tires = rrb.Spatial3DView(
        name="Forces and friction circles",
        origin=VEHICLE,
        contents=[f"{VEHICLE}/{part}" for part in ("wheels", "forces", "circles", "body")],
        background=_SKY,
        line_grid=False,
        eye_controls=rrb.EyeControls3D(
            position=(0, 0, 1.7 * size), look_target=(0, 0, 0), eye_up=(1, 0, 0)
        ),
        overrides={  # so that they hide no arrow
            f"{VEHICLE}/wheels": rr.Cylinders3D.from_fields(
                fill_mode="MajorWireframe", line_radii=-0.4
            ),
            f"{VEHICLE}/body": rr.Boxes3D.from_fields(fill_mode="MajorWireframe", radii=-0.4),
        },
    )
    plan = rrb.Spatial2DView(
        name="From above",
        origin=PLAN,
        background=_SKY,
        overrides={f"{PLAN}/{name}": _history(to_now=False) for name in ("trail", "measured")},
    )
    pictures = rrb.Vertical(chase, rrb.Horizontal(tires, plan), row_shares=[3, 2])
    plots = rrb.Tabs(*(_page(name, plots) for name, plots in pages.items()), active_tab=0)
    return rrb.Blueprint(
        rrb.Horizontal(pictures, plots, column_shares=[3, 2]),
        rrb.BlueprintPanel(state="collapsed"),
        rrb.SelectionPanel(state="collapsed"),
        rrb.TimePanel(state="collapsed", timeline=TIME, loop_mode="Off" if live else "All"),
    )
