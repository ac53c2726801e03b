"""Couplings of distributions as records."""

import numpy as np

from motviz.core import Problem
from motviz.io.storage.archive import Record
from motviz.models.tail_risk.plans import ScenarioPlan, equal_losses
from motviz.models.tail_risk.problem import TailRisk

TOLERANCE = 1e-9  # of a probability


def encode(plan: ScenarioPlan) -> Record:
    names = ("starts", "weights", "mirrored", "shared")
    return {"type": "scenarios", **{name: getattr(plan, name) for name in names}}


def decode(record: Record, problem: Problem) -> ScenarioPlan:
    """The plan has its marginals if each loss's stretches cover all depths once."""
    if not isinstance(problem, TailRisk):
        raise ValueError("scenarios need a problem of tail risk")
    weights, shared = record["weights"].astype(float).ravel(), bool(record["shared"])
    starts = record["starts"].astype(float).reshape(len(weights), problem.k)
    if not (weights >= 0).all():
        raise ValueError("a scenario has no valid chance")
    for group in equal_losses(problem.laws) if shared else [[i] for i in range(problem.k)]:
        own = starts[:, group]
        ends = own + weights[:, None] / len(group)
        steps = np.append(np.sort(own, None), 1.0) - np.append(0.0, np.sort(ends, None))
        if not (np.abs(steps).max() <= TOLERANCE and abs(weights.sum() - 1) <= TOLERANCE):
            raise ValueError(f"the plan does not have marginal {group[0]} of its problem")
    return ScenarioPlan(problem.laws, bool(record["mirrored"]), starts, weights, shared)
