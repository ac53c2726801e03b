"""Network reliability, timed from the graph to the scenarios.

An exact answer must be proven optimal, with at most one scenario more than there are edges.
MWU runs to a gap of 0.01. A pair for `up` is a range from which each edge's is drawn.
"""

from collections.abc import Iterator
from functools import partial

import networkx as nx
import numpy as np
import topohub

import motviz as mv
from benchmarks.harness import Row, timed, under_a_gigabyte, within


def clique(nodes: int, up: float | tuple[float, float], case: str, **settings: object) -> mv.Result:
    """`up` is one probability, or the ends of a range to draw each edge's from."""
    graph = nx.complete_graph(nodes)
    chances = up if np.isscalar(up) else np.random.default_rng(0).uniform(*up, len(graph.edges))
    return mv.solve(mv.network_reliability(graph, chances, case), **settings)


def backbone(low: float, high: float) -> list[mv.Result]:
    """Both cases of a 200-node Gabriel graph, a model of long-haul networks."""
    graph = nx.node_link_graph(topohub.get("gabriel/200/0"), edges="edges")
    up = np.random.default_rng(0).uniform(low, high, len(graph.edges))
    return [mv.solve(mv.network_reliability(graph, up, case)) for case in ("worst", "best")]


def is_exact(result: mv.Result) -> bool:
    few = result.plan.support_size <= result.problem.k + 1
    return result.status == "optimal" and few


def rows() -> Iterator[Row]:
    backbone(0.3, 0.7)
    for nodes, up, case, divisor in [
        (100, 0.99, "worst", 10),
        (100, (0.98, 1), "worst", 10),
        (30, (0, 0.1), "best", 4),
        (60, (0, 0.05), "best", 1),
    ]:
        seconds, result = timed(partial(clique, nodes, up, case), repeats=3)
        remark = f"{result.plan.support_size} scenarios"
        yield within(
            f"{case} case of K{nodes}, up = {up}", seconds, divisor, is_exact(result), remark
        )
    for up in [(0.99, 1), (0.3, 0.7)]:
        seconds, results = timed(partial(backbone, *up), repeats=3)
        yield within(f"both cases of 200 nodes, up = {up}", seconds, 5, all(map(is_exact, results)))
    yield under_a_gigabyte("both cases of 200 nodes", backbone, 0.3, 0.7)
    clique(8, 0.9, "worst", method="mwu")
    for up, case in [(0.99, "worst"), ((0.9, 1), "worst"), (0.01, "best"), ((0, 0.1), "best")]:
        seconds, result = timed(partial(clique, 30, up, case, method="mwu", tol=0.01), repeats=3)
        yield within(f"mwu, {case} case of K30, up = {up}", seconds, 2, result.gap <= 0.01)
