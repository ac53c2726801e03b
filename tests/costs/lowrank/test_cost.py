import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp

import motviz as mv
from motviz.costs.lowrank.grid import Grid
from tests.structures import low_rank, random_marginals
from tests.truth import check_promises, outer_sum

seeds = st.integers(0, 2**32)


def random_case(seed, oracle, most_rank=3, forbid=True):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 5, size=rng.integers(1, 6)).tolist()
    rank, low = rng.integers(1, most_rank + 1), rng.choice([-1.3, 0.3])
    factors = [rng.uniform(low, 1.3, (n, rank)) * (rng.random((n, rank)) > 0.05) for n in sizes]
    values = [-2, -0.1, 0.5, 3, *[np.inf] * bool(forbid and np.prod(sizes) > 30)]
    sparse = {tuple(rng.integers(sizes).tolist()): rng.choice(values) for _ in range(seed % 2 * 4)}
    marginals = random_marginals(rng, sizes)
    if seed % 5 == 0:
        marginals[-1] = None
    if seed % 7 == 0:
        marginals[0] = np.eye(sizes[0])[0]
    return low_rank(factors, sparse, marginals, oracle, maximize=seed % 3 == 0)


@pytest.mark.parametrize("oracle", ["auto", "grid"])
@pytest.mark.parametrize("method", ["colgen", "mwu", "sinkhorn"])
@given(seed=seeds)
def test_the_optimum_lies_between_bound_and_value(oracle, method, seed):
    case = random_case(seed, oracle)
    if case.optimum is not None:
        result = mv.solve(case.problem, method, tol=None if method == "colgen" else 0.02)
        check_promises(case, result)
        assert result.status == "optimal" if method == "colgen" else result.gap <= 0.02


@pytest.mark.parametrize("method", ["colgen", "mwu", "sinkhorn"])
@pytest.mark.parametrize("seed", [0, 1, 6])
def test_the_polynomial_oracle_keeps_every_promise(method, seed):
    case = random_case(seed, "polynomial", most_rank=2, forbid=False)
    check_promises(case, mv.solve(case.problem, method, tol=0.3, max_iter=5))


@given(seed=seeds, points=st.integers(2, 9))
def test_any_grid_underestimates(seed, points):
    case = random_case(seed, "grid", forbid=False)
    terms = mv.LowRankCost(case.cost.factors).terms
    potentials = np.random.default_rng(seed).normal(size=sum(terms.sizes))
    least = (terms.written_out() - outer_sum(case.cost.split(potentials))).min()
    assert Grid(terms, points).solve(potentials)[0][0, 0] <= least + 1e-12


@given(seed=seeds)
def test_columns_hold_the_best_tuple_and_none_that_is_ruled_out(seed):
    case = random_case(seed, "grid")
    potentials = np.random.default_rng(seed).normal(size=sum(case.cost.sizes))
    minimizer = case.cost.minimizer()
    for _ in range(1 + (case.cost.sizes[0] > 1)):
        reduced = case.tensor - outer_sum(case.cost.split(potentials))
        atoms = minimizer.argmin(potentials, 0.0).atoms
        found = reduced[tuple(minimizer.columns(potentials, 0).T)]
        assert found.min() == pytest.approx(reduced.min(), abs=1e-12)
        assert found.max() < np.inf
        potentials[atoms[0]] = -np.inf


def test_a_signed_problem_closes_far_below_the_error_of_its_grid():
    rng = np.random.default_rng(0)
    marginals = list(rng.dirichlet(np.ones(6), 11))
    problem = mv.Problem(mv.LowRankCost(rng.normal(size=(11, 6, 2))), marginals)
    assert mv.solve(problem, tol=1e-6, max_iter=80).gap <= 1e-6


@pytest.mark.parametrize("seed", range(12))
def test_the_polynomial_kernel_has_its_proven_error(seed):
    case = random_case(seed, "polynomial", forbid=False)
    eta = min(case.cost.largest_eta / 2, 10)
    scalings = np.random.default_rng(seed).normal(size=sum(case.cost.sizes))
    gibbs = case.cost.gibbs(eta)
    gibbs.rescale_all(scalings)
    exponent = outer_sum(case.cost.split(scalings)) - eta * case.tensor
    plan = np.exp(exponent - logsumexp(exponent))
    expected = [np.einsum(plan, range(plan.ndim), [i]) for i in range(plan.ndim)]
    np.testing.assert_allclose(gibbs.marginals(), np.concatenate(expected), rtol=1e-11)
    assert gibbs.mean_cost() == pytest.approx(plan[plan > 0] @ case.tensor[plan > 0], abs=1e-10)


def test_a_large_signed_problem_is_solved_alike_by_all_methods():
    rng = np.random.default_rng(0)
    factors = [rng.choice([-1, 1], (3, 2)) * rng.uniform(0.7, 1.2, (3, 2)) for _ in range(18)]
    problem = mv.Problem(mv.LowRankCost(factors, {(0,) * 18: -1}), random_marginals(rng, [3] * 18))
    results = [mv.solve(problem, method, tol=0.02) for method in ("colgen", "mwu")]
    assert all(result.gap <= 0.02 for result in results)
    results.append(mv.solve(problem, "sinkhorn", eta=1, marginal_tol=1e-2))
    assert max(r.bound for r in results) <= min(r.value for r in results)
    costs = problem.cost.evaluate(results[-1].plan.sample(40_000))
    assert results[-1].value == pytest.approx(costs.mean(), abs=5 * costs.std() / 200)


@pytest.mark.parametrize(
    ("rank", "oracle", "settings", "cause"),
    [
        (14, "auto", {}, "Rank 14 is too high"),
        (5, "auto", {"tol": 1e-9}, "Rank 5 is too high for tol"),
        (1, "polynomial", {"eta": 1e6}, "monomials cancel"),
        (1, "polynomial", {"tol": 1e-9}, "cannot prove less"),
        (1, "enumeration", {}, "the limit is"),
    ],
)
def test_what_cannot_be_reached_is_refused(rank, oracle, settings, cause):
    factors = np.random.default_rng(0).uniform(0.8, 1.2, (25, 5, rank))
    with pytest.raises(mv.UnsupportedError, match=cause):
        mv.solve(mv.Problem(mv.LowRankCost(factors, oracle=oracle), [[0.2] * 5] * 25), **settings)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"factors": [np.ones((2, 2)), np.ones((2, 3))]}, "marginal 1 has rank 3"),
        ({"factors": [[1, np.nan]]}, "NaN"),
        ({"factors": [[1e200, 1]] * 3}, "too large"),
        ({"factors": []}, "at least one"),
        ({"sparse": {(0, 2): 1}}, "outside"),
        ({"sparse": {(0,): 1}}, "one atom of each"),
        ({"sparse": {(0, 1): np.nan}}, "NaN"),
        ({"oracle": "taylor"}, "polynomial"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(mv.InputError, match=cause):
        mv.LowRankCost(**{"factors": [[1, 2], [3, 4]], **arguments})
