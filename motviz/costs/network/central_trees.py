"""Spanning trees taken off in short steps, so that what is left stays well inside their polytope.

`tree_packing` takes as much of each tree as it can, and then pays for a check of the whole graph at
each partition that becomes tight. A large graph of nearly equal edges has thousands of those. Here
each tree is the lightest under a barrier on the constraints that are known, so it spares those with
little slack. What is left then shrinks geometrically, and some hundreds of trees use it up.

A constraint says that the edges across a partition into p parts hold at least p - 1 trees' worth.
Those of single nodes are known from the start, and others are learnt when a check fails.
So many constraints hold large regions that they cannot all be learnt. A region that gains on the
others would gain ever faster, so a pressure, found by a Laplacian, steers the trees towards it.
"""

from typing import Any

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack
from scipy.sparse.linalg import splu

from motviz._numerics import graphs
from motviz.core.arrays import Floats, Ints
from motviz.core.shortcuts import Interrupted
from motviz.costs.network.tree_packing import EdgeInterval, Minor, fill, overfull, split

LARGE = 1000  # edges: with fewer, long steps are as quick, and make fewer scenarios
SPARSE = 8  # edges a node: with more, each has so small a share that the steps are too short
WEAKEST = 1e-4  # strength: below it, edges that are nearly filled differ by less than rounding
FIRST_STEP, LONGEST_STEP = 0.01, 0.06  # of what is left: the first must mind unknown constraints
SLACK_USED = 0.4  # the most of a constraint's slack that one step takes
SPREADING = 10.0  # the pressure's weight beside the barrier; a few times more or less does as well
THIN = 1e-6  # a constraint with less slack is as good as tight, and the steps would be too short
LAST_MASS = 2e-12  # one tree may stand in for all that is left from here on
MOST_TREES, MOST_FAILURES = 4000, 40  # failed checks; past either, long steps take over
LONGEST_BATCH = 128  # trees between two checks
FILLED, ROOMY = 1500, 1.2  # edges that are filled up, and the least degree of their ends


def take_off(
    graph: Minor, up: Floats, strength: float, interrupted: Interrupted
) -> tuple[list[EdgeInterval], list[Minor]]:
    """Pack the large and evenly dense minors of a graph, and leave the rest to `decompose`.

    Those are the minors of its principal partition, in each of which the amounts can be
    proportional to `up`. If interrupted, the rest only tells how far the trees got.
    """
    if not _suits(graph) or strength < WEAKEST:
        return [], [graph.holding(graph.amounts)]
    intervals: list[EdgeInterval] = []
    capacity = np.minimum(up, strength) / strength * (graph.ends[:, 0] != graph.ends[:, 1])
    pending, rest = [graph.holding(capacity)], list[Minor]()
    while pending:
        minor = pending.pop()
        nodes, _, ends, room, _ = minor
        if interrupted():
            return intervals, [*rest, *pending, minor]
        if _suits(minor):
            even = room * ((nodes - 1) / room.sum())
            if (labels := overfull(nodes, ends, even, 1.0)) is not None:
                pending += split(minor, labels)
                continue
            is_full = room.sum() <= (nodes - 1) * (1 + 1e-13)
            if (amounts := even if is_full else _partly_filled(minor, even)) is not None:
                taken, left = _peel(minor.holding(amounts), interrupted)
                if is_full or left is None:
                    intervals += taken
                    rest += [] if left is None else [left]
                    continue
        rest.append(minor.holding(fill(nodes, ends, room, 1.0)[0]))
    return intervals, rest


def _suits(minor: Minor) -> bool:
    return LARGE <= len(minor.edges) <= SPARSE * minor.nodes


def _partly_filled(minor: Minor, even: Floats) -> Floats | None:
    """Nearby amounts that fill some edges, if there are any.

    Each tree adds a scenario to the plan, and so does each edge that is not filled.
    """
    nodes, _, ends, room, _ = minor
    roomy = np.bincount(ends.ravel(), even.repeat(2), nodes) > ROOMY
    free = np.random.default_rng(0).permutation(
        np.flatnonzero(roomy[ends].all(axis=1) & (room < 1))
    )
    raised, lowered = np.split(free, [min(FILLED, len(free) // 2)])
    if len(raised) < LARGE:
        return None
    amounts = even.copy()
    amounts[raised] = room[raised]
    amounts[lowered] *= 1 - (room - even)[raised].sum() / even[lowered].sum()
    fits = amounts.min() > 0 and overfull(nodes, ends, amounts, 1.0) is None
    return amounts if fits else None


def _peel(minor: Minor, interrupted: Interrupted) -> tuple[list[EdgeInterval], Minor | None]:
    """The trees that were taken off in short steps, and what is left if those got stuck."""
    nodes, edges, ends, amounts, _ = minor
    barrier, intervals = Barrier(nodes, ends, amounts), list[EdgeInterval]()
    mass, batch, failures, longest = 1.0, 4, 0, FIRST_STEP
    while failures < MOST_FAILURES and len(intervals) < min(len(edges), MOST_TREES):
        rest, left, taken = amounts.copy(), mass, list[EdgeInterval]()
        while len(taken) < batch and left > LAST_MASS and not interrupted():
            if not (found := barrier.step(rest / left, longest)):
                break
            tree, step = found[0], found[1] * left
            taken.append(EdgeInterval(1 - left, 1 - (left - step), edges[tree]))
            rest[tree] -= step
            left -= step
        if not taken:
            break
        if left <= LAST_MASS:
            return [*intervals, *taken[:-1], taken[-1]._replace(end=1.0)], None
        if (labels := overfull(nodes, ends, rest, left)) is None:
            intervals += taken
            amounts, mass, batch = rest, left, min(2 * batch, LONGEST_BATCH)
            longest *= 1.5
        else:
            barrier.learn(labels)
            failures, batch, longest = failures + 1, max(batch // 2, 4), 0.7 * longest
        longest = max(min(longest, LONGEST_STEP / (1 + failures / 4)), FIRST_STEP)
    return intervals, minor._replace(amounts=amounts, start=1 - mass)


class Barrier:
    """The known constraints of a graph's spanning tree polytope."""

    def __init__(self, nodes: int, ends: Ints, shares: Floats) -> None:
        self._nodes, self._ends = nodes, ends
        places = ends.ravel(), np.arange(len(ends)).repeat(2)
        self._across: Any = csr_array((np.ones(ends.size), places), shape=(nodes, len(ends)))
        self._needed, self._first_shares = np.ones(nodes), shares
        self._incidence = self._across
        signs = np.tile([1.0, -1.0], len(ends))
        oriented = csr_array((signs, places), shape=(nodes, len(ends)))
        self._laplacian = splu((oriented @ oriented.T + eye_array(nodes) / nodes**2).tocsc())

    def learn(self, labels: Ints) -> None:
        """Add a constraint for each cluster of a partition's parts, apart from the largest."""
        ends = labels[self._ends]
        parts, largest = labels.max() + 1, np.bincount(labels).argmax()
        clusters = graphs.components(parts, ends[(ends != largest).all(axis=1)])
        edges = np.flatnonzero(ends[:, 0] != ends[:, 1])
        outer = np.where(ends[edges, 0] == largest, ends[edges, 1], ends[edges, 0])
        shape = clusters.max() + 1, len(ends)
        across = csr_array((np.ones(len(edges)), (clusters[outer], edges)), shape=shape)
        others = np.flatnonzero(np.arange(shape[0]) != clusters[largest])
        self._across = vstack([self._across, across[others]], format="csr")
        self._needed = np.append(self._needed, np.bincount(clusters)[others])

    def step(self, shares: Floats, longest: float) -> tuple[Ints, float] | None:
        """A tree and how much of it to take from a point of the polytope. None at its boundary."""
        slack = self._across @ shares - self._needed
        if min(slack.min(), shares.min(), 1 - shares.max()) < THIN:
            return None
        lengths = slack**-2 @ self._across + shares**-2 - (1 - shares) ** -2
        pressure = self._laplacian.solve(self._incidence @ (shares - self._first_shares))
        lengths -= SPREADING * (pressure @ self._incidence)
        tree, held = graphs.lightest_forest(self._nodes, self._ends, lengths), np.zeros(len(shares))
        held[tree] = 1.0
        waste = (self._across @ held - self._needed) / slack
        steepest = max(waste.max(), (held / shares + (1 - held) / (1 - shares)).max())
        return tree, min(SLACK_USED / float(steepest), longest)
