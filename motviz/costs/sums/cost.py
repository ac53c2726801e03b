"""A cost that depends on a tuple only through the sum of its atoms' values."""

import copy
from collections.abc import Callable, Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from motviz._numerics.lazy import cached_property
from motviz.core.arrays import Floats, Ints, as_finite
from motviz.core.cost import Cost, Oracle
from motviz.core.errors import InputError, UnsupportedError
from motviz.core.limits import require_at_most
from motviz.core.oracles import Distortion, Gibbs, Minimizer, Minimum
from motviz.core.shortcuts import Hint, Interrupted, Marginals
from motviz.core.terms import Expansion
from motviz.core.work import Effort
from motviz.costs.diagram import DiagramGibbs
from motviz.costs.diagram_paths import DiagramMinimizer
from motviz.costs.diagram_term import DiagramTerm
from motviz.costs.sums import warm_starts
from motviz.costs.sums.running_sums import RunningSums

MAX_ARROWS = 60_000_000  # of the coarsest lattice: a quarter of a gigabyte
ARROW_SECONDS = 3e-9  # of a pass
LINE_POINTS, LINE_REFINEMENT = 2**20, 64  # of the table that a line is held under: in all, a step
MAX_GUESS_CELLS = 2e7  # atoms × marginals, of a guessed plan
LEAST_SHARE = 1e-12  # of a plan's two levels: a smaller one is lost in rounding


class SumCost(Cost):
    """C[j] = `function(values[0][j_0] + ... + values[k-1][j_k-1])`.

    The oracles follow the running sum. They are exact if the sums are few, or lie on a lattice.
    Otherwise sums are rounded to some thousands of steps or more, and the bound allows for that.
    If there are at most 20 million possible sums, `function` is evaluated at all of them. With
    more, the bound assumes that it has no peak or dip narrower than a step, and the result says so.

    Args:
        values: For each marginal, a number for each of its atoms.
        function: From a sum to a finite cost. One that takes arrays is quicker.

    Example:
        Three dice can be thrown so that their total is always 10 or 11:

        >>> import motviz as mv
        >>> cost = mv.SumCost([[1, 2, 3, 4, 5, 6]] * 3, lambda total: abs(total - 10.5))
        >>> round(mv.solve(mv.Problem(cost, [[1 / 6] * 6] * 3)).value, 9)
        0.5
    """

    def __init__(self, values: Iterable[ArrayLike], function: Callable[[Any], Any]) -> None:
        if not isinstance(values, Iterable):
            raise InputError("values must be a list with one array for each marginal.")
        if not callable(function):
            raise InputError(f"function must be a function of the sum, not {function!r}.")
        self.values = [as_finite(v, f"The values of marginal {i}") for i, v in enumerate(values)]
        for i, vector in enumerate(self.values):
            if vector.ndim != 1:
                raise InputError(f"The values of marginal {i} must be one number an atom.")
        super().__init__(map(len, self.values))
        self.function, self.sums = function, RunningSums(self.values)

    def with_function(self, function: Callable[[Any], Any]) -> Self:
        """Another function of the same sum. It shares the automaton."""
        other = copy.copy(self)
        other.function = function
        vars(other).pop("_final_costs", None)
        return other

    def negated(self) -> Self:
        return self.with_function(lambda sums: -self._apply(sums))

    def evaluate(self, tuples: Ints) -> Floats:
        return self._apply(self.sums.of(np.asarray(tuples)))

    def bounds(self) -> tuple[float, float]:
        low, high = self._final_costs
        return float(low.min()), float(high.max())

    @property
    def effort(self) -> Effort:
        seconds = super().effort.marginals + 3 * ARROW_SECONDS * self.sums.arrows
        return Effort(seconds, super().effort.draw)

    @property
    def exact_soft_min(self) -> bool:
        return self.sums.exact

    @property
    def assumptions(self) -> tuple[str, ...]:
        if self.sums.exact or self.sums.can_list:
            return ()
        return (
            "The sums are too many to try, so the bound assumes that the function has no peak or "
            f"dip narrower than {self.sums.step:.2g}.",
        )

    def require(self, oracle: Oracle) -> None:
        require_at_most(self.sums.arrows, MAX_ARROWS, "The lattice of running sums", "arrows")
        if oracle is Oracle.MIN and not self.sums.exact:
            raise UnsupportedError("So many sums are rounded, and their minimum is approximate.")

    def minimizer(self) -> Minimizer:
        self.require(Oracle.AMIN)
        if self.sums.exact:
            return DiagramMinimizer(self.offsets, self.sums.automaton[0], self._final_costs[0])
        return _RoundedMinimizer(self, *self._final_costs)

    def gibbs(self, eta: float) -> Gibbs:
        self.require(Oracle.SMIN)
        if self.sums.exact:
            return DiagramGibbs(self.offsets, self.sums.automaton[0], self._final_costs[0], eta)
        return _RoundedGibbs(self, *self._final_costs, eta)

    def expansion(self) -> Expansion | None:
        if not (self.sums.exact and self.offers(Oracle.MIN)):
            return None
        return DiagramTerm(self.sums.automaton[0], self._final_costs[0]).expansion()

    def warm_start(self, marginals: Marginals, interrupted: Interrupted) -> Hint | None:
        """The flattest sum, the widest, or two levels; and Jensen's bound, which rounds no sum."""
        given = [weights for weights in marginals if weights is not None]
        if len(given) < self.k or self.k * sum(self.sizes) > MAX_GUESS_CELLS:
            return None
        plans = [
            warm_starts.comonotone(self.values, given),
            warm_starts.rearranged(self.values, given, interrupted),
        ]
        means = [weights @ vector for weights, vector in zip(given, self.values, strict=True)]
        sums, exact = self.sums.automaton[1], self.sums.exact
        if not exact:
            low, high = self._ends
            steps = 1 + int((high - low) / self.sums.step)
            sums = np.linspace(low, high, 1 + max(steps, min(LINE_REFINEMENT * steps, LINE_POINTS)))
        places, costs = sums - sum(means), self._apply(sums)
        left, right, slope = warm_starts.supporting_chord(places, costs)
        # A chord between neighbours asks for the flattest sum, and one over all for the widest.
        if exact and 1 < right - left < len(places) - 1:
            share = places[left] / (places[left] - places[right])
            if LEAST_SHARE < share < 1 - LEAST_SHARE:
                plans.append(warm_starts.two_levels(self.values, given, share, interrupted))
        tuples, weights = min(filter(None, plans), key=lambda p: p[1] @ self.evaluate(p[0]))
        above = costs - slope * places
        rounding = 1e-15 * self.k * abs(slope) * max(np.abs(vector).max() for vector in self.values)
        if exact:
            height = above.min()
        elif self.sums.can_list:
            batches = (batch for _, batch in self.sums.every_sum())
            height = min((self._apply(s) - slope * (s - sum(means))).min() for s in batches)
            height -= rounding
        else:
            height = _undercut(above).min() - rounding
        line = slope * (np.concatenate(self.values) - np.repeat(means, self.sizes))
        return Hint(line + height / self.k, tuples, weights, not exact, route="rearrangement")

    @property
    def _ends(self) -> tuple[float, float]:
        return sum(map(np.min, self.values)), sum(map(np.max, self.values))

    @cached_property
    def _final_costs(self) -> tuple[Floats, Floats]:
        """The least and the greatest cost of a tuple that ends in each last state."""
        self.require(Oracle.AMIN)
        sums, step, (below, above) = self.sums.automaton[1], self.sums.step, self.sums.error
        if self.sums.exact:
            return (self._apply(sums),) * 2
        if self.sums.can_list:
            return self.sums.extremes(self._apply)
        from scipy.ndimage import maximum_filter1d, minimum_filter1d  # slow to import

        reach = int(max(-below, above) / step) + 2
        places = np.rint((sums - sums[0]) / step).astype(np.int64) + reach
        grid = sums[0] + step * np.arange(-reach, places[-1] + 1)
        grid, spots = np.unique(grid.clip(*self._ends), return_inverse=True)
        costs = self._apply(grid)
        low = minimum_filter1d(_undercut(costs)[spots], 2 * reach + 1)
        high = maximum_filter1d(-_undercut(-costs)[spots], 2 * reach + 1)
        return low[places], high[places]

    def _apply(self, sums: Floats) -> Floats:
        try:
            costs = np.asarray(self.function(sums.copy()), dtype=float)
        except (TypeError, ValueError):
            costs = np.empty(())
        if costs.shape != sums.shape:  # it takes one number at a time
            costs = np.array([self.function(total) for total in sums.tolist()], dtype=float)
        if costs.shape != sums.shape:
            raise InputError("function must give one number for each sum.")
        if not np.isfinite(costs).all():
            bad = np.isfinite(costs).argmin()
            raise InputError(f"function must be finite, but is {costs[bad]} at {sums[bad]:g}.")
        return costs


def _undercut(costs: Floats) -> Floats:
    """Lower each dip of a tabulated function, whose bottom may lie between two points."""
    padded = np.pad(costs, 2, constant_values=np.nan)  # beyond an end, it counts as rising
    left, right = padded[:-4] - costs, padded[4:] - costs
    return costs - np.where((left <= 0) | (right <= 0), 0.0, np.fmax(np.fmax(left, right), 0.0))


class _RoundedMinimizer(DiagramMinimizer):
    """The least costs prove the bound, and the greatest find tuples that are good for certain.

    Whatever accuracy is asked for, the tuple is only promised to be within `blur` of the bound.
    """

    def __init__(self, cost: SumCost, low: Floats, high: Floats) -> None:
        super().__init__(cost.offsets, cost.sums.automaton[0], high)
        self._cost, self._hopeful = cost, DiagramMinimizer(cost.offsets, self.diagram, low)
        self.blur = float((high - low).max())

    def argmin(self, potentials: Floats, accuracy: float) -> Minimum:
        lower, atoms = self._hopeful.argmin(potentials, accuracy)
        found = np.array([atoms, super().argmin(potentials, accuracy).atoms])
        paid = potentials[found + self._cost.offsets[:-1]].sum(axis=1)
        return Minimum(lower, found[(self._cost.evaluate(found) - paid).argmin()])

    def tighten(self, potentials: Floats, axes: Ints) -> Floats:
        return self._hopeful.tighten(potentials, axes)


class _RoundedGibbs(DiagramGibbs):
    def __init__(self, cost: SumCost, low: Floats, high: Floats, eta: float) -> None:
        super().__init__(cost.offsets, cost.sums.automaton[0], (low + high) / 2, eta)
        self._low, self._high = low, high

    def distortion(self) -> Distortion:
        return self.distortion_given(-self._eta * self._low)

    def mean_cost_interval(self) -> tuple[float, float]:
        chances = self.final_chances()
        return float(chances @ self._low), float(chances @ self._high)
