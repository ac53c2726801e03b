"""Multiplicative weights (Algorithm 2 of the paper): a sparse plan from an approximate oracle.

Every atom, and the cost, has a price that grows exponentially with its load. Mass is added where
it is cheapest, so the loads stay even. Rounding turns the iterate into a plan, the prices prove a
bound, and lambda is set half way between the two.
"""

import math

from motviz.core import Cost, SparsePlan
from motviz.solvers import colgen
from motviz.solvers.run import Run
from motviz.solvers.weights.blocks import in_blocks
from motviz.solvers.weights.cache import Cache
from motviz.solvers.weights.steps import grow, prices_of

DEFAULT_RELATIVE_TOL = 1e-2
DEFAULT_MAX_CALLS = 200_000


def require(cost: Cost) -> None:
    """Refuse a cost without an approximate MIN oracle, or whose plans would fill the memory."""
    colgen.require(cost)


def solve(run: Run) -> None:
    """Narrow the interval between bound and value until it is within `tol`."""
    colgen.find_first_plan(run)
    if run.tol is None:
        run.tol = DEFAULT_RELATIVE_TOL * run.task.scale
    if run.max_iter is None:
        run.max_iter = DEFAULT_MAX_CALLS
    run.report()
    if not run.done() and isinstance(run.plan, SparsePlan):
        cache = Cache(run, run.plan, max(run.task.scale, run.gap))
        (textbook if run.options.textbook else in_blocks)(run, cache)


def textbook(run: Run, cache: Cache) -> None:
    """Algorithm 2 for one lambda after another. It takes of the order of 1 / tol² steps."""
    share = 0.5  # of the gap, for epsilon
    while not run.done() and share > 1e-6:
        goal = max(0.75 * run.gap, run.target)
        cache.bisect()
        _step_one(run, cache, eps=share * run.gap / cache.width, goal=goal)
        if run.gap > goal:
            share /= 2


def _step_one(run: Run, cache: Cache, eps: float, goal: float) -> None:
    """Lines 5 to 9, with an early stop as soon as rounding brings the gap to `goal`."""
    end = 2 * math.log(len(cache.capacity)) / eps
    cache.weights[:] = 0
    load, checkpoint = cache.load(), 1.0
    while cache.weights.sum() < end and run.gap > goal and not run.interrupted():
        state = cache.pool.rows, cache.costs, cache.weights, load, cache.capacity
        if not grow(*state, eps, checkpoint):
            run.iteration += 1
            if not cache.ask_oracle(cache.potentials(prices_of(load, cache.capacity)), many=False):
                break  # even the flattest tuple is too steep: lambda is below the optimum
            if run.replaying:
                run.report(cache.round())
        if cache.weights.sum() >= checkpoint:
            checkpoint = min(1.2 * checkpoint + 1, end)
            run.report(cache.round())
    run.report(cache.round())
