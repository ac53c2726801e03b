import itertools

import numpy as np
import pytest

import motviz as mv
from tests.truth import full_lp

OPTIMA = [
    ("shift", 15, 5, 0.076444444444),
    ("fold", 15, 5, 0.053925925926),
    ("flip", 15, 5, 0.159407407407),
    ("shift", 51, 6, 0.064258844637),
    ("fold", 51, 6, 0.047994535291),
    ("flip", 51, 6, 0.13398705271),
]


@pytest.mark.parametrize(("name", "n", "k", "optimum"), OPTIMA)
def test_reference_optima(name, n, k, optimum):
    problem = mv.euler_flow(name, n=n, k=k)
    exact = mv.solve(problem, "colgen")
    assert exact.status == "optimal"
    assert exact.value == pytest.approx(optimum, abs=1e-11)
    assert exact.gap <= 1e-11
    assert len(exact.plan.weights) <= n * k - k + 1
    blurred = mv.solve(problem, "sinkhorn", tol=2e-3)
    assert blurred.bound <= optimum + 1e-11 <= blurred.value <= blurred.bound + 2e-3


@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_any_permutation_of_points_in_space(k):
    rng = np.random.default_rng(k)
    points, permutation = rng.random((5, 3)), rng.permutation(5)
    tensor = np.zeros([5] * k)
    for path in itertools.product(range(5), repeat=k):
        tensor[path] = (np.diff(points[[*path, permutation[path[0]]]], axis=0) ** 2).sum()
    result = mv.solve(mv.euler_flow(permutation, k=k, points=points))
    assert result.value == pytest.approx(full_lp(tensor, [[0.2] * 5] * k), abs=1e-10)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"permutation": "swirl"}, "shift, fold, flip"),
        ({"permutation": [1, 2, 3]}, "0 is missing"),
        ({"permutation": [0, 0.5]}, "1 is missing"),
        ({"permutation": [1, 0], "n": 3}, "2 entries"),
        ({"permutation": [1, 0], "points": [0, 1, 2]}, "3 points"),
        ({"n": 0}, "n must be"),
        ({"k": 2.5}, "k must be"),
        ({"n": 10**9}, "GB"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(mv.MotvizError, match=cause):
        mv.euler_flow(**arguments)
