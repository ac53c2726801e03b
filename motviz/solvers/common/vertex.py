"""From any sparse plan to a vertex."""

from motviz._numerics.normal import row_sums
from motviz.core import SparsePlan
from motviz.core.shortcuts import Interrupted
from motviz.solvers.common import tuning
from motviz.solvers.common.crossover import find_basis, polished
from motviz.solvers.common.incumbent import Incumbent
from motviz.solvers.common.restricted_lp import RestrictedLP


def reduce_to_vertex(best: Incumbent, interrupted: Interrupted, affordable: float = 0.0) -> None:
    """Replace the incumbent's sparse plan by a vertex, on some of its tuples, that is no worse.

    A plan that is not optimal is left as it is if that takes long, beyond `affordable` operations.
    """
    plan = best.plan
    if not isinstance(plan, SparsePlan) or best.holds_vertex:
        return
    form, costs = best.form, best.form.cost.evaluate(plan.tuples)
    work = len(costs) * len(form.mass) * min(len(costs), len(form.mass))
    if work > max(tuning.MAX_PIVOT_WORK, affordable) and not best.closed:
        return  # it would take far longer than the approximate answer did
    if len(form.mass) <= tuning.MAX_DENSE_ROWS:
        # Any vertex that is no worse will do, and finding the best would take far longer.
        rows = form.rows(plan.tuples)
        _, weights = find_basis(rows, plan.weights, costs / form.scale, len(form.mass))
        used = weights > 1e-15
        rows, weights = rows[used], weights[used]
        # Beside a huge entry, even a small error in the marginals would change the value.
        allowed = 1e-14 if form.has_prohibitive_costs else 1e-11
        if form.largest_error(row_sums(rows, weights, len(form.mass))) >= allowed:
            weights = polished(rows, weights, form.mass)
        if form.largest_error(row_sums(rows, weights, len(form.mass))) < allowed:
            best.offer_vertex(plan.tuples[used][weights > 0], weights[weights > 0])
        if best.holds_vertex:
            return
    lp = RestrictedLP(form, best.potentials, interrupted)
    lp.add_distinct(plan.tuples, costs)
    lp.start_near(plan.weights)
    if lp.solve():
        best.offer_vertex(*lp.vertex())
