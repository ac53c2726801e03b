"""`check_cost` passes every structure, and catches each kind of wrong oracle."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import motviz as mv
from motviz.core.oracles import Minimum
from motviz.core.shortcuts import Hint
from tests.random_cases import BUILDERS, random_case
from tests.soak import check_methods
from tests.structures import STRUCTURES
from tests.truth import outer_sum

TENSOR = np.random.default_rng(0).random((3, 4, 2))
QUICK = [name for name in BUILDERS if name != "polynomial"]


@pytest.mark.parametrize("structure", STRUCTURES)
def test_the_common_structures_pass(structure):
    mv.check_cost(STRUCTURES[structure](np.random.default_rng(7)).cost)


def test_the_polynomial_kernel_passes():
    mv.check_cost(mv.LowRankCost([[1, 2], [0.5, -1]], {(0, 1): 1}, "polynomial"), trials=3)


@pytest.mark.parametrize("structure", QUICK)
@settings(max_examples=12)
@given(seed=st.integers(0, 10**6))
def test_random_costs_pass_and_are_solved(structure, seed):
    case = random_case(structure, seed)
    mv.check_cost(case.cost, trials=6, seed=seed)
    check_methods(case, seed)


@pytest.mark.parametrize("method", ["auto", "colgen", "ellipsoid", "lp"])
def test_no_cut_holds_a_self_loop(method):
    graph = nx.MultiGraph([(3, 0), (3, 0), (3, 3), (3, 3), (0, 2), (0, 2), (0, 0), (2, 2)])
    problem = mv.network_reliability(graph, up=[0.2, 0.5, 0, 1, 0.2, 0.99, 0, 1])
    mv.check_cost(problem.cost)
    result = mv.solve(problem, method)
    assert (result.value, result.bound) == pytest.approx((0.49, 0.49), abs=1e-10)


def tampered(**methods):
    return type("Mine", (mv.DenseCost,), methods)(TENSOR)


def with_oracle(maker, name, change):
    """A dense cost, one method of whose oracle passes its answer through `change`."""

    def make(self, *arguments):
        oracle = getattr(mv.DenseCost, maker)(self, *arguments)
        honest = getattr(oracle, name)
        setattr(oracle, name, lambda *question: change(honest(*question)))
        return oracle

    return tampered(**{maker: make})


def guess(**claims):
    hint = Hint(np.ones(9), np.zeros((2, 3), dtype=int), np.full(2, 0.5), **claims)
    return lambda self, marginals, interrupted: hint


WRONG = {
    "MIN gives": with_oracle("minimizer", "argmin", lambda m: Minimum(m.lower + 1e-5, m.atoms)),
    "but its tuple": with_oracle("minimizer", "argmin", lambda m: Minimum(m.lower, 0 * m.atoms)),
    "one atom of each": with_oracle("minimizer", "columns", lambda rows: rows + 1),
    "best_through": with_oracle("minimizer", "best_through", lambda rows: rows[:1]),
    "tighten": with_oracle("minimizer", "tighten", lambda potentials: potentials + 1e-3),
    "SMIN's marginal": with_oracle("gibbs", "log_marginal", lambda marginal: 1.001 * marginal),
    "mean_cost": with_oracle("gibbs", "mean_cost", lambda mean: mean + 1e-5),
    "pair": with_oracle("gibbs", "pair", lambda pair: pair[::-1]),
    "400 draws": with_oracle("gibbs", "sample", lambda draws: 0 * draws),
    "bounds": tampered(bounds=lambda self: (0.5, 1.0)),
    "negated": tampered(negated=lambda self: self),
    "product_mean": tampered(product_mean=lambda self, factors: TENSOR.mean()),
    "overpay": tampered(warm_start=guess(proven=True)),
    "dependent": tampered(warm_start=guess(vertex=True)),
    "solve_directly": tampered(solve_directly=guess()),
    "sum of parts": tampered(parts=[(np.arange(3), mv.DenseCost(2 * TENSOR))]),
    r"OracleCost: MIN gives .* for the potentials": mv.OracleCost(
        TENSOR.shape,
        (0, 1),
        min_value=lambda p: (TENSOR - outer_sum(p))[1:].min(),
        evaluate=lambda j: TENSOR[tuple(j)],
    ),
    "SetCost: MIN": mv.SetCost([2, 2], lambda j: j[0] == j[1], lambda weights: [0, 0]),
}


@pytest.mark.parametrize("complaint", WRONG)
def test_a_disagreement_is_named(complaint):
    with pytest.raises(mv.OracleError, match=complaint):
        mv.check_cost(WRONG[complaint])


def test_refusals():
    with pytest.raises(mv.TooLargeError, match="100,000"):
        mv.check_cost(mv.euler_flow().cost)
    with pytest.raises(mv.InputError, match="ndarray"):
        mv.check_cost(TENSOR)
