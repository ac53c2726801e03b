"""Portfolio risk over k periods, a signed low-rank cost, and rearrangement-algorithm as a peer.

The peer proves no bound, so both sides are judged by their distance from ours.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from rearrangement_algorithm import basic_rearrange

import motviz as mv
from benchmarks.checks import is_proven
from benchmarks.harness import timed
from benchmarks.instances import portfolio, signed_low_rank
from benchmarks.rows import Row, raced, solved_within, under_a_gigabyte, within
from benchmarks.seeds import generator
from benchmarks.textbook_loop import yardstick

OPTIMA = {2: 1.48, 3: 1.5051259259, 4: 1.5190358594, 5: 1.5279659944, 6: 1.5341313178}
OPTIMA[7] = 1.5386757332
JENSEN_30 = 1.5609952669337512


def even_returns(k: int) -> np.ndarray:
    return np.tile(1 + np.arange(10) / (10 * k), (k, 1))


def even(k: int, **settings: object) -> mv.Result:
    return mv.solve(mv.portfolio_risk(even_returns(k)), **settings)


def uneven(family: str, draw: int) -> mv.Result:
    """24 periods, each with its own 20 returns and weights."""
    rng = generator(family, draw)
    weights = rng.dirichlet(np.ones(20), 24)
    logs = rng.normal(0.01, rng.uniform(0.02, 0.15, (24, 1)), (24, 20))
    if family == "heavy-tailed":
        logs = 0.05 * rng.standard_t(2.5, (24, 20))
    elif family == "crash":
        logs = rng.normal(0.01, 0.02, (24, 20))
        logs[:, 0] = np.log(rng.uniform(0.1, 0.6, 24))
        weights = np.column_stack([np.full(24, 0.02), 0.98 * rng.dirichlet(np.ones(19), 24)])
    return mv.solve(mv.portfolio_risk(np.exp(logs), weights), tol=1e-4, time_limit=yardstick())


def peer(k: int) -> float:
    """The peer's value. It needs equal weights, and proves no bound."""
    arranged = basic_rearrange(even_returns(k).T, optim_func=np.var, cost_func=np.prod)
    return float(arranged.prod(axis=1).mean())


def to_a_gap(case: str, problem: mv.Problem, tol: float, share: float) -> Row:
    solve, right = partial(mv.solve, problem, tol=tol), partial(is_proven, tol=tol)
    return solved_within(f"{case}, to a gap of {tol:.0e}", share, solve, right)


def rows() -> Iterator[Row]:
    even(7), even(12, method="sinkhorn", tol=1e-3), uneven("crash", 9)
    error = max(abs(even(k).value - optimum) for k, optimum in OPTIMA.items())
    yield Row("k = 2 to 7, largest error", f"{error:.0e}", "1e-7", error <= 1e-7)
    for k, share in [(30, 1 / 20), (100, 1 / 5)]:
        seconds, result = timed(partial(even, k), repeats=3)
        yield within(f"k = {k}", seconds, share, result.gap < 1e-6, f"gap {result.gap:.0e}")

    seconds, result = timed(partial(even, 30, method="sinkhorn", tol=1e-4), repeats=3)
    independent = result.problem.independent
    covered = (independent - result.value) / (independent - JENSEN_30)
    yield within("sinkhorn, k = 30", seconds, 1 / 5, covered >= 0.9, f"{covered:.1%} of the way")

    for family in ("log-normal", "heavy-tailed", "crash"):
        runs = [timed(partial(uneven, family, draw)) for draw in range(5)]
        seconds, gap = max(s for s, _ in runs), max(result.gap for _, result in runs)
        right = all(is_proven(result, 1e-4) for _, result in runs)
        yield within(f"{family} 20×24, slowest of 5", seconds, 1 / 2, right, f"gap {gap:.0e}")
    yield under_a_gigabyte("crash 20×24", uneven, "crash", 0)
    long = to_a_gap("log-normal 20×250", portfolio(20, 250), 1e-4, 1 / 5)
    yield long.headed("Portfolio of 250 periods")
    yield to_a_gap("signed rank 2, 10×12", signed_low_rank(10, 12), 1e-6, 1)

    for k in (7, 30, 100):
        ours, result = timed(partial(even, k), repeats=3)
        theirs, value = timed(partial(peer, k), repeats=3)
        remark = f"{result.gap:.0e} against {value - result.bound:.0e} above the bound"
        row = raced(f"rearrangement-algorithm, k = {k}", ours, theirs, True, remark=remark)
        yield row.headed("Portfolio of 30 periods, against rearrangement") if k == 30 else row
