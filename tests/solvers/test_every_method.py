"""One suite that every method passes on every structure that it supports."""

import threading

import numpy as np
import pytest

import motviz as mv
from tests.structures import STRUCTURES
from tests.truth import check_promises
from tests.variants import VARIANTS, check_solves, run

pytestmark = [
    pytest.mark.parametrize("variant", VARIANTS),
    pytest.mark.parametrize("structure", STRUCTURES),
]


@pytest.fixture
def case(structure):
    return STRUCTURES[structure](np.random.default_rng(7))


def test_minimises(case, variant):
    check_solves(case, variant)


def test_maximises(case, variant):
    case.maximize = True
    check_solves(case, variant)


def test_free_marginals(case, variant):
    case.marginals[0] = case.marginals[2] = None
    check_solves(case, variant)


def test_atoms_without_mass(case, variant):
    for weights in case.marginals[:2]:
        weights[0] = 0
        weights /= weights.sum()
    check_solves(case, variant)


@pytest.mark.parametrize(
    ("limit", "status"),
    [({"time_limit": 0}, "time_limit"), ({"max_iter": 1}, "iteration_limit"), ({}, "cancelled")],
)
def test_a_stopped_solve_keeps_its_promises(case, variant, limit, status):
    cancel = threading.Event()
    if not limit:
        cancel.set()
    result = run(case, variant, cancel=cancel, **limit)
    if result is not None:
        check_promises(case, result)
        assert result.status == status or result.gap <= VARIANTS[variant].get("tol", 1e-9)
        assert result.iterations <= 1


def test_every_snapshot_is_feasible_and_encloses_the_optimum(case, variant):
    snapshots = []
    result = run(case, variant, callback=snapshots.append)
    if result is not None:
        assert len(snapshots) == len(result.trace)
        for snapshot in snapshots[:: 1 + len(snapshots) // 10]:
            assert isinstance(snapshot, mv.Snapshot)
            assert snapshot.bound - 1e-9 <= case.optimum <= snapshot.value + 1e-9
            for i, weights in enumerate(case.marginals):
                np.testing.assert_allclose(snapshot.plan.marginal(i), weights, atol=1e-9)
