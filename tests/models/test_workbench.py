import numpy as np
import pytest

import motviz as mv
from motviz.models.workbench import SHAPES, STRUCTURES, example_cost, example_marginal


@pytest.mark.parametrize("structure", STRUCTURES)
def test_the_oracles_agree_with_the_full_lp(structure):
    cost = example_cost(structure, 3, 4, seed=2)
    problem = mv.Problem(cost, [example_marginal(shape, cost.sizes[0]) for shape in SHAPES])
    optimum = mv.solve(problem, "lp").value
    assert mv.solve(problem, "colgen").value == pytest.approx(optimum, abs=1e-9)
    assert mv.solve(problem, "sinkhorn", tol=0.02).value == pytest.approx(optimum, abs=0.02)


def test_the_seed_fixes_the_cost():
    first, again, other = (example_cost("dense", 3, 3, seed).tensor for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_bar_heights_keep_their_shape_on_other_atoms():
    assert example_marginal([3, 1], 4) == pytest.approx([0.375, 0.375, 0.125, 0.125])
    assert example_marginal([0, 0, 9, 0, 0, 0], 2) == pytest.approx([1, 0])


def test_bad_input_is_refused():
    with pytest.raises(mv.TooLargeError, match="The dense tensor would have"):
        example_cost("dense", 50, 30)
    with pytest.raises(mv.InputError, match="disorder must be from 0 to 1"):
        example_cost("path", 3, 3, disorder=2)
    with pytest.raises(mv.InputError, match="not all zero"):
        example_marginal([0, 0], 2)
