"""The worst case by moats, and the best case of all nodes, on networks too large to enumerate."""

import itertools

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from scipy.optimize import linprog
from scipy.sparse.csgraph import connected_components

import motviz as mv
from motviz.costs.network import central_trees, extremes, tree_packing
from motviz.costs.network.terminal_sets import TerminalLP
from motviz.solvers.common import light_atoms


def shortest_fractional_tree(graph, link_down, node_down, terminals):
    """The least capacities that carry a unit of flow from the first terminal to each other one."""
    n, m, (source, *sinks) = len(graph), len(link_down), terminals
    oriented = nx.incidence_matrix(graph, oriented=True)
    balance = scipy.sparse.hstack([oriented, -oriented])
    links = scipy.sparse.hstack([scipy.sparse.eye(m)] * 2)
    loads = scipy.sparse.vstack([links, balance.maximum(0)])
    each = scipy.sparse.eye(len(sinks))
    shared = -scipy.sparse.vstack([scipy.sparse.eye(m + n)] * len(sinks))
    lowest = np.zeros(m + n + 2 * m * len(sinks))
    lowest[m + np.array(terminals)] = 1
    costs = np.concatenate([link_down, node_down, np.zeros(2 * m * len(sinks))])
    answer = linprog(
        costs / costs.max(),
        A_ub=scipy.sparse.hstack([shared, scipy.sparse.kron(each, loads)]),
        b_ub=np.zeros(shared.shape[0]),
        A_eq=scipy.sparse.hstack(
            [np.zeros((n * len(sinks), m + n)), scipy.sparse.kron(each, balance)]
        ),
        b_eq=(np.eye(n)[sinks] - np.eye(n)[source]).ravel(),
        bounds=np.column_stack([lowest, lowest + np.inf]),
    )
    return min(answer.fun * costs.max(), 1.0)


def random_case(seed):
    rng = np.random.default_rng(seed)
    graph = nx.convert_node_labels_to_integers(
        [
            nx.triangular_lattice_graph(6, 9),
            nx.grid_2d_graph(6, 7),
            nx.connected_watts_strogatz_graph(40, 4, 0.5, seed=seed),
        ][seed % 3]
    )
    top = rng.choice([1e-5, 0.01, 0.07])

    def downs(count):  # with ties and zeros half of the time
        return top * (rng.integers(4, size=count) / 4 if seed % 2 else rng.random(count))

    terminals = rng.permutation(len(graph))[: rng.integers(3, 14)].tolist()
    node_down = downs(len(graph)) * rng.choice([0, 1, 3])
    node_down[terminals] *= rng.integers(2)
    return graph, downs(graph.number_of_edges()), node_down, terminals


@pytest.mark.parametrize("seed", range(36))
def test_the_worst_case_agrees_with_the_flow_lp(seed, monkeypatch):
    monkeypatch.setattr(extremes, "GREEDY_PARTS", 0)
    graph, link_down, node_down, terminals = case = random_case(seed)
    node_up = 1 - node_down if node_down.any() else None
    problem = mv.network_reliability(graph, 1 - link_down, "worst", terminals, node_up)
    result, expected = mv.solve(problem), shortest_fractional_tree(*case)
    assert (result.status, result.route) == ("optimal", "packing of cuts")
    assert (1 - result.value, 1 - result.bound) == pytest.approx((expected,) * 2, rel=1e-8)
    mv.verify(result)


def test_three_moats_share_the_node_where_they_meet():
    """Paths between pairs of terminals would allow 1.5 times the centre's downtime."""
    graph = nx.star_graph(3)
    network = mv.network_reliability(graph, 1.0, "worst", [1, 2, 3], 1.0).network
    down = np.array([0, 0, 0, 0.1, 0, 0, 0])
    packing = TerminalLP(network, down, np.ones(7, bool)).solve(down, bool)
    assert (packing.weights.sum(), packing.bound(down)) == pytest.approx((0.1, 0.1))


@pytest.mark.parametrize(("top", "seed"), list(itertools.product([0.001, 0.018], range(4))))
def test_the_packing_needs_no_reduction_to_a_vertex(top, seed, monkeypatch):
    monkeypatch.setattr(extremes, "GREEDY_PARTS", 0)
    rng, graph = np.random.default_rng(seed), nx.triangular_lattice_graph(20, 30)
    graph = nx.convert_node_labels_to_integers(graph)
    up, node_up = (1 - top * rng.random(count) for count in (len(graph.edges), len(graph)))
    terminals = rng.permutation(len(graph))[:60].tolist()
    problem = mv.network_reliability(graph, up, "worst", terminals, node_up)
    assert len(problem.cost.solve_directly(problem.marginals, bool).weights) <= problem.k + 1


@pytest.mark.parametrize("rounds", [0, 1, 3, 5])
def test_an_interrupted_packing_is_true(rounds):
    graph, link_down, node_down, terminals = case = random_case(6)
    problem = mv.network_reliability(graph, 1 - link_down, "worst", terminals, 1 - node_down)
    down, asked = 1 - problem.up, itertools.count()
    program = TerminalLP(problem.network, down, np.ones(problem.k, bool))
    packing = program.solve(down, lambda: next(asked) >= rounds)
    parts, first, stop = packing.sets
    times, optimum = np.append(0, packing.weights.cumsum()), shortest_fractional_tree(*case)
    assert (np.bincount(parts, times[stop] - times[first], problem.k) <= down + 1e-15).all()
    assert times[-1] - 1e-12 <= optimum <= packing.bound(down) + 1e-12


def test_large_changes_agree_with_the_flow_lp(monkeypatch):
    monkeypatch.setattr(extremes, "PIVOTED_PARTS", 0)
    graph, link_down, node_down, terminals = random_case(6)
    problem = mv.network_reliability(graph, 1 - link_down, "worst", terminals, 1 - node_down)
    down = 1 - problem.up
    used = np.flatnonzero(extremes.pack_cuts(problem.network, down, bool).lengths)
    changes = [(part, down[part] / 10) for part in [*used[::4], *range(0, problem.k, 20)]]
    answers = extremes.worst_downtimes(problem.network, down, changes, bool)
    for (part, chance), answer in zip(changes, answers, strict=True):
        changed = np.split(np.where(np.arange(problem.k) == part, chance, down), [len(link_down)])
        assert answer == pytest.approx(shortest_fractional_tree(graph, *changed, terminals), 1e-8)


def test_the_best_case_at_the_weakest_node_is_a_vertex():
    rng, graph = np.random.default_rng(0), nx.triangular_lattice_graph(20, 30)
    up, node_up = rng.uniform(0.5, 0.9, len(graph.edges)), rng.uniform(0.99, 1, len(graph))
    problem = mv.network_reliability(graph, up, "best", node_up=node_up)
    hint = problem.minimized_cost.solve_directly(problem.marginals, bool)
    assert len(hint.weights) <= problem.k + 1
    assert hint.weights @ problem.connected(hint.tuples) == pytest.approx(node_up.min())


def check_every_scenario(result, graph):
    """Return the share of the scenarios that SciPy finds connected."""
    plan, ends = result.plan, np.array(graph.edges)
    scenarios, up = np.asarray(plan.tuples), result.problem.up
    assert np.abs(plan.weights @ scenarios - up).max() < 1e-10
    assert plan.support_size <= len(up) + 1
    matrices = (
        scipy.sparse.coo_array((np.ones(row.sum()), ends[row].T), shape=(len(graph),) * 2)
        for row in scenarios.astype(bool)
    )
    return plan.weights @ [connected_components(m, directed=False)[0] == 1 for m in matrices]


@pytest.mark.parametrize("most_trees", [20, central_trees.MOST_TREES])
def test_equal_links_are_all_used_up(most_trees, monkeypatch):
    """No part of a grid is denser than the whole. With few short steps, long ones must finish."""
    monkeypatch.setattr(central_trees, "MOST_TREES", most_trees)
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(24, 24))
    result, expected = mv.solve(mv.network_reliability(graph, 0.3, "best")), 0.3 * 1104 / 575
    assert result.status == "optimal"
    assert (result.bound, check_every_scenario(result, graph)) == pytest.approx(
        (expected,) * 2, abs=1e-10
    )


def test_a_weak_node_beside_little_room_needs_no_long_steps(monkeypatch):
    graph = nx.convert_node_labels_to_integers(nx.triangular_lattice_graph(30, 52, periodic=True))
    graph.add_edge(0, len(graph))
    up = np.array([0.899 if len(graph) - 1 in edge else 0.3 for edge in graph.edges])
    decompose = tree_packing.decompose

    def only_small(minors, interrupted):
        assert max(minor.nodes for minor in minors) == 2
        return decompose(minors, interrupted)

    monkeypatch.setattr(tree_packing, "decompose", only_small)
    result = mv.solve(mv.network_reliability(graph, up, "best"))
    assert result.status == "optimal"
    assert check_every_scenario(result, graph) == pytest.approx(0.899, abs=1e-10)


@pytest.mark.parametrize("patience", [0, 20, 40, 200])
def test_interrupted_trees_still_span_and_fit(patience):
    graph, asked = nx.convert_node_labels_to_integers(nx.grid_2d_graph(24, 24)), itertools.count()
    network, up = mv.network_reliability(graph, 0.3).network, np.full(1104, 0.3)
    packing = extremes.pack_connections(network, up, lambda: next(asked) >= patience)
    held = np.zeros((len(packing.weights), 1104), bool)
    for edge, first, stop in zip(*packing.sets, strict=True):
        held[first:stop, edge] = True
    assert network.connected(held).all()
    assert (packing.weights @ held <= 0.3 + 1e-11).all()
    assert packing.weights.sum() < 0.3 * 1104 / 575 <= packing.bound(up) + 1e-12


def test_a_large_plan_with_light_atoms_is_proven_without_being_mended():
    nodes, down = 2500, np.linspace(1e-7, 1e-6, 2500)
    result = mv.solve(mv.network_reliability(nx.cycle_graph(nodes), 1 - down, node_up=1 - down))
    assert result.plan.support_size * result.problem.k > light_atoms.MAX_MENDED_CELLS
    # Any node, or any two links of a ring, cut it.
    assert (result.status, 1 - result.value) == ("optimal", pytest.approx(1.5 * down.sum()))
    mv.verify(result)
