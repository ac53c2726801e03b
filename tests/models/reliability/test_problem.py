import functools
import math

import networkx as nx
import numpy as np
import pytest
import topohub
from hypothesis import given, settings
from hypothesis import strategies as st

import motviz as mv
from motviz._numerics import graphs
from tests.structures import connectivity_tensor
from tests.truth import Case, check_promises

# Networks of SNDlib. The independent values are Graphillion's.
REFERENCE = [
    ("abilene", 0.99999, 0.999935, 0.999989998900001, 0.99999),
    ("abilene", 0.99, 0.935, 0.9889019613534765, 0.99),
    ("abilene", 0.5, 0, 0.017333984375, 0.5),
    ("abilene", "by length", 0.9448299, 0.9978366391052648, 0.998676),
    ("polska", 0.99999, 0.99994, 0.999999999799985, 1),
    ("polska", 0.99, 0.94, 0.9997848571241141, 1),
    ("polska", 0.5, 0, 0.0849456787109375, 0.818181818181818),
    ("polska", "by length", 0.989026325, 0.9999919682509313, 1),
    ("nobel-eu", 0.99999, 0.999855, 0.9999999983999909, 1),
    ("nobel-eu", 0.99, 0.855, 0.9983917355870541, 1),
    ("nobel-eu", 0.5, 0, 0.0009140576585195959, 0.666666666666667),
    ("nobel-eu", "by length", 0.93738725, 0.9995478641669668, 1),
    ("germany50", 0.99999, 0.9997475, 0.9999999988999749, 1),
    ("germany50", 0.99, 0.7475, 0.9988755381659631, 1),
    ("germany50", 0.5, 0, 0.0002645480347981967, 0.75),
    ("germany50", "by length", 0.97833805, 0.9999885682165358, 1),
    ("ta2", 0.99999, 0.999655, 0.9999899962000447, 0.99999),
    ("ta2", 0.99, 0.655, 0.986250362832015, 0.99),
    ("ta2", 0.5, 0, 3.862059089858495e-07, 0.5),
    ("ta2", "by length", 0, 0.8636289607662825, 0.9600834),
]


@functools.cache
def sndlib(name):
    graph = nx.node_link_graph(topohub.get(f"sndlib/{name}"), edges="edges")
    for *_, data in graph.edges(data=True):
        data["by length"] = 1 - data["dist"] / 1e5
    return graph


def check_scenarios(graph, problem, result):
    """The plan has the right marginals and value, judged by NetworkX."""
    tuples, weights = result.plan.tuples, result.plan.weights
    assert result.status == "optimal"
    assert result.oracle_calls <= 3  # the direct solution needed no help
    assert len(weights) <= problem.k + 1
    assert weights.min() > 0
    assert abs(weights.sum() - 1) <= 1e-12
    np.testing.assert_allclose(weights @ tuples, problem.up, rtol=0, atol=1e-11)
    total = 0.0
    for scenario, weight in zip(tuples, weights, strict=True):
        working = nx.Graph(e for e, works in zip(graph.edges(), scenario, strict=True) if works)
        working.add_nodes_from(graph)
        ends = problem.terminals
        total += weight * (nx.has_path(working, *ends) if ends else nx.is_connected(working))
    assert total == pytest.approx(result.value, abs=1e-12)


@pytest.mark.parametrize(("name", "up", "worst", "independent", "best"), REFERENCE)
def test_reference_values(name, up, worst, independent, best):
    graph = sndlib(name)
    for case, expected in (("worst", worst), ("best", best)):
        problem = mv.network_reliability(graph, up, case)
        result = mv.solve(problem)
        assert 1 - result.value == pytest.approx(1 - expected, rel=1e-8, abs=1e-14)
        check_scenarios(graph, problem, result)
    answer = mv.independent_reliability(graph, up)
    assert answer.exact
    assert answer.value == pytest.approx(independent, rel=1e-12)


def random_network(rng, most_nodes, most_edges):
    nodes = ["NA", 7, (0, 1), 2.5, *range(10, 6 + most_nodes)][: rng.integers(1, most_nodes + 1)]
    graph = nx.MultiGraph()
    graph.add_nodes_from(nodes)
    count = rng.integers(1, most_edges + 1)
    graph.add_edges_from((nodes[u], nodes[v]) for u, v in rng.integers(len(nodes), size=(count, 2)))
    up = [
        rng.random(count),
        rng.random(count) ** 6,
        rng.integers(0, 5, count) / 4,
        1 - rng.random(count) * 10.0 ** rng.integers(-7, 0, count),
        np.full(count, rng.choice([0.1, 0.3, 0.9])),
    ][rng.integers(5)]
    terminals = [nodes[t] for t in rng.integers(len(nodes), size=2)] if rng.random() < 0.4 else None
    return graph, up, terminals


@given(seed=st.integers(0, 2**32))
@settings(max_examples=3 * settings().max_examples)
def test_random_multigraphs_agree_with_the_full_lp(seed):
    graph, up, terminals = random_network(np.random.default_rng(seed), 5, 8)
    tensor = connectivity_tensor(graph, terminals)
    for sense in ("worst", "best"):
        problem = mv.network_reliability(graph, up, sense, terminals)
        case = Case(problem.cost, tensor, problem.marginals, problem.maximize)
        direct = mv.solve(problem)
        check_promises(case, direct)
        check_scenarios(graph, problem, direct)
        plain = mv.solve(problem, "colgen")
        check_promises(case, plain)
        assert plain.status == "optimal"
    product = functools.reduce(np.multiply.outer, problem.marginals)
    answer = mv.independent_reliability(graph, up, terminals)
    assert answer.value == pytest.approx((product * tensor).sum(), rel=1e-12)
    assert answer.unreliability == pytest.approx((product * (1 - tensor)).sum(), rel=1e-12)


@given(seed=st.integers(0, 2**32), case=st.sampled_from(["worst", "best"]))
def test_larger_multigraphs_close_their_gap(seed, case):
    graph, up, terminals = random_network(np.random.default_rng(seed), 18, 90)
    problem = mv.network_reliability(graph, up, case, terminals)
    check_scenarios(graph, problem, mv.solve(problem))


@given(seed=st.integers(0, 2**32))
def test_minimum_cuts_agree_with_networkx(seed):
    rng = np.random.default_rng(seed)
    graph = nx.connected_watts_strogatz_graph(14, 4, 0.5, seed=seed)
    ends = np.array(graph.edges)
    weights = rng.random(len(ends)).round(rng.choice([1, 9]))
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "weight")
    (cut,) = graphs.light_cuts(14, ends, weights, np.inf, True)
    assert graphs.components(14, np.delete(ends, cut, axis=0)).max() > 0
    assert weights[cut].sum() == pytest.approx(nx.stoer_wagner(graph)[0])
    network = mv.network_reliability(graph, terminals=(0, 7)).network
    expected = nx.minimum_cut_value(graph, 0, 7, capacity="weight")
    assert weights[network.lightest_cut(weights)].sum() == pytest.approx(expected)


@pytest.mark.parametrize("up", [0, 0.01, 0.5, 0.99, 1 - 1e-9, 1])
def test_cliques_have_a_closed_form(up):
    graph = nx.complete_graph(20)
    worst, best = (mv.solve(mv.network_reliability(graph, up, c)) for c in ("worst", "best"))
    assert 1 - worst.value == pytest.approx(min(1, 10 * (1 - up)), rel=1e-6)
    assert best.value == pytest.approx(min(1, 10 * up), rel=1e-12)


@pytest.mark.parametrize(("nodes", "expected"), [(1, 1), (3, 0)])
@pytest.mark.parametrize("case", ["worst", "best"])
def test_a_graph_without_edges(nodes, expected, case):
    graph = nx.empty_graph(nodes)
    assert mv.solve(mv.network_reliability(graph, case=case)).value == expected
    assert mv.independent_reliability(graph).value == expected


@pytest.mark.parametrize(("case", "low", "high"), [("worst", 0.95, 1), ("best", 0.2, 0.6)])
def test_importance_is_the_slope_of_the_answer(case, low, high):
    graph = sndlib("polska")
    up = np.random.default_rng(0).uniform(low, high, 18)
    up[3] = 0
    problem = mv.network_reliability(graph, up, case)
    result = mv.solve(problem)
    nudged = [mv.solve(mv.network_reliability(graph, up + 1e-6 * e, case)) for e in np.eye(18)]
    slopes = [(other.value - result.value) / 1e-6 for other in nudged]
    assert max(slopes) > 0
    np.testing.assert_allclose(problem.importance(result), slopes, atol=1e-6)


@pytest.mark.parametrize("method", ["colgen", "mwu", "sinkhorn"])
@pytest.mark.parametrize(("case", "up", "optimum"), [("worst", 0.99, 0.7475), ("best", 0.5, 0.75)])
def test_the_general_methods_run_on_germany50(method, case, up, optimum):
    result = mv.solve(mv.network_reliability(sndlib("germany50"), up, case), method, tol=0.01)
    assert result.gap <= 0.01
    assert (
        min(result.value, result.bound) - 1e-9 <= optimum <= max(result.value, result.bound) + 1e-9
    )
    assert max(abs(result.plan.marginal(i)[1] - up) for i in range(88)) <= 1e-9


def test_a_wide_graph_is_sampled_and_sinkhorn_says_why():
    graph = nx.complete_graph(16)
    assert "too wide" in mv.why_not(mv.network_reliability(graph), "sinkhorn")
    connected = [0, 1.0]  # Gilbert's recursion over the size of one node's component
    for n in range(2, 17):
        terms = (math.comb(n - 1, s - 1) * connected[s] * 0.8 ** (s * (n - s)) for s in range(1, n))
        connected.append(1 - sum(terms))
    answer = mv.independent_reliability(graph, 0.2)
    assert answer.sampled
    assert answer.interval[0] < connected[16] < answer.interval[1] < answer.interval[0] + 0.011


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"node_up": [0.5]}, "each of the 3 nodes"),
        ({"node_up": "power"}, "node 0 has no attribute 'power'"),
        ({"groups": {"duct": (0.9, [(0, 2)])}}, r"'duct' holds \(0, 2\), which is not an edge"),
        ({"groups": {"duct": (90, [(0, 1)])}}, "group 'duct' needs a probability"),
        ({"groups": {"duct": 0.9}}, "needs an availability and its edges"),
        ({"graph": [(0, 1)]}, "networkx"),
        ({"graph": nx.Graph()}, "no nodes"),
        ({"up": 99}, "from 0 to 1"),
        ({"up": float("nan")}, "from 0 to 1"),
        ({"up": [0.5, 1.5]}, r"edge \(1, 2\)"),
        ({"up": [0.5]}, "each of the 2 edges"),
        ({"up": "availability"}, "no attribute 'availability'"),
        ({"case": "average"}, "'worst' or 'best'"),
        ({"terminals": (0, 9)}, "9 is not a node"),
        ({"terminals": (0,)}, "two nodes"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(mv.InputError, match=cause):
        mv.network_reliability(**{"graph": nx.path_graph(3), **arguments})


@pytest.mark.parametrize(("case", "up", "optimum"), [("worst", 0.99, 0.935), ("best", 0.01, 0.065)])
def test_plain_column_generation_closes_a_clique(case, up, optimum):
    result = mv.solve(mv.network_reliability(nx.complete_graph(13), up, case), "colgen")
    assert (result.status, result.value) == ("optimal", pytest.approx(optimum, abs=1e-10))
    assert result.plan.support_size <= 79
