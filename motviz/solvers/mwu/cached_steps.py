"""MWU's inner loops, which answer the bottleneck oracle from the cache (Remark 4.17).

Row r of the potential (Definition 4.8) is load[r] / capacity[r]. The last row is the cost, whose
capacity is lambda. A row's penalty is the potential's slope in its load, up to a common factor.
"""

import numpy as np

from motviz._numerics.compiled import kernel, vector_kernel
from motviz.core.arrays import Floats, Ints


@kernel
def penalties_of(load: Floats, capacity: Floats) -> Floats:
    """Every row's penalty, scaled so that none overflows."""
    ratios = load / capacity
    return np.exp(np.maximum(ratios - ratios.max(), -300.0)) / capacity


@vector_kernel
def slope(rows: Ints, cost: float, penalties: Floats) -> float:
    """The potential's slope along one tuple, up to the penalties' factor."""
    total = cost * penalties[-1]
    for axis in range(len(rows)):
        total += penalties[np.uint32(rows[axis])]
    return total


@kernel
def grow(
    rows: Ints,
    costs: Floats,
    weights: Floats,
    load: Floats,
    capacity: Floats,
    eps: float,
    end: float,
) -> bool:
    """Lines 6 to 9 of Algorithm 2, until the mass is `end`. False means that the cache ran dry."""
    penalties = penalties_of(load, capacity)
    total, mass = (penalties * capacity).sum(), weights.sum()
    column, misses = len(rows) - 1, 0
    for _ in range(20_000):  # then the caller looks at its limits
        while slope(rows[column], costs[column], penalties) > (1 + eps) * total:
            column, misses = (column + 1) % len(rows), misses + 1
            if misses >= len(rows):
                return False
        misses = 0
        step = capacity[-1] / costs[column]
        for row in rows[column]:
            step = min(step, capacity[row])
        step *= eps
        for place in range(rows.shape[1] + 1):
            row = rows[column, place] if place < rows.shape[1] else len(load) - 1
            added = step if place < rows.shape[1] else step * costs[column]
            rise = penalties[row] * np.expm1(added / capacity[row])
            load[row] += added
            penalties[row] += rise
            total += rise * capacity[row]
        weights[column] += step
        mass += step
        if mass >= end or total > 1e20:
            break
    return True


@vector_kernel
def balance(
    rows: Ints, costs: Floats, weights: Floats, penalties: Floats, speeds: Floats, passes: int
) -> None:
    """Lower the potential by moving weight from the steepest tuples to the flattest.

    A row's penalty grows by the factor exp(speed × added load). The cost's penalty stays as it is.
    """
    k = rows.shape[1]
    slopes, rising, falling = np.empty(len(rows)), np.empty(k, np.uint32), np.empty(k, np.uint32)
    for _ in range(passes):
        for column in range(len(rows)):
            slopes[column] = slope(rows[column], costs[column], penalties)
        order = np.argsort(slopes)
        flat, steep = 0, len(order) - 1
        while flat < steep:
            taker, giver = order[flat], order[steep]
            steep -= 1
            if weights[giver] == 0:
                continue
            count = 0
            for axis in range(k):
                rising[count], falling[count] = rows[taker, axis], rows[giver, axis]
                count += rows[taker, axis] != rows[giver, axis]
            saving, curvature, fastest = (
                (costs[giver] - costs[taker]) * penalties[-1],
                1e-300,
                1e-300,
            )
            for i in range(count):
                up, down = rising[i], falling[i]
                saving += penalties[down] - penalties[up]
                curvature += penalties[down] * speeds[down] + penalties[up] * speeds[up]
                fastest = max(fastest, speeds[up])
            step = min(saving / curvature, weights[giver], 1 / fastest)  # Newton's, kept short
            if step > 0:
                weights[taker] += step
                weights[giver] -= step
                for i in range(count):
                    penalties[rising[i]] *= np.exp(step * speeds[rising[i]])
                    penalties[falling[i]] *= np.exp(-step * speeds[falling[i]])
            flat += weights[giver] > 0
