"""All-terminal reliability under independent failures, against Graphillion.

Both go from the graph to the number, with availabilities drawn from 0.7 to 1. Graphillion is
credited with the fastest of its greedy and breadth-first edge orders, on one thread or all, with
1 s for each. Our answer must be exact, and the unreliabilities must agree to 1e-6 of their size.
"""

from collections.abc import Iterator
from functools import partial

import networkx as nx
import numpy as np
import topohub

import motviz as mv
from benchmarks.graphillion_peer import fastest
from benchmarks.harness import timed
from benchmarks.instances import availabilities
from benchmarks.rows import Row, raced
from motviz.costs.network import frontier
from motviz.models.reliability import Reliability

SECONDS = 1


def from_scratch(graph: nx.Graph, up: np.ndarray) -> Reliability:
    """The peer builds its diagram on every call, so ours may not come from the cache."""
    frontier._cached.cache_clear()
    return mv.independent_reliability(graph, up)


def race(name: str, graph: nx.Graph) -> Row:
    graph = nx.convert_node_labels_to_integers(graph)
    up = availabilities(graph, 0.7, 1)
    case = f"{name}, {len(up)} edges"
    ours, answer = timed(partial(from_scratch, graph, up), repeats=3)
    peer = fastest(dict(zip(graph.edges, up.tolist(), strict=True)), SECONDS)
    sampled = "" if answer.exact else ", ours **sampled**"
    if peer is None:
        return Row(case, f"{ours:.3g} s against no answer in {SECONDS} s{sampled}", peer=True)
    theirs, value = peer
    apart = abs(answer.unreliability / (1 - value) - 1)
    right = answer.exact and apart <= 1e-6
    return raced(case, ours, theirs, right, remark=f"{apart:.0e} apart{sampled}")


def rows() -> Iterator[Row]:
    mv.independent_reliability(nx.cycle_graph(4))
    for name in ("sndlib/germany50", "sndlib/ta2"):
        yield race(name, nx.node_link_graph(topohub.get(name), edges="edges"))
    grid = race("8×8 grid", nx.grid_2d_graph(8, 8))
    yield grid.headed("Independent failures of an 8×8 grid, against Graphillion")
    yield race("K9", nx.complete_graph(9))
