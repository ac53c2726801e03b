import numpy as np
import pytest

from motviz.core import MotvizError
from motviz.models.euler.stirring import stirred_square


@pytest.mark.parametrize("grid", [1, 2, 7, 16])
def test_stirring_is_a_permutation_of_the_cells(grid):
    points, permutation = stirred_square(grid, turns=0.7)
    assert points.shape == (grid * grid, 2)
    assert sorted(permutation) == list(range(grid * grid))


def test_cells_are_listed_row_by_row():
    points, _ = stirred_square(2)
    assert points.tolist() == [[0.25, 0.25], [0.75, 0.25], [0.25, 0.75], [0.75, 0.75]]


def test_no_turns_leave_every_cell_in_place():
    assert stirred_square(6, turns=0)[1].tolist() == list(range(36))


def test_a_quarter_turn_moves_the_centre_anticlockwise_and_not_the_corners():
    points, permutation = stirred_square(9, turns=0.25)
    right_of_centre, above_centre = 4 * 9 + 5, 5 * 9 + 4
    assert permutation[right_of_centre] == above_centre
    assert np.array_equal(points[permutation[[0, 80]]], points[[0, 80]])


@pytest.mark.parametrize(
    ("grid", "turns", "name"),
    [(0, 1, "grid"), (10**9, 1, "grid"), (2.5, 1, "grid"), (4, np.nan, "turns"), (4, "1", "turns")],
)
def test_bad_arguments_are_named(grid, turns, name):
    with pytest.raises(MotvizError, match=name):
        stirred_square(grid, turns)
