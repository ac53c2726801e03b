"""Pictures of any plan, whatever its cost."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from types import SimpleNamespace
from typing import Any

import holoviews as hv
import numpy as np

from motviz.core import Problem, Result, Snapshot, SparsePlan
from motviz.core.arrays import Floats
from motviz.plots.checks import problem_of
from motviz.plots.labelling import AXIS_LENGTH, counted, shortened, slant, ticks
from motviz.plots.pairwise import TARGET_COLOUR, pairwise_marginals
from motviz.plots.style import NEUTRAL, framed, method_colour, styled

MAX_SEGMENTS = 3000
SAMPLES = 300
MAX_PAIRED = 8
WIDEST_BAR = 0.22  # of the distance between two axes
CORNERS = ["axis", "level", "next", "then"]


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
    return _picture(draw_paths, result)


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
    return _picture(draw_pairs, result)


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
    return _picture(draw_potentials, result)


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
    looks = opacity.repeat(k - 1), width.repeat(k - 1)
    paths = hv.Segments((*ends, *looks), CORNERS, ["opacity", "width"])
    marginals = [plan.marginal(i) for i in range(k)]
    reach = np.concatenate([WIDEST_BAR / 2 * weights / weights.max() for weights in marginals])
    bars = _atom_bars(problem, -reach, reach, 0.3, "share", np.concatenate(marginals))
    layers = [
        styled(paths, color=colour, alpha="opacity", line_width="width"),
        styled(bars, color=NEUTRAL, alpha=0.85),
    ]
    return _on_axes(layers, problem, f"{name}: {counted(len(tuples), noun)}", margin=0.2)


def draw_pairs(problem: Problem, state: Result | Snapshot, colour: str, name: str) -> hv.Overlay:
    title = name if problem.k <= MAX_PAIRED else f"{name}: first {MAX_PAIRED} axes"
    plan, whole, targets = state.plan, problem.labels, problem.marginals[:MAX_PAIRED]
    # The first axes alone. Their pairs are kept, since those of a dense plan are slow.
    joint = SimpleNamespace(
        sizes=plan.sizes[:MAX_PAIRED], marginal=cache(plan.marginal), pair=cache(plan.pair)
    )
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
    tip = 0.48 * centred / (longest or 1)
    bars = _atom_bars(problem, tip.clip(max=0), tip.clip(min=0), 0.4, "potential", centred)
    axes = hv.Path([[(i, -0.5), (i, n - 0.5)] for i, n in enumerate(problem.sizes)], CORNERS[:2])
    layers = [styled(bars, color=colour), styled(axes, color=NEUTRAL, line_width=1)]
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
        layers,
        title="Error; dashed: k log(n) / η",
        xlabel="sharpness η",
        ylabel="cost above the optimum",
        logx=True,
        logy=True,
        xlim=tuple(span),
        ylim=(low, high),
        show_grid=True,
    )


def _picture(draw: Callable[..., hv.Overlay], result: Result) -> hv.Overlay:
    problem = problem_of(result, Problem, "solve or project")
    return draw(problem, result, method_colour(result.method), result.method)


def _atom_bars(
    problem: Problem, left: Floats, right: Floats, half: float, quantity: str, values: Floats
) -> hv.Rectangles:
    """A bar for each atom, from `left` to `right` of its axis. Its tooltip tells its value."""
    labels, sizes = problem.labels, problem.sizes
    owner, atom = np.arange(problem.k).repeat(sizes), np.concatenate([np.arange(n) for n in sizes])
    names = [labels.name(i) for i in owner.tolist()]
    called = [text for i, n in enumerate(sizes) for text in labels.described(i, n)]
    columns = owner + left, atom - half, owner + right, atom + half, atom, values, names, called
    bars = hv.Rectangles(columns, CORNERS, ["atom", quantity, "marginal", "called"])
    word = "mass" if quantity == "share" else quantity  # programs read the column by its name
    hover = [("marginal", "@marginal"), ("atom", "@called"), (word, f"@{quantity}{{0.000000}}")]
    return styled(bars, line_color=None, hover_tooltips=hover)


def _on_axes(layers: list[hv.Element], problem: Problem, title: str, margin: float) -> hv.Overlay:
    n, k = max(problem.sizes), problem.k
    labels, shared = problem.labels, problem.labels.shared
    across = ticks(range(k), [labels.name(i) for i in range(k)], most=11)
    return framed(
        layers,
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
