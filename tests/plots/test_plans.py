import numpy as np
import pytest

import motviz as mv
from motviz import plots
from motviz.plots.plans import draw_errors
from tests.plots.rendering import rendered

PROBLEM = mv.Problem(mv.DenseCost([[1, 0], [0, 1]]), [[0.25, 0.75], [0.75, 0.25]])


def test_paths_are_the_plans_tuples_heaviest_first():
    paths, bars = rendered(plots.plan_paths(mv.solve(PROBLEM)))
    assert list(zip(paths["level"], paths["then"], strict=True)) == [(1, 0), (0, 1)]
    assert paths["line_width"][0] > paths["line_width"][1]
    assert bars["share"] == pytest.approx([0.25, 0.75, 0.75, 0.25])


def test_a_dense_plan_is_sampled():
    paths, _ = rendered(plots.plan_paths(mv.solve(PROBLEM, eta=1)))
    assert len(paths["level"]) == 300
    assert np.mean(paths["level"]) == pytest.approx(0.75, abs=0.1)


def test_potentials_are_centred_and_keep_their_differences():
    result = mv.solve(PROBLEM, eta=3)
    drawn = rendered(plots.plan_potentials(result))[0]["potential"].reshape(2, 2)
    assert np.diff(drawn) == pytest.approx(np.diff(result.potentials))
    assert (drawn * PROBLEM.marginals).sum(axis=1) == pytest.approx([0, 0])


def test_the_error_stands_beside_its_bound():
    bound, marker, curve, _ = rendered(draw_errors([(1, 0.5), (10, 0.01)], entropy=3, eta=10))
    assert bound["eta"] * bound["error"] == pytest.approx([3, 3])
    assert (list(marker["eta"]), list(curve["error"])) == ([10, 10], [0.5, 0.01])
