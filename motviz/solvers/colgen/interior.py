"""A Mehrotra predictor-corrector method for the restricted dual inside a box.

    maximise  mass · d   subject to   (sum of d along tuple c) <= slack[c],   -1 <= d <= 1

HiGHS's own interior-point method cannot stop at a rough answer with a usable iterate. Here
the normal matrix takes k² steps a column, and LAPACK factors it.
"""

import numpy as np

from motviz.core.arrays import Floats, Ints
from motviz.core.compiled import kernel, vector_kernel
from motviz.solvers.blas import cholesky_in_place
from motviz.solvers.rounding import column_sums, row_sums


class BoxedDual:
    """The iterate. Constraints are the tuples, then the box's upper faces, then its lower ones."""

    def __init__(self, rows: Ints, slack: Floats, mass: Floats, earlier: Floats) -> None:
        """`earlier` holds the tuples' weights in the last round, or zeros."""
        self._rows, self._slack, self._mass = rows, slack, mass
        size, k = len(mass), rows.shape[1]
        self._matrix = np.empty((size, size))
        inset = (0.05 if earlier.any() else 0.5) / k
        #: The step in the potentials. It is strictly feasible throughout.
        self.step = np.full(size, -inset)
        self._room = np.concatenate([slack + k * inset, 1 - self.step, 1 + self.step])
        self._weights = 1 / self._room
        self._weights *= mass.sum() / (k * self._weights[: len(rows)].sum())
        if earlier.any():
            self._weights[: len(rows)] = 0.2 * self._weights[: len(rows)] + 0.8 * earlier
        #: The gain of `step`, and a bound on the gain of any step.
        self.gain, self.limit = -np.inf, np.inf

    @property
    def weights(self) -> Floats:
        """The multipliers of the tuples: a plan, but for the mass that the box takes."""
        return self._weights[: len(self._rows)]

    def iterate(self) -> bool:
        """Take one Newton step. False means that rounding has ended all progress."""
        _fill_normal_matrix(self._matrix, self._rows, self._weights / self._room)
        if not cholesky_in_place(self._matrix):
            return False
        _advance(self._rows, self._matrix, self._mass, self.step, self._room, self._weights)
        missing = self._mass - row_sums(self._rows, self.weights, len(self._mass))
        self.gain = float(self._mass @ self.step)
        self.limit = min(self.limit, float(self._slack @ self.weights + np.abs(missing).sum()))
        return True


@kernel
def _fill_normal_matrix(matrix: Floats, rows: Ints, scaling: Floats) -> None:
    (count, k), size = rows.shape, len(matrix)
    for row in range(size):
        matrix[row, row:] = 0.0
    for column in range(count):
        for a in range(k):
            first = np.uint32(rows[column, a])
            for b in range(a, k):
                matrix[first, np.uint32(rows[column, b])] += scaling[column]
    for row in range(size):
        matrix[row, row] *= 1 + 1e-13
        matrix[row, row] += scaling[count + row] + scaling[count + size + row]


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


@vector_kernel
def _longest_step(values: Floats, change: Floats) -> float:
    fastest = 1e-300
    for i in range(len(values)):
        fastest = max(fastest, -change[i] / values[i])
    return 1 / fastest


@kernel
def _direction(
    rows: Ints, factor: Floats, mass: Floats, room: Floats, weights: Floats, aim: Floats
) -> tuple[Floats, Floats, Floats]:
    """The Newton direction towards weights × room = aim × room."""
    count, size = len(rows), len(mass)
    rhs = row_sums(rows, aim, size)
    for row in range(size):
        rhs[row] = mass[row] - rhs[row] - aim[count + row] + aim[count + size + row]
    step = _substitute(factor, rhs)
    used = column_sums(rows, step)
    room_change, weight_change = np.empty(len(room)), np.empty(len(room))
    for column in range(count):
        room_change[column] = -used[column]
    for row in range(size):
        room_change[count + row], room_change[count + size + row] = -step[row], step[row]
    for i in range(len(room)):
        weight_change[i] = aim[i] - weights[i] * (1 + room_change[i] / room[i])
    return step, room_change, weight_change


@vector_kernel
def _advance(
    rows: Ints, factor: Floats, mass: Floats, step: Floats, room: Floats, weights: Floats
) -> None:
    aim = np.zeros(len(room))
    _, room_change, weight_change = _direction(rows, factor, mass, room, weights, aim)
    dual = min(1.0, _longest_step(room, room_change))
    primal = min(1.0, _longest_step(weights, weight_change))
    now = predicted = 0.0
    for i in range(len(room)):
        now += weights[i] * room[i]
        predicted += (weights[i] + primal * weight_change[i]) * (room[i] + dual * room_change[i])
    centre = (predicted / now) ** 2 * now / len(room)
    for i in range(len(room)):
        aim[i] = (centre - weight_change[i] * room_change[i]) / room[i]
    change, room_change, weight_change = _direction(rows, factor, mass, room, weights, aim)
    dual = min(1.0, 0.95 * _longest_step(room, room_change))
    primal = min(1.0, 0.95 * _longest_step(weights, weight_change))
    for row in range(len(step)):
        step[row] += dual * change[row]
    for i in range(len(room)):
        room[i] += dual * room_change[i]
        weights[i] += primal * weight_change[i]
