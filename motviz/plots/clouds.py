"""Point clouds and their barycenter. A dot's area is its mass."""

from collections.abc import Sequence
from itertools import combinations, cycle
from typing import Any

import holoviews as hv
import numpy as np

from motviz.core import InputError, Result, SparsePlan
from motviz.core.arrays import Floats
from motviz.models.free_barycenter import Cloud, FreeBarycenter
from motviz.plots.barycenter import INPUT_COLOURS
from motviz.plots.labelling import AXIS_LENGTH, TICK_LENGTH, shortened
from motviz.plots.style import framed, method_colour, styled

PLANE = [("x", "first"), ("y", "second")]  # by these labels, only clouds share their zoom
WHOLE_MASS = 32  # pixels across a dot that has all the mass
SMALLEST_DOT, LARGEST_DOT = 2, 26  # pixels: one stays visible, and the other hides few others
MARGIN = 0.06  # of the clouds' width, on each side
SIDE = 320  # pixels
TICKS = 3  # about so many leave room for long numbers


def cloud_barycenter(result: Result, axes: Sequence[str] = ()) -> hv.core.Dimensioned:
    """The clouds of a `free_barycenter` result, by name, and their barycenter.

    Clouds on a line get a row each. In space, there is a view of each pair of the first three
    coordinates.

    Args:
        result: What `solve` returned.
        axes: The coordinates' names, with any units. By default the problem's, or x, y and z.

    Returns:
        A picture in which a dot's area is its mass.

    Example:
        >>> import motviz as mv
        >>> from motviz import plots
        >>> result = mv.solve(mv.free_barycenter({"here": [[0, 0]], "there": [[2, 2]]}))
        >>> [layer.label for layer in plots.cloud_barycenter(result, ["east (km)", "north (km)"])]
        ['here', 'there', 'barycenter']
    """
    problem = result.problem
    if not isinstance(problem, FreeBarycenter):
        raise InputError("This plot needs the result of a free_barycenter.")
    centre = problem.barycenter(result)
    names = [*cloud_names(problem.labels.names, problem.k), "barycenter"]
    points, masses = [*problem.points, centre.points], [*problem.masses, centre.masses]
    dimension = centre.points.shape[1]
    axes = axis_names(axes or problem.axes, dimension)
    colours = [*cloud_colours(problem.k), method_colour(result.method)]
    title = f"{result.method}: mass in {counted_points(centre, result.plan)}"
    corner, side = square_about(problem.points)

    def layers(places: Sequence[Floats], titles: Sequence[str]) -> hv.Overlay:
        clouds = zip(places, masses, names, colours, strict=True)
        *given, found = (dots(*cloud, titles) for cloud in clouds)
        return hv.Overlay([*(styled(layer, alpha=0.5) for layer in given), found])

    if dimension == 1:
        rows = [on_row(cloud, number) for number, cloud in enumerate(points)]
        return framed(
            layers(rows, axes[:1]), title=title, **line_frame(corner, side, names, axes[0])
        )
    views = [
        framed(
            layers([cloud[:, pair] for cloud in points], [axes[d] for d in pair]),
            title=title if pair == (0, 1) else "",
            responsive=False,
            frame_width=SIDE,
            frame_height=SIDE,
            **plane_frame(corner[list(pair)], side, [axes[d] for d in pair]),
        )
        for pair in combinations(range(min(dimension, 3)), 2)
    ]
    styled(views[-1], show_legend=True, legend_position="right")
    return (
        views[0]
        if dimension == 2
        else hv.Layout(views).cols(2).opts(backend="bokeh", shared_axes=False)
    )


def cloud_names(names: Sequence[str], count: int) -> list[str]:
    return [(names[i] if names else "") or f"cloud {i}" for i in range(count)]


def cloud_colours(count: int) -> list[str]:
    return [colour for colour, _ in zip(cycle(INPUT_COLOURS), range(count))]


def axis_names(given: Sequence[str], dimension: int) -> list[str]:
    return [*given, *"xyz"[len(given) :]][:dimension]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def counted_points(centre: Cloud, plan: object) -> str:
    return counted(len(centre.masses), "point" if isinstance(plan, SparsePlan) else "sampled point")


def dot_sizes(masses: Floats) -> Floats:
    return np.clip(WHOLE_MASS * np.sqrt(masses), SMALLEST_DOT, LARGEST_DOT)


def dots(places: Floats, masses: Floats, name: str, colour: str, axes: Sequence[str]) -> hv.Points:
    """`axes` names the coordinates that the tooltip tells."""
    columns = (*places.T, masses, dot_sizes(masses), [name] * len(masses))
    label = shortened(name, AXIS_LENGTH)
    told = [(axis, f"@{column}{{%.6g}}") for axis, column in zip(axes, "xy", strict=False)]
    return styled(
        hv.Points(columns, PLANE, ["mass", "size", "cloud"], label=label),
        size="size",
        color=colour,
        line_color=None,
        hover_tooltips=[("cloud", "@cloud"), *told, ("mass", "@mass{0.000000}")],
        hover_formatters={"@x": "printf", "@y": "printf"},
    )


def on_row(points: Floats, row: float) -> Floats:
    """Points on a line, as points of the plane. The rows count downwards."""
    return np.column_stack([points[:, 0], np.full(len(points), -float(row))])


def square_about(clouds: Sequence[Floats]) -> tuple[Floats, float]:
    """The lowest corner and the side of a square that holds all the points, with a margin."""
    every = np.concatenate(clouds)
    low, high = every.min(axis=0), every.max(axis=0)
    side = (1 + 2 * MARGIN) * float((high - low).max()) or 1.0
    return (low + high - side) / 2, side


def plane_frame(corner: Floats, side: float, axes: Sequence[str]) -> dict[str, Any]:
    """Axes on one scale, since distance is what a barycenter is about."""
    left, bottom = corner[:2]
    xlabel, ylabel = (shortened(axis, AXIS_LENGTH) for axis in axes)
    limits = {"xlim": (left, left + side), "ylim": (bottom, bottom + side)}
    return {**limits, "xlabel": xlabel, "ylabel": ylabel, "xticks": TICKS}


def line_frame(corner: Floats, side: float, rows: Sequence[str], axis: str) -> dict[str, Any]:
    return {
        "xlim": (corner[0], corner[0] + side),
        "ylim": (0.4 - len(rows), 0.6),
        "xlabel": shortened(axis, AXIS_LENGTH),
        "xticks": TICKS,
        "ylabel": "",
        "yticks": [(-row, shortened(name, TICK_LENGTH)) for row, name in enumerate(rows)],
    }
