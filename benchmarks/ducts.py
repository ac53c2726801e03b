"""germany50 with failing nodes, ten terminals and twenty groups, all drawn from the seed.

A duct is two to four links that leave one node. A scattered group is two to four links from
anywhere. Each part's unavailability lies within a factor of three of the one named. Every
repeat starts from the graph, with nothing cached. The upgrade table's best row is checked by
solving again.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

import motviz as mv
from benchmarks.checks import is_proven
from benchmarks.harness import timed
from benchmarks.rows import Row, within
from benchmarks.seeds import generator
from motviz.models.reliability.networks import real_network
from motviz.models.reliability.upgrades import HOURS_A_YEAR

TERMINALS, GROUPS, BUDGETS = 10, 20, 12


def germany(down: float, scattered: bool, draw: int, case: str = "worst") -> mv.Problem:
    graph, rng = real_network("sndlib/germany50"), generator("ducts", down, scattered, draw)
    nodes, links = list(graph), list(graph.edges)

    def ups(count: int) -> np.ndarray:
        return 1 - down * 3 ** rng.uniform(-1, 1, count)

    groups = {}
    for name, up in enumerate(ups(GROUPS)):
        pool = links if scattered else list(graph.edges(nodes[rng.integers(len(nodes))]))
        groups[name] = up, [pool[i] for i in rng.permutation(len(pool))[: rng.integers(2, 5)]]
    terminals = [nodes[i] for i in rng.permutation(len(nodes))[:TERMINALS]]
    return mv.network_reliability(graph, ups(len(links)), case, terminals, ups(len(nodes)), groups)


def three_cases(down: float, scattered: bool, draw: int) -> bool:
    worst, best = (mv.solve(germany(down, scattered, draw, case)) for case in ("worst", "best"))
    between = worst.problem.independent()
    ordered = worst.value <= between.value <= best.value
    return is_proven(worst) and is_proven(best) and between.exact and ordered


def saves_as_said(problem: mv.Problem, part: int, hours: float) -> bool:
    arguments = problem.arguments() | {"up": problem.up.copy()}
    arguments["up"][part] = 1 - (1 - problem.up[part]) / 10
    gain = mv.solve(type(problem).from_arguments(**arguments)).value - mv.solve(problem).value
    return abs(gain * HOURS_A_YEAR - hours) <= 1e-6 * max(hours, 1)


def rows() -> Iterator[Row]:
    three_cases(0.01, False, 0)
    for down, scattered in [(1e-2, False), (1e-4, False), (1e-3, True)]:
        name = f"{'scattered groups' if scattered else 'ducts'}, down {down:g}"
        seconds, right = timed(partial(three_cases, down, scattered, 1))
        yield within(f"all three cases, {name}", seconds, 1 / 5, right)
        problem = germany(down, scattered, 2)
        seconds, table = timed(partial(problem.upgrades, by="worst"))
        whole = table.attrs["exact"] and not table.isna().any(axis=None)
        right = whole and saves_as_said(problem, table.index[0], table["worst"].iloc[0])
        yield within(f"upgrade table, {name}", seconds, 1 / 2, right)
        if not scattered:
            budgets = down * np.geomspace(1e-2, 100, BUDGETS)
            seconds, curve = timed(partial(mv.dependence_curve, germany(down, False, 3), budgets))
            gap = ((curve["value"] - curve["bound"]) / (1 - curve["bound"])).max()
            remark = f"gaps up to {gap:.0e} of the downtime"
            yield within(f"curve at {BUDGETS} budgets, {name}", seconds, 1 / 5, gap < 1e-4, remark)
