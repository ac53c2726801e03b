import numpy as np
import pytest

import motviz as mv
from tests.structures import STRUCTURES
from tests.truth import check_promises


@pytest.mark.parametrize("name", ["shift", "fold", "flip"])
def test_sixty_atoms_are_solved_exactly(name):
    problem = mv.euler_flow(name, n=15, k=4)
    result = mv.solve(problem, "ellipsoid")
    assert result.status == "optimal"
    assert result.value == pytest.approx(mv.solve(problem).value, abs=1e-11)


def test_a_larger_problem_is_refused_with_an_estimate():
    with pytest.raises(mv.TooLargeError, match=r"306 atoms.*4,500,000 cuts.*100 atoms.*colgen"):
        mv.solve(mv.euler_flow(), "ellipsoid")


@pytest.mark.parametrize("structure", ["parts", "ising"])
def test_the_textbook_mode_shows_each_early_iteration(structure):
    case, snapshots = STRUCTURES[structure](np.random.default_rng(0)), []
    result = mv.solve(case.problem, "ellipsoid", textbook=True, callback=snapshots.append)
    check_promises(case, result)
    assert result.status == "optimal"
    assert [snapshot.iteration for snapshot in snapshots[:50]] == list(range(50))
