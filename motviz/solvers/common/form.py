"""A problem in the one form that solvers work on: minimise, with one row for each atom of mass."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from motviz._numerics.compiled import kernel
from motviz._numerics.lazy import cached_property
from motviz.core import Cost
from motviz.core.arrays import Floats, Ints
from motviz.core.oracles import Minimizer, Minimum
from motviz.core.run_length import RunTable
from motviz.core.shortcuts import Splitter
from motviz.solvers.common import tuning


class Piece(NamedTuple):
    """A problem of its own within a larger one."""

    axes: Ints
    rows: Ints  # the larger one's, for each of its own
    form: "StandardForm"


class EntrySizes(NamedTuple):
    """Sizes of the entries that are not zero. Outliers move neither."""

    small: float
    usual: float


class StandardForm:
    """The constraints of a problem, numbered as rows.

    A solver's potentials have one entry a row. Free marginals and atoms without mass have none.
    """

    def __init__(self, cost: Cost, marginals: Sequence[Floats | None]) -> None:
        self.cost = cost
        self.marginals = marginals
        is_given = np.array([weights is not None for weights in marginals])
        #: The marginals that are given.
        self.axes: Ints = is_given.nonzero()[0]
        self.atom_mass = np.concatenate(
            [np.zeros(n) if w is None else w for n, w in zip(cost.sizes, marginals, strict=True)]
        )
        free = (~is_given).repeat(cost.sizes)
        #: The flat index of each row's atom.
        self.atoms: Ints = (self.atom_mass >= tuning.NEGLIGIBLE_MASS).nonzero()[0]
        self.mass: Floats = self.atom_mass[self.atoms]
        #: The rows of marginal `axes[a]` are `starts[a]:starts[a + 1]`.
        self.starts: Ints = self.atoms.searchsorted(cost.offsets[[*self.axes.tolist(), -1]])
        #: The number of rows of each.
        self.counts: Ints = self.starts[1:] - self.starts[:-1]
        self._blank = np.where(free, 0.0, -np.inf)
        self._row_of = np.full(len(free), -1, dtype=np.int32)
        self._row_of[self.atoms] = np.arange(len(self.atoms))
        #: Whether each atom may carry mass.
        self.usable = free | (self._row_of >= 0)
        #: How often this solve has asked an oracle.
        self.oracle_calls = 0

    @cached_property
    def targets(self) -> list[Floats | None]:
        """The marginals that plans meet: without the atoms that have no row."""
        kept = self.cost.split(self.atom_mass * self.usable)
        return [None if w is None else part for w, part in zip(self.marginals, kept, strict=True)]

    @cached_property
    def minimizer(self) -> Minimizer:
        """This solve's own MIN oracle."""
        return self.cost.minimizer()

    def pieces(self, exact: bool) -> list[Piece]:
        """The problems that this one falls into, if there are several and each has a row."""
        given = [weights is not None for weights in self.marginals]
        parts = (
            self.cost.split_at(given, exact) if isinstance(self.cost, Splitter) else self.cost.parts
        )
        if not all(any(given[axis] for axis in axes) for axes, _ in parts):
            return []
        rows = dict(
            zip(self.axes, np.split(np.arange(len(self.mass)), self.starts[1:-1]), strict=True)
        )
        return [
            Piece(
                axes,
                np.concatenate([rows[axis] for axis in axes if given[axis]]),
                StandardForm(cost, [self.marginals[axis] for axis in axes]),
            )
            for axes, cost in parts
        ]

    def expand(self, potentials: Floats) -> Floats:
        """Potentials as oracles take them: 0 on free marginals, and -inf on atoms without mass."""
        flat = self._blank.copy()
        flat[self.atoms] = potentials
        return flat

    def rows(self, tuples: Ints) -> Ints:
        """The rows that each tuple passes through."""
        return self._row_of[np.take(tuples, self.axes, axis=1) + self.cost.offsets[self.axes]]

    def lowered(self, potentials: Floats, minimum: float) -> Floats:
        """Make potentials feasible, given that MIN(potentials) is at least `minimum`."""
        return potentials + minimum / len(self.axes)

    def full_potentials(self, potentials: Floats) -> Floats:
        """Extend feasible potentials to atoms without mass, keeping them finite and feasible."""
        flat = self.expand(potentials)
        if not self.usable.all():
            tops = np.maximum.reduceat(flat, self.cost.offsets[:-1])
            safe = tops + min(0.0, self.cost.bounds()[0] - tops.sum())
            flat = np.where(self.usable, flat, np.repeat(safe, self.cost.sizes))
        return flat

    def above_least(self, values: Floats) -> Floats:
        """By how much each row's value exceeds the least in its marginal."""
        least = np.minimum.reduceat(values, self.starts[:-1])
        return values - least.repeat(self.counts)

    def centred(self, potentials: Floats) -> Floats:
        """Without each marginal's mean, which changes no plan but costs digits."""
        means = np.add.reduceat(potentials * self.mass, self.starts[:-1])
        return potentials - np.repeat(means, np.diff(self.starts))

    def largest_error(self, row_mass: Floats) -> float:
        """The largest L1 distance between a marginal of a plan and its target."""
        return float(np.add.reduceat(np.abs(row_mass - self.mass), self.starts[:-1]).max())

    def atom_sums(self, tuples: Ints, weights: Floats) -> Floats:
        """The flat marginals of a sparse plan."""
        add_up = RunTable.atom_sums if isinstance(tuples, RunTable) else _atom_sums
        return add_up(tuples, weights, self.cost.offsets)

    def random_tuples(self, count: int, rng: np.random.Generator) -> Ints:
        """Tuples whose coordinates are independent and uniform over the usable atoms."""
        atoms = np.flatnonzero(self.usable)
        first = np.searchsorted(atoms, self.cost.offsets)
        picks = first[:-1] + (rng.random((count, self.cost.k)) * np.diff(first)).astype(np.int64)
        return atoms[picks] - self.cost.offsets[:-1]

    @cached_property
    def cheapest(self) -> Minimum:
        """A proven lower bound on the cost of a usable tuple, and a tuple near it."""
        low, high = self.cost.bounds()
        return self.minimizer.argmin(self.expand(np.zeros(len(self.mass))), 1e-2 * (high - low))

    @cached_property
    def scale(self) -> float:
        """The typical difference between the costs of two tuples, the unit of default tolerances.

        Unless the cost knows its `spread`, it is the median excess of sampled tuples over the
        cheapest of them, without outliers.
        """
        pairs = zip(self.cost.sizes, self.targets, strict=True)
        if known := self.cost.spread([np.full(n, 1 / n) if w is None else w for n, w in pairs]):
            return max(known, tuning.LEAST_SCALE)
        rng = np.random.default_rng(0)
        far = self.random_tuples(128, rng)
        # Neighbours of the cheapest tuple show the scale even when most tuples are huge.
        near = np.tile(self.cheapest[1], (32, 1))
        changed = rng.integers(self.cost.k, size=32)
        near[np.arange(32), changed] = far[np.arange(32), changed]
        costs = np.sort(self.cost.evaluate(np.concatenate([far, near])))
        costs = costs[costs < np.inf]
        distances = costs - costs[:1]
        distances = distances[distances > np.maximum(1e-13 * np.abs(costs), tuning.LEAST_SCALE)]
        if len(distances):
            usual = distances[
                distances / (10 * tuning.PROHIBITIVE_COST) <= distances[len(distances) // 20]
            ]
            return float(usual[len(usual) // 2])
        low, high = self.cost.bounds()
        size = abs(low) if abs(low) > tuning.LEAST_SCALE else 1.0
        return max(min(high - low, size) or size, tuning.LEAST_SCALE)

    @cached_property
    def entry_sizes(self) -> EntrySizes:
        """From a sample of the usable tuples. It calls no oracle."""
        sizes = self._sorted_sizes(self.random_tuples(128, np.random.default_rng(0)))
        if not len(sizes):
            sizes = np.array([min(filter(None, map(abs, self.cost.bounds())), default=0.0)])
        return _entry_sizes(sizes)

    @cached_property
    def has_light_atoms(self) -> bool:
        """Whether some atom has mass, but less than `LIGHT_MASS`."""
        return bool(((self.atom_mass > 0) & (self.atom_mass < tuning.LIGHT_MASS)).any())

    @cached_property
    def likely_tuples(self) -> Ints:
        """A sample of the independent plan, in which free marginals are uniform."""
        counts, rng = np.diff(self.cost.offsets), np.random.default_rng(0)
        is_given = np.repeat([weights is not None for weights in self.marginals], counts)
        ends = np.cumsum(np.where(is_given, self.atom_mass, np.repeat(1 / counts, counts)))
        draws = np.arange(self.cost.k) + rng.uniform(1e-6, 1 - 1e-6, (128, self.cost.k))
        return (np.searchsorted(ends, draws) - self.cost.offsets[:-1]).clip(0, counts - 1)

    @cached_property
    def likely_entry(self) -> float:
        """The usual size of an entry that is not zero in that sample, or 0 if there is none."""
        sizes = self._sorted_sizes(self.likely_tuples)
        return _entry_sizes(sizes).usual if len(sizes) else 0.0

    def _sorted_sizes(self, tuples: Ints) -> Floats:
        sizes = np.abs(self.cost.evaluate(tuples))
        return np.sort(sizes[(sizes > 0) & (sizes < np.inf)])

    @cached_property
    def has_prohibitive_costs(self) -> bool:
        """Whether some tuples are forbidden, or so costly that a little mass would ruin a plan."""
        low, high = self.cost.bounds()
        return self.cost.forbids or high - low > tuning.PROHIBITIVE_COST * self.scale


def _entry_sizes(ordered: Floats) -> EntrySizes:
    small = float(ordered[len(ordered) // 20])
    return EntrySizes(small, min(float(ordered[len(ordered) // 2]), 1e3 * small))


@kernel
def _atom_sums(tuples: Ints, weights: Floats, offsets: Ints) -> Floats:
    sums = np.zeros(offsets[-1])
    for column in range(len(tuples)):
        for axis in range(tuples.shape[1]):
            sums[np.uint64(offsets[axis] + tuples[column, axis])] += weights[column]
    return sums
