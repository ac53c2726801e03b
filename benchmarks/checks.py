"""Answers judged from their plans, rather than from what a solver says of itself."""

import numpy as np

import motviz as mv

EXACT = 1e-9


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
