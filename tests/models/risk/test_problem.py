import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import motviz as mv
from tests.truth import Case, check_promises


def even(k, case="worst"):
    return mv.portfolio_risk([1 + np.arange(10) / (10 * k)] * k, case=case)


@pytest.mark.parametrize(
    ("k", "worst", "independent", "best"),
    [
        (2, 1.48, 1.500625, 1.52125),
        (3, 1.5051259259, 1.520875, 1.5525),
        (4, 1.5190358594, 1.5317929931640628, 1.5701301953124998),
        (5, 1.5279659944, 1.5386239549, 1.581465304),
        (6, 1.5341313178, 1.5433015256347653, 1.5893699790059155),
        (7, 1.5386757332, 1.5467054974318555, 1.595198141522361),
    ],
)
def test_reference_values(k, worst, independent, best):
    assert even(k).independent == pytest.approx(independent, abs=1e-12)
    for case, expected in (("worst", worst), ("best", best)):
        result = mv.solve(even(k, case))
        assert result.status == "optimal"
        assert result.value == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("k", "jensen", "feasible"),
    [
        (10, 1.5471103980100211, 1.5471108236960178),
        (30, 1.5609952669337512, 1.5609952777054374),
        (100, 1.5660894436089718, 1.5660894443271896),
    ],
)
def test_many_periods(k, jensen, feasible):
    result = mv.solve(even(k))
    assert result.gap < 1e-6
    assert jensen <= result.value
    assert result.bound <= feasible


def test_sinkhorn_leaves_the_independent_coupling():
    problem = even(30)
    result = mv.solve(problem, "sinkhorn", tol=1e-4)
    assert result.gap <= 1e-4
    assert (problem.independent - result.value) / (problem.independent - 1.56099527) > 0.9
    assert problem.wealth(result.plan.sample(20_000))[:, -1].mean() == pytest.approx(
        result.value, abs=1e-3
    )


def test_returns_too_large_to_offset():
    rng = np.random.default_rng(0)
    returns = [[rng.uniform(0.1, 0.6), *rng.lognormal(0, 0.02, 9)] for _ in range(12)]
    result = mv.solve(mv.portfolio_risk(returns, [[0.01] + [0.11] * 9] * 12), tol=1e-4)
    assert result.gap <= 1e-4
    assert result.bound > np.exp(np.log(returns) @ ([0.01] + [0.11] * 9)).prod() + 0.01


@given(seed=st.integers(0, 2**32), sense=st.sampled_from(["worst", "best"]))
def test_portfolios_agree_with_the_full_lp(seed, sense):
    rng = np.random.default_rng(seed)
    lengths = [[4], [2, 3], [1, 2, 2]][seed % 3]
    returns = [[rng.uniform(0, 2, rng.integers(1, 4)).round(1) for _ in range(k)] for k in lengths]
    weights = [[rng.dirichlet(np.ones(len(period))) for period in asset] for asset in returns]
    holdings = rng.integers(-2, 4, len(lengths))
    problem = mv.portfolio_risk(returns, weights, sense, holdings)
    tensor, product = np.zeros(problem.sizes), np.ones(problem.sizes)
    for index in np.ndindex(problem.sizes):
        atoms = iter(index)
        for holding, asset, chances in zip(holdings, returns, weights, strict=True):
            picks = [next(atoms) for _ in asset]
            tensor[index] += holding * np.prod([r[j] for r, j in zip(asset, picks, strict=True)])
            product[index] *= np.prod([w[j] for w, j in zip(chances, picks, strict=True)])
    result = mv.solve(problem)
    check_promises(Case(problem.cost, tensor, problem.marginals, problem.maximize), result)
    assert result.status == "optimal"
    assert problem.independent == pytest.approx((tensor * product).sum())
    wealth = problem.wealth(result.plan.tuples)
    assert (wealth[:, 0] == holdings.sum()).all()
    assert result.plan.weights @ wealth[:, -1] == pytest.approx(result.value)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"returns": []}, "not empty"),
        ({"returns": [1.1, 0.9]}, "a period has a list"),
        ({"returns": [[0.05, -0.05]]}, "Returns are gross"),
        ({"returns": [[1, 2], [1, np.nan]]}, "period 1"),
        ({"weights": [[0.5, 0.5]]}, "2 periods"),
        ({"weights": [[0.5, 0.5], [0.5, 0.4]]}, "period 1 sums to 0.9"),
        ({"weights": [[0.5, 0.5], [1]]}, "1 weights for the 2 returns"),
        ({"holdings": [1, 2]}, "1 assets"),
        ({"case": "mean"}, "'worst' or 'best'"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(mv.InputError, match=cause):
        mv.portfolio_risk(**{"returns": [[1, 2], [1, 2]], **arguments})
