"""Graph kernels. A graph is its number of nodes and `ends`, an array of shape (edges, 2).

They serve as oracles, called many thousand times a solve, where NetworkX is far too slow.
"""

import heapq

import numpy as np

from motviz._numerics.compiled import kernel
from motviz._numerics.halting import halt_flag, halt_if_told
from motviz._numerics.maxflow import incidence
from motviz._numerics.types import Flags, Floats, Ints

FOLLOWERS = 0.1  # of the nodes: if this many merge by a local test, a phase needs no search


@kernel
def find(parent: Ints, node: int) -> int:
    """The root of a node in a union-find forest."""
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@kernel
def unite(parent: Ints, first: int, second: int) -> bool:
    """Join the trees of two nodes. False means that they were joined already."""
    first, second = find(parent, first), find(parent, second)
    parent[max(first, second)] = min(first, second)
    return first != second


@kernel
def labels_of(parent: Ints) -> Ints:
    """Number the trees of a forest from 0, in order of their first nodes."""
    labels, count = np.empty(len(parent), dtype=np.int64), 0
    for node in range(len(parent)):
        root = find(parent, node)
        labels[node] = count if root == node else labels[root]
        count += root == node
    return labels


@kernel
def components(nodes: int, ends: Ints) -> Ints:
    """The number of each node's component."""
    parent = np.arange(nodes)
    for edge in range(len(ends)):
        unite(parent, ends[edge, 0], ends[edge, 1])
    return labels_of(parent)


@kernel
def are_connected(nodes: int, ends: Ints, working: Flags, source: int, sink: int) -> Flags:
    """For each row of `working`: are source and sink joined, or all nodes if source is -1?"""
    answers = np.empty(len(working), dtype=np.bool_)
    parent, parts = np.arange(nodes), nodes
    before = np.zeros(len(ends), dtype=np.bool_)
    for row in range(len(working)):
        now, lost = working[row], False
        for edge in range(len(ends)):
            lost |= before[edge] > now[edge]
        if lost:  # else the last row's components only grow, which keeps long plans quick
            parent, parts, before = np.arange(nodes), nodes, np.zeros(len(ends), dtype=np.bool_)
        for edge in range(len(ends) if parts > 1 else 0):
            if now[edge] > before[edge]:
                parts -= unite(parent, ends[edge, 0], ends[edge, 1])
                if parts == 1:
                    break
        before = now
        answers[row] = parts == 1 if source < 0 else find(parent, source) == find(parent, sink)
    return answers


@kernel
def lightest_forest(nodes: int, ends: Ints, weights: Floats) -> Ints:
    """The edges of a minimum spanning forest (Kruskal)."""
    parent, chosen, count = np.arange(nodes), np.empty(nodes, dtype=np.int64), 0
    for edge in np.argsort(weights, kind="mergesort"):
        if count < nodes - 1 and unite(parent, ends[edge, 0], ends[edge, 1]):
            chosen[count] = edge
            count += 1
    return chosen[:count]


@kernel
def shortest_path(
    nodes: int, ends: Ints, lengths: Floats, source: int, sink: int
) -> tuple[Floats, Ints]:
    """Each node's distance from the source, and the edges of a shortest path to the sink."""
    first, arcs = incidence(nodes, ends)
    distance, arrival = np.full(nodes, np.inf), np.full(nodes, -1)
    distance[source] = 0.0
    queue = [(0.0, source)]
    while queue:
        reached, node = heapq.heappop(queue)
        if reached == distance[node]:
            for arc in arcs[first[node] : first[node + 1]]:
                head = ends[arc >> 1, 1 - (arc & 1)]
                if reached + lengths[arc >> 1] < distance[head]:
                    distance[head], arrival[head] = reached + lengths[arc >> 1], arc
                    heapq.heappush(queue, (distance[head], head))
    path, count = np.empty(nodes, dtype=np.int64), 0
    while arrival[sink] >= 0:
        path[count] = arrival[sink] >> 1
        sink = ends[path[count], arrival[sink] & 1]
        count += 1
    return distance, path[:count]


def light_cuts(
    nodes: int, ends: Ints, weights: Floats, below: float, only_best: bool
) -> list[Ints]:
    """The edges of some cuts lighter than `below`. A minimum cut is among them, if any.

    Nodes are merged, phase by phase, and each merged node's edges are a cut. A phase merges every
    pair that it proves needless to separate, so there are few phases.
    """
    count, cuts, edges = _light_cuts(nodes, ends, weights, below, only_best, halt_flag())
    halt_if_told()
    order = np.argsort(cuts, kind="stable")
    marks, edges = np.searchsorted(cuts[order], np.arange(count + 1)).tolist(), edges[order]
    return [edges[marks[cut] : marks[cut + 1]] for cut in range(count)]


@kernel
def _light_cuts(
    nodes: int, ends: Ints, weights: Floats, below: float, only_best: bool, halt: Flags
) -> tuple[int, Ints, Ints]:
    """The number of cuts, and the pairs of a cut and one of its edges."""
    count, cuts, members = 0, [0][:0], [0][:0]
    edges = np.flatnonzero(ends[:, 0] != ends[:, 1])  # no cut holds a self-loop
    ends, fresh = ends[edges], np.ones(nodes, dtype=np.bool_)
    while nodes > 1 and not halt[0]:
        degree, cut_of = np.zeros(nodes), np.full(nodes, -1)
        for place in range(len(edges)):
            degree[ends[place, 0]] += weights[edges[place]]
            degree[ends[place, 1]] += weights[edges[place]]
        if only_best and degree.min() < below:
            count, below = 1, degree.min()
            cut_of[degree.argmin()] = 0
            cuts.clear()
            members.clear()
        for node in range(nodes):
            if fresh[node] and degree[node] < below:
                cut_of[node] = count
                count += 1
        for place in range(len(edges)):
            for node in ends[place]:
                if cut_of[node] >= 0:
                    cuts.append(cut_of[node])
                    members.append(edges[place])
        if below <= 0:
            break
        heavy = weights[edges] > 0
        merged = _merge_inseparable(nodes, ends[heavy], weights[edges[heavy]], degree, below)
        nodes, fresh = merged.max() + 1, np.bincount(merged) > 1
        ends = merged[ends.reshape(-1)].reshape(-1, 2)
        between = ends[:, 0] != ends[:, 1]
        ends, edges = ends[between], edges[between]
    return count, np.array(cuts), np.array(members)


@kernel
def _merge_inseparable(
    nodes: int, ends: Ints, weights: Floats, degree: Floats, below: float
) -> Ints:
    """Merge nodes, so that some minimum cut survives, unless a single node is one.

    A node follows a neighbour that holds half its weight (Padberg and Rinaldi). If few do, the
    most attached node is visited next: no cut under `below` parts one that is attached by that much
    (Nagamochi and Ibaraki), and the last two of a component merge too (Stoer and Wagner).
    """
    first, arcs = incidence(nodes, ends)
    parent, attachment = np.arange(nodes), np.zeros(nodes)
    for node in range(nodes):
        for arc in arcs[first[node] : first[node + 1]]:
            head = ends[arc >> 1, 1 - (arc & 1)]
            attachment[head] += weights[arc >> 1]
            if 2 * attachment[head] >= degree[node]:
                unite(parent, node, head)
                break
        for arc in arcs[first[node] : first[node + 1]]:
            attachment[ends[arc >> 1, 1 - (arc & 1)]] = 0.0
    if len(ends) and (parent != np.arange(nodes)).sum() > FOLLOWERS * nodes:
        return labels_of(parent)
    parent = np.arange(nodes)
    visited = np.zeros(nodes, dtype=np.bool_)
    for start in range(nodes):
        previous = last = start
        queue = [(0.0, start)]
        while queue:
            node = heapq.heappop(queue)[1]
            if not visited[node]:
                visited[node], previous, last = True, last, node
                for arc in arcs[first[node] : first[node + 1]]:
                    head = ends[arc >> 1, 1 - (arc & 1)]
                    if not visited[head]:
                        attachment[head] += weights[arc >> 1]
                        heapq.heappush(queue, (-attachment[head], head))
                        if attachment[head] >= below:
                            unite(parent, node, head)
        unite(parent, previous, last)
    if len(ends) == 0:
        parent[:] = 0
    return labels_of(parent)
