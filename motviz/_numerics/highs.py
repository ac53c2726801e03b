"""HiGHS, set up the way every LP in motviz needs it."""

from collections.abc import Callable
from typing import Any

import highspy
import numpy as np
import scipy.sparse

from motviz._numerics.types import Floats

TOLERANCE = 1e-9
TOTAL_MASS = 1e3  # HiGHS's tolerances are absolute, so probabilities are scaled up
DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4
Outcome = highspy.HighsModelStatus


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


def run_simplex(highs: Any, interrupted: Callable[[], bool]) -> bool:
    """Solve, pausing now and then to ask whether to stop. True means optimal."""
    # Each resumption passes over the whole matrix, which must not use up the slice.
    seconds = 0.25 + 2e-7 * highs.getNumNz()
    restarted = False
    while highs.getModelStatus() != Outcome.kOptimal:
        if interrupted():
            return False
        configure(highs, solver="simplex", time_limit=highs.getRunTime() + seconds)
        highs.run()
        if highs.getModelStatus() not in (Outcome.kOptimal, Outcome.kTimeLimit):
            if restarted or highs.getModelStatus() == Outcome.kInfeasible:
                return False
            restarted = True  # numerical trouble: try once more from nothing
            highs.clearSolver()
            configure(highs, simplex_strategy=DUAL_SIMPLEX)
    return True


def solve_standard_form(
    costs: Floats, matrix: Any, totals: Floats, interrupted: Callable[[], bool]
) -> tuple[Floats, Floats] | None:
    """Minimise costs · x over x >= 0 with matrix @ x = totals. Return x and the duals.

    An infinite cost holds its variable at zero, and huge ones are cut off.
    """
    allowed = costs < np.inf
    sizes = np.abs(costs[allowed & (costs != 0)])
    unit = float(np.median(sizes)) / 100 if len(sizes) else 1.0
    scaled = np.clip(np.where(allowed, costs, 0.0), -1e8 * unit, 1e8 * unit) / unit
    highs, none = new_highs(), np.empty(0, dtype=np.int32)
    totals = TOTAL_MASS * totals
    highs.addRows(len(totals), totals, totals, 0, none, none, np.empty(0))
    columns = scipy.sparse.csc_array(matrix)
    columns.eliminate_zeros()
    highs.addCols(
        len(costs),
        scaled,
        np.zeros(len(costs)),
        np.where(allowed, np.inf, 0.0),
        columns.nnz,
        columns.indptr[:-1].astype(np.int32),
        columns.indices.astype(np.int32),
        columns.data,
    )
    if not run_simplex(highs, interrupted):
        return None
    solution = highs.getSolution()
    return np.array(solution.col_value) / TOTAL_MASS, unit * np.array(solution.row_dual)
