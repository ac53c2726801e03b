"""Linear algebra on tuples, each given as the rows of the constraints that it passes through.

A normal matrix is a diagonal, plus a weighted outer product for each tuple.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from motviz._numerics.cholesky import BLOCKED_ORDER, cholesky_in_place
from motviz._numerics.compiled import kernel, vector_kernel
from motviz._numerics.threads import in_parallel
from motviz._numerics.types import Floats, Ints


@kernel
def row_sums(rows: Ints, weights: Floats, size: int) -> Floats:
    """The mass that a sparse plan puts on each row."""
    sums = np.zeros(size)
    for column in range(len(rows)):
        for row in rows[column]:
            sums[row] += weights[column]
    return sums


@kernel
def column_sums(rows: Ints, potentials: Floats) -> Floats:
    """The sum of the potentials along each tuple."""
    sums = np.empty(len(rows))
    for column in range(len(rows)):
        total = 0.0
        for axis in range(rows.shape[1]):
            total += potentials[np.uint32(rows[column, axis])]
        sums[column] = total
    return sums


class System(NamedTuple):
    """A normal matrix, left implicit. Each tuple's rows rise."""

    rows: Ints
    weights: Floats
    diagonal: Floats

    def times(self, vector: Floats) -> Floats:
        """The product with a vector, in k steps a tuple."""
        return _multiply(*self, vector)

    def solve(
        self,
        rhs: Floats,
        guess: Callable[[Floats], Floats],
        enough: Callable[[Floats], bool],
        max_steps: int,
    ) -> tuple[Floats, bool]:
        """Conjugate gradients, preconditioned by `guess`. Say if the residual is small `enough`."""
        solution, residual = np.zeros(len(rhs)), rhs.copy()
        direction, norm = np.zeros(len(rhs)), 1.0
        for _ in range(max_steps):
            guessed = guess(residual)
            earlier, norm = norm, float(residual @ guessed)
            direction = guessed + norm / earlier * direction
            product = self.times(direction)
            curvature = float(direction @ product)
            if not (norm > 0 and curvature > 0):
                break
            solution += norm / curvature * direction
            residual -= norm / curvature * product
            if enough(residual):
                return solution, True
        return solution, False


class NormalMatrix:
    """Room for the dense matrix, which is filled in k² steps a tuple and factored in place."""

    def __init__(self, size: int, single: bool = False) -> None:
        self.single = single
        self._matrix = np.empty((size, size), np.float32 if single else np.float64)

    def factor(self, system: System) -> bool:
        """False means that rounding has left the matrix indefinite, in spite of a small ridge."""
        matrix, (rows, weights, diagonal) = self._matrix, system
        _clear(matrix)
        # Each task writes the rows of its own marginals, so the order of the sums is fixed.
        tasks = 2 if len(matrix) >= BLOCKED_ORDER else 1
        in_parallel(lambda first: _fill(matrix, rows, weights, first, tasks), range(tasks))
        _raise_diagonal(matrix, diagonal, 2e-6 if self.single else 1e-13)
        return cholesky_in_place(matrix)

    def solve(self, rhs: Floats) -> Floats:
        return _substitute(self._matrix, rhs)


@kernel
def _clear(matrix: Floats) -> None:
    for row in range(len(matrix)):
        matrix[row, row:] = 0.0


@kernel
def _fill(matrix: Floats, rows: Ints, weights: Floats, first_axis: int, stride: int) -> None:
    # One marginal's rows at a time, which the cache can hold.
    for a in range(first_axis, rows.shape[1], stride):
        for column in range(len(rows)):
            first = np.uint32(rows[column, a])
            for b in range(a, rows.shape[1]):
                matrix[first, np.uint32(rows[column, b])] += weights[column]


@kernel
def _raise_diagonal(matrix: Floats, diagonal: Floats, ridge: float) -> None:
    for row in range(len(matrix)):
        matrix[row, row] = matrix[row, row] * (1 + ridge) + diagonal[row]


@vector_kernel
def _substitute(factor: Floats, rhs: Floats) -> Floats:
    """Solve with a Cholesky factor held in the upper triangle."""
    x = rhs.copy()
    for i in range(len(x)):
        x[i] /= factor[i, i]
        row, rest, pivot = factor[i, i + 1 :], x[i + 1 :], x[i]
        for j in range(len(rest)):
            rest[j] -= pivot * row[j]
    for i in range(len(x) - 1, -1, -1):
        row, rest, total = factor[i, i + 1 :], x[i + 1 :], 0.0
        for j in range(len(rest)):
            total += row[j] * rest[j]
        x[i] = (x[i] - total) / factor[i, i]
    return x


@kernel
def _multiply(rows: Ints, weights: Floats, diagonal: Floats, vector: Floats) -> Floats:
    product = np.empty(len(vector))
    for row in range(len(vector)):
        product[row] = diagonal[row] * vector[row]
    for column in range(len(rows)):
        total = 0.0
        for axis in range(rows.shape[1]):
            total += vector[np.uint32(rows[column, axis])]
        total *= weights[column]
        for axis in range(rows.shape[1]):
            product[np.uint32(rows[column, axis])] += total
    return product
