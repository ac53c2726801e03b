"""Sums over the positive part of a low-rank tensor plus potentials, which is never written out.

The axes are cut in two halves, so that the tensor is a matrix. Its entry in row x and column y is
a dot product f(x) · g(y) of rank + 2 features: the terms' products, and the potentials' sums. The
columns are sorted into the leaves of a k-d tree. A leaf's bounding box mostly shows that a row is
negative throughout it, or positive throughout it, and the leaf's moments then give the sums.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from motviz._numerics.compiled import kernel, vector_kernel
from motviz._numerics.halting import halt_flag, halt_if_told
from motviz.core.arrays import Flags, Floats, Ints
from motviz.costs.lowrank.terms import Terms

LEAF = 128  # columns at most: smaller leaves take more tests of boxes than they spare entries
MAX_TUPLES, MAX_HALF, MAX_ATOMS = 2 * 10**10, 2_000_000, 4000


class Half(NamedTuple):
    """Every tuple of some axes."""

    atoms: Ints  # flat indices
    features: Floats


class Sums(NamedTuple):
    """Of the positive entries."""

    marginals: Floats
    squares: float
    non_zeros: int
    pairs: Floats  # the mass through each two atoms, or else the number of entries
    row_mass: Floats
    row_count: Floats


def cut_of(sizes: Sequence[int]) -> int:
    """How many axes go into the rows, which is the half that costs less."""
    total = math.prod(sizes)
    halves = [math.prod(sizes[:cut]) for cut in range(1, len(sizes) + 1)]
    return 1 + min(range(len(sizes)), key=lambda i: halves[i] + 4 * (total // halves[i]))


def can_sum(sizes: Sequence[int]) -> bool:
    """Whether the sums take seconds at most."""
    if (total := math.prod(sizes)) > MAX_TUPLES or sum(sizes) > MAX_ATOMS:
        return False
    rows = math.prod(sizes[: cut_of(sizes)])
    return max(rows, total // rows) <= MAX_HALF


class PositivePart:
    """max(0, the tensor + the sum of flat `potentials`), in which -inf rules an atom out."""

    def __init__(self, terms: Terms, potentials: Floats) -> None:
        self._terms, self._potentials = terms, potentials
        usable = np.flatnonzero(potentials > -np.inf)
        by_axis = np.split(usable, usable.searchsorted(terms.offsets[1:-1]))
        self._cut = cut = cut_of(terms.sizes)
        self.rows, columns = self._half(by_axis[:cut], 0), self._half(by_axis[cut:], 1)
        order, self._leaves = _leaves(columns.features * np.abs(self.rows.features).mean(axis=0))
        self.columns = Half(columns.atoms[order], columns.features[order])
        # Where the sparse entries lie in the matrix.
        atoms = terms.tuples + terms.offsets[:-1]
        kept = (potentials > -np.inf)[atoms].all(axis=1)
        x, y = np.zeros((2, kept.sum()), dtype=np.int64)
        for axis, choices in enumerate(by_axis):
            place = x if axis < cut else y
            place[:] = place * len(choices) + choices.searchsorted(atoms[kept, axis])
        self._sparse = x, np.argsort(order)[y], terms.values[kept]

    def _half(self, by_axis: Sequence[Ints], side: int) -> Half:
        rank = self._terms.rank
        atoms, products, sums = np.empty((1, 0), np.int64), np.ones((1, rank)), np.zeros(1)
        for choices in by_axis:
            atoms = np.column_stack([atoms.repeat(len(choices), 0), np.tile(choices, len(atoms))])
            products = (products[:, None] * self._terms.flat[choices]).reshape(-1, rank)
            sums = np.add.outer(sums, self._potentials[choices]).ravel()
        features = np.ones((len(sums), rank + 2))
        features[:, :rank], features[:, rank + side] = products, sums
        return Half(atoms, features)

    def sums(self, counting: bool) -> Sums:
        """`counting` says what `Sums.pairs` holds."""
        rows, columns, size = self.rows, self.columns, len(self._potentials)
        across, by_row = np.zeros((size, size)), np.zeros((3, len(rows.atoms)))
        by_column, first_axis = np.zeros((2, len(columns.atoms))), self._terms.sizes[0]
        layout = *rows, columns.atoms, np.ascontiguousarray(columns.features.T), self._leaves
        table = np.zeros((self._terms.offsets[self._cut], LEAF))
        _sweep(*layout, counting, first_axis, table, by_row, by_column, across, halt_flag())
        halt_if_told()
        (row_mass, row_count, squares), (column_mass, column_weight) = by_row, by_column

        x, y, added = self._sparse
        level = (rows.features[x] * columns.features[y]).sum(axis=1)
        without, within = np.maximum(level, 0.0), np.maximum(level + added, 0.0)
        mass, count = within - without, np.sign(within) - np.sign(without)
        weight = count if counting else mass
        np.add.at(by_row.T, x, np.column_stack([mass, count, within**2 - without**2]))
        np.add.at(by_column.T, y, np.column_stack([mass, weight]))
        np.add.at(across, (rows.atoms[x, :, None], columns.atoms[y, None]), weight[:, None, None])

        pairs = across + across.T
        _add_pairs(pairs, rows.atoms, row_count if counting else row_mass)
        _add_pairs(pairs, columns.atoms, column_weight)
        marginals = np.zeros(size)
        for half, masses in ((rows, row_mass), (columns, column_mass)):
            for atoms in half.atoms.T:
                marginals += np.bincount(atoms, masses, size)
        total = round(row_count.sum())
        return Sums(marginals, float(squares.sum()), total, pairs, row_mass, row_count)

    def entries(self, rows: Ints) -> Floats:
        """Some rows of the matrix, given in rising order."""
        levels = self.rows.features[rows] @ self.columns.features.T
        x, y, added = self._sparse
        wanted = np.isin(x, rows)
        levels[rows.searchsorted(x[wanted]), y[wanted]] += added[wanted]
        return np.maximum(levels, 0.0, out=levels)

    def tuples(self, rows: Ints, columns: Ints) -> Ints:
        """The tuples at these places of the matrix."""
        atoms = np.hstack([self.rows.atoms[rows], self.columns.atoms[columns]])
        return atoms - self._terms.offsets[:-1]


def _leaves(points: Floats) -> tuple[Ints, Ints]:
    """An order of the points, and where each leaf of their k-d tree begins in it."""
    coordinates, starts = np.ascontiguousarray(points.T), [len(points)]
    order, pending = np.arange(len(points)), [(0, len(points))]
    while pending:
        start, stop = pending.pop()
        if stop - start <= LEAF:
            starts.append(start)
            continue
        inside = coordinates.take(order[start:stop], axis=1)
        widest = (inside.max(axis=1) - inside.min(axis=1)).argmax()
        lower = LEAF * math.ceil((stop - start) / (2 * LEAF))
        order[start:stop] = order[start:stop][inside[widest].argpartition(lower)]
        pending += [(start, start + lower), (start + lower, stop)]
    return order, np.sort(starts)


@vector_kernel
def _sweep(
    row_atoms: Ints,
    f: Floats,
    column_atoms: Ints,
    g: Floats,
    leaves: Ints,
    counting: bool,
    first_axis: int,
    table: Floats,
    by_row: Floats,
    by_column: Floats,
    across: Floats,
    halt: Flags,
) -> None:
    """Add up the positive entries of `f @ g`. An entry's weight is 1 if `counting`, or its mass.

    `by_row` takes masses, counts and squares, `by_column` masses and weights, and `across` the
    weights through an atom of the rows and one of the columns. `table` is room for the weights
    through each atom of the rows and each column of a leaf.
    """
    features, atoms = len(g), len(table)
    low, high, total = np.empty(features), np.empty(features), np.empty(features)
    gram, moments = np.empty((features, features)), np.empty((atoms, features))
    block, level, masses = np.empty((features, LEAF)), np.empty(LEAF), np.empty(LEAF)
    for leaf in range(len(leaves) - 1):
        if halt[0]:
            return
        start, size = leaves[leaf], leaves[leaf + 1] - leaves[leaf]
        for d in range(features):
            low[d], high[d], total[d] = np.inf, -np.inf, 0.0
            for y in range(size):
                block[d, y] = g[d, start + y]
                low[d], high[d] = min(low[d], block[d, y]), max(high[d], block[d, y])
                total[d] += block[d, y]
            for e in range(d + 1):
                product = 0.0
                for y in range(size):
                    product += block[d, y] * block[e, y]
                gram[d, e] = product if d == e else 2 * product
        table[:], moments[:], masses[:] = 0.0, 0.0, 0.0
        for x in range(len(f)):
            least = most = 0.0
            for d in range(features):
                least += min(f[x, d] * low[d], f[x, d] * high[d])
                most += max(f[x, d] * low[d], f[x, d] * high[d])
            if most <= 0:
                continue
            mass = count = squares = 0.0
            if least > 0:
                count = size
                for d in range(features):
                    mass += f[x, d] * total[d]
                    for e in range(d + 1):
                        squares += f[x, d] * f[x, e] * gram[d, e]
                    for axis in range(row_atoms.shape[1]):
                        moments[np.uint32(row_atoms[x, axis]), d] += f[x, d]
            else:
                level[:] = 0.0
                for d in range(features):
                    factor = f[x, d]
                    for y in range(size):
                        level[y] += factor * block[d, y]
                for y in range(size):
                    entry, one = (level[y], 1.0) if level[y] > 0 else (0.0, 0.0)
                    mass, count, squares = mass + entry, count + one, squares + entry * entry
                    masses[y] += entry
                    level[y] = one if counting else entry
                for axis in range(row_atoms.shape[1] if count else 0):
                    place = np.uint32(row_atoms[x, axis])
                    for y in range(size):
                        table[place, y] += level[y]
            by_row[0, x] += mass
            by_row[1, x] += count
            by_row[2, x] += squares
        for y in range(size):
            by_column[0, start + y] = masses[y]
            for atom in range(atoms):
                mass = 0.0
                for d in range(features):
                    mass += moments[atom, d] * block[d, y]
                weight = table[atom, y] + (moments[atom, features - 1] if counting else mass)
                for axis in range(column_atoms.shape[1]):
                    across[atom, column_atoms[start + y, axis]] += weight
                if atom < first_axis:  # each row passes through one of these
                    by_column[0, start + y] += mass
                    by_column[1, start + y] += weight


@kernel
def _add_pairs(pairs: Floats, atoms: Ints, weights: Floats) -> None:
    for row in range(len(atoms)):
        for first in atoms[row]:
            for second in atoms[row]:
                pairs[first, second] += weights[row]
