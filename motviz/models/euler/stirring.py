"""A stirred square: the points and the permutation of a two-dimensional Euler flow."""

import numpy as np
from scipy.spatial.distance import cdist

from motviz.core.arrays import Floats, Ints, as_number
from motviz.models.checks import whole_between

MAX_GRID = 48  # the matching below takes grid^4 memory


def stirred_square(grid: int = 10, turns: float = 0.5) -> tuple[Floats, Ints]:
    """Return the cell centres of the unit square, and the cell where a vortex leaves each one.

    The vortex turns the centre anticlockwise by `turns` revolutions and fades to rest at the
    walls. Cells are then matched to the nearest cells one to one, so no fluid is compressed.
    Cell `row * grid + column` lies at `((column + 0.5) / grid, (row + 0.5) / grid)`.

    >>> points, permutation = stirred_square(grid=4, turns=0.25)
    >>> points.shape, permutation.shape
    ((16, 2), (16,))
    """
    from scipy.optimize import linear_sum_assignment  # slow to import

    grid, turns = whole_between(grid, "grid", 1, MAX_GRID), as_number(turns, "turns")
    centres = (np.arange(grid) + 0.5) / grid
    points = np.column_stack([np.tile(centres, grid), np.repeat(centres, grid)])
    offsets = (points[:, 0] - 0.5) + 1j * (points[:, 1] - 0.5)
    strength = np.clip(1 - (np.abs(offsets) / 0.55) ** 4, 0, None)
    moved = offsets * np.exp(2j * np.pi * turns * strength)
    targets = np.column_stack([moved.real, moved.imag]) + 0.5
    _, permutation = linear_sum_assignment(cdist(targets, points, "sqeuclidean"))
    return points, permutation
