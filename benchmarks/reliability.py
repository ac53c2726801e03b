"""Network reliability, timed from the graph to the scenarios.

An exact answer must be proven optimal, with at most one scenario more than there are edges. SciPy
tests 100 draws of its plan for connectivity, and 100 of its marginals are checked. A sampled
reliability is checked by draws too. MWU runs to a gap of 0.01. A pair for `up` is a range from
which each edge's is drawn. A mesh is a Delaunay triangulation, with nearly three edges a node.
"""

from collections.abc import Iterator
from functools import partial

import networkx as nx
import numpy as np
import topohub

import motviz as mv
from benchmarks.checks import DRAWS, connected_share, is_extreme, is_likely
from benchmarks.harness import in_fresh_process, own_peak_gigabytes, timed
from benchmarks.instances import availabilities, mesh
from benchmarks.rows import Row, memory, solved_within, under_a_gigabyte, within
from benchmarks.seeds import generator, run_seed

Up = float | tuple[float, float]  # one probability, or the ends of a range


def solve(graph: nx.Graph, up: Up, case: str, **settings: object) -> mv.Result:
    chances = availabilities(graph, *up) if isinstance(up, tuple) else up
    return mv.solve(mv.network_reliability(graph, chances, case), **settings)


def extreme(name: str, graph: nx.Graph, up: Up, case: str, share: float) -> Row:
    work = partial(solve, graph, up, case)
    return solved_within(f"{case} case of {name}, up = {up}", share, work, is_extreme)


def backbone(up: Up) -> list[mv.Result]:
    """Both cases of a 200-node Gabriel graph, a model of long-haul networks."""
    graph = nx.node_link_graph(topohub.get("gabriel/200/0"), edges="edges")
    return [solve(graph, up, case) for case in ("worst", "best")]


def huge_mesh(nodes: int, up: Up) -> list[Row]:
    """For a fresh process. Its memory includes that of the check."""
    solve(mesh(50), up, "worst")
    row = extreme(f"a mesh of {nodes:,} nodes", mesh(nodes), up, "worst", 4)
    peak = memory(row.case, own_peak_gigabytes(), 2, finished=row.ratio is not None)
    return [row.headed(f"Worst case of a mesh of {nodes:,} nodes"), peak]


def sampled(nodes: int, up: tuple[float, float]) -> Row:
    graph = mesh(nodes)
    chances = availabilities(graph, *up)
    seconds, answer = timed(partial(mv.independent_reliability, graph, chances, seed=run_seed()))
    scenarios = generator("scenarios").random((DRAWS, len(chances))) < chances
    right = is_likely(connected_share(np.array(graph.edges), scenarios), answer.value)
    case = f"independent failures, sampled, on a mesh of {nodes:,} nodes, up = {up}"
    return within(case, seconds, 1 / 5, right, f"reliability {answer.value:.3f}")


def rows() -> Iterator[Row]:
    backbone((0.3, 0.7))
    for nodes, up, case, share in [
        (100, 0.99, "worst", 1 / 10),
        (100, (0.98, 1), "worst", 1 / 10),
        (30, (0, 0.1), "best", 1 / 4),
        (200, (0, 0.015), "best", 1 / 2),
    ]:
        yield extreme(f"K{nodes}", nx.complete_graph(nodes), up, case, share)
    for up in [(0.99, 1), (0.3, 0.7)]:
        seconds, results = timed(partial(backbone, up), repeats=3)
        right = all(map(is_extreme, results))
        yield within(f"both cases of 200 nodes, up = {up}", seconds, 1 / 5, right)
    yield under_a_gigabyte("both cases of 200 nodes", backbone, (0.3, 0.7))
    for up in [(0.9996, 1), (0.999, 1)]:
        yield extreme("a mesh of 5,000 nodes", mesh(5000), up, "worst", 1 / 3)
    yield from in_fresh_process(huge_mesh, 20_000, (0.9999, 1))[0]
    yield sampled(5000, (0.8, 1))
    for up, case in [(0.99, "worst"), ((0.9, 1), "worst"), (0.01, "best"), ((0, 0.1), "best")]:
        work = partial(solve, nx.complete_graph(30), up, case, method="mwu", tol=0.01)
        name = f"mwu, {case} case of K30, up = {up}"
        yield solved_within(name, 1 / 2, work, lambda result: result.gap <= 0.01)
