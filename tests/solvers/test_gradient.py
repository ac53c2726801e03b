"""`gradient` and `entropic_value`, against finite differences, the written-out plan and POT."""

import dataclasses
import functools

import numpy as np
import pytest
from scipy.special import rel_entr

import motviz as mv
from tests.structures import STRUCTURES, dense, random_marginals
from tests.truth import full_lp

ETA = 4.0


def towards(marginals, axis, atom, step):
    """The marginals after moving a share `step` of one of them to one atom."""
    moved = (1 - step) * marginals[axis] + step * np.eye(len(marginals[axis]))[atom]
    return [moved if i == axis else weights for i, weights in enumerate(marginals)]


def with_an_empty_atom(case):
    weights = np.array(case.marginals[1])
    weights[0] = 0.0
    marginals = [case.marginals[0], weights / weights.sum(), *case.marginals[2:]]
    return dataclasses.replace(case, marginals=marginals)


def blurred(cost, marginals, maximize=False, **more):
    return mv.solve(mv.Problem(cost, marginals, maximize, **more), eta=ETA, marginal_tol=1e-11)


def objective(result, tensor):
    plan = result.plan.to_dense()
    pairs = zip(result.problem.marginals, plan.shape, strict=True)
    factors = [np.full(n, 1 / n) if w is None else w for w, n in pairs]
    divergence = rel_entr(plan, functools.reduce(np.multiply.outer, factors)).sum()
    return plan[plan > 0] @ tensor[plan > 0] + divergence / ETA * (-1) ** result.problem.maximize


@pytest.mark.parametrize("name", STRUCTURES)
def test_the_exact_gradient_is_the_slope_of_the_full_lp(name):
    case = with_an_empty_atom(STRUCTURES[name](np.random.default_rng(1)))
    result = mv.solve(case.problem)
    assert result.entropic_value is None
    for axis in (0, 1):
        for atom in range(case.tensor.shape[axis]):
            moved = full_lp(case.tensor, towards(case.marginals, axis, atom, 1e-4), case.maximize)
            slope = (moved - case.optimum) / 1e-4
            assert result.gradient[axis][atom] == pytest.approx(slope, abs=1e-6 + 300 * result.gap)


@pytest.mark.parametrize("name", STRUCTURES)
def test_the_dense_gradient_is_the_slope_of_the_entropic_value(name):
    case = with_an_empty_atom(STRUCTURES[name](np.random.default_rng(1)))
    if mv.why_not(case.problem, "sinkhorn"):
        pytest.skip("no soft-min oracle")
    result = blurred(case.cost, case.marginals, case.maximize)
    rounding = 1e-9 if case.cost.exact_soft_min else 1e-3
    assert result.entropic_value == pytest.approx(objective(result, case.tensor), abs=rounding)
    for axis, atom in (0, 1), (1, 0), (1, 1):
        moved = blurred(case.cost, towards(case.marginals, axis, atom, 1e-6), case.maximize)
        slope = (moved.entropic_value - result.entropic_value) / 1e-6
        assert result.gradient[axis][atom] == pytest.approx(slope, abs=1e-4 + 10 * rounding)


@pytest.mark.parametrize("maximize", [False, True])
def test_free_marginals_and_forbidden_tuples(maximize):
    rng = np.random.default_rng(2)
    tensor, marginals = rng.normal(size=(3, 4, 3)) + 1e3, random_marginals(rng, (3, 4, 3))
    tensor[0, 1], marginals[2] = np.inf, None
    marginals[:2] = np.array([0.3, 0.3, 0.4]), np.array([0.2, 0.25, 0.55, 0.0])
    cost, moved = mv.DenseCost(tensor), towards(marginals, 1, 3, 1e-5)
    result = blurred(cost, marginals, maximize)
    assert result.entropic_value == pytest.approx(objective(result, tensor), abs=1e-7)
    slope = (blurred(cost, moved, maximize).entropic_value - result.entropic_value) / 1e-5
    assert result.gradient[1][3] == pytest.approx(slope, abs=1e-3)
    exact = mv.solve(result.problem)
    slope = (full_lp(tensor, moved, maximize) - exact.value) / 1e-5
    assert exact.gradient[1][3] == pytest.approx(slope, abs=1e-5)
    assert not np.any([result.gradient[2], exact.gradient[2]])


def test_they_agree_with_pot():
    ot = pytest.importorskip("ot")
    rng = np.random.default_rng(3)
    case = dense(rng.random((30, 40)), random_marginals(rng, (30, 40)))
    a, b = case.marginals
    ours = mv.solve(case.problem, eta=20)
    theirs = ot.solve(case.tensor, a, b, reg=1 / 20, tol=1e-13)
    assert ours.entropic_value == pytest.approx(theirs.value, abs=1e-10)
    tilts = np.log(theirs.plan[:, 0] / a) / 20 + case.tensor[:, 0]
    assert ours.gradient[0] == pytest.approx(tilts - tilts @ a, abs=1e-6)
    assert np.abs(ours.potentials[0] - ours.potentials[0] @ a - ours.gradient[0]).max() > 1e-3
    duals = ot.emd(a, b, case.tensor, log=True)[1]["v"]
    assert mv.solve(case.problem).gradient[1] == pytest.approx(duals - duals @ b, abs=1e-9)


@pytest.mark.parametrize("maximize", [False, True])
def test_under_facts(maximize, tmp_path):
    rng = np.random.default_rng(4)
    tensor, other = rng.normal(size=(2, 3, 4, 3))
    marginals = random_marginals(rng, tensor.shape)
    level = float((other * functools.reduce(np.multiply.outer, marginals)).sum())
    facts = {"constraints": [mv.Constraint(mv.DenseCost(other), level, level)]}
    cost, moved = mv.DenseCost(tensor), towards(marginals, 1, 2, 1e-4)
    result, after = (blurred(cost, m, maximize, **facts) for m in (marginals, moved))
    assert result.entropic_value == pytest.approx(objective(result, tensor), abs=1e-8)
    slope = (after.entropic_value - result.entropic_value) / 1e-4
    assert result.gradient[1][2] == pytest.approx(slope, abs=1e-3)
    exact, after = (mv.solve(r.problem) for r in (result, after))
    assert exact.gradient[1][2] == pytest.approx((after.value - exact.value) / 1e-4, abs=1e-6)

    mv.save(result, tmp_path / "dense.motviz")
    loaded = mv.load(tmp_path / "dense.motviz")
    assert loaded.entropic_value == pytest.approx(result.entropic_value)
    with pytest.raises(mv.UnsupportedError, match="again"):
        _ = loaded.gradient


@pytest.mark.parametrize("settings", [{}, {"eta": 50}])
def test_a_saved_result_keeps_them(settings, tmp_path):
    result = mv.solve(mv.euler_flow("flip", n=7, k=3), **settings)
    mv.save(result, tmp_path / "flow.motviz")
    loaded = mv.load(tmp_path / "flow.motviz")
    assert loaded.entropic_value == result.entropic_value
    assert np.array_equal(loaded.gradient, result.gradient)


def test_a_tail_risk_has_no_gradient():
    result = mv.value_at_risk([[1.0, 2.0, 5.0], [0.0, 3.0, 4.0]], 0.5)
    with pytest.raises(mv.UnsupportedError, match="not an expected cost"):
        _ = result.gradient


@pytest.mark.parametrize("eta", [1e-9, 1e-20])
def test_a_tiny_eta_gives_those_of_independence(eta):
    rng = np.random.default_rng(5)
    case = dense(rng.random((4, 5)), random_marginals(rng, (4, 5)))
    (a, b), result = case.marginals, mv.solve(case.problem, eta=eta)
    mean = a @ case.tensor @ b
    assert result.entropic_value == pytest.approx(mean, abs=1e-6)
    assert result.gradient[0] == pytest.approx(case.tensor @ b - mean, abs=1e-6)


def test_the_divergence_under_a_joint_table_is_from_the_product_of_its_marginals():
    rng = np.random.default_rng(6)
    tensor, table = rng.random((3, 3, 2)), rng.dirichlet(np.ones(9)).reshape(3, 3)
    result = blurred(mv.DenseCost(tensor), {(0, 1): table, 2: [0.3, 0.7]})
    assert result.entropic_value == pytest.approx(objective(result, tensor), abs=1e-8)


@pytest.mark.parametrize("fact", ["corr(a, b) == 0.2", "var(a + b) <= 2", "E(a | b > 0) >= 1.1"])
def test_a_fact_that_changes_with_the_marginals_leaves_no_gradient(fact):
    problem = mv.formula("max(a, b)", {"a": [0, 1, 2], "b": [0, 1, 2]}, given=[fact])
    for side in (problem, problem.opposite()):
        with pytest.raises(mv.UnsupportedError, match="changes with the marginals"):
            _ = mv.solve(side).gradient
    plain = mv.formula("max(a, b)", {"a": [0, 1, 2], "b": [0, 1, 2]}, given=["E(a * b) == 1"])
    assert np.isfinite(mv.solve(plain).gradient).all()
