"""A cost that is a sum over disjoint axes: solve each part alone, and glue the plans."""

from collections.abc import Callable

import numpy as np

from motviz.core import SparsePlan
from motviz.core.coupling import glue
from motviz.solvers.common.budget import Budget
from motviz.solvers.common.form import StandardForm
from motviz.solvers.common.incumbent import Incumbent
from motviz.solvers.common.trace import Trace


def suits(form: StandardForm) -> bool:
    """Whether there are parts, each with a given marginal."""
    parts = form.cost.parts
    return bool(parts) and all(np.isin(axes, form.axes).any() for axes, _ in parts)


def solve(
    best: Incumbent,
    budget: Budget,
    trace: Trace,
    method: Callable[[Incumbent, Budget, Trace], None],
) -> None:
    """Give each part its share of `tol`, and report the whole as they improve."""
    form, parts, calls = best.form, best.form.cost.parts, best.form.oracle_calls
    forms = [StandardForm(cost, [form.marginals[axis] for axis in axes]) for axes, cost in parts]
    bests = [Incumbent(own, best.tol and best.tol / len(parts)) for own in forms]
    budgets = [budget.part(own) for own in bests]

    def publish(_: object = None) -> None:
        plans, potentials = [], np.empty(len(form.mass))
        for (axes, _cost), own in zip(parts, bests, strict=True):
            if not isinstance(own.plan, SparsePlan):
                return
            plans.append((axes, own.plan.tuples, own.plan.weights))
            potentials[np.repeat(np.isin(form.axes, axes), np.diff(form.starts))] = own.potentials
        offer = best.offer_vertex if all(own.holds_vertex for own in bests) else best.offer_tuples
        offer(*glue(plans))
        best.offer_feasible(potentials)
        budget.iteration = sum(own.iteration for own in budgets)
        form.oracle_calls = calls + sum(own.oracle_calls for own in forms)
        trace.record()

    for own in bests:
        own.start()
    for own, own_budget in zip(bests, budgets, strict=True):
        own_budget.max_iter = budget.iterations_left
        method(own, own_budget, own_trace := Trace(own.standing, own_budget, publish))
        for stage in own_trace.stages:
            trace.begin(f"{stage}, part by part")
        publish()
