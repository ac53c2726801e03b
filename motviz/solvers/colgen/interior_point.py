"""A Mehrotra predictor-corrector method for the restricted dual inside a box.

    maximise  mass · d   subject to   (sum of d along tuple c) <= slack[c],   -1 <= d <= 1

HiGHS's own interior-point method cannot stop at a rough answer with a usable iterate. Here the
time goes to factoring the normal matrix, so each factor serves several of Gondzio's correctors,
and a large one is in single precision for as long as conjugate gradients can make up for that.

Tuples may join between two steps. One that the iterate violates gets some room on credit, which
the next steps pay back, as in any infeasible interior-point method.
"""

from typing import NamedTuple

import numpy as np

from motviz._numerics.compiled import kernel, larger, vector_kernel
from motviz._numerics.normal import NormalMatrix, System, column_sums, row_sums
from motviz.core.arrays import Floats, Ints
from motviz.solvers.colgen import tuning


class _Move(NamedTuple):
    """A direction, and the length at which each side meets its boundary."""

    step: Floats
    room: Floats
    weights: Floats
    dual: float
    primal: float


class BoxedDual:
    """The iterate. Constraints are the tuples, then the box's upper faces, then its lower ones."""

    def __init__(
        self, rows: Ints, slack: Floats, mass: Floats, earlier: Floats, hoped: float
    ) -> None:
        """`earlier` holds the tuples' weights in the last round, or zeros.

        The less gain is `hoped` for, the nearer to the boundary the method starts.
        """
        self._rows, self._slack, self._mass = rows, slack, mass
        size, k = len(mass), rows.shape[1]
        self._matrix = NormalMatrix(size, single=size >= tuning.SINGLE_ROWS)
        inset = np.clip(hoped, *(tuning.WARM_INSET if earlier.any() else tuning.COLD_INSET)) / k
        #: The step in the potentials. It is strictly feasible, but for tuples that joined late.
        self.step = np.full(size, -inset)
        self._room = np.concatenate([slack + k * inset, 1 - self.step, 1 + self.step])
        self._credit = np.zeros(len(rows))
        self._weights = 1 / self._room
        self._weights *= mass.sum() / (k * self._weights[: len(rows)].sum())
        if not earlier.any():
            product = self.complementarity / len(self._room)
            _balance(rows, self._room, self.step, mass / product, tuning.BALANCING_SWEEPS)
            self._weights = product / self._room
        else:
            self._weights[: len(rows)] += tuning.WARMTH * (earlier - self._weights[: len(rows)])
        #: The gain of `step`, and a bound on the gain of any step.
        self.gain, self.limit = -np.inf, np.inf
        #: The shorter of the last step's two lengths, as a share of Newton's.
        self.length = 1.0
        self._gap = np.inf

    @property
    def weights(self) -> Floats:
        """The multipliers of the tuples: a plan, but for the mass that the box takes."""
        return self._weights[: len(self._rows)]

    @property
    def complementarity(self) -> float:
        """The duality gap, if the weights met their marginals."""
        return float(self._room @ self._weights)

    @property
    def boxed_mass(self) -> float:
        """The mass that the box takes from the marginals, or adds to them."""
        upper, lower = self._weights[len(self._rows) :].reshape(2, -1)
        return float(np.abs(upper - lower).sum())

    def extend(self, rows: Ints, slack: Floats) -> float:
        """Add tuples near the central path. Return by how much the step violates the worst one."""
        room = slack - column_sums(rows, self.step)
        violation = -float(room.min(initial=0.0))
        lift = max(tuning.GAP_A_VIOLATION * violation - self.complementarity, 0.0)
        if lift:
            self._back_off(lift)
        count, product = len(self._rows), self.complementarity / len(self._room)
        heaviest = tuning.JOINING_MASS * self._mass[rows].min(axis=1)
        given = np.maximum(np.abs(room + lift), product / heaviest)
        self._rows = np.concatenate([self._rows, rows])
        self._slack = np.append(self._slack, slack)
        self._credit = np.append(self._credit, given - room)
        self._room = np.insert(self._room, count, given)
        self._weights = np.insert(self._weights, count, tuning.JOINING_SHARE * product / given)
        return violation

    def _back_off(self, credit: float) -> None:
        """Return to an earlier part of the central path, by lending every tuple more room."""
        self._room[: len(self._rows)] += credit
        self._credit += credit
        central = self.complementarity / len(self._room) / self._room
        self._weights = np.maximum(self._weights, tuning.JOINING_SHARE * central)

    def iterate(self) -> bool:
        """Take one Newton step. False means that rounding has ended all progress."""
        gap = self._gap
        move, accurate = self._best_move(gap)
        if not accurate and self._matrix.single:
            self._matrix = NormalMatrix(len(self._mass))
            move, accurate = self._best_move(gap)
        if move is None:
            return False
        dual, primal = min(1.0, tuning.STRIDE * move.dual), min(1.0, tuning.STRIDE * move.primal)
        self.step += dual * move.step
        self._room += dual * move.room
        self._weights += primal * move.weights
        missing = self._mass - row_sums(self._rows, self.weights, len(self._mass))
        self._credit *= 1 - dual
        violation = -float((self._room[: len(self._rows)] - self._credit).min(initial=0.0))
        self.gain, self.length = float(self._mass @ self.step) - violation, min(dual, primal)
        self.limit = min(self.limit, float(self._slack @ self.weights + np.abs(missing).sum()))
        self._gap = self.limit - self.gain
        return accurate or self._gap < tuning.PROGRESS * gap

    def _best_move(self, gap: float) -> tuple[_Move | None, bool]:
        """The corrected direction, and whether its equations were solved well enough."""
        rows, room, weights, matrix = self._rows, self._room, self._weights, self._matrix
        count, size, ratios = len(rows), len(self._mass), weights / room
        system = System(rows, ratios[:count], ratios[count:-size] + ratios[-size:])
        if not matrix.factor(system):
            return None, False
        credit = self._credit
        mass = self._mass - row_sums(rows, ratios[:count] * credit, size)

        def along(aim: Floats, step: Floats) -> _Move:
            return _follow(rows, room, credit, weights, aim, step, tuning.STRIDE)

        def towards(aim: Floats) -> _Move:
            """The Newton direction towards weights × room = aim × room."""
            return along(aim, matrix.solve(_rhs(rows, mass, aim)))

        aim, centre = _mehrotra(room, weights, towards(np.zeros(len(room))))
        move = towards(aim)
        for _ in range(min(1 + size // tuning.ROWS_A_CORRECTOR, tuning.MAX_CORRECTORS)):
            other_aim = aim + _gondzio(room, weights, move, centre)
            other = towards(other_aim)
            if other.dual + other.primal < tuning.LONGER * (move.dual + move.primal):
                break
            move, aim = other, other_aim

        def enough(residual: Floats) -> bool:
            """What is left unsolved becomes misplaced mass, which widens the gap."""
            return bool(np.abs(residual).sum() <= 0.1 * min(gap, 1.0))

        left = _rhs(rows, mass, aim) - system.times(move.step)
        if enough(left):
            return move, True
        change, accurate = system.solve(left, matrix.solve, enough, tuning.MAX_CG_STEPS)
        return along(aim, move.step + change), accurate


@kernel
def _balance(rows: Ints, room: Floats, step: Floats, wanted: Floats, sweeps: int) -> None:
    """Move one marginal's potentials at a time, until the sums of 1 / room near `wanted`."""
    count, size = len(rows), len(step)
    for turn in range(sweeps * rows.shape[1]):
        axis = turn % rows.shape[1]
        total, slope, change = np.zeros(size), np.zeros(size), np.full(size, np.inf)
        for column in range(count):
            row, inverse = rows[column, axis], 1 / room[column]
            total[row] += inverse
            slope[row] += inverse * inverse
            change[row] = min(change[row], 0.8 * room[column])
        for row in range(size):
            if total[row] > 0:  # Newton's step on 1 / total, which is nearly linear
                newton = total[row] * (1 - total[row] / wanted[row]) / slope[row]
                change[row] = max(min(newton, change[row], 0.5 - step[row]), -0.5 - step[row])
                step[row] += change[row]
                room[count + row], room[count + size + row] = 1 - step[row], 1 + step[row]
        for column in range(count):
            room[column] -= change[rows[column, axis]]


@kernel
def _rhs(rows: Ints, mass: Floats, aim: Floats) -> Floats:
    count, size = len(rows), len(mass)
    rhs = row_sums(rows, aim, size)
    for row in range(size):
        rhs[row] = mass[row] - rhs[row] - aim[count + row] + aim[count + size + row]
    return rhs


@kernel
def _follow(
    rows: Ints,
    room: Floats,
    credit: Floats,
    weights: Floats,
    aim: Floats,
    step: Floats,
    stride: float,
) -> _Move:
    """The direction that goes with a step in the potentials."""
    count, size = len(rows), len(step)
    used = column_sums(rows, step)
    room_change, weight_change = np.empty(len(room)), np.empty(len(room))
    for column in range(count):
        room_change[column] = -used[column] - credit[column]
    for row in range(size):
        room_change[count + row], room_change[count + size + row] = -step[row], step[row]
    dual = primal = stride  # the fastest rates of shrinking; slower ones allow a whole step
    for i in range(len(room)):
        growth = room_change[i] / room[i]
        weight_change[i] = aim[i] - weights[i] * (1 + growth)
        dual, primal = larger(dual, -growth), larger(primal, -weight_change[i] / weights[i])
    return _Move(step, room_change, weight_change, 1 / dual, 1 / primal)


@vector_kernel
def _mehrotra(room: Floats, weights: Floats, move: _Move) -> tuple[Floats, float]:
    """The aim that makes up for the predictor's second-order error, and the product aimed at."""
    room_change, weight_change = move.room, move.weights
    dual, primal = min(move.dual, 1.0), min(move.primal, 1.0)
    now = predicted = 0.0
    for i in range(len(room)):
        now += weights[i] * room[i]
        predicted += (weights[i] + primal * weight_change[i]) * (room[i] + dual * room_change[i])
    centre = (predicted / now) ** 2 * now / len(room)
    aim = np.empty(len(room))
    for i in range(len(room)):
        aim[i] = (centre - weight_change[i] * room_change[i]) / room[i]
    return aim, centre


@vector_kernel
def _gondzio(room: Floats, weights: Floats, move: _Move, centre: float) -> Floats:
    """A change of aim that pulls in the products that a longer step leaves far from `centre`."""
    room_change, weight_change = move.room, move.weights
    dual, primal = min(move.dual + 0.25, 1.0), min(move.primal + 0.25, 1.0)
    change = np.empty(len(room))
    for i in range(len(room)):
        product = (weights[i] + primal * weight_change[i]) * (room[i] + dual * room_change[i])
        pull = min(max(product, centre / 10), 10 * centre) - product
        change[i] = max(pull, -10 * centre) / room[i]
    return change
