"""Closing the gap on discrete losses: each measure is a search among expected costs of the sum."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from motviz.core import Oracle, SparsePlan
from motviz.core.arrays import Floats
from motviz.costs.sums import SumCost
from motviz.models.tail_risk import measures
from motviz.models.tail_risk.laws import NUDGE
from motviz.models.tail_risk.plans import stacked
from motviz.models.tail_risk.search import Search
from motviz.solvers.colgen import method as colgen
from motviz.solvers.common.form import StandardForm
from motviz.solvers.common.incumbent import Incumbent
from motviz.solvers.common.options import Options
from motviz.solvers.common.trace import Trace

EXACT_ATOMS, EXACT_ARROWS = 150, 150_000  # up to here, closing the gap takes a second or so
MAX_ATOMS = 4_000  # distinct values in play: a round of column generation then takes seconds
SECONDS = 8.0  # of estimated work, where neither `tol` nor `time_limit` asks for more
FEWEST_ROUNDS = 20  # fewer would prove nothing
DEEPER = 1.02  # than the tail, so that the mass which a plan gets into it has room to pass it


@dataclass
class _Goal:
    """A linear program is over once it is solved, or has `decided` its question."""

    best: Incumbent
    decided: Callable[[Incumbent], bool]

    @property
    def value(self) -> float:
        return self.best.value

    @property
    def solved(self) -> bool:
        return self.best.solved or self.decided(self.best)


class Finish:
    """The distinct values in the top `depth` of each loss, falling, as a problem of their own."""

    def __init__(self, search: Search, depth: float) -> None:
        self._search, self._depth = search, depth
        values, self._marginals = [], []
        for edges, own in (law.stairs(depth) for law in search.laws):
            kept = np.diff(edges) > NUDGE
            distinct, places = np.unique(-own[kept], return_inverse=True)
            weights = np.bincount(places, np.diff(edges)[kept])
            values.append(-distinct)
            self._marginals.append(weights / weights.sum())
        self._cost = SumCost(values, np.asarray)
        self._rounds = math.inf

    @classmethod
    def of(cls, search: Search, depth: float) -> "Finish | None":
        """None if it is out of reach. If it is quick, the search becomes exact."""
        if not search.problem.is_discrete or depth <= 10 * NUDGE:
            return None
        finish, options = cls(search, min(DEEPER * depth, 1.0)), search.options
        cost, atoms = finish._cost, sum(finish._cost.sizes)
        search.exact = (
            options.tol is None and atoms <= EXACT_ATOMS and cost.sums.arrows <= EXACT_ARROWS
        )
        if atoms > MAX_ATOMS or not cost.offers(Oracle.AMIN):
            return None
        if not search.exact and options.tol is None and options.time_limit is None:
            finish._rounds = SECONDS / colgen.work(cost, Options(max_iter=1)).seconds
        return finish if finish._rounds >= FEWEST_ROUNDS else None

    def chance(self, reach: float) -> None:
        search = self._search
        if self._goes_on():
            best = self._least(partial(_misses, reach), tol=search.target / 2 / self._depth)
            if self._depth >= search.bound:
                search.prove(self._depth * (1 - best.bound))

    def quantile(self, depth: float, strict: bool) -> None:
        """Bisect on the total. Every other question is whether anything beats the plan at all."""
        search, slack = self._search, measures.slack(depth)
        # The most of the top that may miss a total, if that total is to be the quantile.
        room = 1 - (depth + (2 * slack if strict else -slack / 2)) / self._depth
        ceiling, halving = search.bound, not search.exact
        while self._goes_on() and ceiling - search.value > search.target:
            before, step = search.value, (ceiling - search.value) / 2 * halving
            reach = min(before + max(step, search.target / 2), ceiling)
            if not search.exact and step < 2 * search.target:
                reach = max(ceiling - 0.9 * search.target, reach)
            best = self._least(
                partial(_misses, reach), decided=lambda own: own.value < room or own.bound > room
            )
            if best.bound > room or (best.closed and best.value >= room and self._cost.sums.exact):
                search.prove(self._below(reach))
            if search.value <= before or best.value >= room:
                ceiling = min(search.bound, reach)
            halving = not (halving and search.exact)

    def shortfall(self, level: float) -> None:
        """Branch and bound on t in the least of t + E(total - t)+ / (1 - level).

        For t in a range, each total in that range counts as itself, which is too little. What is
        left is linear in t, so one end of the range is the least. If no total of that end's plan
        lies inside the range, nothing was lost, and otherwise the range is split there.
        """
        search = self._search
        lowest = sum(own.min() for own in self._cost.values)
        ranges = [(-search.bound, float(lowest), -search.value)]
        settled = math.inf
        while ranges and self._goes_on():
            inherited, low, high = heapq.heappop(ranges)
            enough = -search.value - search.target / 2
            ends = [
                self._least(
                    partial(_undercharged, low, high, t, 1 - level), search.target / 4,
                    lambda own, enough=enough: own.bound >= enough,  # type: ignore[misc]
                )
                for t in (low, high)
            ]  # fmt: skip
            least = min(ends, key=lambda own: own.bound)
            bound, cut = max(inherited, least.bound), self._middle_total(least, low, high)
            if cut is None and not least.solved and high - low > search.target:
                cut = (low + high) / 2
            if cut is None or bound >= -search.value - search.target / 2:
                settled = min(settled, bound)
            else:
                heapq.heappush(ranges, (bound, low, cut))
                heapq.heappush(ranges, (bound, cut, high))
            search.prove(-min(settled, ranges[0][0] if ranges else math.inf))

    def _goes_on(self) -> bool:
        return self._rounds > 0 and not self._search.budget.done()

    def _least(
        self,
        function: Callable[[Floats], Floats],
        tol: float | None = None,
        decided: Callable[[Incumbent], bool] = lambda _: False,
    ) -> Incumbent:
        """Minimise the mean of a function of the total, and offer the plan."""
        search, cost = self._search, self._cost.with_function(function)
        search.trace.begin("column generation on running sums")
        best = Incumbent(StandardForm(cost, self._marginals), tol)
        rounds = None if self._rounds == math.inf else math.ceil(self._rounds)
        budget = search.budget.part(_Goal(best, decided), rounds)
        colgen.solve(best, budget, Trace(best.standing, budget), Options())
        self._rounds -= budget.iteration + 1
        search.oracle_calls += best.form.oracle_calls
        assert isinstance(best.plan, SparsePlan)
        weights = self._depth * best.plan.weights
        search.offer_scenarios(stacked(best.plan.tuples, weights), weights, self._depth)
        return best

    def _below(self, reach: float) -> float:
        """The greatest total short of `reach`."""
        if not self._cost.sums.exact:
            return reach
        totals = self._cost.sums.automaton[1]
        return float(totals[max(int(np.searchsorted(totals, reach)) - 1, 0)])

    def _middle_total(self, best: Incumbent, low: float, high: float) -> float | None:
        assert isinstance(best.plan, SparsePlan)
        totals, rounding = self._cost.sums.of(best.plan.tuples), 1e-13 * max(abs(low), abs(high))
        inside = (totals > low + rounding) & (totals < high - rounding)
        if not inside.any():
            return None
        weights = best.plan.weights[inside]
        return measures.quantile(totals[inside], weights / weights.sum(), 0.5)


def _misses(reach: float, totals: Floats) -> Floats:
    return (totals < reach).astype(float)


def _undercharged(low: float, high: float, t: float, tail: float, totals: Floats) -> Floats:
    return np.where(totals <= low, t, np.where(totals < high, totals, t + (totals - t) / tail))
