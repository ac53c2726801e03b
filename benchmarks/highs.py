"""`solve` against HiGHS on the full LP, and on the compact LP over the junction tree.

HiGHS is credited with the fastest of several settings whose answer is feasible and matches ours to
1e-9. Building its LP is not timed. Each setting has 3 s, or the best time so far.
"""

import math
from collections.abc import Iterator
from functools import partial

import highspy
import numpy as np

import motviz as mv
from benchmarks import programs
from benchmarks.checks import EXACT, checked_value
from benchmarks.harness import timed
from benchmarks.instances import tree
from benchmarks.rows import Row, against

SECONDS = 3
MASS = 1e3  # HiGHS's tolerances are absolute
SETTINGS = {
    "interior point, no presolve": {"solver": "ipm", "presolve": "off"},
    "interior point": {"solver": "ipm"},
    "dual simplex, no presolve": {"solver": "simplex", "presolve": "off"},
    "dual simplex": {"solver": "simplex"},
}


def run(program: programs.Program, options: dict[str, str], limit: float) -> tuple[float, float]:
    """Seconds and value. The value is NaN without a feasible optimum."""
    costs, matrix, totals = program
    highs, none = highspy.Highs(), np.empty(0, dtype=np.int32)
    for name, value in {"output_flag": False, "time_limit": float(limit), **options}.items():
        highs.setOptionValue(name, value)
    highs.addRows(len(totals), MASS * totals, MASS * totals, 0, none, none, np.empty(0))
    bounds = np.zeros(len(costs)), np.full(len(costs), np.inf)
    starts, indices = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
    highs.addCols(len(costs), costs, *bounds, matrix.nnz, starts, indices, matrix.data)
    seconds, _ = timed(highs.run)
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return seconds, math.nan
    x = np.array(highs.getSolution().col_value) / MASS
    feasible = max(np.abs(matrix @ x - totals).max(), -x.min()) <= EXACT
    return seconds, float(costs @ x) if feasible else math.nan


def fastest(
    program: programs.Program, optimum: float, limit: float
) -> tuple[float, str | None, bool]:
    """The best seconds, or else `limit`; the setting; and whether none got below `optimum`."""
    best, winner, agreed = limit, None, not math.isnan(optimum)
    for name, options in SETTINGS.items():
        seconds, value = run(program, options, best)
        agreed &= not value < optimum - EXACT
        if abs(value - optimum) <= EXACT and seconds < best:
            best, winner = seconds, name
    return best, winner, agreed


def race(case: str, program: programs.Program, problem: mv.Problem) -> Row:
    ours, result = timed(partial(mv.solve, problem), repeats=3)
    best, winner, agreed = fastest(program, checked_value(result), SECONDS)
    case = f"{case}, {len(program.costs):,} variables"
    if winner is None:
        return Row(case, f"{ours:.3g} s against no optimum in {SECONDS} s", "the optimum", agreed)
    return Row(case, f"{against(ours, best)} ({winner})", "the optimum", agreed)


def chain(n: int, k: int) -> mv.Problem:
    tables, weights = tree(n, k)
    return mv.Problem(mv.GraphicalCost([n] * k, tables), weights)


def rows() -> Iterator[Row]:
    mv.solve(mv.euler_flow("fold", n=15, k=6))
    for n, k in [(5, 4), (10, 5)]:
        flow = mv.euler_flow("fold", n=n, k=k)
        yield race(f"full LP, fold {n}×{k}", programs.full(flow), flow)
    for name, problem in [
        ("fold 11×6", mv.euler_flow("fold", n=11, k=6)),
        ("fold 21×6", mv.euler_flow("fold", n=21, k=6)),
        ("fold 11×16", mv.euler_flow("fold", n=11, k=16)),
        ("chain 20×50", chain(20, 50)),
    ]:
        yield race(f"compact LP, {name}", programs.compact(problem), problem)
