"""Matrix products of log weights.

    out[a, b] = max or log-sum-exp over x of left[x, a] + right[x, b]

The result is made tile by tile. Where weights fall off with distance, most x cannot matter to a
tile, and are skipped. Exponentials are multiplied by BLAS, and what underflows there is redone.
"""

import numpy as np

from motviz._numerics.compiled import kernel, larger, vector_kernel
from motviz._numerics.vectormath import exp_in_place, log_in_place
from motviz.core.arrays import Flags, Floats, Ints

# BLAS sees each column's largest entry as exp(_LIFT), which uses both halves of the range of a
# float. Entries under exp(-_LIFT) are dropped, so a sum is trusted only if it is far above the
# largest term that could have been lost, which is 1.
_LIFT = 340.0
_TRUSTED_SUM = 1e20
NEGLIGIBLE = -40.0  # a term this far under another is lost in their sum
_TILE = 64


@kernel
def _panels(positions: Ints) -> Ints:
    """Cut into rows of about `_TILE`. The last position is repeated to fill whole vectors."""
    count = max(1, (len(positions) + _TILE // 2) // _TILE)
    width = -(-len(positions) // count)
    if width > 24:
        width += -width % 8
    count = -(-len(positions) // width)
    panels = np.empty((count, width), dtype=np.int64)
    for place in range(count * width):
        panels[place // width, place % width] = positions[min(place, len(positions) - 1)]
    return panels


@vector_kernel
def _gather(buffer: Floats, base: int, rows: Ints, columns: Ints, out: Floats) -> None:
    for i in range(len(rows)):
        origin = base + rows[i]
        for j in range(len(columns)):
            out[i, j] = buffer[np.uint64(origin + columns[j])]


@vector_kernel
def _best_term(left: Floats, right: Floats, a: int, b: int) -> int:
    top, best = -np.inf, 0
    for x in range(len(left)):
        if left[x, a] + right[x, b] > top:
            top, best = left[x, a] + right[x, b], x
    return best


@vector_kernel
def _rises(panel: Floats, rises: Floats) -> None:
    """The most by which any column rises in the step down to x (row 0), and up to x (row 1)."""
    for x in range(len(panel) - 1):
        down = up = -np.inf
        for j in range(panel.shape[1]):
            here, there = panel[x, j], panel[x + 1, j]
            # Two forbidden entries must not make a NaN.
            down = larger(down, here - (there if here > -np.inf else 0.0))
            up = larger(up, there - (here if there > -np.inf else 0.0))
        rises[0, x], rises[1, x + 1] = down, up


@kernel
def _reach(left_rises: Floats, right_rises: Floats, start: int, step: int, margin: float) -> int:
    """The farthest x, in one direction, whose term may exceed that of `start` plus `margin`."""
    farthest, lead = start, 0.0
    for x in range(start + step, len(left_rises) if step > 0 else -1, step):
        left, right = left_rises[x], right_rises[x]
        if min(left, right) == -np.inf:
            lead = np.inf  # x is forbidden, and tells nothing of those beyond it
            continue
        lead += left + right + 1e-15 * (abs(left) + abs(right) + abs(lead))  # rounded upwards
        if not lead <= margin:
            farthest = x
    return farthest


@kernel
def _window(
    left: Floats, right: Floats, left_rises: Floats, right_rises: Floats, margin: float
) -> tuple[int, int]:
    """A range of x. Throughout the tile, no term outside exceeds the best inside plus `margin`."""
    low, high = len(left), 0
    for a in (0, left.shape[1] - 1):
        for b in (0, right.shape[1] - 1):
            best = _best_term(left, right, a, b)
            low, high = min(low, best), max(high, best)
    first = _reach(left_rises[0], right_rises[0], low, -1, margin)
    return first, _reach(left_rises[1], right_rises[1], high, 1, margin) + 1


@vector_kernel
def _max_plus(left: Floats, right: Floats, out: Floats) -> None:
    last = len(left) - 1
    for a in range(out.shape[0]):
        for b in range(out.shape[1]):
            out[a, b] = -np.inf
    # Four terms a pass quarter the stores; a repeated term does no harm.
    for x in range(0, len(left), 4):
        x1, x2, x3 = min(x + 1, last), min(x + 2, last), min(x + 3, last)
        for a in range(out.shape[0]):
            l0, l1, l2, l3 = left[x, a], left[x1, a], left[x2, a], left[x3, a]
            for b in range(out.shape[1]):
                low = max(l0 + right[x, b], l1 + right[x1, b])
                high = max(l2 + right[x2, b], l3 + right[x3, b])
                out[a, b] = max(out[a, b], max(low, high))


@kernel
def _lift(panel: Floats, lifted: Floats, top: Floats) -> None:
    """Write exp(panel - top + _LIFT), where `top` receives the maximum of each column."""
    for j in range(len(top)):
        top[j] = -np.inf
    for x in range(len(panel)):
        for j in range(len(top)):
            top[j] = max(top[j], panel[x, j])
    for x in range(len(panel)):
        for j in range(len(top)):
            lifted[x, j] = (panel[x, j] - max(top[j], -1e308)) + _LIFT
    exp_in_place(lifted.reshape(-1), -_LIFT)


@kernel
def _by_blas(left: Floats, right: Floats, left_top: Floats, right_top: Floats, out: Floats) -> int:
    """Multiply lifted panels. Entries that underflow become -inf; return their number."""
    np.dot(left.T, right, out)
    log_in_place(out.reshape(-1), _TRUSTED_SUM)
    lost = 0
    for a in range(out.shape[0]):
        for b in range(out.shape[1]):
            lost += out[a, b] == -np.inf
            out[a, b] = (out[a, b] - 2 * _LIFT) + (left_top[a] + right_top[b])
    return lost


@kernel
def _retry(left: Floats, right: Floats, out: Floats) -> None:
    """Move weight from one factor to the other, so that both peak where the tile's middle does."""
    rows, columns = out.shape
    moved_left, moved_right = np.empty(left.shape), np.empty(right.shape)
    for x in range(len(left)):
        shift = (right[x, columns // 2] - left[x, rows // 2]) / 2
        shift = shift if abs(shift) < 1e5 else 0.0  # a larger one would cost digits
        for a in range(rows):
            moved_left[x, a] = left[x, a] + shift
        for b in range(columns):
            moved_right[x, b] = right[x, b] - shift
    left_top, right_top, again = np.empty(rows), np.empty(columns), np.empty(out.shape)
    _lift(moved_left, moved_left, left_top)
    _lift(moved_right, moved_right, right_top)
    _by_blas(moved_left, moved_right, left_top, right_top, again)
    for a in range(rows):
        for b in range(columns):
            out[a, b] = again[a, b] if out[a, b] == -np.inf else out[a, b]


@vector_kernel
def _one_by_one(left: Floats, right: Floats, out: Floats) -> None:
    """Sum the entries that are still -inf, each against its own largest term."""
    tops, totals = np.empty(out.shape[1]), np.empty(out.shape[1])
    for a in range(out.shape[0]):
        first, last = out.shape[1], 0
        for b in range(out.shape[1]):
            if out[a, b] == -np.inf:
                first, last = min(first, b), b + 1
        if first >= last:
            continue
        for b in range(len(tops)):
            tops[b], totals[b] = -np.inf, 0.0
        for x in range(len(left)):
            for b in range(len(tops)):
                tops[b] = max(tops[b], left[x, a] + right[x, b])
        for b in range(first, last):
            if out[a, b] == -np.inf and tops[b] > -np.inf:
                for x in range(len(left)):
                    term = (left[x, a] + right[x, b]) - tops[b]
                    if term > NEGLIGIBLE:
                        totals[b] += np.exp(term)
                out[a, b] = tops[b] + np.log(totals[b])


@kernel
def matmul(
    buffer: Floats,
    left_at: tuple[Ints, Ints, Ints],
    right_at: tuple[Ints, Ints, Ints],
    out_at: tuple[Ints, Ints, Ints],
    soft: bool,
    halt: Flags,
) -> None:
    """Multiply a stack of matrices. Each is placed in `buffer` by its starts, rows and columns."""
    left_a, out_a = _panels(left_at[2]), _panels(out_at[1])
    right_b, out_b = _panels(right_at[2]), _panels(out_at[2])
    depth, rows, (count, columns) = len(left_at[1]), left_a.shape[1], right_b.shape
    # One block, which the allocator keeps for the next call: fresh pages cost more than sums.
    block = np.empty((2, count, depth, columns))
    right, lifted_right = block[0], block[1]
    left, lifted_left = np.empty((depth, rows)), np.empty((depth, rows))
    left_top, right_top = np.empty(rows), np.empty((count, columns))
    tile = np.empty((rows, columns))
    left_rises, right_rises = np.empty((2, depth)), np.empty((count, 2, depth))
    tiled, margin = len(left_a) * count > 1, NEGLIGIBLE if soft else 0.0
    for t in range(len(out_at[0])):
        for j in range(count):
            _gather(buffer, right_at[0][t], right_at[1], right_b[j], right[j])
            if tiled:
                _rises(right[j], right_rises[j])
            if soft:
                _lift(right[j], lifted_right[j], right_top[j])
        for i in range(len(left_a)):
            if halt[0]:
                return
            _gather(buffer, left_at[0][t], left_at[1], left_a[i], left)
            if tiled:
                _rises(left, left_rises)
            if soft:
                _lift(left, lifted_left, left_top)
            for j in range(count):
                x, y = 0, depth
                if tiled:
                    x, y = _window(left, right[j], left_rises, right_rises[j], margin)
                if soft:
                    lifted = lifted_right[j][x:y]
                    lost = _by_blas(lifted_left[x:y], lifted, left_top, right_top[j], tile)
                    if tiled and lost > 2 * _TILE:
                        _retry(left[x:y], right[j][x:y], tile)
                    if lost:
                        _one_by_one(left[x:y], right[j][x:y], tile)
                else:
                    _max_plus(left[x:y], right[j][x:y], tile)
                for a in range(rows):
                    origin = out_at[0][t] + out_a[i, a]
                    for b in range(columns):
                        buffer[np.uint64(origin + out_b[j, b])] = tile[a, b]
