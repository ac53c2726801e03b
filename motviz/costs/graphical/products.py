"""Products of two tables of log weights, in the (max, +) and (log-sum-exp, +) semirings."""

import numpy as np

from motviz._numerics.compiled import kernel, larger, vector_kernel
from motviz._numerics.vectormath import exp_in_place, log_in_place
from motviz.core.arrays import Flags, Floats, Ints
from motviz.costs.graphical.matmul import matmul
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

_LONG = 32  # terms in a sum that fills vectors by itself
_SUMS = 256  # made side by side
_BLOCK = 4096  # entries reduced at a time, to stay in the first-level cache


@kernel
def offsets(axes: Ints, first: int, last: int, column: int) -> Ints:
    """The position in one table of every combination of the variables `axes[first:last]`."""
    count = 1
    for row in range(first, last):
        count *= axes[row, SIZE]
    positions = np.empty(count, dtype=np.int64)
    positions[0] = 0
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
def _reduce_rows(buffer: Floats, left: Ints, right: Ints, length: int, soft: bool) -> Floats:
    """`_reduce`, where the terms of each sum lie side by side in both operands."""
    tops, totals, terms = np.empty(len(left)), np.empty(len(left)), np.empty(length)
    for o in range(len(left)):
        top, total = -np.inf, 0.0
        for x in range(length):
            terms[x] = buffer[np.uint64(left[o] + x)] + buffer[np.uint64(right[o] + x)]
            top = larger(top, terms[x])
        if soft:
            for x in range(length):
                terms[x] -= max(top, -1e308)
            exp_in_place(terms, -700.0)
            for x in range(length):
                total += terms[x]
        tops[o], totals[o] = top, total
    if soft:
        log_in_place(totals, 1e-300)
        for o in range(len(left)):
            tops[o] += totals[o]
    return tops


@vector_kernel
def _reduce(
    buffer: Floats, left: Ints, right: Ints, left_x: Ints, right_x: Ints, soft: bool
) -> Floats:
    """out[o] = max or log-sum-exp over x of buffer[left[o] + left_x[x]] + the same on the right."""
    if len(left_x) >= _LONG and _step(left_x) == 1 and _step(right_x) == 1:
        return _reduce_rows(buffer, left, right, len(left_x), soft)
    if _step(left) != 1:
        left, right, left_x, right_x = right, left, right_x, left_x
    # Neighbouring entries load several times faster than scattered ones.
    width, right_step = len(left), _step(right) if _step(left) == 1 else -1
    depth = min(len(left_x), max(1, _BLOCK // width))
    top, total = np.full(width, -np.inf), np.zeros(width)
    shrink, terms = np.empty(width), np.empty((depth, width))
    for first in range(0, len(left_x), depth):
        count = min(depth, len(left_x) - first)
        for o in range(width):
            shrink[o] = top[o]
        for x in range(count):
            at_left, at_right = left_x[first + x], right_x[first + x]
            from_left, from_right = np.uint64(left[0] + at_left), np.uint64(right[0] + at_right)
            if right_step == 0:
                constant = buffer[from_right]
                for o in range(width):
                    terms[x, o] = buffer[from_left + np.uint64(o)] + constant
            elif right_step == 1:
                for o in range(width):
                    terms[x, o] = (
                        buffer[from_left + np.uint64(o)] + buffer[from_right + np.uint64(o)]
                    )
            else:
                for o in range(width):
                    terms[x, o] = (
                        buffer[np.uint64(left[o] + at_left)]
                        + buffer[np.uint64(right[o] + at_right)]
                    )
            for o in range(width):
                top[o] = max(top[o], terms[x, o])
        if soft:
            for o in range(width):
                shrink[o] -= max(top[o], -1e308)
            for x in range(count):
                for o in range(width):
                    terms[x, o] -= max(top[o], -1e308)
            exp_in_place(shrink, -700.0)
            exp_in_place(terms.reshape(-1)[: count * width], -700.0)
            for o in range(width):
                total[o] *= shrink[o]
            for x in range(count):
                for o in range(width):
                    total[o] += terms[x, o]
    if soft:
        log_in_place(total, 1e-300)
        for o in range(width):
            top[o] += total[o]
    return top


@kernel
def multiply(tree: Schedule, buffer: Floats, message: int, soft: bool, halt: Flags) -> None:
    """Compute one message from its two operands."""
    axes, role = tree.axes, tree.roles[message]
    left = tree.start[tree.operands[message, 0]]
    right = tree.start[tree.operands[message, 1]]
    out = tree.start[message]
    extent = np.ones(4, dtype=np.int64)
    for group in range(4):
        for row in range(role[group], role[group + 1]):
            extent[group] *= axes[row, SIZE]
    left_x = offsets(axes, role[SUMMED], role[4], LEFT_STRIDE)
    right_x = offsets(axes, role[SUMMED], role[4], RIGHT_STRIDE)

    if min(extent[LEFT_ONLY], extent[RIGHT_ONLY], extent[SUMMED]) < 4:
        # The last variable is walked in place, so no offset table is as large as the message.
        last = max(role[SHARED], role[SUMMED] - 1)
        left_o = offsets(axes, role[SHARED], last, LEFT_STRIDE)
        right_o = offsets(axes, role[SHARED], last, RIGHT_STRIDE)
        out_o = offsets(axes, role[SHARED], last, OUT_STRIDE)
        run, left_step, right_step, out_step = 1, 0, 0, 0
        if last < role[SUMMED]:
            run, left_step = axes[last, SIZE], axes[last, LEFT_STRIDE]
            right_step, out_step = axes[last, RIGHT_STRIDE], axes[last, OUT_STRIDE]
        if extent[SUMMED] == 1:
            for o in range(len(out_o)):
                at_left, at_right, at = left + left_o[o], right + right_o[o], out + out_o[o]
                for i in range(run):
                    buffer[np.uint64(at + i * out_step)] = (
                        buffer[np.uint64(at_left + i * left_step)]
                        + buffer[np.uint64(at_right + i * right_step)]
                    )
            return
        block = np.empty((3, _SUMS), dtype=np.int64)
        filled = 0
        for o in range(len(out_o)):
            for i in range(0 if halt[0] else run):
                block[0, filled] = left + left_o[o] + i * left_step
                block[1, filled] = right + right_o[o] + i * right_step
                block[2, filled] = out + out_o[o] + i * out_step
                filled += 1
                if filled == _SUMS or (o == len(out_o) - 1 and i == run - 1):
                    values = _reduce(
                        buffer, block[0, :filled], block[1, :filled], left_x, right_x, soft
                    )
                    for j in range(filled):
                        buffer[block[2, j]] = values[j]
                    filled = 0
        return

    left_t = offsets(axes, role[SHARED], role[LEFT_ONLY], LEFT_STRIDE)
    right_t = offsets(axes, role[SHARED], role[LEFT_ONLY], RIGHT_STRIDE)
    out_t = offsets(axes, role[SHARED], role[LEFT_ONLY], OUT_STRIDE)
    left_a = offsets(axes, role[LEFT_ONLY], role[RIGHT_ONLY], LEFT_STRIDE)
    out_a = offsets(axes, role[LEFT_ONLY], role[RIGHT_ONLY], OUT_STRIDE)
    right_b = offsets(axes, role[RIGHT_ONLY], role[SUMMED], RIGHT_STRIDE)
    out_b = offsets(axes, role[RIGHT_ONLY], role[SUMMED], OUT_STRIDE)
    left_at, right_at = (left + left_t, left_x, left_a), (right + right_t, right_x, right_b)
    matmul(buffer, left_at, right_at, (out + out_t, out_a, out_b), soft, halt)
