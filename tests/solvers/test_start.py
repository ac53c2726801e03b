"""A start changes the route, and never the answer."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import motviz as mv
from tests.structures import STRUCTURES, dense, graphical, random_marginals, uneven_flow

EARLIER = "a start from an earlier answer"


def nudged(marginals, size, seed=0):
    rng = np.random.default_rng(seed)
    moved = [w if w is None else w * np.exp(size * rng.normal(size=len(w))) for w in marginals]
    return [w if w is None else w / w.sum() for w in moved]


def with_noisy_tables(problem, size):
    rng = np.random.default_rng(1)
    tables = {s: t * (1 + size * rng.normal(size=t.shape)) for s, t in problem.cost.factors.items()}
    return mv.Problem(mv.GraphicalCost(problem.sizes, tables), problem.marginals)


def assert_encloses(result, optimum):
    mv.verify(result)
    low, high = sorted([result.bound, result.value])
    assert low - 1e-8 <= optimum <= high + 1e-8


@pytest.mark.parametrize("name", STRUCTURES)
def test_every_structure_and_method_from_a_near_and_a_far_answer(name):
    case = STRUCTURES[name](np.random.default_rng(1))
    methods = [m for m in ("auto", "colgen", "sinkhorn") if not mv.why_not(case.problem, m)]
    for size, earlier_method in (0.01, methods[0]), (0.01, methods[-1]), (2.0, methods[0]):
        other = dataclasses.replace(case, marginals=nudged(case.marginals, size))
        start = mv.solve(other.problem, earlier_method)
        for method in methods:
            result = mv.solve(case.problem, method, start=start)
            assert_encloses(result, case.optimum)
            assert result.status in ("optimal", "converged")


@pytest.mark.parametrize("change", ["marginals", "cost"])
@pytest.mark.parametrize("free", [None, 3])
def test_a_flow_uses_a_near_answer(change, free):
    before = uneven_flow(30, 5, free)
    after = with_noisy_tables(before, 0.002)
    if change == "marginals":
        after = mv.Problem(before.cost, nudged(before.marginals, 0.01))
    cold, warm = mv.solve(after), mv.solve(after, start=mv.solve(before))
    assert warm.route.startswith(EARLIER)
    assert (warm.status, warm.value) == ("optimal", pytest.approx(cold.value, abs=1e-11))
    assert warm.plan.support_size <= sum(after.sizes)
    mv.verify(warm)

    cold, warm = (mv.solve(after, eta=1000, start=s) for s in (None, mv.solve(before, eta=1000)))
    assert warm.route.startswith(EARLIER)
    assert warm.iterations < cold.iterations
    assert np.abs(warm.plan.pair(0, 2) - cold.plan.pair(0, 2)).sum() < 1e-4


def test_its_own_answer_takes_no_round_and_an_unrelated_one_is_ignored():
    problem = mv.euler_flow("fold", n=25, k=5)
    cold = mv.solve(problem)
    again = mv.solve(problem, start=cold)
    assert (again.status, again.iterations) == ("optimal", 0)
    other = mv.euler_flow("flip", n=25, k=5)
    for more in ({}, {"eta": 2000}):
        ignored = mv.solve(problem, start=mv.solve(other, **more), **more)
        cold = mv.solve(problem, **more)
        assert (ignored.route, ignored.iterations) == (cold.route, cold.iterations)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 10**6),
    factor=st.sampled_from([1.0, -1.0, 1e12, 1e300, np.nan]),
    method=st.sampled_from(["colgen", "sinkhorn"]),
    maximize=st.booleans(),
)
def test_wrong_potentials_and_newly_forbidden_or_empty_atoms(seed, factor, method, maximize):
    rng = np.random.default_rng(seed)
    case = graphical(rng, (6, 5, 6, 5), [(0, 1), (1, 2), (2, 3), (3, 0)])
    start = mv.solve(dataclasses.replace(case, maximize=maximize).problem, "colgen")
    start = dataclasses.replace(start, potentials=[factor * p for p in start.potentials])
    tensor, weights = case.tensor.copy(), case.marginals[1].copy()
    tensor[tuple(start.plan.tuples[start.plan.weights.argmin()])] = np.inf
    weights[weights.argmin()] = 0.0
    marginals = [case.marginals[0], weights / weights.sum(), *case.marginals[2:]]
    changed = dense(tensor, marginals, maximize=maximize)
    result = mv.solve(changed.problem, method, start=start)
    assert_encloses(result, changed.optimum)
    assert result.status in ("optimal", "converged")


def test_a_problem_in_parts_and_a_saved_start(tmp_path):
    rng = np.random.default_rng(0)
    loops = [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3)]
    cost = mv.GraphicalCost([12] * 6, {scope: rng.random((12, 12)) for scope in loops})
    marginals = random_marginals(rng, cost.sizes)
    mv.save(mv.solve(mv.Problem(cost, marginals), "colgen"), tmp_path / "start.motviz")
    after = mv.Problem(cost, nudged(marginals, 0.003))
    warm = mv.solve(after, "colgen", start=mv.load(tmp_path / "start.motviz"))
    assert EARLIER in warm.route
    assert warm.value == pytest.approx(mv.solve(after).value, abs=1e-11)


def test_a_start_of_another_kind_or_size_is_refused():
    problem = mv.euler_flow("flip", n=5, k=3)
    with pytest.raises(mv.InputError, match="Result of an earlier solve, not SparsePlan"):
        mv.solve(problem, start=mv.solve(problem).plan)
    with pytest.raises(mv.InputError, match="atoms"):
        mv.solve(problem, start=mv.solve(mv.euler_flow("flip", n=6, k=3)))


@pytest.mark.parametrize("factor", [1e-100, 1e100])
@pytest.mark.parametrize("method", ["colgen", "sinkhorn"])
def test_sinkhorn_from_a_cost_in_other_units(factor, method):
    rng = np.random.default_rng(0)
    tensor, marginals = rng.random((5, 5, 5)), [*random_marginals(rng, (5, 5)), None]
    start = mv.solve(dense(factor * tensor, marginals, maximize=True).problem, method)
    problem = dense(tensor, marginals, maximize=True).problem
    cold, warm = (mv.solve(problem, eta=100, start=s) for s in (None, start))
    assert (warm.status, warm.value) == ("converged", pytest.approx(cold.value, abs=1e-5))


def test_the_network_simplex_method_ignores_a_start_with_very_different_weights():
    rng = np.random.default_rng(0)
    case = dense(rng.random((200, 200)), list(rng.dirichlet(np.full(200, 5), 2)))
    near, far = (mv.Problem(case.cost, nudged(case.marginals, size)) for size in (0.01, 1.0))
    assert "earlier" in mv.solve(case.problem, start=mv.solve(near)).route
    assert "earlier" not in mv.solve(case.problem, start=mv.solve(far)).route
