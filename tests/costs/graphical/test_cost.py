import itertools

import numpy as np
import ot
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp

import motviz as mv
from motviz._numerics.network_simplex import solve_transport
from motviz._numerics.vectormath import exp_in_place, log_in_place
from motviz.core.shortcuts import Hint
from motviz.costs.graphical.compact import solve_compact
from tests.structures import graphical
from tests.truth import outer_sum, sum_of_tables


@given(seed=st.integers(0, 2**32), eta=st.sampled_from([0.1, 30, 2000, 1e6]))
def test_oracles_agree_with_brute_force(seed, eta):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(3, 7, size=5).tolist()
    scopes = [tuple(rng.permutation(5)[: rng.choice([2, 2, 3])].tolist()) for _ in range(6)]
    factors = {scope: rng.normal(size=[sizes[v] for v in scope]) for scope in scopes}
    factors[scopes[0]].flat[0] = np.inf
    cost = mv.GraphicalCost(sizes, factors)
    potentials = [rng.normal(size=n) for n in sizes]
    potentials[1][1] = -np.inf
    reduced = sum_of_tables(sizes, factors) - outer_sum(potentials)
    flat = np.concatenate(potentials)

    minimizer = cost.minimizer()
    lower, atoms = minimizer.argmin(flat, 0.0)
    assert lower == pytest.approx(reduced.min(), abs=1e-12)
    assert reduced[tuple(atoms)] == pytest.approx(reduced.min(), abs=1e-12)
    for atoms in minimizer.best_through(flat, 2):
        assert reduced[tuple(atoms)] == pytest.approx(reduced[:, :, atoms[2]].min(), abs=1e-12)

    gibbs = cost.gibbs(eta)
    gibbs.rescale_all(eta * flat)
    for axis in rng.permutation(5).tolist():
        expected = logsumexp(-eta * reduced, axis=tuple(set(range(5)) - {axis}))
        found = gibbs.log_marginal(axis)
        np.testing.assert_allclose(
            found - found.max(), expected - expected.max(), rtol=1e-12, atol=1e-13 * max(eta, 1)
        )


def test_vectorised_exp_and_log():
    x = np.append(np.random.default_rng(0).uniform(-699, 699, 10_000), [0, 1e-20, -np.inf])
    y = x.copy()
    exp_in_place(y, -700.0)
    np.testing.assert_allclose(y, np.exp(x), rtol=1e-15)
    log_in_place(y, 1e-307)
    np.testing.assert_allclose(y, x, rtol=1e-15, atol=1e-15)


@pytest.mark.parametrize(
    ("scopes", "width"),
    [
        ([], 0),
        ([(i, i + 1) for i in range(7)], 1),
        ([(0, i) for i in range(1, 8)], 1),
        ([(i, (i + 1) % 8) for i in range(8)], 2),
        ([(i, i + 1, i + 2) for i in range(6)], 2),
        (list(itertools.combinations(range(8), 2)), 7),
    ],
)
def test_treewidth(scopes, width):
    assert mv.GraphicalCost([2] * 8, {s: np.ones([2] * len(s)) for s in scopes}).treewidth == width


def test_a_cycle_needs_no_cubic_table():
    tree = mv.euler_flow(n=40, k=8).cost.junction_tree
    assert max(map(len, tree.scopes)) == 2


def test_a_long_chain_is_the_sum_of_its_links():
    rng = np.random.default_rng(0)
    tables, weights = rng.random((199, 3, 3)), rng.dirichlet(np.ones(3), 200)
    chain = mv.GraphicalCost([3] * 200, {(i, i + 1): table for i, table in enumerate(tables)})
    links = (mv.Problem(mv.DenseCost(t), weights[i : i + 2]) for i, t in enumerate(tables))
    result = mv.solve(mv.Problem(chain, weights))
    assert result.status == "optimal"
    assert result.value == pytest.approx(sum(mv.solve(p, "lp").value for p in links), abs=1e-9)


def test_high_treewidth_is_refused_with_its_size():
    pairs = itertools.combinations(range(40), 2)
    problem = mv.Problem(
        mv.GraphicalCost([9] * 40, dict.fromkeys(pairs, np.eye(9))), [np.full(9, 1 / 9)] * 40
    )
    with pytest.raises(mv.TooLargeError, match=r"treewidth 39.*GB, and the limit is"):
        mv.solve(problem)


@pytest.mark.parametrize(
    ("factors", "cause"),
    [
        ({(0, 2): np.ones((2, 3))}, "from 0 to 1"),
        ({(0, 0): np.ones((2, 2))}, "twice"),
        ({(1, 0): np.ones((2, 3))}, r"shape \(3, 2\)"),
        ({(0,): [1, np.nan]}, "NaN"),
        ([np.ones(2)], "dict"),
    ],
)
def test_bad_factors(factors, cause):
    with pytest.raises(mv.InputError, match=cause):
        mv.GraphicalCost([2, 3], factors)


@given(seed=st.integers(0, 2**32))
def test_the_compact_lp_agrees_with_the_full_one(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 4, size=5).tolist()
    scopes = [tuple(rng.permutation(5)[: rng.integers(1, 4)].tolist()) for _ in range(4)]
    case = graphical(rng, sizes, scopes)
    case.marginals[rng.integers(5)] = None
    hint = solve_compact(case.cost.junction_tree, case.cost.factors, case.marginals, lambda: False)
    assert hint.weights @ case.tensor[tuple(hint.tuples.T)] == pytest.approx(case.optimum, abs=1e-9)
    potentials = case.cost.split(hint.potentials)
    paid = sum(p @ w for p, w in zip(potentials, case.marginals, strict=True) if w is not None)
    lowest = (case.tensor - outer_sum(potentials)).min()
    assert paid + lowest == pytest.approx(case.optimum, abs=1e-9)


@given(seed=st.integers(0, 2**32))
def test_two_marginals_agree_with_pot(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 40, size=2)
    table = rng.normal(size=shape).round(rng.choice([0, 9]))
    counts = [rng.integers(0, 3, n) + np.eye(n)[0] if seed % 2 else rng.random(n) for n in shape]
    supply, demand = (weights / weights.sum() for weights in counts)
    hint = Hint(*solve_transport(table, supply, demand, lambda: False))
    optimum = ot.emd2(supply, demand, table)
    assert hint.weights @ table[tuple(hint.tuples.T)] == pytest.approx(optimum, abs=1e-12)
    result = mv.solve(mv.Problem(mv.DenseCost(table), [supply, demand]))
    assert (result.status, result.iterations) == ("optimal", 0)
    assert result.value == pytest.approx(optimum, abs=1e-12)


@given(seed=st.integers(0, 2**32), power=st.sampled_from([0, 1, 40]), turned=st.booleans())
def test_a_long_table_is_solved_from_a_sample_of_its_atoms(seed, power, turned):
    rng = np.random.default_rng(seed)
    shape = (rng.integers(400, 2500), rng.integers(1, 30))[:: -1 if turned else 1]
    line = np.subtract.outer(*(np.sort(rng.normal(size=n)) for n in shape)) ** 2
    table = (line if seed % 2 else rng.normal(size=shape)).round(rng.choice([0, 9]))
    supply, demand = (w / w.sum() for w in (rng.random(n) ** power for n in shape))
    potentials, pairs, weights = solve_transport(table, supply, demand, lambda: False)
    optimum = ot.emd2(supply, demand, table, numItermax=10**7)
    assert weights @ table[tuple(pairs.T)] == pytest.approx(optimum, abs=1e-11)
    assert potentials @ np.append(supply, demand) == pytest.approx(optimum, abs=1e-11)
    assert (table - outer_sum(np.split(potentials, shape[:1]))).min() >= -1e-11
    for atoms, marginal in zip(pairs.T, (supply, demand), strict=True):
        np.testing.assert_allclose(np.bincount(atoms, weights, len(marginal)), marginal, atol=1e-13)


@pytest.mark.parametrize("eta", [3e3, 1e5])
def test_large_products_that_underflow_are_exact(eta):
    problem = mv.euler_flow("flip", n=150, k=3)
    tables = problem.cost.factors
    tensor = tables[0, 1][:, :, None] + tables[1, 2] + tables[0, 2][:, None]
    gibbs = problem.cost.gibbs(eta)
    for axis in range(3):
        found, expected = (
            gibbs.log_marginal(axis),
            logsumexp(-eta * np.moveaxis(tensor, axis, 0), (1, 2)),
        )
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-10)
