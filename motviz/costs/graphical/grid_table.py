"""A table between two grids that is a sum over their axes, and is never written out."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from motviz.core.arrays import Floats, Ints, as_finite
from motviz.core.errors import InputError
from motviz.core.limits import MAX_ATOMS, MAX_TABLE_ENTRIES, require_at_most

CACHED_ENTRIES = 2**19  # 4 MB: a larger table comes from memory at every pass
#: Steps along the axes that cost as much as an entry of a small table, and of a larger one.
STEPS_PER_ENTRY = 0.5, 8


class GridTable:
    """table[a, b] = the sum over d of `axes[d][rows[a, d], columns[b, d]]`.

    Squared distance between the pixels of two images is such a table. As a factor of a
    `GraphicalCost` it is summed one axis at a time: n^1.5 steps in the plane, in place of n².

    Args:
        axes: One small table for each axis of the grids.
        rows: The cell of each atom of the first marginal, of shape (atoms, axes). By default
            every cell, row by row.
        columns: The same for the second marginal.

    Example:
        >>> import numpy as np
        >>> import motviz as mv
        >>> line = np.subtract.outer(np.arange(3), np.arange(3)) ** 2
        >>> table = mv.GridTable([line, line])
        >>> table.shape, float(table[0, 8])
        ((9, 9), 8.0)
    """

    ndim = 2

    def __init__(
        self,
        axes: Iterable[ArrayLike],
        rows: ArrayLike | None = None,
        columns: ArrayLike | None = None,
    ) -> None:
        listed = list(axes) if isinstance(axes, Iterable) else []
        self.axes = [
            as_finite(axis, f"Axis {d} of the grid table") for d, axis in enumerate(listed)
        ]
        if not self.axes or any(axis.ndim != 2 or axis.size == 0 for axis in self.axes):
            raise InputError("axes must list one matrix for each axis of the grids.")
        #: The shape of the rows' grid, and of the columns'.
        self.grids = [tuple(axis.shape[side] for axis in self.axes) for side in (0, 1)]
        #: The cell of each row, and of each column.
        self.cells = [
            _cells(rows, self.grids[0], "rows"),
            _cells(columns, self.grids[1], "columns"),
        ]
        self.shape = len(self.cells[0]), len(self.cells[1])
        self.size = math.prod(self.shape)

    @property
    def T(self) -> "GridTable":
        """The table with its two marginals swapped."""
        return GridTable([axis.T for axis in self.axes], *self.cells[::-1])

    def __neg__(self) -> "GridTable":
        return GridTable([-axis for axis in self.axes], *self.cells)

    def __getitem__(self, index: tuple[Any, ...]) -> Floats:
        """The entries at pairs of atoms."""
        rows, columns = self.cells[0][index[0]], self.cells[1][index[1]]
        return np.sum([axis[rows[..., d], columns[..., d]] for d, axis in enumerate(self.axes)], 0)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        require_at_most(self.size, MAX_TABLE_ENTRIES, "This grid table, written out,", "entries")
        table = np.zeros(self.shape, dtype)
        for d, axis in enumerate(self.axes):
            table += axis[self.cells[0][:, d]][:, self.cells[1][:, d]]
        return table

    def bounds(self) -> tuple[float, float]:
        """Numbers below and above every entry."""
        return sum(float(a.min()) for a in self.axes), sum(float(a.max()) for a in self.axes)

    def mean(self, rows: Floats, columns: Floats) -> float:
        """The expected entry for an independent row and column."""
        return sum(
            float(
                np.bincount(self.cells[0][:, d], rows, axis.shape[0])
                @ axis
                @ np.bincount(self.cells[1][:, d], columns, axis.shape[1])
            )
            for d, axis in enumerate(self.axes)
        )


def grid_distances(first: Floats, second: Floats, weight: float = 1.0) -> GridTable | None:
    """`weight` times the squared distances between two sets of points, if they lie on grids."""
    if first.shape[1] < 2:
        return None
    sides = [[np.unique(x, return_inverse=True) for x in points.T] for points in (first, second)]
    lengths = [[len(values) for values, _ in side] for side in sides]
    cells = max(map(math.prod, lengths))
    steps = cells * sum(map(max, *lengths))
    entries = len(first) * len(second)
    dearer = steps > STEPS_PER_ENTRY[entries > CACHED_ENTRIES] * entries
    if cells > MAX_ATOMS or dearer:
        return None
    axes = [weight * np.subtract.outer(x, y) ** 2 for (x, _), (y, _) in zip(*sides, strict=True)]
    return GridTable(axes, *(np.column_stack([at for _, at in side]) for side in sides))


def _cells(given: ArrayLike | None, grid: tuple[int, ...], name: str) -> Ints:
    require_at_most(math.prod(grid), MAX_ATOMS, f"The grid of the {name}", "cells")
    if given is None:
        return np.indices(grid).reshape(len(grid), -1).T
    cells = as_finite(given, name)
    if cells.ndim != 2 or cells.shape[1] != len(grid) or not len(cells):
        raise InputError(f"{name} must have shape (atoms, {len(grid)}), not {cells.shape}.")
    if ((cells < 0) | (cells >= grid) | (cells % 1 != 0)).any():
        raise InputError(f"{name} must hold whole numbers that lie in a grid of shape {grid}.")
    return cells.astype(np.int64)
