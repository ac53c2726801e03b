from pathlib import Path

import numpy as np
import ot
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import motviz as mv
from motviz.solvers.api import estimate
from tests.structures import of_clouds
from tests.truth import check_promises, full_lp

SQUARE = Path(__file__).parents[4] / "shared" / "clouds" / "square.txt"
LAYOUTS = {
    "scattered": lambda rng, n, d: rng.normal(size=(n, d)),
    "lattice": lambda rng, n, d: rng.integers(3, size=(n, d)),
    "collinear": lambda rng, n, d: rng.integers(4, size=(n, 1)) * np.arange(1, d + 1) / 3,
    "repeated": lambda rng, n, d: np.tile(rng.normal(size=d), (n, 1)),
    "far away": lambda rng, n, d: 1e6 + 0.001 * rng.integers(9, size=(n, d)),
    "far apart": lambda rng, n, d: rng.normal(size=(n, d)) + 1e3 * rng.normal(size=d),
    "tiny": lambda rng, n, d: 1e-9 * rng.normal(size=(n, d)),
}


@st.composite
def cases(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    layout, d = LAYOUTS[draw(st.sampled_from(list(LAYOUTS)))], draw(st.integers(1, 4))
    sizes = rng.integers(1, 6, draw(st.integers(1, 4)))
    masses = [rng.integers(3, size=n) + (np.arange(n) == 0) for n in sizes]
    weights = rng.integers(3, size=len(sizes)) + (np.arange(len(sizes)) == len(sizes) - 1)
    return [layout(rng, n, d) for n in sizes], [m / m.sum() for m in masses], weights


@given(cases())
def test_the_oracles_agree_with_enumeration(case):
    mv.check_cost(of_clouds(*case).cost, trials=6)


@given(cases())
def test_the_optimum_is_that_of_the_full_lp(arguments):
    case, problem = of_clouds(*arguments), mv.free_barycenter(*arguments)
    result = mv.solve(problem)
    check_promises(case, result)
    assert result.status == "optimal"
    unit = case.tensor.max() or 1  # the LP's tolerances are absolute
    assert result.value / unit == pytest.approx(full_lp(case.tensor / unit, case.marginals), 1e-9)
    assert len(problem.barycenter(result).points) <= sum(problem.sizes) - problem.k + 1


@pytest.mark.parametrize("d", [1, 2, 3])
def test_the_value_is_the_sum_of_distances_to_the_barycenter(d):
    rng, sizes, weights = np.random.default_rng(d), (9, 14, 11, 8, 12, 10, 9, 7), np.arange(8) / 9
    points, masses = [rng.random((n, d)) for n in sizes], [rng.dirichlet([3] * n) for n in sizes]
    problem = mv.free_barycenter(points, masses, weights)
    result = mv.solve(problem)
    centre = problem.barycenter(result)
    distances = [
        ot.emd2(centre.masses, m, ot.dist(centre.points, p))
        for p, m in zip(points, masses, strict=True)
    ]
    assert result.status == "optimal"
    assert result.value == pytest.approx(weights @ distances, rel=1e-9)
    assert np.bincount(centre.maps[:, 1], centre.masses) == pytest.approx(masses[1])
    assert (result.route == "sorting") == (d == 1)
    rough = mv.solve(problem, "mwu", tol=5e-3)
    assert rough.bound <= result.value + 1e-12 <= rough.value + 2e-12 <= rough.bound + 5e-3


def test_equal_lattices_tie_everywhere():
    lattice = np.indices((4, 4)).reshape(2, -1).T
    result = mv.solve(mv.free_barycenter([lattice + np.array([i, 0]) for i in range(9)]))
    assert (result.status, result.value) == ("optimal", pytest.approx(np.var(range(9))))


@pytest.mark.skipif(not SQUARE.exists(), reason="The companion paper's clouds are absent.")
def test_the_companion_paper_s_square():
    clouds = np.loadtxt(SQUARE).reshape(10, 10, 3)
    result = mv.solve(mv.free_barycenter(clouds[..., :2], clouds[..., 2]))
    assert result.value == pytest.approx(0.2255715793, abs=1e-10)


def test_what_cannot_run_says_why():
    rng = np.random.default_rng(0)
    assert "too many to list" in mv.why_not(mv.free_barycenter(rng.random((9, 9, 2))), "sinkhorn")
    with pytest.raises(mv.TooLargeError, match="span 9 dimensions"):
        mv.solve(mv.free_barycenter(rng.random((9, 9, 9))))
    plane_in_space = rng.random((9, 9, 2)) @ rng.random((2, 30))
    assert mv.solve(mv.free_barycenter(plane_in_space)).status == "optimal"


def test_a_dense_plan_is_described_by_draws():
    problem = mv.free_barycenter({"west": [0, 1], "east": [4, 7]}, {"east": [1, 3]})
    centre = problem.barycenter(mv.solve(problem, eta=1))
    assert problem.labels.names == ("west", "east")
    assert centre.masses @ centre.points == pytest.approx([(0.5 + 6.25) / 2], abs=0.1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([[[0, 1]], [[0, np.nan]]],), "Cloud 1.*NaN"),
        (([[[0, 1]], [[0, 1, 2]]],), "Cloud 1 is in dimension 3"),
        (([[0], []],), "Cloud 1"),
        (([],), "not empty"),
        (([[0], [1]], [[1]]), "each of the 2 clouds"),
        (([[0], [1]], [[1], [1, 1]]), "each of the 1 points"),
        (([[0], [1]], [[1], [-1]]), "negative"),
        (([[0], [1]], None, [0, 0]), "above zero"),
        (({"a": [0]}, {"b": [1]}), "'b', which is not a cloud"),
    ],
)
def test_bad_input(arguments, cause):
    with pytest.raises(mv.InputError, match=cause):
        mv.free_barycenter(*arguments)


def test_the_axes_names_reach_a_saved_file_s_table(tmp_path):
    problem = mv.free_barycenter([[[0, 0]], [[2, 4]]], axes=["east (km)", "north (km)"])
    mv.save(mv.solve(problem), tmp_path / "towns.motviz")
    assert mv.cloud_frame(mv.load(tmp_path / "towns.motviz"))["north (km)"].tolist() == [2]


@pytest.mark.parametrize("dimension", [2, 5])
def test_two_clouds_are_estimated_like_the_table_between_them(dimension):
    clouds = np.random.default_rng(0).random((2, 500, dimension))
    problem = mv.free_barycenter(clouds)
    table = mv.Problem(mv.DenseCost(ot.dist(*clouds)), problem.marginals)
    assert 0.25 < estimate(problem).seconds / estimate(table).seconds < 4


def test_columns_and_weights_are_matched_by_name():
    north = pd.DataFrame({"east": [0.0], "north": [8.0]})
    south = pd.DataFrame({"north": [0.0], "east": [4.0]})
    for weights in ({"s": 0.25, "n": 0.75}, pd.Series({"s": 0.25, "n": 0.75})):
        problem = mv.free_barycenter({"n": north, "s": south}, weights=weights)
        assert problem.axes == ("east", "north")
        assert problem.barycenter(mv.solve(problem)).points.tolist() == [[1.0, 6.0]]
    with pytest.raises(mv.InputError, match="name each cloud"):
        mv.free_barycenter({"n": north, "s": south}, weights={"n": 1, "w": 1})
