"""Recorded runs, against the written-out tensor and the full LP."""

import numpy as np
import pytest

import motviz as mv
from motviz.solvers.replay import Recording
from tests.truth import outer_sum

RNG = np.random.default_rng(5)
TABLE = RNG.random((3, 4, 3))
MARGINALS = [RNG.dirichlet(np.full(n, 3)) for n in TABLE.shape]


def problem(maximize=False, free=None):
    marginals = [None if i == free else w for i, w in enumerate(MARGINALS)]
    return mv.Problem(mv.DenseCost(TABLE), marginals, maximize)


def test_sinkhorns_frames_are_the_iterates_of_the_plain_loop():
    run, tensor = mv.record(problem(), "sinkhorn", eta=9, rising_eta=False), np.exp(-9 * TABLE)
    tensor *= np.exp(outer_sum([np.log(w) for w in MARGINALS]))
    for frame in run.frames[:12]:
        axis = frame.step.axis
        others = tuple({0, 1, 2} - {axis})
        before = tensor.sum(axis=others, keepdims=True)
        np.testing.assert_allclose(frame.step.marginal, before.ravel() / before.sum())
        tensor = tensor * MARGINALS[axis].reshape(before.shape) / before
        np.testing.assert_allclose(run.at(frame.iteration).plan.pair(0, 2), tensor.sum(axis=1))


@pytest.mark.parametrize("order", ["cyclic", "greedy", "random"])
def test_a_rising_eta_ends_at_the_same_plan(order):
    run = mv.record(problem(), "sinkhorn", eta=80, order=order)
    etas = [frame.step.eta for frame in run.frames]
    assert etas == sorted(etas)
    assert etas[0] < etas[-1] == 80
    assert run.result.status == "converged"
    expected = mv.solve(problem(), eta=80).plan.pair(0, 1)
    np.testing.assert_allclose(run.frames[-1].plan.pair(0, 1), expected, atol=1e-4)


@pytest.mark.parametrize("textbook", [True, False])
@pytest.mark.parametrize("method", ["sinkhorn", "colgen", "mwu", "ellipsoid", "lp"])
@pytest.mark.parametrize(("maximize", "free"), [(False, None), (True, 1)])
def test_every_frame_encloses_the_optimum(method, textbook, maximize, free):
    given = problem(maximize, free)
    optimum, sign = mv.solve(given, "lp").value, -1 if maximize else 1
    run = mv.record(given, method, textbook=textbook, max_iter=150)
    assert run.frames
    for frame in run.frames:
        assert sign * frame.bound - 1e-9 <= sign * optimum <= sign * frame.value + 1e-9
        assert frame.plan.marginal(0).sum() == pytest.approx(1)
    assert run.frames[-1].gap == pytest.approx(run.result.gap, abs=1e-9)


def test_the_tuples_that_come_and_go_lead_from_each_plan_to_the_next():
    flow = mv.euler_flow("fold", n=9, k=4)
    run = mv.record(flow, "colgen")
    assert run.result.status == "optimal"
    for before, frame in zip(run.frames, run.frames[1:], strict=False):
        old, gained, lost, new = (
            set(map(tuple, tuples.tolist()))
            for tuples in (
                before.plan.tuples,
                frame.step.gained,
                frame.step.lost,
                frame.plan.tuples,
            )
        )
        assert (old - lost) | gained == new
        listed = np.concatenate(frame.step.listed)
        assert new <= set(map(tuple, listed.tolist()))
        assert len(listed) == sum(map(len, before.step.listed)) + len(before.step.entering)
    assert run.frames[0].step.reduced_cost < -1e-3
    assert run.frames[-1].step.reduced_cost > -1e-9


def test_a_full_recording_keeps_its_ends():
    flow = mv.euler_flow("fold", n=20, k=4)
    whole = mv.record(flow, "sinkhorn", eta=300)
    small = mv.record(flow, "sinkhorn", eta=300, into=Recording(max_bytes=30_000))
    assert 2 < len(small.frames) <= 30_000 // (3 * 80 * 8) < len(whole.frames)
    assert [small.frames[i].iteration for i in (0, -1)] == [1, whole.frames[-1].iteration]
