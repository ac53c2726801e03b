"""Each variable's potentials, as bars over its own values."""

import holoviews as hv
import numpy as np

from motviz.core import Result, Snapshot
from motviz.formulas.problem import Formula
from motviz.plots.checks import problem_of
from motviz.plots.formula.scenarios import MAX_ROWS, short_labels
from motviz.plots.labelling import TICK_LENGTH, shortened
from motviz.plots.style import NEUTRAL, framed, method_colour, styled

TALLEST = 0.5  # of a row
ROOM = 42  # letters of labels in a row


def formula_potentials(result: Result) -> hv.Overlay:
    """How a formula's extreme mean would change if each value of a variable became more likely.

    Args:
        result: The result of solving a `formula` problem.

    Returns:
        A HoloViews `Overlay` with a row of bars for each variable, all on one scale. They are its
        potentials, less the least of them.

    Example:
        >>> import motviz as mv
        >>> from motviz import plots
        >>> result = mv.solve(mv.formula("a + 3 * b", {"a": [1, 2], "b": [3, 4]}))
        >>> plots.formula_potentials(result).opts["title"].partition(": ")[2]
        'the tallest bar is 3'
    """
    problem = problem_of(result, Formula, "a formula's problem")
    return draw_potentials(problem, result, method_colour(result.method), result.method)


def draw_potentials(
    problem: Formula, state: Result | Snapshot, colour: str, name: str
) -> hv.Overlay:
    members, potentials = problem.members[:MAX_ROWS], state.potentials[:MAX_ROWS]
    noise = 1e-9 * max(np.abs(values).max() for values in potentials)
    lifts = [values - values.min() for values in potentials]
    lifts = [np.where(lift > noise, lift, 0.0) for lift in lifts]  # or rounding errors would show
    tallest = max(float(lift.max()) for lift in lifts)
    bars, labels = [], []
    for row, (variable, lift) in enumerate(zip(members, lifts, strict=True)):
        texts, width, floor = short_labels(variable), 1 / len(lift), -row - 0.1
        every = int(np.ceil(len(texts) * (1 + max(map(len, texts))) / ROOM))
        for atom, (text, worth) in enumerate(zip(texts, lift, strict=True)):
            middle, half = (atom + 0.5) * width, min(0.42 * width, 0.06)
            top = floor + 0.02 + TALLEST * worth / (tallest or 1)
            bars.append((middle - half, floor, middle + half, top, variable.name, text, worth))
            if atom % every == every // 2:
                labels.append((middle, floor - 0.2, text))
    axes = ["place", "variable"]
    hover = [("name", "@name"), ("value", "@value"), ("potential", "@potential")]
    shapes = hv.Rectangles(bars, [*axes, "to", "top"], ["name", "value", "potential"])
    words = hv.Labels(labels or [(0, 0, "")], axes, ["text"])
    extent = f"the tallest bar is {tallest:.3g}" if tallest else "all equal"
    cut = f", first {MAX_ROWS} variables" if problem.k > MAX_ROWS else ""
    return framed(
        [
            styled(shapes, color=colour, line_width=0, hover_tooltips=hover),
            styled(words, text_font_size="11px", text_color=NEUTRAL),
        ],
        title=f"{name}: {extent}{cut}",
        xaxis=None,
        ylabel="",
        xlim=(0, 1),
        ylim=(0.45 - len(members), 0.5),
        yticks=[(-row, shortened(v.name, TICK_LENGTH)) for row, v in enumerate(members)],
    )
