"""Short cuts of links, nodes and groups, by maximum flows through nodes that are split in two.

Groups make the problem hard. Their lengths are spread over their links, which gives a lower bound,
and then a group is either paid for in full or ruled out.
"""

from typing import Any

import numpy as np

from motviz._numerics.compiled import kernel
from motviz._numerics.halting import halt_flag, halt_if_told
from motviz._numerics.maxflow import incidence
from motviz.core.arrays import Flags, Floats, Ints
from motviz.costs.network.branching import Relaxed
from motviz.costs.network.network import Network


class Cuts:
    """A subproblem is the groups paid for, those ruled out, and the first terminal cut off."""

    def __init__(self, network: Network) -> None:
        self._network, nodes = network, network.nodes
        # Arcs enter node v at v, and leave it at v + nodes.
        arcs, links = network.arcs
        inner = np.arange(nodes)
        ends = np.vstack([arcs + np.array([nodes, 0]), np.column_stack([inner, inner + nodes])])
        own = len(network.ends) + inner if network.failing_nodes else np.full(nodes, -1)
        own[network.terminal_nodes] = -1  # a terminal is a cut by itself
        self._graph = ends, *incidence(2 * nodes, ends), np.append(links, own)
        shared = network.needs[network.needs[:, 1] >= network.first_group]
        self._shared = np.searchsorted(shared[:, 0], np.arange(network.parts + 1)), *shared.T.copy()

    def guesses(self, lengths: Floats, limit: float) -> list[Ints]:
        return self.relax(lengths, limit, None).sets

    def relax(self, lengths: Floats, limit: float, subproblem: Any) -> Relaxed:
        terminals = self._network.terminal_nodes
        paid, banned, target = subproblem or ((), (), 0)
        asked, spent = lengths.copy(), float(lengths[list(paid)].sum())
        asked[list(paid)], asked[list(banned)] = 0.0, np.inf
        prices = _prices(asked, *self._shared)
        sinks = terminals[: target + 1] if target else terminals
        flows, marks, crossed = _sink_cuts(
            *self._graph, prices, sinks, target or 1, limit - spent, halt_flag()
        )
        halt_if_told()
        sets = [] if subproblem else list(self._network.vital[:, None])
        children = []
        for place in np.flatnonzero(flows < limit - spent).tolist():
            cut, group = crossed[marks[place] : marks[place + 1]], -1
            if self._network.groups:
                cut, group = _with_groups(cut, asked, prices, *self._shared)
            sets.append(np.unique(cut))
            if group >= 0:
                children.append((spent + flows[place], (paid, (*banned, group), place)))
                lower = spent + max(flows[place], lengths[group])
                children.append((lower, ((*paid, group), banned, place)))
        return Relaxed(sets, children)


@kernel
def _prices(lengths: Floats, first: Ints, links: Ints, groups: Ints) -> Floats:
    """At most each part's length, and such that a group's links cost no more than the group."""
    prices, rest = lengths.copy(), lengths.copy()
    waiting = np.zeros(len(lengths))
    for pair in range(len(links)):
        if lengths[groups[pair]] == 0:
            prices[links[pair]] = 0.0
    for pair in range(len(links)):
        waiting[groups[pair]] += prices[links[pair]] > 0
    for pair in range(len(links)):
        link = links[pair]
        if pair == first[link] and prices[link] > 0:
            for group in groups[pair : first[link + 1]]:
                prices[link] = min(prices[link], rest[group] / waiting[group])
            for group in groups[pair : first[link + 1]]:
                rest[group], waiting[group] = max(rest[group] - prices[link], 0), waiting[group] - 1
    return prices


@kernel
def _with_groups(
    cut: Ints, lengths: Floats, prices: Floats, first: Ints, links: Ints, groups: Ints
) -> tuple[Ints, int]:
    """Put groups in the place of links while that pays. Also name the group to branch on, or -1."""
    cut, worth, branch, most = cut.copy(), np.zeros(len(lengths)), -1, 0.0
    for link in cut:
        for group in groups[first[link] : first[link + 1]]:
            if 0 < prices[link] < lengths[link] and lengths[group] < np.inf:
                worth[group] += min(lengths[link], lengths[group]) - prices[link] + 1e-300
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
            return cut, branch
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
    prices: Floats,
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
        room[2 * arc] = prices[parts[arc]] if parts[arc] >= 0 else np.inf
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
                for arc in arcs[first[queue[index]] : first[queue[index] + 1]]:
                    node = tails[arc ^ 1]
                    if room[arc ^ 1] > 0 and stamp[node] != search:
                        stamp[node], onward[node], queue[reached] = search, arc ^ 1, node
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
