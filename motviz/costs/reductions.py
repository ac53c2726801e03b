"""One oracle from another (the paper's sections 3 and 4)."""

import itertools
import math
from abc import abstractmethod
from collections.abc import Callable

import numpy as np

from motviz._numerics.halting import halt_if_told
from motviz.core.arrays import Floats, Ints
from motviz.core.cost import Cost
from motviz.core.oracles import Gibbs, Minimum, log_total


class SoftMinimizer:
    """AMIN from SMIN (Remark 3.6 and Lemma 4.16): fix each coordinate at its likeliest atom.

    The tuple's chance P is then at least 1 / n^k, and SMIN lies log(1 / P) / eta below its value.
    `kernel_error` bounds the relative error of the entries of the cost's Gibbs tensor.
    """

    def __init__(self, cost: Cost, kernel_error: float = 0.0) -> None:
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


def excluded(potentials: Floats, offsets: Ints, width: float) -> Floats:
    """Replace -inf by a finite potential that no minimiser accepts (Observation 4.5).

    `width` is at least the cost's range, which is the most that changing one atom can gain.
    """
    tops = np.maximum.reduceat(potentials, offsets[:-1])
    return np.maximum(potentials, np.repeat(tops - 2 * width, np.diff(offsets)))


class ValueMinimizer:
    """A minimising tuple from the value of MIN or AMIN (Lemmas 4.4 and 4.16).

    The paper tries every atom of a marginal. Halving them takes only 2 log n calls.
    """

    def __init__(
        self, offsets: Ints, least: Callable[[Floats, float], float], width: float, exact: bool
    ) -> None:
        self._offsets, self._least, self._width, self._exact = offsets, least, width, exact
        self._halvings = int(np.ceil(np.log2(np.diff(offsets))).sum())

    def argmin(self, potentials: Floats, accuracy: float) -> Minimum:
        # Each halving may lose twice the oracle's error.
        error = max(accuracy / (2 * self._halvings + 2), 1e-13 * self._width)

        def least(allowed: Floats) -> float:
            halt_if_told()
            return self._least(excluded(allowed, self._offsets, self._width), error)

        lower = least(potentials) - (0.0 if self._exact else error)
        atoms = []
        for first, last in itertools.pairwise(self._offsets.tolist()):
            left = first + np.flatnonzero(potentials[first:last] > -np.inf)
            while len(left) > 1:
                halves, trials = np.array_split(left, 2), [potentials.copy(), potentials.copy()]
                trials[0][halves[1]] = trials[1][halves[0]] = -np.inf
                better = int(least(trials[1]) < least(trials[0]))
                left, potentials = halves[better], trials[better]
            atoms.append(left[0] - first)
        return Minimum(lower, np.array(atoms))


class TotalGibbs(Gibbs):
    """MARG from totals (Lemma 4.25): one for each atom, with the others ruled out."""

    @abstractmethod
    def log_sum(self) -> float:
        """The logarithm of the scaled tensor's total. No axis is ruled out entirely."""

    def log_marginal(self, axis: int) -> Floats:
        marginal = np.full(len(self.log_scaling(axis)), -np.inf)
        if np.maximum.reduceat(self.log_scalings, self.offsets[:-1]).min() > -np.inf:
            for atom in np.flatnonzero(self.log_scaling(axis) > -np.inf):
                saved = self.pin(axis, int(atom))
                marginal[atom] = self.log_sum()
                self.rescale(axis, saved)
        return marginal


class ValueGibbs(TotalGibbs):
    """Everything from the value of SMIN."""

    def __init__(
        self,
        offsets: Ints,
        soft: Callable[[Floats, float], float],
        eta: float,
        bounds: tuple[float, float],
    ) -> None:
        super().__init__(offsets)
        self._soft, self._eta, self._bounds = soft, eta, bounds

    def log_sum(self, change: float = 0.0) -> float:
        eta = self._eta + change
        return -eta * self._soft(self.log_scalings / eta, eta)

    def mean_cost(self) -> float:
        return sum(self.mean_cost_interval()) / 2

    def mean_cost_interval(self) -> tuple[float, float]:
        """The mean is minus the slope in eta of `log_sum`, which is convex: two secants hold it."""
        low, high = self._bounds
        sizes = np.where(self.log_scalings > -np.inf, np.abs(self.log_scalings), 0.0)
        size = np.maximum.reduceat(sizes, self.offsets[:-1]).sum() + self._eta * max(-low, high)
        noise = 2e-15 * (size + self.k)
        step = min(4 * math.sqrt(noise) / ((high - low) or 1.0), self._eta / 2)
        before, now, after = (self.log_sum(change) for change in (-step, 0.0, step))
        return max((now - after - noise) / step, low), min((before - now + noise) / step, high)
