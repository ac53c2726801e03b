import numpy as np
import ot
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

import motviz as mv
from motviz.models.interpolation import interpolation


@seed(2)
@settings(max_examples=15, deadline=None)
@given(st.integers(0, 10**6), st.integers(1, 5))
def test_the_action_is_that_of_the_full_lp_and_of_the_frames(number, n):
    rng = np.random.default_rng(number)
    known = rng.integers(0, 3, (3, n)) + np.eye(n)[rng.integers(n, size=3)]
    points, times = rng.random((n, 2)), np.cumsum(0.1 + rng.random(5))
    problem = interpolation([known[0], None, known[1], None, known[2]], times, points=points)
    result = mv.solve(problem)
    frames = problem.histograms(result)
    legs = [ot.emd2(frames[t], frames[t + 1], ot.dist(points)) for t in range(4)]
    assert result.value == pytest.approx(mv.solve(problem, "lp").value, abs=1e-9)
    assert result.value == pytest.approx(sum(legs / np.diff(times)), abs=1e-9)
    assert frames[::2] == pytest.approx(known / known.sum(axis=1, keepdims=True), abs=1e-9)


def test_a_shifted_image_moves_at_constant_speed():
    first = np.zeros((2, 5))
    first[:, 0] = 0.25, 0.75
    expected = np.array([np.roll(first, shift, axis=1) for shift in range(5)])
    problem = interpolation([first, None, None, None, expected[-1]])
    result = mv.solve(problem)
    assert result.value == pytest.approx(0.8**2)
    assert problem.histograms(result) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("histograms", "times", "words"),
    [
        ([[1], None], None, "at least two"),
        ([None, [1], [1, 1]], None, "Histogram 2 has shape .* histogram 1"),
        ([[1], [1]], [0], "each of the 2 steps"),
        ([[1], None, [1]], [0, 1, 1], "step 2 is not after step 1"),
        ([np.ones(10**5), None, np.ones(10**5)], None, "GB"),
    ],
)
def test_bad_input_is_named(histograms, times, words):
    with pytest.raises(mv.MotvizError, match=words):
        interpolation(histograms, times)
