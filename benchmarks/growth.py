"""How time and memory grow with n and with k, on the fold flow.

Each series runs once, smallest first, in a fresh process. Memory is that process's peak so far.
The exponent is the slope of log time against the log of the size, from the row above. Colgen is
exact; Sinkhorn has eta = 2000 and stops at an L1 marginal error of 1e-3.
"""

import math
from collections.abc import Iterator
from functools import partial

import motviz as mv
from benchmarks.harness import Row, in_fresh_process, own_peak_gigabytes, timed

SECONDS = 8
SETTINGS = {"colgen": {}, "sinkhorn": {"eta": 2000, "marginal_tol": 1e-3}}
SERIES = [
    ("colgen", "n", [(n, 6) for n in (15, 31, 61, 121)]),
    ("colgen", "k", [(31, k) for k in (4, 8, 16)]),
    ("sinkhorn", "n", [(n, 6) for n in (25, 51, 101, 201)]),
    ("sinkhorn", "k", [(51, k) for k in (4, 8, 16, 32)]),
]


def solve(method: str, n: int, k: int) -> mv.Result:
    problem = mv.euler_flow("fold", n=n, k=k)
    return mv.solve(problem, method, time_limit=SECONDS, **SETTINGS[method])


def climb(method: str, shapes: list[tuple[int, int]]) -> list[tuple[float, float, str]]:
    """Seconds, gigabytes and status at each shape."""
    solve(method, 21, 6)
    steps = []
    for shape in shapes:
        seconds, result = timed(partial(solve, method, *shape))
        steps.append((seconds, own_peak_gigabytes(), result.status))
    return steps


def rows() -> Iterator[Row]:
    for method, growing, shapes in SERIES:
        steps, _ = in_fresh_process(climb, method, shapes)
        before = None
        for (n, k), (seconds, peak, status) in zip(shapes, steps, strict=True):
            size = n if growing == "n" else k
            measured = f"{seconds:.3g} s, {peak * 1e3:.0f} MB"
            finished = status in ("optimal", "converged")
            if not finished:
                measured += f", **{status}**"
            elif before:
                slope = math.log(seconds / before[1]) / math.log(size / before[0])
                measured += f", time as {growing}^{slope:.1f}"
            before = (size, seconds) if finished else None
            yield Row(f"{method} by {growing}, {n}×{k}", measured)
