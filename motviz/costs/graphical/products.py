"""Products of two tables of log weights, in the (max, +) and (log-sum-exp, +) semirings."""

import numpy as np

from motviz._numerics.compiled import kernel, larger, vector_kernel
from motviz._numerics.halting import halt_flag
from motviz._numerics.vectormath import exp_in_place, log_in_place
from motviz.core.arrays import Flags, Floats, Ints
from motviz.costs.graphical.matmul import TILE, Stack, matmul, small_matmul
from motviz.costs.graphical.tree import (
    LEFT_ONLY,
    LEFT_STRIDE,
    OUT_STRIDE,
    RIGHT_ONLY,
    RIGHT_STRIDE,
    SHARED,
    SIZE,
    SUMMED,
    Schedule,
)

#: A variable's size, and its strides on the left, on the right and in the result.
Loop = tuple[int, int, int, int]

_LONG = 32  # terms in a sum that fills vectors by itself
_SUMS = 256  # made side by side
_BLOCK = 4096  # entries reduced at a time, to stay in the first-level cache
_SMALL = 2**20  # terms in a product: beyond them, a return to Python costs next to nothing


@kernel
def _extent(axes: Ints, first: int, last: int) -> int:
    """The number of combinations of the variables `axes[first:last]`."""
    count = 1
    for row in range(first, last):
        count *= axes[row, SIZE]
    return count


@kernel
def offsets(axes: Ints, first: int, last: int, column: int, start: int) -> Ints:
    """The position of each such combination in a table that lies at `start`."""
    positions = np.empty(_extent(axes, first, last), dtype=np.int64)
    positions[0] = start
    filled = 1
    for row in range(last - 1, first - 1, -1):
        stride = axes[row, column]
        for atom in range(1, axes[row, SIZE]):
            for i in range(filled):
                positions[atom * filled + i] = positions[i] + atom * stride
        filled *= axes[row, SIZE]
    return positions


@kernel
def _step(positions: Ints) -> int:
    """The distance from each position to the next, or -1 if it varies."""
    step = positions[1] - positions[0] if len(positions) > 1 else -1
    for i in range(2, len(positions)):
        if positions[i] - positions[i - 1] != step:
            return -1
    return step


@vector_kernel
def _accumulate_rows(
    buffer: Floats, left: Ints, right: Ints, length: int, tops: Floats, totals: Floats, soft: bool
) -> None:
    """Whole sums, whose terms lie side by side in both operands."""
    terms = np.empty(length)
    for o in range(len(left)):
        top, total = -np.inf, 0.0
        for x in range(length):
            terms[x] = buffer[np.uint64(left[o] + x)] + buffer[np.uint64(right[o] + x)]
            top = larger(top, terms[x])
        if soft:
            for x in range(length):
                terms[x] -= larger(top, -1e308)
            exp_in_place(terms, -700.0)
            for x in range(length):
                total += terms[x]
        tops[o], totals[o] = top, total


@vector_kernel
def _terms(
    buffer: Floats, left: Ints, right: Ints, left_x: Ints, right_x: Ints, terms: Floats
) -> None:
    """terms[x, o] = buffer[left[o] + left_x[x]] + the same on the right."""
    # Neighbouring entries load several times faster than scattered ones.
    width, right_step = len(left), _step(right) if _step(left) == 1 else -1
    for x in range(len(left_x)):
        at_left, at_right = left_x[x], right_x[x]
        from_left, from_right = np.uint64(left[0] + at_left), np.uint64(right[0] + at_right)
        if right_step == 0:
            constant = buffer[from_right]
            for o in range(width):
                terms[x, o] = buffer[from_left + np.uint64(o)] + constant
        elif right_step == 1:
            for o in range(width):
                terms[x, o] = buffer[from_left + np.uint64(o)] + buffer[from_right + np.uint64(o)]
        else:
            for o in range(width):
                terms[x, o] = (
                    buffer[np.uint64(left[o] + at_left)] + buffer[np.uint64(right[o] + at_right)]
                )


@vector_kernel
def _accumulate(terms: Floats, top: Floats, total: Floats, soft: bool) -> None:
    """Take rows of terms into sums that stand at `total` × exp(`top`). The last row is spare."""
    last = len(terms) - 1
    for o in range(len(top)):
        terms[last, o] = top[o]
    for x in range(last):
        for o in range(len(top)):
            top[o] = larger(top[o], terms[x, o])
    if soft:
        for x in range(len(terms)):
            for o in range(len(top)):
                terms[x, o] -= larger(top[o], -1e308)
        exp_in_place(terms.reshape(terms.size), -700.0)
        for o in range(len(top)):
            total[o] *= terms[last, o]
        for x in range(last):
            for o in range(len(top)):
                total[o] += terms[x, o]


@kernel
def _reduce(
    buffer: Floats, left: Ints, right: Ints, left_x: Ints, right_x: Ints, soft: bool
) -> Floats:
    """out[o] = max or log-sum-exp over x of buffer[left[o] + left_x[x]] + the same on the right."""
    width, length = len(left), len(left_x)
    top, total = np.empty(width), np.empty(width)
    for o in range(width):
        top[o], total[o] = -np.inf, 0.0
    if length >= _LONG and _step(left_x) == 1 and _step(right_x) == 1:
        _accumulate_rows(buffer, left, right, length, top, total, soft)
    else:
        if _step(left) != 1:
            left, right, left_x, right_x = right, left, right_x, left_x
        depth = min(length, _BLOCK // width)
        terms = np.empty((depth + 1, width))
        for first in range(0, length, depth):
            part = left_x[first : first + depth]
            _terms(buffer, left, right, part, right_x[first:], terms)
            _accumulate(terms[: len(part) + 1], top, total, soft)
    if soft:
        log_in_place(total, 1e-300)
        for o in range(width):
            top[o] += total[o]
    return top


@kernel
def _entry_by_entry(tree: Schedule, buffer: Floats, message: int, soft: bool, halt: Flags) -> None:
    """A product that is no matrix product worth the name."""
    axes, role = tree.axes, tree.roles[message]
    # The last variable is walked in place, so no offset table is as large as the message.
    first, end = role[SHARED], role[SUMMED]
    last = end - (end > first)
    left = offsets(axes, first, last, LEFT_STRIDE, tree.start[tree.operands[message, 0]])
    right = offsets(axes, first, last, RIGHT_STRIDE, tree.start[tree.operands[message, 1]])
    out = offsets(axes, first, last, OUT_STRIDE, tree.start[message])
    loop = 1, 0, 0, 0
    if last < end:
        loop = (
            axes[last, SIZE],
            axes[last, LEFT_STRIDE],
            axes[last, RIGHT_STRIDE],
            axes[last, OUT_STRIDE],
        )
    if end == role[4]:
        _add(buffer, left, right, out, loop)
    else:
        left_x = offsets(axes, end, role[4], LEFT_STRIDE, 0)
        right_x = offsets(axes, end, role[4], RIGHT_STRIDE, 0)
        _sum(buffer, left, right, out, loop, left_x, right_x, soft, halt)


@kernel
def _add(buffer: Floats, left: Ints, right: Ints, out: Ints, loop: Loop) -> None:
    length, left_step, right_step, out_step = loop
    for o in range(len(out)):
        at_left, at_right, at = left[o], right[o], out[o]
        for i in range(length):
            buffer[np.uint64(at + i * out_step)] = (
                buffer[np.uint64(at_left + i * left_step)]
                + buffer[np.uint64(at_right + i * right_step)]
            )


@kernel
def _sum(
    buffer: Floats,
    left: Ints,
    right: Ints,
    out: Ints,
    loop: Loop,
    left_x: Ints,
    right_x: Ints,
    soft: bool,
    halt: Flags,
) -> None:
    length, left_step, right_step, out_step = loop
    block, filled = np.empty(3 * _SUMS, dtype=np.int64), 0
    for o in range(len(out)):
        for i in range(0 if halt[0] else length):
            block[filled] = left[o] + i * left_step
            block[_SUMS + filled] = right[o] + i * right_step
            block[2 * _SUMS + filled] = out[o] + i * out_step
            filled += 1
            if filled == _SUMS or (o == len(out) - 1 and i == length - 1):
                lefts, rights = block[:filled], block[_SUMS : _SUMS + filled]
                values = _reduce(buffer, lefts, rights, left_x, right_x, soft)
                for j in range(filled):
                    buffer[block[2 * _SUMS + j]] = values[j]
                filled = 0


@kernel
def _stack(axes: Ints, role: Ints, rows: int, columns: int, stride: int, start: int) -> Stack:
    return (
        offsets(axes, role[SHARED], role[SHARED + 1], stride, start),
        offsets(axes, role[rows], role[rows + 1], stride, 0),
        offsets(axes, role[columns], role[columns + 1], stride, 0),
    )


@kernel
def _stacks(tree: Schedule, message: int) -> tuple[Stack, Stack, Stack]:
    """A matrix product's operands and result. The right operand is the wider."""
    axes, role, start = tree.axes, tree.roles[message], tree.start
    left = _stack(axes, role, SUMMED, LEFT_ONLY, LEFT_STRIDE, start[tree.operands[message, 0]])
    right = _stack(axes, role, SUMMED, RIGHT_ONLY, RIGHT_STRIDE, start[tree.operands[message, 1]])
    out = _stack(axes, role, LEFT_ONLY, RIGHT_ONLY, OUT_STRIDE, start[message])
    rows, columns = out[1], out[2]
    # Between equals, the result's columns had better lie side by side.
    if len(rows) > len(columns) or (len(rows) == len(columns) and rows[1] < columns[1]):
        return right, left, (out[0], columns, rows)
    return left, right, out


@kernel
def multiply(tree: Schedule, buffer: Floats, message: int, soft: bool, halt: Flags) -> bool:
    """Compute one message from its two operands. False leaves it to `multiply_large`."""
    axes, role = tree.axes, tree.roles[message]
    rows = _extent(axes, role[LEFT_ONLY], role[RIGHT_ONLY])
    columns = _extent(axes, role[RIGHT_ONLY], role[SUMMED])
    if rows < 4 or columns < 4 or _extent(axes, role[SUMMED], role[4]) < 4:
        _entry_by_entry(tree, buffer, message, soft, halt)
    elif 2 * max(rows, columns) < 3 * TILE and _extent(axes, role[SHARED], role[4]) < _SMALL:
        left, right, out = _stacks(tree, message)
        small_matmul(buffer, left, right, out, soft)
    else:
        return False
    return True


def multiply_large(tree: Schedule, buffer: Floats, message: int, soft: bool) -> None:
    """A large matrix product. It is not compiled until needed."""
    matmul(buffer, *_stacks(tree, message), soft, halt_flag())
