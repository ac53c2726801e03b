"""From a nearly optimal plan to a nearly optimal basis (Carathéodory's reduction).

The bases of transport LPs with many marginals have dense inverses, where HiGHS's sparse
factorisation is slow. Pivoting on the dense inverse gives it a start that needs few steps.
"""

import numpy as np
import scipy.linalg

from motviz._numerics.compiled import vector_kernel
from motviz._numerics.halting import halt_flag, halt_if_told
from motviz._numerics.normal import NormalMatrix, System, column_sums, row_sums
from motviz.core.arrays import Flags, Floats, Ints

_PIVOT = 1e-7  # smaller entries of an expansion are rounding
_HELD = 32  # pivots: enough for BLAS to run at full speed
_NORMAL_ROWS = 500  # from here on, least squares by QR takes as long as the pivots did


def find_basis(rows: Ints, weights: Floats, costs: Floats, size: int) -> tuple[Ints, Floats]:
    """For each of `size` rows, the column that is basic in its place, or -1 for its own slack.

    Mass is moved, never at a higher cost, until the columns that keep any are independent. The
    weights after that are returned too.
    """
    moved = weights.copy()
    basis = _eliminate(rows, moved, costs, np.argsort(-weights), size, halt_flag())
    halt_if_told()
    return basis, moved


def polished(rows: Ints, weights: Floats, mass: Floats) -> Floats:
    """The weights of independent columns, less the drift that many pivots leave in them."""
    if len(mass) >= _NORMAL_ROWS:
        return _polished_quickly(rows, weights, mass)
    matrix = np.zeros((len(mass), len(rows)))
    matrix[rows, np.arange(len(rows))[:, None]] = 1.0
    change = scipy.linalg.lstsq(matrix, mass - matrix @ weights, lapack_driver="gelsy")[0]
    return np.maximum(weights + change, 0.0)


def _polished_quickly(rows: Ints, weights: Floats, mass: Floats) -> Floats:
    """The normal equations square the condition number, which refinement makes up for."""
    matrix = NormalMatrix(len(mass))
    if matrix.factor(System(rows, np.ones(len(rows)), np.full(len(mass), 1e-11))):
        for _ in range(3):
            missing = mass - row_sums(rows, weights, len(mass))
            weights = weights + column_sums(rows, matrix.solve(missing))
    return np.maximum(weights, 0.0)


@vector_kernel
def _eliminate(
    rows: Ints, weights: Floats, costs: Floats, order: Ints, size: int, halt: Flags
) -> Ints:
    basis = np.full(size, -1)
    inverse = np.eye(size)  # transposed: row r expands the r-th unit vector in the basis
    # Pivots are held back, and applied many at a time by BLAS: inverse - factors.T @ changes.
    factors, changes, held = np.empty((_HELD, size)), np.empty((_HELD, size)), 0
    expansion = np.empty(size)
    for column in order:
        if halt[0]:
            break
        expansion[:] = 0.0
        for row in rows[column]:
            for place in range(size):
                expansion[place] += inverse[row, place]
        for pivot in range(held):
            factor = 0.0
            for row in rows[column]:
                factor += factors[pivot, row]
            for place in range(size if factor else 0):
                expansion[place] -= factor * changes[pivot, place]
        leaving, largest, reduced = -1, _PIVOT, costs[column]
        for place in range(size):
            if basis[place] >= 0:
                reduced -= expansion[place] * costs[basis[place]]
            elif abs(expansion[place]) > largest:
                leaving, largest = place, abs(expansion[place])
        if leaving < 0:
            # The column depends on the basis: trade mass until it, or another, has none.
            sign, step = (1.0, np.inf) if reduced < -1e-9 else (-1.0, weights[column])
            for place in range(size):
                rate = sign * expansion[place]
                if basis[place] >= 0 and rate > _PIVOT and weights[basis[place]] < step * rate:
                    leaving, step = place, max(weights[basis[place]], 0.0) / rate
            if step == np.inf:
                continue
            weights[column] += sign * step
            for place in range(size):
                if basis[place] >= 0:
                    weights[basis[place]] -= sign * step * expansion[place]
        if leaving >= 0:
            basis[leaving] = column
            for row in range(size):
                factors[held, row] = inverse[row, leaving] / expansion[leaving]
                changes[held, row] = expansion[row] - (row == leaving)
            for pivot in range(held):
                change = changes[pivot, leaving] / expansion[leaving]
                for row in range(size if change else 0):
                    factors[held, row] -= change * factors[pivot, row]
            held += 1
        if held == _HELD:
            _subtract_product(inverse, factors, changes)
            held = 0
    return basis


@vector_kernel
def _subtract_product(matrix: Floats, left: Floats, right: Floats) -> None:
    """matrix -= left.T @ right, in bands that stay in the cache."""
    band, product = np.empty((_HELD, len(left))), np.empty((_HELD, matrix.shape[1]))
    places, count = np.empty(_HELD, dtype=np.int64), 0
    for row in range(len(matrix)):
        touched = False  # a row whose slack is still basic is not
        for j in range(len(left)):
            band[count, j] = left[j, row]
            touched |= left[j, row] != 0
        places[count] = row
        count += touched
        if count == _HELD or (count and row == len(matrix) - 1):
            np.dot(band[:count], right, product[:count])
            for i in range(count):
                for j in range(matrix.shape[1]):
                    matrix[places[i], j] -= product[i, j]
            count = 0
