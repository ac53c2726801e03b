"""Dense Sinkhorn against OTT-JAX's `MMSinkhorn`, in float64 and after its jit has compiled.

Both go from k random clouds of n points to the answer, at eta = 50. OTT-JAX stops when the
marginals' L1 errors sum to the tolerance; we stop when each is under 1/k of it, and then round.
Both plans' marginals are checked, and their pair marginals must agree to 10 tolerances in L1.
"""

import itertools
from collections.abc import Iterator
from functools import partial

import jax
import numpy as np
from ott.experimental.mmsinkhorn import MMSinkhorn

import motviz as mv
from benchmarks.checks import marginal_error
from benchmarks.harness import timed
from benchmarks.instances import clouds, pairwise_cost
from benchmarks.rows import Row, raced

ETA = 50


@jax.jit
def potentials(points: tuple, weights: tuple, tol: float) -> tuple:
    solver = MMSinkhorn(threshold=tol, max_iterations=2000)
    return solver(points, weights, epsilon=1 / ETA).potentials


def peer(points: list[np.ndarray], weights: list[np.ndarray], tol: float) -> list[np.ndarray]:
    with jax.enable_x64(True):
        return [np.asarray(p) for p in potentials(tuple(points), tuple(weights), tol)]


def solve(points: list[np.ndarray], weights: list[np.ndarray], tol: float) -> mv.Result:
    problem = mv.Problem(mv.DenseCost(pairwise_cost(points)), weights)
    return mv.solve(problem, "sinkhorn", eta=ETA, marginal_tol=tol / len(points))


def race(n: int, k: int, tol: float) -> Row:
    points, weights = clouds(*[n] * k)
    peer(points, weights, 1.0), solve(points, weights, 1.0)
    theirs, duals = timed(partial(peer, points, weights, tol))
    ours, result = timed(partial(solve, points, weights, tol))
    plan = np.exp(ETA * (sum(np.ix_(*duals)) - pairwise_cost(points)))
    right, apart = result.status == "converged" and marginal_error(plan, weights) <= tol, 0.0
    for i, j in itertools.combinations(range(k), 2):
        pair = result.plan.pair(i, j)
        right &= marginal_error(pair, [weights[i], weights[j]]) <= tol
        apart = max(apart, np.abs(pair - np.einsum(plan, range(k), [i, j])).sum())
    case, right = f"{n}×{k}, tolerance {tol:.0e}", right and apart <= 10 * tol
    return raced(case, ours, theirs, right, 1, f"plans {apart:.0e} apart")


def rows() -> Iterator[Row]:
    solve(*clouds(10, 10, 10), 1e-6)
    yield race(20, 3, 1e-6)
    yield race(80, 3, 1e-3)
    yield race(20, 4, 1e-6).headed("Dense Sinkhorn, 20×4, against OTT-JAX")
    yield race(8, 6, 1e-3)
