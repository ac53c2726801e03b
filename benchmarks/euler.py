"""Euler flows: the accelerated solvers against their textbook modes."""

import statistics
from collections.abc import Iterator
from functools import partial

import motviz as mv
from benchmarks.harness import Row, textbook_colgen, timed, under_a_gigabyte, within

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


def exact(name: str, n: int, k: int) -> mv.Result:
    return mv.solve(mv.euler_flow(name, n=n, k=k), "colgen")


def blurred(name: str, textbook: bool) -> mv.Result:
    problem = mv.euler_flow(name, n=51, k=6)
    return mv.solve(problem, "sinkhorn", eta=ETAS[name], marginal_tol=1e-3, textbook=textbook)


def is_right(result: mv.Result, *flow: str | int) -> bool:
    return result.status == "optimal" and abs(result.value - OPTIMA[flow]) <= 1e-9


def rows() -> Iterator[Row]:
    exact("flip", 51, 6)
    speedups: dict[str, list[float]] = {"colgen": [], "sinkhorn": []}
    right = True
    for name in ETAS:
        slow, baseline = textbook_colgen(name)
        fast, result = timed(partial(exact, name, 51, 6), repeats=5)
        right &= is_right(baseline, name, 51, 6) and is_right(result, name, 51, 6)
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
        yield Row(f"{method}, geometric mean", f"{mean:.0f}×", "25×", right and mean >= 25)

    for flow in list(OPTIMA)[3:]:
        seconds, result = timed(partial(exact, *flow))
        case, right = "colgen, {} {}×{}".format(*flow), is_right(result, *flow)
        if flow[1:] == (101, 8):
            yield within(case, seconds, 2, right)
            yield under_a_gigabyte(case, exact, *flow)
        else:
            yield Row(case, f"{seconds:.3g} s, gap {result.gap:.0e}", "the optimum", right)
