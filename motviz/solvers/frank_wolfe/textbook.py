"""Frank-Wolfe as in Corollary 7.11: a linear program for each step, of length 2 / (t + 2)."""

import numpy as np

from motviz.core import Status
from motviz.solvers.frank_wolfe import tuning
from motviz.solvers.frank_wolfe.descent import Descent

NAME = "frank_wolfe"


def descend(descent: Descent) -> None:
    iterate = descent.first
    while True:
        vertex = descent.solve_linear(iterate, tuning.LINEAR_ITERATIONS)
        descent.offer(iterate)
        if descent.ending():
            return
        step = 2 / (descent.budget.iteration + 2)
        tuples = np.concatenate([iterate.plan.tuples, vertex.tuples])
        weights = np.append((1 - step) * iterate.plan.weights, step * vertex.weights)
        iterate = descent.iterate(tuples[weights > 0], weights[weights > 0])
        if iterate.plan.support_size > descent.max_support:
            descent.obstacle = Status.SUPPORT_LIMIT
            return
        descent.budget.iteration += 1
