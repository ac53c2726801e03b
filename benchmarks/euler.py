"""Euler flows of n×k: against the textbook loops, then long and large ones, and in the plane.

Exact answers must be proven, and match the textbook loop's or the known optimum to 1e-9. Sinkhorn
runs to an L1 marginal error of 1e-3, at the paper's eta unless another is given. Its textbook loop
computes each marginal from scratch, and neither rounds nor proves a bound.
"""

import statistics
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import motviz as mv
from benchmarks.checks import EXACT, is_proven, is_scaled
from benchmarks.harness import in_fresh_process, own_peak_gigabytes, timed
from benchmarks.instances import shuffled_flow
from benchmarks.rows import Row, memory, raced, solved_within, under_a_gigabyte
from benchmarks.seeds import generator
from benchmarks.textbook_loop import textbook_flow, textbook_seconds, textbook_sinkhorn
from motviz.models.euler.stirring import stirred_square

ETAS = {"shift": 2000, "fold": 2000, "flip": 1500}  # those of the paper's figures
MARGINAL_TOL = 1e-3
OPTIMA = {
    ("fold", 101, 8): 0.036956438986,
    ("fold", 201, 8): 0.037197575809,
    ("fold", 51, 16): 0.018829809841,
}


def exact(name: str, n: int, k: int, **settings: float) -> mv.Result:
    return mv.solve(mv.euler_flow(name, n=n, k=k), "colgen", **settings)


def blurred(name: str, n: int, k: int, eta: float, **settings: float) -> mv.Result:
    return mv.solve(mv.euler_flow(name, n=n, k=k), eta=eta, marginal_tol=MARGINAL_TOL, **settings)


def named_race(name: str) -> Row:
    theirs, optimum = textbook_flow(name)
    ours, result = timed(partial(exact, name, 51, 6), repeats=5)
    return raced(f"colgen, {name} 51×6", ours, theirs, reaches(optimum, result))


def shuffled_race(n: int, k: int) -> Row:
    theirs, optimum = textbook_seconds(shuffled_flow(n, k))
    ours, result = timed(lambda: mv.solve(shuffled_flow(n, k)), repeats=5)
    return raced(f"colgen, random {n}×{k}", ours, theirs, reaches(optimum, result))


def sinkhorn_race(name: str) -> Row:
    problem = mv.euler_flow(name, n=51, k=6)
    theirs, gibbs = timed(partial(textbook_sinkhorn, problem, ETAS[name], MARGINAL_TOL), 3)
    ours, result = timed(partial(blurred, name, 51, 6, ETAS[name]), repeats=9)
    # Each side may be off by the tolerance in each marginal, and ours by its rounding too.
    alike = np.abs(gibbs.pair(0, 1) - result.plan.pair(0, 1)).sum() <= 3 * problem.k * MARGINAL_TOL
    return raced(f"sinkhorn, {name} 51×6", ours, theirs, is_scaled(result) and alike)


def reaches(optimum: float | None, result: mv.Result) -> bool:
    return is_proven(result) and (optimum is None or abs(result.value - optimum) <= EXACT)


def mean_speedup(case: str, races: list[Row], goal: int) -> Row:
    if not all(race.ratio for race in races):
        return Row(case, "**a wrong answer**", f"{goal}×", False, peer=True)
    mean = statistics.geometric_mean(race.ratio for race in races)
    return Row(case, f"{mean:.0f}× faster", f"{goal}×", mean >= goal, mean, peer=True)


def on_a_line(name: str, n: int, k: int, share: float) -> Row:
    right = partial(reaches, OPTIMA.get((name, n, k)))
    return solved_within(f"colgen, {name} {n}×{k}", share, partial(exact, name, n, k), right)


def on_two_cores(case: str, build: Callable[[], mv.Problem], share: float) -> Row:
    def solve(time_limit: float) -> mv.Result:
        return mv.solve(build(), threads=2, time_limit=time_limit)

    return solved_within(f"colgen, {case}, `threads=2`", share, solve, is_proven)


def in_the_plane(side: int, k: int, share: float, eta: float | None = None) -> Row:
    turns = round(generator("turns", side).uniform(0.3, 0.6), 2)
    points, permutation = stirred_square(side, turns)
    settings = {"eta": eta, "marginal_tol": MARGINAL_TOL} if eta else {}

    def solve(time_limit: float) -> mv.Result:
        problem = mv.euler_flow(permutation, k=k, points=points)
        return mv.solve(problem, time_limit=time_limit, **settings)

    case = f"{side}×{side} square stirred {turns} turns, k = {k}"
    if eta:
        return solved_within(f"sinkhorn, {case}, eta = {eta}", share, solve, is_scaled)
    return solved_within(f"colgen, {case}", share, solve, is_proven)


def large_sinkhorn(name: str, n: int, k: int, eta: float) -> list[Row]:
    """For a fresh process."""
    case, solve = f"sinkhorn, {name} {n}×{k}, eta = {eta}", partial(blurred, name, n, k, eta)
    blurred(name, 51, 6, eta)
    alone = solved_within(case, 1, solve, is_scaled)
    return [alone, memory(case, own_peak_gigabytes(), 2)]


def rows() -> Iterator[Row]:
    exact("flip", 51, 6)
    yield from (races := [named_race(name) for name in ETAS])
    yield mean_speedup("colgen, geometric mean of the named maps", races, 60)
    # About as many atoms as 51×6 has, give or take a tenth.
    shapes = [(round(306 / k * generator("n", k).uniform(0.9, 1.1)), k) for k in (5, 6, 7)]
    yield from (races := [shuffled_race(*shape) for shape in shapes])
    mean = mean_speedup("colgen, geometric mean of the random ones", races, 120)
    yield mean.headed("Exact flows near 51×6, against the textbook loop")
    yield from (races := [sinkhorn_race(name) for name in ETAS])
    yield mean_speedup("sinkhorn, geometric mean", races, 25)

    yield on_a_line("fold", 101, 8, 1 / 2)
    yield under_a_gigabyte("colgen, fold 101×8", exact, "fold", 101, 8)
    yield on_a_line("fold", 201, 8, 1)
    yield on_a_line("fold", 51, 16, 1 / 2)
    yield on_a_line("fold", 101, 16, 1 / 2)
    yield on_two_cores("random 251×10", partial(shuffled_flow, 251, 10), 1.25)
    fold = partial(mv.euler_flow, "fold", n=301, k=12)
    yield on_two_cores("fold 301×12", fold, 4).headed("Exact flow, 301×12, on two cores")
    yield from in_fresh_process(large_sinkhorn, "fold", 500, 16, 5000)[0]
    yield in_the_plane(16, 6, 1 / 2)
    yield in_the_plane(32, 8, 2, eta=500).headed("Sinkhorn flow in the plane, 32×32")
