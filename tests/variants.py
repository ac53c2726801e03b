"""Every way to run every method, and what each must achieve."""

import numpy as np
import pytest

import motviz as mv
from motviz.core import Oracle
from tests.truth import check_promises

VARIANTS = {
    "auto": {"method": "auto"},
    "lp": {"method": "lp"},
    "colgen": {"method": "colgen"},
    "colgen-textbook": {"method": "colgen", "textbook": True},
    "sinkhorn": {"method": "sinkhorn", "tol": 1e-3},
    "sinkhorn-greedy": {"method": "sinkhorn", "tol": 1e-2, "order": "greedy"},
    "sinkhorn-random": {"method": "sinkhorn", "tol": 1e-2, "order": "random"},
    "sinkhorn-textbook": {"method": "sinkhorn", "tol": 0.2, "textbook": True},
    "ellipsoid": {"method": "ellipsoid"},
    "mwu": {"method": "mwu", "tol": 1e-3},
    "mwu-textbook": {"method": "mwu", "tol": 0.1, "textbook": True},
}


def run(case, variant, **extra):
    """Solve. If the method declines, check that it says why, and return None."""
    settings = {**VARIANTS[variant], **extra}
    if "tol" in settings:
        settings["tol"] *= case.unit
    reason = mv.why_not(case.problem, settings["method"])
    if reason is None:
        return mv.solve(case.problem, **settings)
    assert not isinstance(case.cost, mv.GraphicalCost), reason
    with pytest.raises(mv.UnsupportedError) as refusal:
        mv.solve(case.problem, **settings)
    assert str(refusal.value) == reason
    return None


def check_solves(case, variant, optimum=None):
    result = run(case, variant)
    if result is None:
        return
    check_promises(case, result, optimum)
    if not case.problem.minimized_cost.offers(Oracle.MIN) and result.method == "colgen":
        assert result.gap <= 1e-5 * case.unit
    elif "tol" in VARIANTS[variant]:
        assert result.status in ("converged", "optimal")
        assert result.gap <= VARIANTS[variant]["tol"] * case.unit
    else:
        assert result.status == "optimal"
        check_vertex(case, result.plan)


def check_vertex(case, plan):
    """A vertex's tuples are linearly independent, so there are at most sum(n_i) - k + 1."""
    sizes = case.tensor.shape
    assert len(plan.weights) <= sum(sizes) - len(sizes) + 1
    incidence = np.hstack([np.eye(n)[plan.tuples[:, i]] for i, n in enumerate(sizes)])
    assert np.linalg.matrix_rank(incidence) == len(plan.weights)
