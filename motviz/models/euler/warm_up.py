"""Tiny solves that compile the kernels of flows, and so of graphical costs and of the LP."""

import numpy as np

from motviz._numerics.normal import NormalMatrix, System
from motviz.models.euler.flow import euler_flow
from motviz.solvers import solve


def flows() -> None:
    for method in ("sinkhorn", "colgen"):
        plan = solve(euler_flow("fold", n=7, k=4), method, max_iter=20).plan
        plan.pair(0, 2)
        plan.sample(2)
    solve(euler_flow("flip", n=20, k=5))  # degenerate enough to need the crossover


def large_flows() -> None:
    """What no tiny solve reaches."""
    euler_flow("fold", n=100, k=3).cost.gibbs(1.0).marginals()
    matrix = NormalMatrix(2, single=True)
    matrix.factor(System(np.array([[0, 1]], dtype=np.int32), np.ones(1), np.ones(2)))
    matrix.solve(np.ones(2))
