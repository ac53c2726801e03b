"""Multiplicative weights (Algorithm 2 of the paper): a sparse plan from an approximate oracle.

Every atom, and the cost, has a price that grows exponentially with its load. Mass is added where
it is cheapest, so the loads stay even. Rounding turns the iterate into a plan, the prices prove a
bound, and lambda is set half way between the two.
"""

import math

import numpy as np

from motviz.core import Cost, SparsePlan
from motviz.solvers import colgen
from motviz.solvers.mwu.cache import Cache
from motviz.solvers.mwu.steps import balance, grow, prices_of
from motviz.solvers.run import Run

DEFAULT_RELATIVE_TOL = 1e-2
DEFAULT_MAX_CALLS = 200_000
BLOCK_MASS = 0.3
CALLS_A_BLOCK = 4
BLOCKS_A_ROUNDING = 4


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


def in_blocks(run: Run, cache: Cache) -> None:
    """Add a whole plan at a time: the last one, rebalanced to raise the potential least.

    The weights of earlier blocks live on in the prices. It is the newest block that is rounded,
    so early mistakes need not be averaged away.
    """
    task = run.task
    opening = 1 / len(task.axes)
    prices = np.append(np.full(len(task.mass), opening), 1.0)
    average = np.zeros(len(task.mass))
    mass, calls = BLOCK_MASS, CALLS_A_BLOCK
    review, reviewed_gap = 256, run.gap
    while not run.done():
        for _ in range(BLOCKS_A_ROUNDING):
            cache.bisect()
            excess = (cache.load() - np.append(task.mass, cache.capacity[-1])) / cache.capacity
            prices *= np.exp(np.minimum(mass * excess, 5.0))
            prices = np.minimum(prices / prices[-1], 1e12)
            # A marginal's total is fixed, so its prices may rise together. If they did not, an
            # atom whose price had fallen to nothing could be made no more attractive.
            prices[:-1] += np.maximum(opening / 2 - cache.lowest(prices), 0.0)
            for _ in range(calls):
                balance(
                    cache.pool.rows, cache.costs, cache.weights, prices, mass / cache.capacity, 2
                )
                potentials = cache.potentials(prices)
                cache.ask_oracle(potentials, many=True)
                run.iteration += 1
                average += (potentials - average) * 4 / (run.iteration + 4)
                if run.done():
                    break
            if run.done():
                break
        run.certify(average, run.gap / 16)
        cache.drop_unused()
        run.report(cache.round())
        if run.iteration >= review:
            # Prices oscillate when blocks are added faster than they are balanced.
            if run.gap > 0.7 * reviewed_gap:
                mass, calls = mass / 1.5, min(2 * calls, 32)
            review, reviewed_gap = 2 * review, run.gap
