"""Pictures of a network's reliability.

Each public function has a `draw_` partner that takes the arrays of `motviz.plots.outages`, so
that a live page can compute those in the background.
"""

from collections.abc import Mapping
from functools import partial
from numbers import Integral
from typing import Any

import holoviews as hv
import networkx as nx
import numpy as np
from bokeh.models import BoxZoomTool, DataRange1d

from motviz.core import MotvizError, Result
from motviz.models.reliability import NetworkReliability
from motviz.plots import cases, outages
from motviz.plots.cases import CASE_COLOURS
from motviz.plots.network_map import label_sides, link_pieces, positions
from motviz.plots.outage_timeline import draw_timeline
from motviz.plots.outages import Curve, Schedule, Terminals
from motviz.plots.style import NEUTRAL, framed, side_by_side, styled
from motviz.plots.uptime import YEAR_HOURS, YEAR_SECONDS, downtime, exact_percent, percent

FAILED = "#e5484d"
CASE_NAMES = cases.CASE_NAMES | {"independent": "Independent failures"}
INK, PAPER = "#1b2436", "#e6eaf0"  # text brings its own background, to suit both themes
MAINLAND = "#5f7fb0"
ISLANDS = np.array(["#f0a500", "#00b389", "#c965c9", "#56c4f0", "#a3b518", "#a9744f"])
HEAT = ["#9aa7bd", "#b9a98f", "#dba955", "#f09a2a", "#ee7331", "#e04848", "#c2185b"]
MAX_NAMED_NODES, RANKED_LINKS = 8, 12
MAX_TITLE = 40  # characters in a line, which fit a phone
LABEL_OFFSET = 8  # pixels from a node's centre
DOWNTIMES = {"1 s": 1, "1 min": 60, "1 hour": 3600, "1 day": 86400, "1 year": YEAR_SECONDS}


def failure_scenario(result: Result, graph: nx.Graph, number: int = 0) -> hv.Overlay:
    """One scenario of the plan: failed links are dashed, and each component has a colour."""
    problem = _network_of(result, graph)
    schedule = outages.schedule(problem, result.plan, result.method)
    if not isinstance(number, Integral) or not 0 <= number < len(schedule.weights):
        raise MotvizError(f"number must be a whole number from 0 to {len(schedule.weights) - 1}.")
    return draw_scenario(problem, positions(graph), schedule, number)


def failure_timeline(result: Result) -> hv.Overlay:
    """When each link is down in a year. The time when all is well is folded away."""
    problem = _network_of(result)
    schedule = outages.schedule(problem, result.plan, result.method)
    return draw_timeline(problem, outages.drawable(schedule), result.method)


def link_importance(result: Result, graph: nx.Graph) -> hv.Overlay:
    """The links, coloured by how fast the answer rises with their availability."""
    problem = _network_of(result, graph)
    return draw_importance(problem, positions(graph), problem.importance(result))


def reliability_curves(graph: nx.Graph, terminals: Terminals = None) -> hv.Layout:
    """Worst, independent and best reliability, against an availability that all links share."""
    *_, curves = outages.curves(graph, terminals)
    return side_by_side(draw_curves(curves), draw_downtimes(curves))


def component_colours(problem: NetworkReliability, working: np.ndarray) -> np.ndarray:
    """A colour for each node. The largest component always has the same one."""
    _, component, sizes = np.unique(
        problem.components(working.astype(np.int8)), return_inverse=True, return_counts=True
    )
    rank = np.argsort(np.argsort(-sizes, kind="stable"))[component]
    return np.where(rank == 0, MAINLAND, ISLANDS[(rank - 1) % len(ISLANDS)])


def draw_scenario(
    problem: NetworkReliability, points: np.ndarray, schedule: Schedule, number: int
) -> hv.Overlay:
    working = schedule.working[number]
    colours = component_colours(problem, working)
    width, mostly_working = _link_width(problem), working.mean() > 0.5
    hover = [("link", "@link"), ("availability", "@availability")]
    up = _links(problem, points, working, colour=colours[problem.ends[:, 0]])
    down = styled(
        _links(problem, points, ~working),
        color=FAILED,
        line_width=width * (1.6 if mostly_working else 0.6),
        line_dash="5 3",
        hover_tooltips=hover,
    )
    nodes, labels = _nodes(problem, points, colours, ~working)
    state = "still connected" if schedule.connected[number] else "network cut"
    title = f"Scenario {number}, {downtime(schedule.weights[number])} a year: {state}"
    layers = [
        styled(up, color="colour", line_width=width, hover_tooltips=hover),
        labels,
        down,
        nodes,
    ]
    return _map(layers, f"{title}\n{what_is_down(problem, working, MAX_TITLE)}")


def what_is_down(problem: NetworkReliability, working: np.ndarray, room: int) -> str:
    """As many names as fit in about `room` characters, and a count of the others."""
    failed = np.flatnonzero(~working)
    names = [problem.ids[part] or problem.names[part] for part in failed[:room]]
    for count in range(len(names), 0, -1):
        others = f" and {len(failed) - count} more" * (count < len(failed))
        if len(words := f"Down: {', '.join(names[:count])}{others}") <= room:
            return words
    return f"{len(failed) or 'No'} {'links are' if len(failed) > 1 else 'link is'} down"


def draw_importance(
    problem: NetworkReliability, points: np.ndarray, importance: np.ndarray
) -> hv.Overlay:
    return _heat_map(
        problem, points, importance, "importance", "Redder links matter more to the answer"
    )


def draw_link_downtime(problem: NetworkReliability, points: np.ndarray) -> hv.Overlay:
    hours = (1 - problem.up) * YEAR_HOURS
    return _heat_map(
        problem, points, hours, "hours down a year", "Redder links are down for longer"
    )


def draw_ranking(problem: NetworkReliability, importance: np.ndarray) -> hv.Overlay:
    """The most important links. Among equals, the least available come first."""
    top = np.lexsort((problem.up, -importance.round(9)))[:RANKED_LINKS]
    rows, reach = -np.arange(len(top)), float(importance.max()) or 1.0
    zeros, names = np.zeros(len(top)), [problem.names[part] for part in top]
    corners = ["share", "rank", "share_end", "rank_end"]
    tracks = hv.Rectangles((zeros, rows - 0.42, zeros + 1, rows + 0.42), corners)
    bars = hv.Rectangles((zeros, rows - 0.42, importance[top] / reach, rows + 0.42), corners)
    words = [f"{value:.3g}   {name}" for name, value in zip(names, importance[top], strict=True)]
    labels = hv.Labels((zeros + 0.015, rows, words), ["share", "rank"], "words")
    layers = [
        styled(tracks, color=PAPER, alpha=0.85, line_alpha=0),
        styled(bars, color="#f6bd60", line_alpha=0),
        styled(labels, text_align="left", text_font_size="13px", text_color=INK),
    ]
    useful = np.count_nonzero(importance > 1e-9)
    return framed(
        hv.Overlay(layers),
        title=f"{useful} of {len(importance)} links matter to the answer",
        xlabel="importance, as a share of the greatest",
        yaxis=None,
        xlim=(0, 1.02),
        ylim=(0.4 - min(RANKED_LINKS, len(importance)), 0.6),
        shared_axes=False,
    )


def draw_curves(curves: Mapping[str, Curve], up: float | None = None) -> hv.Overlay:
    """`up` is an availability to mark."""
    ticks = [(share / 100, f"{share}%") for share in range(0, 101, 25)]
    options = {"ylabel": "probability of being connected", "ylim": (-0.03, 1.03), "yticks": ticks}
    title = "The truth lies between worst and best"
    return _against_availability(curves, up, "reliability", title, show_legend=True, **options)


def draw_downtimes(curves: Mapping[str, Curve], up: float | None = None) -> hv.Overlay:
    ticks = [(float(np.log10(seconds)), name) for name, seconds in DOWNTIMES.items()]
    options = {"ylabel": "the network's downtime a year", "ylim": (-0.5, 7.8), "yticks": ticks}
    return _against_availability(
        curves, up, "log_seconds", "Higher means longer outages", **options
    )


def _against_availability(
    curves: Mapping[str, Curve], up: float | None, measure: str, title: str, **options: Any
) -> hv.Overlay:
    layers = []
    for case, name in CASE_NAMES.items():
        curve = curves.get(case, Curve(np.empty(0), np.empty(0)))
        cut = curve.unreliability
        # No downtime lies below the axis, but a sample without an outage says nothing.
        seconds = np.where(cut > 0, cut * YEAR_SECONDS, np.nan if curve.sampled else 1e-9)
        columns = {
            "nines": -np.log10(1 - curve.up),
            measure: 1 - cut if measure == "reliability" else np.log10(seconds),
            "links": [percent(value) for value in curve.up],
            "network": [
                f"{percent(1 - value)}, down {downtime(value)} a year"
                + (" (sampled)" if curve.sampled else "")
                for value in cut
            ],
        }
        line = hv.Curve(columns, "nines", [measure, "links", "network"], label=name)
        hover = [("links", "@links"), ("network", "@network")]
        layers.append(styled(line, color=CASE_COLOURS[case], line_width=3, hover_tooltips=hover))
    here = [(-np.log10(1 - up), y) for y in options["ylim"]] if up is not None and up < 1 else []
    layers.append(
        styled(hv.Curve(here, "nines", measure), color=NEUTRAL, line_dash="dotted", line_width=1.5)
    )
    ticks = [(-np.log10(1 - at), f"{exact_percent(at)}%") for at in (0.5, 0.9, 0.99, 0.999)]
    sampled = any(curve.sampled for curve in curves.values())
    return framed(
        hv.Overlay(layers),
        title=title + "\nIndependent failures are sampled" * sampled,
        xlabel="availability of every link",
        xticks=[*ticks, (4, "99.99%"), (5, "99.999%")],
        xlim=(0, 5.3),
        show_grid=True,
        legend_position="bottom_right",
        legend_opts={"background_fill_alpha": 0, "border_line_alpha": 0},
        **options,
    )


def _heat_map(
    problem: NetworkReliability, points: np.ndarray, heat: np.ndarray, name: str, title: str
) -> hv.Overlay:
    top = float(heat.max()) or 1.0
    width = _link_width(problem) * (0.6 + 1.4 * heat / top)
    links = styled(
        _links(problem, points, np.ones(len(heat), dtype=bool), heat=heat, width=width),
        color="heat",
        line_width="width",
        cmap=HEAT,
        clim=(0, top),
        colorbar=True,
        clabel=name,
        colorbar_opts={"width": 10, "background_fill_alpha": 0},
        hover_tooltips=[("link", "@link"), ("availability", "@availability"), (name, "@heat")],
    )
    colours, failed = np.full(len(points), MAINLAND), np.zeros(len(heat), dtype=bool)
    nodes, labels = _nodes(problem, points, colours, failed)
    return _map([links, labels, nodes], title)


def _links(
    problem: NetworkReliability, points: np.ndarray, shown: np.ndarray, **columns: np.ndarray
) -> hv.Segments:
    """Links not `shown` are hidden. Dropping them could empty the layer, which breaks updates."""
    link, pieces = link_pieces(problem.ends, points)
    pieces[~shown[link]] = np.nan
    ups = np.array([f"{exact_percent(round(up, 9))}%" for up in problem.up], dtype=object)
    values = {"link": np.array(problem.names, dtype=object), "availability": ups, **columns}
    axes = ["east", "north", "east_end", "north_end"]
    return hv.Segments((*pieces.T, *(v[link] for v in values.values())), axes, list(values))


def _link_width(problem: NetworkReliability) -> float:
    return float(np.clip(20 / np.sqrt(len(problem.edges)), 0.5, 3))


def _nodes(
    problem: NetworkReliability, points: np.ndarray, colours: np.ndarray, failed: np.ndarray
) -> tuple[hv.Points, hv.Labels]:
    """The nodes, and the labels of a few, which keep clear of the `failed` links."""
    names = np.array([str(node) for node in problem.nodes], dtype=object)
    terminal = np.array([node in (problem.terminals or ()) for node in problem.nodes])
    island = colours != MAINLAND
    few_islands = np.count_nonzero(island) <= MAX_NAMED_NODES
    named = terminal | (island & few_islands) | (len(names) <= 2 * MAX_NAMED_NODES)
    size = np.clip(60 / np.sqrt(len(names)), 4, 11) * np.where(terminal | island, 1.6, 1)
    nodes = hv.Points(
        (*points.T, names, colours, size, np.where(terminal, "square", "circle")),
        ["east", "north"],
        ["node", "colour", "size", "marker"],
    )
    labels = hv.Labels((*np.where(named, points.T, np.nan), names), ["east", "north"], "node")
    sides = np.zeros((len(names), 2), dtype=int)
    sides[named] = label_sides(problem.ends, points, failed, np.flatnonzero(named))
    return (
        styled(nodes, color="colour", size="size", marker="marker", hover_tooltips=["node"]),
        styled(labels, text_font_size="12px", text_color=INK, hooks=[partial(_as_tags, sides)]),
    )


def _map(layers: list[hv.Element], title: str) -> hv.Overlay:
    return framed(
        hv.Overlay([styled(layer, apply_ranges=False) for layer in layers]),
        title=title,
        xaxis=None,
        yaxis=None,
        apply_ranges=False,
        shared_axes=False,
        hooks=[_keep_shape],
    )


def _keep_shape(plot: Any, _: object) -> None:
    """Bokeh's own ranges keep a map's proportions in a container of any shape."""
    if not isinstance(plot.state.x_range, DataRange1d):
        ranges = {axis: DataRange1d(range_padding=0.25) for axis in ("x_range", "y_range")}
        plot.state.update(**ranges)
        plot.state.select(BoxZoomTool).match_aspect = True
    plot.state.match_aspect = True  # HoloViews turns it off with each new picture


def _as_tags(sides: np.ndarray, plot: Any, _: object) -> None:
    """Put each label on its side of its node. HoloViews knows only one offset for all."""
    east, north = sides.T
    anchors = [
        f"{('center', 'bottom', 'top')[y]}_{('center', 'left', 'right')[x]}" for x, y in sides
    ]
    plot.handles["source"].data.update(
        dx=LABEL_OFFSET * east, dy=-LABEL_OFFSET * north, anchor=anchors
    )
    plot.handles["glyph"].update(
        x_offset="dx",
        y_offset="dy",
        anchor={"field": "anchor"},
        padding=(3, 1),
        border_radius=3,
        background_fill_color=f"{PAPER}d9",
    )


def _network_of(result: Result, graph: nx.Graph | None = None) -> NetworkReliability:
    problem = getattr(result, "problem", None)
    if not isinstance(problem, NetworkReliability):
        raise MotvizError("This picture needs the result of solving a network_reliability.")
    if graph is not None and list(graph) != list(problem.nodes):
        raise MotvizError("graph must be the network that was solved.")
    return problem
