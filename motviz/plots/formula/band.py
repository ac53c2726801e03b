"""The band in which the distribution of a formula's quantity must lie."""

import holoviews as hv
import numpy as np
import pandas as pd

from motviz.core import Result
from motviz.formulas.problem import Formula
from motviz.plots.checks import problem_of
from motviz.plots.style import INPUT_COLOURS, NEUTRAL, framed, styled

CASE_COLOURS = {"least": INPUT_COLOURS[0], "independent": NEUTRAL, "greatest": INPUT_COLOURS[1]}
TIME_LIMIT = 10  # seconds


def formula_band(result: Result) -> hv.Overlay:
    """The least, independent and greatest chance that a formula is at most each value.

    Args:
        result: The result of solving a `formula` problem. Computing its band takes ten seconds at
            most.

    Returns:
        A HoloViews `Overlay` of the table that `Formula.band` gives.

    Example:
        >>> import motviz as mv
        >>> from motviz import plots
        >>> result = mv.solve(mv.formula("a + b", {"a": [1, 2], "b": [3, 4]}))
        >>> plots.formula_band(result).opts["ylabel"]
        'chance (%)'
    """
    problem = problem_of(result, Formula, "a formula's problem")
    return draw_band(problem.band(time_limit=TIME_LIMIT))


def draw_band(band: pd.DataFrame, quantity: str = "") -> hv.Overlay:
    """Between two thresholds, only the last one's least and the next one's greatest are proven."""
    thresholds = band.threshold.to_numpy(dtype=float)
    margin = 0.05 * float(np.ptp(thresholds)) or 0.5
    ends = thresholds[0] - margin, thresholds[-1] + margin
    corners = np.concatenate([ends[:1], thresholds.repeat(2), ends[1:]])
    least, greatest = (100 * band[edge].to_numpy(dtype=float) for edge in ("least", "greatest"))
    low, high = np.append(0, least).repeat(2), np.append(greatest, 100).repeat(2)
    axes = ["threshold", "chance"]
    area = hv.Area((corners, low, high), axes[0], [axes[1], "top"])
    layers = [styled(area, color=NEUTRAL, alpha=0.16, line_alpha=0)]
    # A high chance of staying below a value belongs to a low quantity, and takes its colour.
    for column, case, label in (
        ("greatest", "least", "at most"),
        ("independent", "independent", "if independent"),
        ("least", "greatest", "at least"),
    ):
        points = thresholds, 100 * band[column].to_numpy(dtype=float)
        line = {"least": (corners, low), "greatest": (corners, high)}.get(column, points)
        look = {"color": CASE_COLOURS[case]}
        dash = "dashed" if column == "independent" else "solid"
        hover = [("threshold", "@threshold"), (f"chance, {label}", "@chance{0.00}%")]
        layers += [
            styled(hv.Curve(line, *axes, label=label), line_dash=dash, line_width=2, **look),
            styled(hv.Scatter(points, *axes), size=4, hover_tooltips=hover, **look),
        ]
    return framed(
        layers,
        title="The chance of staying at or below each value",
        xlabel=quantity or "value of the formula",
        ylabel="chance (%)",
        xlim=ends,
        ylim=(-3, 103),
        show_legend=True,
        legend_position="bottom_right",
        legend_opts={"background_fill_alpha": 0.4, "border_line_alpha": 0, "spacing": 0},
    )
