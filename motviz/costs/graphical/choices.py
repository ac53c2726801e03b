"""A product run backwards: given its variables, choose those that it summed out."""

import numpy as np

from motviz._numerics.compiled import kernel, larger, vector_kernel
from motviz._numerics.vectormath import exp_in_place
from motviz.core.arrays import Floats, Ints
from motviz.costs.graphical.matmul import NEGLIGIBLE
from motviz.costs.graphical.products import offsets
from motviz.costs.graphical.tree import (
    LEFT_STRIDE,
    RIGHT_STRIDE,
    SHARED,
    SIZE,
    SUMMED,
    VARIABLE,
    Schedule,
)

_RUN = 16  # terms that a search passes at a time


@kernel
def _rows_in_use(
    tree: Schedule, buffer: Floats, message: int, side: int, tuples: Ints
) -> tuple[Floats, Ints]:
    """Contiguous copies of an operand's rows, padded to whole runs, and the one of each tuple."""
    axes, role, column = tree.axes, tree.roles[message], RIGHT_STRIDE if side else LEFT_STRIDE
    start = tree.start[tree.operands[message, side]]
    origins, slots, count = np.zeros(len(tuples), np.int64), np.zeros(len(tuples), np.int64), 1
    for axis in range(role[SHARED], role[SUMMED]):
        variable, stride = axes[axis, VARIABLE], axes[axis, column]
        if stride:
            for row in range(len(tuples)):
                origins[row] += tuples[row, variable] * stride
                slots[row] += tuples[row, variable] * count
            count *= axes[axis, SIZE]
    if count > len(tuples):
        count = len(tuples)
        for row in range(count):
            slots[row] = slots[row - 1] if row and origins[row] == origins[row - 1] else row
    places = offsets(axes, role[SUMMED], role[4], column)
    copies, copied = np.empty((count, len(places) + -len(places) % _RUN)), np.zeros(count, np.bool_)
    for row in range(len(tuples)):
        slot = slots[row]
        if not copied[slot]:
            copied[slot] = True
            for x in range(len(places)):
                copies[slot, x] = buffer[np.uint64(start + origins[row] + places[x])]
            for x in range(len(places), copies.shape[1]):
                copies[slot, x] = -np.inf
    return copies, slots


@vector_kernel
def _span(terms: Floats, floor: float) -> tuple[int, int]:
    """The first and the last term of at least `floor`."""
    width = len(terms)
    first, last = width, 0
    for x in range(width):
        first = min(first, x + (terms[x] < floor) * width)
        last = max(last, x * (terms[x] >= floor))
    return first, last


@vector_kernel
def _pick(left: Floats, right: Floats, lefts: Ints, rights: Ints, uniform: Floats) -> Ints:
    """For each pair of rows, the x of the best term, or the x that a `uniform` number draws."""
    width, soft = left.shape[1], len(uniform) > 0
    terms, totals = np.empty(width), np.empty(width // _RUN)
    chosen = np.empty(len(lefts), np.int64)
    first = runs = 0
    for row in range(len(lefts)):
        a, b = lefts[row], rights[row]
        if row == 0 or a != lefts[row - 1] or b != rights[row - 1]:
            top = -np.inf
            for x in range(width):
                terms[x] = left[a, x] + right[b, x]
                top = larger(top, terms[x])
            first, last = _span(terms, top + NEGLIGIBLE if soft else top)
            runs = 0
            if soft and top > -np.inf:
                first -= first % _RUN
                runs = (last - first) // _RUN + 1
                weights = terms[first : first + runs * _RUN]
                for x in range(len(weights)):
                    weights[x] -= top
                exp_in_place(weights, NEGLIGIBLE)
                total = 0.0
                for run in range(runs):
                    part = 0.0
                    for x in range(_RUN):
                        part += weights[np.uint64(run * _RUN + x)]
                    total += part
                    totals[run] = total
        choice = first
        if runs:
            target, run = uniform[row] * totals[runs - 1], 0
            for earlier in range(runs - 1):
                run += totals[earlier] <= target
            target -= totals[run - 1] if run else 0.0
            for x in range(first + run * _RUN, first + (run + 1) * _RUN):
                weight = terms[np.uint64(x)]
                # Whatever rounding does, the choice has weight.
                choice = x if (target >= 0) & (weight > 0) else choice
                target -= weight
        chosen[row] = choice
    return chosen


@kernel
def choose(tree: Schedule, buffer: Floats, message: int, tuples: Ints, uniform: Floats) -> None:
    """Fill in the best atoms, or draw them if there are `uniform` numbers: a row a variable."""
    axes, role = tree.axes, tree.roles[message]
    sides = [_rows_in_use(tree, buffer, message, side, tuples) for side in range(2)]
    (left, lefts), (right, rights) = sides[0], sides[1]
    chosen = _pick(left, right, lefts, rights, uniform[axes[role[SUMMED], VARIABLE]])
    for row in range(len(tuples)):
        rest = chosen[row]
        for axis in range(role[4] - 1, role[SUMMED], -1):
            rest, tuples[row, axes[axis, VARIABLE]] = divmod(rest, axes[axis, SIZE])
        tuples[row, axes[role[SUMMED], VARIABLE]] = rest
