"""The dependence curve, against scaling the written-out tensor with a root search on eta."""

import threading

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.special import rel_entr

import motviz as mv
from motviz.core import ProductPlan
from motviz.core.oracles import normalized
from motviz.solvers.dependence import default_budgets, dependence_points
from motviz.solvers.dependence.mixture import MixedPlan
from tests import structures
from tests.random_cases import random_case

COIN = [0.5, 0.5]


def product(marginals):
    return np.prod(np.meshgrid(*marginals, indexing="ij"), axis=0)


def written_out(plan):
    """Every tuple's probability."""
    if isinstance(plan, MixedPlan):
        return (1 - plan.share) * written_out(plan.first) + plan.share * written_out(plan.second)
    if isinstance(plan, ProductPlan):
        return product(plan.factors)
    joint = np.zeros(plan.sizes)
    if isinstance(plan, mv.SparsePlan):
        np.add.at(joint, tuple(plan.tuples.T), plan.weights)
        return joint
    gibbs = plan._gibbs
    for index in np.ndindex(plan.sizes[:-1]):
        saved = [gibbs.pin(axis, atom) for axis, atom in enumerate(index)]
        joint[index] = gibbs.log_marginal(len(index))
        for axis, scaling in enumerate(saved):
            gibbs.rescale(axis, scaling)
    rest = 0 if plan.remainder is None else (1 - plan.mass) * written_out(plan.remainder)
    return plan.mass * normalized(joint) + rest


def by_scaling(tensor, marginals, budget):
    independent, axes = product(marginals), range(tensor.ndim)

    def plan(log_eta):
        logs = np.log(independent) - np.exp(log_eta) * tensor
        for _ in range(500):
            before = logs
            for axis, weights in enumerate(marginals):
                others = tuple(other for other in axes if other != axis)
                logs = logs - np.log(np.exp(logs).sum(others, keepdims=True))
                logs += np.expand_dims(np.log(weights), others)
            if np.abs(logs - before).max() < 1e-13:
                break
        return np.exp(logs)

    log_eta = 0.0
    while rel_entr(plan(log_eta), independent).sum() < budget:
        log_eta += 0.5
    root = brentq(lambda at: rel_entr(plan(at), independent).sum() - budget, -12, log_eta)
    return float((plan(root) * tensor).sum())


def keeps_its_promises(point, tensor, marginals):
    joint = written_out(point.plan)
    for axis, weights in enumerate(marginals):
        assert np.moveaxis(joint, axis, 0).reshape(len(weights), -1).sum(1) == pytest.approx(
            weights, abs=1e-9
        )
    assert rel_entr(joint, product(marginals)).sum() <= point.budget + 1e-13
    return joint[joint > 0] @ tensor[joint > 0]


def test_the_complete_graph_on_four_nodes():
    problem = mv.network_reliability(nx.complete_graph(4), up=0.9, case="worst")
    curve = mv.dependence_curve(problem, budgets=[0.05, np.inf, 0, 0.01, 0.05, 1.9])
    expected = [0.9655124099, 0.8, 0.995814, 0.9844978749, 0.9655124099, 0.8]
    assert list(curve.columns[:3]) == ["budget", "value", "bound"]
    assert curve.budget.tolist() == [0.05, np.inf, 0, 0.01, 0.05, 1.9]
    assert curve.value.tolist() == pytest.approx(expected, abs=2e-9)
    assert curve.bound.tolist() == pytest.approx(expected, abs=2e-9)


def rounded_sum(rng):
    values = [rng.normal(size=4) for _ in range(4)]
    marginals = structures.random_marginals(rng, [4] * 4)
    return structures.of_a_sum(values, np.square, marginals, most_arrows=300)


def signed_lattice(rng):
    factors = [rng.normal(size=(3, 2)) for _ in range(3)]
    marginals = structures.random_marginals(rng, [3] * 3)
    return structures.low_rank(factors, {(0, 1, 2): -1.0}, marginals, "grid")


EXACT = ["dense", "cycle", "low rank", "two products", "sum", "set", "network", "ising"]
CASES = {name: structures.STRUCTURES[name] for name in [*EXACT, "product on a grid", "SMIN value"]}
CASES |= {"rounded sum": rounded_sum, "signed lattice": signed_lattice}
ONLY_MINIMISED = ("set", "SMIN value")


@pytest.mark.parametrize("name", CASES)
def test_every_structure_encloses_the_true_curve(name):
    case = CASES[name](np.random.default_rng(1))
    for sign in (1,) if name in ONLY_MINIMISED else (1, -1):
        problem = mv.Problem(case.cost, case.marginals, maximize=sign < 0)
        start, point = dependence_points(problem, [0.02, 0])
        truth = by_scaling(sign * case.tensor, case.marginals, 0.02)
        assert sign * point.bound - 1e-11 <= truth <= sign * point.value + 1e-11
        for each in (start, point):
            cost = keeps_its_promises(each, case.tensor, case.marginals)
            assert sign * cost <= sign * each.value + 1e-10
            if name not in ("rounded sum", "SMIN value"):
                assert cost == pytest.approx(each.value, abs=1e-10)
        if name in EXACT:
            assert point.value == pytest.approx(point.bound, abs=1e-8)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from([1e-9, 1.0, 1e9]))
def test_random_curves_are_feasible_monotone_and_tight(seed, scale):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 4, rng.integers(1, 5))
    marginals = structures.random_marginals(rng, sizes)
    if sizes[0] > 1:
        marginals[0][0] = rng.choice([0, 1e-300, 1e-12])
        marginals[0] /= marginals[0].sum()
    tensor = scale * (rng.integers(-2, 3, sizes) if seed % 2 else rng.normal(size=sizes))
    problem = mv.Problem(mv.DenseCost(tensor), marginals)
    points = list(dependence_points(problem, [0, 1e-6, 0.01, 0.2, 0.6, 1.2, np.inf]))
    for point in points:
        cost = keeps_its_promises(point, tensor, marginals)
        assert cost == pytest.approx(point.value, abs=1e-9 * scale)
        assert 0 <= point.value - point.bound <= 1e-7 * scale
    assert (np.diff([point[1:3] for point in points], axis=0) <= 1e-15 * scale).all()
    assert points[-1].value == pytest.approx(mv.solve(problem).value, abs=1e-9 * scale)


@pytest.mark.parametrize("budget", [1e-7, 1e-5, 1e-4])
def test_five_nines_keep_their_digits(budget):
    """Two parallel links are down together with some chance, which fixes the whole coupling."""
    down = 1e-5
    problem = mv.network_reliability(nx.MultiGraph([(0, 1), (0, 1)]), up=1 - down)

    def divergence(both):
        extra = (both - down**2) / (1 - down) ** 2
        rare = rel_entr(both, down**2) + 2 * rel_entr(down - both, down * (1 - down))
        return rare + (1 - down) ** 2 * (1 + extra) * np.log1p(extra)

    truth = brentq(lambda both: divergence(both) - budget, down**2, down, xtol=1e-22)
    (point,) = dependence_points(problem, [budget])
    assert [1 - point.value, 1 - point.bound] == pytest.approx([truth] * 2, rel=1e-6)


def test_forbidden_tuples_take_a_least_budget():
    tensor = np.array([[np.inf, 1.0, 3.0], [2.0, 0.0, 1.0], [0.0, 4.0, 1.0]])
    marginals = [np.full(3, 1 / 3)] * 2
    problem = mv.Problem(mv.DenseCost(tensor), marginals)
    none, little, enough = dependence_points(problem, [0, 0.01, 0.4])
    assert none.value == none.bound == little.value == little.bound == np.inf
    assert keeps_its_promises(enough, tensor, marginals) == pytest.approx(enough.bound, abs=1e-7)
    with pytest.raises(mv.InfeasibleError):
        mv.dependence_curve(mv.Problem(mv.DenseCost([[np.inf] * 2, [0, 0]]), [COIN] * 2), [1])


def test_a_soft_min_that_cannot_reach_the_optimum_keeps_its_budgets():
    case = random_case("rounded sums", 6)
    for point in dependence_points(case.problem):
        keeps_its_promises(point, case.tensor, case.problem.marginals)


def test_default_budgets_span_the_way_to_the_optimum():
    problem = mv.network_reliability(nx.grid_2d_graph(3, 3), up=0.9999)
    budgets, curve = default_budgets(problem), mv.dependence_curve(problem)
    assert curve.budget.tolist() == budgets == sorted(set(budgets))
    shares = (curve.value[0] - curve.value) / (curve.value[0] - mv.solve(problem).value)
    assert (len(budgets), budgets[0]) == (12, 0)
    assert shares[1] < 0.05 < 0.9 < shares[11] <= 1
    constant = mv.Problem(mv.DenseCost(np.ones((2, 2))), [COIN] * 2)
    assert mv.dependence_curve(constant).value.tolist() == pytest.approx([1] * 12)


def test_a_stop_leaves_true_answers():
    case = structures.STRUCTURES["dense"](np.random.default_rng(0))
    problem, cancel = mv.Problem(case.cost, case.marginals), threading.Event()
    truths = mv.dependence_curve(problem, [0.1, 0.3]).value
    points = dependence_points(problem, [0.1, 0.3], cancel=cancel)
    first = next(points)
    cancel.set()
    stopped = [first, *points, *dependence_points(problem, [0.1, 0.3], time_limit=0)]
    for point, truth in zip(stopped, [*truths, *truths], strict=True):
        assert point.bound - 1e-8 <= truth <= point.value + 1e-8
        cost = keeps_its_promises(point, case.tensor, case.marginals)
        assert cost == pytest.approx(point.value)
    assert stopped[1].value - stopped[1].bound > 1e-3


def test_a_mixed_plan_is_an_ordinary_plan():
    apart = mv.SparsePlan((2, 2), np.array([[0, 1], [1, 0]]), np.array(COIN))
    plan = MixedPlan(ProductPlan([np.array(COIN)] * 2), apart, 0.6)
    assert plan.pair(0, 1) == pytest.approx(np.array([[0.1, 0.4], [0.4, 0.1]]))
    assert plan.given(0, 0)[1] == pytest.approx([0.2, 0.8])
    assert (plan.sample(4000).sum(axis=1) == 1).mean() == pytest.approx(0.8, abs=0.03)
    assert (plan.marginal(1).tolist(), plan.support_size) == (COIN, 4)


@pytest.mark.parametrize("budgets", [[-0.1], [np.nan], [], [[0.1]], ["much"], [None]])
def test_bad_budgets_are_refused(budgets):
    with pytest.raises(mv.InputError, match="budget"):
        dependence_points(mv.Problem(mv.DenseCost(np.eye(2)), [COIN] * 2), budgets)


def test_free_marginals_and_costs_without_a_soft_min_are_refused():
    with pytest.raises(mv.InputError, match="Marginal 1 is free"):
        mv.dependence_curve(mv.Problem(mv.DenseCost(np.eye(2)), [COIN, None]))
    case = structures.listed_set(np.eye(2, dtype=bool), [COIN] * 2, soft=False)
    with pytest.raises(mv.UnsupportedError, match="needs the cost's soft-min"):
        mv.dependence_curve(mv.Problem(case.cost, case.marginals), [0.1])
