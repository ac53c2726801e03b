"""Independent failures of links, nodes and groups, against enumeration."""

import itertools
import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from scipy.stats import binomtest

import motviz as mv
from motviz.costs.network import frontier, sampling
from motviz.costs.network.network import Network
from motviz.models.reliability import independence


def random_case(seed, nodes=5, parts=9):
    rng = np.random.default_rng(seed)
    nodes, failing = int(rng.integers(1, nodes + 1)), rng.random() < 0.4
    groups = int(rng.integers(3))
    edges = max(1, parts - groups - nodes * failing - int(rng.integers(3)))
    terminals = tuple(rng.integers(nodes, size=rng.integers(2, 5)).tolist())
    network = Network(
        nodes,
        rng.integers(nodes, size=(edges, 2)),
        terminals if rng.random() < 0.7 else None,
        bool(rng.random() < 0.5),
        bool(failing),
        tuple(np.flatnonzero(rng.random(edges) < rng.random()) for _ in range(groups)),
    )
    return network, rng.uniform(-0.03, 1.1, network.parts).clip(0, 1)


def is_connected(network, working):
    alive = [
        not network.failing_nodes or working[len(network.ends) + v] for v in range(network.nodes)
    ]
    cut = {
        e for i, g in enumerate(network.groups) if not working[network.first_group + i] for e in g
    }
    graph = nx.empty_graph(network.nodes, nx.DiGraph if network.directed else nx.Graph)
    for edge, (u, v) in enumerate(network.ends.tolist()):
        if working[edge] and alive[u] and alive[v] and edge not in cut:
            graph.add_edge(u, v)
    terminals = network.terminals or range(network.nodes)
    reached = nx.descendants(graph, terminals[0]) | {terminals[0]}
    return all(alive[t] and t in reached for t in terminals)


def enumerated(network, up):
    """The unreliability and the sensitivities, in the arithmetic of `up`."""
    rows = itertools.product([0, 1], repeat=network.parts)
    lost = np.reshape([int(not is_connected(network, row)) for row in rows], [2] * network.parts)

    def mean(table, chances):
        for chance in chances:
            table = table[0] * (1 - chance) + table[1] * chance
        return float(table)

    gaps = (lost.take(0, part) - lost.take(1, part) for part in range(len(up)))
    return mean(lost, up), np.array([mean(g, np.delete(up, i)) for i, g in enumerate(gaps)])


@pytest.fixture
def without_diagrams(monkeypatch):
    monkeypatch.setattr(frontier.Traversal, "diagram", property(lambda _: None))


@pytest.mark.parametrize("seed", range(80))
def test_sums_agree_with_enumeration(seed):
    network, up = random_case(seed)
    lost, slopes = enumerated(network, up)
    diagram = frontier.frontier_diagram(network)
    assert sorted(diagram.order) == list(range(network.parts))
    final = diagram.final_probabilities(list(np.column_stack([1 - up, up])))
    assert final == pytest.approx([lost, 1 - lost], abs=1e-14)
    answer = independence.independent(network, up, 1, 0)
    assert answer.exact
    assert answer.unreliability == pytest.approx(lost, abs=1e-14)
    assert independence.sensitivities(network, up) == (pytest.approx(slopes, abs=1e-14), True)


@pytest.mark.parametrize("seed", range(60))
def test_sampling_agrees_with_the_sums(seed):
    (network, up), rng = random_case(seed, 8, 32), np.random.default_rng(seed)
    counts = [sampling.count_connected(network, up, 20_001, rng)]
    counts += sampling.count_pivotal(network, up, 20_001, rng).tolist()
    chances = [independence.independent(network, up, 1, 0).value]
    chances += independence.sensitivities(network, up)[0].tolist()
    chances = np.array(chances)
    assert binomtest(counts[0], 20_001, chances[0]).pvalue > 1e-6
    assert (abs(counts - 20_001 * chances) <= 3 + 5 * np.sqrt(20_001 * chances)).all()


@pytest.mark.parametrize("seed", range(40))
def test_what_is_dropped_is_accounted_for(seed, request, monkeypatch):
    network, up = random_case(seed, 8, 32)
    up = 1 - (1 - up) * 10.0 ** -(seed % 5)
    truth = independence.independent(network, up, 1, 0)
    slopes = independence.sensitivities(network, up)[0]
    request.getfixturevalue("without_diagrams")
    monkeypatch.setattr(independence, "QUICK_CAP", 3)
    answer = independence.independent(network, up, 1, 0)
    assert answer.exact
    assert answer.unreliability == pytest.approx(truth.unreliability, rel=2e-12, abs=0)
    values, exact = independence.sensitivities(network, up)
    assert values == pytest.approx(slopes, abs=1e-9 * slopes.max() if exact else 0.01)
    monkeypatch.setattr(independence, "MAX_WORK", 0)
    low, high = independence.independent(network, up, 1, 0).interval
    assert low - 1e-12 <= truth.value <= high + 1e-12


def test_sensitivities_keep_their_digits_beside_a_bridge():
    ends = np.array([(0, 1), (1, 2), (1, 3), (1, 4), (2, 3), (2, 4), (3, 4), (2, 3), (4, 5)])
    network, up = Network(6, ends, None), 1 - np.linspace(1e-5, 2e-5, len(ends))
    slopes = enumerated(network, np.array([Fraction(chance) for chance in up]))[1]
    assert slopes.min() < 1e-13
    assert independence.sensitivities(network, up)[0] == pytest.approx(slopes, rel=1e-13, abs=0)


def test_the_corners_of_a_grid():
    corners = [(0, 0), (0, 2), (2, 0), (2, 2)]
    answer = mv.independent_reliability(nx.grid_2d_graph(3, 3), 0.9, corners)
    assert answer.value == pytest.approx(0.950130414558, abs=1e-12)


@pytest.mark.parametrize(("nodes", "kind"), [(16, nx.Graph), (8, nx.DiGraph)])
def test_a_clique_that_fills_every_slot(nodes, kind):
    # Gilbert's recursion over the number of nodes that the first one reaches.
    down, whole = Fraction(1, 64), {}
    for n in range(1, nodes + 1):
        cuts = (math.comb(n - 1, k - 1) * whole[k] * down ** (k * (n - k)) for k in range(1, n))
        whole[n] = 1 - sum(cuts)
    answer = mv.independent_reliability(nx.complete_graph(nodes, kind), float(1 - down))
    assert answer.exact
    assert answer.unreliability == pytest.approx(float(1 - whole[nodes]), rel=2e-12, abs=0)
