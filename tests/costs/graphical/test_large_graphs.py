"""Splitting, grid tables and splicing, against the full LP and against POT."""

from unittest import mock

import numpy as np
import ot
import pytest
from hypothesis import given
from hypothesis import strategies as st

import motviz as mv
from motviz.costs.graphical import cost as graphical
from motviz.solvers.sinkhorn import tuning
from tests.random_cases import random_case
from tests.structures import graphical as graphical_case
from tests.truth import check_promises, written_out
from tests.variants import check_solves, check_vertex


def images(count, side, seed=0):
    pictures = np.random.default_rng(seed).random((count, side, side)) ** 4
    pictures[pictures < 0.01] = 0
    return pictures / pictures.sum(axis=(1, 2), keepdims=True)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_tree_of_given_marginals_is_solved_link_by_link(threads):
    rng = np.random.default_rng(0)
    sizes = rng.integers(20, 60, 15)
    links = [(v, int(rng.integers(v))) for v in range(1, 15)]
    tables = {(a, b): rng.random((sizes[a], sizes[b])) for a, b in links}
    marginals = [rng.dirichlet(np.ones(n)) for n in sizes]
    result = mv.solve(mv.Problem(mv.GraphicalCost(sizes, tables), marginals), threads=threads)
    assert (result.status, result.route) == ("optimal", "network simplex, link by link")
    expected = sum(ot.emd2(marginals[a], marginals[b], t) for (a, b), t in tables.items())
    assert result.value == pytest.approx(expected, abs=1e-11)
    assert result.plan.support_size <= sizes.sum() - 14
    for i, weights in enumerate(marginals):
        np.testing.assert_allclose(result.plan.marginal(i), weights, atol=1e-12)


def two_triangles():
    scopes = [(0, 1), (1, 2), (0, 2), (2, 3), (3, 4), (2, 4), (2,), ()]
    return graphical_case(np.random.default_rng(3), (3, 4, 3, 4, 3), scopes)


@pytest.mark.parametrize("free", [None, 0, 2])
def test_cycles_split_only_at_a_given_marginal(free):
    case = two_triangles()
    if free is not None:
        case.marginals[free] = None
    check_solves(case, "colgen")
    assert ("part by part" in mv.solve(case.problem, "colgen").route) == (free != 2)


def test_sinkhorn_by_pieces_reaches_the_same_plan(monkeypatch):
    case = two_triangles()
    together = mv.solve(case.problem, eta=8, marginal_tol=1e-10)
    monkeypatch.setattr(tuning, "SPLIT_ROWS", 0)
    apart = mv.solve(case.problem, eta=8, marginal_tol=1e-10)
    check_promises(case, apart)
    assert apart.iterations < together.iterations / 3
    plans = [written_out(result.plan, case.tensor) for result in (together, apart)]
    np.testing.assert_allclose(*plans, atol=1e-8)


@given(st.integers(0, 10**6), st.sampled_from(["chain", "grid tables"]), st.booleans())
def test_splicing_agrees_with_the_full_lp(seed, structure, inner_free):
    case = random_case(structure, seed)
    links = np.bincount([v for s in case.cost.factors if len(s) > 1 for v in s])
    if inner_free:
        case.marginals = [w if n == 1 else None for w, n in zip(case.marginals, links, strict=True)]
    with mock.patch.multiple(graphical, SPLICED_ATOMS=0, SPLICED_BALANCE=0):
        result = mv.solve(case.problem)
    check_promises(case, result)
    assert result.status == "optimal"
    check_vertex(case, result.plan)


def test_few_atoms_on_a_large_grid_are_not_spliced():
    pictures = images(3, 26)
    pictures *= pictures >= np.quantile(pictures, 0.95, axis=(1, 2), keepdims=True)
    result = mv.solve(mv.barycenter(pictures))
    with mock.patch.object(graphical, "SPLICED_BALANCE", 0):
        spliced = mv.solve(result.problem)
    assert "interior-point master" in result.route
    assert "compact LP" in spliced.route
    assert result.value == pytest.approx(spliced.value, abs=1e-11)


def test_an_exact_barycenter_of_images():
    pictures = images(3, 14)
    problem = mv.barycenter(pictures, [1, 2, 3])
    result = mv.solve(problem)
    assert (result.status, result.route) == ("optimal", "compact LP on the likely entries")
    centre, distances = problem.histogram(result).ravel(), ot.dist(problem.points)
    each = [ot.emd2(picture.ravel(), centre / centre.sum(), distances) for picture in pictures]
    assert result.value == pytest.approx(problem.weights @ each, abs=1e-11)
    assert result.plan.support_size <= sum(problem.sizes[:3]) - 2


@pytest.mark.parametrize(
    "build",
    [
        lambda: mv.barycenter(images(3, 7)),
        lambda: mv.interpolation([images(1, 7)[0], None, None, images(1, 7, 1)[0]]),
        lambda: mv.euler_flow(
            np.roll(np.arange(49), 5), k=4, points=np.argwhere(np.ones((7, 7))) / 7
        ),
    ],
)
def test_factored_tables_give_the_plan_of_written_out_ones(monkeypatch, build):
    plain = build()
    monkeypatch.setattr(graphical, "UNFOLDED_SAVING", 0)
    factored = build()
    assert isinstance(next(iter(plain.cost.factors.values())), np.ndarray)
    assert isinstance(next(iter(factored.cost.factors.values())), mv.GridTable)
    first, second = (mv.solve(p, eta=40, marginal_tol=1e-10) for p in (plain, factored))
    assert second.value == pytest.approx(first.value, abs=1e-9)
    for pair in [(0, 1), (2, 1), (0, 3)]:
        np.testing.assert_allclose(second.plan.pair(*pair), first.plan.pair(*pair), atol=1e-9)


def test_large_images_never_have_their_tables_written_out(tmp_path):
    problem = mv.barycenter(images(2, 120))
    assert problem.sizes[0] * problem.sizes[2] > 1.2e8
    mv.save(mv.solve(problem, eta=200, marginal_tol=1e-2), tmp_path / "large.motviz")
    result = mv.load(tmp_path / "large.motviz")
    np.testing.assert_allclose(result.plan.marginal(0), problem.marginals[0], atol=1e-9)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([],), "one matrix"),
        (([[[np.inf]]],), "infinite"),
        (([np.eye(2)], [[2]]), "lie in a grid"),
        (([np.eye(2)], None, [0, 1]), r"shape \(atoms, 1\)"),
    ],
)
def test_bad_grid_tables(arguments, cause):
    with pytest.raises(mv.InputError, match=cause):
        mv.GridTable(*arguments)


def test_an_exact_plan_keeps_no_dust():
    y, x = np.indices((16, 16)) - 7.5
    ring, cross = np.abs(np.hypot(x, y) - 6) < 0.7, np.minimum(abs(x), abs(y)) < 1
    result = mv.solve(mv.barycenter([ring, ring, cross], [1, 1, 0]))
    assert (result.status, result.value) == ("optimal", 0.0)
