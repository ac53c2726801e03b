"""Pack sets of edges (cuts, or paths) into the edges' probabilities, by cutting planes.

    maximise  sum of y   subject to   sum of y over the sets through e <= capacity[e],  sum y <= 1

The duals are lengths under which every set measures at least 1.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from motviz._numerics.highs import PRIMAL_SIMPLEX, TOTAL_MASS, configure, new_highs, run_simplex
from motviz.core.arrays import Flags, Floats


class Packing(NamedTuple):
    """Sets of edges, one a row, with their probabilities, and the lengths that prove them best."""

    sets: Flags
    weights: Floats
    lengths: Floats


def pack(
    capacity: Floats,
    size: float,
    shorter_than: Callable[[Floats, float], Flags],
    interrupted: Callable[[], bool],
) -> Packing:
    """Return a basic solution: optimal, or the best so far if interrupted.

    Args:
        capacity: For each edge.
        size: A number between the optimum and a modest multiple of it. The LP is solved in this
            unit, so that five-nines links keep their digits.
        shorter_than: Given lengths and a limit, some sets shorter than it, if there are any.
        interrupted: Asked between rounds.
    """
    edges = len(capacity)
    best = Packing(np.zeros((0, edges), dtype=bool), np.empty(0), np.zeros(edges))
    unit = min(size, 1.0) / TOTAL_MASS
    limits = np.minimum(np.append(capacity, 1.0), 2 * size) / unit
    highs, none = new_highs(), np.empty(0, dtype=np.int32)
    configure(highs, simplex_strategy=PRIMAL_SIMPLEX)
    highs.addRows(edges + 1, np.full(edges + 1, -np.inf), limits, 0, none, none, np.empty(0))
    known: dict[bytes, None] = {}
    sets, wanted = best.sets, 1.0
    while wanted > 1e-9:
        found = shorter_than(best.lengths, wanted - 1e-11)
        keys = {np.packbits(row).tobytes(): index for index, row in enumerate(found)}
        found = found[[index for key, index in keys.items() if key not in known]]
        if not len(found):
            break
        known |= dict.fromkeys(keys)
        columns, rows = np.nonzero(np.column_stack([found, np.ones(len(found), dtype=bool)]))
        starts = np.searchsorted(columns, np.arange(len(found))).astype(np.int32)
        zeros = np.zeros(len(found))
        highs.addCols(
            len(found), zeros - TOTAL_MASS, zeros, zeros + np.inf,
            len(rows), starts, rows.astype(np.int32), np.ones(len(rows)),
        )  # fmt: skip
        if not run_simplex(highs, interrupted):
            break
        sets = np.concatenate([sets, found])
        solution = highs.getSolution()
        weights = np.array(solution.col_value)
        duals = np.maximum(-np.array(solution.row_dual) / TOTAL_MASS, 0.0)
        used = weights > 1e-11
        best, wanted = Packing(sets[used], unit * weights[used], duals[:-1]), 1 - duals[-1]
    return best
