"""A cost that is a sum over disjoint axes: solve each part alone, and glue the plans."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from motviz.core import Cost, SparsePlan
from motviz.core.arrays import Ints
from motviz.core.coupling import glue
from motviz.solvers.rounding import staircase
from motviz.solvers.run import Run
from motviz.solvers.task import Task


def solve(run: Run, parts: Sequence[tuple[Ints, Cost]], method: Callable[[Run], None]) -> None:
    """Give each part its share of `tol`, and report the whole as they improve."""
    task = run.task
    calls = run.oracle_calls

    def publish(_: object = None) -> None:
        plans, potentials = [], np.empty(len(task.mass))
        for (axes, _cost), part in zip(parts, runs, strict=True):
            if not isinstance(part.plan, SparsePlan):
                return
            plans.append((axes, part.plan.tuples, part.plan.weights))
            potentials[np.repeat(np.isin(task.axes, axes), np.diff(task.starts))] = part.potentials
        offer = run.offer_vertex if all(part.holds_vertex for part in runs) else run.offer_tuples
        offer(*glue(plans))
        run.offer_feasible(potentials)
        run.iteration = sum(part.iteration for part in runs)
        run.oracle_calls = calls + sum(part.oracle_calls for part in runs)
        run.report()

    options = replace(run.options, tol=run.tol and run.tol / len(parts), callback=publish)
    tasks = [Task(cost, [task.marginals[axis] for axis in axes]) for axes, cost in parts]
    runs = [Run(part, options, parent=run) for part in tasks]
    for part in runs:
        part.start_bound()
        part.offer_vertex(*staircase(part.task, part.task.mass))
    for part in runs:
        part.max_iter = None if run.max_iter is None else run.max_iter - run.iteration
        method(part)
        publish()
