"""Tuples that join the interior-point method between its steps."""

import numpy as np
import pytest
from scipy.optimize import linprog

import motviz as mv
from motviz._numerics import cholesky, normal
from motviz.solvers.colgen import central_path
from motviz.solvers.colgen.interior_point import BoxedDual
from tests.structures import uneven_flow


@pytest.mark.parametrize("seed", range(5))
def test_violated_tuples_may_join_late(seed):
    rng, n, k = np.random.default_rng(seed), 8, 3
    rows = (rng.integers(n, size=(300, k)) + n * np.arange(k)).astype(np.int32)
    slack, mass = rng.random(300), rng.dirichlet(np.full(n, 9), k).ravel()
    dual = BoxedDual(rows[:100], slack[:100], mass, np.zeros(100), 1.0)
    for _ in range(4):
        dual.iterate()
    assert dual.extend(rows[100:], slack[100:]) > 0
    while dual.limit - dual.gain > 1e-9:
        assert dual.iterate()
    matrix = np.zeros((300, n * k))
    np.put_along_axis(matrix, rows, 1.0, axis=1)
    assert dual.gain == pytest.approx(-linprog(-mass, matrix, slack, bounds=(-1, 1)).fun, abs=1e-8)


@pytest.mark.parametrize("free", [None, 2])
def test_one_path_and_many_rounds_reach_the_same_optimum(free, monkeypatch):
    problem, values = uneven_flow(45, 6, free), []
    for pays in (True, False):
        monkeypatch.setattr(central_path, "pays", lambda _, pays=pays: pays)
        result = mv.solve(problem)
        assert result.status == "optimal"
        mv.verify(result)
        values.append(result.value)
    assert values[0] == pytest.approx(values[1], abs=1e-11)


def test_a_second_core_changes_no_digit(monkeypatch):
    for module in (cholesky, normal):
        monkeypatch.setattr(module, "BLOCKED_ORDER", 100)
    one, two = (mv.solve(uneven_flow(45, 6), threads=threads) for threads in (1, 2))
    assert one.status == "optimal"
    assert np.array_equal(one.plan.weights, two.plan.weights)


@pytest.mark.parametrize("max_iter", [1, 2, 3])
def test_each_call_of_the_oracle_counts_as_an_iteration(max_iter):
    result = mv.solve(mv.euler_flow("fold", n=51, k=6), max_iter=max_iter)
    assert (result.status, result.iterations) == ("iteration_limit", max_iter)
    assert result.bound <= 0.0479945353 <= result.value < result.trace[0].value


@pytest.mark.parametrize("tol", [1e-3, 1e-7])
def test_a_plan_within_a_tolerance_is_still_a_vertex(tol):
    result = mv.solve(mv.euler_flow("fold", n=101, k=8), tol=tol)
    assert result.gap <= tol
    assert result.plan.support_size <= 101 * 8 - 8 + 1


@pytest.mark.parametrize("seed", range(2))
def test_a_star_whose_pool_misses_the_marginals_takes_few_rounds(seed):
    images = np.random.default_rng(seed).uniform(0.1, 1, (10, 7, 7))
    result = mv.solve(mv.barycenter(images / images.sum(axis=(1, 2), keepdims=True)), max_iter=40)
    assert result.status == "optimal"
