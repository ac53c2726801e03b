"""Column generation along one central path, for where a factor costs more than the oracle does.

Starting the interior-point method again in each round repeats most of its steps. Here the oracle
is asked whenever the duality gap has shrunk enough, and its tuples join before they are violated.
"""

from typing import NamedTuple

import numpy as np

from motviz._numerics.normal import row_sums
from motviz.core.arrays import Floats
from motviz.core.shortcuts import ColumnSource
from motviz.solvers.colgen import optimal_face, tuning
from motviz.solvers.colgen.interior_point import BoxedDual
from motviz.solvers.common.budget import Budget
from motviz.solvers.common.form import StandardForm
from motviz.solvers.common.incumbent import Incumbent
from motviz.solvers.common.pool import Pool
from motviz.solvers.common.rounding import round_sparse
from motviz.solvers.common.trace import Trace


class Box(NamedTuple):
    """Where the potentials may lie. The master measures everything in radii."""

    centre: Floats
    radius: float

    def slack(self, pool: Pool) -> Floats:
        """No step in the box can use up a slack of more than k radii."""
        most = 2 * pool.rows.shape[1] * self.radius
        return pool.slack(self.centre).clip(0.0, most) / self.radius


def pays(form: StandardForm) -> bool:
    """Whether asking the oracle more often costs less than the factors that it saves."""
    factor = tuning.FACTOR_SECONDS * len(form.mass) ** 3
    return form.cost.effort.marginals <= tuning.CALLS_A_FACTOR * factor


def follow(
    best: Incumbent, budget: Budget, trace: Trace, pool: Pool, dual: BoxedDual, box: Box, extra: int
) -> bool:
    """Step until the gap closes, or the box is in the way. False means that the steps jammed."""
    form, source = best.form, best.form.minimizer
    assert isinstance(source, ColumnSource)
    fall, short_steps = tuning.PRICING_FALL, 0
    due = dual.complementarity / tuning.FIRST_PRICING_FALL
    near = tuning.PATH_FACE_GAP * form.scale / box.radius
    for _ in range(tuning.MAX_PATH_STEPS):
        moved = dual.iterate()
        pool.weights, gap = dual.weights, dual.complementarity
        short_steps = short_steps + 1 if dual.length < tuning.SHORT_STEP else 0
        if budget.interrupted():
            return True
        if not moved or short_steps >= tuning.JAMMED_STEPS:
            return False
        is_settled = dual.limit < tuning.SETTLED * dual.gain or gap < tuning.SETTLED_GAP
        if is_settled and dual.boxed_mass > tuning.BINDING * gap:
            return True
        if gap > due:
            continue
        point, known, violation = box.centre + box.radius * dual.step, len(pool.rows), 0.0
        error = form.largest_error(row_sums(pool.rows, pool.weights, len(form.mass)))
        if is_settled:  # before that, the weights are spread over too many tuples to be of use
            used = np.argsort(-pool.weights)[: tuning.OFFERED_COLUMNS * len(form.mass)]
            best.offer_tuples(*round_sparse(form, pool.tuples[used], pool.weights[used]))
        if dual.gain > 0:  # otherwise the pool may be enough to reach the centre's own bound
            least = best.ask_oracle(point, max(best.target / 4, gap * box.radius / 10)).lower
            # Where costs tie, ever new tuples are nearly tight, and each batch upsets the weights.
            if least < -tuning.HARMLESS * gap * box.radius or not is_settled:
                wanted = extra if fall == tuning.PRICING_FALL else 0
                pool.add(source.columns(form.expand(point), wanted))
                violation = dual.extend(pool.rows[known:], box.slack(pool)[known:])
                pool.weights = dual.weights
            fall = tuning.PRICING_FALL if violation else fall * tuning.CLEAN_PRICING_FALL
        if gap <= near and error < tuning.FACE_ERROR and not violation:
            optimal_face.project(best, pool, point)
        budget.iteration += 1
        trace.record(error)
        if budget.done() or gap * box.radius <= best.tie / 100:
            return True
        gap = dual.complementarity
        due = max(gap / fall, near) if gap > near else gap / tuning.PRICING_FALL
    return False
