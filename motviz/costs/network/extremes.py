"""The worst and the best case of a network, directly.

Connectivity is monotone, so the worst case packs cuts into the failure probabilities, and the best
case packs trees or paths into the availabilities. Each answer is a pair: what was packed, and
edge lengths under which every such set measures at least 1, which prove that no more fits.
"""

from collections.abc import Callable

import numpy as np

from motviz._numerics import graphs
from motviz.core.arrays import Flags, Floats, Ints
from motviz.costs.network import timeline, trees
from motviz.costs.network.network import Network
from motviz.costs.network.packing import Packing, Spells, pack

PATHS_A_ROUND = 30
_NO_EDGES = Spells(*np.empty((3, 0), dtype=np.int64))


def pack_cuts(network: Network, down: Floats, interrupted: Callable[[], bool]) -> Packing:
    """Disjoint events, each failing a cut, that are as likely as can be."""
    edges = len(down)
    connection = network.lightest_connection(down)
    if connection is None:
        return _always(edges)
    if down[connection].sum() == 0:
        return _never(connection)
    if network.terminals is not None:
        return _distance_levels(network, down, connection)

    def light_cuts(lengths: Floats, limit: float) -> list[Ints]:
        return graphs.light_cuts(network.nodes, network.ends, lengths, limit, False)

    # A spanning tree crosses every cut, and its weight is at most twice the optimum.
    return pack(down, connection, light_cuts, interrupted)


def pack_connections(network: Network, up: Floats, interrupted: Callable[[], bool]) -> Packing:
    """Disjoint events, each connecting the terminals, that are as likely as can be."""
    edges = len(up)
    cut = network.lightest_cut(up)
    if cut is None:
        return _always(edges)
    if up[cut].sum() == 0:
        return _never(cut)
    if network.terminals is not None:
        return _paths(network, up, cut, interrupted)
    value, shares, amounts = trees.strength(network.nodes, network.ends, up)
    stretches, until = trees.decompose(network.nodes, network.ends, amounts, interrupted)
    if not stretches:
        return _never(shares)
    sets, weights = timeline.from_stretches(stretches, until)
    return Packing(*timeline.within(sets, value * weights, up), shares)


def _always(edges: int) -> Packing:
    return Packing(_NO_EDGES, np.ones(1), np.zeros(edges))


def _never(lengths: Flags | Floats) -> Packing:
    return Packing(_NO_EDGES, np.empty(0), lengths.astype(float))


def _distance_levels(network: Network, down: Floats, path: Flags) -> Packing:
    """At time t, cut the nodes within distance t of the source from the rest."""
    source, sink = network.terminals or (0, 0)
    distance = graphs.shortest_path(network.nodes, network.ends, down, source, sink)[0]
    levels = np.unique(distance.clip(max=min(distance[sink], 1.0)))
    first, stop = np.searchsorted(levels[:-1], np.sort(distance[network.ends], axis=1)).T
    edges = np.flatnonzero(first < stop)
    cuts = Spells(edges, first[edges], stop[edges])
    return Packing(cuts, np.diff(levels), np.where(path & (distance[sink] <= 1), 1.0, 0.0))


def _paths(network: Network, up: Floats, cut: Flags, interrupted: Callable[[], bool]) -> Packing:
    """A maximum flow of at most 1, as paths."""
    flow = float(up[cut].sum())
    # Among paths of equal length, few and reliable edges come first.
    nudge = 1e-13 / (len(up) * np.maximum(up / up.max(), 1e-2))

    def short_paths(lengths: Floats, limit: float) -> list[Ints]:
        found: list[Ints] = []
        uses = np.ones(len(up))
        for _ in range(PATHS_A_ROUND):
            path = network.lightest_connection(lengths + nudge * uses)
            if path is None or lengths[path].sum() >= limit:
                break
            found.append(np.flatnonzero(path))
            uses += 4 * path
        return found

    sets, weights, _ = pack(up, cut, short_paths, interrupted)
    return Packing(sets, weights, np.where(cut & (flow < 1), 1.0, 0.0))
