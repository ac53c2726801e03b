"""Multiplicative weights with long steps."""

import numpy as np

from motviz.solvers.run import Run
from motviz.solvers.weights.cache import Cache
from motviz.solvers.weights.steps import balance

BLOCK_MASS = 0.3
CALLS_A_BLOCK = 4
BLOCKS_A_ROUNDING = 4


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
