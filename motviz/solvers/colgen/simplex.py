"""Column generation with the simplex method as its master."""

import numpy as np

from motviz.core.arrays import Floats, Ints
from motviz.core.highs import PRIMAL_SIMPLEX
from motviz.core.oracles import ColumnSource
from motviz.solvers.master import Master
from motviz.solvers.run import Run

SMOOTHING = 0.8  # the weight of the best potentials in the point that is priced


def textbook(run: Run, master: Master) -> None:
    """The plain loop: solve the LP, price its potentials, add what they overpay."""
    task = run.task
    master.configure(simplex_strategy=PRIMAL_SIMPLEX)  # new columns leave the basis feasible
    while master.solve():
        run.iteration += 1
        gap = run.gap
        tuples = run.price(master.potentials).atoms[None]
        if isinstance(task.minimizer, ColumnSource):
            tuples = task.minimizer.best_through(task.expand(master.potentials), int(task.axes[0]))
        run.report()
        if run.done() or not (master.add_improving(tuples) or _can_go_on(run, master, gap)):
            return


def smoothed(run: Run, master: Master) -> None:
    """Price near the best potentials so far, since the LP's own swing wildly (Wentges)."""
    master.configure(simplex_strategy=PRIMAL_SIMPLEX)
    while master.solve():
        run.iteration += 1
        gap, added = run.gap, 0
        for weight in (SMOOTHING, SMOOTHING / 2, 0.0):
            if added or run.solved():
                break
            point = weight * run.potentials + (1 - weight) * master.potentials
            added = master.add_improving(_good_tuples(run, point))
        run.report()
        if run.done() or not (added or _can_go_on(run, master, gap)):
            return


def _good_tuples(run: Run, potentials: Floats) -> Ints:
    task = run.task
    best = run.price(potentials).atoms[None]
    if isinstance(task.minimizer, ColumnSource):
        return np.concatenate([best, task.minimizer.columns(task.expand(potentials), 0)])
    return best


def _can_go_on(run: Run, master: Master, earlier_gap: float) -> bool:
    # An approximate oracle is asked for more accuracy as the gap shrinks.
    return run.gap < earlier_gap / 2 or master.refine()
