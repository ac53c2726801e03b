"""Euler flows of n×k: the accelerated solvers against their textbook modes, then larger flows.

Exact answers must match the known optima to 1e-9. Sinkhorn runs to an L1 marginal error of 1e-3,
at the paper's eta unless another is given. The larger exact flows are stopped at 3 T, and the
largest Sinkhorn at 45 s.
"""

import statistics
from collections.abc import Iterator
from functools import partial

import motviz as mv
from benchmarks.harness import (
    Row,
    in_fresh_process,
    timed,
    under_a_gigabyte,
    within,
    yardstick,
)
from benchmarks.textbook_loop import textbook_flow

SPEEDUPS = {"colgen": 60, "sinkhorn": 25}
SINKHORN_SECONDS = 45
ETAS = {"shift": 2000, "fold": 2000, "flip": 1500}  # those of the paper's figures
OPTIMA = {
    ("shift", 51, 6): 0.064258844637,
    ("fold", 51, 6): 0.047994535291,
    ("flip", 51, 6): 0.13398705271,
    ("shift", 101, 8): 0.049038096634,
    ("fold", 101, 8): 0.036956438986,
    ("flip", 101, 8): 0.101522128854,
    ("fold", 51, 16): 0.018829809841,
    ("shift", 201, 8): 0.048992432949,
    ("fold", 201, 8): 0.037197575809,
}


def exact(name: str, n: int, k: int, time_limit: float | None = None) -> mv.Result:
    return mv.solve(mv.euler_flow(name, n=n, k=k), "colgen", time_limit=time_limit)


def blurred(name: str, textbook: bool) -> mv.Result:
    problem = mv.euler_flow(name, n=51, k=6)
    return mv.solve(problem, "sinkhorn", eta=ETAS[name], marginal_tol=1e-3, textbook=textbook)


def large_sinkhorn(name: str, n: int, k: int, time_limit: float) -> tuple[float, str, float]:
    """Seconds, status, and the eta reached."""
    solve = partial(mv.solve, method="sinkhorn", eta=5000, marginal_tol=1e-3, time_limit=time_limit)
    solve(mv.euler_flow(name, n=130, k=8))  # large enough to load every kernel
    seconds, result = timed(lambda: solve(mv.euler_flow(name, n=n, k=k)))
    return seconds, result.status, result.eta


def large_sinkhorn_rows(name: str, n: int, k: int, time_limit: float) -> Iterator[Row]:
    case = f"sinkhorn, {name} {n}×{k}, eta = 5000"
    (seconds, status, eta), peak = in_fresh_process(large_sinkhorn, name, n, k, time_limit)
    done = status == "converged"
    yield within(case, seconds, 1, done, "" if done else f"**{status}** at eta = {eta:.0f}")
    if done:
        yield Row(f"{case}, memory", f"{peak:.2f} GB", "2 GB", peak <= 2)
    else:
        yield Row(f"{case}, memory", f"{peak:.2f} GB until it was stopped", "2 GB")


def is_right(result: mv.Result, *flow: str | int) -> bool:
    return result.status == "optimal" and abs(result.value - OPTIMA[flow]) <= 1e-9


def rows() -> Iterator[Row]:
    exact("flip", 101, 8)  # large enough to load every kernel
    speedups: dict[str, list[float]] = {"colgen": [], "sinkhorn": []}
    right = True
    for name in ETAS:
        slow, baseline = textbook_flow(name)
        fast, result = timed(partial(exact, name, 51, 6), repeats=5)
        right &= abs(baseline - result.value) <= 1e-9 and is_right(result, name, 51, 6)
        speedups["colgen"].append(slow / fast)
        yield Row(f"colgen, {name} 51×6", f"{fast:.3g} s against {slow:.3g} s: {slow / fast:.0f}×")
    for name in ETAS:
        slow, baseline = timed(partial(blurred, name, True), repeats=3)
        fast, result = timed(partial(blurred, name, False), repeats=9)
        right &= baseline.status == result.status == "converged"
        speedups["sinkhorn"].append(slow / fast)
        yield Row(
            f"sinkhorn, {name} 51×6", f"{fast:.3g} s against {slow:.3g} s: {slow / fast:.0f}×"
        )
    for method, ratios in speedups.items():
        mean = statistics.geometric_mean(ratios)
        goal = SPEEDUPS[method]
        yield Row(f"{method}, geometric mean", f"{mean:.0f}×", f"{goal}×", right and mean >= goal)

    for flow in list(OPTIMA)[3:]:
        seconds, result = timed(partial(exact, *flow, time_limit=3 * yardstick()))
        case, right = "colgen, {} {}×{}".format(*flow), is_right(result, *flow)
        remark = f"gap {result.gap:.0e}" + ("" if right else f", **{result.status}**")
        if flow[1:] == (101, 8):
            yield within(case, seconds, 2, right, remark)
        elif flow == ("fold", 201, 8):
            yield within(case, seconds, 1, right, remark)
        else:
            yield Row(case, f"{seconds:.3g} s, {remark}", "the optimum", right)
    yield under_a_gigabyte("colgen, fold 101×8", exact, "fold", 101, 8)
    for name in ETAS:
        yield from large_sinkhorn_rows(name, 500, 16, SINKHORN_SECONDS)
