"""Graph kernels. A graph is its number of nodes and `ends`, an array of shape (edges, 2).

They serve as oracles, called many thousand times a solve, where NetworkX is far too slow.
"""

import heapq

import numpy as np

from motviz._numerics.compiled import kernel
from motviz._numerics.halting import halt_flag, halt_if_told
from motviz._numerics.maxflow import incidence
from motviz._numerics.types import Flags, Floats, Ints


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


def light_cuts(nodes: int, ends: Ints, weights: Floats, below: float, only_best: bool) -> Flags:
    """One side of some cuts lighter than `below`, one a row. A minimum cut is among them, if any.

    These are the cuts of Stoer and Wagner's phases. A phase also merges every pair of nodes that
    it proves inseparable by such a cut (Nagamochi and Ibaraki), so there are few phases.
    """
    sides = _light_cuts(nodes, ends, weights, below, only_best, halt_flag())
    halt_if_told()
    return sides


@kernel
def _light_cuts(
    nodes: int, ends: Ints, weights: Floats, below: float, only_best: bool, halt: Flags
) -> Flags:
    sides = [np.zeros(nodes, dtype=np.bool_)]
    group: Ints = np.arange(nodes)  # each node's merged node
    parts = nodes
    cuttable = (weights > 0) & (ends[:, 0] != ends[:, 1])  # no cut holds a self-loop
    ends, weights = ends[cuttable], weights[cuttable]
    examined = np.zeros(nodes + 1, dtype=np.int64)  # by first node: its group's size when last seen
    while parts > 1 and not halt[0]:
        degree, size = np.zeros(parts), np.bincount(group)
        for edge in range(len(ends)):
            degree[ends[edge, 0]] += weights[edge]
            degree[ends[edge, 1]] += weights[edge]
        seen = 0
        for node in range(nodes):
            if group[node] == seen:
                if degree[seen] < below and examined[node] != size[seen]:
                    if only_best:
                        below = degree[seen]
                        del sides[1:]
                    sides.append(group == seen)
                examined[node] = size[seen]
                seen += 1
        if only_best and below <= 0:
            break
        merged = _merge_inseparable(parts, ends, weights, below)
        group, parts = merged[group], merged.max() + 1
        ends = merged[ends.reshape(-1)].reshape(-1, 2)
        between = ends[:, 0] != ends[:, 1]
        ends, weights = ends[between], weights[between]
    table = np.empty((len(sides) - 1, nodes), dtype=np.bool_)
    for row in range(len(table)):
        for node in range(nodes):
            table[row, node] = sides[row + 1][node]
    return table


@kernel
def _merge_inseparable(nodes: int, ends: Ints, weights: Floats, below: float) -> Ints:
    """Visit the most attached node next. The last two of each component are merged as well."""
    first, arcs = incidence(nodes, ends)
    parent, attachment = np.arange(nodes), np.zeros(nodes)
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
