"""Stacks of matrix products of log weights.

A large one is made tile by tile. Where weights fall off with distance, most terms cannot matter to
a tile, and are skipped.
"""

import numpy as np

from motviz._numerics.compiled import kernel, larger, vector_kernel
from motviz.core.arrays import Flags, Floats, Ints
from motviz.costs.graphical.tiles import (
    NEGLIGIBLE,
    by_blas,
    gather,
    lift,
    max_plus,
    one_by_one,
    padded,
    retry,
    scatter,
)

#: Where a stack of matrices lies in the buffer: the positions of its starts, rows and columns.
Stack = tuple[Ints, Ints, Ints]

TILE = 64  # the usual side of a tile; it may be half as long again


@kernel
def small_matmul(
    buffer: Floats, left_at: Stack, right_at: Stack, out_at: Stack, soft: bool
) -> None:
    """Multiply matrices of one tile each."""
    depth, rows, columns = len(left_at[1]), padded(len(out_at[1])), padded(len(out_at[2]))
    left, right = np.empty((depth, rows)), np.empty((depth, columns))
    lifted_left, lifted_right = np.empty(left.shape), np.empty(right.shape)
    left_top, right_top, tile = np.empty(rows), np.empty(columns), np.empty((rows, columns))
    for t in range(len(out_at[0])):
        gather(buffer, left_at[0][t], left_at[1], left_at[2], left)
        gather(buffer, right_at[0][t], right_at[1], right_at[2], right)
        if soft:
            lift(left, lifted_left, left_top)
            lift(right, lifted_right, right_top)
            if by_blas(lifted_left, lifted_right, left_top, right_top, tile):
                one_by_one(left, right, tile)
        else:
            max_plus(left, right, tile)
        scatter(tile, buffer, out_at[0][t], out_at[1], out_at[2])


@kernel
def _panels(length: int) -> tuple[int, int]:
    """The number and the width of the panels that `length` columns are cut into."""
    width = padded(-(-length // max(1, (length + TILE // 2) // TILE)))
    return -(-length // width), width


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


@kernel
def _load(
    buffer: Floats,
    stack: Stack,
    t: int,
    panel: int,
    into: tuple[Floats, Floats, Floats, Floats],
    soft: bool,
    skips: bool,
) -> None:
    """Copy a panel, and work out what every tile needs of it."""
    logs, lifted, top, rises = into
    width = len(top)
    gather(buffer, stack[0][t], stack[1], stack[2][panel * width : (panel + 1) * width], logs)
    if skips:
        _rises(logs, rises)
    if soft:
        lift(logs, lifted, top)


@kernel
def _tile(
    left: tuple[Floats, Floats, Floats, Floats],
    right: tuple[Floats, Floats, Floats, Floats],
    tile: Floats,
    soft: bool,
    skips: bool,
) -> None:
    x, y = 0, len(left[0])
    if skips:
        x, y = _window(left[0], right[0], left[3], right[3], NEGLIGIBLE if soft else 0.0)
    left_logs, right_logs = left[0][x:y], right[0][x:y]
    if soft:
        lost = by_blas(left[1][x:y], right[1][x:y], left[2], right[2], tile)
        if lost > 2 * TILE:
            retry(left_logs, right_logs, tile)
        if lost:
            one_by_one(left_logs, right_logs, tile)
    else:
        max_plus(left_logs, right_logs, tile)


@kernel
def matmul(
    buffer: Floats, left_at: Stack, right_at: Stack, out_at: Stack, soft: bool, halt: Flags
) -> None:
    """Multiply tile by tile. A left matrix is held whole: let it be the narrower."""
    (count, rows), (across, columns) = _panels(len(out_at[1])), _panels(len(out_at[2]))
    depth, panels = len(left_at[1]), len(out_at[0]) * across
    # One block, which the allocator keeps for the next call: fresh pages cost more than sums.
    block = np.empty((2 * count, depth, rows))
    tops, rises, tile = (
        np.empty((count, rows)),
        np.empty((count, 2, depth)),
        np.empty((rows, columns)),
    )
    shape = depth, columns
    right = np.empty(shape), np.empty(shape), np.empty(columns), np.empty((2, depth))
    # A short sum is done sooner than its window is found.
    skips, held = depth > TILE and count * across > 1, -1
    for panel in range(panels):
        t, j = panel // across, panel % across
        _load(buffer, right_at, t, j, right, soft, skips)
        out_b = out_at[2][j * columns : (j + 1) * columns]
        for i in range(count):
            if halt[0]:
                return
            left = block[2 * i], block[2 * i + 1], tops[i], rises[i]
            if held != t:
                _load(buffer, left_at, t, i, left, soft, skips)
            _tile(left, right, tile, soft, skips)
            scatter(tile, buffer, out_at[0][t], out_at[1][i * rows : (i + 1) * rows], out_b)
        held = t
