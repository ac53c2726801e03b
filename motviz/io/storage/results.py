"""Results and their plans as records."""

from dataclasses import fields
from typing import Any

import numpy as np

from motviz.core import (
    ImplicitPlan,
    Plan,
    Problem,
    ProductPlan,
    Progress,
    Result,
    SparsePlan,
    Status,
)
from motviz.core.arrays import Floats, as_number
from motviz.core.runs import RunTable
from motviz.io.storage.archive import Record
from motviz.models.checks import checked_indices
from motviz.models.tail_risk.plans import ScenarioPlan, equal_losses
from motviz.models.tail_risk.problem import TailResult, TailRisk
from motviz.solvers.frank_wolfe import Projection

_NUMBERS = {
    "value": float,
    "bound": float,
    "seconds": float,
    "iterations": int,
    "oracle_calls": int,
}
# Each record's class, and its further fields.
_KINDS: dict[str, tuple[type[Result], dict[str, type]]] = {
    "projection": (Projection, {"frank_wolfe_gap": float, "relative_gap": float}),
    "tail": (TailResult, {"reason": str}),
    "result": (Result, {}),
}
_COLUMNS = [field.name for field in fields(Progress) if field.name != "support_size"]
TOLERANCE = 1e-9  # of a probability


def encode(result: Result) -> Record:
    kind = next(name for name, (own, _) in _KINDS.items() if isinstance(result, own))
    names = [*_NUMBERS, "method", "route", "eta", "value_interval", *_KINDS[kind][1]]
    trace: Record = {name: np.array([getattr(r, name) for r in result.trace]) for name in _COLUMNS}
    # A dense plan's size can have thousands of digits, so each distinct one is stored once.
    sizes = {size: i for i, size in enumerate({r.support_size: 0 for r in result.trace})}
    trace["support_sizes"] = [hex(size) for size in sizes]
    trace["support_size"] = np.array([sizes[r.support_size] for r in result.trace], dtype=np.int64)
    return {
        "type": kind,
        **{name: getattr(result, name) for name in names},
        "status": str(result.status),
        "potentials": np.concatenate(result.potentials),
        "plan": _encode_plan(result.plan),
        "trace": trace,
    }


def decode(record: Record, problem: Problem) -> Result:
    build, further = _KINDS[record["type"]]
    if (build is TailResult) != isinstance(problem, TailRisk):
        raise ValueError("the result is not of its problem's kind")
    plan = _checked_plan(record["plan"], problem)
    trace, interval = record["trace"], record["value_interval"]
    sizes = [int(size, 16) for size in trace["support_sizes"]]
    columns = {name: trace[name].tolist() for name in _COLUMNS}
    columns["support_size"] = [sizes[i] for i in trace["support_size"]]
    rows = zip(*columns.values(), strict=True)
    common: dict[str, Any] = {
        **{name: kind(record[name]) for name, kind in (_NUMBERS | further).items()},
        "method": str(record["method"]),
        "route": str(record.get("route", "")),
        "status": Status(record["status"]),
        "potentials": [np.empty(0) for _ in problem.sizes]
        if build is TailResult
        else problem.cost.split(_flat(record["potentials"], problem)),
        "trace": tuple(Progress(**dict(zip(columns, row, strict=True))) for row in rows),
        "eta": None if record["eta"] is None else float(record["eta"]),
        "value_interval": None if interval is None else tuple(map(float, interval)),
    }
    return build(problem=problem, plan=plan, **common)


def _checked_plan(record: Record, problem: Problem) -> Plan:
    if record["type"] == "scenarios":
        return _decode_scenarios(record, problem)
    plan = _decode_plan(record, problem)
    for i, weights in enumerate(problem.marginals):
        if weights is not None and not np.abs(plan.marginal(i) - weights).max() <= 1e-8:
            raise ValueError(f"the plan does not have marginal {i} of its problem")
    return plan


def _encode_plan(plan: Plan) -> Record:
    if isinstance(plan, SparsePlan) and isinstance(runs := plan.tuples, RunTable):
        return {"type": "runs", "starts": runs.starts, "atoms": runs.atoms, "weights": plan.weights}
    if isinstance(plan, SparsePlan):
        return {"type": "sparse", "tuples": plan.tuples, "weights": plan.weights}
    if isinstance(plan, ProductPlan):
        return {"type": "product", "factors": np.concatenate(plan.factors)}
    if isinstance(plan, ScenarioPlan):
        names = ("starts", "weights", "mirrored", "shared")
        return {"type": "scenarios", **{name: getattr(plan, name) for name in names}}
    assert isinstance(plan, ImplicitPlan)
    return {
        "type": "implicit",
        "eta": plan.eta,
        "lattice_steps": plan.rounding,
        "log_scalings": plan.log_scalings,
        "scaled_marginals": plan.scaled_marginals,
        "mass": plan.mass,
        "remainder": None if plan.remainder is None else _encode_plan(plan.remainder),
    }


def _decode_plan(record: Record, problem: Problem) -> Plan:
    if record["type"] != "implicit":
        return _decode_explicit(record, problem)
    return ImplicitPlan(
        problem.minimized_cost,
        as_number(record["eta"], "eta"),
        _flat(record["log_scalings"], problem),
        _flat(record["scaled_marginals"], problem),
        as_number(record["mass"], "mass"),
        record["remainder"] and _decode_explicit(record["remainder"], problem),
        tuple(as_number(step, "A lattice step") for step in record["lattice_steps"]),
    )


def _decode_explicit(record: Record, problem: Problem) -> SparsePlan | ProductPlan:
    if record["type"] == "product":
        return ProductPlan(problem.cost.split(_flat(record["factors"], problem)))
    if record["type"] == "runs":
        weights = record["weights"].astype(float).ravel()
        return SparsePlan(problem.sizes, _decode_runs(record, len(weights), problem), weights)
    tuples = checked_indices(record["tuples"], problem.sizes)
    return SparsePlan(problem.sizes, tuples, record["weights"].astype(float).reshape(len(tuples)))


def _decode_runs(record: Record, rows: int, problem: Problem) -> RunTable:
    starts = checked_indices(record["starts"][:, None], (rows * problem.k,))[:, 0].astype(np.int64)
    if (np.diff(starts) <= 0).any() or np.count_nonzero(starts % rows == 0) != problem.k:
        raise ValueError("the runs do not fill the plan's table")
    sizes = tuple(np.array(problem.sizes)[starts // rows].tolist())
    atoms = checked_indices(record["atoms"][None], sizes)[0]
    return RunTable((rows, problem.k), starts, atoms)


def _flat(values: Any, problem: Problem) -> Floats:
    return values.astype(float).reshape(sum(problem.sizes))


def _decode_scenarios(record: Record, problem: Problem) -> ScenarioPlan:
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
