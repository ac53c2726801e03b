"""The solves behind the race and the sharpening."""

import math
import threading
from collections.abc import Iterator
from typing import Any

from motviz.core import Problem, UnsupportedError
from motviz.costs.lowrank import LowRankCost
from motviz.solvers import solve
from motviz.ui.app.theme import method_name
from motviz.ui.pages.workbench.origins import Instance
from motviz.ui.runtime import warmup
from motviz.ui.runtime.jobs import Task

ETAS = [digit * 10.0**power for power in range(4) for digit in (1, 2, 5)] + [1e4]
TIME_LIMIT = 60
SWEEP_TIME_LIMIT = 10


def task(instance: Instance, method: str, detail: str = "", **options: Any) -> Task:
    problem = instance.problem
    assert problem is not None
    return Task(
        label=method_name(method) + detail,
        source=instance.source,
        build=lambda: problem,
        method=method,
        options=options | {"time_limit": TIME_LIMIT},
        setting=instance.setting,
        kernels=warmup.LOWRANK if isinstance(problem.cost, LowRankCost) else warmup.TABLES,
    )


def entropy_bound(problem: Problem) -> float:
    """k log(n), which over eta bounds Sinkhorn's error."""
    return sum(map(math.log, problem.sizes))


def sinkhorn_errors(
    problem: Problem, cancel: threading.Event
) -> Iterator[list[tuple[float, float]]]:
    """Sinkhorn's cost above the optimum's proven bound, for ever more of `ETAS`."""
    warmup.TABLES.wait()
    optimum = solve(problem, cancel=cancel, time_limit=TIME_LIMIT).bound
    errors: list[tuple[float, float]] = []
    for eta in ETAS:
        try:
            result = solve(problem, eta=eta, cancel=cancel, time_limit=SWEEP_TIME_LIMIT)
        except UnsupportedError:
            return  # the oracle reaches no further
        if result.status not in ("converged", "optimal"):
            return
        errors = [*errors, (eta, result.value - optimum)]
        yield errors
