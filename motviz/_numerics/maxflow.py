"""Minimum s-t cuts with real capacities, by Dinic's algorithm.

SciPy's takes only 32-bit integers, and NetworkX's is too slow for an oracle's inner loop.
"""

import numpy as np

from motviz._numerics.compiled import kernel
from motviz._numerics.types import Flags, Floats, Ints


@kernel
def incidence(nodes: int, ends: Ints) -> tuple[Ints, Ints]:
    """Arcs by node: those that leave v are `arcs[first[v]:first[v + 1]]`.

    Arc 2e + s leaves `ends[e, s]`, so `arc ^ 1` is its reverse.
    """
    first = np.zeros(nodes + 1, dtype=np.int64)
    for arc in range(2 * len(ends)):
        first[ends[arc >> 1, arc & 1] + 1] += 1
    for node in range(nodes):
        first[node + 1] += first[node]
    arcs, filled = np.empty(2 * len(ends), dtype=np.int64), first.copy()
    for arc in range(2 * len(ends)):
        tail = ends[arc >> 1, arc & 1]
        arcs[filled[tail]] = arc
        filled[tail] += 1
    return first, arcs


@kernel
def source_side(nodes: int, ends: Ints, capacity: Floats, source: int, sink: int) -> Flags:
    """The nodes on the source's side of a minimum cut. Every edge has its capacity both ways."""
    first, arcs = incidence(nodes, ends)
    tails = ends.reshape(-1)
    room = np.repeat(capacity, 2)
    level, queue, path = np.empty(nodes, np.int64), np.empty(nodes, np.int64), np.empty_like(first)
    while True:
        level[:] = -1
        level[source], queue[0], reached = 0, source, 1
        for index in range(nodes):
            if index == reached:
                break
            node = queue[index]
            for arc in arcs[first[node] : first[node + 1]]:
                if room[arc] > 0 and level[tails[arc ^ 1]] < 0:
                    level[tails[arc ^ 1]], queue[reached] = level[node] + 1, tails[arc ^ 1]
                    reached += 1
        if level[sink] < 0:
            return level >= 0
        trying, node, depth = first.copy(), source, 0
        while depth >= 0:
            if node == sink:
                flow = np.inf
                for arc in path[:depth]:
                    flow = min(flow, room[arc])
                for arc in path[:depth]:
                    room[arc] -= flow
                    room[arc ^ 1] += flow
                node, depth = source, 0
            elif trying[node] == first[node + 1]:
                depth -= 1
                if depth >= 0:
                    node = tails[path[depth]]
                    trying[node] += 1
            else:
                arc = arcs[trying[node]]
                if room[arc] > 0 and level[tails[arc ^ 1]] == level[node] + 1:
                    path[depth], node = arc, tails[arc ^ 1]
                    depth += 1
                else:
                    trying[node] += 1
