import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import motviz as mv
from tests.structures import ising, random_marginals
from tests.truth import outer_sum


@given(seed=st.integers(0, 2**32))
def test_the_minimum_cut_agrees_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    case = ising(rng, rng.integers(1, 8))
    potentials = 3 * rng.normal(size=(case.cost.k, 2))
    potentials[0, seed % 2] = -np.inf
    reduced = case.tensor - outer_sum(potentials)
    lower, atoms = case.cost.minimizer().argmin(potentials.ravel(), 0.0)
    assert lower == pytest.approx(reduced.min()) == reduced[tuple(atoms)]


@pytest.fixture(scope="module")
def hundred_spins():
    rng = np.random.default_rng(0)
    cost = mv.IsingCost(rng.random((100, 100)) / 50, rng.normal(size=100))
    return cost, random_marginals(rng, [2] * 100)


def test_a_hundred_spins_match_the_closed_form(hundred_spins):
    cost, marginals = hundred_spins
    up = np.array(marginals)[:, 1]
    agreement = 1 - 2 * np.abs(up[:, None] - up)  # the most that any pair can have
    result = mv.solve(mv.Problem(cost, marginals))
    assert result.status == "optimal"
    expected = -(cost.coupling * agreement).sum() - cost.field @ (2 * up - 1)
    assert result.value == pytest.approx(expected, abs=1e-9)


def test_a_hundred_spins_with_free_ones(hundred_spins):
    cost, marginals = hundred_spins
    result = mv.solve(mv.Problem(cost, [None] * 40 + marginals[40:]))
    assert result.status == "optimal"
    assert result.value < mv.solve(mv.Problem(cost, marginals)).value


def test_sinkhorn_declines_with_the_papers_reason(hundred_spins):
    assert "#BIS-hard" in mv.why_not(mv.Problem(*hundred_spins), "sinkhorn")


@pytest.mark.parametrize(
    ("coupling", "field", "cause"),
    [
        (np.ones((2, 3)), 0, "square"),
        (np.eye(2), [1, 2, 3], "2 spins"),
        ([[np.inf]], 0, "infinite"),
    ],
)
def test_bad_arguments(coupling, field, cause):
    with pytest.raises(mv.InputError, match=cause):
        mv.IsingCost(coupling, field)
