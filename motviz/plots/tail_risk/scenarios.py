"""Pictures of how a coupling makes up the tail of a total loss."""

import math
from typing import Any, NamedTuple

import holoviews as hv
import numpy as np

from motviz.core import Result
from motviz.core.arrays import Floats
from motviz.models.tail_risk import TailRisk
from motviz.models.tail_risk.scenarios import shares, tail_of
from motviz.plots.cases import CASE_NAMES
from motviz.plots.checks import problem_of
from motviz.plots.labelling import SHORT_NUMBER, shortened
from motviz.plots.style import framed, styled, tick_texts

BARS = 48
NAME_LENGTH = 24  # characters
HEADROOM = 1.6  # times the median scenario: a heavy tail's greatest would flatten all others
# No loss may look like a coupling, which are red, grey, teal, amber and violet on the same page.
LOSS_COLOURS = (
    "#2f66b8", "#9ccc65", "#f0a6c8", "#8a5a3c", "#a5cdf7", "#2f7d46", "#a82d7a", "#e8d9a0",
    "#78e0b8", "#ffb08a", "#7a7d1f", "#d6c4f5",
)  # fmt: skip
OTHERS_COLOUR = "#cfd2d6"  # of further losses


class Tail(NamedTuple):
    """A coupling's tail scenarios. Losses for which there is no colour are summed in one column."""

    case: str
    names: list[str]
    colours: list[str]
    losses: Floats
    weights: Floats
    shares: Floats
    line: float  # the total that the answer is about

    @classmethod
    def of(cls, problem: TailRisk, result: Any) -> "Tail":
        losses, weights = tail_of(problem, result)
        names, parts, colours = list(problem.names), shares(losses, weights), list(LOSS_COLOURS)
        if len(names) > len(colours):
            order = np.argsort(-np.abs(parts).round(9), kind="stable")
            kept, rest = np.sort(order[: len(colours) - 1]), order[len(colours) - 1 :]
            names, colours[-1] = [*(names[i] for i in kept), f"{len(rest)} others"], OTHERS_COLOUR
            losses = np.column_stack([losses[:, kept], losses[:, rest].sum(axis=1)])
            parts = np.append(parts[kept], parts[rest].sum())
        line = problem.level if problem.measure == "probability" else result.value
        return cls(problem.case, names, colours[: len(names)], losses, weights, parts, line)


def tail_scenarios(result: Result) -> hv.Overlay:
    """Equally likely scenarios from the tail of a tail risk's plan.

    Args:
        result: What `value_at_risk`, `expected_shortfall` or `tail_probability` returned.

    Returns:
        A HoloViews `Overlay` of bars, stacked by loss.

    Example:
        >>> import motviz as mv
        >>> from motviz import plots
        >>> result = mv.value_at_risk({"fire": [1, 2, 3, 9], "flood": [0, 1, 4, 6]}, 0.5)
        >>> picture = plots.tail_scenarios(result)
        >>> [layer.label for layer in picture if layer.label]
        ['1. fire', '2. flood']
    """
    picture = draw_scenarios(Tail.of(tail_problem(result), result))
    return styled(picture, show_legend=True, legend_position="right")


def loss_shares(result: Result) -> hv.Overlay:
    """Each loss's average share of the scenarios in the tail.

    Args:
        result: What `value_at_risk`, `expected_shortfall` or `tail_probability` returned.

    Returns:
        A HoloViews `Overlay` with a bar for each loss.

    Example:
        >>> import motviz as mv
        >>> from motviz import plots
        >>> result = mv.value_at_risk({"fire": [1, 2, 3, 9], "flood": [0, 1, 4, 6]}, 0.5)
        >>> picture = plots.loss_shares(result)
        >>> picture.get(0)["name"].tolist()
        ['fire', 'flood']
    """
    return draw_shares(Tail.of(tail_problem(result), result))


def tail_problem(result: Result) -> TailRisk:
    return problem_of(result, TailRisk, "value_at_risk, expected_shortfall or tail_probability")


def draw_scenarios(tail: Tail, legend: bool = True) -> hv.Overlay:
    """A legend takes a layer for each loss. Without one, all bars are one layer, which is quick."""
    losses = _equally_likely(tail.losses, tail.weights)
    up, down = losses.clip(min=0).cumsum(axis=1), losses.clip(max=0).cumsum(axis=1)
    ends, totals = np.where(losses >= 0, up, down), losses.sum(axis=1)
    line = tail.line if math.isfinite(tail.line) else np.nan
    usual = HEADROOM * max(np.median(up[:, -1]), np.nan_to_num(line))
    top = max(min(1.05 * up.max(), usual), 1.05 * np.nan_to_num(line), 0.0)
    bottom = max(1.05 * down.min(), 3 * HEADROOM * np.median(down[:, -1]) - top)
    axes, places = ["scenario", "stacked"], np.arange(BARS) + 1.0
    hover = [("loss", "@name"), ("amount", "@amount{%.4g}"), ("total", "@total{%.4g}")]
    look = {"hover_tooltips": hover, "line_alpha": 0}
    look["hover_formatters"] = {"@amount": "printf", "@total": "printf"}
    beyond = 100 * (top - bottom)  # a canvas drops bars that end far outside it
    low, high = np.clip([ends - losses, ends], -beyond, beyond)

    def bars(chosen: list[int], colour: str, label: str = "") -> Any:
        loss, bar = np.repeat(chosen, BARS), np.tile(np.arange(BARS), len(chosen))
        corners = places[bar] - 0.42, low[bar, loss], places[bar] + 0.42, high[bar, loss]
        names, colours = ([each[i] for i in loss] for each in (tail.names, tail.colours))
        rectangles = hv.Rectangles(
            (*corners, names, losses[bar, loss], totals[bar], colours),
            [*axes, "right", "end"], ["name", "amount", "total", "colour"], label=label,
        )  # fmt: skip
        return styled(rectangles, color=colour, **look)

    if legend:
        labels = [f"{i + 1}. {shortened(name, NAME_LENGTH)}" for i, name in enumerate(tail.names)]
        layers = [bars([i], tail.colours[i], label) for i, label in enumerate(labels)]
    else:
        layers = [bars(list(range(len(tail.names))), "colour")]
    across = hv.Curve([(0, line), (BARS + 1, line)], *axes)
    # Dark dashes on a light line show on any bar, and on either background.
    light = styled(across, color="#ffffff", line_width=2)
    dark = styled(across.clone(link=False), color="#111111", line_width=2, line_dash="dashed")
    cut = ", tall bars cut" if up.max() > top else ""
    return framed(
        [*layers, light, dark],
        title=f"{CASE_NAMES[tail.case]}: the top {100 * tail.weights.sum():.3g}% of outcomes",
        xlabel=f"equally likely scenarios{cut}",
        ylabel="losses, stacked",
        xlim=(0, BARS + 1),
        ylim=(float(bottom), float(top if top > bottom else bottom + 1)),
        hooks=[tick_texts(y=SHORT_NUMBER)],
    )


def draw_shares(tail: Tail) -> hv.Overlay:
    percent, places = 100 * tail.shares, -np.arange(len(tail.names), dtype=float)
    bars = hv.Rectangles(
        (0 * places, places - 0.38, percent, places + 0.38, tail.names, tail.colours, percent),
        ["share", "loss", "to", "top"],
        ["name", "colour", "percent"],
    )
    hover = [("loss", "@name"), ("share", "@percent{0.0}%")]
    reach = 10 * math.ceil(max(percent.max(), 1) / 9.5)
    return framed(
        [styled(bars, color="colour", line_alpha=0, hover_tooltips=hover)],
        title="Each loss's share of them",
        xlabel="average share (%)",
        ylabel="",
        xlim=(min(1.05 * float(percent.min()), 0), reach),
        ylim=(places[-1] - 0.6, 0.6),
        yticks=[(-i, shortened(name, NAME_LENGTH)) for i, name in enumerate(tail.names)],
    )


def _equally_likely(losses: Floats, weights: Floats) -> Floats:
    """`BARS` scenarios, grouped by the loss that stands out most, so that the pattern shows."""
    excess = losses - losses.min(axis=0)
    order = np.lexsort((-excess.max(axis=1), excess.argmax(axis=1)))
    marks = (np.arange(BARS) + 0.5) / BARS * weights.sum()
    return losses[order[np.searchsorted(weights[order].cumsum(), marks)]]
