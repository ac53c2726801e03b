"""The proof of a bound as a hedge: what the dual solution pays, against the payoff on each path."""

import math

import holoviews as hv
import numpy as np

from motviz.core import InputError, Problem, Result
from motviz.core.arrays import Floats, Ints
from motviz.formulas.problem import Formula
from motviz.models.formula.answers import scenarios
from motviz.plots.checks import problem_of
from motviz.plots.style import NEUTRAL, framed, method_colour, styled

MAX_PATHS, DRAWS = 2000, 200
MAX_NAMED = 8  # variables in a tooltip
HEADROOM = 1.0  # of the payoff's range: a hedge may pay far more on paths that no plan takes
NO_HEDGE = "The hedge is known once the solve has ended with a bound."


def formula_hedge(result: Result) -> hv.Overlay:
    """The hedge that proves a result's bound, against the formula's value on each path.

    On each path, the hedge pays the variables' potentials plus the facts' multipliers times their
    values. Under a martingale, these are options on single dates and the gains from trading. The
    hedge is at least the payoff when maximising and at most the payoff when minimising, and its
    price is the bound.

    Args:
        result: The result of solving a `formula` problem.

    Returns:
        A HoloViews `Overlay` of all paths, or of 2,000 if there are more, sorted by their payoff.

    Example:
        >>> import motviz as mv
        >>> from motviz import plots
        >>> prices = {"a": [9, 11], "b": [8, 10, 12]}
        >>> move = mv.formula("abs(b - a)", prices, given=["martingale([a, b])"], maximize=True)
        >>> plots.formula_hedge(mv.solve(move)).opts["xlabel"]
        'all 6 paths, by their payoff'
    """
    problem = problem_of(result, Formula, "a formula's problem")
    if not has_hedge(problem, result):
        raise InputError(NO_HEDGE)
    return draw_hedge(problem, result, method_colour(result.method), result.method)


def has_hedge(problem: Problem, state: object) -> bool:
    if not isinstance(state, Result) or not math.isfinite(state.bound):
        return False
    return len(state.duals) == len(problem.facts)


def payout(problem: Formula, result: Result, tuples: Ints) -> Floats:
    """It includes the cash that brings its price to the bound, which no free variable holds."""
    sign, paid = -1 if problem.maximize else 1, np.full(len(tuples), result.bound)
    for values, atoms, weights in zip(result.potentials, tuples.T, problem.marginals, strict=True):
        if weights is not None:
            paid += values[atoms] - values[weights > 0] @ weights[weights > 0]
    for fact, dual in zip(problem.facts, result.duals, strict=True):
        paid += fact.payments(dual, tuples) - sign * fact.least_payment(dual * sign)
    return paid


def draw_hedge(problem: Formula, result: Result, colour: str, name: str) -> hv.Overlay:
    tuples, chances, is_whole = _paths(problem, result)
    payoff, hedge = problem.circuit.evaluate(tuples), payout(problem, result, tuples)
    shown = np.flatnonzero(np.isfinite(payoff) & np.isfinite(hedge))
    order = shown[np.lexsort((hedge[shown].round(9), payoff[shown].round(9)))]
    tuples, chances, payoff, hedge = tuples[order], chances[order], payoff[order], hedge[order]
    place = np.arange(1, len(order) + 1)
    edges = np.column_stack([place - 0.5, place + 0.5]).ravel()

    axes, named = ["path", "amount"], problem.members[:MAX_NAMED]
    used = np.flatnonzero(chances)
    texts = [
        ", ".join(f"{v.name} = {v.labels[atom]}" for v, atom in zip(named, row, strict=False))
        for row in tuples[used]
    ]
    sizes = 4 + 6 * np.sqrt(chances[used] / chances.max(initial=1e-300))
    dots = hv.Points(
        (place[used], payoff[used], sizes, hedge[used], 100 * chances[used], texts),
        axes, ["size", "hedge", "chance", "values"], label="the plan's paths",
    )  # fmt: skip
    hover = [("path", "@values"), ("payoff", "@amount"), ("hedge", "@hedge")]
    slack = hv.Area((edges, payoff.repeat(2), hedge.repeat(2)), axes[0], [axes[1], "hedge"])
    layers = [
        styled(slack, color=colour, alpha=0.2, line_alpha=0),
        styled(
            hv.Curve((edges, hedge.repeat(2)), *axes, label="hedge"), color=colour, line_width=1.5
        ),
        styled(
            hv.Curve((edges, payoff.repeat(2)), *axes, label="payoff"), color=NEUTRAL, line_width=3
        ),
        styled(dots, color=colour, size="size", hover_tooltips=hover),
    ]
    low, high = (float(payoff.min()), float(payoff.max())) if len(order) else (0.0, 1.0)
    span = high - low or 1.0
    low = max(float(hedge.min(initial=low)), low - HEADROOM * span)
    high = min(float(hedge.max(initial=high)), high + HEADROOM * span)
    side = "below" if problem.maximize else "above"
    count = f"all {len(order):,} paths" if is_whole else f"a sample of {len(order):,} paths"
    return framed(
        layers,
        title=f"{name}: a hedge at {result.bound:z.5g}, never {side} the payoff",
        xlabel=f"{count}, by their payoff",
        ylabel="amount paid",
        xlim=(0.5, len(order) + 0.5),
        ylim=(min(low, high - span) - 0.06 * span, high + 0.06 * span),
        show_legend=True,
        legend_position="top_left",
        legend_opts={"background_fill_alpha": 0.4, "border_line_alpha": 0, "spacing": 0},
    )


def _paths(problem: Formula, result: Result) -> tuple[Ints, Floats, bool]:
    """The plan's paths among all others or a sample of them, their chances, and whether all."""
    taken, weights = (part[: MAX_PATHS // 2] for part in scenarios(result.plan, DRAWS))
    possible = [
        np.arange(size) if marginal is None else np.flatnonzero(marginal)
        for size, marginal in zip(problem.sizes, problem.marginals, strict=True)
    ]
    if is_whole := math.prod(map(len, possible)) <= MAX_PATHS and problem.k <= 32:
        others = np.stack(np.meshgrid(*possible), axis=-1).reshape(-1, problem.k)
    else:
        rng = np.random.default_rng(0)
        others = np.column_stack([rng.choice(atoms, MAX_PATHS - len(taken)) for atoms in possible])
    tuples, places = np.unique(np.vstack([taken, others]), axis=0, return_inverse=True)
    chances = np.bincount(places.ravel()[: len(taken)], weights, len(tuples))
    return tuples.astype(np.int64), chances.astype(float), is_whole
