"""Pictures of a network's reliability.

Each public function has a `draw_` partner that takes the arrays of `outages.py`, so
that a live page can compute those in the background.
"""

from collections.abc import Collection, Mapping
from itertools import cycle
from typing import Any

import holoviews as hv
import networkx as nx
import numpy as np

from motviz.core import MotvizError, Result
from motviz.models.reliability import NetworkReliability, network_reliability
from motviz.plots import cases
from motviz.plots.cases import CASE_COLOURS
from motviz.plots.checks import check_index, problem_of
from motviz.plots.reliability import outages
from motviz.plots.reliability.network_layers import INK, ISLANDS, PAPER, NetworkMap
from motviz.plots.reliability.network_map import positions
from motviz.plots.reliability.outage_timeline import draw_timeline
from motviz.plots.reliability.outages import Curve, Schedule, Terminals
from motviz.plots.reliability.uptime import (
    YEAR_HOURS,
    YEAR_SECONDS,
    downtime,
    exact_percent,
    percent,
)
from motviz.plots.style import dotted, framed, side_by_side, styled

CASE_NAMES = cases.CASE_NAMES | {"independent": "Independent failures"}
RANKED_LINKS = 12
SELECTED = "#2f81f7"
DOWNTIMES = {"1 s": 1, "1 min": 60, "1 hour": 3600, "1 day": 86400, "1 year": YEAR_SECONDS}


def failure_scenario(result: Result, graph: nx.Graph, number: int = 0) -> hv.Overlay:
    """One scenario of a network's plan.

    Args:
        result: The result of solving a `network_reliability` problem.
        graph: The problem's network. Nodes are drawn at their "pos", if they have one.
        number: Which scenario, from 0.

    Returns:
        A HoloViews `Overlay`: failed links are dashed, and each component has a colour.

    Example:
        >>> import networkx as nx
        >>> import motviz as mv
        >>> from motviz import plots
        >>> ring = nx.cycle_graph(4)
        >>> result = mv.solve(mv.network_reliability(ring, up=0.9))
        >>> picture = plots.failure_scenario(result, ring)
        >>> "network cut" in picture.opts["title"]
        True
    """
    problem = _network_of(result, graph)
    schedule = outages.schedule(problem, result.plan, result.method)
    check_index("number", number, 0, len(schedule.weights) - 1)
    return draw_scenario(NetworkMap(problem, positions(graph)), schedule, number)


def failure_timeline(result: Result) -> hv.Overlay:
    """When each link is down in a year.

    Args:
        result: The result of solving a `network_reliability` problem.

    Returns:
        A HoloViews `Overlay`. The time during which no link is down is compressed.

    Example:
        >>> import networkx as nx
        >>> import motviz as mv
        >>> from motviz import plots
        >>> ring = nx.cycle_graph(4)
        >>> result = mv.solve(mv.network_reliability(ring, up=0.9))
        >>> picture = plots.failure_timeline(result)
        >>> picture.opts["xlabel"]
        'hours a year'
    """
    problem = _network_of(result)
    schedule = outages.schedule(problem, result.plan, result.method)
    return draw_timeline(problem, outages.drawable(schedule), result.method)


def link_importance(result: Result, graph: nx.Graph) -> hv.Overlay:
    """How fast the answer rises with each link's availability.

    Args:
        result: The result of solving a `network_reliability` problem.
        graph: The problem's network. Nodes are drawn at their "pos", if they have one.

    Returns:
        A HoloViews `Overlay` of the network, with its links coloured.

    Example:
        >>> import networkx as nx
        >>> import motviz as mv
        >>> from motviz import plots
        >>> ring = nx.cycle_graph(4)
        >>> result = mv.solve(mv.network_reliability(ring, up=0.9))
        >>> picture = plots.link_importance(result, ring)
        >>> picture.opts["title"]
        'Redder links matter more to the answer'
    """
    problem = _network_of(result, graph)
    return draw_importance(NetworkMap(problem, positions(graph)), problem.importance(result))


def reliability_curves(
    graph: nx.Graph, terminals: Terminals = None, node_up: Any = None, groups: Any = None
) -> hv.Layout:
    """Worst, independent and best reliability, against an availability that all links share.

    Args:
        graph: Any networkx graph.
        terminals: The nodes that must stay connected. By default all must.
        node_up: If given, the nodes can fail too, and have the same availability as the links.
        groups: Edges that fail together, as for `network_reliability`. Each group has the same
            availability as the links.

    Returns:
        A HoloViews `Layout` of the reliabilities and the downtimes.

    Example:
        >>> import networkx as nx
        >>> from motviz import plots
        >>> picture = plots.reliability_curves(nx.cycle_graph(4))
        >>> [curve.label for curve in picture[0] if curve.label]
        ['Worst case', 'Independent failures', 'Best case']
    """
    *_, curves = outages.curves(network_reliability(graph, 1, "worst", terminals, node_up, groups))
    return side_by_side(draw_curves(curves), draw_downtimes(curves))


def likeliest_failure(result: Result) -> hv.Overlay:
    """The view "scenario". This and the next two need nothing but a result."""
    problem = _network_of(result)
    schedule = outages.schedule(problem, result.plan, result.method)
    network = NetworkMap(problem, positions(problem.to_networkx()))
    return draw_scenario(network, schedule, schedule.likeliest_failure)


def importance_map(result: Result) -> hv.Overlay:
    return link_importance(result, _network_of(result).to_networkx())


def availability_curves(result: Result) -> hv.Layout:
    *_, curves = outages.curves(_network_of(result))
    return side_by_side(draw_curves(curves), draw_downtimes(curves))


def draw_scenario(network: NetworkMap, schedule: Schedule, number: int) -> hv.Overlay:
    state = "still connected" if schedule.connected[number] else "network cut"
    # On one line, these words would not fit a narrow map.
    title = f"Scenario {number}: {state}\n{downtime(schedule.weights[number])} a year"
    return network.scenario(schedule.working[number], title)


def draw_importance(network: NetworkMap, importance: np.ndarray) -> hv.Overlay:
    return network.heat(importance, "importance", "Redder links matter more to the answer")


def draw_link_downtime(network: NetworkMap, selected: Collection[int] = ()) -> hv.Overlay:
    """Each group has a band of its own colour, and so have the `selected` links."""
    problem = network.problem
    bands = list(zip(problem.groups, problem.groups.values(), cycle(ISLANDS), strict=False))
    title = "Redder links are down for longer" + ("\nBands are groups" if bands else "")
    hours = (1 - problem.up) * YEAR_HOURS
    return network.heat(hours, "hours down a year", title, [*bands, ("", selected, SELECTED)])


def draw_ranking(problem: NetworkReliability, importance: np.ndarray) -> hv.Overlay:
    """The most important links. Among equals, the least available come first."""
    top = np.lexsort((problem.up, -importance.round(9)))[:RANKED_LINKS]
    rows, reach = -np.arange(len(top)), float(importance.max()) or 1.0
    zeros, names = np.zeros(len(top)), outages.part_names(problem)[top]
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
    noun = "links" if problem.k == len(problem.edges) else "parts"
    return framed(
        layers,
        title=f"{useful} of {len(importance)} {noun} matter to the answer",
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
    ticks = [(-np.log10(1 - at), f"{exact_percent(at)}%") for at in (0.5, 0.9, 0.99, 0.999)]
    sampled = any(curve.sampled for curve in curves.values())
    return framed(
        [*layers, dotted(here, ["nines", measure])],
        title=f"{title}\nIndependent failures are sampled" if sampled else title,
        xlabel="availability of every link",
        xticks=[*ticks, (4, "99.99%"), (5, "99.999%")],
        xlim=(0, 5.3),
        show_grid=True,
        legend_position="bottom_right",
        legend_opts={"background_fill_alpha": 0, "border_line_alpha": 0},
        **options,
    )


def _network_of(result: Result, graph: nx.Graph | None = None) -> NetworkReliability:
    problem = problem_of(result, NetworkReliability, "solving a network_reliability")
    if graph is not None and list(graph) != list(problem.nodes):
        raise MotvizError("graph must be the network that was solved.")
    return problem
