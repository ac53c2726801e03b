"""Values that stand beside an application's cases, and that need no solve."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from motviz.core import InputError, Problem
from motviz.core.arrays import Floats
from motviz.core.plans import ProductPlan
from motviz.core.shortcuts import ProductMean

MAX_ENUMERATED = 1_000_000  # entries: tuples, times their length
SAMPLES = 20_000
NORMAL_QUANTILE = 1.959964  # of a 95% interval


@dataclass(frozen=True)
class Baseline:
    """A value to compare the cases with, such as that of independent marginals.

    Args:
        value: It is in the units of the problem's cost.
        interval: A confidence interval, where the value was sampled.
        detail: Whatever else a page's own views need of it.
        confidence: The probability that such an interval holds the true value, or 1 for a proof.

    Example:
        >>> import motviz as mv
        >>> str(mv.Baseline(0.5, (0.49, 0.51)))
        '0.5 (sampled: from 0.49 to 0.51)'
    """

    value: float
    interval: tuple[float, float] | None = None
    detail: Any = None
    confidence: float = 0.95

    def __str__(self) -> str:
        if self.interval is None:
            return f"{self.value:.12g}"
        low, high = self.interval
        how = "sampled" if self.confidence < 1 else "proven"
        return f"{self.value:.6g} ({how}: from {low:.6g} to {high:.6g})"


def independence(problem: Problem) -> Baseline:
    """The expected cost if the marginals are independent.

    It is exact where the cost has a formula for it, or few enough tuples. Otherwise it is the
    mean of 20,000 seeded draws, with its 95% interval. It uses the single marginals alone, and so
    need not keep a problem's constraints or joint tables.

    Args:
        problem: Any problem whose marginals are all given.

    Returns:
        A `Baseline`.

    Example:
        >>> import motviz as mv
        >>> problem = mv.Problem(mv.DenseCost([[0, 1], [1, 0]]), [[0.5, 0.5], [0.5, 0.5]])
        >>> mv.independence(problem).value
        0.5
    """
    factors = [marginal for marginal in problem.marginals if marginal is not None]
    if len(factors) < problem.k:
        raise InputError("Independence needs every marginal, and this problem has a free one.")
    if isinstance(problem.cost, ProductMean):
        return Baseline(float(problem.cost.product_mean(factors)))
    plan = ProductPlan(factors)
    if plan.support_size * problem.k <= MAX_ENUMERATED:
        return Baseline(_enumerated_mean(problem, factors))
    costs = problem.cost.evaluate(plan.sample(SAMPLES, seed=0))
    if not np.isfinite(costs).all():  # one forbidden draw settles it
        return Baseline(float(costs.sum()))
    mean, margin = float(costs.mean()), NORMAL_QUANTILE * float(costs.std()) / math.sqrt(SAMPLES)
    return Baseline(mean, (mean - margin, mean + margin))


def _enumerated_mean(problem: Problem, factors: list[Floats]) -> float:
    tuples, weights = np.zeros((1, 0), dtype=np.int64), np.ones(1)
    for factor in factors:
        atoms = np.flatnonzero(factor)
        column = np.tile(atoms, len(tuples))
        tuples = np.column_stack([tuples.repeat(len(atoms), axis=0), column])
        weights = np.outer(weights, factor[atoms]).ravel()
    return float(weights @ problem.cost.evaluate(tuples))
