"""A frontier dynamic program: connectivity as an automaton that reads one edge at a time.

The frontier is the nodes that have both read and unread edges. A state says which of them the
working edges have joined, with four bits a node. It is small when the graph is narrow.
"""

from functools import lru_cache

import numpy as np

from motviz._numerics.compiled import kernel
from motviz._numerics.graphs import components
from motviz._numerics.maxflow import incidence
from motviz.core.arrays import Flags, Floats, Ints
from motviz.core.errors import TooLargeError
from motviz.costs.diagram import Diagram
from motviz.costs.network.network import Network

MAX_WIDTH = 12
MAX_STATES = 3_000_000
# The first two states of every layer but the first. Once reached, they are never left.
DISCONNECTED, CONNECTED = 0, 1
_LOST, _JOINED = -2, -1  # their keys, which sort first


def frontier_diagram(network: Network) -> Diagram:
    """The automaton, whose last states are DISCONNECTED and CONNECTED. Wide graphs are refused."""
    answer = _cached(network.nodes, network.ends.tobytes(), network.terminals)
    if isinstance(answer, str):
        raise TooLargeError(f"The network is too wide to sum over its failures exactly: {answer}.")
    return answer


@lru_cache(maxsize=8)
def _cached(nodes: int, packed_ends: bytes, terminals: tuple[int, int] | None) -> Diagram | str:
    ends = np.frombuffer(packed_ends, dtype=np.int64).reshape(-1, 2).copy()
    labels = components(nodes, ends)
    source, sink = terminals or (-1, -1)
    hopeless = labels.max() > 0 if terminals is None else labels[source] != labels[sink]
    if hopeless or nodes == 1 or (terminals and source == sink):
        return _constant(len(ends), DISCONNECTED if hopeless else CONNECTED)

    order, width = _edge_order(nodes, ends)
    if width > MAX_WIDTH:
        return f"its frontier has more than {MAX_WIDTH} nodes"
    unread = np.bincount(ends.ravel(), minlength=nodes)
    frontier: list[int] = []
    keys, arrows, states = np.zeros(1, dtype=np.int64), [], 0
    for edge in order:
        known = len(frontier)
        frontier += sorted(set(ends[edge].tolist()) - set(frontier))
        np.subtract.at(unread, ends[edge], 1)
        # Marks 0 and 1 belong to the components of the two terminals.
        marks = [{source: 0, sink: 1}.get(node, 16 + i) for i, node in enumerate(frontier)]
        stays = unread[frontier] > 0
        first, second = (frontier.index(node) for node in ends[edge])
        last = not unread.any()
        children = _step(
            keys, known, np.array(marks), first, second, stays, terminals is None, last
        )
        keys, targets = np.unique(np.append([_LOST, _JOINED], children), return_inverse=True)
        arrows.append(targets[2:].reshape(2, -1).astype(np.int32))
        frontier = [node for node in frontier if unread[node]]
        if (states := states + len(keys)) > MAX_STATES:
            return f"its frontier of {width} nodes takes more than {MAX_STATES:,} states"
    return Diagram(order.tolist(), arrows, 2)


def _constant(edges: int, state: int) -> Diagram:
    arrows = [np.full((2, 2 if layer else 1), state, dtype=np.int32) for layer in range(edges)]
    return Diagram(range(edges), arrows, 2)


@kernel
def _step(
    keys: Ints,
    known: int,
    new_marks: Ints,
    first: int,
    second: int,
    stays: Flags,
    all_terminal: bool,
    last: bool,
) -> Ints:
    """Each state's successor if the edge between two frontier places fails, and if it works."""
    children = np.empty((2, len(keys)), dtype=np.int64)
    marks, renamed = new_marks.copy(), np.empty(32, dtype=np.int64)
    for state in range(len(keys)):
        for works in range(2):
            if keys[state] < 0:
                children[works, state] = keys[state]
                continue
            for place in range(len(marks)):
                marks[place] = keys[state] >> 4 * place & 15 if place < known else new_marks[place]
            low, high = min(marks[first], marks[second]), max(marks[first], marks[second])
            if works and low == 0 and high == 1:
                children[works, state] = _JOINED
                continue
            renamed[:] = -1
            key, shift, fresh = 0, 0, 2
            for place in range(len(marks)):
                if works and marks[place] == high:
                    marks[place] = low
                mark = marks[place]
                if stays[place]:
                    if renamed[mark] < 0:
                        renamed[mark] = mark if mark < 2 else fresh
                        fresh += mark >= 2
                    key |= renamed[mark] << shift
                    shift += 4
            for place in range(len(marks)):
                closed = renamed[marks[place]] < 0  # this component can grow no more
                if closed and (all_terminal or marks[place] < 2):
                    whole = all_terminal and last and marks[first] == marks[second]
                    key = _JOINED if whole else _LOST
            children[works, state] = key
    return children


def _edge_order(nodes: int, ends: Ints) -> tuple[Ints, int]:
    """The best of several greedy orders, and its widest frontier."""
    tries = int(np.clip(2e7 / (nodes * (nodes + len(ends))), 1, 200))
    rng = np.random.default_rng(0)
    orders = [_greedy_ranks(nodes, ends, rng.random(nodes)) for _ in range(tries)]
    ranks, _, width = min(orders, key=lambda order: order[1])
    return np.lexsort((ranks[ends].min(axis=1), ranks[ends].max(axis=1))), width


@kernel
def _greedy_ranks(nodes: int, ends: Ints, luck: Floats) -> tuple[Ints, float, int]:
    """Add the node that widens the frontier least. Return ranks, estimated size and width.

    It gives up, with an infinite size, once the frontier is too wide.
    """
    first, arcs = incidence(nodes, ends)
    tails = ends.reshape(-1)
    ranks, unread = np.full(nodes, -1), first[1:] - first[:-1]
    touching = np.zeros(nodes, dtype=np.int64)
    width, widest, size = 0, 0, 0.0
    for rank in range(nodes):
        best, best_score = -1, np.inf
        for node in range(nodes):
            if ranks[node] >= 0:
                continue
            score = 100.0 + luck[node]
            if touching[node]:
                score = (unread[node] > 0) + 0.1 * (unread[node] - touching[node] + luck[node])
                for arc in arcs[first[node] : first[node + 1]]:
                    score -= ranks[tails[arc ^ 1]] >= 0 and unread[tails[arc ^ 1]] == 1
            if score < best_score:
                best, best_score = node, score
        ranks[best] = rank
        width += 1
        if width > MAX_WIDTH:
            return ranks, np.inf, width
        widest, size = max(widest, width), size + 3.0**width
        for arc in arcs[first[best] : first[best + 1]]:
            head = tails[arc ^ 1]
            unread[head] -= 1
            touching[head] += 1
            width -= head != best and ranks[head] >= 0 and unread[head] == 0
        width -= unread[best] == 0
    return ranks, size, widest
