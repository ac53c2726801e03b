import threading

import networkx as nx
import numpy as np
import pytest

import motviz as mv
from motviz.models.reliability.networks import generated_network

HOURS = 8766


def downtimes(graph, up, **parts):
    """Hours a year under independence, by enumeration, and at worst, by the full LP."""
    problem = mv.network_reliability(graph, up, **parts)
    rows = np.array(list(np.ndindex(*problem.sizes)))
    chances = np.where(rows, problem.up, 1 - problem.up).prod(axis=1)
    worst = 1 - mv.solve(problem, "lp").value
    return HOURS * np.array([chances @ ~problem.connected(rows), worst])


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("even", [False, True])
def test_each_saving_is_that_of_solving_again(directed, even):
    graph = (nx.DiGraph if directed else nx.Graph)([(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)])
    up = np.full(10, 0.97) if even else np.random.default_rng(1).uniform(0.9, 1, 10)

    def parts(up):
        groups = {"duct": (up[9], [(0, 1), (0, 2)])}
        return {"up": up[:5], "node_up": up[5:9], "groups": groups, "terminals": [0, 3]}

    table = mv.network_reliability(graph, **parts(up)).upgrades(factor=4)
    assert table.sort_index()["kind"].tolist() == ["link"] * 5 + ["node"] * 4 + ["group"]
    assert (table["independent"].diff().dropna() <= 1e-6).all()
    before = downtimes(graph, **parts(up))
    for part, row in table.iterrows():
        better = np.where(np.arange(10) == part, 1 - (1 - up) / 4, up)
        saved = before - downtimes(graph, **parts(better))
        assert [row["independent"], row["worst"]] == pytest.approx(saved, abs=1e-5)


def test_a_new_link_saves_what_solving_again_shows():
    graph = nx.lollipop_graph(3, 3)
    table = mv.network_reliability(graph, 0.98).new_links(nx.non_edges(graph), 99, 0.9, by="worst")
    assert len(table) == 9
    for row in table.itertuples():
        more = nx.Graph([*graph.edges, (row.source, row.target)])
        up = [0.98 if graph.has_edge(*edge) else 0.9 for edge in more.edges]
        saved = downtimes(graph, 0.98) - downtimes(more, up)
        assert [row.independent, row.worst] == pytest.approx(saved, abs=1e-5)
    assert (table["worst"].diff().dropna() <= 1e-6).all()


@pytest.mark.parametrize("by", ["independent", "worst"])
@pytest.mark.parametrize("seed", range(3))
def test_the_shortlist_holds_the_best_link(seed, by):
    graph = generated_network("random", 30, seed)
    problem, positions = mv.network_reliability(graph, 0.999), dict(graph.nodes(data="pos"))
    every = problem.new_links(count=999, positions=positions, by=by)
    assert not any(map(graph.has_edge, every["source"], every["target"]))
    best = problem.new_links(count=3, positions=positions, by=by)
    assert best[by][0] == pytest.approx(every[by][0], rel=1e-6)


def test_a_clique_has_no_new_link_and_a_cancel_leaves_savings_unknown():
    assert mv.network_reliability(nx.complete_graph(4)).new_links().empty
    cancel = threading.Event()
    cancel.set()
    table = mv.network_reliability(nx.cycle_graph(5)).new_links(cancel=cancel)
    assert table["independent"].isna().all()


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda problem: problem.upgrades(0.5), "at least 1"),
        (lambda problem: problem.upgrades(by="best"), "'independent' or 'worst'"),
        (lambda problem: problem.new_links([(0, 9)]), r"\(0, 9\) is not two nodes"),
        (lambda problem: problem.new_links(up=99), "from 0 to 1"),
        (lambda problem: problem.new_links(positions={0: (0, 0)}), "node 1 has no position"),
    ],
)
def test_bad_arguments(ask, cause):
    with pytest.raises(mv.InputError, match=cause):
        ask(mv.network_reliability(nx.path_graph(3)))
