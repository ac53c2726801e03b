import itertools
import pickle

import numpy as np
import pytest

import motviz as mv
from motviz.core.oracles import Gibbs
from tests.structures import STRUCTURES
from tests.truth import written_out


@pytest.fixture(params=itertools.product(["dense", "cycle", "triples", "parts"], [False, True]))
def plan_and_array(request):
    name, dense = request.param
    case = STRUCTURES[name](np.random.default_rng(1))
    # A loose stop leaves the rounding term with real mass.
    settings = {"eta": 2, "marginal_tol": 0.2} if dense else {}
    plan = mv.solve(case.problem, **settings).plan
    return plan, written_out(plan, case.tensor)


def test_every_pair(plan_and_array):
    plan, full = plan_and_array
    for i, j in itertools.permutations(range(full.ndim), 2):
        expected = np.einsum(full, range(full.ndim), [i, j])
        np.testing.assert_allclose(plan.pair(i, j), expected, atol=1e-13)
    np.testing.assert_allclose(plan.pair(1, 1), np.diag(plan.marginal(1)))


def test_conditioning(plan_and_array):
    plan, full = plan_and_array
    for j, weights in enumerate(plan.given(1, 1)):
        expected = plan.pair(1, j)[1]
        np.testing.assert_allclose(weights, expected / full[:, 1].sum(), atol=1e-12)


def frequencies(samples, shape):
    counts = np.zeros(shape)
    np.add.at(counts, tuple(samples.T), 1 / len(samples))
    return counts


def test_samples_follow_the_joint_distribution(plan_and_array):
    plan, full = plan_and_array
    samples = plan.sample(100_000, seed=5)
    assert (np.abs(frequencies(samples, full.shape) - full) <= 5 * np.sqrt(full / 1e5) + 2e-5).all()
    assert (samples == plan.sample(100_000, seed=5)).all()
    assert plan.sample(0).shape == (0, full.ndim)


def test_sampling_by_conditioning_needs_only_marginals():
    case = STRUCTURES["parts"](np.random.default_rng(2))
    full = np.exp(-case.tensor) / np.exp(-case.tensor).sum()
    samples = Gibbs.sample(case.cost.gibbs(1.0), 100_000, np.random.default_rng(0))
    assert (np.abs(frequencies(samples, full.shape) - full) <= 5 * np.sqrt(full / 1e5) + 2e-5).all()


def test_plans_travel_to_other_processes(plan_and_array):
    plan, _ = plan_and_array
    np.testing.assert_array_equal(plan.pair(0, 2), pickle.loads(pickle.dumps(plan)).pair(0, 2))


def test_bad_requests():
    plan = mv.solve(mv.euler_flow("flip", n=4, k=3)).plan
    with pytest.raises(mv.InputError, match="no marginal 3"):
        plan.marginal(3)
    with pytest.raises(mv.TooLargeError, match="GB"):
        plan.sample(10**12)
