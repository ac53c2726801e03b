"""Point clouds and their barycenter, with free points or on a grid. A dot's area is its mass."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations, cycle, islice
from typing import Any

import holoviews as hv
import numpy as np

from motviz.core import InputError, Result, Snapshot, SparsePlan
from motviz.core.arrays import Floats
from motviz.models.barycenter import Barycenter, square_about
from motviz.models.free_barycenter import Cloud, FreeBarycenter, axis_names
from motviz.plots.checks import problem_of
from motviz.plots.labelling import AXIS_LENGTH, TICK_LENGTH, counted, shortened
from motviz.plots.style import INPUT_COLOURS, fade_in, framed, method_colour, squared, styled

PLANE = [("x", "first"), ("y", "second")]  # by these labels, only clouds share their zoom
WHOLE_MASS = 32  # pixels across a dot that has all the mass
SMALLEST_DOT, LARGEST_DOT = 2, 26  # pixels: one stays visible, and the other hides few others
RING = 7  # pixels by which the mark of a chosen point is wider than its dot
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
    problem = problem_of(result, FreeBarycenter, "a free_barycenter")
    plot, centre = CloudPlot.of(problem, axes or problem.axes), problem.barycenter(result)
    colour, title = method_colour(result.method), _title(result.method, centre, result.plan)

    def view(seen: list[int], title: str) -> hv.Overlay:
        flat = plot.along(seen)
        found = flat.dots(centre.points[:, seen], centre.masses, "barycenter", colour)
        return framed([*flat.given(), found], title=title, **flat.frame())

    if len(plot.axes) == 1:
        return view([0], title)
    pairs = combinations(range(min(len(plot.axes), 3)), 2)
    views = [squared(view([*pair], title if pair == (0, 1) else ""), SIDE) for pair in pairs]
    styled(views[-1], show_legend=True, legend_position="right")
    return views[0] if len(views) == 1 else styled(hv.Layout(views).cols(2), shared_axes=False)


def cloud_side(result: Result, axes: Sequence[str] = (), like: Sequence[int] = ()) -> hv.Overlay:
    """A barycenter among its clouds, as one side of the Barycenters page shows it.

    Args:
        result: The result of a `free_barycenter` problem, or of the application "barycenter" with
            `clouds`. Three-dimensional clouds are projected along their third axis.
        axes: The coordinates' names, with any units. By default x, y and z.
        like: A tuple, with a point's index for each cloud. The barycenter's point whose tuple is
            most similar is joined by lines to the points that it averages.

    Returns:
        A picture of the barycenter: dots if its support is free, and shaded cells if it is a grid.

    Example:
        >>> import motviz as mv
        >>> from motviz import plots
        >>> result = mv.solve(mv.model_spec("barycenter")(clouds=[[[0, 0]], [[2, 2]]], grid=5))
        >>> plots.cloud_side(result).opts["title"]
        'colgen: mass in 1 cell'
    """
    if not isinstance(getattr(result, "problem", None), FreeBarycenter) and not is_on_grid(result):
        raise InputError("cloud_side needs the result of a barycenter of point clouds.")
    plot = CloudPlot.of(result.problem, axes)
    return plot.draw(result.problem, result, result.method, result.method, like)


@dataclass(frozen=True, eq=False)
class CloudPlot:
    """Clouds in a cube, seen along any third axis. On a line, each cloud has a row."""

    points: Sequence[Floats]
    masses: Sequence[Floats]
    names: Sequence[str]
    axes: Sequence[str]
    corner: Floats
    side: float

    @classmethod
    def of(cls, problem: Any, axes: Sequence[str]) -> "CloudPlot":
        """The inputs of either kind of barycenter."""
        if isinstance(problem, Barycenter):
            points = [problem.points[bins] for bins in problem.bins]
            masses = [histogram[histogram > 0] for histogram in problem.inputs]
        else:
            points, masses = problem.points, problem.masses
        given = problem.labels.names
        names = [(given[i] if given else "") or f"cloud {i}" for i in range(len(points))]
        axes = axis_names(axes, points[0].shape[1])
        return cls(points, masses, names, axes, *square_about(points))

    def along(self, seen: list[int]) -> "CloudPlot":
        """The same clouds with only these coordinates."""
        points, axes = [cloud[:, seen] for cloud in self.points], [self.axes[d] for d in seen]
        return replace(self, points=points, axes=axes, corner=self.corner[seen])

    def places(self, points: Floats, row: int | None = None) -> Floats:
        """Where the points of cloud `row`, or else of the barycenter, are drawn."""
        if len(self.axes) > 1:
            return points[:, :2]
        below = len(self.names) if row is None else row
        return np.column_stack([points[:, 0], np.full(len(points), -float(below))])

    def dots(
        self, points: Floats, masses: Floats, name: str, colour: str, row: int | None = None
    ) -> hv.Points:
        columns = (*self.places(points, row).T, masses, _dot_sizes(masses), [name] * len(masses))
        label = shortened(name, AXIS_LENGTH)
        told = [(axis, f"@{xy}{{%.6g}}") for axis, xy in zip(self.axes, "xy", strict=False)]
        return styled(
            hv.Points(columns, PLANE, ["mass", "size", "cloud"], label=label),
            size="size",
            color=colour,
            line_color=None,
            hover_tooltips=[("cloud", "@cloud"), *told, ("mass", "@mass{0.000000}")],
            hover_formatters={"@x": "printf", "@y": "printf"},
        )

    def given(self) -> list[hv.Points]:
        """A layer for each cloud."""
        clouds = zip(self.points, self.masses, self.names, cycle(INPUT_COLOURS), strict=False)
        return [styled(self.dots(*cloud, row), alpha=0.55) for row, cloud in enumerate(clouds)]

    def frame(self) -> dict[str, Any]:
        """The options of axes on one scale, since distance is what a barycenter is about."""
        spans = [(low, low + self.side) for low in self.corner]
        labels = [shortened(axis, AXIS_LENGTH) for axis in self.axes]
        across = {"xlim": spans[0], "xlabel": labels[0], "xticks": TICKS}
        if len(self.axes) > 1:
            return across | {"ylim": spans[1], "ylabel": labels[1]}
        names = [*self.names, "barycenter"]
        rows = [(-row, shortened(name, TICK_LENGTH)) for row, name in enumerate(names)]
        return across | {"ylim": (0.4 - len(rows), 0.6), "ylabel": "", "yticks": rows}

    def free(self, centre: Cloud, colour: str, title: str, chosen: int | None = None) -> hv.Overlay:
        """The barycenter's dots, with lines from its point `chosen` to the tuple behind it."""
        places = self.places(centre.points)
        found = self.dots(centre.points, centre.masses, "barycenter", colour)
        # A live plot keeps its layers, so without a choice they are drawn at no place.
        row, blank = (0, np.nan) if chosen is None else (chosen, 0.0)
        atoms = list(enumerate(centre.maps[row]))
        ends = np.array([*(self.places(self.points[i], i)[j] for i, j in atoms), places[row]])
        ends += blank
        masses = np.array([*(self.masses[i][j] for i, j in atoms), centre.masses[row]])
        colours = [*cloud_colours(len(atoms)), colour]
        starts = np.broadcast_to(ends[-1], ends.shape)
        lines = hv.Segments((*starts.T, *ends.T, colours), [*PLANE, "x1", "y1"], ["colour"])
        rings = hv.Points((*ends.T, colours, _dot_sizes(masses) + RING), PLANE, ["colour", "size"])
        marks = [
            styled(lines, color="colour", line_width=2.5),
            styled(rings, line_color="colour", size="size", fill_alpha=0, line_width=2.5),
        ]
        return self._framed([*self.given(), *marks, found], title)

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
        return self._framed([image, *self.given()], title)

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
        return self.free(centre, colour, _title(name, centre, best.plan), most_like(centre, like))

    def inputs(self) -> hv.Overlay:
        """The clouds alone."""
        return self._framed(self.given(), "The inputs")

    def _framed(self, layers: list[Any], title: str) -> hv.Overlay:
        # Without labels, the layers of a live plot stay the same ones when the names change.
        return framed([layer.relabel("") for layer in layers], title=title, **self.frame())


def is_on_grid(result: object) -> bool:
    """Whether it is a barycenter whose own support is a square grid, the last axis fastest."""
    problem = getattr(result, "problem", None)
    if not isinstance(problem, Barycenter) or problem.support is problem.points:
        return False
    lines = [np.unique(coordinates) for coordinates in problem.support.T]
    cells = len(lines[0])
    if cells < 2 or {len(line) for line in lines} != {cells}:
        return False
    if cells ** len(lines) != len(problem.support):
        return False
    even = (np.linspace(line[0], line[-1], cells) for line in lines)
    grid = np.stack(np.meshgrid(*even, indexing="ij"), axis=-1).reshape(problem.support.shape)
    return bool(np.allclose(grid, problem.support, atol=1e-9 * np.ptp(grid)))


def most_like(centre: Cloud, atoms: Sequence[int]) -> int | None:
    """The point whose tuple shares most with `atoms`, so that a choice outlives a new plan."""
    if len(atoms) != centre.maps.shape[1]:
        return None
    shared = (centre.maps == np.asarray(atoms)).sum(axis=1)
    return int(np.lexsort((centre.masses, shared))[-1])


def cloud_colours(count: int) -> list[str]:
    return list(islice(cycle(INPUT_COLOURS), count))


def _title(name: str, centre: Cloud, plan: object) -> str:
    noun = "point" if isinstance(plan, SparsePlan) else "sampled point"
    return f"{name}: mass in {counted(len(centre.masses), noun)}"


def _dot_sizes(masses: Floats) -> Floats:
    return np.clip(WHOLE_MASS * np.sqrt(masses), SMALLEST_DOT, LARGEST_DOT)
