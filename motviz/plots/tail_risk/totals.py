"""Pictures of a total loss under several couplings: its distribution, and its possible VaRs."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

from motviz.core import Result
from motviz.core.arrays import Floats
from motviz.models.checks import listed
from motviz.models.tail_risk import TailRisk
from motviz.models.tail_risk.coarse import rough_var
from motviz.models.tail_risk.scenarios import fine_scenarios
from motviz.plots.cases import CASE_COLOURS, CASE_NAMES, EXTREMES
from motviz.plots.labelling import PERCENT, SHORT_NUMBER
from motviz.plots.style import NEUTRAL, dotted, framed, styled, tick_texts
from motviz.plots.tail_risk.scenarios import tail_problem
from motviz.solvers.tail_risk.measures import slack

COUPLING_COLOURS = CASE_COLOURS | {"comonotone": "#d49500", "historical": "#8f6fe0"}
COUPLING_NAMES = CASE_NAMES | {"comonotone": "Comonotone", "historical": "Historical"}
LEVELS = (0.8, 0.9, 0.95, 0.975, 0.99, 0.995, 0.999)
POINTS = 240
BEYOND = 20  # a distribution is drawn to chances this many times smaller than the tail's
LOG_RATIO = 30  # totals that span a greater factor get a log scale

Curves = Mapping[str, Floats]  # by coupling, the total at each of some depths


def total_distribution(result: Result, *others: Result) -> hv.Overlay:
    """The chance that the total loss exceeds each amount.

    Args:
        result: What `value_at_risk`, `expected_shortfall` or `tail_probability` returned.
        others: Further results for the same losses.

    Returns:
        A HoloViews `Overlay` with a curve for each plan, for independence and for comonotonicity.

    Example:
        >>> import motviz as mv
        >>> from motviz import plots
        >>> result = mv.value_at_risk({"fire": [1, 2, 3, 9], "flood": [0, 1, 4, 6]}, 0.5)
        >>> picture = plots.total_distribution(result)
        >>> [layer.label for layer in picture if layer.label]
        ['Worst case', 'Comonotone', 'Independent']
    """
    problem = tail_problem(result)
    level = usual_level(problem)
    depths = depths_around(level)
    plans = {
        tail_problem(r).case: plan_curve(tail_problem(r), r, depths) for r in (result, *others)
    }
    return _keyed(draw_distribution(plans | usual_curves(problem, depths), level))


def var_band(result: Result, levels: Sequence[float] = LEVELS) -> hv.Overlay:
    """The range of the Value-at-Risk over every dependence of a result's losses, by level.

    Args:
        result: What `value_at_risk`, `expected_shortfall` or `tail_probability` returned.
        levels: The levels at which the worst and the best case are solved.

    Returns:
        A HoloViews `Overlay` of the band between the proven bounds.

    Example:
        >>> import motviz as mv
        >>> from motviz import plots
        >>> result = mv.value_at_risk({"fire": [1, 2, 3, 9], "flood": [0, 1, 4, 6]}, 0.5)
        >>> picture = plots.var_band(result, levels=[0.5, 0.75])
        >>> [layer.label for layer in picture if layer.label]
        ['Worst case', 'Comonotone', 'Independent', 'Best case']
    """
    problem = tail_problem(result)
    *_, band = growing_band(problem, sorted(listed(levels, "levels")))
    return _keyed(draw_band(band, usual_level(problem)))


def usual_level(problem: TailRisk) -> float:
    return 0.99 if problem.measure == "probability" else problem.level


def depths_around(level: float) -> Floats:
    return np.geomspace(min(max(0.5, 2 * (1 - level)), 0.99), (1 - level) / BEYOND, POINTS)


def plan_curve(problem: TailRisk, result: Any, depths: Floats) -> Floats:
    losses, weights = fine_scenarios(problem, result)
    return _exceeded(losses.sum(axis=1), weights, depths)


def usual_curves(problem: TailRisk, depths: Floats) -> dict[str, Floats]:
    """The totals exceeded with these chances, under the couplings that need no solve."""
    curves = {
        "independent": _exceeded(*problem.independent_totals[:2], depths),
        "comonotone": problem.rising_total(depths),
    }
    if problem.historical is not None:
        totals = np.sum(problem.values, axis=0)
        curves["historical"] = _exceeded(totals, problem.laws[0].weights, depths)
    return curves


def growing_band(
    problem: TailRisk, levels: Sequence[float], **settings: Any
) -> Iterator[pd.DataFrame]:
    """One row a level. Its `worst` and `best` are proven bounds, and are filled in turn."""
    unknown = dict.fromkeys(EXTREMES, np.nan)
    band = pd.DataFrame({"level": levels, **unknown, **usual_curves(problem, 1 - np.array(levels))})
    for row, level in enumerate(levels):
        band = band.copy()
        for case in EXTREMES:
            band.loc[row, case] = rough_var(problem.losses, level, case, **settings).bound
        yield band


def draw_distribution(curves: Curves, level: float) -> hv.Overlay:
    depths, axes = depths_around(level), ["total", "chance"]
    limits, logarithmic = totals_axis(curves)
    tail = dotted([(end, 1 - level) for end in limits], axes)
    lines = _lines({name: (totals, depths) for name, totals in curves.items()}, axes)
    return framed(
        [tail, *lines],
        title="The total under each coupling",
        xlabel="total loss",
        ylabel="chance of a greater one",
        xlim=limits,
        ylim=(depths[-1], depths[0]),
        logx=logarithmic,
        logy=True,
        hooks=[tick_texts(x=SHORT_NUMBER, y=PERCENT)],
        show_grid=True,
    )


def draw_band(band: pd.DataFrame, level: float) -> hv.Overlay:
    curves = {name: band[name].to_numpy() for name in band.columns[1:]}
    nines, axes = -np.log10(1 - band.level.to_numpy()), ["nines", "var"]
    limits, logarithmic = totals_axis(curves)
    known = np.isfinite(curves["worst"])
    outline = np.append(nines[known], nines[known][::-1])
    heights = np.append(curves["worst"][known], curves["best"][known][::-1])
    area = styled(hv.Polygons([(outline, heights)], axes), color=NEUTRAL, alpha=0.16, line_alpha=0)
    chosen = dotted([(-np.log10(1 - level), end) for end in limits], axes)
    lines = _lines({name: (nines, totals) for name, totals in curves.items()}, axes)
    return framed(
        [area, chosen, *lines],
        title="Every possible VaR lies in this band",
        xlabel="level (%)",
        ylabel="Value-at-Risk of the total",
        xlim=(nines[0] - 0.04, nines[-1] + 0.04),
        ylim=limits,
        logy=logarithmic,
        xticks=[(x, f"{100 * tick:.6g}") for x, tick in zip(nines, band.level, strict=True)],
        hooks=[tick_texts(y=SHORT_NUMBER)],
        show_grid=True,
    )


def totals_axis(curves: Curves) -> tuple[tuple[float, float], bool]:
    """Its limits, and whether it is logarithmic."""
    totals = np.concatenate(list(curves.values()))
    low, high = (float(end(totals[np.isfinite(totals)])) for end in (np.min, np.max))
    if low > 0 and high > LOG_RATIO * low:
        return (low / 1.3, high * 1.3), True
    margin = 0.04 * (high - low) or 1.0
    return (low - margin, high + margin), False


def _exceeded(totals: Floats, weights: Floats, depths: Floats) -> Floats:
    order = np.argsort(-totals)
    places = np.searchsorted(weights[order].cumsum(), depths + slack(1 - depths.min()), "right")
    return totals[order[places.clip(max=len(order) - 1)]]


def _lines(points: Mapping[str, tuple[Floats, Floats]], axes: list[str]) -> list[hv.Curve]:
    order = ("worst", "comonotone", "independent", "historical", "best")
    return [
        styled(
            hv.Curve(points[name], *axes, label=COUPLING_NAMES[name]),
            color=COUPLING_COLOURS[name],
            line_width=3 if name in EXTREMES else 2,
        )
        for name in order
        if name in points
    ]


def _keyed(picture: hv.Overlay) -> hv.Overlay:
    return styled(picture, show_legend=True, legend_position="right")
