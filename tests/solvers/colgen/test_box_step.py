import numpy as np
import pytest

import motviz as mv
from motviz.solvers.colgen import tuning
from motviz.solvers.colgen.box_step import most_useful
from tests.structures import uneven_flow


def test_single_precision_factors_still_give_the_optimum(monkeypatch):
    monkeypatch.setattr(tuning, "SINGLE_ROWS", 0)
    problem = uneven_flow(14, 4)
    result = mv.solve(problem, "colgen")
    assert result.status == "optimal"
    assert result.value == pytest.approx(mv.solve(problem, "lp").value, abs=1e-10)


@pytest.mark.parametrize(
    ("count", "kept"), [(1, [1, 3, 4]), (2, [0, 1, 3, 4]), (5, [0, 1, 3, 4, 5])]
)
def test_pruning_spares_the_tuples_in_use(count, kept):
    weights, slack = np.array([0.1, 0.4, 0, 0.3, 0.2, 0]), np.array([0, 0, 2, 0, 0, 1.0])
    assert sorted(most_useful(weights, weights > 0, slack, count)) == kept
