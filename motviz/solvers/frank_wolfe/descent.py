"""What both Frank-Wolfe methods share: the best plan, its proof, the limits and the trace."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from motviz.core import InputError, Plan, Problem, Result, SparsePlan, Status
from motviz.core.arrays import Floats, Ints
from motviz.solvers.api import solve
from motviz.solvers.common.driver import Run
from motviz.solvers.common.form import StandardForm
from motviz.solvers.common.options import Options
from motviz.solvers.common.rounding import north_west_corner
from motviz.solvers.common.trace import Standing
from motviz.solvers.common.tuning import ANSWER_GAP
from motviz.solvers.frank_wolfe import tuning
from motviz.solvers.frank_wolfe.dual import DualPoint
from motviz.solvers.frank_wolfe.tensor import Tensor


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Projection(Result):
    """A feasible plan P near Q, and a proof of how much nearer any other can be.

    Attributes:
        problem: Holds Q as its cost, and the target marginals.
        plan: A `SparsePlan`. Only with `max_support=None` can it be a dense plan.
        value: The objective, the sum of (P - Q)^2 over all tuples.
        bound: A proven lower bound on the least objective.
        status: As for `solve`, or "support_limit" if a nearer plan needs more tuples.
        frank_wolfe_gap: A proven upper bound on 2 <P - D, P - Q> over all feasible D.
        relative_gap: `frank_wolfe_gap / value`, or 0 where Q itself is feasible.
        potentials: Dual feasible for the cost P - Q. They prove `frank_wolfe_gap`.
        certificate: The potentials that prove `bound`, as one flat array. If they belong to an
            earlier plan than `plan`, its tuples and weights follow. If the dual problem gave
            the bound, a second array has its potentials, and only those count.
    """

    plan: Plan
    status: Status
    frank_wolfe_gap: float
    relative_gap: float
    certificate: Sequence[np.ndarray] = ()

    @property
    def distance(self) -> float:
        """The Euclidean distance between the plan and Q."""
        return math.sqrt(self.value)

    def __repr__(self) -> str:
        return (
            f"<Projection: {self.status}, distance {self.distance:.10g}, "
            f"relative gap {self.relative_gap:.1e}, {self.seconds:.3g} s>"
        )


class Candidate:
    """A feasible plan, its objective, and the least Frank-Wolfe gap proven for it."""

    plan: Plan
    value: float
    scale: float  # |P|² + |Q|²
    gap: float
    form: StandardForm  # its cost is at most P - Q wherever the plan cannot go
    potentials: Floats  # on its rows

    @property
    def relative_gap(self) -> float:
        return self.gap / self.value if self.value > tuning.NOISE * self.scale else 0.0

    def all_potentials(self) -> list[Floats]:
        return self.form.cost.split(self.form.full_potentials(self.potentials))


class Solution(Candidate):
    """A point of the dual whose tensor has the marginals. There P - Q = max(-Q, the potentials)."""

    def __init__(self, point: DualPoint, form: StandardForm, plan: Plan) -> None:
        self.plan, self.form, self.potentials, self.scale = (
            plan,
            form,
            point.potentials,
            point.scale,
        )
        self.value = point.value if point.value > tuning.NOISE * point.scale else 0.0
        self.gap = max(point.value - point.bound, 0.0)


class Iterate(Candidate):
    """A sparse plan, whose gap is proven by the MIN oracle."""

    plan: SparsePlan

    def __init__(self, tensor: Tensor, form: StandardForm, tuples: Ints, weights: Floats) -> None:
        first, place = distinct(tuples)
        tuples, weights = tuples[first], np.bincount(place, weights).astype(np.float64)
        self.plan = SparsePlan(form.cost.sizes, tuples, weights)
        entries = tensor.entries(tuples)
        missed = tensor.squared_norm - float(np.sum(entries**2))
        if missed <= tuning.NOISE * tensor.squared_norm:
            missed = 0.0
        self.value = missed + float(np.sum((weights - entries) ** 2))
        self.scale = tensor.squared_norm + float(weights @ weights)
        #: The linear program (7.9).
        self.form = StandardForm(tensor.gradient(tuples, weights), form.marginals)
        self._slope = float(weights @ (weights - entries))
        self.gap = math.inf
        self.potentials = np.zeros(len(form.mass))
        self.certify(self.form.lowered(self.potentials, self.form.cost.bounds()[0]))

    def certify(self, potentials: Floats) -> None:
        """Take potentials that are dual feasible for the cost P - Q."""
        gap = max(2 * (self._slope - float(potentials @ self.form.mass)), 0.0)
        if gap < self.gap:
            self.gap, self.potentials = gap, potentials


def negligible_gap(value: float, scale: float) -> float:
    """A gap that is small beside |P|² + |Q|², and beside the objective but for its rounding."""
    return min(tuning.CLOSED * scale, ANSWER_GAP * value + 4 * tuning.NOISE * scale)


def distinct(tuples: Ints) -> tuple[Ints, Ints]:
    """The first row of each distinct tuple, and each row's number among those."""
    order = np.lexsort(tuples.T)
    starts = np.ones(len(order), dtype=bool)
    starts[1:] = np.diff(tuples[order], axis=0).any(axis=1)
    place = np.empty(len(order), dtype=np.int64)
    place[order] = np.cumsum(starts) - 1
    return order[starts], place


class Descent(Run[Projection]):
    """One projection. A method offers iterates, and the status follows from what they prove."""

    has_long_steps = True

    def __init__(
        self,
        tensor: Tensor,
        problem: Problem,
        method: str,
        options: Options,
        max_support: int | None,
    ) -> None:
        super().__init__(problem, options)
        self.tensor, self._method = tensor, method
        #: The most tuples that an iterate holds, and whether the answer may be denser.
        self.max_support, self.any_plan = (
            max_support or tuning.DEFAULT_SUPPORT,
            max_support is None,
        )
        self.form = StandardForm(problem.cost.negated(), problem.marginals)
        self.first = self.iterate(*north_west_corner(self.form, self.form.mass))
        self.best: Candidate = self.first
        if self.best.plan.support_size > self.max_support:
            raise InputError(
                f"max_support must be at least {self.best.plan.support_size} for these marginals."
            )
        self.oracle_calls = 0
        self._proof: tuple[float, Iterate | DualPoint] = 0.0, self.first

    @property
    def bound(self) -> float:
        return self._proof[0]

    @property
    def may_use_dual(self) -> bool:
        is_quick = self.problem.variables <= tuning.BOUND_TUPLES * self.max_support
        return self.tensor.can_clip and (self.any_plan or is_quick)

    @property
    def value(self) -> float:
        return self.best.value

    @property
    def closed(self) -> bool:
        best = self.best
        return best.relative_gap == 0 or best.gap <= negligible_gap(best.value, best.scale)

    @property
    def solved(self) -> bool:
        return self.closed or self.best.relative_gap <= (self.options.tol or 0.0)

    def standing(self) -> Standing:
        best = self.best
        bound = min(self.bound, best.value)
        return Standing(best.plan, best.value, bound, self.oracle_calls, best.all_potentials)

    def iterate(self, tuples: Ints, weights: Floats) -> Iterate:
        return Iterate(self.tensor, self.form, tuples, weights)

    def solve_linear(self, iterate: Iterate, max_iter: int | None = None) -> SparsePlan:
        """Solve the linear program (7.9), which proves a gap and gives a direction."""
        left = self.budget.seconds_left
        result = solve(
            Problem(iterate.form.cost, self.problem.marginals),
            "colgen",
            tol=1e-3 * self.gap,
            max_iter=max_iter,
            time_limit=None if left == math.inf else max(left, 0.0),
            cancel=self.options.cancel,
        )
        self.oracle_calls += result.oracle_calls
        iterate.certify(np.concatenate(result.potentials)[self.form.atoms])
        assert isinstance(result.plan, SparsePlan)
        return result.plan

    @property
    def gap(self) -> float:
        return max(self.best.value - self.bound, 0.0)

    def offer(self, iterate: Iterate) -> None:
        """Keep the plan if it is the best so far, extend the trace, and tell the callback."""
        bound = iterate.value - iterate.gap - tuning.NOISE * iterate.scale
        if bound > self.bound:
            self._proof = bound, iterate
        as_near = iterate.value <= self.best.value + tuning.NOISE * iterate.scale
        if as_near and iterate.plan.support_size <= self.max_support:
            self.best = iterate
        self.trace.record()

    def offer_bound(self, point: DualPoint) -> None:
        if (bound := point.bound - tuning.NOISE * point.scale) > self.bound:
            self._proof = bound, point

    def offer_solution(self, point: DualPoint) -> None:
        """Take the projection itself, if it may have so many non-zeros."""
        plan = point.plan.listed() if point.plan.support_size <= self.max_support else point.plan
        if self.any_plan or plan.support_size <= self.max_support:
            self.best = Solution(point, self.form, cast(Plan, plan))

    def result(self) -> Projection:
        best, witness = self.best, self._proof[1]
        certificate: list[np.ndarray]
        if isinstance(witness, DualPoint):
            certificate = [np.concatenate(best.all_potentials()), witness.plan.potentials]
        else:
            certificate = [np.concatenate(witness.all_potentials())]
            if witness is not best:
                certificate += [witness.plan.tuples, witness.plan.weights]
        return self.report(
            Projection,
            self._method,
            f"{'textbook' if self.options.textbook else 'fully corrective'} Frank-Wolfe",
            frank_wolfe_gap=best.gap,
            relative_gap=best.relative_gap,
            certificate=certificate,
        )
