"""Each model through a range of shapes, to find where it is at its worst.

With a peer, a row gives the worst ratio to it and the shape, and then our time over the peer's at
every shape. As in their own suites, POT has its fastest exact solver, and HiGHS runs on the compact
LP, for at most T/8 a setting. Without a peer, a row gives the steepest growth from one size to the
next, as a power of the size, and then the seconds at every size. Steps that end under 20 ms are too
noisy to count.

A solve has T/4, and a walk that grows ends at the first that does not finish. Answers are exact
unless a gap is given, and are checked as in the other suites. Flows have random permutations,
and projections have `max_support=None`.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import networkx as nx
import numpy as np

import motviz as mv
from benchmarks import cliffs, highs, instances, pot, programs, reliability
from benchmarks.checks import EXACT, checked_value, is_extreme, is_proven, is_scaled
from benchmarks.harness import timed_steadily
from benchmarks.rows import Check, Row, Solve, against
from benchmarks.seeds import generator
from benchmarks.textbook_loop import yardstick

NOISE_SECONDS = 0.02
TARGET = "right answers"
WORST_RATIO = 8  # of our time to the peer's, at any shape

Race = tuple[float, float, bool | None]  # our seconds, the peer's, and the verdict of `attempt`
Cell = tuple[Solve, Check]


def attempt(solve: Solve, check: Check) -> tuple[float, bool | None]:
    """Seconds, and whether the answer is right. None is for one that was stopped or refused."""
    limit = yardstick() / 4
    try:
        seconds, result = timed_steadily(partial(solve, time_limit=limit))
    except mv.UnsupportedError:
        return limit, None
    return seconds, bool(check(result)) if result.status in ("optimal", "converged") else None


def against_emd(build: Callable[..., tuple], *shape: int) -> Race:
    instance = build(*shape)
    theirs, agrees, _ = pot.link_by_link(*instance)
    ours, right = attempt(partial(pot.solve, *instance[:2]), agrees)
    return ours, theirs, right


def against_highs(build: Callable[..., mv.Problem], *shape: int) -> Race:
    theirs = yardstick() / 8

    def agrees(result: mv.Result) -> bool:
        nonlocal theirs
        program = programs.compact(result.problem)
        theirs, _, agreed = highs.fastest(program, checked_value(result), theirs)
        return agreed

    ours, right = attempt(lambda **settings: mv.solve(build(*shape), **settings), agrees)
    return ours, theirs, right


def worst_ratio(case: str, race: Callable[..., Race], shapes: Sequence[tuple[int, int]]) -> Row:
    races = {"{:,}×{:,}".format(*shape): race(*shape) for shape in shapes}
    ratios = {shape: ours / theirs for shape, (ours, theirs, _) in races.items()}
    stopped = [shape for shape, (*_, right) in races.items() if right is None]
    worst = max(stopped or ratios, key=ratios.__getitem__)
    finding = "**unfinished**" if stopped else against(*races[worst][:2])
    each = (f"{s}: " + ("unfinished" if s in stopped else f"{r:.2g}") for s, r in ratios.items())
    is_right = all(right for *_, right in races.values())
    ratio, met = 1 / ratios[worst] if is_right else None, is_right and ratios[worst] <= WORST_RATIO
    target = f"{TARGET}, in {WORST_RATIO}× its time"
    return Row(case, f"at {worst}, {finding} ({'; '.join(each)})", target, met, ratio, peer=True)


def steepest_growth(case: str, cell: Callable[[int], Cell], sizes: Sequence[int]) -> Row:
    seconds, finding, met = {}, "", True
    for size in sizes:
        spent, right = attempt(*cell(size))
        if right is None:
            finding = f"**unfinished** at {size:,}"
            break
        seconds[size], met = spent, met and right
    powers = [
        (math.log(seconds[b] / seconds[a]) / math.log(b / a), a, b)
        for a, b in itertools.pairwise(seconds)
        if seconds[b] >= NOISE_SECONDS
    ]
    growth = "power {:.1f} from {:,} to {:,}".format(*max(powers)) if powers else "all quick"
    each = "; ".join(f"{size:,}: {spent:.2g} s" for size, spent in seconds.items())
    return Row(case, f"{finding or growth} ({each or 'none finished'})", TARGET, met)


def barycenter(side: int, k: int) -> mv.Problem:
    return mv.barycenter(instances.images(side, k))


def interpolation(n: int, k: int) -> mv.Problem:
    """On a line, from one random histogram to another."""
    first, last = generator("interpolation", n, k).dirichlet(np.ones(n), 2)
    return mv.interpolation([first, *[None] * (k - 2), last])


def tracking(n: int, steps: int) -> mv.Problem:
    """A random walk on a line, seen by a blurred sensor."""
    near = np.exp(-np.abs(np.subtract.outer(np.arange(n), np.arange(n))) / 2)
    moves = near / near.sum(axis=1, keepdims=True)
    counts = generator("tracking", n, steps).dirichlet(np.full(n, 5), steps)
    return mv.crowd_tracking(counts, moves, moves)


def solved(build: Callable[..., mv.Problem], *shape: int, tol: float | None = None) -> Cell:
    def solve(**settings: float) -> mv.Result:
        return mv.solve(build(*shape), tol=tol, **settings)

    return solve, partial(is_proven, tol=tol)


def blurred_flow(n: int, k: int) -> Cell:
    problem = instances.shuffled_flow(n, k)
    return partial(mv.solve, problem, eta=2000, marginal_tol=1e-3), is_scaled


def network(build: Callable[[int], nx.Graph], case: str, nodes: int) -> Cell:
    """The availabilities follow the size, so that the answer is neither 0 nor 1."""
    graph = build(nodes)
    up = (1 - 2 / nodes, 1) if case == "worst" else (0, nodes / graph.number_of_edges())
    return partial(reliability.solve, graph, up, case), is_extreme


def projection(n: int, k: int) -> Cell:
    """Of a mixture of two components."""
    rng = generator("projection", n, k)
    factors = rng.dirichlet(np.ones(n), (k, 2)).transpose(0, 2, 1)
    targets = rng.dirichlet(np.full(n, 5), k)

    def is_feasible(result: mv.Result) -> bool:
        if isinstance(result.plan, mv.SparsePlan):
            return not math.isnan(checked_value(result)) and result.bound <= result.value
        marginals, value = cliffs.written_out(factors, list(result.potentials))
        return np.abs(marginals - targets).max() <= EXACT and math.isclose(result.value, value)

    settings = {"tol": 1e-2, "max_iter": None, "max_support": None}
    return partial(mv.project, factors, targets, **settings), is_feasible


flow = partial(solved, instances.shuffled_flow)
portfolio = partial(solved, instances.portfolio, tol=1e-4)
low_rank = partial(solved, instances.signed_low_rank, tol=1e-3)

RACES = {
    "chains of n×k, against `ot.emd`": (
        partial(against_emd, instances.tree),
        [(5, 500), (20, 50), (100, 10), (600, 3)],
    ),
    "two marginals of m×n, against `ot.emd`": (
        partial(against_emd, pot.two_clouds),
        [(20, 20), (300, 300), (1500, 1500), (10, 10_000), (5000, 100)],
    ),
    "barycenters of side×images, against HiGHS": (
        partial(against_highs, barycenter),
        [(4, 3), (4, 60), (7, 10), (12, 2), (10, 4)],
    ),
    "interpolation of bins×steps, against HiGHS": (
        partial(against_highs, interpolation),
        [(10, 5), (10, 100), (40, 12), (150, 3)],
    ),
    "tracking of states×steps, against HiGHS": (
        partial(against_highs, tracking),
        [(5, 5), (5, 200), (20, 20), (80, 3)],
    ),
    "flows of n×k, against HiGHS": (
        partial(against_highs, instances.shuffled_flow),
        [(6, 4), (5, 60), (10, 12), (30, 3)],
    ),
}
WALKS = {
    "flows by n, k = 6": (lambda n: flow(n, 6), [20, 40, 80, 160]),
    "flows by k, n = 31": (lambda k: flow(31, k), [4, 8, 16, 32]),
    "sinkhorn flows by n, k = 6, eta = 2000": (lambda n: blurred_flow(n, 6), [50, 100, 200, 400]),
    "sinkhorn flows by k, n = 51, eta = 2000": (lambda k: blurred_flow(51, k), [4, 8, 16, 32]),
    "worst case of a mesh, by nodes": (
        partial(network, instances.mesh, "worst"),
        [250, 1000, 4000],
    ),
    "worst case of a clique, by nodes": (
        partial(network, nx.complete_graph, "worst"),
        [50, 100, 200],
    ),
    "best case of a mesh, by nodes": (
        partial(network, instances.mesh, "best"),
        [100, 200, 400, 800],
    ),
    "best case of a clique, by nodes": (partial(network, nx.complete_graph, "best"), [30, 60, 120]),
    "portfolios by atoms, 20 periods, gap 1e-4": (lambda n: portfolio(n, 20), [5, 20, 80]),
    "portfolios by periods, 10 atoms, gap 1e-4": (lambda k: portfolio(10, k), [10, 40, 160, 640]),
    "signed rank 2 by n, k = 8, gap 1e-3": (lambda n: low_rank(n, 8), [4, 8, 16]),
    "signed rank 2 by k, n = 5, gap 1e-3": (lambda k: low_rank(5, k), [6, 12, 24]),
    "projection by n, k = 4, gap 1%": (lambda n: projection(n, 4), [4, 8, 16, 32]),
    "projection by k, n = 5, gap 1%": (lambda k: projection(5, k), [3, 6, 12]),
}


def rows() -> Iterator[Row]:
    races = []
    for case, (race, shapes) in RACES.items():
        races.append(worst_ratio(case, race, shapes))
        yield races[-1]
    worst = min(races, key=lambda row: row.ratio or 0)
    measured = f"{worst.case}, {worst.measured.partition(' (')[0]}"
    summary = Row("the worst of these", measured, ratio=worst.ratio, peer=True)
    yield summary.headed("The worst shape of any model, against its peer")
    for case, (cell, sizes) in WALKS.items():
        yield steepest_growth(case, cell, sizes)
