"""Answers judged from their plans, rather than from what a solver says of itself."""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.stats import binom

import motviz as mv
from benchmarks.seeds import generator

EXACT = 1e-9
DRAWS = 100  # of a network's edges, and of its scenarios, which are too many to check


def marginal_error(plan: np.ndarray, marginals: list[np.ndarray]) -> float:
    """The largest L1 error of a marginal of a dense plan."""
    sums = (
        np.moveaxis(plan, i, 0).reshape(len(m), -1).sum(axis=1) for i, m in enumerate(marginals)
    )
    return max(float(np.abs(s - m).sum()) for s, m in zip(sums, marginals, strict=True))


def checked_value(result: mv.Result) -> float:
    """The cost of a sparse plan, or NaN if it is not a plan of its problem."""
    problem, tuples, weights = result.problem, result.plan.tuples, result.plan.weights
    for atoms, wanted in zip(tuples.T, problem.marginals, strict=True):
        if wanted is not None:
            found = np.bincount(atoms, weights, len(wanted))
            if weights.min() < 0 or np.abs(found - wanted).sum() > EXACT:
                return np.nan
    return float(weights @ problem.cost.evaluate(tuples))


def is_proven(result: mv.Result, tol: float | None = None) -> bool:
    """Whether a sparse plan is feasible, costs what is said, and is optimal or within `tol`."""
    closed = result.status == "optimal" if tol is None else result.gap <= tol
    return closed and abs(checked_value(result) - result.value) <= EXACT * max(1, abs(result.value))


def is_scaled(result: mv.Result) -> bool:
    """Whether Sinkhorn converged, to a plan that has the marginals and is above its bound."""
    given = [(i, m) for i, m in enumerate(result.problem.marginals) if m is not None]
    error = max(np.abs(result.plan.marginal(i) - wanted).sum() for i, wanted in given)
    return result.status == "converged" and error <= EXACT and result.bound <= result.value


def connected_share(ends: np.ndarray, scenarios: Iterable[np.ndarray]) -> float:
    """The share of the scenarios in which the working edges connect every node."""
    nodes, connected = int(ends.max()) + 1, []
    for scenario in scenarios:
        tails, heads = ends[np.asarray(scenario, dtype=bool)].T
        graph = coo_array((np.ones(len(tails)), (tails, heads)), shape=(nodes, nodes))
        connected.append(connected_components(graph, directed=False)[0] == 1)
    return float(np.mean(connected))


def is_likely(share: float, chance: float) -> bool:
    """Whether `DRAWS` trials of this chance can give this share, with odds of one in a million."""
    low, high = binom.interval(1 - 1e-6, DRAWS, np.clip(chance, 0, 1))
    return low <= round(share * DRAWS) <= high


def is_extreme(result: mv.Result) -> bool:
    """Whether a network's case is optimal on few scenarios, and draws of its plan bear it out."""
    problem, plan, rng = result.problem, result.plan, generator("draws")
    if result.status != "optimal" or plan.support_size > problem.k + 1:
        return False
    edges = rng.integers(problem.k, size=DRAWS).tolist()
    error = max(abs(plan.marginal(edge)[1] - problem.up[edge]) for edge in edges)
    share = connected_share(problem.ends, plan.sample(DRAWS, rng))
    return error <= EXACT and is_likely(share, result.value)
