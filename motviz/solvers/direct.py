"""A structure's own exact solution, checked like any other."""

from motviz.core import SparsePlan
from motviz.core.oracles import DirectSolver
from motviz.solvers import colgen
from motviz.solvers.master import reduce_to_vertex
from motviz.solvers.run import Run


def solve(run: Run) -> None:
    """Take the cost's answer, and let column generation close whatever gap it leaves."""
    task = run.task
    if isinstance(task.cost, DirectSolver):
        run.start_bound()
        run.take(task.cost.solve_directly(task.marginals, run.interrupted))
        run.iteration += 1
        most = sum(task.cost.sizes) - task.cost.k + 1
        if isinstance(run.plan, SparsePlan) and run.plan.support_size > most:
            reduce_to_vertex(run)
        run.report()
    if not (run.closed or run.done()):
        colgen.solve(run)
