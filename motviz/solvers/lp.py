"""The full linear program, with one variable a tuple: the ground truth for small problems."""

import numpy as np

from motviz.core import Cost
from motviz.core.arrays import Floats, Ints
from motviz.core.limits import require_at_most, require_memory
from motviz.core.oracles import Minimum
from motviz.solvers.master import Master
from motviz.solvers.rounding import staircase
from motviz.solvers.run import Run

MAX_VARIABLES = 2_000_000
# Transport LPs are so degenerate that the interior-point method wins on all but the smallest.
INTERIOR_POINT_FROM = 3_000


def require(cost: Cost) -> None:
    """Refuse a problem whose LP is too large to write out."""
    require_at_most(cost.variables, MAX_VARIABLES, "The full LP", "variables")
    require_memory(cost.variables * (400 + 100 * cost.k), "The full LP")


class Enumeration:
    """A MIN oracle that looks at every usable tuple, and so trusts no structure."""

    def __init__(self, cost: Cost, usable: Ints) -> None:
        tuples = np.zeros((1, 0), dtype=np.int64)
        for mask in np.split(usable, cost.offsets[1:-1]):
            atoms = np.flatnonzero(mask)
            tuples = np.column_stack(
                [np.repeat(tuples, len(atoms), axis=0), np.tile(atoms, len(tuples))]
            )
        self.tuples = tuples
        self.costs = cost.evaluate(tuples)
        self._offsets = cost.offsets[:-1]

    def argmin(self, potentials: Floats, accuracy: float) -> Minimum:
        reduced = self.costs - potentials[self.tuples + self._offsets].sum(axis=1)
        best = reduced.argmin()
        return Minimum(float(reduced[best]), self.tuples[best])


def solve(run: Run) -> None:
    """Hand every tuple to HiGHS, and check its potentials against every tuple."""
    task = run.task
    everything = task.minimizer = Enumeration(task.cost, task.usable)
    run.start_bound()
    run.offer_tuples(*staircase(task, task.mass))
    run.report()
    if run.done():
        return
    master = Master(run)
    master.add_distinct(everything.tuples, everything.costs)
    interior = len(everything.costs) >= INTERIOR_POINT_FROM
    while master.solve(interior):
        run.iteration += 1
        run.price(master.potentials)
        run.report()
        if run.done() or not master.refine():
            return
        interior = False
