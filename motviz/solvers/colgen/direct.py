"""A structure's own exact solution, checked like any other."""

from motviz.core import Cost, SparsePlan, Work
from motviz.core.shortcuts import DirectSolver
from motviz.solvers.colgen import method as colgen
from motviz.solvers.common.budget import Budget
from motviz.solvers.common.incumbent import Incumbent
from motviz.solvers.common.options import Options
from motviz.solvers.common.trace import Trace
from motviz.solvers.common.vertex import reduce_to_vertex


def work(cost: Cost, options: Options) -> Work:
    """Most of it goes to writing out the vertex, with a byte an atom."""
    cells = (sum(cost.sizes) - cost.k + 1) * cost.k
    return Work(20 * cost.effort.marginals + 4e-8 * cells, 4 * cells)


def solve(best: Incumbent, budget: Budget, trace: Trace, options: Options) -> None:
    """Take the cost's answer, and let column generation close whatever gap it leaves."""
    cost = best.form.cost
    assert isinstance(cost, DirectSolver)
    best.start_bound()
    hint = cost.solve_directly(best.form.marginals, budget.interrupted)
    trace.begin(hint.route)
    best.take(hint)
    budget.iteration += 1
    if isinstance(best.plan, SparsePlan) and best.plan.support_size > sum(cost.sizes) - cost.k + 1:
        reduce_to_vertex(best, budget.interrupted)
    trace.record()
    if not (best.closed or budget.done()):
        colgen.solve(best, budget, trace, options)
