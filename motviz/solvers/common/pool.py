"""A growing set of columns."""

import numpy as np

from motviz._numerics.normal import column_sums
from motviz.core.arrays import Floats, Ints
from motviz.solvers.common.form import StandardForm


class Pool:
    """Distinct tuples, with their rows and costs."""

    def __init__(self, form: StandardForm) -> None:
        self._form = form
        self._hasher = np.random.default_rng(0).integers(2**62, size=form.cost.k) | 1
        self.tuples: Ints = np.empty((0, form.cost.k), dtype=np.int64)
        self.rows = form.rows(self.tuples)
        self.costs: Floats = np.empty(0)
        self.weights: Floats = np.empty(0)  # for whoever uses the pool; a new tuple's is 0
        self._keys: Ints = np.empty(0, dtype=np.int64)

    def add(self, tuples: Ints) -> None:
        keys = np.append(self._keys, tuples @ self._hasher)
        first = np.unique(keys, return_index=True)[1]
        first = first[first >= len(self._keys)]
        new = tuples[first - len(self._keys)]
        self._keys = np.append(self._keys, keys[first])
        self.tuples = np.concatenate([self.tuples, new])
        self.rows = np.concatenate([self.rows, self._form.rows(new)])
        self.weights = np.append(self.weights, np.zeros(len(new)))
        self.costs = np.append(self.costs, self._form.cost.evaluate(new))

    def places(self, tuples: Ints) -> Ints:
        """Where tuples that were added are."""
        order = np.argsort(self._keys)
        return order[np.searchsorted(self._keys[order], tuples @ self._hasher)]

    def keep(self, chosen: Ints) -> None:
        self.tuples, self.rows = self.tuples[chosen], self.rows[chosen]
        self.weights = self.weights[chosen]
        self.costs, self._keys = self.costs[chosen], self._keys[chosen]

    def slack(self, potentials: Floats) -> Floats:
        return self.costs - column_sums(self.rows, potentials)
