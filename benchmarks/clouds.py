"""Exact barycenters of point clouds, beside POT's `free_support_barycenter`.

Ours must be proven, and `ot.emd2` must give its points the same value. POT's is a local search,
with its default stopping rule. It starts from uniform random sites of equal mass, as many as a
vertex may have, and "above" is its value's relative distance from the optimum. The square and the
ellipses are those of Altschuler and Boix-Adserà (JMLR 22, 2021), and are left out if absent.
"""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import ot

import motviz as mv
from benchmarks.checks import EXACT, is_proven
from benchmarks.harness import timed, timed_steadily
from benchmarks.instances import Arrays, clouds
from benchmarks.rows import Row, raced, solved_against, under_a_gigabyte, within
from benchmarks.seeds import generator

PUBLISHED = Path(__file__).parents[2] / "shared" / "clouds"


def solve(points: Arrays, masses: Arrays, **settings: float) -> mv.Result:
    return mv.solve(mv.free_barycenter(points, masses), **settings)


def objective(points: Arrays, masses: Arrays, sites: np.ndarray, shares: np.ndarray) -> float:
    distance = partial(ot.emd2, shares / shares.sum(), numItermax=10**9)
    pairs = zip(points, masses, strict=True)
    return float(np.mean([distance(own, ot.dist(sites, cloud)) for cloud, own in pairs]))


def is_exact(result: mv.Result) -> bool:
    problem = result.problem
    value = objective(problem.points, problem.masses, *problem.barycenter(result)[:2])
    return is_proven(result) and abs(value - result.value) <= EXACT


def compared(name: str, points: Arrays, masses: Arrays, share: float) -> Iterator[Row]:
    masses, every = [own / own.sum() for own in masses], np.concatenate(points)
    work = partial(solve, points, masses)
    ours, result = timed_steadily(work)
    right = is_exact(result)
    yield within(name, ours, share, right, f"gap {result.gap:.0e}")
    shape = len(every) - len(points) + 1, every.shape[1]
    start = generator("sites", *shape).uniform(every.min(axis=0), every.max(axis=0), shape)
    seconds, sites = timed(partial(ot.lp.free_support_barycenter, points, masses, start))
    theirs = objective(points, masses, sites, np.ones(len(sites)))
    case = f"{name}, exactly, against POT, which ends {theirs / result.value - 1:.0e} above"
    yield raced(case, ours, seconds, right)
    if name == "the ellipses":
        better = partial(work, callback=lambda now: now.value < theirs)
        case = f"{name}, to a better value than POT's"
        yield solved_against(case, seconds, 1, better, lambda result: result.value < theirs)
        yield under_a_gigabyte(name, solve, points, masses)


def rows() -> Iterator[Row]:
    solve(*clouds(*[12] * 8))
    exact, peer = compared("twelve random clouds of 40 points", *clouds(*[40] * 12), 1 / 2)
    yield from (exact.headed("Exact barycenter of twelve clouds of 40 points"), peer)
    in_space = list(generator("space").random((8, 25, 3)))
    yield from compared("eight random clouds of 25 points in space", in_space, [np.ones(25)] * 8, 1)
    if PUBLISHED.exists():
        square = np.loadtxt(PUBLISHED / "square.txt").reshape(10, 10, 3)
        yield from compared("the square", list(square[..., :2]), list(square[..., 2]), 1 / 50)
        ellipses = list(np.load(PUBLISHED / "ellipses.npz").values())
        points, masses = [own[:, :2] for own in ellipses], [own[:, 2] for own in ellipses]
        yield from compared("the ellipses", points, masses, 4)
