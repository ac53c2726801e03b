"""The best plan and bound so far, in a search that always maximises."""

import math

import numpy as np

from motviz.core import Plan
from motviz.core.arrays import Floats
from motviz.models.tail_risk.plans import comonotone, completed
from motviz.models.tail_risk.problem import TailRisk
from motviz.solvers.common.budget import Budget
from motviz.solvers.common.options import Options
from motviz.solvers.common.trace import Standing, Trace

DEFAULT_GAP = 5e-4  # of the answer
CLOSED_GAP = 1e-11  # of the answer or the spread: what the status "optimal" means
LEAST_GAP = 1e-5  # of the spread, for distributions: an answer near 0 has no relative gap to reach


class Search:
    """The best case of a quantile or a chance is the worst case of the mirrored losses.

    So `laws` are those to work on, and a `value` stands for the answer `reported(value)`.
    """

    def __init__(self, problem: TailRisk, options: Options) -> None:
        self.problem, self.options, best = problem, options, not problem.maximize
        self.mirrored = best and problem.measure != "shortfall"
        self.laws = [law.mirrored if self.mirrored else law for law in problem.laws]
        self._sign, self._offset = 1 - 2 * best, float(best and problem.measure == "probability")
        self._unit = 1.0 if problem.measure == "probability" else problem.spread
        #: In terms of `laws`: the tail's depth for a quantile, and the threshold for a chance.
        self.depth = problem.level if self.mirrored else 1 - problem.level
        self.reach = self._sign * problem.reach if problem.measure == "probability" else math.nan
        #: Whether to close the gap when no `tol` is given.
        self.exact = False
        self.found: tuple[Plan, float] = comonotone(problem.laws), -math.inf
        self.bound, self.oracle_calls, self.reason = math.inf, 0, ""
        self.rng = np.random.default_rng(options.seed)
        self.budget = Budget(self, options)
        self.trace = Trace(self.standing, self.budget, options.callback)

    @property
    def value(self) -> float:
        return self.found[1]

    @property
    def gap(self) -> float:
        return 0.0 if self.bound == self.value else self.bound - self.value

    def reported(self, value: float) -> float:
        return self._offset + self._sign * value

    def allowed(self, value: float) -> float:
        """The gap to reach, if the answer is near `value`."""
        size = abs(self.reported(value))
        rounding = CLOSED_GAP * max(size, self._unit)
        if self.options.tol is not None or self.exact:
            return max(self.options.tol or 0.0, rounding)
        relative = self.problem.is_discrete or self.problem.measure == "probability"
        return max(DEFAULT_GAP * size, rounding if relative else LEAST_GAP * self._unit)

    @property
    def target(self) -> float:
        return self.allowed(self.bound if math.isfinite(self.bound) else self.value)

    @property
    def solved(self) -> bool:
        return self.gap <= self.target and self.gap < math.inf

    @property
    def closed(self) -> bool:
        size = max(abs(self.reported(self.value)), self._unit)
        return self.gap <= CLOSED_GAP * size and self.gap < math.inf

    def offer(self, plan: Plan, value: float | None = None) -> None:
        """Keep a plan that is proven to reach `value`. That of discrete losses is measured."""
        if self.problem.is_discrete:
            losses, weights = self.problem.losses_of(plan)
            value = self._sign * (self.problem.measured(losses.sum(axis=1), weights) - self._offset)
        assert value is not None
        if value > self.value:
            self.found = plan, value

    def offer_scenarios(
        self, starts: Floats, weights: Floats, depth: float, value: float | None = None
    ) -> None:
        """The same, for a coupling of the top `depth` of `laws`. It ends an iteration."""
        if self.problem.is_discrete or value is None or value > self.value:
            self.offer(completed(self.problem.laws, self.mirrored, starts, weights, depth), value)
        self.budget.iteration += 1
        self.trace.record()

    def prove(self, bound: float) -> None:
        self.bound = min(self.bound, bound)

    def standing(self) -> Standing | None:
        plan, value = self.found
        if value == -math.inf and not self.reason:
            return None
        value, bound = self.reported(value), self.reported(max(self.bound, value))
        potentials = [np.empty(0) for _ in self.laws]
        return Standing(plan, value, bound, self.oracle_calls, lambda: potentials)
