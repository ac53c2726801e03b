from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest

import motviz as mv
from motviz._numerics.highs import configure, new_highs

FLOW = mv.euler_flow("fold", n=21, k=5)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"method": "simplex"}, "auto, colgen"),
        ({"tol": -1}, "tol"),
        ({"tol": float("nan")}, "tol"),
        ({"eta": 0}, "eta"),
        ({"max_iter": 1.5}, "max_iter"),
        ({"order": "best"}, "cyclic"),
        ({"method": "lp", "eta": 5}, "setting of sinkhorn"),
        ({"callback": 3}, "callback"),
    ],
)
def test_bad_settings(settings, cause):
    with pytest.raises(mv.InputError, match=cause):
        mv.solve(FLOW, **settings)


def test_a_refusal_gives_size_limit_and_alternatives():
    problem = mv.euler_flow(n=51, k=6)
    with pytest.raises(mv.TooLargeError, match=r"1\.8e10 variables.*2,000,000.*colgen") as error:
        mv.solve(problem, "lp")
    assert mv.why_not(problem, "lp") == str(error.value)
    assert mv.why_not(problem, "auto") is None


def raise_stop(snapshot):
    if snapshot.iteration:
        raise StopIteration


@pytest.mark.parametrize("method", ["colgen", "sinkhorn"])
@pytest.mark.parametrize("callback", [lambda snapshot: snapshot.iteration > 0, raise_stop])
def test_a_callback_cancels(method, callback):
    result = mv.solve(FLOW, method, callback=callback)
    assert (result.status, result.iterations) == ("cancelled", 1)
    for i in range(5):
        np.testing.assert_allclose(result.plan.marginal(i), 1 / 21, atol=1e-12)


def test_colgen_stops_at_a_tolerance_on_a_vertex():
    result = mv.solve(mv.euler_flow("fold", n=40, k=6), tol=2e-3)
    assert result.status == "converged"
    assert 0 < result.gap <= 2e-3
    assert len(result.plan.weights) <= 40 * 6 - 5


def test_threads_share_a_problem():
    with ThreadPoolExecutor(4) as pool:
        values = list(pool.map(lambda m: mv.solve(FLOW, m).value, ["colgen", "sinkhorn"] * 2))
    assert values == [mv.solve(FLOW, method).value for method in ["colgen", "sinkhorn"] * 2]


def test_the_interior_point_route_of_the_full_lp():
    problem = mv.euler_flow("fold", n=8, k=5)
    assert mv.solve(problem, "lp").value == pytest.approx(mv.solve(problem).value, abs=1e-12)


def test_textbook_never_takes_the_direct_solution():
    problem = mv.network_reliability(nx.cycle_graph(6), up=0.9)
    assert mv.solve(problem).method == "direct"
    result = mv.solve(problem, textbook=True)
    assert (result.method, result.value) == ("colgen", pytest.approx(0.7))
    assert result.iterations > 1


def test_an_option_that_highs_rejects_is_an_error():
    with pytest.raises(RuntimeError, match="rejects solver = 'none such'"):
        configure(new_highs(), solver="none such")


def test_a_light_atom_with_a_large_cost_counts_in_the_bound():
    cost = mv.LowRankCost([[3.7, 0.5, -1.4]])
    problem = mv.Problem(cost, [[1e-12, 1e-6, 1 - 1e-6 - 1e-12]])
    result = mv.solve(problem, textbook=True)
    assert result.status == "optimal"
    assert result.bound == pytest.approx(problem.marginals[0] @ [3.7, 0.5, -1.4], abs=1e-13)
