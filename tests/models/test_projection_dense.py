"""Projections that have too many non-zeros to list."""

import pickle
import threading
from dataclasses import replace

import numpy as np
import pytest

import motviz as mv
from motviz.costs.lowrank import positive_part
from motviz.costs.lowrank.clipped_plan import ClippedPlan
from motviz.models.projection import Mixture
from motviz.solvers.frank_wolfe import tuning
from tests.models.test_projection import (
    check_promises,
    constraints,
    dense_projection,
    instance,
    written_out,
)


@pytest.fixture
def little_room(monkeypatch):
    """Makes a plan of more than 40 tuples too large to list."""
    monkeypatch.setattr(tuning, "DEFAULT_SUPPORT", 40)


def awkward(seed, sizes):
    case = instance(seed, sizes, rank=1 + seed % 3, corruptions=seed % 4)
    if seed % 2:
        case["marginals"][0][:2] = 0, case["marginals"][0][:2].sum()
    if seed % 3 == 0:
        case["marginals"][-1] = None
    return case


@pytest.mark.parametrize(
    "sizes", [[9], [40, 3], [300, 290], [2] * 17, [5, 1, 30, 2, 7, 20], [21, 20, 19, 22]]
)
def test_the_sums_agree_with_the_tensor_written_out(sizes):
    case, rng = instance(0, sizes, rank=3, corruptions=30), np.random.default_rng(0)
    tensor, k = written_out(**case), len(sizes)
    potentials = [rng.normal(-0.5 / k, 1, n) / tensor.size for n in sizes]
    potentials[0][1] = -np.inf
    truth = np.maximum(tensor + sum(np.ix_(*potentials)), 0)
    mixture = Mixture(case["factors"], case["weights"], case["sparse"])
    plan, offsets = mixture.clipped(np.concatenate(potentials)), mixture.cost.offsets
    assert plan.support_size == np.count_nonzero(truth)
    assert plan.squared_norm == pytest.approx((truth**2).sum(), rel=1e-12)
    assert np.abs(plan.to_dense() - truth).max() < 1e-15
    assert np.abs(plan.listed().to_dense() - truth).max() < 1e-15
    for i in range(k):
        marginal = np.einsum(truth, range(k), [i])
        assert plan.marginal(i) == pytest.approx(marginal, abs=1e-13)
        for j in range(i):
            pair, atom = np.einsum(truth, range(k), [i, j]), int(marginal.argmax())
            counts = plan.pair_counts[offsets[i] : offsets[i + 1], offsets[j] : offsets[j + 1]]
            assert np.abs(plan.pair(i, j) - pair).max() < 1e-13
            assert (counts == np.einsum(np.sign(truth), range(k), [i, j])).all()
            assert plan.given(i, atom)[j] == pytest.approx(pair[atom] / marginal[atom], abs=1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_without_a_support_limit_it_agrees_with_the_dense_program(seed, little_room):
    case = awkward(seed, [6, 7, 5, 4])
    result = mv.project(**case, max_support=None)
    tensor = written_out(**case)
    truth = dense_projection(tensor, case["marginals"])
    assert (result.status, type(result.plan)) == ("optimal", ClippedPlan)
    assert result.plan.to_dense() == pytest.approx(truth, abs=1e-9)
    least = ((truth - tensor) ** 2).sum()
    assert (result.value, result.bound) == pytest.approx((least, least), abs=1e-12)
    assert (truth - tensor - sum(np.ix_(*result.potentials))).min() > -1e-9
    check_promises(replace(result, plan=result.plan.listed()), case)
    mv.verify(result)


@pytest.mark.parametrize("seed", range(8))
def test_the_conditions_of_optimality_hold_at_uneven_scales(seed, little_room):
    case, rng = instance(seed, [12, 13, 11, 3], corruptions=5), np.random.default_rng(seed)
    case["weights"] *= 10.0 ** (seed % 4 - 2)
    case["marginals"] = [rng.dirichlet(np.full(len(f), 0.2)) for f in case["factors"]]
    result = mv.project(**case, max_support=None)
    tensor, plan = written_out(**case), result.plan.to_dense()
    matrix, totals = constraints(tensor.shape, case["marginals"])
    assert result.status in ("optimal", "converged")
    assert matrix @ plan.ravel() == pytest.approx(totals, abs=1e-10)
    assert np.abs(plan - np.maximum(tensor + sum(np.ix_(*result.potentials)), 0)).max() < 1e-10


@pytest.mark.parametrize("seed", range(4))
def test_at_the_support_limit_the_bound_is_the_optimum(seed):
    case = awkward(seed, [9, 10, 11])
    result = mv.project(**case, max_support=60)
    truth = check_promises(result, case)[1]
    assert (result.status, type(result.plan)) == ("support_limit", mv.SparsePlan)
    assert result.bound == pytest.approx(((truth - written_out(**case)) ** 2).sum(), abs=1e-12)
    mv.verify(result)


def test_a_projection_that_just_fits_is_found_and_listed():
    case = instance(1, [9, 10, 11])
    needed = np.count_nonzero(dense_projection(written_out(**case), case["marginals"]) > 1e-11)
    result = mv.project(**case, max_support=needed)
    check_promises(result, case)
    assert (result.status, result.plan.support_size) == ("optimal", needed)
    mv.verify(result)


def test_a_tensor_too_large_to_sum_keeps_the_usual_limit(little_room, monkeypatch):
    monkeypatch.setattr(positive_part, "MAX_TUPLES", 100)
    result = mv.project(**instance(1, [9, 10, 11]), max_support=None)
    assert result.status == "support_limit"
    assert result.plan.support_size <= 40


def test_a_cancel_during_the_dual_leaves_a_true_answer(little_room, monkeypatch):
    case, cancel, clipped = instance(1, [9, 10, 11]), threading.Event(), Mixture.clipped
    monkeypatch.setattr(Mixture, "clipped", lambda *given: cancel.set() or clipped(*given))
    result = mv.project(**case, max_support=None, cancel=cancel)
    assert result.status == "cancelled"
    check_promises(result, case)


def test_draws_follow_the_plan(little_room):
    plan = mv.project(**awkward(7, [5, 4, 3, 4]), max_support=None).plan
    shares, draws = np.zeros(plan.sizes), plan.sample(100_000)
    np.add.at(shares, tuple(draws.T), 1e-5)
    assert (np.abs(shares - plan.to_dense()) <= 6 * np.sqrt(plan.to_dense() / 1e5) + 2e-5).all()
    assert len(np.unique(draws[:200, 0])) == 4
    assert plan.sample(0).shape == (0, 4)


def test_it_is_saved_and_pickled(little_room, tmp_path):
    result = mv.project(**awkward(3, [6, 7, 5, 4]), max_support=None)
    mv.save(result, tmp_path / "dense.motviz")
    for copy in (mv.load(tmp_path / "dense.motviz"), pickle.loads(pickle.dumps(result))):
        assert copy.plan.pair(0, 3) == pytest.approx(result.plan.pair(0, 3), abs=1e-15)
        mv.verify(copy)


def test_false_claims_are_caught(little_room):
    result = mv.project(**awkward(3, [6, 7, 5, 4]), max_support=None)
    flat, dual = result.certificate
    shifted = Mixture.of(result.problem).clipped(dual + 1e-5)
    for change, words in [
        ({"value": 0.99 * result.value}, "squared distance"),
        ({"plan": shifted}, "misses marginal"),
        ({"certificate": [flat, 0.9 * dual]}, "prove only"),
        ({"certificate": [flat, dual + 1e-5]}, "free marginal"),
        ({"certificate": [flat, np.append(dual[:3], [-np.inf, *dual[4:]])]}, "rule out"),
        ({"certificate": [flat, dual[1:]]}, "do not fit"),
    ]:
        with pytest.raises(mv.ProofError, match=words):
            mv.verify(replace(result, **change))
