"""Short cuts of links, nodes and groups, by maximum flows through nodes that are split in two.

    minimise  the sum of length[e] over the parts e of C,   over cuts C

Groups make the problem NP-hard. Their lengths are spread over their links, so that a minimum cut
gives a lower bound. Branch and bound then either pays for a group in full, or rules it out.

References:
    J. Hao and J. B. Orlin, A faster algorithm for finding the minimum cut in a directed graph,
    Journal of Algorithms 17 (1994).
"""

from itertools import pairwise
from typing import Any

import numpy as np

from motviz._numerics.compiled import kernel
from motviz._numerics.halting import halt_flag, halt_if_told
from motviz._numerics.maxflow import incidence
from motviz.core.arrays import Flags, Floats, Ints
from motviz.costs.network.branch_and_bound import TIE, Relaxed
from motviz.costs.network.network import Network

OPEN, PAID, BANNED = 0, 1, 2
WORK_A_CALL = 5e4  # subproblems times parts: milliseconds, and enough for a round of the LP
NUDGES = (2e-2, 1e-3, 1e-6)  # of the way to the limit: cuts of few parts pack best, and come first
LAYERS, CUTS_A_ROUND = 20, 200  # more would slow the LP by more than the rounds that they save


class Cuts:
    """A subproblem is what is decided about each group, and the first terminal that is cut off."""

    def __init__(self, network: Network) -> None:
        self._network, nodes = network, network.nodes
        # Arcs enter node v at v, and leave it at v + nodes.
        arcs, links = network.arcs
        inner = np.arange(nodes)
        ends = np.vstack([arcs + np.array([nodes, 0]), np.column_stack([inner, inner + nodes])])
        node_parts = len(network.ends) + inner if network.failing_nodes else np.full(nodes, -1)
        node_parts[network.terminal_nodes] = -1  # a terminal is a cut by itself
        self._graph = ends, *incidence(2 * nodes, ends), np.append(links, node_parts)
        shared = network.needs[network.needs[:, 1] >= network.first_group]
        self._shared: Any = (
            np.searchsorted(shared[:, 0], np.arange(network.parts + 1)),
            *shared.T.copy(),
        )

    def guesses(self, lengths: Floats, limit: float, capacity: Floats) -> list[Ints]:
        for nudge in NUDGES:
            layers = self._layers(lengths + nudge * (limit - lengths), limit)
            if found := [cut for cut in layers if lengths[cut].sum() < limit]:
                return found
        return []

    def _layers(self, lengths: Floats, limit: float) -> list[Ints]:
        """Short cuts, and then those behind them. Branching gives variety enough by itself."""
        network, terminals, found = self._network, self._network.terminal_nodes, []
        for _ in range(LAYERS):
            sets = self._explore(lengths, limit, None, False, terminals).sets
            found += sets
            if len(sets) <= len(network.vital) or network.groups or len(found) > CUTS_A_ROUND:
                break
            lengths[np.concatenate(sets)] = limit
            terminals = terminals if network.directed else terminals[::-1].copy()
        return found

    def shorter_than(self, lengths: Floats, limit: float) -> list[Ints]:
        """Some cuts under `limit`. Without groups, the shortest of all is among them, if any."""
        cuts = self._explore(lengths, limit, None, False, self._network.terminal_nodes).sets
        return [cut for cut in cuts if lengths[cut].sum() < limit]

    def relax(self, lengths: Floats, limit: float, subproblem: Any) -> Relaxed:
        return self._explore(lengths, limit, subproblem, True, self._network.terminal_nodes)

    def _explore(
        self, lengths: Floats, limit: float, subproblem: Any, only_best: bool, terminals: Ints
    ) -> Relaxed:
        network = self._network
        size = 2 * (len(terminals) + int(WORK_A_CALL / network.parts)) if network.groups else 1
        decisions = np.zeros((size, len(network.groups)), np.int8)
        targets = np.zeros(size, np.int64)
        decisions[0], targets[0] = subproblem or (OPEN, 0)
        bounds, queue = np.zeros(size), (decisions, targets)
        layout = self._graph, self._shared, terminals
        done, made, marks, parts = _branch(
            *layout, lengths, limit, only_best, *queue, bounds, halt_flag()
        )
        halt_if_told()
        sets = [np.sort(parts[start:stop]) for start, stop in pairwise(marks.tolist())]
        sets += [] if subproblem else list(network.vital[:, None])
        left = ((bounds[i], (decisions[i].copy(), targets[i])) for i in range(done, made))
        return Relaxed(sets, left, done)


@kernel
def _branch(
    graph: tuple[Ints, Ints, Ints, Ints],
    shared: tuple[Ints, Ints, Ints],
    terminals: Ints,
    lengths: Floats,
    limit: float,
    only_best: bool,
    decisions: Ints,
    targets: Ints,
    bounds: Floats,
    halt: Flags,
) -> tuple[int, int, Ints, Ints]:
    """Work through a queue of subproblems, which holds one at first, until it is empty or full.

    Return how many were done and made, where each cut begins in a list of parts, and that list.
    """
    first_group, done, made = len(lengths) - decisions.shape[1], 0, 1
    marks, parts, wanted = [0], [0][:0], limit
    while done == 0 or (done < made and made + 2 <= len(targets)):
        decided, target, asked, spent = decisions[done], targets[done], lengths.copy(), 0.0
        done += 1
        for group in range(len(decided)):
            if decided[group] != OPEN:
                spent += lengths[first_group + group] if decided[group] == PAID else 0.0
                asked[first_group + group] = 0.0 if decided[group] == PAID else np.inf
        charges = _charges(asked, *shared)
        sinks = terminals[: target + 1] if target else terminals
        flows, starts, crossed = _sink_cuts(
            *graph, charges, sinks, max(target, 1), limit - spent, halt
        )
        for place in range(len(flows)):
            if spent + flows[place] >= limit:
                continue
            cut, length = crossed[starts[place] : starts[place + 1]], 0.0
            group = _use_groups(cut, asked, charges, *shared) if len(decided) else -1
            for part in cut:
                if part < first_group or part not in parts[marks[-1] :]:
                    parts.append(part)
                    length += lengths[part]
            if length < wanted:
                marks.append(len(parts))
                limit = min(limit, length - TIE) if only_best else limit
            del parts[marks[-1] :]
            for choice in range(PAID, BANNED + 1 if group >= 0 else PAID):
                for other in range(len(decided)):
                    decisions[made, other] = (
                        choice if first_group + other == group else decided[other]
                    )
                targets[made], bounds[made], made = place, spent + flows[place], made + 1
    return done, made, np.array(marks), np.array(parts)


@kernel
def _charges(lengths: Floats, first: Ints, links: Ints, groups: Ints) -> Floats:
    """At most each part's length, and such that a group's links cost no more than the group."""
    charges, rest = lengths.copy(), lengths.copy()
    waiting = np.zeros(len(lengths))
    for pair in range(len(links)):
        if lengths[groups[pair]] == 0:
            charges[links[pair]] = 0.0
    for pair in range(len(links)):
        waiting[groups[pair]] += charges[links[pair]] > 0
    for pair in range(len(links)):
        link = links[pair]
        if pair == first[link] and charges[link] > 0:
            for group in groups[pair : first[link + 1]]:
                charges[link] = min(charges[link], rest[group] / waiting[group])
            for group in groups[pair : first[link + 1]]:
                rest[group] = max(rest[group] - charges[link], 0)
                waiting[group] -= 1
    return charges


@kernel
def _use_groups(
    cut: Ints, lengths: Floats, charges: Floats, first: Ints, links: Ints, groups: Ints
) -> int:
    """Put groups in the place of links while that pays. Return the group to branch on, or -1."""
    worth, branch, most = np.zeros(len(lengths)), -1, 0.0
    for link in cut:
        for group in groups[first[link] : first[link + 1]]:
            if 0 < charges[link] < lengths[link] and lengths[group] < np.inf:
                worth[group] += min(lengths[link], lengths[group]) - charges[link] + 1e-300
                if worth[group] > most:
                    branch, most = group, worth[group]
    while True:
        worth[:] = 0.0
        best, most = -1, 0.0
        for link in cut:
            for group in groups[first[link] : first[link + 1]]:
                worth[group] += lengths[link]
                if worth[group] > lengths[group] and worth[group] / lengths[group] > most:
                    best, most = group, worth[group] / lengths[group]
        if best < 0:
            return branch
        for place, link in enumerate(cut):
            for group in groups[first[link] : first[link + 1]]:
                if group == best:
                    cut[place] = best


@kernel
def _sink_cuts(
    ends: Ints,
    first: Ints,
    arcs: Ints,
    parts: Ints,
    charges: Floats,
    terminals: Ints,
    start: int,
    limit: float,
    halt: Flags,
) -> tuple[Floats, Ints, Ints]:
    """For each terminal from `start` on, a minimum cut from all before it, if under `limit`.

    Return the flows, where each cut begins in a list of parts, and that list. A sink then joins the
    sources, so its flow may stay, and searches from the next sink end nearby (Hao and Orlin).
    """
    nodes, tails, room = len(first) - 1, ends.reshape(-1), np.zeros(2 * len(ends))
    for arc in range(len(ends)):
        room[2 * arc] = charges[parts[arc]] if parts[arc] >= 0 else np.inf
    flows, marks = np.full(len(terminals), np.inf), np.zeros(len(terminals) + 1, np.int64)
    is_source, stamp = np.zeros(nodes, np.bool_), np.zeros(nodes, np.int64)
    onward, queue = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    crossed, search = [0][:0], 0
    for place, sink in enumerate(terminals):
        flow = 0.0 if place >= start else np.inf
        while flow < limit and not halt[0]:
            search += 1
            stamp[sink], queue[0], reached, index, source = search, sink, 1, 0, -1
            while source < 0 and index < reached:
                head = np.uint32(queue[index])  # unsigned indices need no test for wrapping
                for slot in range(first[head], first[head + 1]):
                    inward = np.uint32(arcs[np.uint32(slot)] ^ 1)
                    node = tails[inward]
                    if room[inward] > 0 and stamp[np.uint32(node)] != search:
                        stamp[node], onward[node], queue[reached] = search, inward, node
                        reached += 1
                        source = node if is_source[node] else source
                index += 1
            if source < 0:
                flows[place] = flow
                for node in queue[:reached]:
                    for arc in arcs[first[node] : first[node + 1]]:
                        if arc & 1 and stamp[tails[arc ^ 1]] != search:
                            crossed.append(parts[arc >> 1])
                break
            moved, node = np.inf, source
            while node != sink:
                moved, node = min(moved, room[onward[node]]), tails[onward[node] ^ 1]
            while source != sink:
                room[onward[source]] -= moved
                room[onward[source] ^ 1] += moved
                source = tails[onward[source] ^ 1]
            flow += moved
        marks[place + 1] = len(crossed)
        is_source[sink] = is_source[sink + nodes // 2] = True
    return flows, marks, np.array(crossed)
