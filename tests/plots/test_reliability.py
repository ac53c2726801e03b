import networkx as nx
import numpy as np
import pytest

import motviz as mv
from motviz import plots
from motviz.models.reliability.networks import generated_network, real_network
from motviz.plots import outages
from motviz.plots.uptime import downtime, percent
from tests.plots.rendering import rendered

POLSKA = real_network("sndlib/polska")


@pytest.fixture(scope="module")
def worst():
    return mv.solve(mv.network_reliability(POLSKA, 0.95))


def test_a_scenario_marks_its_failures_and_colours_its_components(worst):
    number = int(worst.problem.connected(worst.plan.tuples).argmin())
    scenario = worst.plan.tuples[number]
    working, failed, nodes, _ = rendered(plots.failure_scenario(worst, POLSKA, number))
    assert np.isfinite(working["east"]).tolist() == (scenario == 1).tolist()
    assert np.isfinite(failed["east"]).tolist() == (scenario == 0).tolist()
    components = worst.problem.components(scenario)
    pairs = set(zip(nodes["color"], components, strict=True))
    assert len(pairs) == len(set(nodes["color"])) == len(set(components)) > 1


@pytest.mark.parametrize(("method", "error"), [("auto", 1e-9), ("colgen", 1e-9), ("sinkhorn", 0.1)])
def test_the_timeline_shows_each_links_downtime_and_the_answer(method, error):
    result = mv.solve(mv.network_reliability(POLSKA, 0.95), method)
    cut, _, bars = rendered(plots.failure_timeline(result))
    links = np.round((bars["top"] + bars["bottom"]) / 2).astype(int)
    down = np.bincount(links, bars["right"] - bars["left"])
    assert down == pytest.approx([0.05] * 18, abs=error)
    assert (cut["right"] - cut["left"]).sum() == pytest.approx(1 - result.value, abs=error)


def test_a_crowded_timeline_is_thinned_and_says_so():
    working = np.random.default_rng(0).random((1000, 1000)) < 0.5
    full = outages.Schedule(working, np.full(1000, 1e-3), np.ones(1000, bool), sampled=False)
    thinned = outages.drawable(full)
    assert thinned.sampled
    assert thinned.working.size < working.size / 10


def test_importance_picks_out_the_bridge_of_a_graph_without_positions():
    graph = nx.barbell_graph(4, 0)
    result = mv.solve(mv.network_reliability(graph, 0.99))
    links, *_ = rendered(plots.link_importance(result, graph))
    assert links["heat"][list(links["link"]).index("3 – 4")] == pytest.approx(1)


@pytest.mark.parametrize("terminals", [None, (0, 8)])
def test_the_curves_agree_with_separate_solves(terminals):
    graph = generated_network("grid", 9)
    reliabilities, _ = plots.reliability_curves(graph, terminals)
    for case, line in zip(["worst", "independent", "best"], rendered(reliabilities), strict=False):
        for point in [0, 10, 25, 40, -1]:
            up = 1 - 10 ** -line["nines"][point]
            if case == "independent":
                truth = mv.independent_reliability(graph, up, terminals)
            else:
                truth = mv.solve(mv.network_reliability(graph, up, case, terminals))
            assert line["reliability"][point] == pytest.approx(truth.value, abs=1e-9)


def test_the_curves_of_a_disconnected_network_are_zero():
    reliabilities, _ = plots.reliability_curves(nx.Graph([(0, 1), (2, 3)]))
    for line in rendered(reliabilities)[:3]:
        assert line["reliability"] == pytest.approx(0, abs=1e-12)


def test_wrong_arguments_get_a_sentence(worst):
    with pytest.raises(mv.MotvizError, match="number must be"):
        plots.failure_scenario(worst, POLSKA, 999)
    with pytest.raises(mv.MotvizError, match="network that was solved"):
        plots.link_importance(worst, nx.path_graph(3))
    with pytest.raises(mv.MotvizError, match="network_reliability"):
        plots.failure_timeline(mv.solve(mv.euler_flow("flip", n=3, k=2)))


def test_words_never_round_to_certainty():
    shown = [percent(p) for p in (0, 2e-7, 0.7475, 0.99887, 0.9999996, 1)]
    assert shown == ["0%", "2e-05%", "74.75%", "99.89%", "99.999960%", "100%"]
    assert [downtime(cut) for cut in (0.2525, 1e-5)] == ["92.2 days", "5.3 min"]
