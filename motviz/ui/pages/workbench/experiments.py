"""The solves behind the race, the sharpening and the replay."""

import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from motviz.core import Problem, Result, Snapshot, UnsupportedError
from motviz.costs.lowrank import LowRankCost
from motviz.solvers import solve
from motviz.ui.app.theme import method_name
from motviz.ui.pages.workbench.origins import Instance
from motviz.ui.runtime import warmup
from motviz.ui.runtime.jobs import Run, Task

ETAS = [digit * 10.0**power for power in range(4) for digit in (1, 2, 5)] + [1e4]
REPLAY_STEPS = 100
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


def recorded(plain: Task) -> Task:
    """The first iterations of a task's textbook version, kept for `rewound`."""
    options = {**plain.options, "textbook": True, "max_iter": REPLAY_STEPS}
    return replace(plain, options=options, solver=Recorder(plain.build(), plain.method))


class Recorder:
    """Stands in for `solve`, and keeps the first snapshot of each early iteration."""

    def __init__(self, problem: Problem, method: str) -> None:
        self._problem, self._method = problem, method
        self.frames: dict[int, Snapshot] = {}

    def __call__(self, callback: Callable[[Snapshot], object], **options: Any) -> Result:
        def record(snapshot: Snapshot) -> object:
            if snapshot.iteration <= REPLAY_STEPS:
                self.frames.setdefault(snapshot.iteration, snapshot)
            return callback(snapshot)

        return solve(self._problem, self._method, callback=record, **options)


def rewound(run: Run, step: int) -> Run:
    """A recorded run as it stood at iteration `step`. Any other run is left as it is."""
    recorder = run.task.solver
    if not isinstance(recorder, Recorder) or run.best is None:
        return run
    if run.result and run.result.iterations <= step:
        return run
    frames = list(recorder.frames.values())
    past = [frame for frame in frames if frame.iteration <= step] or frames[:1]
    return replace(run, best=past[-1], trace=tuple(past)) if past else run


def entropy_bound(problem: Problem) -> float:
    """k log(n), which over eta bounds Sinkhorn's error."""
    return sum(map(math.log, problem.sizes))


def sinkhorn_errors(
    problem: Problem, cancel: threading.Event
) -> Iterator[list[tuple[float, float]]]:
    """Sinkhorn's cost above the optimum's proven bound, for ever more of `ETAS`."""
    warmup.TABLES.compile()
    warmup.TABLES.ready.wait()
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
