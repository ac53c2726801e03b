"""A plan as its scenarios: a row for each variable, and a column as wide as each one's chance."""

import holoviews as hv
import numpy as np

from motviz.core import Result, Snapshot, SparsePlan
from motviz.core.arrays import Floats
from motviz.formulas.problem import Formula
from motviz.formulas.variables import Variable
from motviz.models.formula.answers import scenarios
from motviz.plots.checks import problem_of
from motviz.plots.labelling import TICK_LENGTH, counted, shortened
from motviz.plots.style import NEUTRAL, framed, method_colour, styled

MAX_ROWS, MAX_COLUMNS, DRAWS = 11, 150, 60
CHARACTER = 2.4  # percent of the width that one letter of a label takes
QUANTITY = "the formula"
FAINTEST, STRONGEST = 0.12, 0.9


def formula_scenarios(result: Result) -> hv.Overlay:
    """The scenarios of a formula's plan, from the lowest value of the formula to the highest.

    Args:
        result: The result of solving a `formula` problem.

    Returns:
        A HoloViews `Overlay` with a row for each variable. A dense plan is shown by draws.

    Example:
        >>> import motviz as mv
        >>> from motviz import plots
        >>> result = mv.solve(mv.formula("a * b", {"a": [1, 2], "b": [3, 4]}))
        >>> plots.formula_scenarios(result).opts["title"]
        'colgen: 2 scenarios'
    """
    problem = problem_of(result, Formula, "a formula's problem")
    return draw_scenarios(problem, result, method_colour(result.method), result.method)


def draw_scenarios(
    problem: Formula, state: Result | Snapshot, colour: str, name: str
) -> hv.Overlay:
    tuples, chances = scenarios(state.plan, DRAWS)
    what = counted(len(tuples), "scenario" if isinstance(state.plan, SparsePlan) else "draw")
    if len(tuples) > MAX_COLUMNS:
        what = f"the likeliest {MAX_COLUMNS} of {what}"
    tuples, chances = tuples[:MAX_COLUMNS], chances[:MAX_COLUMNS]
    values = problem.circuit.evaluate(tuples)
    order = np.lexsort((*tuples.T[::-1], values.round(9)))
    tuples, percent, values = tuples[order], 100 * chances[order], values[order]
    edges = np.append(0.0, percent.cumsum())

    rows = [(QUANTITY, [f"{value:.4g}" for value in values], _shades(values))]
    for variable, atoms in list(zip(problem.members, tuples.T, strict=True))[:MAX_ROWS]:
        texts = short_labels(variable)
        rows.append((variable.name, [texts[atom] for atom in atoms], _levels(variable)[atoms]))
    cells, labels = [], []
    for place, (title, texts, shades) in enumerate(rows):
        y = -place - (0.3 if place else 0)
        # Neighbours with one value share a cell, which then has room for its label.
        starts = [i for i, text in enumerate(texts) if not i or text != texts[i - 1]]
        for first, after in zip(starts, [*starts[1:], len(texts)], strict=True):
            left, right, text = edges[first], edges[after], texts[first]
            look = colour if place else NEUTRAL, FAINTEST + (STRONGEST - FAINTEST) * shades[first]
            inset = min(0.12, (right - left) / 8)
            corners = left + inset, y - 0.45, right - inset, y + 0.45
            cells.append((*corners, *look, title, text, right - left))
            if right - left >= CHARACTER * (len(text) + 0.4):
                labels.append(((left + right) / 2, y, text))
    axes = ["chance", "variable"]
    bars = hv.Rectangles(cells, [*axes, "to", "top"], ["colour", "shade", "name", "value", "share"])
    hover = [("name", "@name"), ("value", "@value"), ("chance", "@share{0.00}%")]
    words = hv.Labels(labels or [(0, 0, "")], axes, ["text"])
    cut = f", first {MAX_ROWS} variables" if problem.k > MAX_ROWS else ""
    return framed(
        [
            styled(bars, color="colour", alpha="shade", line_width=0, hover_tooltips=hover),
            styled(words, text_font_size="11px", text_color="#111111", hooks=[_on_white]),
        ],
        title=f"{name}: {what}{cut}",
        xlabel="chance, added up (%)",
        ylabel="",
        xlim=(0, 100),
        ylim=(0.1 - len(rows), 0.6),
        yticks=[
            (-place - (0.3 if place else 0), shortened(row[0], TICK_LENGTH))
            for place, row in enumerate(rows)
        ],
    )


def _on_white(plot: hv.plotting.Plot, _: object) -> None:
    """The theme colours no glyph, so dark text brings its own ground."""
    plot.handles["glyph"].update(
        background_fill_color="#ffffff", background_fill_alpha=0.8, padding={"x": 2, "y": 1}
    )


def short_labels(variable: Variable) -> list[str]:
    if variable.is_text or variable.values.ndim > 1:
        return variable.labels
    short = [f"{value:.4g}" for value in variable.values]
    return short if len(set(short)) == len(short) else variable.labels


def _levels(variable: Variable) -> Floats:
    """From 0 to 1. Texts and points have no order but that of their list."""
    is_number = not variable.is_text and variable.values.ndim == 1
    return _shades(variable.values if is_number else np.arange(len(variable.values), dtype=float))


def _shades(values: Floats) -> Floats:
    finite = values[np.isfinite(values)]
    if not len(finite) or not np.ptp(finite):
        return np.full(len(values), 0.3)
    return ((values - finite.min()) / np.ptp(finite)).clip(0, 1)
