"""A problem that falls into pieces: solve each alone, glue the plans, and add the potentials."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from motviz.core import SparsePlan
from motviz.core.coupling import glue
from motviz.solvers.colgen import tuning
from motviz.solvers.colgen.effort import round_seconds
from motviz.solvers.common.budget import Budget
from motviz.solvers.common.form import Piece
from motviz.solvers.common.incumbent import Incumbent
from motviz.solvers.common.trace import Trace


def solve(
    best: Incumbent,
    budget: Budget,
    trace: Trace,
    pieces: Sequence[Piece],
    method: Callable[[Incumbent, Budget, Trace], None],
) -> None:
    """Give each piece its share of `tol`, and report the whole as they improve."""
    form, calls = best.form, best.form.oracle_calls
    incumbents = [Incumbent(piece.form, best.tol and best.tol / len(pieces)) for piece in pieces]
    for piece, incumbent in zip(pieces, incumbents, strict=True):
        incumbent.earlier = best.earlier and best.earlier.on(piece.axes)
    budgets = [budget.part(incumbent) for incumbent in incumbents]
    # A report starts the waiting pieces and may become the answer, so no clock must place it.
    pause = tuning.GLUING_PAUSE + tuning.GLUING_SECONDS * len(form.mass) * form.cost.k
    unreported = 0.0  # estimated seconds

    def publish() -> None:
        plans, potentials = [], np.zeros(len(form.mass))
        for piece, incumbent in zip(pieces, incumbents, strict=True):
            if incumbent.bound == -np.inf:
                incumbent.start()
            if not isinstance(incumbent.plan, SparsePlan):
                return
            plans.append((piece.axes, incumbent.plan.tuples, incumbent.plan.weights))
            potentials[piece.rows] += incumbent.potentials
        offer = (
            best.offer_vertex
            if all(incumbent.holds_vertex for incumbent in incumbents)
            else best.offer_tuples
        )
        offer(*glue(plans))
        best.offer_feasible(potentials)
        form.oracle_calls = calls + sum(piece.form.oracle_calls for piece in pieces)
        trace.record()

    def on_progress(seconds: float, _: object) -> None:
        nonlocal unreported
        budget.iteration = sum(part.iteration for part in budgets)
        unreported += seconds
        if unreported > pause:
            unreported = 0.0
            publish()

    for incumbent, piece_budget in zip(incumbents, budgets, strict=True):
        piece_budget.max_iter = budget.iterations_left
        seconds_a_report = min(round_seconds(incumbent.form.cost), incumbent.form.cost.effort.guess)
        piece_trace = Trace(
            incumbent.standing, piece_budget, partial(on_progress, seconds_a_report)
        )
        method(incumbent, piece_budget, piece_trace)
        budget.iteration = sum(part.iteration for part in budgets)
        for stage in piece_trace.stages:
            how = "link by link" if incumbent.form.cost.k == 2 else "part by part"
            trace.begin(f"{stage}, {how}")
    publish()
