"""Portfolio risk over k periods: accuracy and speed, and rearrangement-algorithm as a peer.

The peer proves no bound, so both sides are judged by their distance from ours.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from rearrangement_algorithm import basic_rearrange

import motviz as mv
from benchmarks.harness import Row, against, timed, under_a_gigabyte, within

OPTIMA = {2: 1.48, 3: 1.5051259259, 4: 1.5190358594, 5: 1.5279659944, 6: 1.5341313178}
OPTIMA[7] = 1.5386757332
JENSEN_30 = 1.5609952669337512


def even_returns(k: int) -> np.ndarray:
    return np.tile(1 + np.arange(10) / (10 * k), (k, 1))


def even(k: int, **settings: object) -> mv.Result:
    return mv.solve(mv.portfolio_risk(even_returns(k)), **settings)


def uneven(family: str, seed: int) -> mv.Result:
    """24 periods, each with its own 20 returns and weights."""
    rng = np.random.default_rng(seed)
    weights = rng.dirichlet(np.ones(20), 24)
    logs = rng.normal(0.01, rng.uniform(0.02, 0.15, (24, 1)), (24, 20))
    if family == "heavy-tailed":
        logs = 0.05 * rng.standard_t(2.5, (24, 20))
    elif family == "crash":
        logs = rng.normal(0.01, 0.02, (24, 20))
        logs[:, 0] = np.log(rng.uniform(0.1, 0.6, 24))
        weights = np.column_stack([np.full(24, 0.02), 0.98 * rng.dirichlet(np.ones(19), 24)])
    return mv.solve(mv.portfolio_risk(np.exp(logs), weights), tol=1e-4, time_limit=10)


def peer(k: int) -> float:
    """The peer's value. It needs equal weights, and proves no bound."""
    arranged = basic_rearrange(even_returns(k).T, optim_func=np.var, cost_func=np.prod)
    return float(arranged.prod(axis=1).mean())


def rows() -> Iterator[Row]:
    even(7), even(12, method="sinkhorn", tol=1e-3), uneven("crash", 9)
    error = max(abs(even(k).value - optimum) for k, optimum in OPTIMA.items())
    yield Row("k = 2 to 7, largest error", f"{error:.0e}", "1e-7", error <= 1e-7)
    for k, divisor in [(30, 20), (100, 5)]:
        seconds, result = timed(partial(even, k), repeats=3)
        yield within(f"k = {k}", seconds, divisor, result.gap < 1e-6, f"gap {result.gap:.0e}")

    seconds, result = timed(partial(even, 30, method="sinkhorn", tol=1e-4), repeats=3)
    independent = result.problem.independent
    covered = (independent - result.value) / (independent - JENSEN_30)
    yield within("sinkhorn, k = 30", seconds, 5, covered >= 0.9, f"{covered:.1%} of the way")

    for family in ("log-normal", "heavy-tailed", "crash"):
        runs = [timed(partial(uneven, family, seed)) for seed in range(5)]
        seconds, gap = max(s for s, _ in runs), max(result.gap for _, result in runs)
        yield within(f"{family} 20×24, slowest of 5", seconds, 2, gap < 1e-4, f"gap {gap:.0e}")
    yield under_a_gigabyte("crash 20×24", uneven, "crash", 0)

    for k in (5, 7, 30, 100):
        ours, result = timed(partial(even, k), repeats=3)
        theirs, value = timed(partial(peer, k), repeats=3)
        yield Row(
            f"rearrangement-algorithm, k = {k}",
            f"{against(ours, theirs)}; "
            f"{result.gap:.0e} against {value - result.bound:.0e} above the bound",
        )
