"""Two marginals, chains and trees against POT, from the cost tables to the answer.

Two marginals are random clouds in the unit square. Chains and trees have random tables and given
marginals, and `ot.emd` solves them link by link. Exact values must agree to 1e-9. Both Sinkhorns
stop at an L1 marginal error of 1e-6, and their plans must agree to 1e-4 in L1; POT runs its plain
scaling, with the loosest threshold that gets there.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import ot

import motviz as mv
from benchmarks.checks import EXACT, checked_value, is_proven, marginal_error
from benchmarks.harness import timed, timed_steadily
from benchmarks.instances import Arrays, clouds, pairwise_cost, tree
from benchmarks.rows import Row, raced, solved_against, two_threads

MARGINAL_TOL = 1e-6

Tables = dict[tuple[int, int], np.ndarray]


def solve(tables: Tables, weights: Arrays, **settings: float) -> mv.Result:
    sizes = [len(marginal) for marginal in weights]
    cost = mv.DenseCost(tables[0, 1]) if len(sizes) == 2 else mv.GraphicalCost(sizes, tables)
    return mv.solve(mv.Problem(cost, weights), **settings)


def two_clouds(m: int, n: int) -> tuple[Tables, Arrays]:
    points, weights = clouds(m, n)
    return {(0, 1): pairwise_cost(points)}, weights


def link_by_link(tables: Tables, weights: Arrays) -> tuple[float, Callable[[mv.Result], bool]]:
    """The seconds of `ot.emd`, and a check of a result against its plans."""
    seconds = value = error = 0.0
    for (i, j), table in tables.items():
        emd = partial(ot.emd, weights[i], weights[j], table, numItermax=10**10)
        spent, plan = timed_steadily(emd) if len(tables) == 1 else timed(emd)
        seconds, value = seconds + spent, value + float(np.vdot(plan, table))
        error = max(error, marginal_error(plan, [weights[i], weights[j]]))
    return seconds, lambda result: error <= EXACT and abs(checked_value(result) - value) <= EXACT


def exact(case: str, instance: tuple[Tables, Arrays], goal: float) -> Row:
    theirs, agrees = link_by_link(*instance)
    return solved_against(f"`ot.emd`, {case}", theirs, goal, partial(solve, *instance), agrees)


def entropic(n: int, eta: float) -> Row:
    tables, weights = two_clouds(n, n)
    cost = tables[0, 1]
    # POT's threshold is on the L2 error, which is up to √n times smaller.
    for threshold in MARGINAL_TOL / 2.0 ** np.arange(8):
        peer = partial(ot.sinkhorn, *weights, cost, 1 / eta, numItermax=10**5, stopThr=threshold)
        if marginal_error(peer(), weights) <= MARGINAL_TOL:
            break
    theirs, plan = timed(peer, repeats=3)
    ours, result = timed(partial(solve, tables, weights, eta=eta, marginal_tol=MARGINAL_TOL), 3)
    our_plan = result.plan.pair(0, 1)
    apart = np.abs(our_plan - plan).sum()
    error = max(marginal_error(plan, weights), marginal_error(our_plan, weights))
    case, right = f"`ot.sinkhorn`, n = {n}, eta = {eta}", apart <= 1e-4 and error <= MARGINAL_TOL
    return raced(case, ours, theirs, right, 1 / 2, f"plans {apart:.0e} apart")


def rows() -> Iterator[Row]:
    exact("", tree(20, 3), 1), entropic(50, 100)
    for n in (100, 500):
        yield exact(f"n = {n}", two_clouds(n, n), 1 / 2)
    for n, eta in [(100, 100), (1000, 100), (500, 500)]:
        yield entropic(n, eta)
    yield exact("chain 200×20", tree(200, 20), 1 / 1.5)
    yield exact("binary tree 200×20", tree(200, 20, branches=2), 1 / 1.5)
    chain = tree(1000, 10)
    yield exact("chain 1,000×10", chain, 1 / 1.5).headed("Chain of 1,000×10, against POT")
    yield two_threads("chain 1,000×10", partial(solve, *chain), is_proven)
    lopsided = exact("1,500 by 50,000", two_clouds(1500, 50_000), 5)
    yield lopsided.headed("Two marginals, 1,500 by 50,000, against POT")
