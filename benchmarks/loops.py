"""Solving again with `start=`, against our own solve from nothing.

A changed problem has each weight of its marginals, or each entry of its tables, multiplied by
1 + 0.01 z, where z is standard normal. A poor start is the answer to an unrelated problem of the
same sizes. Each time is the sum over three problems, and both sides' values must agree. The
network simplex method's rows are in the suite [pot](#pot).
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

import motviz as mv
from benchmarks.checks import EXACT
from benchmarks.harness import timed
from benchmarks.rows import Row, raced
from benchmarks.seeds import generator

CHANGE, PROBLEMS = 0.01, 3
Rng = np.random.Generator


def flow(rng: Rng) -> mv.Problem:
    """Its size is the same throughout a run, so that any two can start each other."""
    return mv.euler_flow(rng.permutation(generator("loop size").integers(84, 97)), k=7)


def two_clouds(rng: Rng) -> mv.Problem:
    cost = mv.DenseCost(cdist(*rng.random((2, 1000, 2)), "sqeuclidean"))
    return mv.Problem(cost, list(rng.dirichlet(np.full(1000, 5), 2)))


def noisy(array: np.ndarray, rng: Rng) -> np.ndarray:
    return np.asarray(array) * (1 + CHANGE * rng.normal(size=array.shape))


def other_marginals(problem: mv.Problem, rng: Rng) -> mv.Problem:
    moved = [noisy(weights, rng) for weights in problem.marginals]
    return mv.Problem(problem.cost, [weights / weights.sum() for weights in moved])


def other_cost(problem: mv.Problem, rng: Rng) -> mv.Problem:
    tables = {scope: noisy(table, rng) for scope, table in problem.cost.factors.items()}
    return mv.Problem(mv.GraphicalCost(problem.sizes, tables), problem.marginals)


def agree(cold: mv.Result, warm: mv.Result) -> bool:
    slack = EXACT + (0 if cold.status == "optimal" else max(cold.gap, warm.gap))
    return warm.status == cold.status and abs(warm.value - cold.value) <= slack


def races(case: str, build: Callable[[Rng], mv.Problem], **settings: Any) -> Iterator[Row]:
    rng, solve = generator("loops", case), partial(mv.solve, **settings)
    starts = [solve(build(rng)) for _ in range(PROBLEMS)]
    changes = [
        ("other marginals", other_marginals, 2),
        ("another cost", other_cost, 2),
        ("a poor start", lambda _, rng: build(rng), 1 / 1.2),
    ]
    for name, change, goal in changes:
        ours, theirs, right = 0.0, 0.0, True
        for start in starts:
            problem = change(start.problem, rng)
            cold_seconds, cold = timed(partial(solve, problem), repeats=3)
            warm_seconds, warm = timed(partial(solve, problem, start=start), repeats=3)
            ours, theirs = ours + warm_seconds, theirs + cold_seconds
            right &= agree(cold, warm)
        yield raced(f"{case}, {name}", ours, theirs, right, goal)


def rows() -> Iterator[Row]:
    first, *others = races("colgen, random flows near 90×7", flow)
    yield first.headed("An exact flow after a 1% change, against a cold solve")
    yield from others
    yield from races("sinkhorn, the same flows, eta = 2000", flow, eta=2000)
    yield from races("sinkhorn, two marginals of 1,000 atoms, eta = 1000", two_clouds, eta=1000)
