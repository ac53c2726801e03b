"""The one step in which "auto" solves a tiny problem, against the full LP of SciPy."""

import numpy as np
import pytest

import motviz as mv
from motviz.costs.graphical import compact
from tests.structures import graphical
from tests.truth import check_promises
from tests.variants import check_vertex

GRAPHS = {
    "cycle": [(0, 1), (1, 2), (2, 3), (3, 4), (0, 4)],
    "star": [(0, 4), (1, 4), (2, 4), (3, 4), (4,)],
    "parts": [(0, 1, 2), (3, 4), ()],
    "lone marginals": [(1, 3), (0,)],
    "dense": [(0, 1, 2, 3, 4)],
}


def flow():
    return mv.euler_flow("fold", n=7, k=4)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("graph", GRAPHS)
def test_one_step_gives_a_proven_vertex(graph, seed):
    rng = np.random.default_rng(seed)
    case = graphical(rng, (3, 4, 2, 4, 3), GRAPHS[graph])
    case.maximize = bool(seed % 2)
    if seed < 2:  # degenerate
        case.marginals = [np.full(n, 1 / n) for n in case.tensor.shape]
    for axis in rng.permutation(5)[: seed % 3]:
        case.marginals[axis] = None
    result = mv.solve(case.problem)
    assert result.route.removesuffix(", link by link") in ("compact LP", "network simplex")
    assert (result.status, result.iterations, result.oracle_calls) == ("optimal", 0, 1)
    check_promises(case, result)
    check_vertex(case, result.plan)


@pytest.mark.parametrize("settings", [{"method": "colgen"}, {"max_iter": 100}, {"textbook": True}])
def test_rounds_remain_for_whoever_asks(settings):
    result = mv.solve(flow(), **settings)
    assert "column generation" in result.route
    assert result.iterations > 0
    assert result.value == pytest.approx(mv.solve(flow()).value, abs=1e-12)


def test_a_recording_has_rounds():
    assert "column generation" in mv.record(flow(), textbook=False).result.route


@pytest.mark.parametrize("spoilt", ["potentials", "tuples"])
def test_a_wrong_answer_is_not_believed(monkeypatch, spoilt):
    optimum, honest = mv.solve(flow(), "lp").value, compact.solve_compact

    def wrong(*arguments):
        hint = honest(*arguments)
        if spoilt == "tuples":
            return hint._replace(tuples=np.add(hint.tuples, [0, 3, 0, 0]) % 7)
        return hint._replace(potentials=hint.potentials + np.arange(28) % 3)

    monkeypatch.setattr(compact, "solve_compact", wrong)
    result = mv.solve(flow())
    assert result.route.startswith("compact LP, then column generation")
    assert result.status == "optimal"
    assert (result.value, result.bound) == pytest.approx((optimum, optimum), abs=1e-12)


def test_forbidden_tuples_that_leave_no_plan_are_reported():
    tensor = np.full((2, 2, 2), np.inf)
    tensor[0, 0, 0] = tensor[1, 1, 1] = 1.0
    with pytest.raises(mv.InfeasibleError):
        mv.solve(mv.Problem(mv.DenseCost(tensor), [[0.5, 0.5], [0.5, 0.5], [0.3, 0.7]]))
