"""Reliability under independent failures, with two, five or all terminals, against Graphillion.

Both go from the graph to the number, with availabilities drawn from 0.7 to 1. Graphillion is
credited with the fastest of its greedy and breadth-first edge orders, on one thread or all, with
3 s for each. Our answer must be exact, and the unreliabilities must agree to 1e-6 of their size,
beyond the 1e-13 that the peer loses by subtracting from 1.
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

SECONDS = 3
PEER_ROUNDING = 1e-13


def from_scratch(graph: nx.Graph, up: np.ndarray, terminals: list[int]) -> Reliability:
    """The peer builds its diagram on every call, so ours may not come from the cache."""
    frontier._cached.cache_clear()
    return mv.independent_reliability(graph, up, terminals)


def race(name: str, graph: nx.Graph, count: int | None = None) -> Row:
    graph = nx.convert_node_labels_to_integers(graph)
    up = availabilities(graph, 0.7, 1)
    terminals = np.random.default_rng(0).permutation(len(graph))[:count].tolist()
    case = f"{name}, {len(up)} edges" + (f", {count} terminals" if count else "")
    ours, answer = timed(partial(from_scratch, graph, up, terminals), repeats=3)
    peer = fastest(dict(zip(graph.edges, up.tolist(), strict=True)), terminals, SECONDS)
    sampled = "" if answer.exact else ", ours **sampled**"
    if peer is None:
        return Row(case, f"{ours:.3g} s against no answer in {SECONDS} s{sampled}", peer=True)
    theirs, value = peer
    apart = abs(answer.unreliability - (1 - value)) / answer.unreliability
    right = answer.exact and apart <= 1e-6 + PEER_ROUNDING / answer.unreliability
    return raced(case, ours, theirs, right, remark=f"{apart:.0e} apart{sampled}")


def rows() -> Iterator[Row]:
    mv.independent_reliability(nx.cycle_graph(4))
    graphs = {
        name: nx.node_link_graph(topohub.get(name), edges="edges")
        for name in ("sndlib/germany50", "sndlib/ta2")
    }
    graphs |= {f"{side}×{side} grid": nx.grid_2d_graph(side, side) for side in (8, 10)}
    graphs |= {f"K{nodes}": nx.complete_graph(nodes) for nodes in (9, 12)}
    for name, graph in graphs.items():
        for count in (None, 5, 2):
            row = race(name, graph, count)
            if name == "8×8 grid" and count is None:
                row = row.headed("Independent failures of an 8×8 grid, against Graphillion")
            yield row
