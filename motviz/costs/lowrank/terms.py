"""The data of a low-rank plus sparse tensor, and the arithmetic that needs no oracle."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from motviz._numerics.lazy import cached_property
from motviz.core.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Terms:
    """C[j] = sum_r prod_i `factors[i][j_i, r]`, plus `values` at the distinct `tuples`."""

    factors: Sequence[Floats]
    tuples: Ints
    values: Floats

    @property
    def k(self) -> int:
        return len(self.factors)

    @property
    def rank(self) -> int:
        return self.factors[0].shape[1]

    @cached_property
    def sizes(self) -> tuple[int, ...]:
        return tuple(len(factor) for factor in self.factors)

    @cached_property
    def offsets(self) -> Ints:
        return np.concatenate([[0], np.cumsum(self.sizes)])

    @cached_property
    def flat(self) -> Floats:
        """All factors, one row an atom."""
        return np.concatenate(self.factors)

    @cached_property
    def hasher(self) -> Ints:
        """Multipliers that turn a tuple into a 64-bit key."""
        return np.random.default_rng(1).integers(2**62, size=self.k) | 1

    @cached_property
    def index(self) -> tuple[Ints, Floats]:
        """The sparse entries' keys, sorted, and their values."""
        keys = self.tuples @ self.hasher
        order = np.argsort(keys)
        return keys[order], self.values[order]

    @cached_property
    def ranges(self) -> Floats:
        """`ranges[i]`: the least and the greatest product of each term over the axes below i."""
        ranges = np.ones((self.k + 1, 2, self.rank))
        with np.errstate(over="ignore", invalid="ignore"):
            for i, factor in enumerate(self.factors):
                corners = ranges[i][:, None] * [factor.min(axis=0), factor.max(axis=0)]
                ranges[i + 1] = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
        return ranges

    @cached_property
    def typical(self) -> Floats:
        """`typical[i]`: the geometric mean size of each term's products over the axes below i."""
        logs = [np.zeros(self.rank)]
        for factor in self.factors:
            used = factor != 0
            sizes = np.log(np.abs(factor), where=used, out=np.zeros(factor.shape))
            logs.append(sizes.sum(axis=0) / np.maximum(used.sum(axis=0), 1))
        return np.exp(np.cumsum(logs, axis=0).clip(-650, 650))

    def evaluate(self, tuples: Ints) -> Floats:
        products = np.ones((len(tuples), self.rank))
        for axis, factor in enumerate(self.factors):
            products *= factor[tuples[:, axis]]
        costs = products.sum(axis=1)
        if len(self.values):
            (keys, values), wanted = self.index, tuples @ self.hasher
            places = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
            costs += np.where(keys[places] == wanted, values[places], 0.0)
        return costs

    @cached_property
    def bounds(self) -> tuple[float, float]:
        special = self.evaluate(self.tuples)
        special = special[special < np.inf]
        low, high = self.ranges[-1].sum(axis=1)
        return float(special.min(initial=low)), float(special.max(initial=high))

    def product_mean(self, weights: Sequence[Floats]) -> float:
        means = np.prod([w @ f for w, f in zip(weights, self.factors, strict=True)], axis=0)
        chances = np.prod([w[self.tuples[:, i]] for i, w in enumerate(weights)], axis=0)
        return float(means.sum() + chances[chances > 0] @ self.values[chances > 0])

    def spread(self, weights: Sequence[Floats]) -> float:
        """The terms' standard deviations under independence, each at most the term's mean size."""
        pairs = list(zip(weights, self.factors, strict=True))
        size = np.prod([w @ np.abs(f) for w, f in pairs], axis=0)
        units = [(w[w > 0], f[w > 0] / np.maximum(w @ np.abs(f), 1e-300)) for w, f in pairs]
        with np.errstate(over="ignore", invalid="ignore"):
            variance = np.prod([w @ f**2 for w, f in units], axis=0)
        variance -= np.prod([w @ f for w, f in units], axis=0) ** 2
        return float(size @ np.sqrt(np.where(variance > 1e-13, variance, 0.0).clip(max=1)))

    def written_out(self) -> Floats:
        """The full tensor."""
        tensor = np.zeros(self.sizes)
        for term in range(self.rank):
            tensor += reduce(np.multiply.outer, [factor[:, term] for factor in self.factors])
        tensor[tuple(self.tuples.T)] += self.values
        return tensor

    def parts(self) -> list[tuple[Ints, "Terms"]]:
        """The tensor as a sum of tensors on disjoint groups of axes."""
        varies = np.array([np.ptp(factor, axis=0) > 0 for factor in self.factors])
        if len(self.values) or not varies.any():
            return [(np.arange(self.k), self)]
        group = np.arange(self.k)
        for axes in varies.T:
            if axes.any():
                group[np.isin(group, group[axes])] = group[axes][0]
        first = group[varies.any(axis=1)][0]  # it also takes what depends on nothing
        group[~varies.any(axis=1)] = first
        owner = np.where(varies.any(axis=0), group[varies.argmax(axis=0)], first)
        constants = np.array([factor[0] for factor in self.factors])
        parts: list[tuple[Ints, Terms]] = []
        for name in np.unique(group):
            axes, terms = np.flatnonzero(group == name), owner == name
            factors = [self.factors[axis][:, terms] for axis in axes.tolist()]
            factors[0] = factors[0] * constants[group != name][:, terms].prod(axis=0)
            parts.append((axes, Terms(factors, self.tuples[:, axes], self.values)))
        return parts
