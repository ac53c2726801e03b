"""Column generation (the paper's section 4.1.3): exact, with a vertex for an answer.

Every variant alternates between an LP over the tuples met so far and the MIN oracle, which
finds the tuples that the LP's potentials overpay.
"""

import numpy as np

from motviz.core import Cost, Oracle
from motviz.core.limits import require_memory
from motviz.core.oracles import ColumnSource
from motviz.solvers.colgen import boxed, simplex
from motviz.solvers.master import Master, reduce_to_vertex
from motviz.solvers.rounding import staircase
from motviz.solvers.run import Run


def require(cost: Cost) -> None:
    """Refuse a cost without an oracle, or one whose vertices alone would fill the memory."""
    cost.require(Oracle.AMIN)
    require_memory(60 * (sum(cost.sizes) - cost.k + 1) * cost.k, "Column generation")


def solve(run: Run) -> None:
    """Close the gap, by the fastest route that the cost's oracles allow."""
    task = run.task
    run.start_bound()
    tuples, weights = staircase(task, task.mass)
    run.offer_vertex(tuples, weights)
    run.report()
    if run.done():
        return
    if run.options.textbook:
        master = Master(run)
        master.add(tuples)
        simplex.textbook(run, master)
        return
    if isinstance(task.minimizer, ColumnSource) and boxed.suits(task):
        tuples = np.concatenate([tuples, boxed.solve(run, task.minimizer)])
        if run.solved() and not run.holds_vertex:
            reduce_to_vertex(run)
        if run.done():
            return
    master = Master(run)
    master.add(tuples)
    simplex.smoothed(run, master)
