"""A graph's strength, and a fractional packing of spanning trees that reaches it.

By the theorem of Tutte and Nash-Williams, the most spanning trees that fit under `up` are

    strength = min over partitions of the nodes of  up(edges between parts) / (parts - 1).

Newton's method for ratios finds the minimum. Each step calls `fill`, the greedy algorithm on the
forest polytope. The packing peels off trees until some partition becomes tight. The parts and the
graph between them are then packed apart, along the same interval of [0, 1].

References:
    W. T. Tutte, On the problem of decomposing a graph into n connected factors, and C. St. J. A.
    Nash-Williams, Edge-disjoint spanning trees of finite graphs, J. London Math. Soc. 36 (1961).
    W. H. Cunningham, Optimal attack and reinforcement of a network, J. ACM 32 (1985).
"""

import heapq
from itertools import count
from typing import NamedTuple

import numpy as np

from motviz._numerics.compiled import kernel
from motviz._numerics.graphs import find, labels_of, lightest_forest, unite
from motviz._numerics.maxflow import incidence
from motviz.core.arrays import Flags, Floats, Ints
from motviz.core.shortcuts import Interrupted

DUST = 1e-15  # relative to the packing's total
SLACK = 2e-13  # added to each node's room when checking, so that rounding breaks nothing


class Minor(NamedTuple):
    """A minor of the graph. Its `amounts` are a mixture of spanning trees, from `start` to 1."""

    nodes: int
    edges: Ints
    ends: Ints
    amounts: Floats
    start: float

    def holding(self, amounts: Floats) -> "Minor":
        """With other amounts, and without the edges that then have none."""
        used = amounts > 0
        return Minor(self.nodes, self.edges[used], self.ends[used], amounts[used], self.start)


class EdgeInterval(NamedTuple):
    """Edges that work from `start` to `end`."""

    start: float
    end: float
    edges: Ints


@kernel
def fill(nodes: int, ends: Ints, capacity: Floats, mass: float) -> tuple[Floats, Ints]:
    """Greedily take as much of each edge as fits under forests of total `mass`.

    Return the amounts, and a partition whose parts are full and whose crossing edges are taken
    whole. Amounts fit if they can be charged to their ends so that no node pays more than `mass`
    and the newest node pays nothing; charges are moved along paths, as in a maximum flow.
    """
    first, arcs = incidence(nodes, ends)
    tails = ends.reshape(-1)
    charge = np.zeros(2 * len(ends))  # what each arc's tail pays for its edge
    room, parent = np.full(nodes, mass), np.arange(nodes)
    arrival, queue = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    stamp, search = np.zeros(nodes, np.int64), 0
    for newest in range(nodes):
        for new_arc in arcs[first[newest] : first[newest + 1]]:
            payer, wanted = tails[new_arc ^ 1], capacity[new_arc >> 1]
            while payer < newest and wanted > DUST and find(parent, payer) != find(parent, newest):
                search += 1
                stamp[newest] = stamp[payer] = search
                queue[0], reached, index = payer, 1, 0
                spare = payer if room[payer] > DUST else -1
                while spare < 0 and index < reached:
                    for arc in arcs[first[queue[index]] : first[queue[index] + 1]]:
                        head = tails[arc ^ 1]
                        if charge[arc] > DUST and stamp[head] != search:
                            stamp[head], arrival[head], queue[reached] = search, arc, head
                            reached += 1
                            if room[head] > DUST:
                                spare = head
                                break
                    index += 1
                if spare < 0:
                    for node in queue[:reached]:
                        unite(parent, node, newest)
                    break
                moved, node = min(wanted, room[spare]), spare
                while node != payer:
                    moved, node = min(moved, charge[arrival[node]]), tails[arrival[node]]
                node = spare
                while node != payer:
                    charge[arrival[node]] -= moved
                    charge[arrival[node] ^ 1] += moved
                    node = tails[arrival[node]]
                room[spare] -= moved
                charge[new_arc ^ 1] += moved
                wanted -= moved
    return charge[::2] + charge[1::2], labels_of(parent)


def crossing(ends: Ints, labels: Ints) -> Flags:
    """The edges between different parts."""
    return labels[ends[:, 0]] != labels[ends[:, 1]]


def strength(nodes: int, ends: Ints, up: Floats, cut: Flags) -> tuple[float, Floats, Floats]:
    """The least of 1 and up(edges across) / (parts - 1) over partitions, by Newton's method.

    Also return each edge's share in that ratio, and amounts in the spanning tree polytope that
    fit under `up` / value. The edges of positive probability must connect the graph. It starts
    from a light `cut`, since `fill` is slow at a value that is far too high.
    """
    value = min(float(up[cut].sum()), 1.0)
    shares: Floats = np.where(cut & (value < 1), 1.0, 0.0)
    while True:
        amounts, labels = fill(nodes, ends, np.minimum(up, 2 * value) / value, 1.0)
        parts, across = labels.max() + 1, crossing(ends, labels)
        if parts == 1 or (ratio := float(up[across].sum()) / (parts - 1)) >= value * (1 - 1e-14):
            return value, shares, amounts
        value, shares = ratio, across / (parts - 1)


def decompose(minors: list[Minor], interrupted: Interrupted) -> tuple[list[EdgeInterval], float]:
    """Intervals up to 1 that form a spanning tree of each minor at every moment, and use it up.

    Also return the time up to which they do, which is less than 1 if interrupted.
    """
    ticket = count()
    pending = sorted((minor.start, next(ticket), minor) for minor in minors)
    intervals: list[EdgeInterval] = []
    while pending and not interrupted():
        # The minor that lags goes first, since the trees end where it does.
        for minor in _peel(heapq.heappop(pending)[2], intervals, interrupted):
            heapq.heappush(pending, (minor.start, next(ticket), minor))
    return intervals, min(pending[0][0], 1.0) if pending else 1.0


def _peel(minor: Minor, intervals: list[EdgeInterval], interrupted: Interrupted) -> list[Minor]:
    """Take trees off a minor until it is used up, or return the minors that are left of it."""
    nodes, edges, ends, amounts, start = minor
    batch = 4
    while 1 - start > SLACK:
        if interrupted():
            return [Minor(nodes, edges, ends, amounts, start)]
        # If what is left after several trees fits, so did all that was left before.
        order = np.argsort(-amounts, kind="stable")
        trees, steps, rest = _heaviest_trees(nodes, ends, amounts, order, 1 - start, batch)
        labels = overfull(nodes, ends, rest, 1 - start - steps.sum())
        if labels is not None and len(steps) > 1:
            batch = len(steps) // 2
            continue
        if labels is not None:
            steps[0], rest, labels = _longest_step(
                nodes, ends, amounts, 1 - start, trees[0], labels
            )
        for tree, step in zip(trees, steps.tolist(), strict=True):
            intervals.append(EdgeInterval(start, start + step, edges[tree]))
            start += step
        amounts = rest
        if labels is not None:
            return split(Minor(nodes, edges, ends, amounts, start), labels)
        batch = min(2 * batch, 256)
    intervals.append(EdgeInterval(start, 1.0, edges[lightest_forest(nodes, ends, -amounts)]))
    return []


@kernel
def _heaviest_trees(
    nodes: int, ends: Ints, amounts: Floats, order: Ints, mass: float, most: int
) -> tuple[Ints, Floats, Floats]:
    """Up to `most` times, take as much of the heaviest tree as its edges allow.

    `order` lists the edges, heaviest first. A tree's edges all lose the same, so a merge keeps it.
    """
    trees, steps, rest = np.empty((most, nodes - 1), np.int64), np.empty(most), amounts.copy()
    passed = np.empty_like(order)
    for index in range(most):
        tree, parent, taken, read = trees[index], np.arange(nodes), 0, 0
        while taken < nodes - 1:
            edge = order[read]
            if unite(parent, ends[edge, 0], ends[edge, 1]):
                tree[taken] = edge
                taken += 1
            else:
                passed[read - taken] = edge
            read += 1
        step = rest[tree[-1]]
        if step <= DUST or step > mass - SLACK:  # only rounding is left
            step = mass
        for edge in tree:
            rest[edge] = max(rest[edge] - step, 0.0)
        others, place = 0, 0
        for edge in tree:
            while others + taken < len(order):
                other = passed[others] if others + taken < read else order[others + taken]
                if rest[other] < rest[edge]:
                    break
                order[place] = other
                others, place = others + 1, place + 1
            order[place] = edge
            place += 1
        for other in passed[others : read - taken]:
            order[place] = other
            place += 1
        steps[index] = step
        mass -= step
        if mass <= 0:
            return trees[: index + 1], steps[: index + 1], rest
    return trees, steps, rest


def overfull(nodes: int, ends: Ints, amounts: Floats, mass: float) -> Ints | None:
    """A partition with too little across it for trees of total `mass`, if there is one."""
    labels = fill(nodes, ends, amounts, mass + SLACK)[1]
    return labels if 1 < labels.max() + 1 < nodes else None


def _longest_step(
    nodes: int, ends: Ints, amounts: Floats, mass: float, tree: Ints, labels: Ints
) -> tuple[float, Floats, Ints]:
    """The most of `tree` that can be taken, what is left, and the partition that is then tight."""
    step, tight = min(mass, float(amounts[tree].min())), labels
    rest = amounts.copy()
    violated: Ints | None = labels
    while violated is not None:
        across, needed = crossing(ends, violated), violated.max()
        surplus, wasted = amounts[across].sum() - mass * needed, across[tree].sum() - needed
        shorter = max(float(surplus / wasted), 0.0) if wasted else 0.0
        step, tight, progress = min(step, shorter), violated, 0 < shorter < step
        rest[tree] = np.maximum(amounts[tree] - step, 0.0)
        violated = overfull(nodes, ends, rest, mass - step) if progress else None
    return step, rest, tight


def split(minor: Minor, labels: Ints) -> list[Minor]:
    """The graph between the parts of a tight partition, and the graph inside each part."""
    across = crossing(minor.ends, labels)
    owner = np.where(across, -1, labels[minor.ends[:, 0]])
    minors = []
    for part in np.unique(owner):
        inner = owner == part
        ends = labels[minor.ends[inner]] if part < 0 else minor.ends[inner]
        names, ends = np.unique(ends, return_inverse=True)
        minors.append(
            Minor(len(names), minor.edges[inner], ends, minor.amounts[inner], minor.start)
        )
    return minors
