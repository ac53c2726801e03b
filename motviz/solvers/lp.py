"""The full linear program, with one variable a tuple: the ground truth for small problems."""

import numpy as np

from motviz.core import Cost, Work
from motviz.core.arrays import Floats, Ints
from motviz.core.limits import require_at_most
from motviz.core.oracles import Minimum
from motviz.solvers.common.budget import Budget
from motviz.solvers.common.incumbent import Incumbent
from motviz.solvers.common.options import Options
from motviz.solvers.common.restricted_lp import RestrictedLP
from motviz.solvers.common.trace import Trace

MAX_VARIABLES = 2_000_000  # more take HiGHS minutes
SECONDS_AN_ENTRY = 3e-6  # of the matrix, for the estimate of work
COLUMN_BYTES, ENTRY_BYTES = 400, 100  # that HiGHS takes for a variable, and for an entry
# Variables. Transport LPs are so degenerate that interior points win on all but the smallest.
INTERIOR_POINT_FROM = 3_000


def work(cost: Cost, options: Options) -> Work:
    """Refuse a problem whose LP is too large to write out."""
    require_at_most(cost.variables, MAX_VARIABLES, "The full LP", "variables")
    seconds = SECONDS_AN_ENTRY * cost.variables * cost.k
    return Work(seconds, cost.variables * (COLUMN_BYTES + ENTRY_BYTES * cost.k))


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


def solve(best: Incumbent, budget: Budget, trace: Trace, options: Options) -> None:
    """Hand every tuple to HiGHS, and check its potentials against every tuple."""
    form = best.form
    everything = form.minimizer = Enumeration(form.cost, form.usable)
    best.start()
    trace.record()
    if budget.done():
        return
    trace.begin("full LP")
    lp = RestrictedLP(form, best.potentials, budget.interrupted)
    lp.add_distinct(everything.tuples, everything.costs)
    interior = len(everything.costs) >= INTERIOR_POINT_FROM
    while lp.solve(interior):
        budget.iteration += 1
        best.offer_vertex(*lp.vertex())
        best.ask_oracle(lp.potentials)
        trace.record()
        if budget.done() or not lp.refine(best.gap):
            return
        interior = False
