"""What a solve reports, while it runs and when it ends."""

from dataclasses import dataclass, field
from enum import StrEnum

from motviz.core.arrays import Floats
from motviz.core.display import html_table
from motviz.core.limits import format_count
from motviz.core.plans import Plan
from motviz.core.problem import Problem


class Status(StrEnum):
    """Why a solve ended."""

    OPTIMAL = "optimal"  # the gap is closed
    CONVERGED = "converged"  # `tol`, or Sinkhorn's `marginal_tol`, is met
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    CANCELLED = "cancelled"
    SUPPORT_LIMIT = "support_limit"  # a projection needs more tuples than it may keep
    PRECISION_LIMIT = "precision_limit"  # floating point, or the oracle, can do no better


def _distance(value: float, bound: float) -> float:
    return 0.0 if value == bound else abs(value - bound)  # both may be infinite


@dataclass(frozen=True)
class Progress:
    """One record of a trace. `value` and `bound` enclose the optimum."""

    seconds: float
    iteration: int
    value: float
    bound: float
    marginal_error: float  # the largest L1 error of a marginal of the iterate, before rounding
    support_size: int
    oracle_calls: int

    @property
    def gap(self) -> float:
        """The distance between value and bound."""
        return _distance(self.value, self.bound)


@dataclass(frozen=True, eq=False)
class Snapshot(Progress):
    """What a callback receives: a record, with the plan and the potentials behind it."""

    plan: Plan = field(repr=False)
    potentials: list[Floats] = field(repr=False)


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A feasible plan, its true cost, and a proof of how far from the optimum it can be.

    Attributes:
        method: The method that was in charge.
        route: What really ran, in words, such as "compact LP".
        value: The expected cost of `plan`.
        bound: A proven bound on the optimum, from the other side.
        potentials: One array a marginal, dual feasible, whose means sum to `bound`.
        eta: Sinkhorn's regularisation, else None.
        value_interval: None when `value` is exact. Otherwise `value` is an estimate, and
            this interval holds the plan's true cost.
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

    def __post_init__(self) -> None:
        object.__setattr__(self, "route", self.route or self.method)

    @property
    def gap(self) -> float:
        """The distance between value and bound. The optimum lies between them."""
        return _distance(self.value, self.bound)

    def _repr_html_(self) -> str:
        rows = [
            ("value", f"{self.value:.12g}" + " (estimated)" * bool(self.value_interval)),
            ("proven bound", f"{self.bound:.12g}"),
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
        return (
            f"<Result of {self.method}: {self.status}, value {self.value:.10g}{estimated}, "
            f"gap {self.gap:.1e}, {self.seconds:.3g} s>"
        )
