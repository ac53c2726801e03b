"""The page's logic, without a browser."""

import threading

import networkx as nx
import pytest

from motviz.models.workbench import STRUCTURES, example_cost
from motviz.ui import WorkbenchPage
from motviz.ui.app.links import read_settings
from motviz.ui.pages.workbench import diagrams, experiments
from tests.ui.helpers import wait


@pytest.mark.parametrize(
    "settings",
    [
        {"marginals": "free.10_0_99.random", "methods": "colgen.ellipsoid.lp", "view": "pairs"},
        {"mode": "sharpen", "structure": "ising", "view": "potentials"},
    ],
)
def test_the_copied_script_repeats_the_page(show, settings, repeat):
    page = show(WorkbenchPage(n=4, k=3, **settings))
    shown = wait(page)
    for again, run in zip(repeat(page), shown, strict=True):
        assert again.value == pytest.approx(run.best.value, abs=1e-9)


def test_a_replay_opens_the_player_and_ends_with_it(show):
    page = show(
        WorkbenchPage(n=4, k=3, disorder=1, mode="replay", step=2, methods="colgen.sinkhorn")
    )
    for job in page.runner.every_job():
        job.join()
    assert [run.frame.iteration for run in page.runner.shown().values()] == [2, 2]
    page.step = 3
    assert page.play_at == 3
    page.player_panel().act("live")
    assert (page.mode, page.play_at) == ("race", None)


@pytest.mark.parametrize("structure", STRUCTURES)
def test_the_drawn_tree_is_a_junction_tree_of_maximal_bags(structure):
    for seed in range(5):
        graph, tree = diagrams.structure_of(example_cost(structure, 2, 9, seed, density=0.25))
        bags = {node: set(bag) for node, bag in tree.nodes(data="bag")}
        assert nx.is_tree(tree)
        assert all(any(set(edge) <= bag for bag in bags.values()) for edge in graph.edges)
        assert not any(a < b for a in bags.values() for b in bags.values())
        for marginal in graph:
            assert nx.is_connected(tree.subgraph(v for v in bags if marginal in bags[v]))


def test_sinkhorns_error_falls_under_the_bound():
    problem = WorkbenchPage(n=4, k=3).origin.instance().problem
    *_, errors = experiments.sinkhorn_errors(problem, threading.Event())
    assert [eta for eta, _ in errors] == experiments.ETAS
    assert all(-1e-12 <= error <= experiments.entropy_bound(problem) / eta for eta, error in errors)


def test_what_cannot_run_is_left_out_with_a_reason(show):
    page = show(WorkbenchPage(structure="dense", n=50, k=30))
    assert page.results == []
    assert "The dense tensor would have" in page._refusal.object
    page = WorkbenchPage(structure="ising", k=30, methods="colgen.sinkhorn.lp")
    assert [task.method for task in page.wanted().values()] == ["colgen"]


@pytest.mark.parametrize("marginals", ["0_0.bell", "bell.", "1_100", "<b>", "bell." * 100 + "bell"])
def test_bad_marginals_in_a_link_are_refused(marginals):
    query = {"marginals": marginals, "methods": "auto", "n": "4"}
    settings, complaints = read_settings(WorkbenchPage, WorkbenchPage.settings, query)
    assert (settings, len(complaints)) == ({"n": 4}, 2)
