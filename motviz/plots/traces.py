"""Convergence: the value and the bound closing in, and the gap between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.models import DataRange1d
from bokeh.models.annotations.legends import Legend

from motviz.core import InputError, MotvizError, Progress, Result
from motviz.plots.assumptions import standing, with_assumptions
from motviz.plots.style import NEUTRAL, framed, method_colour, side_by_side, styled

AXES = {"seconds": "time (s)", "iteration": "iterations", "oracle_calls": "oracle calls"}
MAX_POINTS = 300
SMALLEST_GAP = 1e-16  # a closed gap still needs a place on a log scale


@dataclass(frozen=True)
class DrawnTrace:
    """One run's progress, as it is drawn."""

    label: str
    method: str
    records: Sequence[Progress]
    faded: bool = False
    colour: str = ""  # by default its method's
    assumptions: Sequence[str] = ()


def convergence(*results: Result, axis: str = "seconds") -> hv.Layout:
    """The value and the bound during one or more solves, beside a plot of their gap.

    Args:
        results: One or more, to compare. Several methods get a legend.
        axis: "seconds", "iteration" or "oracle_calls".

    Returns:
        A HoloViews `Layout` of two plots.

    Example:
        >>> import motviz as mv
        >>> from motviz import plots
        >>> result = mv.solve(mv.euler_flow("flip", n=5, k=3))
        >>> picture = plots.convergence(result, axis="iteration")
        >>> len(picture)
        2
    """
    if not results or not all(isinstance(result, Result) for result in results):
        raise InputError("This plot needs the result of a solve, or several as separate arguments.")
    traces = [DrawnTrace(r.method, r.method, r.trace, assumptions=r.assumptions) for r in results]
    pair = [draw_bracket(traces, axis), draw_gap(traces, axis, explained=True)]
    if len(methods := list(dict.fromkeys(result.method for result in results))) > 1:
        legend = partial(_add_legend, methods)
        pair = [
            styled(p, hooks=[*p.opts.get(backend="bokeh").kwargs["hooks"], legend]) for p in pair
        ]
    return side_by_side(*pair)


def draw_bracket(traces: Sequence[DrawnTrace], axis: str, quantity: str = "cost") -> hv.Overlay:
    layers = _lines(traces, axis, "value", "solid") + _lines(traces, axis, "bound", "dashed")
    title = f"Value (solid) and {standing(_assumptions(traces))} bound (dashed)"
    return _on_axes(layers, axis, title=title, ylabel=quantity)


def draw_gap(
    traces: Sequence[DrawnTrace], axis: str, quantity: str = "cost", explained: bool = False
) -> hv.Overlay:
    """If `explained`, the title lists the assumptions. A page has them in its table."""
    layers, assumptions = _lines(traces, axis, "gap", "solid"), _assumptions(traces)
    title = f"{standing(assumptions).capitalize()} gap"
    title = with_assumptions(title, assumptions) if explained else title
    return _on_axes(layers, axis, title=title, ylabel=f"gap in {quantity}", logy=True)


def _assumptions(traces: Sequence[DrawnTrace]) -> list[str]:
    return [sentence for trace in traces for sentence in trace.assumptions]


def _on_axes(layers: list[hv.Element], axis: str, **options: object) -> hv.Overlay:
    return framed(
        layers,
        xlabel=AXES[axis],
        apply_ranges=False,
        hooks=[_follow_data],
        shared_axes=False,
        show_grid=True,
        **options,
    )


def _follow_data(plot: Any, _: object) -> None:
    """Bokeh's own ranges follow growing data, and hold still once the reader has zoomed."""
    if not isinstance(plot.state.x_range, DataRange1d):
        plot.state.update(x_range=DataRange1d(), y_range=DataRange1d())


def _add_legend(methods: Sequence[str], plot: Any, _: object) -> None:
    """All runs share one layer, so each method's entry has a line that draws nothing."""
    figure = plot.state
    if any(legend.items and legend.visible for legend in figure.legend):
        return
    items = [
        (method, [figure.line([np.nan], [np.nan], color=method_colour(method), line_width=3)])
        for method in methods
    ]
    legend = Legend(items=items, orientation="horizontal", ncols=min(len(items), 3))
    legend.update(location="center", background_fill_alpha=0, border_line_alpha=0, margin=0)
    figure.add_layout(legend, "below")


def _lines(traces: Sequence[DrawnTrace], axis: str, field: str, dash: str) -> list[hv.Element]:
    """A line for each trace, and a dot at its end so that a single record shows too."""
    if axis not in AXES:
        raise MotvizError(f"axis must be one of {', '.join(AXES)}.")
    lines, ends = [], []
    for trace in traces:
        effort, values = _series(trace.records, axis, field)
        if len(effort):
            look = {
                "colour": trace.colour or method_colour(trace.method),
                "opacity": 0.7 if trace.faded else 1.0,
                "run": trace.label,
            }
            lines.append({"effort": effort, field: values, **look})
            shown = _digits(values[-1], field, trace.records[-1].gap)
            ends.append((effort[-1], values[-1], *look.values(), shown))
    if not lines:  # HoloViews would drop the colour columns that later updates need
        look = {"colour": NEUTRAL, "opacity": 0.0, "run": ""}
        lines.append({"effort": np.ones(1), field: np.ones(1), **look})
        ends.append((1.0, 1.0, *look.values(), ""))
    kdims, vdims = ["effort", field], ["colour", "opacity", "run"]
    common = {"color": "colour", "alpha": "opacity", "apply_ranges": False}
    hover = [("run", "@run"), (field, "@shown")]
    return [
        styled(hv.Contours(lines, kdims, vdims), line_width=2, line_dash=dash, **common),
        styled(hv.Points(ends, kdims, [*vdims, "shown"]), size=7, hover_tooltips=hover, **common),
    ]


def _digits(number: float, field: str, gap: float) -> str:
    """A gap to two digits, and a value or a bound to those that the gap proves."""
    if field == "gap":
        return f"{number:.1e}"
    proven = np.log10(max(abs(number), SMALLEST_GAP) / max(gap, SMALLEST_GAP) + 1)
    return f"{number:.{int(np.clip(proven, 1, 9))}g}"


def _series(records: Sequence[Progress], axis: str, field: str) -> tuple[np.ndarray, np.ndarray]:
    if len(records) > MAX_POINTS:
        picks = np.unique(np.geomspace(1, len(records), MAX_POINTS).round().astype(int))
        records = [records[pick - 1] for pick in picks]
    effort = np.array([getattr(record, axis) for record in records], dtype=float)
    values = np.array([getattr(record, field) for record in records], dtype=float)
    if field == "gap":
        values = np.maximum(values, SMALLEST_GAP)
    known = np.isfinite(values)
    if field != "gap" and known.any():
        # A wild first guess would flatten all the rest. The gap's plot still shows it.
        reach = max(abs(records[-1].value), 10 * records[-1].gap) or np.inf
        known[known] = np.abs(values[known] - records[-1].value) <= 1.001 * reach
    return effort[known], values[known]
