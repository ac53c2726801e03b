"""Finish an interior-point solve exactly, by projecting onto the optimal face (Ye's termination).

Near the optimum each tuple has either weight or slack. If the guess of which is which is right, a
least-squares step makes the marginals exact, and another leaves no slack on the tuples in use.
"""

import numpy as np

from motviz._numerics.normal import NormalMatrix, System, column_sums, row_sums
from motviz.core import SparsePlan
from motviz.core.arrays import Floats
from motviz.solvers.colgen import tuning
from motviz.solvers.common.incumbent import Incumbent
from motviz.solvers.common.pool import Pool
from motviz.solvers.common.rounding import made_feasible


def project(best: Incumbent, pool: Pool, potentials: Floats) -> bool:
    """Offer the plan and the potentials on the face that the pool's weights suggest.

    True means that this plan, which has no trace of mass on other tuples, is good enough.
    """
    form, slack = best.form, pool.slack(potentials)
    lightest = form.mass[pool.rows].min(axis=1)
    share = pool.weights / lightest
    face = np.flatnonzero(share * tuning.FACE_SLACK * form.scale > np.maximum(slack, 0.0))
    rows, weights, size = pool.rows[face], pool.weights[face], len(form.mass)
    # The face fixes fewer potentials than there are rows, so the matrix needs a ridge.
    system, matrix = System(rows, weights, 1e-10 * form.mass), NormalMatrix(size)
    if not matrix.factor(system):
        return False
    exact = weights
    for _ in range(3):
        missing = form.mass - row_sums(rows, exact, size)
        exact = exact + weights * column_sums(rows, matrix.solve(missing))
        left = pool.costs[face] - column_sums(rows, potentials)
        potentials = potentials + matrix.solve(row_sums(rows, weights * left, size))
    best.certify(potentials)
    if not (used := exact > tuning.FACE_DUST * lightest[face]).any():
        return False
    tuples, weights = made_feasible(form, pool.tuples[face[used]], exact[used])
    best.offer_plan(
        SparsePlan(form.cost.sizes, tuples, weights), float(weights @ form.cost.evaluate(tuples))
    )
    return best.solved and isinstance(best.plan, SparsePlan) and best.plan.tuples is tuples
