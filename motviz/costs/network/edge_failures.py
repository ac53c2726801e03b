"""The packings of `extremes` where only undirected edges fail, and perhaps every terminal.

Three of the four cases have a formula, with s and t for two terminals:

    max P(s and t are disconnected) = min(1, the shortest s-t path under the lengths down)
    max P(s and t are connected)    = min(1, the minimum s-t cut under the capacities up)
    max P(all nodes are connected)  = min(1, the strength of the graph under the weights up)

The fourth, max P(some nodes are disconnected), is a packing LP whose separation oracle is a global
minimum cut.

References:
    D. R. Fulkerson, Blocking and anti-blocking pairs of polyhedra, Mathematical Programming 1
    (1971), for the duality of paths and cuts.
"""

import numpy as np

from motviz._numerics import graphs
from motviz.core.arrays import Flags, Floats, Ints
from motviz.core.shortcuts import Interrupted
from motviz.costs.network import central_trees, timeline, tree_packing
from motviz.costs.network.branch_and_bound import Found
from motviz.costs.network.network import Network
from motviz.costs.network.packing import (
    NO_SETS,
    Packing,
    PackingLP,
    RunLengthSets,
    SeparationOracle,
)

PATHS_A_ROUND = 30
PEELED_NODES = 250  # with fewer, peeling trees takes too little time to be worth avoiding
TREES_A_ROUND, GREEDY_TREES = 16, 128  # with more in all, the LP is slower than peeling


def pack_cuts(network: Network, down: Floats, interrupted: Interrupted) -> Packing:
    connection = network.lightest_connection(down)
    if connection is None:
        return Packing.always(len(down))
    if down[connection].sum() == 0:
        return Packing.never(connection)
    if network.terminals is not None:
        return _distance_levels(network, down, connection)
    # A spanning tree crosses every cut, and its weight is at most twice the optimum.
    return PackingLP(down, connection, cut_separator(network)).solve(down, interrupted)


def pack_connections(network: Network, up: Floats, interrupted: Interrupted) -> Packing:
    cut = network.lightest_cut(up)
    if cut is None:
        return Packing.always(len(up))
    if up[cut].sum() == 0:
        return Packing.never(cut)
    if network.terminals is not None:
        return _paths(network, up, cut, interrupted)
    greedy = Packing.covered(NO_SETS, np.empty(0), cut, False)
    if network.nodes > PEELED_NODES:
        packing = _greedy_trees(network, up, cut, interrupted)
        if packing.is_optimal(up):
            return packing
        if packing.weights.sum() >= central_trees.WEAKEST:  # else its plan would need a slow repair
            greedy = packing
    if interrupted():
        return greedy
    value, shares, amounts = tree_packing.strength(network.nodes, network.ends, up, cut)
    whole = tree_packing.Minor(network.nodes, np.arange(len(up)), network.ends, amounts, 0.0)
    first, rest = central_trees.take_off(whole, up, value, interrupted)
    intervals, until = tree_packing.decompose(rest, interrupted)
    intervals += first
    if not intervals or value * until <= greedy.weights.sum():
        return Packing.covered(greedy.sets, greedy.weights, shares, not shares.any())
    sets, weights = timeline.from_intervals(intervals, until)
    return Packing(*timeline.within(sets, value * weights, up), shares, full=not shares.any())


def cut_separator(network: Network) -> SeparationOracle:
    def light_cuts(lengths: Floats, limit: float) -> Found:
        cuts = graphs.light_cuts(network.nodes, network.ends, lengths, limit, False)
        return Found(cuts, min((lengths[cut].sum() for cut in cuts), default=limit))

    return light_cuts


def after_nodes(links: Packing, down: Floats) -> Packing:
    """Add the nodes, each a cut by itself, to a packing of the edges' cuts."""
    nodes = np.arange(len(links.lengths), len(down))
    rows = len(links.weights) + np.arange(len(nodes))
    runs = RunLengthSets(*np.hstack([links.sets, (nodes, rows, rows + 1)]))
    weights = np.append(links.weights, down[nodes])
    lengths = np.append(links.lengths, np.ones(len(nodes)))
    return Packing.covered(runs, weights, lengths, links.full or weights.sum() >= 1)


def pack_with_nodes(network: Network, up: Floats, interrupted: Interrupted) -> Packing:
    """Spanning trees that also hold every node, which follow the edges in `up`.

    The weakest node limits their sum, so its probability is the unit in which they are packed.
    """
    edges = len(network.ends)
    nodes = np.arange(edges, len(up))
    is_weakest = np.arange(len(up)) == edges + up[nodes].argmin()
    if (unit := float(up[nodes].min())) == 0:
        return Packing.never(is_weakest)
    links = pack_connections(network, np.minimum(up[:edges], 2 * unit) / unit, interrupted)
    rows = np.full(len(nodes), len(links.weights))
    runs = RunLengthSets(*np.hstack([links.sets, (nodes, 0 * rows, rows)]))
    lengths = np.append(links.lengths, 0 * rows)
    if links.full or lengths @ up > unit:
        return Packing.covered(runs, unit * links.weights, is_weakest, unit == 1)
    return Packing(runs, unit * links.weights, lengths)


def _distance_levels(network: Network, down: Floats, path: Flags) -> Packing:
    """At time t, cut the nodes within distance t of the source from the rest."""
    source, sink = network.terminals or (0, 0)
    distance = graphs.shortest_path(network.nodes, network.ends, down, source, sink)[0]
    levels = np.unique(distance.clip(max=min(distance[sink], 1.0)))
    first, stop = np.searchsorted(levels[:-1], np.sort(distance[network.ends], axis=1)).T
    edges = np.flatnonzero(first < stop)
    cuts = RunLengthSets(edges, first[edges], stop[edges])
    return Packing.covered(cuts, np.diff(levels), path, distance[sink] > 1)


def _greedy_trees(network: Network, up: Floats, cut: Flags, interrupted: Interrupted) -> Packing:
    """The best mixture of some trees that avoid each other.

    It is optimal where a few weak spots are all that binds, and the rest has room to spare.
    """
    uses, made = np.ones(len(up)), 0
    scarcity = 1 / np.maximum(up / up.max(), 1e-12)

    def short_trees(lengths: Floats, limit: float) -> Found:
        nonlocal made
        found: list[Ints] = []
        shortest = lengths[graphs.lightest_forest(network.nodes, network.ends, lengths)].sum()
        while shortest < limit and len(found) < TREES_A_ROUND and made < GREEDY_TREES:
            ranks = np.argsort(np.lexsort((uses * scarcity, lengths))).astype(float)
            found.append(np.sort(graphs.lightest_forest(network.nodes, network.ends, ranks)))
            uses[found[-1]] += 1
            made += 1
        return Found(found, min(shortest, limit))

    program = PackingLP(up, cut, short_trees)
    program.add(short_trees(cut.astype(float), np.inf).sets)
    return program.solve(up, interrupted)


def _paths(network: Network, up: Floats, cut: Flags, interrupted: Interrupted) -> Packing:
    """A maximum flow of at most 1, as paths."""
    flow = float(up[cut].sum())
    # Among paths of equal length, few and reliable edges come first.
    nudge = 1e-13 / (len(up) * np.maximum(up / up.max(), 1e-2))

    def short_paths(lengths: Floats, limit: float) -> Found:
        found: list[Ints] = []
        uses = np.ones(len(up))
        for _ in range(PATHS_A_ROUND):
            path = network.lightest_connection(lengths + nudge * uses)
            if path is None or lengths[path].sum() >= limit:
                break
            found.append(np.flatnonzero(path))
            uses += 4 * path
        return Found(found, 0.0)

    sets, weights, *_ = PackingLP(up, cut, short_paths).solve(up, interrupted)
    return Packing.covered(sets, weights, cut, flow >= 1)
