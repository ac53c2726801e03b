"""`record`: a solve that keeps its frames."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from motviz.core import Problem, Snapshot
from motviz.solvers import api
from motviz.solvers.common.budget import Budget
from motviz.solvers.common.form import StandardForm
from motviz.solvers.common.incumbent import Incumbent
from motviz.solvers.common.options import Options
from motviz.solvers.common.trace import Heartbeat, Trace
from motviz.solvers.constrained import api as constrained
from motviz.solvers.constrained.oracle import Candidate
from motviz.solvers.replay import textbook_runs
from motviz.solvers.replay.frames import Enforcing, Frame, Recording, Weighing

MAX_STEPS = 20_000  # of a textbook run, unless `max_iter` says otherwise: no class watches more

Steps = Callable[[Incumbent, Budget, Trace, Options], Iterator[textbook_runs.Look]]


def record(
    problem: Problem,
    method: str = "auto",
    *,
    textbook: bool = True,
    rising_eta: bool = True,
    into: Recording | None = None,
    **settings: Any,
) -> Recording:
    """Solve a problem, and keep its iterates within 32 MB.

    The first 100 iterations are kept, and then ever fewer. An iteration of textbook Sinkhorn is
    here one marginal, and not a sweep. Oracle calls that only prove the gap are not counted.

    Args:
        problem: What to solve.
        method: As in `solve`. Methods other than sinkhorn, colgen and mwu keep their progress.
        textbook: Step the paper's algorithm. Otherwise keep the plans of the accelerated run.
        rising_eta: Run textbook Sinkhorn at one eta after another, so that its plan sharpens.
        into: A recording to fill, which other threads may read meanwhile.
        settings: Those of `solve`. In a textbook run, `max_iter` is by default 20,000.

    Returns:
        A `Recording`, with `frames`, `at(iteration)` and the `result`. `result_at(iteration)` gives
        a frame in the form that plots take.

    Example:
        >>> import motviz as mv
        >>> run = mv.record(mv.euler_flow("flip", n=5, k=3), "sinkhorn", eta=50)
        >>> [frame.step.axis for frame in run.frames[:4]]
        [0, 1, 2, 0]
    """
    recording, options = into or Recording(), Options(textbook=textbook, **settings)
    by_the_book: dict[str, Steps] = {
        "sinkhorn": partial(textbook_runs.sinkhorn_steps, rising=rising_eta),
        "colgen": textbook_runs.colgen_steps,
        "mwu": textbook_runs.mwu_steps,
    }
    recording.method = chosen = api.choose(problem, method, options)
    if problem.facts and not problem.contradiction:
        if textbook and options.max_iter is None:
            options = replace(options, max_iter=MAX_STEPS)
        recording.result = constrained.solve(problem, chosen, options, partial(_observe, recording))
    elif problem.contradiction:
        api.solve(problem)  # which raises it
    elif textbook and chosen in by_the_book and any(w is not None for w in problem.marginals):
        problem.minimized_cost.require_accuracy(options.tol, options.eta)
        form = StandardForm(problem.minimized_cost, problem.marginals)
        keep = partial(_keep, by_the_book[chosen], chosen, recording, -1 if problem.maximize else 1)
        recording.result = api.run(problem, chosen, form, options, keep)
    else:
        settings["callback"] = keeping(recording, options.callback)
        # By its name, column generation has rounds to record even on a tiny problem.
        method = chosen if chosen == "colgen" else method
        recording.result = api.solve(problem, method, textbook=textbook, **settings)
    return recording


def keeping(
    recording: Recording, callback: Callable[[Snapshot], object] | None = None
) -> Callable[[Snapshot], object]:
    """A callback that records any solver's snapshots, and then passes them on."""

    def keep(snapshot: Snapshot) -> object:
        if not isinstance(snapshot, Heartbeat):
            recording.add(Frame(**vars(snapshot)))
        return callback and callback(snapshot)

    return keep


def _observe(
    recording: Recording,
    run: constrained.ConstrainedRun,
    make_iterate: Callable[[], Candidate],
    enforced: str | int,
) -> None:
    """Keep the iterates of a problem with facts, with how far each is from keeping them."""
    budget, program, problem = run.budget, run.best.program, run.problem
    if recording.frames and recording.frames[-1].iteration == budget.iteration:
        return
    if not recording.wants(budget.iteration) or (now := run.standing()) is None:
        return

    def name_of(owner: Any) -> str:
        if isinstance(owner, int):
            return f"the marginal of {problem.labels.name(owner)}"
        return str(getattr(owner, "name", owner))

    iterate, misses = make_iterate(), dict[str, float]()
    by_row = np.zeros(program.structure.rows.count)
    np.maximum.at(
        by_row, program.origins, program.misses(iterate.means) / program.units(iterate.sizes)
    )
    for block in program.blocks:
        name = name_of(block.owner)
        misses[name] = max(misses.get(name, 0.0), float(by_row[block.rows].max(initial=0)))
    cost = (iterate.value + program.oracle.offset) * (-1 if problem.maximize else 1)
    numbers = (
        now.value,
        now.bound,
        max(misses.values()),
        iterate.plan.support_size,
        now.oracle_calls,
    )
    step = Enforcing(name_of(enforced), misses, cost)
    recording.add(
        Frame(budget.seconds, budget.iteration, *numbers, iterate.plan, now.potentials(), step)
    )


def _keep(
    steps: Steps,
    method: str,
    recording: Recording,
    sign: int,
    best: Incumbent,
    budget: Budget,
    trace: Trace,
    options: Options,
) -> None:
    def keep(look: textbook_runs.Look) -> None:
        calls = best.form.oracle_calls
        plan, error, step = look()
        best.form.oracle_calls = calls
        if isinstance(step, Weighing):
            step = step._replace(aim=sign * step.aim)
        if now := trace.standing():
            numbers = now.value, now.bound, error, plan.support_size, calls
            frame = Frame(budget.seconds, budget.iteration, *numbers, plan, now.potentials())
            recording.add(replace(frame, step=step))
            trace.record(error)

    budget.max_iter = MAX_STEPS if budget.max_iter is None else budget.max_iter
    trace.begin(f"textbook {textbook_runs.NAMES[method]}")
    unseen = None
    for unseen in steps(best, budget, trace, options):
        budget.iteration += 1
        if recording.wants(budget.iteration):
            keep(unseen)
            unseen = None
        if budget.interrupted() or (best.solved and options.eta is None):
            break
    if unseen:
        keep(unseen)
