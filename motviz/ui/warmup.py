"""Compile the solvers' kernels once a process, so that no solve's clock counts it."""

import threading

from motviz.models.euler import euler_flow
from motviz.solvers import solve

finished = threading.Event()
_claim = threading.Lock()


def warm_up() -> None:
    """Start compiling in the background, unless that has begun already."""
    if _claim.acquire(blocking=False):
        threading.Thread(target=_solve_tiny_flow, name="motviz-warm-up", daemon=True).start()


def _solve_tiny_flow() -> None:
    try:
        for method in ("sinkhorn", "colgen"):
            plan = solve(euler_flow("fold", n=7, k=4), method, max_iter=20).plan
            plan.pair(0, 2)
            plan.sample(2)
        solve(euler_flow("flip", n=20, k=5))  # degenerate enough to need the crossover
    finally:
        finished.set()
