"""Moats: cuts that are laid in rings around sets of terminals, in an undirected network.

The sets are nested or disjoint, and each asks for a width. From the smallest set on, Dijkstra's
algorithm spreads outwards through the capacity that is left, and its front at each moment is a cut.
A moat is *blocked* if it gets through a part that a moat around other terminals has entered. The
ways by which the moats came to that part then form a tree which each of their cuts crosses once.
So the tree's capacity is less than the widths of the sets that split its terminals.

Links and nodes are both called *elements* here: first the links, and then the nodes. A node that
cannot fail is an element without capacity, which no cut ever holds.
"""

import heapq
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from motviz._numerics.compiled import kernel
from motviz._numerics.halting import halt_flag, halt_if_told
from motviz.core.arrays import Flags, Floats, Ints
from motviz.costs.network.network import Network
from motviz.costs.network.packing import RunLengthSets


class Growth(NamedTuple):
    """Cuts that fit into the capacities."""

    sets: Flags  # of terminals, around which they lie
    cuts: RunLengthSets
    weights: Floats
    filled: int  # how many capacities they use up
    trees: list[Ints]  # the elements of each tree that blocked a moat

    @property
    def total(self) -> float:
        return float(self.weights.sum())


class Moats:
    """The graph of a network's elements, in which a link lies between its two ends."""

    def __init__(self, network: Network) -> None:
        links = len(network.ends)
        self.elements, self.terminals = links + network.nodes, links + network.terminal_nodes
        pairs = np.repeat(np.arange(links), 2), links + network.ends.ravel()
        touching = csr_array((np.ones(2 * links), pairs), shape=(self.elements, self.elements))
        graph = (touching + touching.T).tocsr()
        self._first, self._neighbours = (
            graph.indptr.astype(np.int64),
            graph.indices.astype(np.int64),
        )

    def bridges(self, capacity: Floats) -> list[Ints]:
        """A short path between each two terminals whose Voronoi regions touch."""
        tails, heads = np.repeat(np.arange(self.elements), np.diff(self._first)), self._neighbours
        graph = csr_array((capacity[heads], heads, self._first), (self.elements, self.elements))
        distance, previous, nearest = dijkstra(
            graph, indices=self.terminals, min_only=True, return_predecessors=True
        )
        across = np.flatnonzero(nearest[tails] < nearest[heads])
        across = across[np.argsort(distance[tails[across]] + distance[heads[across]])]
        ends = np.column_stack([tails[across], heads[across]])
        shortest = np.unique(nearest[ends] @ np.array([self.elements, 1]), return_index=True)[1]
        paths, previous = [], previous.tolist()
        for path in ends[shortest].tolist():
            for element in path[:2]:
                while (element := previous[element]) >= 0:
                    path.append(element)
            paths.append(np.sort(path))
        return paths

    def grow(self, capacity: Floats, sets: Flags, widths: Floats, dust: float) -> Growth:
        """Lay the moats. A row of `sets` flags terminals, and capacities under `dust` are spent."""
        order, room = np.argsort(sets.sum(axis=1), kind="stable"), capacity.copy()
        layout = self._first, self._neighbours, self.terminals
        weights, runs, marks, members = _grow(
            *layout, room, sets[order], widths[order], dust, halt_flag()
        )
        halt_if_told()
        trees = [np.sort(members[start:stop]) for start, stop in pairwise(marks.tolist())]
        filled = np.count_nonzero(capacity) - np.count_nonzero(room)
        return Growth(sets, RunLengthSets(*runs.reshape(-1, 3).T), weights, int(filled), trees)


# A claim says that a moat was the first of its nest to enter an element. These are its fields.
MOAT, TERMINAL, CAME_FROM, OLDER = range(4)


@kernel
def _grow(
    first: Ints,
    neighbours: Ints,
    terminals: Ints,
    room: Floats,
    sets: Flags,
    widths: Floats,
    dust: float,
    halt: Flags,
) -> tuple[Floats, Ints, Ints, Ints]:
    """The cuts' weights, their runs in threes, where each tree begins in a list, and that list."""
    elements = len(room)
    claims, newest = [0][:0], np.full(elements, -1)
    for place, element in enumerate(terminals):
        newest[element] = len(claims)
        for field in (-1, place, -1, -1):
            claims.append(field)
    seen, in_tree = np.full(elements, -1), np.full(elements, -1)
    first_cut = np.zeros(elements, np.int64)
    weights, runs, marks, members = [0.0][:0], [0][:0], [0], [0][:0]
    for moat in range(len(sets)):
        if halt[0]:
            break
        inside, width, now, own = sets[moat], widths[moat], 0.0, 0
        front, claimed = [(0.0, 0)][:0], [0][:0]
        for place, element in enumerate(terminals):
            if inside[place]:
                own, seen[element], first_cut[element] = place, moat, len(weights)
                heapq.heappush(front, (0.0, element))
        while front and now < width - dust:
            time, element = front[0]
            if time > now + dust:
                weights.append(min(time, width) - now)
                now = min(time, width)
                claimed.clear()  # they have been charged, so their claims stand
                continue
            if _is_claimed(claims, newest[element], inside, False):
                _trace(claims, newest, element, moat, in_tree, members)
                marks.append(len(members))
                break
            heapq.heappop(front)
            room[element] = 0.0
            _close_run(runs, element, first_cut[element], len(weights))
            for other in neighbours[first[element] : first[element + 1]]:
                if seen[other] != moat:
                    seen[other], first_cut[other] = moat, len(weights)
                    heapq.heappush(front, (now + room[other], other))
                    if not _is_claimed(claims, newest[other], inside, True):
                        older, newest[other] = newest[other], len(claims)
                        for field in (moat, own, element, older):
                            claims.append(field)
                        claimed.append(other)
        for element in claimed:  # no cut of this moat has reached them
            newest[element] = claims[newest[element] + OLDER]
        for time, element in front:
            room[element] = time - now if time > now + dust else 0.0
            _close_run(runs, element, first_cut[element], len(weights))
    return np.array(weights), np.array(runs), np.array(marks), np.array(members)


@kernel
def _is_claimed(claims: list[int], claim: int, inside: Flags, from_inside: bool) -> bool:
    """Whether a list of claims has one from inside the set, or else one from outside it."""
    while claim >= 0 and inside[claims[claim + TERMINAL]] != from_inside:
        claim = claims[claim + OLDER]
    return claim >= 0


@kernel
def _trace(
    claims: list[int], newest: Ints, start: int, moat: int, in_tree: Ints, members: list[int]
) -> None:
    """List the elements on the ways back from `start`. A way heeds no moat later than its own."""
    pending, in_tree[start] = [(start, moat)], moat
    while pending:
        element, latest = pending.pop()
        members.append(element)
        claim = newest[element]
        while claim >= 0:
            before = claims[claim + CAME_FROM]
            if claims[claim + MOAT] <= latest and before >= 0 and in_tree[before] != moat:
                in_tree[before] = moat
                pending.append((before, claims[claim + MOAT]))
            claim = claims[claim + OLDER]


@kernel
def _close_run(runs: list[int], element: int, first: int, stop: int) -> None:
    if first < stop:
        for entry in (element, first, stop):
            runs.append(entry)
