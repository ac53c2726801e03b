"""One tile of a matrix product of log weights, made from a panel of each operand.

    tile[a, b] = max or log-sum-exp over x of left[x, a] + right[x, b]

Exponentials are multiplied by BLAS, and what underflows there is redone.
"""

import numpy as np

from motviz._numerics.compiled import kernel, larger, vector_kernel
from motviz._numerics.vectormath import exp_in_place, log_in_place
from motviz.core.arrays import Floats, Ints

# BLAS sees each column's largest entry as exp(_LIFT), which uses both halves of the range of a
# float. Entries under exp(-_LIFT) are dropped, so a sum is trusted only if it is far above the
# largest term that could have been lost, which is 1.
_LIFT = 340.0
_TRUSTED_SUM = 1e20
NEGLIGIBLE = -40.0  # a term this far under another is lost in their sum
_STRIP = 64  # rows transposed at a time, which the first-level cache can hold


@kernel
def padded(width: int) -> int:
    """The width of a panel that holds `width` columns in whole vectors."""
    return width + -width % 8 if width > 24 else width


@kernel
def gather(buffer: Floats, base: int, rows: Ints, columns: Ints, panel: Floats) -> None:
    """Copy a matrix whose positions rise. Its last column is repeated to fill the panel."""
    width = len(columns)
    if columns[width - 1] - columns[0] == width - 1:
        for x in range(len(rows)):
            origin = np.uint64(base + rows[x] + columns[0])
            for j in range(width):
                panel[x, j] = buffer[origin + np.uint64(j)]
    else:
        for first in range(0, len(rows), _STRIP):
            for j in range(width):
                column = base + columns[j]
                for x in range(np.uint64(first), np.uint64(min(first + _STRIP, len(rows)))):
                    panel[x, j] = buffer[np.uint64(column + rows[x])]
    for j in range(width, panel.shape[1]):
        for x in range(len(rows)):
            panel[x, j] = panel[x, width - 1]


@kernel
def scatter(tile: Floats, buffer: Floats, base: int, rows: Ints, columns: Ints) -> None:
    """The reverse of `gather`."""
    width = len(columns)
    if columns[width - 1] - columns[0] == width - 1:
        for a in range(len(rows)):
            origin = np.uint64(base + rows[a] + columns[0])
            for b in range(width):
                buffer[origin + np.uint64(b)] = tile[a, b]
    else:
        for b in range(width):
            column = base + columns[b]
            for a in range(len(rows)):
                buffer[np.uint64(column + rows[a])] = tile[a, b]


@vector_kernel
def max_plus(left: Floats, right: Floats, out: Floats) -> None:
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
                low = larger(l0 + right[x, b], l1 + right[x1, b])
                high = larger(l2 + right[x2, b], l3 + right[x3, b])
                out[a, b] = larger(out[a, b], larger(low, high))


@kernel
def lift(panel: Floats, lifted: Floats, top: Floats) -> None:
    """Write exp(panel - top + _LIFT), where `top` receives the maximum of each column."""
    for j in range(len(top)):
        top[j] = -np.inf
    for x in range(len(panel)):
        for j in range(len(top)):
            top[j] = larger(top[j], panel[x, j])
    for x in range(len(panel)):
        for j in range(len(top)):
            lifted[x, j] = (panel[x, j] - larger(top[j], -1e308)) + _LIFT
    exp_in_place(lifted.reshape(lifted.size), -_LIFT)


@kernel
def by_blas(left: Floats, right: Floats, left_top: Floats, right_top: Floats, out: Floats) -> int:
    """Multiply lifted panels. Entries that underflow become -inf; return their number."""
    np.dot(left.T, right, out)
    log_in_place(out.reshape(out.size), _TRUSTED_SUM)
    lost = 0
    for a in range(out.shape[0]):
        for b in range(out.shape[1]):
            lost += out[a, b] == -np.inf
            out[a, b] = (out[a, b] - 2 * _LIFT) + (left_top[a] + right_top[b])
    return lost


@kernel
def retry(left: Floats, right: Floats, out: Floats) -> None:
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
    lift(moved_left, moved_left, left_top)
    lift(moved_right, moved_right, right_top)
    by_blas(moved_left, moved_right, left_top, right_top, again)
    for a in range(rows):
        for b in range(columns):
            out[a, b] = again[a, b] if out[a, b] == -np.inf else out[a, b]


@vector_kernel
def one_by_one(left: Floats, right: Floats, out: Floats) -> None:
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
                tops[b] = larger(tops[b], left[x, a] + right[x, b])
        for b in range(first, last):
            if out[a, b] == -np.inf and tops[b] > -np.inf:
                for x in range(len(left)):
                    term = (left[x, a] + right[x, b]) - tops[b]
                    if term > NEGLIGIBLE:
                        totals[b] += np.exp(term)
                out[a, b] = tops[b] + np.log(totals[b])
