"""The textbook generators, run by themselves."""

from itertools import islice

import networkx as nx
import numpy as np
import pytest

import motviz as mv
from motviz.solvers import estimate
from motviz.solvers.colgen.textbook import column_generation
from motviz.solvers.common.form import StandardForm
from motviz.solvers.common.pool import Pool
from motviz.solvers.mwu.textbook import multiplicative_weights
from motviz.solvers.sinkhorn.textbook import scale_down, sinkhorn
from tests.structures import STRUCTURES
from tests.truth import outer_sum


@pytest.fixture
def case():
    return STRUCTURES["cycle"](np.random.default_rng(2))


@pytest.mark.parametrize("order", ["cyclic", "greedy", "random"])
def test_sinkhorn_scales_the_written_out_tensor(case, order):
    tensor, gibbs = np.exp(-2 * case.tensor), case.cost.gibbs(2.0)
    for step in islice(sinkhorn(gibbs, case.marginals, order), 12):
        marginal = tensor.sum(tuple(set(range(5)) - {step.axis}), keepdims=True)
        np.testing.assert_allclose(step.marginal, marginal.ravel() / marginal.sum())
        tensor *= case.marginals[step.axis].reshape(marginal.shape) / marginal
        scaled = outer_sum(case.cost.split(step.log_scalings)) - 2 * case.tensor
        np.testing.assert_allclose(np.exp(scaled) / np.exp(scaled).sum(), tensor)
    mass = scale_down(gibbs, case.marginals)
    assert 0 < mass < 1
    assert (mass * gibbs.marginals() <= np.concatenate(case.marginals) + 1e-12).all()


@pytest.mark.parametrize("structure", ["cycle", "network", "AMIN value"])
def test_column_generation_ends_at_the_optimum(structure):
    case = STRUCTURES[structure](np.random.default_rng(2))
    steps = list(column_generation(StandardForm(case.cost, case.marginals)))
    values = [step.weights @ case.tensor[tuple(step.tuples.T)] for step in steps]
    assert (np.diff(values) <= 1e-12).all()
    assert values[-1] == pytest.approx(case.optimum, abs=1e-9)


@pytest.mark.parametrize("offset", [0.05, -0.2])
def test_multiplicative_weights_reach_lambda_or_refute_it(offset):
    tensor, marginals = np.random.default_rng(0).random((3, 3, 3)), [np.full(3, 1 / 3)] * 3
    form = StandardForm(mv.DenseCost(tensor), marginals)
    optimum = mv.solve(mv.Problem(form.cost, marginals), "lp").value
    capacity, plan = np.append(form.mass, 1 + optimum + offset), Pool(form)
    *_, last = multiplicative_weights(form, plan, capacity, 0.05, low=0.0, width=1.0)
    assert (last.added > 0) == (offset > 0)
    if offset > 0:
        shares = plan.weights / plan.weights.sum()
        assert shares @ plan.costs <= optimum + offset + 0.1
        assert np.bincount(plan.rows.ravel(), shares.repeat(3)).max() <= 1.1 / 3


@pytest.mark.parametrize(
    ("problem", "settings", "route"),
    [
        (mv.euler_flow("fold", n=5, k=14), {}, "compact LP"),
        (mv.euler_flow("fold", n=9, k=4), {}, "compact LP"),
        (mv.euler_flow("fold", n=19, k=4), {}, "column generation with an interior-point master"),
        (mv.euler_flow("fold", n=9, k=4), {"textbook": True}, "textbook column generation"),
        (mv.euler_flow("fold", n=9, k=4), {"eta": 9}, "accelerated Sinkhorn"),
        (mv.euler_flow("fold", n=9, k=4), {"time_limit": 0}, "north-west corner rule"),
        (mv.Problem(mv.DenseCost(np.eye(2)), [[0.5, 0.5]] * 2), {}, "network simplex"),
        (mv.network_reliability(nx.cycle_graph(5)), {}, "packing of cuts"),
    ],
)
def test_the_route_says_what_ran(problem, settings, route):
    assert mv.solve(problem, **settings).route == route


def test_the_estimate_orders_work_and_refuses_as_solve_does():
    small, large = (mv.euler_flow("fold", n=n, k=6) for n in (20, 200))
    assert (
        estimate(small).seconds < estimate(small, textbook=True).seconds < estimate(large).seconds
    )
    with pytest.raises(mv.TooLargeError, match="full LP"):
        estimate(large, "lp")


def test_the_estimate_of_sinkhorn_grows_with_its_sharpness_in_any_unit():
    table, marginals = np.random.default_rng(0).random((6, 6, 6)), [np.full(6, 1 / 6)] * 3

    def seconds(unit, **settings):
        problem = mv.Problem(mv.DenseCost(unit * table), marginals)
        return estimate(problem, "sinkhorn", **settings).seconds

    assert seconds(1, eta=10) < seconds(1) < seconds(1, eta=1e5) <= seconds(1, tol=0)
    assert seconds(1, tol=0.1) < seconds(1, tol=1e-5)
    assert seconds(1e6, eta=1e-2) == pytest.approx(seconds(1, eta=1e4))
    assert seconds(0, tol=0) < seconds(1)
