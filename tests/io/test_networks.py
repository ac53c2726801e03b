import json
import warnings
from pathlib import Path

import networkx as nx
import pytest

import motviz as mv

ZOO = Path(__file__).parents[3] / "shared" / "networks"
EXPECTED = json.loads((ZOO / "expected.json").read_text()) if ZOO.is_dir() else []


@pytest.mark.skipif(not EXPECTED, reason="the Topology Zoo's files are not here")
@pytest.mark.parametrize("suffix", ["gml", "graphml"])
@pytest.mark.parametrize("expected", EXPECTED, ids=lambda expected: expected["name"])
def test_the_topology_zoo(expected, suffix):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        graph = mv.read_network(ZOO / f"{expected['name']}.{suffix}")
    assert any("Cut off" in str(w.message) for w in caught) == (not expected["connected"])
    assert (len(graph), graph.number_of_edges()) == (expected["nodes"], expected["edges"])
    assert nx.get_node_attributes(graph, "pos")
    for case, up in (("worst", expected["up"]), ("best", expected["up_for_best"])):
        result = mv.solve(mv.network_reliability(graph, up, case))
        assert result.value == pytest.approx(expected[case], abs=1e-12)


WRITERS = {
    "gml": lambda graph: "\n".join(nx.generate_gml(graph)),
    "graphml": lambda graph: "\n".join(nx.generate_graphml(graph)),
    "json": lambda graph: json.dumps(nx.node_link_data(graph, edges="links"), ensure_ascii=False),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("kind", WRITERS)
def test_what_networkx_writes_is_read_back(kind, encoding):
    graph = nx.MultiGraph()
    graph.add_nodes_from((name, {"x": i, "y": 0.5}) for i, name in enumerate(["NA", "007", "Köln"]))
    for u, v, down in [("NA", "007", 1e-5), ("NA", "007", 0.25), ("007", "Köln", 0.0)]:
        graph.add_edge(u, v, failure_probability=down)
    read = mv.read_network(WRITERS[kind](graph).replace("\n", "\r\n").encode(encoding))
    assert list(read.nodes(data="pos")) == [("NA", (0, 0.5)), ("007", (1, 0.5)), ("Köln", (2, 0.5))]
    assert list(read.edges(data="up")) == [
        ("NA", "007", 0.99999),
        ("NA", "007", 0.75),
        ("007", "Köln", 1),
    ]


def gml(*items):
    return f"graph [ {' '.join(items)} ]".encode()


def test_repeated_and_missing_labels_keep_their_nodes_apart():
    labels = ['label "A"', 'label "A"', 'label "A (0)"', ""]
    nodes = [f"node [ id {i} {label} ]" for i, label in enumerate(labels)]
    edges = [f"edge [ source {u} target {v} ]" for u, v in [(0, 1), (1, 0), (1, 2)]]
    with pytest.warns(UserWarning, match="Cut off: '3'"):
        graph = mv.read_network(gml(*nodes, *edges))
    assert (len(graph), graph.number_of_edges()) == (4, 3)


def test_a_probability_of_unclear_meaning_is_asked_about():
    content = gml("node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 probability 0.25 ]")
    with pytest.raises(mv.AmbiguousError) as question:
        mv.read_network(content)
    assert question.value.argument == "meaning"
    assert list(mv.read_network(content, meaning="failure").edges(data="up")) == [("0", "1", 0.75)]


ENTITY = (
    b'<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "aaaa">]><graphml><graph>&a;</graph></graphml>'
)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gml("node [ id 0 ] node [ id 0 ]"), "Two nodes have the id '0'"),
        (gml("node [ id 0 ] edge [ source 0 target 9 ]"), "Edge 1 ends at '9'"),
        (gml("node [ id 0 ] edge [ source 0 target 0 up 7 ]"), "Edge 1.*'up'"),
        (gml("node [ id 0 ]")[:-1], "cut short"),
        (b'graph [\n node [ label "A ] ]', "Line 2.*never closed"),
        (gml(), "no nodes"),
        (gml("a [ " * 5000), "nested deeper"),
        (b"<graphml>" + b"<a>" * 5000, "nested deeper"),
        (b'{"nodes": ' + b"[" * 5000, "nested deeper"),
        (ENTITY, "never expanded"),
        (b"<graphml><graph>", "not valid XML"),
        (b'{"nodes": [1,], "edges": []}', "line 1, column 14"),
        (b'{"nodes": []}', '"edges" or "links"'),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_file_is_refused_with_its_cause(content, cause):
    with pytest.raises(mv.MotvizError, match=cause):
        mv.read_network(content)
