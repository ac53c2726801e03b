from itertools import product

import numpy as np
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

import motviz as mv
from motviz.models.tracking import crowd_tracking

STICKY = [[0.9, 0.1], [0.1, 0.9]]


def chain(number):
    """A model, one person's readings, and the chance of each path together with them."""
    rng = np.random.default_rng(number)
    initial, transition = rng.dirichlet(np.ones(3)), rng.dirichlet(np.ones(3), 3)
    emission, readings = rng.dirichlet(np.ones(2), 3), rng.integers(2, size=4)
    joint = np.zeros((3,) * 4)
    for path in product(range(3), repeat=4):
        moves = transition[path[:-1], path[1:]].prod()
        joint[path] = initial[path[0]] * moves * emission[path, readings].prod()
    return crowd_tracking(np.eye(2)[readings], transition, emission, initial=initial), joint


@seed(3)
@settings(max_examples=10, deadline=None)
@given(st.integers(0, 10**6))
def test_one_person_gets_the_viterbi_path_and_at_eta_one_the_posterior(number):
    problem, joint = chain(number)
    assert mv.solve(problem).value == pytest.approx(-np.log(joint.max()), abs=1e-9)
    posterior = joint.sum(axis=(0, 3)) / joint.sum()
    assert problem.flow(mv.solve(problem, eta=1), 1) == pytest.approx(posterior, abs=1e-6)


@seed(4)
@settings(max_examples=10, deadline=None)
@given(st.integers(0, 10**6))
def test_a_crowd_with_a_missed_count_agrees_with_the_full_lp(number):
    rng = np.random.default_rng(number)
    first, last = rng.multinomial(20, [0.5, 0.4, 0.1], 2)
    transition, emission = rng.dirichlet(np.ones(4), 4), rng.dirichlet(np.ones(3), 4)
    problem = crowd_tracking([first, None, last], transition, emission)
    result = mv.solve(problem)
    assert result.value == pytest.approx(mv.solve(problem, "lp").value, abs=1e-9)
    assert problem.occupancy(result).sum(axis=1) == pytest.approx([20] * 3)


def test_walls_force_the_route_or_make_the_counts_impossible():
    corridor = [[0.5, 0.5, 0], [0, 0.5, 0.5], [0, 0, 1]]
    problem = crowd_tracking([[6, 0, 0], None, [2, 0, 4]], corridor, initial=[1, 0, 0])
    result = mv.solve(problem)
    assert result.value == pytest.approx(np.log(4))
    assert problem.occupancy(result)[1] == pytest.approx([2, 4, 0])
    with pytest.raises(mv.InputError, match="No step follows"):
        problem.flow(result, 2)
    with pytest.raises(mv.InfeasibleError):
        mv.solve(crowd_tracking([[6, 0, 0], [2, 0, 4]], corridor))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([[1, 1], [1, 2]], STICKY), "Step 1 of counts has 3 people"),
        (([None], STICKY), "not None"),
        (([[1]], STICKY), "must have 2 numbers"),
        (([[2, -1]], STICKY), "negative"),
        (([[1, 1]], [[1, 1], [0, 1]]), "Row 0 of transition sums to 2"),
        (([[1, 1]], [[0.5, 0.5]]), "square"),
        (([[1]], STICKY, [[1]]), "each of the 2 states"),
        (([np.ones(500)] * 2000, np.eye(500)), "GB"),
    ],
)
def test_bad_input_is_named(arguments, words):
    with pytest.raises(mv.MotvizError, match=words):
        crowd_tracking(*arguments)
