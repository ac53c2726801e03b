"""A forest of tables between given marginals is one ordinary transport a link."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from motviz._numerics.network_simplex import c_transform, is_promising, solve_transport
from motviz._numerics.threads import in_parallel
from motviz.core.arrays import Floats
from motviz.core.coupling import glue
from motviz.core.shortcuts import Hint, Interrupted
from motviz.costs.graphical.tree import JunctionTree, Scope

RESTARTED_ENTRIES = 20_000  # a smaller table is solved in about the time that a start takes to try


def solve_links(
    tree: JunctionTree,
    tables: Mapping[Scope, Floats],
    marginals: Sequence[Floats],
    interrupted: Interrupted,
    earlier: Sequence[Floats] | None = None,
) -> Hint | None:
    """The optimum, for finite tables. None if interrupted. `earlier` guesses the potentials."""
    outwards = [tuple(sorted(tree.bags[place])) for place in tree.outwards]
    links: list[Scope] = [scope for scope in outwards if len(scope) == 2]
    starts: dict[Scope, tuple[Floats, Floats]] = {}
    large = [link for link in links if tables[link].size >= RESTARTED_ENTRIES]
    if earlier is not None and large:
        shares = _shares(tree, tables, marginals, earlier)
        starts = {
            (i, j): shares[i, j]
            for i, j in large
            if is_promising(tables[i, j], marginals[i], marginals[j], shares[i, j])
        }

    def solve(link: Scope) -> tuple[Floats, np.ndarray, Floats] | None:
        if interrupted():
            return None
        supply, demand = (marginals[v] for v in link)
        return solve_transport(tables[link], supply, demand, interrupted, starts.get(link))

    solutions = dict(zip(links, in_parallel(solve, links), strict=True))
    potentials = [np.zeros(n) + tables.get((v,), 0.0) for v, n in enumerate(tree.sizes)]
    plans = []
    for scope in outwards:
        if len(scope) == 1:  # the root of a tree
            atoms = (weights := marginals[scope[0]]).nonzero()[0]
            plans.append((np.array(scope), atoms[:, None], weights[atoms]))
        elif (solution := solutions[scope]) is None:
            return None
        else:
            potentials[scope[0]] += solution[0][: tree.sizes[scope[0]]]
            potentials[scope[1]] += solution[0][tree.sizes[scope[0]] :]
            plans.append((np.array(scope), *solution[1:]))
    route = "network simplex from the earlier potentials" if starts else "network simplex"
    route += ", link by link" if len(links) > 1 else ""
    tuples, weights = plans[1][1:] if len(plans) == 2 and links else glue(plans)
    return Hint(np.concatenate(potentials), tuples, weights, vertex=True, route=route)


def _shares(
    tree: JunctionTree,
    tables: Mapping[Scope, Floats],
    marginals: Sequence[Floats],
    potentials: Sequence[Floats],
) -> dict[Scope, tuple[Floats, Floats]]:
    """Split each marginal's potentials among its links, from the leaves inwards.

    What is left at a leaf is its link's, and that link's other end is the c-transform of it.
    """
    bags = [bag for bag in tree.bags if len(bag) == 2]
    unshared = Counter(v for bag in bags for v in bag)
    shares: dict[Scope, tuple[Floats, Floats]] = {}
    # Potentials that overflow are a poor guess like any other.
    with np.errstate(over="ignore", invalid="ignore"):
        left = [own - tables.get((v,), 0.0) for v, own in enumerate(potentials)]
        for leaf, inner in bags:
            link = min(leaf, inner), max(leaf, inner)
            unshared.subtract(link)
            outer, share = left[leaf], left[inner]
            if unshared[inner]:
                usable = np.where((marginals[leaf] > 0) & (outer < np.inf), outer, -np.inf)
                share = c_transform(tables[link].T if leaf < inner else tables[link], usable)
                left[inner] = left[inner] - share
            shares[link] = (outer, share) if leaf < inner else (share, outer)
    return shares
