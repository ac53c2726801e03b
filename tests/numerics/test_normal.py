import numpy as np
import pytest

from motviz._numerics.normal import NormalMatrix, System


@pytest.mark.parametrize("single", [False, True])
def test_a_refined_factor_solves_the_normal_equations(single):
    rng = np.random.default_rng(0)
    rows = (rng.integers(10, size=(200, 3)) + np.array([0, 10, 20])).astype(np.int32)
    system = System(rows, rng.random(200), np.full(30, 1e-2))
    incidence, rhs = np.eye(30)[rows].sum(axis=1), rng.normal(size=30)
    dense = incidence.T * system.weights @ incidence + np.diag(system.diagonal)
    matrix = NormalMatrix(30, single)
    assert matrix.factor(system)
    solution, solved = system.solve(rhs, matrix.solve, lambda r: np.abs(r).max() < 1e-11, 6)
    assert solved
    np.testing.assert_allclose(solution, np.linalg.solve(dense, rhs), atol=1e-8)
