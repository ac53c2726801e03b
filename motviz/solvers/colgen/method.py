"""Column generation: exact, with a vertex for an answer.

Every variant alternates between an LP over the tuples met so far and the MIN oracle, which
finds the tuples that the LP's potentials overpay.
"""

import math
from functools import partial

import numpy as np

from motviz.core import Cost, Oracle, SparsePlan, Work
from motviz.core.shortcuts import Hint, Restarter, Splicer, WarmStart
from motviz.solvers.colgen import (
    box_step,
    pieces,
    rare_events,
    restart,
    smoothing,
    splicing,
    tuning,
    weights_start,
)
from motviz.solvers.colgen.effort import round_seconds
from motviz.solvers.colgen.textbook import column_generation
from motviz.solvers.common.budget import Budget
from motviz.solvers.common.form import StandardForm
from motviz.solvers.common.incumbent import Incumbent
from motviz.solvers.common.options import Options
from motviz.solvers.common.trace import Trace
from motviz.solvers.common.vertex import reduce_to_vertex


def work(cost: Cost, options: Options) -> Work:
    """Refuse a cost without an oracle. The memory is that of a few vertices."""
    cost.require(Oracle.AMIN)
    rows, k = sum(cost.sizes) - cost.k + 1, cost.k
    call, size = cost.effort.marginals, tuning.CELL_BYTES * rows * k
    if options.textbook:
        return Work(2 * rows * call + tuning.SIMPLEX_SECONDS * rows**4, size)
    rounds = options.at_most(int(np.interp(k, *tuning.ROUNDS)))
    return Work(min(rounds * round_seconds(cost), cost.effort.guess), size)


def solve(best: Incumbent, budget: Budget, trace: Trace, options: Options) -> None:
    """Close the gap, by the fastest route that the cost's oracles allow."""
    form, tuples = best.form, best.start()
    if best.tol is None and not form.cost.offers(Oracle.MIN):
        small = len(form.mass) <= tuning.SMALL_ROWS
        best.tol = (tuning.SMALL_TOL if small else tuning.LARGE_TOL) * form.scale
        # The textbook's rounds add few tuples each, so there is no telling how many it needs.
        if budget.max_iter is None and not options.textbook:
            budget.max_iter = max(
                tuning.APPROXIMATE_ROUNDS, tuning.APPROXIMATE_WORK // len(form.mass)
            )
    trace.record()
    if budget.done():
        return
    if options.textbook:
        return _solve_textbook(best, budget, trace)
    if found := form.pieces(exact=True):
        return pieces.solve(best, budget, trace, found, partial(solve, options=options))
    if best.tol is None and (
        guess := rare_events.hint(form, lambda inner: solve_subproblem(inner, None, budget))
    ):
        trace.begin(guess.route)
        best.take(guess)
        trace.record()
        if budget.done():
            return
    if hint := _guess(best, budget):
        take_guesses(best, budget, trace, hint)
    if best.earlier and not budget.done():
        tuples = np.concatenate([tuples, restart.take(best, trace, best.earlier)])
    is_near = best.earlier is not None and best.earlier.error < math.inf
    if (
        not budget.done()
        and isinstance(form.cost, Splicer)
        and (lp := form.cost.splicing_lp(form.marginals))
    ):
        splicing.solve(best, budget, trace, lp, options.seed)
    affordable = 0.0
    if box_step.suits(form) and not budget.done():
        tuples = np.concatenate([tuples, box_step.solve(best, budget, trace, options.seed)])
        affordable = tuning.VERTEX_WORK * len(form.mass) ** 3
    elif (
        not (budget.done() or form.has_prohibitive_costs or is_near)
        and len(form.mass) > tuning.FEW_ROWS
    ):
        tuples = np.concatenate([tuples, weights_start.start(best, budget, trace)])
    if best.solved:
        reduce_to_vertex(best, budget.interrupted, affordable)
    if not budget.done() and isinstance(best.plan, SparsePlan):
        smoothing.solve(best, budget, trace, np.concatenate([tuples, best.plan.tuples]))


def _guess(best: Incumbent, budget: Budget) -> Hint | None:
    cost, marginals = best.form.cost, best.form.marginals
    is_near = best.earlier and best.earlier.marginal_change(best.form) <= tuning.RESTARTED_CHANGE
    if best.earlier and is_near and isinstance(cost, Restarter):
        return cost.restart(marginals, best.earlier.hint, budget.interrupted)
    return cost.warm_start(marginals, budget.interrupted) if isinstance(cost, WarmStart) else None


def _solve_textbook(best: Incumbent, budget: Budget, trace: Trace) -> None:
    trace.begin("textbook column generation")
    for step in column_generation(best.form):
        budget.iteration += 1
        best.form.oracle_calls += 1
        best.offer_vertex(step.tuples, step.weights)
        best.offer_answer(step.potentials, step.answer.lower)
        trace.record()
        if budget.done():
            return


def take_guesses(best: Incumbent, budget: Budget, trace: Trace, hint: Hint) -> None:
    """Pivoting among the first guess's tuples often closes the gap, and spares the others."""
    trace.begin(hint.route)
    best.take(hint)
    trace.record()
    if not budget.done():
        reduce_to_vertex(best, budget.interrupted)
    guesses = iter(hint.more)
    while not budget.done() and (guess := next(guesses, None)):
        best.take(guess)
        trace.record()
        if guess.last:
            budget.max_iter = budget.iteration
    if not hint.proven:
        reduce_to_vertex(best, budget.interrupted)


def solve_subproblem(form: StandardForm, tol: float | None, budget: Budget) -> Incumbent:
    """A solve within another, whose time and cancel it shares."""
    best = Incumbent(form, tol)
    inner_budget = budget.part(best)
    solve(best, inner_budget, Trace(best.standing, inner_budget), Options())
    return best


def find_first_plan(best: Incumbent, budget: Budget, trace: Trace) -> None:
    """Start another method with a bound and a sparse plan that avoids forbidden and huge tuples."""
    form = best.form
    if not form.has_prohibitive_costs:
        best.start()
        return
    trace.begin("column generation for a first plan")
    best.start_bound()
    if isinstance(plan := solve_subproblem(form, form.scale, budget).plan, SparsePlan):
        best.offer_tuples(plan.tuples, plan.weights)
    if best.gap < math.inf:
        form.scale = max(form.scale, best.gap)  # huge entries that no plan avoids set the scale
