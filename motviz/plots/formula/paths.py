"""A plan as lines: through the plane where the variables are points, and else through values."""

import holoviews as hv
import numpy as np

from motviz.core import Result, Snapshot, SparsePlan
from motviz.core.arrays import Floats
from motviz.core.facts import Constraint
from motviz.costs.circuit.expansion import FactCost
from motviz.formulas.problem import Formula
from motviz.formulas.variables import Variable
from motviz.models.formula.answers import scenarios
from motviz.plots.checks import problem_of
from motviz.plots.labelling import counted, slant, ticks
from motviz.plots.plans import MAX_SEGMENTS, SAMPLES, draw_paths
from motviz.plots.style import INPUT_COLOURS, NEUTRAL, framed, method_colour, styled

MAX_NAMED = 12  # clouds
BARRED = "#e5484d"


def formula_paths(result: Result) -> hv.Overlay:
    """Each scenario of a formula's plan as a line through its variables' points or values.

    Args:
        result: The result of solving a `formula` problem.

    Returns:
        A HoloViews `Overlay`. It shows the plane if at least two variables are points.

    Example:
        >>> import motviz as mv
        >>> from motviz import plots
        >>> points = {"a": [(0, 0), (0, 1)], "b": [(2, 0), (2, 1)]}
        >>> plots.formula_paths(mv.solve(mv.formula("norm(a - b)", points))).opts["xlabel"]
        'first coordinate'
    """
    problem = problem_of(result, Formula, "a formula's problem")
    return draw_lines(problem, result, method_colour(result.method), result.method)


def draw_lines(problem: Formula, state: Result | Snapshot, colour: str, name: str) -> hv.Overlay:
    members = dict(enumerate(problem.members))
    shown = {i: v for i, v in members.items() if v.values.ndim > 1 and v.values.shape[1] > 1}
    if not (in_plane := len(shown) > 1):
        shown = {i: v for i, v in members.items() if v.values.ndim == 1 and not v.is_text}
    if len(shown) < 2:
        return draw_paths(problem, state, colour, name)
    places = [_places(turn, variable, in_plane) for turn, variable in enumerate(shown.values())]

    tuples, chances = scenarios(state.plan, SAMPLES)
    count, most = len(tuples), max(1, MAX_SEGMENTS // len(shown))
    tuples, weight = tuples[:most], chances[:most] / chances.max()
    is_sparse = isinstance(state.plan, SparsePlan)
    weight = weight if is_sparse else np.full(len(weight), 0.05)
    what = counted(len(tuples), "path" if is_sparse else "draw")
    what = f"the likeliest {what}" if is_sparse and count > most else what
    stops = np.stack([at[tuples[:, i]] for i, at in zip(shown, places, strict=True)], axis=1)
    ends = np.concatenate([stops[:, :-1], stops[:, 1:]], axis=2).reshape(-1, 4)
    weight = weight.repeat(len(shown) - 1)
    axes = ["across", "up"]
    lines = hv.Segments(
        (*ends.T, 0.1 + 0.65 * weight, 0.9 + 1.4 * weight),
        [*axes, "to", "then"],
        ["shade", "width"],
    )

    rows = []
    for turn, ((i, variable), at) in enumerate(zip(shown.items(), places, strict=True)):
        mass = state.plan.marginal(i)
        tint = INPUT_COLOURS[turn % len(INPUT_COLOURS)] if in_plane else NEUTRAL
        for (x, y), label, share in zip(at, variable.labels, mass, strict=True):
            size = 3 + 5 * np.sqrt(max(share, 0) / mass.max())
            rows.append((x, y, size, tint, variable.name, label, share))
    dots = hv.Points(rows, axes, ["size", "colour", "name", "value", "chance"])
    hover = [("name", "@name"), ("value", "@value"), ("chance", "@chance{0.0000}")]
    layers = [
        styled(lines, color=colour, alpha="shade", line_width="width"),
        _barred(problem, dict(zip(shown, places, strict=True))),
        styled(dots, size="size", color="colour", hover_tooltips=hover),
    ]
    every, names = np.concatenate(places), [variable.name for variable in shown.values()]
    frame = {"title": f"{name}: {what}", "xlim": _span(every[:, 0]), "ylim": _span(every[:, 1])}
    if not in_plane:
        across = ticks(range(len(names)), names, most=11)
        return framed(
            layers, xlabel="", ylabel="value", xticks=across, xrotation=slant(across), **frame
        )
    lift = 0.05 * np.ptp(_span(every[:, 1]))
    tops = [
        (at[:, 0].mean(), at[:, 1].max() + lift, n) for at, n in zip(places, names, strict=True)
    ]
    words = styled(
        hv.Labels(tops[:MAX_NAMED], axes, ["text"]), text_color=NEUTRAL, text_font_size="13px"
    )
    return framed([*layers, words], xlabel="first coordinate", ylabel="second coordinate", **frame)


def _barred(problem: Formula, places: dict[int, Floats]) -> hv.Points:
    """Crosses on the values that a fact about one variable rules out, such as those of a wall."""
    rows = []
    for fact in problem.constraints:
        if not (isinstance(fact, Constraint) and isinstance(fact.cost, FactCost)) or fact.upper:
            continue
        circuit = fact.cost.circuit
        if len(axes := circuit.root.axes) == 1 and axes[0] in places:
            values = circuit.checked_table(circuit.root)
            if values.min() >= 0:
                rows += [(x, y, fact.name) for x, y in places[axes[0]][values > 0]]
    marks = hv.Points(rows or [(np.nan, np.nan, "")], ["across", "up"], ["fact"])
    hover = [("ruled out by", "@fact")]
    return styled(marks, marker="x", size=11, line_width=3, color=BARRED, hover_tooltips=hover)


def _places(turn: int, variable: Variable, in_plane: bool) -> Floats:
    values = variable.values
    return values[:, :2] if in_plane else np.column_stack([np.full(len(values), turn), values])


def _span(values: Floats) -> tuple[float, float]:
    margin = 0.1 * float(np.ptp(values)) or 0.5
    return float(values.min()) - margin / 2, float(values.max()) + margin
