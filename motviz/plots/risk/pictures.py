"""Pictures of a portfolio under one coupling of its returns."""

from collections.abc import Callable
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.models import LogTicker

from motviz.core import Result
from motviz.models.risk import PortfolioRisk
from motviz.plots.cases import CASE_COLOURS, MEAN_NAMES
from motviz.plots.checks import problem_of
from motviz.plots.labelling import AXIS_LENGTH, SHORT_NUMBER, shortened, slant, ticks
from motviz.plots.risk.wealth import MAX_PATHS, Futures, wealth_range
from motviz.plots.style import framed, styled, tick_texts

BINS = 41
CEILINGS = (5, 10, 15, 20, 30, 50, 75, 100)  # percent: few, so that a live plot's axis seldom moves
MEAN_COLOUR = "#e0a100"
# Blue, through transparent, to red: no correlation shows the page's own background.
CORRELATION_COLOURS = [f"#2f7fd8{opacity:02x}" for opacity in range(255, 0, -3)]
CORRELATION_COLOURS += ["#80808000", *(f"#e0603a{opacity:02x}" for opacity in range(3, 256, 3))]


def wealth_paths(result: Result, independent: bool = False) -> hv.Overlay:
    """A portfolio's wealth through time.

    Args:
        result: The result of solving a `portfolio_risk` problem.
        independent: Draw independent returns instead of the result's plan.

    Returns:
        A HoloViews `Overlay` of paths on a log scale, with opacity by mass.

    Example:
        >>> import motviz as mv
        >>> from motviz import plots
        >>> result = mv.solve(mv.portfolio_risk([[0.5, 1.5], [0.5, 1.5]]))
        >>> picture = plots.wealth_paths(result)
        >>> picture.opts["title"]
        'Lowest mean: 2 paths'
    """
    return _picture(draw_paths, result, independent)


def final_wealth(result: Result, independent: bool = False) -> hv.Overlay:
    """The distribution of a portfolio's final wealth.

    Args:
        result: The result of solving a `portfolio_risk` problem.
        independent: Draw independent returns instead of the result's plan.

    Returns:
        A HoloViews `Overlay` of a histogram and its marks.

    Example:
        >>> import motviz as mv
        >>> from motviz import plots
        >>> result = mv.solve(mv.portfolio_risk([[0.5, 1.5], [0.5, 1.5]]))
        >>> picture = plots.final_wealth(result)
        >>> picture.opts["title"]
        'Lowest mean: 100% risk of loss'
    """
    return _picture(draw_distribution, result, independent)


def return_correlation(result: Result, independent: bool = False) -> hv.Overlay:
    """The correlation between the returns of every two periods.

    Args:
        result: The result of solving a `portfolio_risk` problem.
        independent: Draw independent returns instead of the result's plan.

    Returns:
        A HoloViews `Overlay` of a heat map.

    Example:
        >>> import motviz as mv
        >>> from motviz import plots
        >>> result = mv.solve(mv.portfolio_risk([[0.5, 1.5], [0.5, 1.5]]))
        >>> picture = plots.return_correlation(result)
        >>> round(float(picture.get(0)["correlation"].min()), 9)
        -1.0
    """
    return _picture(draw_correlation, result, independent)


def draw_paths(futures: Futures, name: str, colour: str) -> hv.Overlay:
    wealth, mass = futures.paths()
    periods = futures.problem.periods
    limits, logarithmic = wealth_axis(futures.problem)
    # The more paths share the mass, the fainter the heaviest, or they would merge into a blot.
    strongest = min(1.0, 3.5 * np.sqrt(mass @ mass))
    opacity = np.maximum(strongest * mass / mass.max(), 0.04)
    steps = np.tile(np.arange(periods, dtype=float), len(mass))
    columns = (steps, wealth[:, :-1].ravel(), steps + 1, wealth[:, 1:].ravel())
    paths = hv.Segments(
        (*columns, opacity.repeat(periods)), ["period", "wealth", "next", "then"], "opacity"
    )
    mean = hv.Points([(periods, futures.mean)], ["period", "wealth"])
    thinned = futures.sampled or len(futures.weights) > MAX_PATHS
    return framed(
        [
            styled(paths, color=colour, alpha="opacity", line_width=1.6),
            styled(mean, color=MEAN_COLOUR, marker="diamond", size=15),
        ],
        xlim=(0, 1.04 * periods),
        ylim=limits,
        title=f"{name}: {len(mass)} {'samples' if thinned else 'paths'}",
        xlabel=_with_assets("periods held", futures.problem),
        ylabel="wealth (× the stake)" if futures.problem.holdings.sum() == 1 else "wealth",
        logy=logarithmic,
        hooks=[_choose_log_base, tick_texts(y=SHORT_NUMBER)],
        show_grid=True,
    )


def draw_distribution(futures: Futures, name: str, colour: str) -> hv.Overlay:
    limits, logarithmic = wealth_axis(futures.problem)
    edges = np.geomspace(*limits, BINS + 1) if logarithmic else np.linspace(*limits, BINS + 1)
    final = futures.final_wealth()
    chance = 100 * np.histogram(final, edges, weights=futures.weights)[0]
    top = 1.05 * next((ceiling for ceiling in CEILINGS if ceiling >= chance.max()), 100)
    # Plots share the axes that have one name, and a single tall bar would flatten all others.
    axes = ["final", f"chance ({name})"]
    bars = hv.Rectangles((edges[:-1], np.zeros(BINS), edges[1:], chance), [*axes, "to", "top"])
    mean = hv.Curve([(futures.mean, 0), (futures.mean, top)], *axes)
    stake = futures.problem.holdings.sum()
    loss = futures.weights @ (final < stake - 1e-12 * abs(stake))
    hover = [("final wealth", "@left to @right"), ("probability", "@top{0.0}%")]
    return framed(
        [
            styled(mean, color=MEAN_COLOUR, line_dash="dashed", line_width=1.5),
            styled(bars, color=colour, line_alpha=0, hover_tooltips=hover),
        ],
        xlim=limits,
        ylim=(0, top),
        title=f"{name}: {'≈ ' if futures.sampled else ''}{loss:.0%} risk of loss",
        xlabel=_with_assets(
            "final wealth (× the stake)" if stake == 1 else "final wealth", futures.problem
        ),
        ylabel="probability (%)",
        logx=logarithmic,
        hooks=[_choose_log_base, tick_texts(x=SHORT_NUMBER)],
        show_grid=True,
    )


def draw_correlation(futures: Futures, name: str, colour: str) -> hv.Overlay:
    """`colour` is unused: all correlations share one scale."""
    matrix = futures.correlation()
    low, high = 0.5, len(matrix) + 0.5
    image = hv.Image(
        matrix[::-1], ["first", "second"], "correlation", bounds=(low, low, high, high)
    )
    label = "period" if len(futures.problem.returns) == 1 else "period, asset after asset"
    sampled = futures.sampled and not futures.independent
    cells = styled(
        image,
        cmap=CORRELATION_COLOURS,
        clim=(-1, 1),
        colorbar=True,
        colorbar_position="bottom",
        colorbar_opts={"height": 8, "padding": 2, "title": "", "background_fill_alpha": 0},
        hover_tooltips=[("correlation", "@image{0.000}")],
    )
    title = f"{name}: {'sampled ' if sampled else ''}correlation"
    options: dict[str, Any] = {"title": title, "xlabel": label, "ylabel": label}
    if len(assets := futures.problem.assets) > 1:
        middles = [1 + (axes[0] + axes[-1]) / 2 for axes in futures.problem.axes]
        names = ticks(middles, assets, most=12)
        options |= {"xticks": names, "yticks": names, "xrotation": slant(names)}
    else:
        options["xlabel"] = _with_assets(label, futures.problem)
    return framed([cells], xlim=(low, high), ylim=(low, high), **options)


def _with_assets(label: str, problem: PortfolioRisk) -> str:
    """An axis' label, with the assets' names on a second line."""
    names = problem.assets
    text = ", ".join(names)
    if len(text) > AXIS_LENGTH and len(names) > 1:
        text = f"{shortened(names[0], AXIS_LENGTH // 2)} and {len(names) - 1} more"
    return f"{label}\n{shortened(text, AXIS_LENGTH)}" if names else label


def _picture(
    draw: Callable[[Futures, str, str], hv.Overlay], result: Result, independent: bool
) -> hv.Overlay:
    problem = problem_of(result, PortfolioRisk, "a portfolio_risk problem")
    if independent:
        case, futures = "independent", Futures.of_independence(problem)
    else:
        case, futures = problem.case, Futures.of_plan(problem, result.plan, result.value)
    return draw(futures, MEAN_NAMES[case], CASE_COLOURS[case])


def wealth_axis(problem: PortfolioRisk) -> tuple[tuple[float, float], bool]:
    """Its limits, and whether it is logarithmic, as it is unless wealth can fall to nothing."""
    low, high = wealth_range(problem)
    if low > 0:
        margin = max((high / low) ** 0.03, 1.01)
        return (low / margin, high * margin), True
    margin = 0.03 * (high - low) or 1.0
    return (low - margin, high + margin), False


def _choose_log_base(plot: Any, _: object) -> None:
    """A short range holds too few powers of ten."""
    for (start, end), (ruler,) in ((plot.xlim, plot.state.xaxis), (plot.ylim, plot.state.yaxis)):
        if isinstance(ruler.ticker, LogTicker):
            ruler.ticker.base = 2 if end < 300 * start else 10
