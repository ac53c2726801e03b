import networkx as nx
import pytest

import motviz as mv
from motviz.models.reliability.trials import with_trials


def test_availabilities_and_groups_stay_with_their_links_when_one_is_added():
    graph, groups = nx.path_graph(4), {"duct": (0.9, [(0, 1)])}
    after = with_trials(graph, [0.5, 0.6, 0.8], 0.9, groups, "0-3,0-1,link4,node2,group0")
    problem = mv.network_reliability(after.graph, after.up, "worst", None, *after[2:])
    assert dict(zip(problem.names, problem.up.round(9), strict=True)) == {
        **{"0 – 1": 0.5, "0 – 1 (2)": 0.6, "0 – 3": 0.6, "1 – 2": 0.6, "2 – 3": 0.98},
        **{"0": 0.9, "1": 0.9, "2": 0.99, "3": 0.9, "duct": 0.99},
    }
    assert problem.groups["duct"].tolist() == [0]
    assert (graph.number_of_edges(), groups["duct"][0]) == (3, 0.9)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("tried", "link12", "no link 12"),
        ("tried", "0-12", "no node 12"),
        ("tried", "duct1", "tried must be"),
        ("groups", "1.12", "no link 12"),
        ("groups", "1.2:7", "groups must be"),
        ("terminals", "1", "two nodes or more"),
        ("terminals", "1,2,12", "below 12"),
    ],
)
def test_bad_texts_name_their_fault(name, text, cause):
    with pytest.raises(mv.InputError, match=cause):
        mv.model_spec("reliability").problem({"network": "ring", name: text})
