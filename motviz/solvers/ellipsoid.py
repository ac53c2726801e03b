"""The ellipsoid method (Algorithm 1 of the paper): slow, but polynomial in the worst case.

It maximises the dual function, mean(p) + MIN(p). A tuple gives a linear function above it, so all
potentials at which that function is under the best bound can be cut away. The tuples met on the
way prove the optimum, so the LP restricted to them has it too.
"""

import math
from collections.abc import Iterator

import numpy as np

from motviz._numerics.compiled import vector_kernel
from motviz.core import Cost, Oracle, TooLargeError, Work
from motviz.core.arrays import Floats, Ints
from motviz.core.limits import format_count
from motviz.solvers.common.budget import Budget
from motviz.solvers.common.incumbent import Incumbent
from motviz.solvers.common.options import Options
from motviz.solvers.common.pool import Pool
from motviz.solvers.common.restricted_lp import RestrictedLP
from motviz.solvers.common.trace import Trace

MAX_ATOMS = 100  # the work grows like their fourth power
MAX_RESTARTS = 12  # boxes; they grow so fast that the last passes any double
CUTS_AT_A_TIME = 2_000  # between two looks at the limits
ROUNDING_GROWTH = 1.1  # of the cuts between two plans: each takes an LP
# For the estimate of work. A cut shrinks the volume by exp(-1 / 2d), and each of d widths must
# shrink by 1e-11. Tuples that were met before give most cuts.
CUTS_A_SQUARE, CALLS_AN_ATOM = 50, 20
CALL_SECONDS, ENTRY_SECONDS = 2e-4, 1e-9  # around a call of the oracle, and of a cut's matrix


def work(cost: Cost, options: Options) -> Work:
    """Refuse a cost without an exact oracle, or with too many potentials."""
    atoms = sum(cost.sizes)
    cuts = CUTS_A_SQUARE * (atoms - cost.k) ** 2
    if atoms > MAX_ATOMS:
        raise TooLargeError(
            f"With {atoms:,} atoms it would take about {format_count(cuts)} cuts of "
            f"{format_count((atoms - cost.k) ** 2)} steps each, and the limit is {MAX_ATOMS} atoms."
        )
    cost.require(Oracle.MIN)
    calls = options.at_most(cuts) if options.textbook else CALLS_AN_ATOM * atoms
    seconds = calls * (cost.effort.marginals + CALL_SECONDS) + ENTRY_SECONDS * cuts * atoms**2
    return Work(seconds, 8 * atoms**2)


def solve(best: Incumbent, budget: Budget, trace: Trace, options: Options) -> None:
    """Solve the dual in a box that holds its optimum, then the primal on the tuples met."""
    form, tuples = best.form, best.start()
    trace.record()
    met = Pool(form)
    low, high = form.cost.bounds()
    # Optimal potentials differ by at most the cost's range, unless tuples are forbidden. Where
    # the range is huge a smaller box is tried first, since a large one costs precision.
    radius, growth = min(2 * (high - low), 100 * form.scale) or form.scale, 100.0
    largest = 1e290 if form.cost.forbids else max(2 * (high - low), radius)
    for _ in range(MAX_RESTARTS):
        if budget.done():
            return
        trace.begin("ellipsoid method")
        lp = RestrictedLP(form, best.potentials, budget.interrupted, unit=radius / 1e3)
        lp.add(tuples)
        due = budget.iteration + 1
        for _ in _oracle_calls(best, budget, Ellipsoid(best, radius), met, options.textbook):
            if budget.iteration >= due or (options.textbook and trace.replaying):
                due = math.ceil(ROUNDING_GROWTH * budget.iteration)
                lp.add(met.tuples)
                if lp.solve():
                    best.offer_vertex(*lp.vertex())
                trace.record()
        lp.add(met.tuples)
        while lp.solve():
            best.offer_vertex(*lp.vertex())
            # A forbidden tuple in the plan only shows that the box was too small.
            if not (lp.needs_larger_unit(forbidden_too=False) and lp.refine(best.gap)):
                break
        trace.record()
        if best.closed:
            return
        radius, growth = min(radius * growth, largest), min(growth**1.5, 1e30)


def _oracle_calls(
    best: Incumbent, budget: Budget, ellipsoid: "Ellipsoid", met: Pool, textbook: bool
) -> Iterator[None]:
    """Cut until nothing is left, pausing after each call of the oracle."""
    while not budget.done():
        # Tuples already met cut without an oracle call, unless the run is by the book.
        if not textbook and ellipsoid.cut(met.rows, met.costs, CUTS_AT_A_TIME):
            continue
        if ellipsoid.spent:
            return
        found = best.ask_oracle(ellipsoid.potentials).atoms[None]
        met.add(found)
        ellipsoid.cut(best.form.rows(found), best.form.cost.evaluate(found), 1, always=True)
        budget.iteration += 1
        yield


class Ellipsoid:
    """The points centre + axes @ u with |u| <= 1, as steps from the best potentials so far.

    Updating the axes, not their square, keeps it an ellipsoid under rounding. A constant added to
    a marginal's potentials changes nothing, so its heaviest atom stays where it is.
    """

    def __init__(self, best: Incumbent, radius: float) -> None:
        self._best, self._radius, self._origin = best, radius, best.potentials
        form = best.form
        parts = np.split(form.mass, form.starts[1:-1])
        fixed = form.starts[:-1] + [part.argmax() for part in parts]
        moving = np.setdiff1d(np.arange(len(form.mass)), fixed)
        dimension = max(len(moving), 2)
        self._centre = np.zeros(len(form.mass))
        self._axes = np.zeros((len(form.mass), dimension))
        self._axes[moving, np.arange(len(moving))] = math.sqrt(dimension)
        #: Whether it has no point left that could improve the bound.
        self.spent = False

    @property
    def potentials(self) -> Floats:
        return self._origin + self._radius * self._centre

    def cut(self, rows: Ints, costs: Floats, most: int, always: bool = False) -> bool:
        """Make up to `most` cuts with these tuples. True means that more may follow."""
        best, mass = self._best, self._best.form.mass
        heights = costs - self._origin[rows].sum(axis=1) + self._origin @ mass - best.bound
        enough = max((best.tol or 0.0) / 8 / self._radius, 1e-14)
        state = self._centre, self._axes, mass, rows, heights / self._radius
        made = _cut(*state, enough, most, always)
        self.spent |= made < 0
        return made == most


@vector_kernel
def _cut(
    centre: Floats,
    axes: Floats,
    mass: Floats,
    rows: Ints,
    heights: Floats,
    enough: float,
    most: int,
    always: bool,
) -> int:
    """Cut deeply while the box, or a tuple, rules the centre out. Count the cuts; -1 if spent."""
    size, d = axes.shape
    normal, direction = np.empty(size), np.empty(d)
    made = 0
    while made < most:
        farthest = np.abs(centre).argmax()
        in_box = always or abs(centre[farthest]) <= 1
        if in_box:
            lowest, chosen = np.inf, 0
            for column in range(len(rows)):
                height = heights[column]
                for row in rows[column]:
                    height -= centre[row]
                if height < lowest:
                    lowest, chosen = height, column
            depth = -(lowest + (mass * centre).sum())
            if depth <= 0 and not always:
                break
            for row in range(size):
                normal[row] = mass[row]
            for row in rows[chosen]:
                normal[row] -= 1.0
        else:
            normal[:] = 0.0
            normal[farthest], depth = -np.sign(centre[farthest]), abs(centre[farthest]) - 1
        direction[:] = 0.0
        for row in range(size):
            for j in range(d):
                direction[j] += normal[row] * axes[row, j]
        reach = np.sqrt((direction * direction).sum())
        if reach <= max(depth, 0.0) + enough * in_box:
            return -1
        direction /= reach
        alpha = max(depth, 0.0) / reach
        advance = (1 + d * alpha) / (d + 1)
        across = d * np.sqrt((1 - alpha * alpha) / (d * d - 1))
        along = d * (1 - alpha) / (d + 1)
        for row in range(size):
            step = 0.0
            for j in range(d):
                step += axes[row, j] * direction[j]
            centre[row] += advance * step
            for j in range(d):
                axes[row, j] = across * axes[row, j] + (along - across) * step * direction[j]
        made += 1
    return made
