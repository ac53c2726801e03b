"""Two barycenters of the same clouds, on the same axes: one with free points, and one on a grid."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import holoviews as hv
import numpy as np

from motviz.core import Result, Snapshot
from motviz.core.arrays import Floats
from motviz.models.barycenter import Barycenter
from motviz.models.free_barycenter import Cloud, FreeBarycenter
from motviz.plots.clouds import (
    PLANE,
    axis_names,
    cloud_colours,
    cloud_names,
    counted,
    counted_points,
    dot_sizes,
    dots,
    line_frame,
    on_row,
    plane_frame,
    square_about,
)
from motviz.plots.style import fade_in, framed, method_colour, styled

RING = 7  # pixels by which the mark of a chosen point is wider than its dot


@dataclass(frozen=True, eq=False)
class Stage:
    """Clouds in a cube, seen along any third axis. On a line, each cloud has a row."""

    points: Sequence[Floats]
    masses: Sequence[Floats]
    names: Sequence[str]
    axes: Sequence[str]
    corner: Floats
    side: float

    def places(self, points: Floats, row: int | None = None) -> Floats:
        """Where the points of cloud `row`, or else of the barycenter, are drawn."""
        if len(self.axes) > 1:
            return points[:, :2]
        return on_row(points, len(self.names) if row is None else row)

    def free(self, centre: Cloud, colour: str, title: str, chosen: int | None = None) -> hv.Overlay:
        """The barycenter's dots, with lines from its point `chosen` to the tuple behind it."""
        places = self.places(centre.points)
        found = dots(places, centre.masses, "barycenter", colour, self.axes[:2])
        # A live plot keeps its layers, so without a choice they are drawn at no place.
        row, blank = (0, np.nan) if chosen is None else (chosen, 0.0)
        atoms = list(enumerate(centre.maps[row]))
        ends = np.array([*(self.places(self.points[i], i)[j] for i, j in atoms), places[row]])
        ends += blank
        masses = np.array([*(self.masses[i][j] for i, j in atoms), centre.masses[row]])
        colours = [*cloud_colours(len(atoms)), colour]
        starts = np.broadcast_to(ends[-1], ends.shape)
        lines = hv.Segments((*starts.T, *ends.T, colours), [*PLANE, "x1", "y1"], ["colour"])
        rings = hv.Points((*ends.T, colours, dot_sizes(masses) + RING), PLANE, ["colour", "size"])
        marks = [
            styled(lines, color="colour", line_width=2.5),
            styled(rings, line_color="colour", size="size", fill_alpha=0, line_width=2.5),
        ]
        return self._framed([*self._inputs(), *marks, found], title)

    def gridded(self, support: Floats, masses: Floats, colour: str, title: str) -> hv.Overlay:
        """Masses on a grid with as many cells along each axis, the last of which runs fastest."""
        dimension, cells = support.shape[1], len(np.unique(support[:, 0]))
        half = (support[-1] - support[0]) / (cells - 1) / 2
        low, high = support[0] - half, support[-1] + half
        if dimension == 1:
            shades, row = masses[None], -len(self.names)
            bounds = low[0], row - 0.25, high[0], row + 0.25
        else:
            shades = masses.reshape(cells, cells, -1).sum(axis=2).T[::-1]
            bounds = (*low[:2], *high[:2])
        image = styled(
            hv.Image(shades, PLANE, ["mass"], bounds=bounds, rtol=1),
            cmap=fade_in(colour),
            clim=(0, shades.max()),
            hover_tooltips=[("mass", "@image{0.000000}")],
        )
        return self._framed([image, *self._inputs()], title)

    def draw(
        self,
        problem: Any,
        best: Result | Snapshot,
        method: str,
        name: str,
        like: Sequence[int] = (),
    ) -> hv.Overlay:
        """Either kind of barycenter. The free point whose tuple is most `like` is marked."""
        colour = method_colour(method)
        if isinstance(problem, Barycenter):
            masses = problem.histogram(best)
            used = counted(int(np.count_nonzero(masses)), "cell")
            return self.gridded(problem.support, masses, colour, f"{name}: mass in {used}")
        centre = problem.barycenter(best)
        title = f"{name}: mass in {counted_points(centre, best.plan)}"
        return self.free(centre, colour, title, most_like(centre, like))

    def _inputs(self) -> list[hv.Points]:
        colours = cloud_colours(len(self.names))
        clouds = zip(self.points, self.masses, self.names, colours, strict=True)
        return [
            styled(dots(self.places(points, i), masses, name, colour, self.axes[:2]), alpha=0.55)
            for i, (points, masses, name, colour) in enumerate(clouds)
        ]

    def inputs(self) -> hv.Overlay:
        """The clouds alone."""
        return self._framed(self._inputs(), "The inputs")

    def _framed(self, layers: list[Any], title: str) -> hv.Overlay:
        if len(self.axes) == 1:
            frame = line_frame(self.corner, self.side, [*self.names, "barycenter"], self.axes[0])
        else:
            frame = plane_frame(self.corner, self.side, self.axes[:2])
        # Without labels, the layers of a live plot stay the same ones when the names change.
        return framed(hv.Overlay([layer.relabel("") for layer in layers]), title=title, **frame)


def most_like(centre: Cloud, atoms: Sequence[int]) -> int | None:
    """The point whose tuple shares most with `atoms`, so that a choice outlives a new plan."""
    if len(atoms) != centre.maps.shape[1]:
        return None
    shared = (centre.maps == np.asarray(atoms)).sum(axis=1)
    return int(np.lexsort((centre.masses, shared))[-1])


def cloud_side(result: Result, axes: Sequence[str] = (), like: Sequence[int] = ()) -> hv.Overlay:
    """One side of the barycenter page, for the script that it copies."""
    problem = result.problem
    if isinstance(problem, FreeBarycenter):
        points, masses = problem.points, problem.masses
    else:
        assert isinstance(problem, Barycenter)
        points = [problem.points[bins] for bins in problem.bins]
        masses = [histogram[histogram > 0] for histogram in problem.inputs]
    names = cloud_names(problem.labels.names, len(points))
    axes = axis_names(axes, points[0].shape[1])
    stage = Stage(points, masses, names, axes, *square_about(points))
    return stage.draw(problem, result, result.method, result.method, like)
