"""The compact LP: one table of probabilities a bag, with neighbours agreeing on what they share.

Column generation needs a whole new tuple to mend one link of a long chain, so it is slow when
there are many small bags. That is where this LP is small.
"""

import math
from collections.abc import Mapping

import numpy as np
import scipy.sparse

from motviz._numerics.highs import solve_standard_form
from motviz.core.arrays import Floats, Ints
from motviz.core.coupling import glue
from motviz.core.shortcuts import Hint, Interrupted, Marginals
from motviz.costs.graphical.tree import JunctionTree, Scope

MIN_MARGINALS = 12  # with fewer, whole tuples are mended quickly enough
MAX_VARIABLES = 150_000  # more take the simplex method seconds


def seconds(tree: JunctionTree) -> float:
    """About how long it takes, where it is likely to beat column generation; else infinity."""
    pays = len(tree.sizes) >= MIN_MARGINALS and tree.steps <= MAX_VARIABLES
    return 1e-6 * tree.steps**1.25 if pays else math.inf


def solve_compact(
    tree: JunctionTree,
    factors: Mapping[Scope, Floats],
    marginals: Marginals,
    interrupted: Interrupted,
) -> Hint | None:
    """An optimal plan and its potentials, or None if HiGHS found none."""
    sizes, bags = tree.sizes, tree.bags
    atoms = [_atoms(bag, sizes) for bag in bags]
    starts = np.cumsum([0, *map(tree.entries, bags)])

    costs = np.zeros(starts[-1])
    for scope, table in factors.items():
        home = tree.home(scope)
        costs[starts[home] : starts[home + 1]] += table[tuple(atoms[home][v] for v in scope)]

    def sums_onto(scope: Scope, bag: int) -> scipy.sparse.coo_array:
        columns = np.arange(starts[bag], starts[bag + 1])
        rows = np.zeros(len(columns), dtype=np.int64)
        for v in scope:
            rows = rows * sizes[v] + atoms[bag][v]
        shape = (tree.entries(scope), len(costs))
        return scipy.sparse.coo_array((np.ones(len(columns)), (rows, columns)), shape=shape)

    given = [(v, weights) for v, weights in enumerate(marginals) if weights is not None]
    blocks = [sums_onto((v,), tree.home([v])) for v, _ in given]
    totals = [weights for _, weights in given]
    for index, bag in enumerate(bags):
        # The last bag of each connected part shares its total with one that is known to be 1.
        parent = tree.home(bag[1:], otherwise=tree.home([given[0][0]]))
        blocks.append(sums_onto(bag[1:], index) - sums_onto(bag[1:], parent))
        totals.append(np.zeros(tree.entries(bag[1:])))
    solution = solve_standard_form(
        costs, scipy.sparse.vstack(blocks), np.concatenate(totals), interrupted
    )
    if solution is None:
        return None
    probabilities, duals = solution
    potentials = np.zeros(sum(sizes))
    is_given = np.repeat([weights is not None for weights in marginals], sizes)
    potentials[is_given] = duals[: is_given.sum()]
    plans = [
        (np.array(bag), np.column_stack(list(at.values()))[table > 0], table[table > 0])
        for bag, at, table in zip(bags, atoms, np.split(probabilities, starts[1:-1]), strict=True)
    ]
    return Hint(potentials, *glue(plans[::-1]), route="compact LP")


def _atoms(bag: Scope, sizes: tuple[int, ...]) -> dict[int, Ints]:
    """For each variable of a bag, its atom at every entry of the bag's table."""
    grid = np.indices([sizes[v] for v in bag]).reshape(len(bag), -1)
    return dict(zip(bag, grid, strict=True))
