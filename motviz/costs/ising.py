"""The Ising cost of the paper's Lemma 3.7: an easy minimum, and a hard soft minimum."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from motviz._numerics.lazy import cached_property
from motviz._numerics.maxflow import source_side
from motviz.core.arrays import Floats, Ints, as_finite, position_of
from motviz.core.cost import Cost, Oracle
from motviz.core.errors import InputError, UnsupportedError
from motviz.core.limits import require_at_most
from motviz.core.oracles import Gibbs, Minimizer, Minimum
from motviz.core.shortcuts import Hint, Interrupted, Marginals
from motviz.core.terms import Expansion, of_tables
from motviz.costs.dense import DenseCost

MAX_SPINS = 2_000
MAX_ENUMERATED_SPINS = 20


class IsingCost(Cost):
    """C(s) = -s · (`coupling` s) - `field` · s for spins s. Atom 0 is -1 and atom 1 is +1.

    When no coupling is negative, MIN is one minimum cut. With a negative coupling, or when
    maximising, it enumerates all states. So does SMIN, which is the partition function.

    Args:
        coupling: A square matrix. A pair of spins counts with both of its entries.
        field: One number a spin, or one for all.

    Example:
        >>> import motviz as mv
        >>> cost = mv.IsingCost([[0, 1], [0, 0]])  # two spins that like to agree
        >>> round(mv.solve(mv.Problem(cost, [[0.5, 0.5], [0.25, 0.75]])).value, 9)
        -0.5
    """

    def __init__(self, coupling: ArrayLike, field: ArrayLike = 0.0) -> None:
        self.coupling = as_finite(coupling, "coupling")
        spins = len(self.coupling) if self.coupling.ndim else 0
        if self.coupling.shape != (spins, spins):
            raise InputError(
                f"coupling must be a square matrix, not of shape {self.coupling.shape}."
            )
        require_at_most(spins, MAX_SPINS, "The Ising cost", "spins")
        super().__init__([2] * spins)
        given = as_finite(field, "field")
        if given.shape not in ((), (spins,)):
            raise InputError(f"field must have one number for each of the {spins} spins.")
        self.field = np.broadcast_to(given, spins)
        self._pairs = np.triu(self.coupling + self.coupling.T, 1)

    def evaluate(self, tuples: Ints) -> Floats:
        spins = 2.0 * np.asarray(tuples) - 1
        return -((spins @ self.coupling + self.field) * spins).sum(axis=1)

    def magnitudes(self, tuples: Ints) -> Floats:
        return np.full(len(tuples), np.abs(self.coupling).sum() + np.abs(self.field).sum())

    def bounds(self) -> tuple[float, float]:
        reach = float(np.abs(self._pairs).sum() + np.abs(self.field).sum())
        return -self.coupling.trace() - reach, -self.coupling.trace() + reach

    def expansion(self) -> Expansion:
        spins, pairs = np.array([-1.0, 1.0]), np.argwhere(self._pairs).tolist()
        tables: dict[tuple[int, ...], Floats] = {
            (i, j): -self._pairs[i, j] * np.outer(spins, spins) for i, j in pairs
        }
        found = of_tables({**tables, **{(i,): -h * spins for i, h in enumerate(self.field)}})
        return found._replace(constant=found.constant - self.coupling.trace())

    def product_mean(self, factors: Sequence[Floats]) -> float:
        """The expected cost when spin i is drawn from `factors[i]`."""
        means = np.array(factors) @ [-1.0, 1.0]
        return float(-self.coupling.trace() - (self._pairs @ means + self.field) @ means)

    def negated(self) -> "IsingCost":
        return IsingCost(-self.coupling, -self.field)

    def require(self, oracle: Oracle) -> None:
        if self.k <= MAX_ENUMERATED_SPINS:
            return
        limit = f"Enumeration stops at {MAX_ENUMERATED_SPINS} spins, and there are {self.k}."
        if oracle is Oracle.SMIN:
            raise UnsupportedError(
                "The soft minimum of an Ising cost is a partition function, which is #BIS-hard "
                f"to compute (Lemma 3.7 of the paper). {limit}"
            )
        if (self._pairs < 0).any():
            raise UnsupportedError(
                f"The spins{position_of(self._pairs < 0)} prefer to differ, by a negative coupling "
                f"or by maximising. The minimum is then NP-hard, like a maximum cut. {limit}"
            )

    @cached_property
    def _dense(self) -> DenseCost:
        energies, pulls = -self.coupling.trace() * np.ones(1), self.field[None]
        for spin in range(self.k):  # `pulls` is the field on each later spin, by earlier spins
            energies = (energies[:, None] + np.outer(pulls[:, 0], [1, -1])).ravel()
            pulls = pulls[:, None, 1:] + np.outer([-1, 1], self._pairs[spin, spin + 1 :])
            pulls = pulls.reshape(len(energies), self.k - spin - 1)
        return DenseCost(energies.reshape(self.sizes))

    def minimizer(self) -> Minimizer:
        self.require(Oracle.MIN)
        return (
            self._dense.minimizer() if (self._pairs < 0).any() else CutMinimizer(self, self._pairs)
        )

    def gibbs(self, eta: float) -> Gibbs:
        self.require(Oracle.SMIN)
        return self._dense.gibbs(eta)

    def warm_start(self, marginals: Marginals, interrupted: Interrupted) -> Hint | None:
        """The cost is submodular, so it is best to turn spins up in order of their chances."""
        if (self._pairs < 0).any():
            return None
        chances = {spin: w[1] for spin, w in enumerate(marginals) if w is not None}
        order = np.array(sorted(chances, key=lambda spin: -chances[spin]), dtype=np.int64)
        minimizer, pins, chain = self.minimizer(), np.zeros((self.k, 2)), []
        for up in range(len(order) + 1):
            if interrupted():
                return None
            pins[order[:up]], pins[order[up:]] = (-np.inf, 0.0), (0.0, -np.inf)
            chain.append(minimizer.argmin(pins.ravel(), 0.0).atoms)
        tuples, potentials = np.array(chain), np.zeros((self.k, 2))
        potentials[order, 1] = np.diff(self.evaluate(tuples))
        weights = -np.diff([1.0, *(chances[spin] for spin in order.tolist()), 0.0])
        plan = tuples[weights > 0], weights[weights > 0]
        return Hint(potentials.ravel(), *plan, route="spins in order of their chances")


class CutMinimizer:
    """Spins on the source's side of a minimum cut are +1. A cut edge is a pair that differs."""

    def __init__(self, cost: IsingCost, pairs: Floats) -> None:
        self._cost = cost
        self._ends, self._strife = np.argwhere(pairs), 2 * pairs[pairs != 0]
        self._most_strife = 2 * (pairs + pairs.T).sum(axis=1)

    def argmin(self, potentials: Floats, accuracy: float) -> Minimum:
        cost, spins = self._cost, np.arange(self._cost.k)
        gains = 2 * cost.field + potentials[1::2] - potentials[::2]  # of +1 over -1
        # A gain above all that a spin's edges could cost decides it, so infinities are cut there.
        capacity = np.minimum(np.abs(gains), 2 * self._most_strife + 1e-300)
        terminals = np.column_stack([spins, np.where(gains > 0, cost.k, cost.k + 1)])
        ends = np.concatenate([self._ends, terminals])
        side = source_side(cost.k + 2, ends, np.append(self._strife, capacity), cost.k, cost.k + 1)
        atoms = side[: cost.k].astype(np.int64)
        paid = potentials[2 * spins + atoms].sum()
        return Minimum(float(cost.evaluate(atoms[None])[0] - paid), atoms)
