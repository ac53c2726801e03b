"""Large networks with failing nodes, and projections that are too dense to list.

A mesh is a Delaunay triangulation, and its terminals are drawn at random. Each pair is a range from
which the availabilities are drawn. An answer must be proven optimal, on at most one scenario more
than there are parts, and NetworkX tests 100 draws of its plan.

A projection is of a mixture of two components, with a gap of 1%. The true projection has far more
than the default 50,000 non-zeros, so it is asked for with `max_support=None`. Its marginals and
its squared distance are checked against the tensor, which is written out in slices. With the
default limit, a run must end at that limit, with a feasible plan and the same bound.
"""

import itertools
import math
from collections.abc import Iterator
from functools import partial, reduce

import networkx as nx
import numpy as np

import motviz as mv
from benchmarks.checks import DRAWS, EXACT, checked_value, is_likely
from benchmarks.instances import availabilities, mesh
from benchmarks.rows import Row, solved_within
from benchmarks.seeds import generator

Range = tuple[float, float]
SLICE = 500_000  # entries


def network(case: str, nodes: int, terminals: int | None, up: Range, node_up: Range) -> Row:
    graph, rng = mesh(nodes), generator("cliffs", case, nodes, terminals, up, node_up)
    chosen = rng.permutation(nodes)[:terminals].tolist()
    parts = availabilities(graph, *up), case, terminals and chosen, rng.uniform(*node_up, nodes)

    def is_connected(scenario: np.ndarray) -> bool:
        links, alive = np.split(scenario.astype(bool), [graph.number_of_edges()])
        rest = nx.empty_graph(nodes)
        rest.add_edges_from(itertools.compress(graph.edges, links))
        rest.remove_nodes_from(np.flatnonzero(~alive).tolist())
        return chosen[0] in rest and nx.node_connected_component(rest, chosen[0]) >= set(chosen)

    def is_extreme(result: mv.Result) -> bool:
        problem, plan = result.problem, result.plan
        if result.status != "optimal" or plan.support_size > problem.k + 1:
            return False
        some = rng.integers(problem.k, size=DRAWS).tolist()
        error = max(abs(plan.marginal(part)[1] - problem.up[part]) for part in some)
        share = np.mean([is_connected(scenario) for scenario in plan.sample(DRAWS, rng)])
        return error <= EXACT and is_likely(float(share), result.value)

    def solve(**settings: float) -> mv.Result:
        return mv.solve(mv.network_reliability(graph, *parts), **settings)

    name = f"{case} case, {terminals or 'all'} terminals of {nodes:,}, links {up}, nodes {node_up}"
    return solved_within(name, 1, solve, is_extreme)


def written_out(factors: np.ndarray, potentials: list[np.ndarray]) -> tuple[np.ndarray, float]:
    """The marginals of max(0, Q + the potentials), and its squared distance from Q."""
    k, n, rank = factors.shape
    inner = min(int(math.log(SLICE, n)), k)
    outer = k - inner
    products = np.array([reduce(np.kron, factors[outer:, :, r]) for r in range(rank)])
    sums = reduce(np.add.outer, potentials[outer:]).ravel()
    marginals, total, distance = np.zeros((k, n)), np.zeros(len(sums)), 0.0
    for atoms in itertools.product(range(n), repeat=outer):
        place = np.arange(outer), np.array(atoms, dtype=int)
        tensor = factors[place].prod(axis=0) / rank @ products
        plan = np.maximum(tensor + sums + np.array(potentials)[place].sum(), 0)
        marginals[place] += plan.sum()
        total, distance = total + plan, distance + np.sum((plan - tensor) ** 2)
    for axis in range(inner):
        marginals[outer + axis] = total.reshape(n**axis, n, -1).sum(axis=(0, 2))
    return marginals, distance


def projections(n: int, k: int) -> Iterator[Row]:
    rng = generator("projection", n, k)
    factors = rng.dirichlet(np.ones(n), (k, 2)).transpose(0, 2, 1)
    targets = rng.dirichlet(np.full(n, 5), k)
    solve, least = partial(mv.project, factors, targets, tol=1e-2, max_iter=None), math.nan

    def is_exact(result: mv.Result) -> bool:
        nonlocal least
        marginals, least = written_out(factors, list(result.potentials))
        feasible = np.abs(marginals - targets).max() <= EXACT
        return result.status == "optimal" and feasible and math.isclose(result.value, least)

    def is_bounded(result: mv.Result) -> bool:
        feasible = not math.isnan(checked_value(result))
        return result.status == "support_limit" and feasible and math.isclose(result.bound, least)

    name = f"projection, n = {n}, k = {k}"
    yield solved_within(name, 1 / 4, partial(solve, max_support=None), is_exact)
    yield solved_within(f"{name}, on 50,000 tuples", 1 / 4, solve, is_bounded)


def rows() -> Iterator[Row]:
    for terminals, up in [(10, (0.99, 1)), (10, (0.9999, 1)), (100, (0.999, 1))]:
        yield network("worst", 1500, terminals, up, up)
    yield network("best", 2500, 10, (0.1, 0.3), (0.99, 1))
    for up in [(0.3, 0.7), (0.25, 0.35), (0.29, 0.31), (0.3, 0.3)]:
        yield network("best", 2500, None, up, (0.99, 1))
    for n, k in [(32, 4), (5, 12)]:
        yield from projections(n, k)
