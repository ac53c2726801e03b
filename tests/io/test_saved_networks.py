"""Networks with failing nodes, groups, many terminals and directions, saved and as tables."""

import io
import itertools
import json
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import motviz as mv
from tests.io.saved_examples import facts, saved
from tests.io.test_storage import assert_same, edited, npy
from tests.truth import full_lp

VERSION_3 = Path(__file__).parent / "format_3"  # these files never change
GROUPS = {"=duct": (0.95, [("a", 7), (7, "c")]), 3: (0.9, [("c", "d")]), "empty": (0.5, [])}


def network(directed=True, nodes=True, groups=True, terminals=("c", "a", 7), case="worst"):
    graph = (nx.DiGraph if directed else nx.Graph)([("a", 7), (7, "c"), ("c", "d"), ("d", "a")])
    node_up = [0.99, 0.98, 0.97, 0.96] if nodes else None
    return mv.network_reliability(graph, 0.9, case, terminals, node_up, GROUPS if groups else None)


def described(problem):
    groups = {name: edges.tolist() for name, edges in problem.groups.items()}
    return problem.names, problem.kinds, problem.terminals, groups, problem.up.tolist()


@pytest.mark.parametrize("terminals", [None, ("c", "a"), ("c", "a", 7)])
@pytest.mark.parametrize("features", list(itertools.product([False, True], repeat=3)), ids=str)
def test_every_combination_survives(features, terminals):
    for case in ("worst", "best"):
        problem = network(*features, terminals, case)
        result = mv.solve(problem)
        loaded = mv.load(saved(result))
        assert_same(facts(loaded), facts(result))
        assert described(loaded.problem) == described(mv.load(saved(problem))) == described(problem)
        assert mv.scenario_frame(loaded).equals(mv.scenario_frame(result))
    bare = mv.load(content := saved(mv.Problem(problem.cost, problem.marginals, maximize=True)))
    assert mv.solve(bare).value == pytest.approx(result.value)
    for file in (content, saved(result)):
        version = json.loads(zipfile.ZipFile(io.BytesIO(file)).read("manifest.json"))["version"]
        assert version == (1 if problem.network.is_plain else 3)


def test_a_dense_plan_survives():
    result = mv.solve(network(), eta=3, marginal_tol=0.05)
    assert_same(facts(mv.load(saved(result))), facts(result))


def test_files_of_version_3_still_open():
    result, problem = mv.load(VERSION_3 / "parts.motviz"), network()
    assert described(result.problem) == described(problem)
    tuples = np.array(list(np.ndindex(problem.sizes)))
    tensor = result.problem.cost.evaluate(tuples)
    assert tensor.tolist() == problem.cost.evaluate(tuples).tolist()
    assert result.value == pytest.approx(full_lp(tensor.reshape(problem.sizes), problem.marginals))


@pytest.mark.parametrize(
    "damage",
    [
        {"failing_nodes": False},
        {"groups": None},
        {"groups": [[0], [4], [1]]},
        {"groups": [[0], [-1], [1]]},
        {"groups": [[0], [0.5], [1]]},
        {"groups": [[0], "x", [1]]},
        {"group_names": ["a", "a", "b"]},
        {"group_names": []},
        {"terminals": []},
        {"terminals": [0]},
        {"terminals": [0, 1, 4]},
        {"terminals": 2},
        {"arcs": [[0, 1]]},
        {"arcs": [[0, 1, 2]] * 4},
    ],
    ids=str,
)
def test_a_damaged_record_is_refused(damage):
    def change(manifest, _):
        del manifest["result"]
        manifest["problem"].update(damage)

    with pytest.raises(mv.InputError):
        mv.load(edited("parts", change, VERSION_3))


def test_a_result_must_fit_its_groups():
    def change(manifest, members):
        members[manifest["problem"]["up"]["$array"]] = npy(np.r_[network().up[:-1], 0.4])

    with pytest.raises(mv.InputError, match="marginal 10"):
        mv.load(edited("parts", change, VERSION_3))


def test_scenarios_name_the_nodes_and_groups_that_fail():
    groups = {"=duct": (0.8, [("a", "b"), ("b", "c")])}
    problem = mv.network_reliability(nx.path_graph("abc"), 1, "worst", None, [0.9, 1, 1], groups)
    frame = mv.scenario_frame(mv.solve(problem)).sort_values("probability")
    assert frame.probability.tolist() == pytest.approx([0.1, 0.2, 0.7])
    assert frame.iloc[:, 1:].to_dict("list") == {
        "connected": [False, False, True],
        "links_down": [1, 2, 0],
        "failed": ["a", "=duct", ""],
        "failed_nodes": ["a", "", ""],
        "failed_groups": ["", "=duct", ""],
    }
