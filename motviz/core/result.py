"""What a solve reports, while it runs and when it ends."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from motviz._numerics.lazy import cached_property
from motviz.core import sensitivity
from motviz.core.arrays import Floats
from motviz.core.display import html_table
from motviz.core.limits import format_count
from motviz.core.plans import Plan
from motviz.core.problem import Problem


class Status(StrEnum):
    """Why a solve ended. Each member equals its name in lower case.

    A solve that stops early still has its best plan and bound so far.

    Attributes:
        OPTIMAL: The gap is under 1e-10 of the cost's scale, and under 1e-9 of the value, apart from
            the rounding of the entries that the plan uses. The scale is the typical height of a
            tuple's cost above the cheapest one.
        CONVERGED: `tol` is met, or `marginal_tol` at the given `eta`.
        ITERATION_LIMIT: `max_iter` was reached.
        TIME_LIMIT: `time_limit` was reached.
        CANCELLED: By `cancel`, or by the callback.
        SUPPORT_LIMIT: A projection needs more tuples than it may keep.
        PRECISION_LIMIT: Double precision, or an approximate oracle, can do no better.

    Example:
        >>> import motviz as mv
        >>> status = mv.solve(mv.euler_flow("flip", n=3, k=2)).status
        >>> status is mv.Status.OPTIMAL, status == "optimal"
        (True, True)
    """

    OPTIMAL = "optimal"
    CONVERGED = "converged"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    CANCELLED = "cancelled"
    SUPPORT_LIMIT = "support_limit"
    PRECISION_LIMIT = "precision_limit"


def _distance(value: float, bound: float) -> float:
    return 0.0 if value == bound else abs(value - bound)  # both may be infinite


@dataclass(frozen=True)
class Progress:
    """One record of a trace. `value` and `bound` enclose the optimum.

    Attributes:
        seconds: The time so far.
        iteration: The iterations so far.
        value: The expected cost of a feasible plan.
        bound: A proven bound on the optimum, from the other side.
        marginal_error: The largest L1 error of a marginal of the iterate, before rounding.
        support_size: The plan's non-zeros.
        oracle_calls: Those so far.

    Example:
        >>> import motviz as mv
        >>> result = mv.solve(mv.euler_flow("shift", n=5, k=3), "colgen")
        >>> all(record.bound <= result.value + 1e-9 for record in result.trace)
        True
    """

    seconds: float
    iteration: int
    value: float
    bound: float
    marginal_error: float
    support_size: int
    oracle_calls: int

    @property
    def gap(self) -> float:
        """The distance between value and bound."""
        return _distance(self.value, self.bound)


@dataclass(frozen=True, eq=False)
class Snapshot(Progress):
    """What a callback receives: a `Progress` record, with the plan and the potentials behind it.

    Attributes:
        plan: The current plan.
        potentials: One array a marginal.

    Example:
        >>> import motviz as mv
        >>> seen = []
        >>> result = mv.solve(mv.euler_flow("shift", n=5, k=3), "colgen", callback=seen.append)
        >>> seen[0].plan.marginal(0).round(9).tolist()
        [0.2, 0.2, 0.2, 0.2, 0.2]
    """

    plan: Plan = field(repr=False)
    potentials: list[Floats] = field(repr=False)


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A feasible plan, its true cost, and a proof of how far from the optimum it can be.

    Attributes:
        problem: What was solved.
        method: The method that was in charge.
        status: Why the solve ended.
        value: The expected cost of `plan`.
        bound: A proven bound on the optimum, from the other side.
        plan: Its marginals match to 1e-9, however the solve ended.
        potentials: One array a marginal, dual feasible, whose means sum to `bound`. They are zero
            on free marginals. They prove the bound; for the value's derivative, use `gradient`.
        trace: `Progress` records, oldest first.
        seconds: The time taken, compilation aside.
        iterations: Those of the method.
        oracle_calls: How often it asked the cost's oracles.
        eta: Sinkhorn's regularisation, else None.
        value_interval: None when `value` is exact. Otherwise `value` is an estimate, and this
            interval holds the plan's true cost.
        route: What really ran, in words, such as "compact LP".
        assumptions: A sentence for each thing that the bound takes on trust. If there is any,
            the bound is not `proven`, and the status is never "optimal".
        duals: A multiplier for each of `problem.facts`. `multipliers` has those of the constraints.
        violation: By how much the plan misses its facts, if no plan that keeps them was found
            before the solve ended. `value` is then infinite, and `remarks` says so. Otherwise 0.

    Example:
        >>> import motviz as mv
        >>> problem = mv.Problem(mv.DenseCost([[0, 1], [1, 0]]), [[0.5, 0.5], [0.25, 0.75]])
        >>> result = mv.solve(problem)
        >>> proof = sum(p @ m for p, m in zip(result.potentials, problem.marginals))
        >>> result.value, round(result.bound, 9), round(float(proof), 9)
        (0.25, 0.25, 0.25)
    """

    problem: Problem
    method: str
    status: Status
    value: float
    bound: float
    plan: Plan
    potentials: list[Floats]
    trace: tuple[Progress, ...]
    seconds: float
    iterations: int
    oracle_calls: int
    eta: float | None = None
    value_interval: tuple[float, float] | None = None
    route: str = ""
    assumptions: tuple[str, ...] = field(default=(), kw_only=True)
    duals: tuple[Any, ...] = field(default=(), kw_only=True)
    violation: float = field(default=0.0, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "route", self.route or self.method)

    @property
    def proven(self) -> bool:
        """Whether the bound holds without `assumptions`."""
        return not self.assumptions

    @property
    def gap(self) -> float:
        """The distance between value and bound. The optimum lies between them."""
        return _distance(self.value, self.bound)

    @property
    def remarks(self) -> tuple[str, ...]:
        """What to know before using the value, such as that a distribution was cut into cells."""
        if not self.violation:
            return self.problem.remarks
        return (
            "No plan that keeps every fact is known yet, so there is no value. The last one "
            f"misses them by {self.violation:.1e}.",
            *self.problem.remarks,
        )

    @property
    def multipliers(self) -> Any:
        """For each constraint, the rate at which the optimum changes as its limit rises.

        A formula's are in a dict, under the text of each fact.
        """
        return self.problem.named_multipliers(self.duals[len(self.problem.joint_tables) :])

    @cached_property
    def entropic_value(self) -> float | None:
        """For a plan of Sinkhorn's, the objective that it minimises at `eta`. Otherwise None.

        That is the expected cost plus KL / eta, where KL is the Kullback-Leibler divergence of the
        plan from the product of its marginals. When maximising, KL / eta is subtracted.
        """
        return sensitivity.entropic_value(self.problem, self.plan, self.value, self.eta)

    @cached_property
    def gradient(self) -> list[Floats]:
        """For each marginal, the derivative of the optimum by its weights.

        For a plan of Sinkhorn's it is the derivative of `entropic_value`. Weights must keep their
        sum, so it is defined up to a constant, which is chosen to make its mean under the marginal
        zero. It is zero for a free marginal. Where the exact optimum has a kink, it is a
        subgradient. A projection and a tail risk have none, and raise `UnsupportedError`.
        """
        return sensitivity.gradient(self.problem, self.plan, self.potentials, self.eta)

    def _repr_html_(self) -> str:
        rows = [
            ("value", f"{self.value:.12g}" + (" (estimated)" if self.value_interval else "")),
            ("proven bound" if self.proven else "assumed bound", f"{self.bound:.12g}"),
            *[("assumption", sentence) for sentence in self.assumptions],
            *[("remark", sentence) for sentence in self.remarks],
            ("gap", f"{self.gap:.1e}"),
            (
                "non-zeros",
                f"{format_count(self.plan.support_size)} of {format_count(self.problem.variables)}",
            ),
            ("route", self.route),
            ("time", f"{self.seconds:.3g} s"),
            ("work", f"{self.iterations:,} iterations, {self.oracle_calls:,} oracle calls"),
            *([("eta", f"{self.eta:.6g}")] if self.eta else []),
        ]
        return html_table(f"{self.method}: {self.status}", rows)

    def __repr__(self) -> str:
        estimated = " (estimated)" if self.value_interval else ""
        caveat = "" if self.proven else " (not proven: see assumptions)"
        caveat += " (see remarks)" if self.remarks else ""
        return (
            f"<Result of {self.method}: {self.status}, value {self.value:.10g}{estimated}, "
            f"gap {self.gap:.1e}{caveat}, {self.seconds:.3g} s>"
        )
