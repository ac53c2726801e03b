"""One oracle from another (the paper's sections 3 and 4)."""

import math
from typing import TYPE_CHECKING

import numpy as np

from motviz.core.arrays import Floats
from motviz.core.oracles import Gibbs, Minimum, log_total

if TYPE_CHECKING:
    from motviz.core.cost import Cost


class SoftMinimizer:
    """AMIN from SMIN (Remark 3.6 and Lemma 4.16): fix each coordinate at its likeliest atom.

    The tuple's chance P is then at least 1 / n^k, and SMIN lies log(1 / P) / eta below its value.
    `kernel_error` bounds the relative error of the entries of the cost's Gibbs tensor.
    """

    def __init__(self, cost: "Cost", kernel_error: float = 0.0) -> None:
        self._cost, self._kernel_error = cost, kernel_error
        low, high = cost.bounds()
        self._largest_eta = min(cost.largest_eta, 1e11 / ((high - low) or abs(low) or 1.0))
        self._eta = 0.0
        self._gibbs: Gibbs

    def argmin(self, potentials: Floats, accuracy: float) -> Minimum:
        cost = self._cost
        entropy = sum(map(math.log, cost.sizes)) or 1.0
        wanted = min(entropy / max(accuracy, 1e-300), self._largest_eta)
        if wanted > self._eta:
            self._eta = min(2 * wanted, self._largest_eta)
            self._gibbs = cost.gibbs(self._eta)
        tops = np.maximum.reduceat(potentials, cost.offsets[:-1])
        self._gibbs.rescale_all(self._eta * (potentials - np.repeat(tops, cost.sizes)))
        atoms, log_chance = np.zeros(cost.k, dtype=np.int64), 0.0
        for axis in self._gibbs.order:
            marginal = self._gibbs.log_marginal(axis)
            if marginal.max() == -np.inf:
                return Minimum(math.inf, atoms)
            atoms[axis] = marginal.argmax()
            log_chance += marginal.max() - log_total(marginal)
            self._gibbs.pin(axis, atoms[axis])
        value = cost.evaluate(atoms[None])[0] - potentials[atoms + cost.offsets[:-1]].sum()
        return Minimum(float(value + (log_chance - 3 * self._kernel_error) / self._eta), atoms)
