"""Column generation's start from the answer to a similar problem."""

import math

from motviz.core.arrays import Ints
from motviz.solvers.colgen import optimal_face, tuning
from motviz.solvers.common.earlier import EARLIER_ROUTE, Earlier
from motviz.solvers.common.incumbent import Incumbent
from motviz.solvers.common.pool import Pool
from motviz.solvers.common.rounding import made_feasible
from motviz.solvers.common.trace import Trace


def take(best: Incumbent, trace: Trace, earlier: Earlier) -> Ints:
    """Offer its plan and potentials if they are near enough, and return the tuples to reuse."""
    form = best.form
    best.earlier = earlier = earlier.measured(form)
    if earlier.error == math.inf:
        return earlier.tuples[:0]
    trace.begin(EARLIER_ROUTE)
    best.certify(earlier.potentials[form.atoms])
    best.offer_tuples(*made_feasible(form, earlier.tuples, earlier.weights))
    # After a very small change the same tuples are still optimal, with other weights and duals.
    rows, is_tiny = len(form.mass), earlier.error <= tuning.SAME_FACE_ERROR * form.scale
    if not best.solved and rows <= (tuning.MAX_ROWS if is_tiny else tuning.SAME_FACE_ROWS):
        pool = Pool(form)
        pool.add(earlier.tuples)
        pool.weights[pool.places(earlier.tuples)] = earlier.weights
        optimal_face.project(best, pool, earlier.potentials[form.atoms])
    trace.record()
    return earlier.tuples
