import pytest

import motviz as mv


@pytest.mark.parametrize("name", ["shift", "fold", "flip"])
def test_sixty_atoms_are_solved_exactly(name):
    problem = mv.euler_flow(name, n=15, k=4)
    result = mv.solve(problem, "ellipsoid")
    assert result.status == "optimal"
    assert result.value == pytest.approx(mv.solve(problem).value, abs=1e-11)


def test_a_larger_problem_is_refused_with_an_estimate():
    with pytest.raises(mv.TooLargeError, match=r"306 atoms.*4,500,000 cuts.*100 atoms.*colgen"):
        mv.solve(mv.euler_flow(), "ellipsoid")
