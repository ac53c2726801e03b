"""Products of two tables of log weights, in the (max, +) and (log-sum-exp, +) semirings."""

import numpy as np

from motviz.core.arrays import Floats, Ints
from motviz.core.compiled import kernel, vector_kernel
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
from motviz.costs.vectormath import exp_in_place, log_in_place

# A matrix product sees each row's largest entry as exp(_LIFT), which uses both halves of the
# range of a float. Entries under exp(-_LIFT) are dropped, so a sum is trusted only if it is far
# above the largest term that could have been lost, which is 1.
_LIFT = 340.0
_TRUSTED_SUM = 1e20
_NEGLIGIBLE = -40.0
_TILE = 64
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


@vector_kernel
def _gather(table: Floats, base: int, rows: Ints, columns: Ints, out: Floats) -> None:
    for i in range(len(rows)):
        origin = base + rows[i]
        for j in range(len(columns)):
            out[i, j] = table[np.uint64(origin + columns[j])]


@vector_kernel
def _max_plus(left: Floats, right: Floats, out: Floats) -> None:
    """out[a, b] = max over x of left[a, x] + right[x, b]."""
    rows, inner = left.shape
    last = inner - 1
    for a in range(rows):
        for b in range(right.shape[1]):
            out[a, b] = -np.inf
        # Four terms a pass quarter the stores; a repeated term does no harm.
        for x in range(0, inner, 4):
            x1, x2, x3 = min(x + 1, last), min(x + 2, last), min(x + 3, last)
            l0, l1, l2, l3 = left[a, x], left[a, x1], left[a, x2], left[a, x3]
            for b in range(right.shape[1]):
                low = max(l0 + right[x, b], l1 + right[x1, b])
                high = max(l2 + right[x2, b], l3 + right[x3, b])
                out[a, b] = max(out[a, b], max(low, high))


@vector_kernel
def _column_maxima(table: Floats) -> Floats:
    top = np.full(table.shape[1], -np.inf)
    for x in range(table.shape[0]):
        for j in range(table.shape[1]):
            top[j] = max(top[j], table[x, j])
    return top


@kernel
def _lifted(table: Floats, top: Floats) -> Floats:
    """exp(table - top + _LIFT), column by column."""
    out = np.empty(table.shape)
    for x in range(table.shape[0]):
        for j in range(table.shape[1]):
            out[x, j] = (table[x, j] - max(top[j], -1e308)) + _LIFT
    exp_in_place(out.reshape(-1), -_LIFT)
    return out


@vector_kernel
def _log_sum_exp(left: Floats, right: Floats, a: int, b: int) -> float:
    top = -np.inf
    for x in range(left.shape[1]):
        top = max(top, left[a, x] + right[b, x])
    if top == -np.inf:
        return top
    total = 0.0
    for x in range(left.shape[1]):
        term = left[a, x] + right[b, x]
        if term > top + _NEGLIGIBLE:
            total += np.exp(term - top)
    return top + np.log(total)


@kernel
def _by_blas(left: Floats, right: Floats, out: Floats) -> int:
    """`_log_matmul`, with -inf wherever BLAS underflows. Return the number of those entries."""
    left_top, right_top = _column_maxima(left), _column_maxima(right)
    np.dot(_lifted(left, left_top).T, _lifted(right, right_top), out)
    log_in_place(out.reshape(-1), _TRUSTED_SUM)
    lost = 0
    for a in range(out.shape[0]):
        for b in range(out.shape[1]):
            lost += out[a, b] == -np.inf
            out[a, b] = (out[a, b] - 2 * _LIFT) + (left_top[a] + right_top[b])
    return lost


@kernel
def _retry_tile(left: Floats, right: Floats, out: Floats) -> None:
    """Move weight from one factor to the other, so that both peak where the tile's middle does."""
    lost = 0
    for a in range(out.shape[0]):
        for b in range(out.shape[1]):
            lost += out[a, b] == -np.inf
    if lost < 4 * _TILE:
        return
    moved_left, moved_right, again = (
        np.empty(left.shape),
        np.empty(right.shape),
        np.empty(out.shape),
    )
    for x in range(len(left)):
        shift = (right[x, out.shape[1] // 2] - left[x, out.shape[0] // 2]) / 2
        shift = shift if abs(shift) < 1e5 else 0.0  # a larger one would cost digits
        for a in range(out.shape[0]):
            moved_left[x, a] = left[x, a] + shift
        for b in range(out.shape[1]):
            moved_right[x, b] = right[x, b] - shift
    _by_blas(moved_left, moved_right, again)
    for a in range(out.shape[0]):
        for b in range(out.shape[1]):
            if out[a, b] == -np.inf:
                out[a, b] = again[a, b]


@kernel
def _log_matmul(left: Floats, right: Floats, out: Floats) -> None:
    """out[a, b] = log of the sum over x of exp(left[x, a] + right[x, b]).

    BLAS does the work. Entries that underflow there are tried again by tiles, and then one by one.
    """
    if not _by_blas(left, right, out):
        return
    if min(out.shape) > _TILE:
        for a in range(0, out.shape[0], _TILE):
            for b in range(0, out.shape[1], _TILE):
                tile = out[a : a + _TILE, b : b + _TILE]
                _retry_tile(left[:, a : a + _TILE], right[:, b : b + _TILE], tile)
    left_rows, right_rows = left.T.copy(), right.T.copy()
    for a in range(out.shape[0]):
        for b in range(out.shape[1]):
            if out[a, b] == -np.inf:
                out[a, b] = _log_sum_exp(left_rows, right_rows, a, b)


@vector_kernel
def _reduce(
    buffer: Floats, left: Ints, right: Ints, left_x: Ints, right_x: Ints, soft: bool
) -> Floats:
    """out[o] = max or log-sum-exp over x of buffer[left[o] + left_x[x]] + the same on the right."""
    width = len(left)
    depth = min(len(left_x), max(1, _BLOCK // width))
    top, total = np.full(width, -np.inf), np.zeros(width)
    shrink, terms = np.empty(width), np.empty((depth, width))
    for first in range(0, len(left_x), depth):
        count = min(depth, len(left_x) - first)
        for o in range(width):
            shrink[o] = top[o]
        for x in range(count):
            at_left, at_right = left_x[first + x], right_x[first + x]
            for o in range(width):
                terms[x, o] = (
                    buffer[np.uint64(left[o] + at_left)] + buffer[np.uint64(right[o] + at_right)]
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
def multiply(tree: Schedule, buffer: Floats, message: int, soft: bool) -> None:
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
        block = np.empty((3, 64), dtype=np.int64)
        filled = 0
        for o in range(len(out_o)):
            for i in range(run):
                block[0, filled] = left + left_o[o] + i * left_step
                block[1, filled] = right + right_o[o] + i * right_step
                block[2, filled] = out + out_o[o] + i * out_step
                filled += 1
                if filled == 64 or (o == len(out_o) - 1 and i == run - 1):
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
    left_rows, left_columns = (left_x, left_a) if soft else (left_a, left_x)
    left_matrix = np.empty((len(left_rows), len(left_columns)))
    right_matrix = np.empty((len(right_x), len(right_b)))
    product = np.empty((len(left_a), len(right_b)))
    for t in range(len(out_t)):
        _gather(buffer, left + left_t[t], left_rows, left_columns, left_matrix)
        _gather(buffer, right + right_t[t], right_x, right_b, right_matrix)
        if soft:
            _log_matmul(left_matrix, right_matrix, product)
        else:
            _max_plus(left_matrix, right_matrix, product)
        for a in range(len(out_a)):
            origin = out + out_t[t] + out_a[a]
            for b in range(len(out_b)):
                buffer[np.uint64(origin + out_b[b])] = product[a, b]
