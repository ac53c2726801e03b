"""Pictures of an Euler flow.

Each public function takes a result. Its `draw_` partner takes the arrays of `transports.py`,
so that a live page can compute those in the background. Time and space are drawn as fractions
of the flow's duration and of the container's width.
"""

import math
from typing import Any

import holoviews as hv
import numpy as np
from holoviews.plotting.util import process_cmap

from motviz.core import MotvizError, Result
from motviz.models.euler import EulerFlow
from motviz.plots.checks import check_index, problem_of
from motviz.plots.euler import transports as arrays
from motviz.plots.euler.transports import Moves
from motviz.plots.style import NEUTRAL, fade_in, framed, method_colour, never_empty, squared, styled

TIME = hv.Dimension("time", label="time (fraction of the duration)")
POSITION = hv.Dimension("position", label="position (widths)")
START = hv.Dimension("start", label="position at the start (widths)")
LATER = hv.Dimension("later", label="position at time t (widths)")
START_CELL = hv.Dimension("start_cell", label="cell at the start (row by row)")
LATER_CELL = hv.Dimension("later_cell", label="cell at time t (row by row)")
PLANE = [hv.Dimension("x", label="x (widths)"), hv.Dimension("y", label="y (widths)")]

# Given only a name, HoloViews would take Matplotlib's colours in place of Bokeh's.
PRESSURE_COLOURS = process_cmap("PuOr", provider="bokeh")
LISTED_OPACITY = 0.13  # of a move on a solver's list: thousands must not hide the plan

# Dye for the corners of the square: bottom left, bottom right, top left, top right.
CORNER_DYES = np.array([[0, 90, 200], [0, 190, 160], [215, 40, 120], [255, 200, 20]])


def trajectories(result: Result, particle: int | None = None) -> hv.Overlay:
    """Position against time for a flow on a line.

    Args:
        result: The result of solving an `euler_flow` problem.
        particle: The index of a starting point whose mass is highlighted.

    Returns:
        A HoloViews `Overlay` of paths, with opacity by mass.

    Example:
        >>> import motviz as mv
        >>> from motviz import plots
        >>> result = mv.solve(mv.euler_flow("flip", n=5, k=3))
        >>> picture = plots.trajectories(result, particle=0)
        >>> picture.get(0).dimensions(label=True)[:2]
        ['time', 'position']
    """
    flow = _flow_of(result, dimension=1)
    followed = None
    if particle is not None:
        check_index("particle", particle, 0, len(flow.points) - 1)
        followed = arrays.follow(flow, result.plan, particle)
    return draw_trajectories(flow, arrays.all_moves(flow, result.plan), result.method, followed)


def transport_map(result: Result, time: int) -> hv.Image:
    """Where each particle's mass is at one step.

    Past 256 points in the plane, neighbours share a row, and a dense plan is sampled.

    Args:
        result: The result of solving an `euler_flow` problem.
        time: The step, from 0 to k.

    Returns:
        A HoloViews `Image`, from the start to the position at that step.

    Example:
        >>> import motviz as mv
        >>> from motviz import plots
        >>> result = mv.solve(mv.euler_flow("flip", n=5, k=3))
        >>> picture = plots.transport_map(result, time=3)
        >>> int((picture["share"] > 0).sum())  # in the end, each particle is whole
        5
    """
    flow = _flow_of(result)
    check_index("time", time, 0, flow.k)
    (mass,) = arrays.visible_transports(flow, result.plan, [time])
    return draw_transport(flow, mass, result.method)


def pressure(result: Result, time: int = 1) -> hv.Image:
    """The potentials of a flow, which are its pressure.

    Args:
        result: The result of solving an `euler_flow` problem.
        time: For a flow in the square, the step to show. A flow on a line shows all steps.

    Returns:
        A HoloViews `Image`: over space and time on a line, or over the square.

    Example:
        >>> import motviz as mv
        >>> from motviz import plots
        >>> result = mv.solve(mv.euler_flow("flip", n=5, k=3))
        >>> picture = plots.pressure(result)
        >>> picture.dimensions(label=True)
        ['time', 'position', 'pressure']
    """
    flow = _flow_of(result)
    check_index("time", time, 1, flow.k - 1)
    return draw_pressure(flow, arrays.pressure_field(result.potentials), time)


def particles(result: Result, time: float, particle: int | None = None) -> hv.Points:
    """A flow in the plane, as drops dyed by where they started.

    Args:
        result: The result of solving an `euler_flow` problem.
        time: From 0 to k. It may lie between steps.
        particle: The index of a starting point whose mass is highlighted.

    Returns:
        HoloViews `Points`, one a drop.

    Example:
        >>> import motviz as mv
        >>> from motviz import plots
        >>> square = [[0, 0], [0, 1], [1, 0], [1, 1]]
        >>> result = mv.solve(mv.euler_flow([1, 3, 0, 2], k=2, points=square))
        >>> picture = plots.particles(result, time=0.5)
        >>> len(picture)
        2000
    """
    flow = _flow_of(result, dimension=2)
    if not 0 <= time <= flow.k:
        raise MotvizError(f"time must be from 0 to {flow.k}.")
    if particle is not None:
        check_index("particle", particle, 0, len(flow.points) - 1)
    return draw_particles(flow, arrays.dye_paths(flow, result.plan), time, particle)


def picture(result: Result) -> hv.core.Dimensioned:
    """Trajectories on a line, drops in the plane, and otherwise the transport half way."""
    flow = _flow_of(result)
    k, dimension = flow.k, flow.points.shape[1]
    title = f"{result.method}: action {result.value:.6g}"
    if dimension == 1:
        return styled(trajectories(result), title=title)
    if dimension == 2:
        return squared(particles(result, k / 2), title=f"{title}, half way")
    return half_way_transport(result)


def half_way_transport(result: Result) -> hv.core.Dimensioned:
    step = (_flow_of(result).k + 1) // 2
    title = f"{result.method}: action {result.value:.6g}, step {step}"
    return squared(transport_map(result, step), title=title)


def draw_trajectories(
    flow: EulerFlow,
    moves: Moves,
    method: str,
    followed: tuple[Moves, np.ndarray] | None = None,
    listed: Moves | None = None,
) -> hv.Overlay:
    """`listed` are the moves of paths that a solver knows of, which are drawn faintly."""
    positions, colour = flow.points[:, 0], method_colour(method)
    no_moves = Moves(*[np.empty(0, int)] * 4)
    followed_moves, shares = followed or (no_moves, np.empty((0, 0)))
    listed = listed or no_moves
    known = _segments(flow, listed, np.minimum(LISTED_OPACITY * np.sqrt(listed.mass), 0.3))
    opacity = np.minimum(moves.mass * len(positions), 1)
    fluid = _segments(flow, moves, opacity * (0.55 if followed else 1))
    followed_segments = _segments(flow, followed_moves, np.sqrt(followed_moves.mass))
    step, atom = np.nonzero(shares > 1e-3)
    stops = hv.Points(
        never_empty(step / flow.k, positions[atom], shares[step, atom]), [TIME, POSITION], "share"
    )
    width = min(1.6, 85 / len(positions))  # many thick lines would merge into one block
    layers = [
        styled(fluid, color=NEUTRAL if followed else colour, alpha="opacity", line_width=width),
        styled(followed_segments, color=colour, alpha="opacity", line_width=2.5),
        styled(
            stops,
            color=colour,
            size=hv.dim("share") ** 0.5 * 12 + 2,
            hover_tooltips=[("share of the particle", "@share{0.0%}")],
        ),
        styled(known, color=NEUTRAL, alpha="opacity", line_width=0.7, hooks=[_below]),
    ]
    return framed(layers, xlim=(-0.015, 1.015), ylim=_limits(positions))


def draw_transport(flow: EulerFlow, mass: np.ndarray, method: str) -> hv.Image:
    n, run, on_line = len(flow.points), arrays.cells_per_row(flow), flow.points.shape[1] == 1
    cells = _even_positions(flow) if on_line else run * np.arange(len(mass)) + (run - 1) / 2
    totals = mass.sum(axis=1, keepdims=True)
    shares = mass / np.where(totals > 0, totals, 1)
    image = hv.Image(
        (cells, cells, shares.T),
        [START, LATER] if on_line else [START_CELL, LATER_CELL],
        "share",
    )
    limits = _limits(cells) if on_line else (-0.5, n - 0.5)
    return framed(
        image,
        xlim=limits,
        ylim=limits,
        cmap=fade_in(method_colour(method)),
        clim=(0, min(float(shares.max()), 1 / run)),  # a whole particle has the full colour
        colorbar=True,
        clabel="share of the particle's mass" if run == 1 else f"share of the mass of {run} cells",
        hover_tooltips=[("from", "$x"), ("to", "$y"), ("share", "@image{0.0%}")],
    )


def draw_pressure(flow: EulerFlow, field: np.ndarray, step: int) -> hv.Image:
    if flow.points.shape[1] == 1:
        positions = _even_positions(flow)
        half = (positions[-1] - positions[0]) / max(len(positions) - 1, 1) / 2 or 0.5
        bounds = (0.5 / flow.k, positions[0] - half, 1 - 0.5 / flow.k, positions[-1] + half)
        image = hv.Image(field.T[::-1], [TIME, POSITION], "pressure", bounds=bounds)
        options: dict[str, object] = {"xlim": (0, 1), "ylim": _limits(positions)}
    else:
        xs, ys = _grid_axes(flow)
        image = hv.Image((xs, ys, field[step - 1].reshape(len(ys), len(xs))), PLANE, "pressure")
        options = {}
    largest = float(np.abs(field).max()) or 1.0
    return framed(
        image,
        cmap=PRESSURE_COLOURS,
        clim=(-largest, largest),
        colorbar=True,
        clabel="pressure (units of action)",
        hover_tooltips=[("pressure", "@image")],
        **options,
    )


def draw_particles(
    flow: EulerFlow, paths: np.ndarray, time: float, particle: int | None = None
) -> hv.Points:
    low, span = flow.points.min(axis=0), np.ptp(flow.points, axis=0)
    cell = span / max(math.sqrt(len(flow.points)) - 1, 1)
    # Each drop keeps its own place within a cell, so that drops on one path do not coincide.
    scatter = (np.random.default_rng(0).random((len(paths), 2)) - 0.5) * cell
    tracks = (flow.points[paths.T] + scatter).astype(np.float32)
    step = min(int(time), flow.k - 1)
    x, y = (tracks[step] + (time - step) * (tracks[step + 1] - tracks[step])).T
    # Every step's position goes along, as x_0, y_0, x_1..., so that a browser can animate alone.
    stops = {
        f"{axis}_{t}": tracks[t, :, i] for t in range(flow.k + 1) for i, axis in enumerate("xy")
    }
    u, v = ((flow.points - low) / np.where(span > 0, span, 1)).T
    blend = np.column_stack([(1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v]) @ CORNER_DYES
    dyes = ["#{:02x}{:02x}{:02x}".format(*rgb) for rgb in blend.round().astype(int)]
    origin = paths[:, 0]
    opacity = np.full(len(x), 0.85) if particle is None else np.where(origin == particle, 1, 0.08)
    return framed(
        hv.Points((x, y, origin, opacity, *stops.values()), PLANE, ["origin", "opacity", *stops]),
        hover_tooltips=[("began in cell", "@origin")],
        color="origin",
        cmap=dyes,
        clim=(-0.5, len(dyes) - 0.5),
        alpha="opacity",
        size=8 * math.sqrt(arrays.DYE_DROPS / len(paths)),  # together they cover the same area
        line_color=None,
        xlim=(low[0] - 0.6 * cell[0], low[0] + span[0] + 0.6 * cell[0]),
        ylim=(low[1] - 0.6 * cell[1], low[1] + span[1] + 0.6 * cell[1]),
    )


def _below(plot: Any, _: object) -> None:
    plot.handles["glyph_renderer"].level = "underlay"


def _segments(flow: EulerFlow, moves: Moves, opacity: np.ndarray) -> hv.Segments:
    positions = flow.points[:, 0]
    columns = never_empty(
        moves.step / flow.k,
        positions[moves.source],
        (moves.step + 1) / flow.k,
        positions[moves.target],
        opacity,
    )
    return hv.Segments(columns, [TIME, POSITION, "next_time", "next_position"], "opacity")


def _limits(positions: np.ndarray) -> tuple[float, float]:
    """The unit interval whenever it holds the points, so that a change of n keeps the axes."""
    low, high = min(positions.min(), 0.0), max(positions.max(), 1.0)
    return low - 0.03 * (high - low), high + 0.01 * (high - low)


def _even_positions(flow: EulerFlow) -> np.ndarray:
    positions = flow.points[:, 0]
    even = np.linspace(positions.min(), positions.max(), len(positions))
    if not np.allclose(positions, even):
        raise MotvizError("A heat map needs evenly spaced points in increasing order.")
    return even


def _grid_axes(flow: EulerFlow) -> tuple[np.ndarray, np.ndarray]:
    xs, ys = np.unique(flow.points[:, 0]), np.unique(flow.points[:, 1])
    if not np.array_equal(flow.points, np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)):
        raise MotvizError("The pressure is drawn only on a line or on a grid listed row by row.")
    return xs, ys


def _flow_of(result: Result, dimension: int | None = None) -> EulerFlow:
    flow = problem_of(result, EulerFlow, "solving an Euler flow")
    if dimension not in (None, flow.points.shape[1]):
        raise MotvizError(f"This plot needs points of dimension {dimension}.")
    return flow
