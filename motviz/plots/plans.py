"""Pictures of any plan, whatever its cost."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import holoviews as hv
import numpy as np

from motviz.core import Plan, Problem, Result, Snapshot, SparsePlan
from motviz.core.arrays import Floats
from motviz.plots.labelling import AXIS_LENGTH, shortened, slant, ticks
from motviz.plots.pairwise import TARGET_COLOUR, pairwise_marginals
from motviz.plots.style import NEUTRAL, framed, method_colour, styled

MAX_SEGMENTS = 3000
SAMPLES = 300
MAX_PAIRED = 8
WIDEST_BAR = 0.22  # of the distance between two axes
WHICH_ATOM = [("marginal", "@marginal"), ("atom", "@called")]


def plan_paths(result: Result) -> hv.Overlay:
    """A plan as paths through its k axes.

    Args:
        result: Any result.

    Returns:
        A HoloViews `Overlay`: weighted paths if the plan is sparse, and samples if it is dense.

    Example:
        >>> import motviz as mv
        >>> from motviz import plots
        >>> result = mv.solve(mv.Problem(mv.DenseCost([[0, 1], [1, 0]]), [[0.5, 0.5]] * 2))
        >>> picture = plots.plan_paths(result)
        >>> picture.opts["title"]
        'colgen: 2 paths'
    """
    return draw_paths(result.problem, result, method_colour(result.method), result.method)


def plan_pairs(result: Result) -> hv.Overlay:
    """The pairwise marginals of the plan's first eight axes.

    Args:
        result: Any result.

    Returns:
        A HoloViews `Overlay` with a heat map for each pair.

    Example:
        >>> import motviz as mv
        >>> from motviz import plots
        >>> result = mv.solve(mv.Problem(mv.DenseCost([[0, 1], [1, 0]]), [[0.5, 0.5]] * 2))
        >>> picture = plots.plan_pairs(result)
        >>> picture.opts["xlabel"]
        'marginal (atoms left to right)'
    """
    return draw_pairs(result.problem, result, method_colour(result.method), result.method)


def plan_potentials(result: Result) -> hv.Overlay:
    """Each marginal's potentials, less their mean.

    Args:
        result: Any result.

    Returns:
        A HoloViews `Overlay` with a bar for each atom.

    Example:
        >>> import motviz as mv
        >>> from motviz import plots
        >>> result = mv.solve(mv.Problem(mv.DenseCost([[0, 1], [1, 0]]), [[0.5, 0.5]] * 2))
        >>> picture = plots.plan_potentials(result)
        >>> picture.get(0)["potential"].round(9).any().item()  # no atom is dearer than another
        False
    """
    return draw_potentials(result.problem, result, method_colour(result.method), result.method)


def draw_paths(problem: Problem, state: Result | Snapshot, colour: str, name: str) -> hv.Overlay:
    plan, k = state.plan, problem.k
    most = max(1, MAX_SEGMENTS // k)
    if isinstance(plan, SparsePlan):
        heaviest = np.argsort(-plan.weights)[:most]
        tuples, mass = plan.tuples[heaviest], plan.weights[heaviest]
        noun = "top path" if plan.support_size > most else "path"
        weight = mass / mass.max()
        opacity, width = 0.12 + 0.68 * weight, 0.6 + 2.6 * weight
    else:
        tuples, noun = plan.sample(min(SAMPLES, most)), "sample"
        opacity, width = np.full(len(tuples), 0.13), np.full(len(tuples), 1.3)
    axis = np.tile(np.arange(k - 1), len(tuples))
    ends = (axis, tuples[:, :-1].ravel(), axis + 1, tuples[:, 1:].ravel())
    paths = hv.Segments(
        (*ends, opacity.repeat(k - 1), width.repeat(k - 1)),
        ["axis", "level", "next", "then"],
        ["opacity", "width"],
    )
    marginals = [plan.marginal(i) for i in range(k)]
    owner, atom = _places(problem.sizes)
    share = np.concatenate(marginals)
    reach = np.concatenate([WIDEST_BAR / 2 * weights / weights.max() for weights in marginals])
    bars = hv.Rectangles(
        (owner - reach, atom - 0.3, owner + reach, atom + 0.3, atom, share, *_words(problem)),
        ["axis", "level", "next", "then"],
        ["atom", "share", "marginal", "called"],
    )
    hover = [*WHICH_ATOM, ("mass", "@share{0.000000}")]
    layers = [
        styled(paths, color=colour, alpha="opacity", line_width="width"),
        styled(bars, color=NEUTRAL, alpha=0.85, line_color=None, hover_tooltips=hover),
    ]
    title = f"{name}: {len(tuples)} {noun}{'s' * (len(tuples) > 1)}"
    return _on_axes(layers, problem, title, margin=0.2)


def draw_pairs(problem: Problem, state: Result | Snapshot, colour: str, name: str) -> hv.Overlay:
    title = name if problem.k <= MAX_PAIRED else f"{name}: first {MAX_PAIRED} axes"
    joint, targets = _Leading(state.plan), problem.marginals[:MAX_PAIRED]
    whole = problem.labels
    labels = replace(whole, names=whole.names[:MAX_PAIRED], atoms=whole.atoms[:MAX_PAIRED])
    return pairwise_marginals(joint, targets, colour=colour, title=title, labels=labels)


def draw_potentials(
    problem: Problem, state: Result | Snapshot, colour: str, name: str
) -> hv.Overlay:
    """Bars from each axis: to the right above the marginal's mean, and to the left below it."""
    centred = np.concatenate(
        [
            values - (0 if weights is None else values @ weights)
            for values, weights in zip(state.potentials, problem.marginals, strict=True)
        ]
    )
    noise = 1e-12 * max(np.abs(values).max() for values in state.potentials)
    centred[np.abs(centred) <= noise] = 0  # or rounding errors would fill the plot
    longest = float(np.abs(centred).max())
    owner, atom = _places(problem.sizes)
    tip = owner + 0.48 * centred / (longest or 1)
    corners = (np.minimum(owner, tip), atom - 0.4, np.maximum(owner, tip), atom + 0.4)
    bars = hv.Rectangles(
        (*corners, atom, centred, *_words(problem)),
        ["axis", "level", "next", "then"],
        ["atom", "potential", "marginal", "called"],
    )
    axes = hv.Path([[(i, -0.5), (i, n - 0.5)] for i, n in enumerate(problem.sizes)], bars.kdims[:2])
    hover = [*WHICH_ATOM, ("potential", "@potential{0.000000}")]
    layers = [
        styled(bars, color=colour, line_color=None, hover_tooltips=hover),
        styled(axes, color=NEUTRAL, line_width=1),
    ]
    extent = f"up to ±{longest:.2g}" if longest else "all equal"
    return _on_axes(layers, problem, f"{name}: {extent}", margin=0.5)


def draw_errors(errors: Sequence[tuple[float, float]], entropy: float, eta: float) -> hv.Overlay:
    """Sinkhorn's error at each eta, under the bound `entropy` / eta. A line marks `eta`."""
    span = np.array([0.7, 1.4e4])
    low, high = 1e-7, 2 * entropy / span[0]
    points = [(at, max(error, 1.5 * low)) for at, error in errors]
    axes, colour = ["eta", "error"], method_colour("sinkhorn")
    layers = [
        styled(hv.Curve((span, entropy / span), *axes), color=NEUTRAL, line_dash="dashed"),
        styled(hv.Curve([(eta, low), (eta, high)], *axes), color=TARGET_COLOUR, line_width=1.5),
        styled(hv.Curve(points, *axes), color=colour),
        styled(hv.Scatter(points, *axes), color=colour, size=6, tools=["hover"]),
    ]
    return framed(
        hv.Overlay(layers),
        title="Error; dashed: k log(n) / η",
        xlabel="sharpness η",
        ylabel="cost above the optimum",
        logx=True,
        logy=True,
        xlim=tuple(span),
        ylim=(low, high),
        show_grid=True,
    )


class _Leading:
    """A plan's first axes. It keeps their pairs, which are slow for a dense plan."""

    def __init__(self, plan: Plan) -> None:
        self.sizes = tuple(plan.sizes[:MAX_PAIRED])
        self._marginal, self._pair = cache(plan.marginal), cache(plan.pair)

    def marginal(self, i: int) -> Floats:
        return self._marginal(i)

    def pair(self, i: int, j: int) -> Floats:
        return self._pair(i, j)


def _places(sizes: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    return np.arange(len(sizes)).repeat(sizes), np.concatenate([np.arange(n) for n in sizes])


def _words(problem: Problem) -> tuple[list[str], list[str]]:
    """For each atom, its marginal's name and its own."""
    labels, sizes = problem.labels, list(enumerate(problem.sizes))
    names = [labels.name(i) for i, n in sizes for _ in range(n)]
    return names, [text for i, n in sizes for text in labels.described(i, n)]


def _on_axes(layers: list[hv.Element], problem: Problem, title: str, margin: float) -> hv.Overlay:
    n, k = max(problem.sizes), problem.k
    labels, shared = problem.labels, problem.labels.shared
    across = ticks(range(k), [labels.name(i) for i in range(k)], most=11)
    return framed(
        hv.Overlay(layers),
        title=title,
        hooks=[_centre_title],
        xlabel="marginal",
        ylabel=shortened(labels.quantity if shared and labels.quantity else "atom", AXIS_LENGTH),
        xticks=across,
        xrotation=slant(across),
        yticks=ticks(range(n), shared or list(map(str, range(n))), most=8),
        xlim=(-margin, k - 1 + margin),
        ylim=(-0.6, n - 0.4),
    )


def _centre_title(plot: Any, _: object) -> None:
    """Where five plots share a row, a title needs the margins on both sides."""
    plot.state.title.align = "center"
