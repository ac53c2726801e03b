"""Two-valued costs: one value on a set, and another off it (the paper's section 6)."""

import copy
import math
import numbers
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from motviz._numerics.compiled import kernel
from motviz.core.arrays import Floats, Ints, as_number
from motviz.core.cost import Cost, Oracle
from motviz.core.errors import InputError, OracleError, UnsupportedError
from motviz.core.oracles import Gibbs, Minimizer, Minimum, log_total
from motviz.costs.reductions import TotalGibbs


class SetCost(Cost):
    """C[j] = `inside` if j is in a set S, and `outside` if not.

    S must contain the tuples that the solver prefers: `inside` < `outside` when minimising, and
    `inside` > `outside` when maximising. Otherwise only `lp` runs, so describe the complement of S.

    Args:
        sizes: The number of atoms of each marginal.
        contains: `contains(j)` says whether the tuple j, an integer array, is in S.
        min_weight: `min_weight(w)` returns a tuple j in S with the least sum of `w[i][j[i]]`, or
            None if S is empty. The weights are finite, and of either sign.
        inside: The cost of a tuple in S.
        outside: The cost of any other tuple.
        approximate: Call `min_weight(w, accuracy)` instead. Its tuple may weigh up to `accuracy`
            more than the least.
        soft_min: `soft_min(w, eta)` returns -log(sum over S of exp(-eta weight)) / eta. It lets
            Sinkhorn run. A weight of `inf` rules its atom out.

    Example:
        The chance that all coordinates agree:

        >>> import motviz as mv
        >>> agree = mv.SetCost(
        ...     [2, 2, 2],
        ...     contains=lambda j: len(set(j)) == 1,
        ...     min_weight=lambda w: [sum(w).argmin()] * 3,
        ...     inside=1,
        ...     outside=0,
        ... )
        >>> weights = [[0.5, 0.5], [0.25, 0.75], [0.5, 0.5]]
        >>> mv.solve(mv.Problem(agree, weights, maximize=True)).value
        0.75
    """

    max_enumerated = 50_000  # each entry is a call of the user's function

    def __init__(
        self,
        sizes: Iterable[int],
        contains: Callable[[Ints], object],
        min_weight: Callable[..., Any],
        *,
        inside: float = 0.0,
        outside: float = 1.0,
        approximate: bool = False,
        soft_min: Callable[[list[Floats], float], float] | None = None,
    ) -> None:
        super().__init__(sizes)
        if not (callable(contains) and callable(min_weight) and callable(soft_min or contains)):
            raise InputError("contains, min_weight and soft_min must be functions.")
        self.inside, self.outside = as_number(inside, "inside"), as_number(outside, "outside")
        self.approximate = bool(approximate)
        self._contains, self._min_weight, self._soft_min = contains, min_weight, soft_min

    def members(self, tuples: Ints) -> np.ndarray:
        """Whether each row of `tuples` is in the set."""
        return np.array([bool(self._contains(row)) for row in np.array(tuples)], dtype=bool)

    def lightest(self, weights: Floats, accuracy: float) -> Ints | None:
        """The set's MIN oracle, on flat weights, with its answer checked."""
        arguments = (accuracy,) if self.approximate else ()
        answer = self._min_weight(self.split(weights.copy()), *arguments)
        if answer is None:
            return None
        atoms = np.asarray(answer)
        valid = atoms.shape == (self.k,) and atoms.dtype.kind in "biuf"
        if not valid or not ((atoms >= 0) & (atoms < self.sizes) & (atoms % 1 == 0)).all():
            raise OracleError(f"min_weight must return one atom a marginal, not {answer!r}.")
        atoms = atoms.astype(np.int64)
        if not self.members(atoms[None])[0]:
            raise OracleError(f"min_weight returned {atoms.tolist()}, which contains rejects.")
        return atoms

    def log_mass(self, log_weights: Floats, eta: float) -> float:
        """The logarithm of the set's total weight, from its SMIN oracle."""
        if self._soft_min is None:
            raise UnsupportedError("The set was given no soft_min oracle.")
        answer = self._soft_min(self.split(-log_weights / eta), eta)
        if not isinstance(answer, numbers.Real) or not float(answer) > -math.inf:
            raise OracleError(f"soft_min must return a number or inf, not {answer!r}.")
        return -eta * float(answer)

    def evaluate(self, tuples: Ints) -> Floats:
        return np.where(self.members(tuples), self.inside, self.outside)

    def bounds(self) -> tuple[float, float]:
        return min(self.inside, self.outside), max(self.inside, self.outside)

    def product_mean(self, factors: Sequence[Floats]) -> float:
        """The expected cost when coordinate i is drawn from `factors[i]`. It needs SMIN."""
        with np.errstate(divide="ignore"):
            chance = math.exp(self.log_mass(np.log(np.concatenate(factors)), 1.0))
        return self.outside + (self.inside - self.outside) * chance

    def negated(self) -> Self:
        negative = copy.copy(self)
        negative.inside, negative.outside = -self.inside, -self.outside
        return negative

    def require(self, oracle: Oracle) -> None:
        if self.inside > self.outside:
            raise UnsupportedError(
                "The set holds the worse value, so the oracles must be those of its complement."
            )
        if oracle is Oracle.MIN and self.approximate:
            raise UnsupportedError("The set's min_weight oracle is only approximate.")
        if oracle is Oracle.SMIN:
            self.require_soft_min()

    def require_soft_min(self) -> None:
        """Raise if the set has no SMIN oracle."""
        if self._soft_min is None:
            raise UnsupportedError("The set was given no soft_min oracle.")

    def minimizer(self) -> Minimizer:
        self.require(Oracle.AMIN)
        return SetMinimizer(self)

    def gibbs(self, eta: float) -> Gibbs:
        self.require(Oracle.SMIN)
        return SetGibbs(self, eta)


@dataclass(frozen=True)
class SetMinimizer:
    """Algorithm 6: the best tuple is the set's lightest, or else the lightest of all."""

    cost: SetCost

    def argmin(self, potentials: Floats, accuracy: float) -> Minimum:
        cost, premium = self.cost, self.cost.outside - self.cost.inside
        weights, anywhere, base = _weights(potentials, cost.offsets, 2 * premium or 1.0)
        accuracy = min(max(accuracy, 1e-15 * premium), premium / 2) if cost.approximate else 0.0
        member = cost.lightest(weights, accuracy) if premium else None
        if member is None:
            return Minimum(base + cost.outside, anywhere)
        weight = float(weights[member + cost.offsets[:-1]].sum())
        lower = base + cost.inside + min(max(weight - accuracy, 0.0), premium)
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
    """Algorithm 7: all at the outside cost, plus the set at the discount. Both are positive."""

    def __init__(self, cost: SetCost, eta: float) -> None:
        super().__init__(cost.offsets)
        self._cost, self._eta = cost, eta
        self._log_outside = -eta * (cost.outside - cost.inside)
        discount = -math.expm1(self._log_outside)
        self._log_discount = math.log(discount) if discount else -math.inf

    def _log_sums(self) -> tuple[float, float]:
        """The log weight of the set, and of the whole tensor."""
        everything = sum(log_total(self.log_scaling(axis)) for axis in range(self.k))
        members = self._cost.log_mass(self.log_scalings, self._eta)
        return members, np.logaddexp(self._log_outside + everything, self._log_discount + members)

    def log_sum(self) -> float:
        return self._log_sums()[1]

    def mean_cost(self) -> float:
        cost, (members, total) = self._cost, self._log_sums()
        return cost.outside + (cost.inside - cost.outside) * math.exp(members - total)
