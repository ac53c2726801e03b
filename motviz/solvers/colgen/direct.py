"""A structure's own exact solution, checked like any other."""

from motviz.core import Cost, SparsePlan, Work
from motviz.core.limits import MAX_BYTES, MAX_WRITTEN_CELLS
from motviz.core.shortcuts import DirectSolver
from motviz.solvers.colgen import method as colgen
from motviz.solvers.colgen import tuning
from motviz.solvers.common.budget import Budget
from motviz.solvers.common.incumbent import Incumbent
from motviz.solvers.common.options import Options
from motviz.solvers.common.trace import Trace
from motviz.solvers.common.vertex import reduce_to_vertex


def work(cost: Cost, options: Options) -> Work:
    """It counts the writing out of the vertex, with a byte an atom, unless that stays in runs."""
    cells = (sum(cost.sizes) - cost.k + 1) * cost.k
    if cost.reads_runs and cells > MAX_WRITTEN_CELLS:
        cells = 0
    seconds = tuning.CALLS_A_ROUND * cost.effort.marginals + tuning.WRITING_SECONDS * cells
    return Work(seconds + cost.effort.direct, 4 * cells + tuning.ATOM_BYTES * sum(cost.sizes))


def solve(best: Incumbent, budget: Budget, trace: Trace, options: Options) -> None:
    """Take the cost's answer, and let column generation close any gap, if it fits in memory."""
    cost = best.form.cost
    assert isinstance(cost, DirectSolver)
    best.start_bound()
    budget.kept_back = tuning.ROUNDING_OFF * min(work(cost, options).seconds, budget.seconds_left)
    # `interrupted` would wait for a first plan, and use up the time that it takes to make one.
    stop = budget.interrupted if cost.forbids else lambda: budget.outside_stop() is not None
    hint = cost.solve_directly(best.form.marginals, stop)
    trace.begin(hint.route)
    best.take(hint)
    budget.iteration += 1
    fits = colgen.work(cost, options).bytes <= MAX_BYTES
    rows = sum(cost.sizes) - cost.k + 1
    if fits and isinstance(best.plan, SparsePlan) and best.plan.support_size > rows:
        reduce_to_vertex(best, budget.interrupted)
    trace.record()
    if fits and not (best.closed or budget.done()):
        colgen.solve(best, budget, trace, options)
