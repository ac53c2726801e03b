"""The worst and the best case of a network, as fractional packings.

Connectivity is monotone, so over all joint distributions with the given marginals,

    max P(disconnected) = min(1, max sum y),  sum of y[C] over cuts C through e <= down[e]
    max P(connected)    = min(1, max sum y),  sum of y[T] over connections T through e <= up[e]

with y >= 0. Each answer is a pair: the packing y, and a solution of the dual, which is a length for
each part under which every such set measures at least 1. The lengths prove that no more fits.

References:
    E. Zemel, Polynomial algorithms for estimating network reliability, Networks 12 (1982).
    G. Weiss, Stochastic bounds on distributions of optimal value functions with applications to
    PERT, network flows and reliability, Operations Research 34 (1986).
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial

import numpy as np

from motviz._numerics.halting import halt_if_told
from motviz.core.arrays import Floats, Ints
from motviz.core.shortcuts import Interrupted
from motviz.costs.network import edge_failures
from motviz.costs.network.branch_and_bound import Family, Found, search
from motviz.costs.network.cuts import Cuts
from motviz.costs.network.network import Network
from motviz.costs.network.packing import Packing, PackingLP, RunLengthSets, SeparationOracle
from motviz.costs.network.steiner_trees import Connections
from motviz.costs.network.terminal_sets import TerminalLP

SUBPROBLEMS_A_ROUND = 20  # after a first find; the LP would rather have it soon than the best
SEED_ENTRIES = 2_000_000  # greedy cuts with more parts in all would only slow the LP down
GREEDY_PARTS = 10_000  # with more, greedy cuts take longer than the LP that they might spare
PIVOTED_PARTS = 250  # with fewer, the LP of all cuts is the quicker one to solve again
ROUNDING = 1e-12  # relative


def pack_cuts(network: Network, down: Floats, interrupted: Interrupted) -> Packing:
    """Disjoint events, each failing a cut, that are as likely as can be."""
    if network.is_plain:
        return edge_failures.pack_cuts(network, down, interrupted)
    if links := network.links_alone:
        return edge_failures.after_nodes(
            edge_failures.pack_cuts(links, down[: len(links.ends)], interrupted), down
        )
    large = len(network.terminal_nodes) > 2 and network.parts > GREEDY_PARTS
    if large and (moats := _terminal_lp(network, down)):
        return moats.solve(down, interrupted)
    runs, weights, tree = Connections(network).greedy_cuts(down)
    if tree is None:
        return Packing.always(len(down))
    cover = network.flags(tree)
    if weights.sum() >= min(down[cover].sum(), 1.0) * (1 - ROUNDING):
        return Packing.covered(runs, weights, cover, weights.sum() >= 1)
    program: PackingLP | TerminalLP
    if TerminalLP.suits(network):
        program = TerminalLP(network, down, cover)
    else:
        program = PackingLP(down, cover, _separation_oracle(Cuts(network), down, interrupted))
        program.add(_listed(runs, len(weights)))
    packing = program.solve(down, interrupted)
    if packing.weights.sum() < weights.sum() * (1 - ROUNDING):
        return packing._replace(sets=runs, weights=weights)
    return packing


def pack_connections(network: Network, up: Floats, interrupted: Interrupted) -> Packing:
    """Disjoint events, each connecting the terminals, that are as likely as can be."""
    if network.is_plain:
        return edge_failures.pack_connections(network, up, interrupted)
    if links := network.links_alone:
        return edge_failures.pack_with_nodes(links, up, interrupted)
    # Any cut bounds the answer, and a light one often meets it.
    cuts = search(Cuts(network), up, np.inf, SUBPROBLEMS_A_ROUND).sets
    if not cuts:
        return Packing.always(len(up))
    cover = network.flags(cuts[-1])
    if up[cover].sum() == 0:
        return Packing.never(cover)
    program = PackingLP(up, cover, _separation_oracle(Connections(network), up, interrupted))
    return program.solve(up, interrupted)


def worst_downtimes(
    network: Network,
    down: Floats,
    changes: Iterable[tuple[int, float]],
    interrupted: Interrupted,
) -> Iterator[float]:
    """The worst probability of being disconnected after each change alone, or NaN if unproven.

    A change is a part and its new probability of being down, which is no higher than before.
    """
    base = pack_cuts(network, down, interrupted)
    times = np.append(0.0, np.minimum(np.cumsum(base.weights), 1.0))
    parts, first, stop = base.sets
    loads = np.bincount(parts, times[stop] - times[first], len(down))
    repack = _warm_started_packer(network, down, base, interrupted)
    for part, chance in changes:
        halt_if_told()
        changed = down.copy()
        changed[part] = chance
        fits = loads[part] <= chance * (1 + ROUNDING)
        if not fits and interrupted():
            yield np.nan
            continue
        packing = base if fits else repack(changed)
        yield min(packing.weights.sum(), 1.0) if packing.is_optimal(changed) else np.nan


def _warm_started_packer(
    network: Network, down: Floats, base: Packing, interrupted: Interrupted
) -> Callable[[Floats], Packing]:
    """`pack_cuts` for probabilities under `down`, with one LP for all, where it takes an LP."""
    terminals, links = len(network.terminal_nodes), network.links_alone
    greedy = terminals == 2 or (network.directed and terminals == network.nodes)
    links_down = down[: (links or network).parts]
    tree = Connections(links or network).short_tree(links_down)
    if (greedy and not network.groups) or tree is None or links_down[tree].sum() == 0:
        return partial(pack_cuts, network, interrupted=interrupted)
    if links is None and network.parts > PIVOTED_PARTS and (moats := _terminal_lp(network, down)):
        return partial(moats.solve, interrupted=interrupted)
    if links is None:
        separate = _separation_oracle(Cuts(network), down, interrupted, search_first=True)
        program = PackingLP(down, network.flags(tree), separate)
        program.add(_listed(base.sets, len(base.weights)))
        program.solve(down, interrupted)
        return partial(program.solve, interrupted=interrupted)
    program = PackingLP(links_down, links.flags(tree), edge_failures.cut_separator(links))
    unchanged = cache(lambda: program.solve(links_down, interrupted))

    def solve(changed: Floats) -> Packing:
        now = changed[: len(links_down)]
        packing = unchanged() if (now == links_down).all() else program.solve(now, interrupted)
        return edge_failures.after_nodes(packing, changed)

    return solve


def _terminal_lp(network: Network, down: Floats) -> TerminalLP | None:
    """None if it does not suit the network, or if it would have nothing to decide."""
    if not TerminalLP.suits(network) or down[network.vital].sum() >= 1:
        return None
    tree = Connections(network).short_tree(down)
    if tree is None or down[np.setdiff1d(tree, network.vital)].sum() == 0:
        return None
    return TerminalLP(network, down, network.flags(tree))


def _separation_oracle(
    family: Family, capacity: Floats, interrupted: Interrupted, search_first: bool = False
) -> SeparationOracle:
    """Heuristics, and then branch and bound. `search_first` suits a likely lack of short sets."""

    def shorter_than(lengths: Floats, limit: float) -> Found:
        exactly = cache(lambda: search(family, lengths, limit, SUBPROBLEMS_A_ROUND, interrupted))
        if search_first and not exactly().sets:
            return exactly()
        guesses = family.guesses(lengths, limit, capacity)
        return Found(guesses, 0.0) if guesses else exactly()

    return shorter_than


def _listed(runs: RunLengthSets, count: int) -> list[Ints]:
    """The sets written out, or none if they are too large to help an LP."""
    parts, first, stop = runs
    if (sizes := stop - first).sum() > SEED_ENTRIES or not count:
        return []
    rows = np.arange(sizes.sum()) + np.repeat(stop - np.cumsum(sizes), sizes)
    members = np.repeat(parts, sizes)
    order = np.lexsort((members, rows))
    return np.split(members[order], np.searchsorted(rows[order], np.arange(1, count)))
