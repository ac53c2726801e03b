"""The projection among plans on given tuples, by a semismooth Newton method on its dual.

The optimum is max(0, Q + the sum of potentials), for the potentials that make it feasible.
"""

from collections.abc import Callable

import numpy as np
import scipy.optimize

from motviz._numerics.normal import NormalMatrix, System, column_sums, row_sums
from motviz.core.arrays import Floats, Ints
from motviz.solvers.frank_wolfe import tuning


def fit_potentials(
    rows: Ints, entries: Floats, mass: Floats, start: Floats, interrupted: Callable[[], object]
) -> tuple[Floats, Floats]:
    """Return the potentials and the weights, for tuples that pass through `rows`."""
    potentials, levels = start, entries + column_sums(rows, start)
    matrix = NormalMatrix(len(mass))
    # A step that chased rounding errors would wander along the Hessian's null space.
    rounding = 1e-13 + 2e-18 * rows.size
    for _ in range(tuning.MAX_NEWTON_STEPS):
        missing = mass - row_sums(rows, np.maximum(levels, 0.0), len(mass))
        error = float(np.abs(missing).sum())
        if error <= rounding or interrupted():
            break
        active = rows[levels > 0]
        ones = np.ones(len(active))
        # The Hessian is singular: constants move between marginals, and rows can be empty.
        damping = min(max(error, 1e-9), 1e-2) + 1e-12 * row_sums(active, ones, len(mass))
        if not matrix.factor(System(active, ones, damping)):
            break
        direction = matrix.solve(missing)
        change = column_sums(rows, direction)
        step = _best_step(levels, change, float(direction @ missing))
        potentials, levels = potentials + step * direction, levels + step * change
    return potentials, np.maximum(levels, 0.0)


def _best_step(levels: Floats, change: Floats, first_slope: float) -> float:
    """Where the dual stops rising. Its slope is used, since its values cancel near the top."""
    weights = np.maximum(levels, 0.0)

    def slope(step: float) -> float:
        return first_slope - float((np.maximum(levels + step * change, 0.0) - weights) @ change)

    if first_slope <= 0:
        return 0.0
    step = 1.0
    while (last := slope(step)) > 0.5 * first_slope and step < tuning.LONGEST_STEP:
        step *= 4
    if last >= -1e-6 * first_slope:
        return step
    return scipy.optimize.brentq(slope, 0.0, step, xtol=1e-300, rtol=1e-6, disp=False)
