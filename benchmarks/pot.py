"""Two marginals, chains and trees against POT, from the cost tables to the answer.

Two marginals are random clouds in the unit square. Chains and trees have random tables and given
marginals, and `ot.emd` solves them link by link. Exact values must agree to 1e-9. Both Sinkhorns
stop at an L1 marginal error of 1e-6, and their plans must agree to 1e-4 in L1; POT runs its plain
scaling, with the loosest threshold that gets there.

POT is credited with the fastest of its exact solvers that is right: dense, sparse, lazy, or
warm-started from a sample of the longer side, with the table either way round. The choice is made
on a chain's first link, and on a thinned copy of a table of more than five million entries.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import ot

import motviz as mv
from benchmarks.checks import EXACT, checked_value, is_proven, marginal_error
from benchmarks.harness import timed, timed_steadily
from benchmarks.instances import Arrays, clouds, pairwise_cost, tree
from benchmarks.pot_solvers import Solver, Transport, dense, fastest
from benchmarks.rows import Check, Row, Solve, raced, solved_against, two_threads
from benchmarks.seeds import generator

MARGINAL_TOL = 1e-6

Tables = dict[tuple[int, int], np.ndarray]


class Instance(NamedTuple):
    tables: Tables
    weights: Arrays
    points: Arrays | None = None  # of two clouds, from which POT's lazy solver works


def problem(tables: Tables, weights: Arrays) -> mv.Problem:
    sizes = [len(marginal) for marginal in weights]
    cost = mv.DenseCost(tables[0, 1]) if len(sizes) == 2 else mv.GraphicalCost(sizes, tables)
    return mv.Problem(cost, weights)


def solve(tables: Tables, weights: Arrays, **settings: Any) -> mv.Result:
    return mv.solve(problem(tables, weights), **settings)


def two_clouds(m: int, n: int) -> Instance:
    points, weights = clouds(m, n)
    return Instance({(0, 1): pairwise_cost(points)}, weights, points)


def link_by_link(
    tables: Tables, weights: Arrays, points: Arrays | None = None
) -> tuple[float, Check, str]:
    """The seconds of POT's fastest solver, a check of a result against its plans, and its name."""
    links = [Transport(weights[i], weights[j], table, points) for (i, j), table in tables.items()]
    solver, timer = fastest(links[0]), timed_steadily if len(links) == 1 else timed
    seconds, value = np.sum([solver.run(link, timer) for link in links], axis=0).tolist()
    return seconds, lambda result: abs(checked_value(result) - value) <= EXACT, solver.name


def exact(case: str, instance: tuple, goal: float) -> Row:
    theirs, agrees, name = link_by_link(*instance)
    row = solved_against(f"`ot.emd`, {case}", theirs, goal, partial(solve, *instance[:2]), agrees)
    return row._replace(measured=f"{row.measured}; POT's solver: {name}")


def restarts(n: int) -> Iterator[Row]:
    """Rows for `start=`. A change of 1% multiplies each number by its own normal factor."""
    tables, weights, _ = two_clouds(n, n)
    table, rng = tables[0, 1], generator("restarts", n)
    earlier = solve(tables, weights)
    potentials = tuple(dense(Transport(*weights, table), log=True)()[1][side] for side in "uv")
    masses = [each * rng.normal(1, 0.01, n) for each in weights]
    changes = {
        "the marginals": (tables, [each / each.sum() for each in masses]),
        "the cost": ({(0, 1): table * rng.normal(1, 0.01, table.shape)}, weights),
    }
    for changed, (new_tables, new_weights) in changes.items():
        case, new = f"n = {n:,}, 1% change of {changed}", partial(solve, new_tables, new_weights)
        yield _against_cold(case, new, earlier, 2)
        peer = Solver("warm-started", partial(dense, potentials_init=potentials))
        theirs, value = peer.run(Transport(*new_weights, new_tables[0, 1]), timed_steadily)
        ours, result = timed_steadily(partial(new, start=earlier))
        right = abs(checked_value(result) - value) <= EXACT
        yield raced(f"`ot.emd` with `potentials_init`, {case}", ours, theirs, right)
    unrelated = solve({(0, 1): table[rng.permutation(n)][:, rng.permutation(n)]}, weights)
    case = f"n = {n:,}, from an unrelated problem"
    yield _against_cold(case, partial(solve, tables, weights), unrelated, 1 / 1.2)


def _against_cold(case: str, new: Solve, start: mv.Result, goal: float) -> Row:
    cold_seconds, cold = timed_steadily(new)
    seconds, warm = timed_steadily(partial(new, start=start))
    right = is_proven(warm) and abs(warm.value - cold.value) <= EXACT
    return raced(f"`start=` against a cold solve, {case}", seconds, cold_seconds, right, goal)


def entropic(n: int, eta: float) -> Row:
    tables, weights, _ = two_clouds(n, n)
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
    yield from restarts(1000)
    for n, eta in [(100, 100), (1000, 100), (500, 500)]:
        yield entropic(n, eta)
    yield exact("chain 200×20", tree(200, 20), 1 / 1.5)
    yield exact("binary tree 200×20", tree(200, 20, branches=2), 1 / 1.5)
    chain = tree(1000, 10)
    yield exact("chain 1,000×10", chain, 1 / 1.5).headed("Chain of 1,000×10, against POT")
    yield two_threads("chain 1,000×10", partial(solve, *chain), is_proven)
    lopsided = exact("1,500 by 50,000", two_clouds(1500, 50_000), 5)
    yield lopsided.headed("Two marginals, 1,500 by 50,000, against POT")
