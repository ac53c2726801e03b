import subprocess
import sys

import numpy as np
import pytest

import motviz as mv

COST = mv.DenseCost(np.zeros((2, 3)))


@pytest.mark.parametrize(
    ("weights", "cause"),
    [
        ([0.5, np.nan, 0.5], "NaN at index 1"),
        ([0.5, -0.1, 0.6], "negative weight at index 1"),
        ([1, 1, 1], "sums to 3"),
        ([0.3, 0.3, 0.3], "sums to 0.9"),
        ([0, 0, 0], "sums to 0"),
        ([0.5, np.inf, 0.5], "infinite"),
        ([0.5, 0.5], "3 atoms"),
        ([[0.5, 0.25, 0.25]], "one-dimensional"),
        (["a", "b", "c"], "real numbers"),
        ([0.5j, 0.5, 0], "real numbers"),
        ([0.5, [0.25], 0.25], "real numbers"),
    ],
)
def test_a_bad_marginal_is_named(weights, cause):
    with pytest.raises(mv.InputError, match=cause) as error:
        mv.Problem(COST, [[0.5, 0.5], weights])
    assert "marginal 1" in str(error.value)


def test_rounding_in_the_total_is_normalised():
    problem = mv.Problem(COST, [None, np.full(3, 1 / 3, dtype=np.float32)])
    assert problem.marginals[1] == pytest.approx(1 / 3, abs=1e-16)


def test_wrong_arguments():
    with pytest.raises(mv.InputError, match="2 axes, but 1 marginals"):
        mv.Problem(COST, [[0.5, 0.5]])
    with pytest.raises(mv.InputError, match="DenseCost"):
        mv.Problem(np.zeros((2, 2)), [None, None])
    with pytest.raises(mv.InputError, match="-inf"):
        mv.Problem(mv.DenseCost([0, -np.inf]), [[1, 0]])


def test_importing_motviz_loads_no_plotting():
    code = "import sys, motviz; print({'panel', 'bokeh', 'holoviews'} & set(sys.modules))"
    output = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert output.stdout.strip() == "set()"
