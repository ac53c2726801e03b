"""The compact LP: one table of probabilities a bag, with neighbours agreeing on what they share.

Column generation needs a whole new tuple to mend one link of a long chain, so it is slow when
there are many small bags. That is where this LP is small.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import scipy.sparse

from motviz._numerics.highs import solve_standard_form
from motviz.core.arrays import Floats, Ints
from motviz.core.coupling import side_by_side
from motviz.core.shortcuts import Hint
from motviz.costs.graphical.tree import JunctionTree, Scope

MIN_MARGINALS = 12
MIN_VARIABLES, MAX_VARIABLES = 5_000, 150_000


def pays(tree: JunctionTree, marginals: Sequence[Floats | None]) -> bool:
    """Whether the compact LP is likely to beat column generation."""
    # On a tree without free marginals it falls apart into one small transport for each edge.
    falls_apart = tree.treewidth == 1 and all(weights is not None for weights in marginals)
    wins = len(tree.sizes) >= MIN_MARGINALS or (falls_apart and tree.steps >= MIN_VARIABLES)
    return wins and tree.steps <= MAX_VARIABLES


def solve_compact(
    tree: JunctionTree,
    factors: Mapping[Scope, Floats],
    marginals: Sequence[Floats | None],
    interrupted: Callable[[], bool],
) -> Hint | None:
    """An optimal plan and its potentials, or None if HiGHS found none."""
    sizes, bags = tree.sizes, tree.bags
    place = {bag[0]: index for index, bag in enumerate(bags)}
    atoms = [_atoms(bag, sizes) for bag in bags]
    starts = np.cumsum([0, *map(tree.entries, bags)])

    costs = np.zeros(starts[-1])
    for scope, table in factors.items():
        home = min((place[v] for v in scope), default=0)
        costs[starts[home] : starts[home + 1]] += table[tuple(atoms[home][v] for v in scope)]

    def sums_onto(scope: Scope, bag: int) -> scipy.sparse.coo_array:
        columns = np.arange(starts[bag], starts[bag + 1])
        rows = _index(scope, sizes, atoms[bag], len(columns))
        shape = (tree.entries(scope), len(costs))
        return scipy.sparse.coo_array((np.ones(len(columns)), (rows, columns)), shape=shape)

    given = [(v, weights) for v, weights in enumerate(marginals) if weights is not None]
    blocks = [sums_onto((v,), place[v]) for v, _ in given]
    totals = [weights for _, weights in given]
    for index, bag in enumerate(bags):
        # The last bag of each connected part shares its total with one that is known to be 1.
        parent = min((place[v] for v in bag[1:]), default=place[given[0][0]])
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
    plan = _glue(tree, atoms, np.split(probabilities, starts[1:-1]))
    return Hint(potentials, *plan, route="compact LP")


def _atoms(bag: Scope, sizes: tuple[int, ...]) -> dict[int, Ints]:
    """For each variable of a bag, its atom at every entry of the bag's table."""
    grid = np.indices([sizes[v] for v in bag]).reshape(len(bag), -1)
    return dict(zip(bag, grid, strict=True))


def _index(scope: Scope, sizes: tuple[int, ...], atoms: Mapping[int, Ints], count: int) -> Ints:
    index = np.zeros(count, dtype=np.int64)
    for v in scope:
        index = index * sizes[v] + atoms[v]
    return index


def _glue(
    tree: JunctionTree, atoms: list[dict[int, Ints]], tables: list[Floats]
) -> tuple[Ints, Floats]:
    """Add one variable at a time: lay the plan and the bag along [0, 1] in the same order."""
    sizes = tree.sizes
    tuples, weights = np.zeros((1, len(sizes)), dtype=np.int64), np.ones(1)
    for bag, at, table in zip(tree.bags[::-1], atoms[::-1], tables[::-1], strict=True):
        plan_keys = _index(bag[1:], sizes, {v: tuples[:, v] for v in bag[1:]}, len(weights))
        bag_keys = _index(bag[1:], sizes, at, len(table))
        rows = np.argsort(plan_keys, kind="stable")
        entries = np.flatnonzero(table > 0)
        entries = entries[np.argsort(bag_keys[entries], kind="stable")]
        (row_picks, entry_picks), weights = side_by_side([weights[rows], table[entries]])
        tuples = tuples[rows[row_picks]]
        tuples[:, bag[0]] = at[bag[0]][entries[entry_picks]]
    return tuples, weights
