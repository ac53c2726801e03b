"""The textbook loops. They share no solver with motviz, so they stay as its solvers change.

Column generation, the yardstick, shares no oracle either: a warm HiGHS simplex, the identity as
start, and the best path of each particle a round. Sinkhorn asks the cost for its marginals.
"""

import os
import time
from functools import cache

import highspy
import numba
import numpy as np

import motviz as mv
from motviz.core.oracles import Gibbs

MASS, UNIT, TOLERANCE = 1e3, 1e-2, 1e-9  # HiGHS's tolerances are absolute, so the LP is scaled
YARDSTICK = "MOTVIZ_BENCH_T"  # a variable of the environment


@numba.njit
def best_paths(step: np.ndarray, closing: np.ndarray, potentials: np.ndarray) -> np.ndarray:
    """For each first atom, the path of least reduced cost."""
    k, n = potentials.shape
    paths, before = np.empty((n, k), np.int64), np.empty((k, n), np.int64)
    for first in range(n):
        reach = step[first] - potentials[1]
        for t in range(2, k):
            after = np.full(n, np.inf)
            for a in range(n):
                for b in range(n):
                    if reach[a] + step[a, b] < after[b]:
                        after[b], before[t, b] = reach[a] + step[a, b], a
            reach = after - potentials[t]
        paths[first, 0], paths[first, k - 1] = first, (reach + closing[first]).argmin()
        for t in range(k - 1, 1, -1):
            paths[first, t - 1] = before[t, paths[first, t]]
    return paths


def optimum(step: np.ndarray, closing: np.ndarray, k: int) -> float:
    n, highs, none = len(step), highspy.Highs(), np.empty(0, dtype=np.int32)
    for option, value in {
        "output_flag": False,
        "presolve": "off",
        "solver": "simplex",
        "simplex_strategy": 4,  # primal
        "primal_feasibility_tolerance": TOLERANCE,
        "dual_feasibility_tolerance": TOLERANCE,
    }.items():
        highs.setOptionValue(option, value)
    totals = np.full(n * k, MASS / n)
    highs.addRows(n * k, totals, totals, 0, none, none, np.empty(0))
    paths, potentials = np.repeat(np.arange(n)[:, None], k, axis=1), np.full((k, n), np.inf)
    while True:
        costs = step[paths[:, :-1], paths[:, 1:]].sum(axis=1) + closing[paths[:, 0], paths[:, -1]]
        better = costs - potentials[np.arange(k), paths].sum(axis=1) < -TOLERANCE * UNIT
        if not (count := int(better.sum())):
            return highs.getObjectiveValue() * UNIT / MASS
        rows = (paths[better] + n * np.arange(k)).astype(np.int32).ravel()
        bounds, starts = (np.zeros(count), np.full(count, np.inf)), np.arange(count) * k
        highs.addCols(
            count, costs[better] / UNIT, *bounds, len(rows), starts, rows, np.ones(len(rows))
        )
        highs.run()
        potentials = UNIT * np.reshape(highs.getSolution().row_dual, (k, n))
        paths = best_paths(step, closing, potentials)


def textbook_seconds(problem: mv.Problem) -> tuple[float, float]:
    """The seconds that the loop takes on an Euler flow, and the optimum."""
    step, closing = (
        np.array(problem.cost.factors[0, last], order="C") for last in (1, problem.k - 1)
    )
    best_paths(step, closing, np.zeros((problem.k, len(step))))  # compiles
    started = time.perf_counter()
    value = optimum(step, closing, problem.k)
    return time.perf_counter() - started, value


@cache
def textbook_flow(name: str) -> tuple[float, float]:
    """`textbook_seconds` for a named flow at 51×6."""
    return textbook_seconds(mv.euler_flow(name, n=51, k=6))


def yardstick() -> float:
    """T: the loop's seconds on the fold flow at 51×6. Child processes inherit it."""
    if YARDSTICK not in os.environ:
        os.environ[YARDSTICK] = repr(textbook_flow("fold")[0])
    return float(os.environ[YARDSTICK])


@numba.njit
def rescale(log_scaling: np.ndarray, log_marginal: np.ndarray, target: np.ndarray) -> float:
    """Make a marginal right, in place. Return its L1 error before."""
    weights = np.exp(log_marginal - log_marginal.max())
    log_scaling += np.log(target) - log_marginal
    return np.abs(weights / weights.sum() - target).sum()


def textbook_sinkhorn(problem: mv.Problem, eta: float, marginal_tol: float) -> Gibbs:
    """Scale in turn, each marginal from scratch, until every L1 error is within the tolerance."""
    gibbs, targets = problem.cost.gibbs(eta), problem.marginals
    while True:
        errors = []
        for axis, target in enumerate(targets):
            gibbs.forget()
            errors.append(rescale(gibbs.log_scaling(axis), gibbs.log_marginal(axis), target))
            gibbs.changed(axis)
        if max(errors[1:]) <= marginal_tol:
            apart = np.abs(gibbs.marginals() - np.concatenate(targets))
            if np.add.reduceat(apart, gibbs.offsets[:-1]).max() <= marginal_tol:
                return gibbs
