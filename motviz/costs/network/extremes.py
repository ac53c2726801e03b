"""The worst and the best case of a network, directly.

Connectivity is monotone, so the worst case packs cuts into the failure probabilities, and the best
case packs trees or paths into the availabilities. Each answer is a pair: what was packed, and
edge lengths under which every such set measures at least 1, which prove that no more fits.
"""

from collections.abc import Callable, Iterable
from functools import cache

import numpy as np

from motviz._numerics import graphs
from motviz.core.arrays import Flags, Floats, Ints
from motviz.costs.network import timeline, trees
from motviz.costs.network.branching import Family, Found, search
from motviz.costs.network.connections import Connections
from motviz.costs.network.cuts import Cuts
from motviz.costs.network.network import Network
from motviz.costs.network.packing import Packing, PackingLP, Spells

PATHS_A_ROUND = 30
GUESSES_A_ROUND = 5
SUBPROBLEMS_A_ROUND = 20
NUDGES = (1.0, 1e-6)
SEED_ENTRIES = 2_000_000
ROUNDING = 1e-12
_NO_EDGES = Spells(*np.empty((3, 0), dtype=np.int64))


def pack_cuts(network: Network, down: Floats, interrupted: Callable[[], bool]) -> Packing:
    """Disjoint events, each failing a cut, that are as likely as can be."""
    if network.is_plain:
        return _plain_cuts(network, down, interrupted)
    if plain := network.links_alone:
        return _after_nodes(_plain_cuts(plain, down[: len(plain.ends)], interrupted), down)
    spells, weights, tree = Connections(network).greedy_cuts(down)
    if tree is None:
        return _always(len(down))
    cover = _flags(tree, network)
    if weights.sum() >= min(down[cover].sum(), 1.0) * (1 - ROUNDING):
        return _covered(spells, weights, cover, weights.sum() >= 1)
    program = PackingLP(down, cover, _separator(Cuts(network), down, interrupted))
    program.add(_listed(spells, len(weights)))
    packing = program.solve(down, interrupted)
    if packing.weights.sum() < weights.sum() * (1 - ROUNDING):
        return packing._replace(sets=spells, weights=weights)
    return packing


def worst_downtimes(
    network: Network,
    down: Floats,
    changes: Iterable[tuple[int, float]],
    interrupted: Callable[[], bool],
) -> Floats:
    """The worst probability of being disconnected after each change alone, or NaN if unproven.

    A change is a part and its new probability of being down, which is no higher than before.
    """
    changes = list(changes)
    base = pack_cuts(network, down, interrupted)
    times = np.append(0.0, np.minimum(np.cumsum(base.weights), 1.0))
    parts, first, stop = base.sets
    loads = np.bincount(parts, times[stop] - times[first], len(down))
    again = _repacker(network, down, base, interrupted)
    answers = np.full(len(changes), np.nan)
    for index, (part, chance) in enumerate(changes):
        changed = down.copy()
        changed[part] = chance
        fits = loads[part] <= chance * (1 + ROUNDING)
        if fits or not interrupted():
            packing = base if fits else again(changed)
            if packing.is_optimal(changed):
                answers[index] = min(packing.weights.sum(), 1.0)
    return answers


def _repacker(
    network: Network, down: Floats, base: Packing, interrupted: Callable[[], bool]
) -> Callable[[Floats], Packing]:
    """`pack_cuts` for probabilities under `down`, with one LP for all, where it takes an LP."""
    greedy = not network.groups and (
        len(network.terminal_nodes) == 2
        or (network.directed and len(network.terminal_nodes) == network.nodes)
    )
    trees = [] if greedy else Connections(network).guesses(down, np.inf)
    if not trees or down[trees[0]].sum() == 0:
        return lambda changed: pack_cuts(network, changed, interrupted)
    if plain := network.links_alone:
        edges = len(plain.ends)
        links = PackingLP(down[:edges], _flags(trees[0], network)[:edges], _light_cuts(plain))
        unchanged = cache(lambda: links.solve(down[:edges], interrupted))

        def solve(changed: Floats) -> Packing:
            if (changed == down)[:edges].all():
                return _after_nodes(unchanged(), changed)
            return _after_nodes(links.solve(changed[:edges], interrupted), changed)

        if down[trees[0][trees[0] < edges]].sum() > 0:
            return solve
        return lambda changed: pack_cuts(network, changed, interrupted)
    separator = _separator(Cuts(network), down, interrupted)
    program = PackingLP(down, _flags(trees[0], network), separator)
    program.add(_listed(base.sets, len(base.weights)))
    return lambda changed: program.solve(changed, interrupted)


def _plain_cuts(network: Network, down: Floats, interrupted: Callable[[], bool]) -> Packing:
    edges = len(down)
    connection = network.lightest_connection(down)
    if connection is None:
        return _always(edges)
    if down[connection].sum() == 0:
        return _never(connection)
    if network.terminals is not None:
        return _distance_levels(network, down, connection)
    # A spanning tree crosses every cut, and its weight is at most twice the optimum.
    return PackingLP(down, connection, _light_cuts(network)).solve(down, interrupted)


def _light_cuts(network: Network) -> Callable[[Floats, float], Found]:
    def light_cuts(lengths: Floats, limit: float) -> Found:
        cuts = graphs.light_cuts(network.nodes, network.ends, lengths, limit, False)
        return Found(cuts, min((lengths[cut].sum() for cut in cuts), default=limit))

    return light_cuts


def _after_nodes(links: Packing, down: Floats) -> Packing:
    """Add the nodes, each a cut by itself, to a packing of the edges' cuts."""
    nodes = np.arange(len(links.lengths), len(down))
    rows = len(links.weights) + np.arange(len(nodes))
    spells = Spells(*np.hstack([links.sets, (nodes, rows, rows + 1)]))
    weights, lengths = np.append(links.weights, down[nodes]), np.append(links.lengths, rows >= 0)
    return _covered(spells, weights, lengths, links.full or weights.sum() >= 1)


def _with_nodes(links: Packing, up: Floats) -> Packing:
    """Add all nodes to each tree of a packing."""
    nodes, total = np.arange(len(links.lengths), len(up)), links.weights.sum()
    rows = np.full(len(nodes), len(links.weights))
    spells = Spells(*np.hstack([links.sets, (nodes, 0 * rows, rows)]))
    weakest, lengths = nodes[up[nodes].argmin()], np.append(links.lengths, 0 * rows)
    weights = links.weights * min(up[weakest] / (total or 1.0), 1.0)
    if up[weakest] < links.bound(up[: nodes[0]]):
        return _covered(spells, weights, np.arange(len(up)) == weakest, False)
    return Packing(spells, weights, lengths, links.full)


def _separator(
    family: Family, capacity: Floats, interrupted: Callable[[], bool]
) -> Callable[[Floats, float], Found]:
    """Guesses that avoid each other and the scarce parts, and a search only when they fail."""
    scarcity = 1 / np.maximum(capacity / capacity.max(), 1e-3)

    def shorter_than(lengths: Floats, limit: float) -> Found:
        for nudge in NUDGES:
            found, uses = [], np.ones(len(lengths))
            for _ in range(GUESSES_A_ROUND):
                extra = uses * scarcity
                sets = family.guesses(lengths + nudge * extra / extra.sum(), limit + nudge)
                sets = [members for members in sets if lengths[members].sum() < limit]
                if not sets or interrupted():
                    break
                found += sets
                uses += 4 * np.bincount(np.concatenate(sets), minlength=len(uses))
            if found:
                return Found(found, 0.0)
        return search(family, lengths, limit, SUBPROBLEMS_A_ROUND, interrupted)

    return shorter_than


def _flags(parts: Ints, network: Network) -> Flags:
    return np.bincount(parts, minlength=network.parts) > 0


def _listed(spells: Spells, count: int) -> list[Ints]:
    """The sets written out, or none if they are too large to help an LP."""
    parts, first, stop = spells
    if (sizes := stop - first).sum() > SEED_ENTRIES or not count:
        return []
    rows = np.arange(sizes.sum()) + np.repeat(stop - np.cumsum(sizes), sizes)
    members = np.repeat(parts, sizes)
    order = np.lexsort((members, rows))
    return np.split(members[order], np.searchsorted(rows[order], np.arange(1, count)))


def pack_connections(network: Network, up: Floats, interrupted: Callable[[], bool]) -> Packing:
    """Disjoint events, each connecting the terminals, that are as likely as can be."""
    if network.is_plain:
        return _plain_connections(network, up, interrupted)
    if plain := network.links_alone:
        return _with_nodes(_plain_connections(plain, up[: len(plain.ends)], interrupted), up)
    # Any cut bounds the answer, and a light one often meets it.
    cuts = Cuts(network).guesses(up, np.inf)
    cuts += search(Cuts(network), up, 1.0, SUBPROBLEMS_A_ROUND, interrupted).sets
    if not cuts:
        return _always(len(up))
    cover = _flags(min(cuts, key=lambda cut: up[cut].sum()), network)
    if up[cover].sum() == 0:
        return _never(cover)
    separator = _separator(Connections(network), up, interrupted)
    return PackingLP(up, cover, separator).solve(up, interrupted)


def _plain_connections(network: Network, up: Floats, interrupted: Callable[[], bool]) -> Packing:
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
        return _covered(_NO_EDGES, np.empty(0), shares, not shares.any())
    sets, weights = timeline.from_stretches(stretches, until)
    return Packing(*timeline.within(sets, value * weights, up), shares, full=not shares.any())


def _always(edges: int) -> Packing:
    return Packing(_NO_EDGES, np.ones(1), np.zeros(edges), full=True)


def _covered(sets: Spells, weights: Floats, lengths: Flags | Floats, full: object) -> Packing:
    return Packing(sets, weights, lengths * float(not full), bool(full))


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
    return _covered(cuts, np.diff(levels), path, distance[sink] > 1)


def _paths(network: Network, up: Floats, cut: Flags, interrupted: Callable[[], bool]) -> Packing:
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
    return _covered(sets, weights, cut, flow >= 1)
