"""Two marginals and barycenters against POT, from the cost matrix to the answer.

Two marginals are random clouds in the unit square. Exact values must agree to 1e-9. Both Sinkhorns
stop at an L1 marginal error of 1e-6, and their plans must agree to 1e-4 in L1; POT runs its plain
scaling, with the loosest threshold that gets there. A barycenter is judged by `ot.emd2`; against
POT's entropic one, we are asked to prove the accuracy that it reached.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import ot

import motviz as mv
from benchmarks.checks import EXACT, checked_value, marginal_error
from benchmarks.clouds import clouds, pairwise_cost
from benchmarks.harness import Row, against, timed

SECONDS = 6
MARGINAL_TOL = 1e-6
TARGET = "twice POT's time"


def solve(cost: np.ndarray, weights: list[np.ndarray], **settings: float) -> mv.Result:
    return mv.solve(mv.Problem(mv.DenseCost(cost), weights), time_limit=SECONDS, **settings)


def stopped(result: mv.Result) -> str:
    return "" if result.status in ("optimal", "converged") else f", ours at **{result.status}**"


def exact(n: int, repeats: int) -> Row:
    points, weights = clouds(n, 2)
    cost = pairwise_cost(points)
    theirs, plan = timed(partial(ot.emd, *weights, cost, numItermax=10**8), repeats)
    ours, result = timed(partial(solve, cost, weights), repeats)
    apart = abs(checked_value(result) - np.vdot(plan, cost))
    right = apart <= EXACT and marginal_error(plan, weights) <= EXACT
    measured = f"{against(ours, theirs)}; values {apart:.0e} apart{stopped(result)}"
    return Row(f"`ot.emd`, n = {n}", measured, TARGET, right and ours <= 2 * theirs)


def entropic(n: int, eta: float) -> Row:
    points, weights = clouds(n, 2)
    cost = pairwise_cost(points)
    # POT's threshold is on the L2 error, which is up to √n times smaller.
    for threshold in MARGINAL_TOL / 2.0 ** np.arange(8):
        peer = partial(ot.sinkhorn, *weights, cost, 1 / eta, numItermax=10**5, stopThr=threshold)
        if marginal_error(peer(), weights) <= MARGINAL_TOL:
            break
    theirs, plan = timed(peer, repeats=3)
    ours, result = timed(partial(solve, cost, weights, eta=eta, marginal_tol=MARGINAL_TOL), 3)
    our_plan = result.plan.pair(0, 1)
    apart = np.abs(our_plan - plan).sum()
    error = max(marginal_error(plan, weights), marginal_error(our_plan, weights))
    met = apart <= 1e-4 and error <= MARGINAL_TOL and ours <= 2 * theirs
    measured = f"{against(ours, theirs)}; plans {apart:.0e} apart{stopped(result)}"
    return Row(f"`ot.sinkhorn`, n = {n}, eta = {eta}", measured, TARGET, met)


def barycenters(side: int, k: int) -> Iterator[Row]:
    """k noisy bumps on a square grid."""
    rng = np.random.default_rng(0)
    grid = np.indices((side, side)).reshape(2, -1).T / side
    cost = ot.dist(grid)
    bumps = np.exp(-20 * ot.dist(rng.uniform(0.2, 0.8, (k, 2)), grid))
    bumps = (bumps + 0.01) * rng.uniform(0.5, 1, bumps.shape)
    bumps /= bumps.sum(axis=1, keepdims=True)

    def solve(tol: float | None) -> mv.Result:
        return mv.solve(mv.barycenter(bumps, points=grid), tol=tol, time_limit=SECONDS)

    def objective(centre: np.ndarray) -> float:
        centre = np.maximum(centre, 0)
        return float(np.mean([ot.emd2(bump, centre / centre.sum(), cost) for bump in bumps]))

    instance = f"{k} images of {side}×{side}"
    theirs, centre = timed(partial(ot.lp.barycenter, bumps.T, cost))
    ours, result = timed(partial(solve, None))
    optimum = objective(centre)
    apart = abs(objective(result.plan.marginal(k)) - optimum)
    measured = f"{against(ours, theirs)}; values {apart:.0e} apart{stopped(result)}"
    yield Row(f"`ot.lp.barycenter`, {instance}", measured, "the optimum", apart <= EXACT)

    theirs, centre = timed(partial(ot.barycenter, bumps.T, cost, 2e-3), repeats=3)
    allowed = objective(centre) - optimum
    ours, result = timed(partial(solve, allowed))
    excess = max(objective(result.plan.marginal(k)) - optimum, 0)
    measured = f"{against(ours, theirs)}; {excess:.0e} against {allowed:.0e} above the optimum"
    yield Row(f"`ot.barycenter`, reg = 0.002, {instance}", measured, "as close", excess <= allowed)


def rows() -> Iterator[Row]:
    exact(50, 1), entropic(50, 100), list(barycenters(5, 3))
    yield exact(100, 15)
    yield exact(500, 3)
    for n, eta in [(100, 100), (1000, 100), (500, 500)]:
        yield entropic(n, eta)
    yield from barycenters(8, 3)
    yield from barycenters(12, 4)
