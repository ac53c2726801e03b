"""The compact LP: one table of probabilities a bag, with neighbours agreeing on what they share.

Column generation needs a whole new tuple to mend one link of a long chain, so it is slow when
there are many small bags. That is where this LP is small.
"""

import math
from collections.abc import Mapping
from functools import cache
from itertools import accumulate

import numpy as np

from motviz._numerics.highs import Columns, solve_by_columns
from motviz.core.arrays import Floats, Ints
from motviz.core.coupling import glue
from motviz.core.shortcuts import Hint, Interrupted, Marginals
from motviz.costs.graphical.tree import JunctionTree, Scope

MIN_MARGINALS = 12  # with fewer, whole tuples are mended quickly enough
TINY_VARIABLES = 5_000  # up to here it beats column generation, whatever the graph
MAX_VARIABLES = 150_000  # more take the simplex method seconds
# Around a cycle its bases fill in. It then wins only with few atoms, or on a very long cycle.
CYCLE_ATOMS, MARGINALS_AN_ATOM = 7, 10


def seconds(tree: JunctionTree) -> float:
    """About how long it takes, where it is likely to beat column generation; else infinity."""
    k = len(tree.sizes)
    pays = k >= MIN_MARGINALS and tree.steps <= MAX_VARIABLES
    if tree.treewidth > 1 and tree.steps > TINY_VARIABLES:
        pays = pays and sum(tree.sizes) / k <= max(CYCLE_ATOMS, k / MARGINALS_AN_ATOM)
    return 1e-6 * tree.steps**1.25 if pays else math.inf


def solve_compact(
    tree: JunctionTree,
    factors: Mapping[Scope, Floats],
    marginals: Marginals,
    interrupted: Interrupted,
) -> Hint | None:
    """An optimal plan and its potentials, or None if HiGHS found none."""
    sizes, owners = tree.sizes, _owners(tree)
    bags = {place: tree.bags[place] for place in dict.fromkeys(owners[p] for p in tree.outwards)}
    shapes = {place: tuple(sizes[v] for v in bag) for place, bag in bags.items()}
    cells_of = cache(_cells)  # the bags of a long graph are alike

    def cells(scope: Scope, place: int) -> Ints:
        return cells_of(shapes[place], tuple(map(bags[place].index, scope)))

    costs = {place: np.zeros(math.prod(shape)) for place, shape in shapes.items()}
    for scope, table in factors.items():
        home = owners[tree.home(scope)]
        costs[home] += table.ravel()[cells(scope, home)]

    # Each block of rows sums one bag onto a scope, less the same sums of another bag.
    given = [(v, weights) for v, weights in enumerate(marginals) if weights is not None]
    blocks: list[tuple[Scope, list[int]]] = [((v,), [owners[tree.home([v])]]) for v, _ in given]
    for place, bag in enumerate(tree.bags):
        # The last bag of each connected part shares its total with one that is known to be 1.
        parent = tree.home(bag[1:], otherwise=tree.home([given[0][0]]))
        if owners[place] != owners[parent]:
            blocks.append((bag[1:], [owners[place], owners[parent]]))
    rows: dict[int, list[Ints]] = {place: [] for place in bags}
    signs: dict[int, list[float]] = {place: [] for place in bags}
    height = 0
    for scope, places in blocks:
        for place, sign in zip(places, (1.0, -1.0), strict=False):
            rows[place].append(height + cells(scope, place))
            signs[place].append(sign)
        height += tree.entries(scope)
    masses = np.concatenate([weights for _, weights in given])
    totals = np.concatenate([masses, np.zeros(height - len(masses))])

    widths = [len(of_bag) for of_bag in costs.values()]
    counts = np.array([len(of_bag) for of_bag in signs.values()]).repeat(widths)
    columns = Columns(
        counts.cumsum() - counts,
        np.concatenate([np.array(of_bag).T.ravel() for of_bag in rows.values()]),
        np.concatenate([np.array([signs[p]]).repeat(len(costs[p]), 0).ravel() for p in bags]),
    )
    solution = solve_by_columns(np.concatenate(list(costs.values())), columns, totals, interrupted)
    if solution is None:
        return None
    probabilities, duals = solution
    potentials = np.zeros(sum(sizes))
    is_given = np.array([weights is not None for weights in marginals]).repeat(sizes)
    potentials[is_given] = duals[: len(masses)]
    plans = []
    for (place, bag), end, width in zip(bags.items(), accumulate(widths), widths, strict=True):
        table = probabilities[end - width : end].reshape(shapes[place])
        used = (table > 0).nonzero()
        plans.append((np.array(bag), np.array(used).T, table[used]))
    # The bags' tables are a vertex, and gluing leaves no freedom that keeps them.
    return Hint(potentials, *glue(plans), vertex=True, route="compact LP")


def _owners(tree: JunctionTree) -> list[int]:
    """For each bag, the one whose table stands for it: itself, unless a child contains it."""
    owners = list(range(len(tree.bags)))
    for place, (_, *separator) in enumerate(tree.bags):
        if separator and len(tree.bags[parent := tree.home(separator)]) == len(separator):
            owners[parent] = owners[place]
    return owners


def _cells(shape: tuple[int, ...], axes: tuple[int, ...]) -> Ints:
    """For each entry of a table, its place in the sums onto some of its axes."""
    cells = np.zeros(shape, dtype=np.int64)
    for axis in axes:
        atoms = np.arange(shape[axis]).reshape(-1, *[1] * (len(shape) - axis - 1))
        cells = cells * shape[axis] + atoms
    return cells.ravel()
