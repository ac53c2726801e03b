"""The dependence curve: how far an answer can move as more dependence is allowed."""

from collections.abc import Mapping

import holoviews as hv
import numpy as np
import pandas as pd

from motviz.core import InputError
from motviz.plots.assumptions import standing, with_assumptions
from motviz.plots.style import METHOD_COLOURS, dotted, framed, styled

COLOURS = [METHOD_COLOURS[name] for name in ("sinkhorn", "colgen", "mwu", "ellipsoid")]
MARGIN = 1.25  # a factor, at both ends of the budgets
PADDING = 0.08  # of the range of the values, above and below


def dependence_plot(
    frame: pd.DataFrame | Mapping[str, pd.DataFrame],
    budget: float | None = None,
    *,
    quantity: str = "expected cost",
    title: str = "From independence to the optimum",
    logy: bool = False,
    colours: Mapping[str, str] | None = None,
) -> hv.Overlay:
    """Draw values against budgets on a log scale, shaded as far as their bounds.

    Args:
        frame: What `dependence_curve` returned, or a dict of several such tables by name. A budget
            of 0 is drawn as a dotted horizontal line, and an infinite one is left out.
        budget: A budget to mark.
        quantity: The label of the values' axis.
        title: The plot's title. The curves' assumptions, if any, are listed under it.
        logy: Whether the values have a log scale too.
        colours: A colour for each name.

    Returns:
        A HoloViews overlay.

    Example:
        >>> import pandas as pd
        >>> from motviz import plots
        >>> frame = pd.DataFrame({"budget": [0, 0.1, 1], "value": [3, 2, 1], "bound": [3, 2, 1]})
        >>> type(plots.dependence_plot(frame, budget=0.1)).__name__
        'Overlay'
    """
    frames = dict(frame) if isinstance(frame, Mapping) else {"": frame}
    for curve in frames.values():
        if not {"budget", "value", "bound"} <= set(getattr(curve, "columns", ())):
            raise InputError("A dependence curve has the columns budget, value and bound.")
    budgets = [b for curve in frames.values() for b in curve["budget"] if 0 < b < np.inf] or [1.0]
    ends = min(budgets) / MARGIN, max(budgets) * MARGIN
    assumptions = [text for curve in frames.values() for text in curve.attrs.get("assumptions", ())]
    layers, heights = [], []
    for place, (name, curve) in enumerate(frames.items()):
        colour = (colours or {}).get(name, COLOURS[place % len(COLOURS)])
        shown = curve[np.isfinite(curve["value"]) & ((curve["value"] > 0) | (not logy))]
        heights += shown.loc[shown["budget"] < np.inf, "value"].tolist()
        layers += _layers(shown.sort_values("budget"), name, colour, budget, ends, quantity, logy)
    return framed(
        layers,
        title=with_assumptions(title, assumptions),
        xlabel="budget for dependence (nats)",
        ylabel=quantity,
        xlim=ends,
        logx=True,
        logy=logy,
        ylim=_padded(heights or [1.0], logy),
        shared_axes=False,
        show_grid=True,
        show_legend=len(frames) > 1,
        legend_position="top_left",
        legend_opts={"background_fill_alpha": 0.0, "border_line_alpha": 0.0},
    )


def _padded(heights: list[float], logy: bool) -> tuple[float, float]:
    low, high = (np.log if logy else np.asarray)([min(heights), max(heights)])
    room = PADDING * (high - low) or PADDING * abs(high) or 1.0
    return (np.exp(low - room), np.exp(high + room)) if logy else (low - room, high + room)


def _layers(
    frame: pd.DataFrame,
    name: str,
    colour: str,
    marked: float | None,
    ends: tuple[float, float],
    quantity: str,
    logy: bool,
) -> list[hv.Element]:
    """The same layers whatever the data, so that a live plot can be updated in place."""
    budgets, values, bounds = (frame[c].to_numpy(float) for c in ("budget", "value", "bound"))
    start = values[budgets == 0][:1]
    inside = (budgets > 0) & (budgets < np.inf)
    budgets, values, bounds = budgets[inside], values[inside], bounds[inside]
    mark = []
    if marked is not None and marked <= 0:
        mark = [(ends[0], level) for level in start]
    elif marked is not None and len(budgets):
        at = min(max(marked, budgets[0]), budgets[-1])
        heights = np.log(values) if logy else values
        height = np.interp(np.log(at), np.log(budgets), heights)
        mark = [(at, np.exp(height) if logy else height)]
    axes = ["budget", "value"]
    shade = np.where(bounds > 0, bounds, values) if logy else bounds
    band = hv.Area((budgets, values, shade), "budget", ["value", "bound"])
    level = dotted([(end, height) for height in start for end in ends], axes)
    dots = hv.Scatter((budgets, values, bounds), "budget", ["value", "bound"])
    hover = [
        ("budget", "@budget{%.3g} nats"),
        (quantity, "@value{%.8g}"),
        (f"{standing(frame.attrs.get('assumptions', ()))} bound", "@bound{%.8g}"),
    ]
    formats = {f"@{column}": "printf" for column in ("budget", "value", "bound")}
    return [
        styled(band, color=colour, fill_alpha=0.18, line_alpha=0, show_legend=False),
        styled(level, show_legend=False),
        styled(hv.Curve((budgets, values), *axes, label=name), color=colour, line_width=2),
        styled(dots, color=colour, size=5, hover_tooltips=hover, hover_formatters=formats),
        styled(hv.Scatter(mark, *axes), color=colour, size=14, fill_alpha=0.3, line_width=2),
    ]
