"""The form that the projection of a low-rank tensor has, however dense it is."""

from collections.abc import Iterator
from typing import Any, Self

import numpy as np

from motviz._numerics.halting import halt_if_told
from motviz._numerics.lazy import cached_property
from motviz.core import Plan, Problem, SparsePlan
from motviz.core.arrays import Floats, Ints
from motviz.core.limits import require_memory
from motviz.costs.lowrank.cost import LowRankCost
from motviz.costs.lowrank.positive_part import PositivePart, Sums, can_sum
from motviz.costs.lowrank.terms import Terms

CHUNK = 2**18  # entries that are written out at a time


class ClippedPlan(Plan):
    """P[j] = max(0, Q[j] + the sum of `potentials` along j), for a low-rank Q.

    Attributes:
        potentials: One flat array for all marginals. An atom at -inf has no mass.
    """

    def __init__(self, terms: Terms, potentials: Floats) -> None:
        self._terms, self.sizes, self.potentials = terms, terms.sizes, potentials

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self._terms, self.potentials)

    def arguments(self) -> dict[str, Any]:
        """What saved files hold of it."""
        return {"potentials": self.potentials}

    @classmethod
    def from_arguments(cls, problem: Problem, potentials: Floats) -> Self:
        """The plan of a saved file, checked against its problem."""
        cost = problem.cost
        if not isinstance(cost, LowRankCost) or not can_sum(cost.sizes):
            raise ValueError("the plan is not of its problem's kind")
        flat = np.asarray(potentials, dtype=float).reshape(sum(cost.sizes))
        if not np.isfinite(np.maximum.reduceat(flat, cost.offsets[:-1])).all():
            raise ValueError("the plan's potentials are not numbers")
        plan = cls(cost.terms, flat)
        for i, weights in enumerate(problem.marginals):
            if weights is not None and not np.abs(plan.marginal(i) - weights).max() <= 1e-8:
                raise ValueError(f"the plan does not have marginal {i} of its problem")
        return plan

    @cached_property
    def _part(self) -> PositivePart:
        return PositivePart(self._terms, self.potentials)

    @cached_property
    def _counted(self) -> Sums:
        return self._part.sums(counting=True)

    @cached_property
    def _pairs(self) -> Floats:
        return np.maximum(self._part.sums(counting=False).pairs, 0.0)

    @property
    def support_size(self) -> int:
        return self._counted.non_zeros

    @property
    def flat_marginals(self) -> Floats:
        return np.maximum(self._counted.marginals, 0.0)

    @property
    def squared_norm(self) -> float:
        return self._counted.squares

    @property
    def pair_counts(self) -> Floats:
        """How many non-zeros pass through each two atoms."""
        return self._counted.pairs

    def listed(self) -> SparsePlan:
        """The same plan with its tuples and weights. One that is too large is refused."""
        require_memory(24 * self.support_size * (len(self.sizes) + 1), "The list of tuples")
        tuples, weights = [], []
        for rows, entries in self._chunks(np.flatnonzero(self._counted.row_count)):
            x, y = entries.nonzero()
            tuples.append(self._part.tuples(rows[x], y))
            weights.append(entries[x, y])
        return SparsePlan(self.sizes, np.concatenate(tuples), np.concatenate(weights))

    def _chunks(self, rows: Ints) -> Iterator[tuple[Ints, Floats]]:
        step = max(CHUNK // len(self._part.columns.atoms), 1)
        for start in range(0, len(rows), step):
            halt_if_told()
            yield (some := rows[start : start + step]), self._part.entries(some)

    def _atoms(self, i: int) -> slice:
        return slice(*self._terms.offsets[i : i + 2])

    def _dense(self) -> Floats:
        along = np.ix_(*(self.potentials[self._atoms(i)] for i in range(len(self.sizes))))
        return np.maximum(sum(along, self._terms.written_out()), 0.0)

    def _marginal(self, i: int) -> Floats:
        return self.flat_marginals[self._atoms(i)]

    def _pair(self, i: int, j: int) -> Floats:
        return self._pairs[self._atoms(i), self._atoms(j)].copy()

    def _joint_with(self, i: int, atom: int) -> list[Floats]:
        return np.split(self._pairs[self._terms.offsets[i] + atom], self._terms.offsets[1:-1])

    def _sample(self, size: int, rng: np.random.Generator) -> Ints:
        masses = np.maximum(self._counted.row_mass, 0.0) * (self._counted.row_count > 0)
        counts = rng.multinomial(size, masses / masses.sum())
        columns = [np.empty(0, dtype=np.int64)]
        for rows, entries in self._chunks(np.flatnonzero(counts)):
            for row, totals in zip(rows, entries.cumsum(axis=1), strict=True):
                columns.append(totals.searchsorted((1 - rng.random(counts[row])) * totals[-1]))
        drawn = self._part.tuples(np.arange(len(counts)).repeat(counts), np.concatenate(columns))
        return rng.permutation(drawn)
