"""The network simplex method from an earlier answer: less work, and the optimum of `ot.emd2`."""

import numpy as np
import ot
import pytest
from scipy.spatial.distance import cdist

import motviz as mv
from motviz._numerics import network_simplex
from motviz.core.shortcuts import Hint
from motviz.costs.affine import AffineCost

WARM = "network simplex from the earlier potentials"


def clouds(sizes, links, seed=0):
    rng = np.random.default_rng(seed)
    points = [rng.random((n, 2)) * rng.uniform(0.5, 2, 2) + rng.normal(size=2) for n in sizes]
    tables = {(i, j): cdist(points[i], points[j], "sqeuclidean") for i, j in links}
    return tables, [rng.dirichlet(np.full(n, 5)) for n in sizes]


def nudged(weights, seed=1):
    rng = np.random.default_rng(seed)
    changed = [w * rng.normal(1, 0.01, len(w)) for w in weights]
    return [w / w.sum() for w in changed]


def optimum(tables, weights):
    """POT needs costs that are not negative."""
    return sum(
        ot.emd2(weights[i], weights[j], table - table.min(), numItermax=10**8) + table.min()
        for (i, j), table in tables.items()
    )


def problem(tables, weights, **settings):
    return mv.Problem(mv.GraphicalCost(map(len, weights), tables), weights, **settings)


@pytest.mark.parametrize("sizes", [(200, 200), (120, 300), (900, 60)])
@pytest.mark.parametrize("maximize", [False, True])
def test_a_near_start_is_used_and_gives_the_optimum(sizes, maximize):
    tables, weights = clouds(sizes, [(0, 1)])
    for each in weights:
        each[:3] = 0
        each /= each.sum()
    old, sign = mv.solve(problem(tables, weights, maximize=maximize)), -1 if maximize else 1
    new = mv.solve(problem(tables, weights := nudged(weights), maximize=maximize), start=old)
    assert (new.status, new.route) == ("optimal", WARM)
    assert new.value == pytest.approx(sign * optimum({(0, 1): sign * tables[0, 1]}, weights), 1e-11)


def test_a_near_start_saves_most_of_the_work(monkeypatch):
    tables, weights = clouds((300, 300), [(0, 1)])
    old = mv.solve(problem(tables, weights))
    monkeypatch.setattr(network_simplex, "_pivots", slices := Counted(network_simplex._pivots))
    new = problem(tables, nudged(weights))
    mv.solve(new)
    cold, slices.pivots = slices.pivots, 0
    mv.solve(new, start=old)
    assert 0 < slices.pivots < cold / 3


class Counted:
    """Runs the pivoting kernel's Python source, and counts the pivots."""

    def __init__(self, compiled):
        self.pivots, source = 0, getattr(compiled, "py_func", compiled)

        def pivot(costs, tree, flow, duals, tail, head, reduced):
            self.pivots += 1
            network_simplex._pivot(costs, tree, flow, duals, int(tail), int(head), reduced)

        self._run = type(source)(source.__code__, source.__globals__ | {"_pivot": pivot})

    def __call__(self, *arguments):
        return self._run(*arguments)


def test_each_link_of_a_tree_gets_its_share_of_the_potentials(monkeypatch):
    links = [(0, 1), (1, 2), (1, 3), (3, 4), (5, 6)]
    tables, weights = clouds((150, 160, 170, 180, 190, 150, 150), links)
    fees = np.random.default_rng(0).normal(size=180)
    old = mv.solve(problem(tables | {(3,): fees}, weights))
    verdicts = []

    def judge(*arguments):
        verdicts.append(network_simplex.is_promising(*arguments))
        return verdicts[-1]

    monkeypatch.setattr("motviz.costs.graphical.links.is_promising", judge)
    new = mv.solve(problem(tables | {(3,): fees}, weights := nudged(weights)), start=old)
    assert verdicts == [True] * len(links)
    assert (new.status, new.route) == ("optimal", f"{WARM}, link by link")
    assert new.value == pytest.approx(optimum(tables, weights) + fees @ weights[3], 1e-11)


def test_a_multiple_with_fees_restarts_in_the_units_of_the_cost_within():
    tables, weights = clouds((200, 200), [(0, 1)])
    fees = 100 * np.random.default_rng(0).normal(size=400)
    cost = AffineCost(mv.DenseCost(tables[0, 1]), 50.0, 3.0, fees)
    old = mv.solve(mv.Problem(cost, weights))
    new = mv.solve(mv.Problem(cost, weights := nudged(weights)), start=old)
    assert new.route == WARM
    expected = 50 * optimum(tables, weights) + 3 + fees @ np.concatenate(weights)
    assert new.value == pytest.approx(expected, 1e-11)


@pytest.mark.parametrize("trusted", [False, True])
@pytest.mark.parametrize("factor", [-1.0, 0.0, 1e12, -1e307])
def test_poor_potentials_change_no_answer(monkeypatch, factor, trusted):
    tables, weights = clouds((150, 200, 900), [(0, 1), (1, 2)])
    given = problem(tables, weights)
    old = mv.solve(given)
    if trusted:
        monkeypatch.setattr(network_simplex, "LEAST_MET", 0.0)
    potentials = np.concatenate(old.potentials)
    earlier = Hint(
        factor * (potentials / np.abs(potentials).max() * 10), old.plan.tuples, old.plan.weights
    )
    hint = given.cost.restart(given.marginals, earlier, lambda: False)
    assert hint.route.startswith(WARM) == trusted
    best, parts = optimum(tables, weights), given.cost.split(hint.potentials)
    assert hint.weights @ given.cost.evaluate(hint.tuples) == pytest.approx(best, 1e-11)
    assert hint.potentials @ np.concatenate(weights) == pytest.approx(best, 1e-11)
    inwards = (tables[0, 1].T - parts[0]).min(axis=1) + (tables[1, 2] - parts[2]).min(axis=1)
    assert (inwards - parts[1]).min() >= -1e-11


def test_check_cost_catches_a_restart_that_claims_too_much():
    class Trusting(mv.DenseCost):
        def restart(self, marginals, earlier, interrupted):
            hint = self.warm_start(marginals, interrupted)
            return hint and hint._replace(potentials=earlier.potentials, proven=True)

    with pytest.raises(mv.OracleError, match="restart calls its potentials proven"):
        mv.check_cost(Trusting(np.random.default_rng(0).random((4, 4))))
