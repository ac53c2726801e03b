"""POT's exact solvers for two marginals, and the choice of the fastest that is right."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import ot
import scipy.sparse

from benchmarks.checks import EXACT, marginal_error
from benchmarks.harness import timed_steadily

PIVOTS = 10**10
THINNING = 4  # rows for each one of the sample that warms a start
RACED_ENTRIES = 5_000_000  # a larger table is thinned to this size to choose its solver

Call = Callable[[], Any]  # it returns a plan, dense or sparse


class Transport(NamedTuple):
    """One table, its marginals, and any clouds whose squared distances it holds."""

    supply: np.ndarray
    demand: np.ndarray
    table: np.ndarray
    points: list[np.ndarray] | None = None

    def turned(self) -> "Transport":
        points = self.points and self.points[::-1]
        return Transport(self.demand, self.supply, np.ascontiguousarray(self.table.T), points)

    def thinned(self, rows: int, columns: int) -> "Transport":
        """With one in so many of its rows, and of its columns."""
        supply, demand = self.supply[::rows], self.demand[::columns]
        table = np.ascontiguousarray(self.table[::rows, ::columns])
        points = self.points and [self.points[0][::rows], self.points[1][::columns]]
        return Transport(supply / supply.sum(), demand / demand.sum(), table, points)


def dense(problem: Transport, **settings: Any) -> Call:
    return partial(ot.emd, *problem[:3], numItermax=PIVOTS, **settings)


def sparse(problem: Transport) -> Call:
    """Every entry is an arc, even one that costs nothing."""
    arcs = np.indices(problem.table.shape).reshape(2, -1)
    return dense(problem._replace(table=scipy.sparse.coo_matrix((problem.table.ravel(), arcs))))


def lazy(problem: Transport) -> Call:
    solve = partial(ot.lp.emd2_lazy, *problem.points, *problem[:2], numItermax=PIVOTS, log=True)
    return lambda: solve()[1]["G"]


def sampled(problem: Transport) -> Call:
    """Warm-started from the potentials of a sample of the rows, which is solved the same way."""

    def solve(part: Transport) -> tuple[np.ndarray, dict[str, Any]]:
        start = None
        if _has_many_rows(part):
            of_columns = solve(part.thinned(THINNING, 1))[1]["v"]
            start = (part.table - of_columns).min(axis=1), of_columns
        return dense(part, log=True, potentials_init=start)()

    return lambda: solve(problem)[0]


def _has_many_rows(problem: Transport) -> bool:
    return len(problem.supply) >= THINNING * len(problem.demand)


class Solver(NamedTuple):
    """One of POT's solvers. What `prepare` does is not timed, and nor is turning the table."""

    name: str
    prepare: Callable[[Transport], Call]
    is_turned: bool = False

    def run(self, problem: Transport, timer: Callable[..., Any]) -> tuple[float, float]:
        """Seconds and value. The value is NaN without a feasible plan."""
        problem = problem.turned() if self.is_turned else problem
        seconds, plan = timer(self.prepare(problem))
        plan = plan.toarray() if scipy.sparse.issparse(plan) else plan
        feasible = marginal_error(plan, [problem.supply, problem.demand]) <= EXACT
        return seconds, float(np.vdot(plan, problem.table)) if feasible else math.nan


def solvers(problem: Transport) -> list[Solver]:
    """Those that apply. A table that is not square is tried both ways round."""
    found = []
    for is_turned in (False, True)[: len(set(problem.table.shape))]:
        ways = {"dense": dense, "sparse": sparse} | ({"lazy": lazy} if problem.points else {})
        if _has_many_rows(problem.turned() if is_turned else problem):
            ways["warm-started from a sample"] = sampled
        suffix = ", transposed" if is_turned else ""
        found += [Solver(name + suffix, prepare, is_turned) for name, prepare in ways.items()]
    return found


def fastest(problem: Transport) -> Solver:
    """Of those that reach the least value."""
    step = math.ceil(math.sqrt(problem.table.size / RACED_ENTRIES))
    trial = problem.thinned(step, step)
    runs = {solver: solver.run(trial, timed_steadily) for solver in solvers(trial)}
    least = np.nanmin([value for _, value in runs.values()])
    return min((each for each in runs if runs[each][1] <= least + EXACT), key=runs.__getitem__)
