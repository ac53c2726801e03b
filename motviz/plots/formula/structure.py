"""The structure that was found in a formula, and the methods that it admits."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import holoviews as hv
import numpy as np

from motviz.core import Result
from motviz.formulas.problem import Formula
from motviz.plots.checks import problem_of
from motviz.plots.formula import graphs
from motviz.plots.labelling import shortened
from motviz.plots.style import NEUTRAL, framed, method_colour, styled
from motviz.solvers import why_not

KIND_NAMES = {
    "graphical": "Local terms",
    "sum": "A function of one sum",
    "low_rank": "Low rank",
    "one_pass": "One pass",
    "monotone": "One deciding part",
    "enumeration": "Few enough to list",
    "automaton": "An automaton",
    "symmetric": "Symmetric",
    "integer_program": "An integer program",
    "local_search": "A local search",
}
GENERAL_METHODS = ("colgen", "sinkhorn", "mwu", "ellipsoid", "lp")
ROLE_COLOURS = {"variable": "#53668c", "marked": "#b4590a", "part": "#6b7078"}
MAX_NAMED_ENDS, MAX_NAMED, NAME_LENGTH = 12, 44, 12  # with more, names would cover each other
MAX_NAMED_ON_RING = 28
AXES = ["across", "up"]


def formula_structure(problem: Formula | Result) -> hv.Overlay:
    """The structure that was found in a formula, its treewidth, and which methods can run.

    A sum of local terms is drawn as its interaction graph, and any other formula as its expression.
    The treewidth is that of the best elimination order found for the sum's terms. The drawing and
    the treewidth describe the formula without its facts, but a method is ticked only if it can
    handle the facts too.

    Args:
        problem: A problem from `formula`, or its result. It need not be solved.

    Returns:
        A HoloViews `Overlay`.

    Example:
        >>> import motviz as mv
        >>> from motviz import plots
        >>> chain = mv.formula("a * b + b * c + c * d", dict.fromkeys("abcd", [1, 2]))
        >>> plots.formula_structure(chain).opts["title"]
        'Local terms: treewidth 1'
    """
    if not isinstance(problem, Formula):
        problem = problem_of(problem, Formula, "a formula's problem")
    return draw_structure(problem, refusals(problem))


def refusals(problem: Formula) -> dict[str, str | None]:
    """For each general method, why it cannot run, or None if it can."""
    return {method: why_not(problem, method) for method in GENERAL_METHODS}


def kind_name(kind: str) -> str:
    return KIND_NAMES.get(kind, kind.replace("_", " ").capitalize())


def draw_structure(
    problem: Formula, refused: Mapping[str, str | None], name: Callable[[str], str] = str
) -> hv.Overlay:
    kind, bag = problem.own_structure.kind, graphs.widest_bag(problem)
    scopes = graphs.term_scopes(problem)
    is_local = max(map(len, scopes), default=0) < problem.k and len(scopes) > 1
    if is_local and kind in ("graphical", "symmetric", "enumeration"):
        graph = graphs.interaction_graph(problem, bag or ())
    else:
        graph = graphs.expression_graph(problem)
    title = kind_name(kind)
    if bag is not None:
        width = f"treewidth {len(bag) - 1}"
        title += f": {width}" if kind == "graphical" else f" (as a sum of terms: {width})"
    if problem.facts:
        title += ", before its facts"
    return framed(
        [*_graph_layers(graph), *_method_layers(refused, name)],
        title=title, xaxis=None, yaxis=None, xlim=(-0.1, 1.07), ylim=(-0.42, 1.1),
        min_height=180, show_frame=False, toolbar="right",
    )  # fmt: skip


def _graph_layers(graph: graphs.Graph) -> list[Any]:
    vertices = graph.vertices
    lines = [(*vertices[a][:2], *vertices[b][:2]) for a, b in graph.edges]
    edges = hv.Segments(lines or [(0, 0, 0, 0)], [*AXES, "to", "then"])
    rows = [(v.x, v.y, v.text, ROLE_COLOURS[v.role]) for v in vertices]
    dots = hv.Points(rows, AXES, ["name", "colour"])
    dashes = [(*vertices[a][:2], *vertices[b][:2]) for a, b in graph.fact_edges]
    facts = hv.Segments(dashes or [(0, 0, 0, 0)], [*AXES, "to", "then"])
    layers = [
        styled(edges, color=NEUTRAL, line_width=1.5, alpha=0.8 if len(lines) < 40 else 0.35),
        styled(facts, color=NEUTRAL, line_width=1.2, line_dash="dashed", alpha=0.7),
        styled(dots, color="colour", size=7, hover_tooltips=[("name", "@name")]),
    ]
    tallest = max(np.unique([v.x for v in vertices], return_counts=True)[1])
    is_ring = all(vertex.role != "part" for vertex in vertices)
    most = MAX_NAMED_ON_RING if is_ring else MAX_NAMED
    named = vertices if tallest <= MAX_NAMED_ENDS and len(vertices) <= most else []
    is_crowded = tallest > 6
    for role, colour in ROLE_COLOURS.items():
        words = [(v.x, v.y, shortened(v.text, NAME_LENGTH)) for v in named if v.role == role]
        pill = partial(_as_pills, colour, 0 if is_crowded else 3)
        size = "11px" if is_crowded else "12px"
        layers.append(_words(words, "#ffffff", size, hooks=[pill]))
    return [*layers, _words([(0.485, -0.17, graph.key)], NEUTRAL, "11px")]


def _method_layers(refused: Mapping[str, str | None], name: Callable[[str], str]) -> list[Any]:
    layers = []
    texts = [f"{'✗' if reason else '✓'} {name(method)}" for method, reason in refused.items()]
    widths = np.array([len(text) + 0.3 * sum(map(str.isupper, text)) for text in texts])
    middles = -0.1 + 1.17 * (widths.cumsum() - widths / 2) / widths.sum()
    for x, text, (method, reason) in zip(middles, texts, refused.items(), strict=True):
        colour, style = (NEUTRAL, "normal") if reason else (method_colour(method), "bold")
        layers.append(_words([(x, -0.33, text)], colour, "12px", text_font_style=style))
    return layers


def _words(rows: list[Any], colour: str, size: str, **options: Any) -> hv.Labels:
    labels = hv.Labels(rows or [(np.nan, np.nan, "")], AXES, ["text"])
    return styled(labels, text_color=colour, text_font_size=size, **options)


def _as_pills(colour: str, padding: int, plot: Any, _: object) -> None:
    plot.handles["glyph"].update(
        background_fill_color=colour, border_radius=8, padding={"x": 6, "y": padding}
    )
