"""Algorithms 6 and 7: a two-valued cost's oracles from those of its cheaper set."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from motviz._numerics.compiled import kernel
from motviz.core.arrays import Floats, Ints
from motviz.core.oracles import Minimum, log_total
from motviz.costs.reductions import TotalGibbs


@dataclass(frozen=True)
class SetMinimizer:
    """The best tuple is the set's lightest, or else the lightest of all."""

    offsets: Ints
    inside: float
    outside: float
    lightest: Callable[[Floats, float], Ints | None]
    approximate: bool

    def argmin(self, potentials: Floats, accuracy: float) -> Minimum:
        premium = self.outside - self.inside
        weights, anywhere, base = _weights(potentials, self.offsets, 2 * premium or 1.0)
        accuracy = min(max(accuracy, 1e-15 * premium), premium / 2) if self.approximate else 0.0
        member = self.lightest(weights, accuracy) if premium else None
        if member is None:
            return Minimum(base + self.outside, anywhere)
        weight = float(weights[member + self.offsets[:-1]].sum())
        lower = base + self.inside + min(max(weight - accuracy, 0.0), premium)
        return Minimum(lower, member if weight < premium else anywhere)


@kernel
def _weights(potentials: Floats, offsets: Ints, cap: float) -> tuple[Floats, Ints, float]:
    """Each atom's weight over the lightest of its marginal; those atoms; and their total weight.

    A member heavier than the cost of leaving the set never wins, so weights are cut off at `cap`.
    That keeps infinities away from the set's oracle.
    """
    weights, best, base = np.empty(len(potentials)), np.empty(len(offsets) - 1, np.int64), 0.0
    for axis in range(len(best)):
        first = top = offsets[axis]
        for atom in range(first, offsets[axis + 1]):
            if potentials[atom] > potentials[top]:
                top = atom
        for atom in range(first, offsets[axis + 1]):
            weights[atom] = min(potentials[top] - potentials[atom], cap)
        best[axis] = top - first
        base -= potentials[top]
    return weights, best, base


class SetGibbs(TotalGibbs):
    """Everything at the outside price, plus the set at the discount. Both terms are positive."""

    def __init__(
        self,
        offsets: Ints,
        inside: float,
        outside: float,
        log_mass: Callable[[Floats, float], float],
        eta: float,
    ) -> None:
        super().__init__(offsets)
        self._inside, self._outside = inside, outside
        self._log_mass, self._eta = log_mass, eta
        self._log_outside = -eta * (outside - inside)
        discount = -math.expm1(self._log_outside)
        self._log_discount = math.log(discount) if discount else -math.inf

    def _log_sums(self) -> tuple[float, float]:
        """The log weight of the set, and of the whole tensor."""
        everything = sum(log_total(self.log_scaling(axis)) for axis in range(self.k))
        members = self._log_mass(self.log_scalings, self._eta)
        return members, np.logaddexp(self._log_outside + everything, self._log_discount + members)

    def log_sum(self) -> float:
        return self._log_sums()[1]

    def mean_cost(self) -> float:
        members, total = self._log_sums()
        return self._outside + (self._inside - self._outside) * math.exp(members - total)
