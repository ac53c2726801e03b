"""HiGHS, set up the way every LP in motviz needs it."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np
import scipy.sparse

from motviz._numerics.types import Floats, Ints

TOLERANCE = 1e-9
TOTAL_MASS = 1e3  # HiGHS's tolerances are absolute, so probabilities are scaled up
EITHER_SIMPLEX, DUAL_SIMPLEX, PRIMAL_SIMPLEX = 0, 1, 4
DEVEX = 1  # a pricing rule whose weights need no fresh start when rows are added
ENTRIES_A_SLICE = 150_000_000  # of the matrix, summed over the pivots between two pauses
ENTRIES_A_ROW = 30  # what a row of the basis's factors costs a pivot, in entries of the matrix
FEWEST_PIVOTS = 100  # each resumption passes over the whole matrix, which must not use up the slice
SMALL_BASIS = 200  # rows: up to here even dense factors add little
Outcome = highspy.HighsModelStatus


class Columns(NamedTuple):
    """A sparse matrix, column by column."""

    starts: Ints  # of each column, in the other two
    rows: Ints
    values: Floats


def new_highs() -> Any:
    """A silent instance with tight tolerances, which keeps its basis between solves."""
    highs = highspy.Highs()
    configure(
        highs,
        output_flag=False,
        presolve="off",
        primal_feasibility_tolerance=TOLERANCE,
        dual_feasibility_tolerance=TOLERANCE,
    )
    return highs


def configure(highs: Any, **options: object) -> None:
    """Set options. One that HiGHS rejects is an error: a tolerance or a limit would not hold."""
    for name, value in options.items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            version = highs.version()
            raise RuntimeError(f"HiGHS {version} rejects {name} = {value!r}. Upgrade highspy.")


def pivots_a_slice(highs: Any) -> int:
    """About a quarter of a second of the simplex method, told from the LP and its basis.

    A pause changes which vertex is reached, so the clock must not place it. HiGHS's interrupt
    callback is no substitute: it falls silent in a run that follows a longer one.
    """
    entries = highs.getNumNz() + highs.getNumCol() + ENTRIES_A_ROW * highs.getNumRow()
    return FEWEST_PIVOTS + ENTRIES_A_SLICE // max(entries + 2 * _fill(highs), ENTRIES_A_ROW)


def _fill(highs: Any) -> int:
    """About the entries of the basis's factors, from a few rows of its inverse. 0 without one."""
    rows = highs.getNumRow()
    if rows <= SMALL_BASIS:
        return 0
    answers = [highs.getBasisInverseRow(row) for row in (rows // 4, rows // 2, 3 * rows // 4)]
    found = [row for status, row in answers if status == highspy.HighsStatus.kOk]
    return int(max(map(np.count_nonzero, found), default=0)) ** 2


def run_pivots(highs: Any, pivots: int) -> None:
    """Run the simplex method for at most this many iterations."""
    configure(highs, solver="simplex", simplex_iteration_limit=pivots)
    highs.run()
    configure(highs, simplex_iteration_limit=highspy.kHighsIInf)


def run_simplex(highs: Any, interrupted: Callable[[], bool]) -> bool:
    """Solve, pausing now and then to ask whether to stop. True means optimal."""
    remedies = [_restart_from_basis, _restart_from_nothing]  # for numerical trouble
    while highs.getModelStatus() != Outcome.kOptimal:
        if interrupted():
            return False
        run_pivots(highs, pivots_a_slice(highs))
        if highs.getModelStatus() not in (Outcome.kOptimal, Outcome.kIterationLimit):
            if not remedies or highs.getModelStatus() == Outcome.kInfeasible:
                return False
            remedies.pop(0)(highs)
    return True


def _restart_from_basis(highs: Any) -> None:
    """With fresh factors, a pivot that HiGHS had ruled out as unstable often ends the solve."""
    basis = highs.getBasis()
    highs.clearSolver()
    if basis.valid:
        highs.setBasis(basis)


def _restart_from_nothing(highs: Any) -> None:
    highs.clearSolver()
    configure(highs, simplex_strategy=DUAL_SIMPLEX)


def solve_standard_form(
    costs: Floats, matrix: Any, totals: Floats, interrupted: Callable[[], bool]
) -> tuple[Floats, Floats] | None:
    """Minimise costs · x over x >= 0 with matrix @ x = totals. Return x and the duals.

    An infinite cost holds its variable at zero, and huge ones are cut off.
    """
    sparse = scipy.sparse.csc_array(matrix)
    sparse.eliminate_zeros()
    columns = Columns(sparse.indptr[:-1], sparse.indices, sparse.data)
    return solve_by_columns(costs, columns, totals, interrupted)


def solve_by_columns(
    costs: Floats, columns: Columns, totals: Floats, interrupted: Callable[[], bool]
) -> tuple[Floats, Floats] | None:
    """`solve_standard_form`, without the time that SciPy takes to build a small matrix."""
    allowed = costs < np.inf
    sizes = np.abs(costs[allowed & (costs != 0)])
    sizes.sort()
    unit = float(sizes[len(sizes) // 2]) / 100 if len(sizes) else 1.0
    scaled = np.where(allowed, costs, 0.0).clip(-1e8 * unit, 1e8 * unit) / unit
    highs, none = new_highs(), np.empty(0, dtype=np.int32)
    totals = TOTAL_MASS * totals
    highs.addRows(len(totals), totals, totals, 0, none, none, np.empty(0))
    entries = columns.starts.astype(np.int32), columns.rows.astype(np.int32), columns.values
    bounds = np.zeros(len(costs)), np.where(allowed, np.inf, 0.0)
    highs.addCols(len(costs), scaled, *bounds, len(columns.rows), *entries)
    if not run_simplex(highs, interrupted):
        return None
    solution = highs.getSolution()
    return np.array(solution.col_value) / TOTAL_MASS, unit * np.array(solution.row_dual)


class GrowingLP:
    """Minimise costs · x over x >= 0 with matrix @ x = totals, while columns keep coming.

    The duals of the first `boxed_rows` rows are held in a box, so those rows may be missed.
    """

    def __init__(self, totals: Floats, boxed_rows: int) -> None:
        self._highs, self._boxed = new_highs(), boxed_rows
        self._costs: list[Floats] = []
        self._mass = TOTAL_MASS * max(1.0, np.count_nonzero(totals) / TOTAL_MASS)
        totals, none = self._mass * totals, np.empty(0, dtype=np.int32)
        self._highs.addRows(len(totals), totals, totals, 0, none, none, np.empty(0))
        self._unit = 0.0
        for sign in (1.0, -1.0):
            self.add(np.zeros(boxed_rows), np.arange(boxed_rows)[:, None], [sign])

    def add(self, costs: Floats, rows: Ints, values: Sequence[float]) -> Ints:
        """Add columns that have the same `values`, each in its own `rows`. Return their numbers."""
        count, first, zeros = len(costs), self._highs.getNumCol(), np.zeros(len(costs))
        starts = np.arange(count, dtype=np.int32) * len(values)
        entries = rows.size, starts, rows.astype(np.int32).ravel(), np.tile(values, count)
        self._highs.addCols(count, zeros, zeros, zeros + np.inf, *entries)
        self._costs.append(costs)
        return first + np.arange(count)

    def solve(
        self, centre: Floats, radius: float, interrupted: Callable[[], bool]
    ) -> tuple[Floats, Floats] | None:
        """A basic solution, and the boxed duals. It pivots from the last, if that is near."""
        first, self._unit = not self._unit, self._unit or radius
        self._costs[:2] = centre + radius, radius - centre
        costs = np.concatenate(self._costs) / self._unit
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        if not first:  # about as many pivots as take the time of a fresh start
            configure(self._highs, simplex_strategy=PRIMAL_SIMPLEX)
            run_pivots(self._highs, self._highs.getNumRow() // 3)
        if self._highs.getModelStatus() != Outcome.kOptimal:
            run_interior_point(self._highs, interrupted)
        if not run_simplex(self._highs, interrupted):
            return None
        solution = self._highs.getSolution()
        duals = self._unit * np.array(solution.row_dual[: self._boxed])
        return np.array(solution.col_value) / self._mass, duals


def run_interior_point(highs: Any, interrupted: Callable[[], bool]) -> None:
    """Solve by interior points and a crossover. `run_simplex` then finishes, or does nothing."""

    def check(event: Any) -> None:
        event.interrupt(interrupted())

    configure(highs, solver="ipx")
    highs.cbIpmInterrupt.subscribe(check)
    highs.run()
    highs.cbIpmInterrupt.unsubscribe(check)
