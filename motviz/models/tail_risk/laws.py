"""A loss, seen through its quantiles.

A *depth* t is a probability counted from the top: `law.at(t)` is exceeded with chance t. That keeps
its digits far out in the tail. What happens at the bottom is asked of the `mirrored` law.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache, partial

import numpy as np
from scipy.special import expit

from motviz._numerics.lazy import cached_property
from motviz.core import InputError
from motviz.core.arrays import Floats, Ints

NUDGE = 1e-13  # depths that are closer are the same, but for rounding
MAX_POINTS = 2**19  # at which one integral asks for quantiles
STEPS, REACH = 4096, 20.0  # of a staircase, whose log odds run from -REACH to REACH
PROBLEM_ATOMS, PROBLEM_REACH = 64, 12.0  # the same, of the cells that stand for a distribution
THIN, FINEST_SCALE = 1e-4, 1e-6  # a rest below a depth that needs finer steps, and how much finer


def graded(cells: int, reach: float) -> Floats:
    """Edges from 0 to 1, whose cells get ever narrower towards both ends."""
    return np.concatenate([[0.0], expit(np.linspace(-reach, reach, cells - 1)), [1.0]])


def fineness(depth: float) -> float:
    """A factor for the least steps down to `depth`, which must be small beside what it leaves."""
    return min(max((1 - depth) / THIN, FINEST_SCALE), 1.0) if depth < 1 else 1.0


class Law(ABC):
    """Its atoms are those of a problem's marginal. `order` lists them from the top, and the
    j-th of that list covers the depths from `edges[j]` to `edges[j + 1]`."""

    values: Floats
    weights: Floats
    order: Ints
    edges: Floats

    @abstractmethod
    def at(self, depths: Floats | float) -> Floats:
        """The quantiles. Where atoms meet, the lower one, as a left quantile is."""

    @abstractmethod
    def cells(self, edges: Floats) -> tuple[Floats, Floats]:
        """Bounds below and above the loss, between each two depths."""

    @abstractmethod
    def integrals(self, edges: Floats, error: float) -> tuple[Floats, Floats]:
        """Bounds on its integral between each two depths, about `error` apart in all."""

    @abstractmethod
    def stairs(self, depth: float) -> tuple[Floats, Floats]:
        """The edges and values of a step function that resembles it down to `depth`."""

    @property
    @abstractmethod
    def mirrored(self) -> "Law":
        """The law of minus this loss, with the same atoms."""

    @property
    def has_top_mean(self) -> bool:
        return True


class Discrete(Law):
    """Finitely many values, in the order given. Without `weights` they are a sample."""

    def __init__(self, values: Floats, weights: Floats | None = None) -> None:
        count = len(values)
        self.values, self.is_sample = values, weights is None
        self.weights = np.full(count, 1 / count) if weights is None else weights
        self.order = np.argsort(-values, kind="stable")
        self.falling = values[self.order]
        self.edges = np.arange(count + 1) / count
        if weights is not None:
            self.edges[1:-1] = np.cumsum(weights[self.order])[:-1].clip(max=1.0)

    def at(self, depths: Floats | float) -> Floats:
        return self.falling[np.searchsorted(self.edges[1:-1], depths + NUDGE)]

    def cells(self, edges: Floats) -> tuple[Floats, Floats]:
        return self.at(edges[1:] - 2 * NUDGE), self.at(edges[:-1])

    def integrals(self, edges: Floats, error: float) -> tuple[Floats, Floats]:
        # Summed piece by piece: a difference of running sums would lose a narrow cell's digits.
        cuts = np.union1d(edges, self.edges.clip(edges[0], edges[-1]))
        pieces = np.diff(cuts) * self.falling[np.searchsorted(self.edges[1:-1], cuts[:-1], "right")]
        exact = np.bincount(np.searchsorted(edges, cuts[:-1], "right") - 1, pieces, len(edges) - 1)
        return exact.astype(float), exact.astype(float)

    def stairs(self, depth: float) -> tuple[Floats, Floats]:
        count = np.searchsorted(self.edges[:-1], depth)
        return np.append(self.edges[:count], depth), self.falling[:count]

    @cached_property
    def mirrored(self) -> "Discrete":
        return Discrete(-self.values, None if self.is_sample else self.weights)


Quantiles = Callable[[Floats], Floats]


class Continuous(Law):
    """Any distribution, by its quantiles from the top and from the bottom.

    Bounds rest only on their being monotone. The one exception is a mean's share beyond the last
    quantile that can be computed, often at a depth of 1e-300: that is extrapolated, and doubled.
    """

    def __init__(
        self, from_top: Quantiles, from_bottom: Quantiles, name: str, sign: int = 1
    ) -> None:
        self._from_top, self._from_bottom = from_top, from_bottom
        self._name, self._sign = name, sign
        self.edges = graded(PROBLEM_ATOMS, PROBLEM_REACH)
        self.order = np.arange(PROBLEM_ATOMS)[::-sign]  # atoms rise with the loss itself
        self.weights = np.diff(self.edges)
        self._stairs: tuple[float, Floats, Floats] | None = None

    @cached_property
    def values(self) -> Floats:  # type: ignore[override]
        return self.at((self.edges[:-1] + self.edges[1:]) / 2)[self.order]

    def at(self, depths: Floats | float) -> Floats:
        depths = np.asarray(depths, dtype=float).clip(0.0, 1.0)
        values, upper = np.empty(depths.shape), depths <= 0.5
        with np.errstate(all="ignore"):
            if upper.any():
                values[upper] = self._from_top(depths[upper])
            if not upper.all():
                values[~upper] = self._from_bottom(1 - depths[~upper])
        if np.isnan(values).any():
            raise InputError(f"{self._name} has quantiles that are NaN. Check its parameters.")
        return self._sign * values

    def cells(self, edges: Floats) -> tuple[Floats, Floats]:
        values = self.at(edges)
        return values[1:], values[:-1]

    def integrals(self, edges: Floats, error: float) -> tuple[Floats, Floats]:
        if edges[-1] <= 0.5:
            return self._top_integrals(edges, error)
        low, high = np.zeros((2, len(edges) - 1))
        if count := int(np.searchsorted(edges, 0.5)):
            low[:count], high[:count] = self._top_integrals(
                np.append(edges[:count], 0.5), error / 2
            )
        first = max(count - 1, 0)
        below = self.mirrored._top_integrals((1 - edges[first:]).clip(max=0.5)[::-1], error / 2)
        low[first:] -= below[1][::-1]
        high[first:] -= below[0][::-1]
        return low, high

    def stairs(self, depth: float) -> tuple[Floats, Floats]:
        if (kept := self._stairs) is None or kept[0] != depth:
            edges = depth * _stair_edges(REACH - round(math.log(fineness(depth))))
            kept = self._stairs = depth, edges, self.at((edges[:-1] + edges[1:]) / 2)
        return kept[1:]

    @cached_property
    def mirrored(self) -> "Continuous":
        return Continuous(self._from_bottom, self._from_top, self._name, -self._sign)

    @property
    def has_top_mean(self) -> bool:
        return self._far_tail[1] < math.inf

    def _top_integrals(self, edges: Floats, error: float) -> tuple[Floats, Floats]:
        """Riemann sums, on a grid that is finest where a coarse one loses most."""
        start, beyond = self._far_tail if edges[0] == 0 else (edges[0], 0.0)
        start = min(start, edges[1] / 2) if edges[0] == 0 else start
        coarse = np.geomspace(start, edges[-1], 2 + int(4 * math.log(edges[-1] / start) + 16))
        coarse = np.union1d(coarse[1:-1].clip(start, edges[-1]), edges.clip(min=start))
        roots = np.sqrt(np.abs(np.diff(self.at(coarse))) * np.diff(coarse))
        density = min(roots.sum() / max(error, 1e-300), MAX_POINTS / max(roots.sum(), 1e-300))
        places = np.append(0, np.cumsum(1 + (roots * density).astype(np.int64)))
        grid = np.interp(np.arange(places[-1] + 1), places, coarse)
        values, widths = self.at(grid), np.diff(grid)
        firsts = np.searchsorted(grid, edges[:-1].clip(min=start)).clip(max=len(widths) - 1)
        low, high = (np.add.reduceat(own * widths, firsts) for own in (values[1:], values[:-1]))
        low[0] += (start - edges[0]) * values[0]
        high[0] += (start - edges[0]) * values[0] + beyond
        return low, high

    @cached_property
    def _far_tail(self) -> tuple[float, float]:
        """The least depth with a sound quantile, and the mean excess over that quantile."""
        depths = (10.0 ** -np.append(np.arange(2, 12), np.arange(12, 301, 4))).astype(float)
        if np.isfinite(top := float(self.at(0.0))):
            return depths[9], depths[9] * (top - float(self.at(depths[9])))
        with np.errstate(all="ignore"):
            values = self._sign * self._from_top(depths)
            sound = np.append((np.diff(values) > 0) & (np.abs(values[1:]) < 1e290), False)
        # Many distributions compute from 1 - depth, whose last sound digits lie near 1e-12.
        last = max(int(sound.argmin()) - 1, 2)
        rises = np.diff(values[last - 2 : last + 1]) / np.diff(np.log(depths[last - 2 : last + 1]))
        span = math.log(depths[last - 2] / depths[last]) / 2
        index = math.log(rises[1] / rises[0]) / span if rises.max() < 0 else 0.0  # a power's
        if index > 1 - 1e-6:
            return depths[last], math.inf
        rise = max(values[last] - values[last - 1], 0.0)
        return depths[last], 2 * depths[last] * rise / (1 - max(index, 0.0))


_stair_edges = cache(partial(graded, STEPS))
