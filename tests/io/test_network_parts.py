"""Failing nodes, groups and directions, as files give them."""

import io
import json

import networkx as nx
import openpyxl
import pytest

import motviz as mv
from motviz.io.networks import failing_parts, network_reading
from motviz.io.reading import cautions

LINKS = b"id,from,to\nL1,Bern,Biel-Ost\nL2,Biel-Ost,New Chur\nL3,New Chur,Bern\n"
NODES = {"Bern": 0.999, "Biel-Ost": 0.99, "New Chur": 0.9}
DUCTS = {"D1": (0.999, {"L1", "L2"}), "D2": (0.99, {"L2", "L3"})}


def read(content, **options):
    return network_reading(content, **options).value


def warned(content, **options):
    return " ".join(cautions(network_reading(content, **options).notes))


def ducts(graph):
    """The groups by their links' names, after the problem has resolved them."""
    problem = mv.network_reliability(graph, **failing_parts(graph))
    pairs = zip(problem.groups.items(), problem.up[-len(problem.groups) :], strict=False)
    return {name: (up, {problem.ids[e] for e in edges}) for (name, edges), up in pairs}


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, text in sheets.items():
        page = book.create_sheet(title)
        for line in text.decode().splitlines():
            page.append(line.split(","))
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    "table",
    [
        "node,availability\nBern,0.999\nBiel-Ost,0.99\nNew Chur,0.9",
        "Routers\n\nVendor;Site;Uptime (%)\nx;BERN;99,9\ny;Biel-Ost;99\nz;New  Chur;90",
        "id,name,failure probability\n1,Bern,0.1%\n2,Biel-Ost,1%\n3,New Chur,10%",
        "Bern\t0.999\nBiel-Ost\t0.99\nNew Chur\t0.9",
    ],
)
def test_a_table_of_nodes(table):
    assert dict(read(LINKS, nodes=table.encode()).nodes(data="up")) == NODES


@pytest.mark.parametrize(
    "table",
    [
        "group,availability,link\nD1,0.999,L1\nD1,0.999,L2\nD2,0.99,L2\nD2,,L3",
        "duct,availability,link\nD1,99.9%,L1\n,,L2\nD2,99%,L2\n,,L3",
        "SRLG,links,unavailability\nD1,L1; L2,0.001\nD2,L2 L3,0.01",
        "name,availability,link 1,link 2,link 3\nD1,0.999,L1,L2\nD2,0.99,L2,,l3",
        "duct,up,links\nD1,0.999,Bern-Biel-Ost|New Chur – Biel-Ost\nD2,0.99,L2|Bern to New Chur",
        "duct,from,to,up\nD1,Biel-Ost,Bern,0.999\nD1,Biel-Ost,New Chur,0.999\n"
        "D2,Biel-Ost,New Chur,0.99\nD2,Bern,New Chur,0.99",
        "duct,availability,L1,L2,L3\nD1,0.999,x,x,\nD2,0.99,0,1,1",
        "D1,0.999,L1,L2\nD2,0.99,L2,L3",
    ],
)
def test_a_table_of_groups(table):
    assert ducts(read(LINKS, groups=table.encode())) == DUCTS


@pytest.mark.parametrize("both", ["D1;D2", '"D1, d2"', "D1 D2", "D1|D2", "\"['D1', 'D2']\""])
def test_a_column_of_groups_with_a_table_of_their_availabilities(both):
    links = f"id,from,to,Risk groups\nL1,a,b,D1\nL3,c,a,D2\nL2,b,c,{both}\nL4,a,b,-".encode()
    assert ducts(read(links, groups=b"group,availability\nD1,0.999\nD2,0.99")) == DUCTS


@pytest.mark.parametrize(
    ("cell", "members", "doubtful"),
    [("1,2", {"1", "2"}, True), ("1 2", {"1", "2"}, True), ("1;2", {"1", "2"}, False),
     ("1-2", {"3"}, False), ("(1,2)", {"3"}, False)],
)  # fmt: skip
def test_numbered_links_are_not_taken_for_numbered_nodes(cell, members, doubtful):
    links, groups = b"id,from,to\n1,2,3\n2,3,1\n3,1,2", f'duct,up,links\nD1,0.9,"{cell}"'.encode()
    assert ducts(read(links, groups=groups)) == {"D1": (0.9, members)}
    assert ("names of links" in warned(links, groups=groups)) == doubtful


@pytest.mark.parametrize(
    ("cell", "ups"),
    [("0.9,0.8", [0.9, 0.8]), ("0.9 0.8", [0.9, 0.8]), ("(0.9, 0.8)", [0.9, 0.8]),
     ("0,9", [0.9, 0.9]), ("[0.9]", [0.9, 0.9]), ("90,5 %", [0.905, 0.905])],
)  # fmt: skip
def test_the_availabilities_of_several_groups_in_one_cell(cell, ups):
    graph = read(f'from,to,duct,duct availability\na,b,D1 D2,"{cell}"'.encode())
    assert [up for up, _ in graph.graph["groups"].values()] == ups


def test_totals_below_nodes_and_groups_are_skipped():
    nodes = b"node,availability\nBern,0.999\nBiel-Ost,0.99\nNew Chur,0.9\nTotal,2.889"
    groups = b"duct,availability,links\nD1,0.999,L1;L2\nD2,0.99,L2;L3\nTotal,1.989,"
    book = workbook(Links=LINKS, Nodes=nodes, Ducts=groups)
    assert (dict(read(book).nodes(data="up")), ducts(read(book))) == (NODES, DUCTS)
    assert warned(book).count("holds totals") == 2
    assert "Total" in ducts(read(LINKS, groups=b"duct,up,links\nD1,0.9,L1\nTotal,0.9,L2"))


def test_the_first_group_is_not_taken_for_a_header():
    graph = read(LINKS, groups=b"Duct 1,L1\nDuct 2,L2", group_up=0.9)
    assert ducts(graph) == {"Duct 1": (0.9, {"L1"}), "Duct 2": (0.9, {"L2"})}


def test_one_edge_list_may_hold_everything():
    graph = read(
        b"id,from,to,up,duct,duct availability,source availability,target availability\n"
        b"L1,Bern,Biel-Ost,0.5,D1,0.999,0.999,0.99\n"
        b"L2,Biel-Ost,New Chur,0.5,D1;D2,0.999;0.99,,0.9\n"
        b"L3,New Chur,Bern,0.5,D2,,0.9,0.999"
    )
    assert (dict(graph.nodes(data="up")), ducts(graph)) == (NODES, DUCTS)
    assert {up for *_, up in graph.edges(data="up")} == {0.5}


def test_the_sheets_of_one_workbook():
    nodes = b"node,availability\nBern,0.999\nBiel-Ost,0.99\nNew Chur,0.9"
    groups = b"duct,availability,links\nD1,0.999,L1;L2\nD2,0.99,L2;L3"
    for graph in (
        read(workbook(Sites=nodes, Fibre=LINKS, Ducts=groups)),
        read(workbook(A=nodes, B=LINKS, C=groups), nodes="A", groups="C"),
    ):
        assert (dict(graph.nodes(data="up")), ducts(graph)) == (NODES, DUCTS)
    placed = workbook(Links=LINKS, Nodes=b"node,x,y\nBern,1,2")
    assert failing_parts(read(placed, sheet="Links")) == {"node_up": None, "groups": None}


@pytest.mark.parametrize("kind", ["gml", "json"])
def test_the_attributes_of_a_graph_file(kind):
    graph = read(LINKS)
    nx.set_node_attributes(graph, NODES, "availability")
    for *_, link in graph.edges(data=True):
        link["srlg"] = [name for name, (_, links) in DUCTS.items() if link["name"] in links]
    text = json.dumps(nx.node_link_data(graph, edges="links"))
    text = "\n".join(nx.generate_gml(graph)) if kind == "gml" else text
    graph = read(text.encode(), groups=b"srlg,up\nD1,0.999\nD2,0.99")
    assert (dict(graph.nodes(data="up")), ducts(graph)) == (NODES, DUCTS)
    ignored = read(text.encode(), nodes="none", groups="none")
    assert failing_parts(ignored) == {"node_up": None, "groups": None}


def test_what_has_no_availability_does_not_fail_until_it_gets_one():
    links, nodes = b"from,to,duct,SRLG\na,b,1,1\nb,c,1,", b"node,up\na,0.9"
    assert "not used: 'duct 1', 'srlg 1'. To use them, set group_up" in warned(links)
    assert "never fail: 'b', 'c'" in warned(links, nodes=nodes)
    graph = read(links, nodes=nodes)
    assert failing_parts(graph) == {"node_up": [0.9, 1, 1], "groups": None}
    groups = {"duct 1": (0.7, [("a", "b"), ("b", "c")]), "srlg 1": (0.7, [("a", "b")])}
    filled = {"node_up": [0.9, 0.8, 0.8], "groups": groups}
    assert failing_parts(graph, 0.8, 0.7) == filled
    assert failing_parts(read(links, nodes=nodes, node_up="80%", group_up=0.7)) == filled


def test_a_link_listed_both_ways_is_in_the_groups_of_both():
    graph = read(b"from,to,route\na,b,X\nb,a,Y", arcs="pairs", group_column="route")
    assert graph.graph["groups"] == dict.fromkeys("XY", (None, [("a", "b")]))


def test_an_edge_list_is_directed_only_on_request():
    links = b"from,to,duct\na,b,X\nb,a,Y\nb,c,Y"
    graph = read(links, directed=True)
    assert list(graph.edges) == [("a", "b"), ("b", "a"), ("b", "c")]
    assert graph.graph["groups"]["X"] == (None, [("a", "b")])
    assert not read(links, arcs="each").is_directed()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"nodes": b"node,up\nBern,0.9\nBasel,0.9"}, "row 3.*'Basel' is not a node"),
        ({"nodes": b"node,up\nBern,0.9\nBern,0.8"}, "'Bern' has two availabilities"),
        ({"nodes": b"node,up\nBern,0.9\nBiel-Ost,O.9"}, "row 3.*'O.9' is not a number"),
        ({"nodes": b"node,up\nBern,-0.9"}, "not a probability"),
        ({"nodes": b"node,failure\nBern,2"}, "may be percentages"),
        ({"nodes": b"node,p\nBern,0.9"}, "unclear what 'p'"),
        ({"nodes": b"node,x\nBern,12"}, "no column headed"),
        ({"groups": b"duct,up,links\nD,0.9,L1;L9"}, "row 2.*'L9' is not a link"),
        ({"groups": b"duct,up,from,to\nD,0.9,Bern,Basel"}, "no link from 'Bern' to 'Basel'"),
        ({"groups": b"duct,up,L1,L9\nD,0.9,x,x"}, "'L9' is not a link"),
        ({"groups": b"duct,up\nD,0.9"}, "'D' is a group that no link is in"),
        ({"groups": b"duct,up,link\nD,0.9,L1\nD,0.8,L2"}, "'D' has two availabilities"),
        ({"group_column": "route"}, "no 'route'"),
        ({"group_up": 7}, "group_up: '7' is not a probability"),
        ({"directed": True, "undirected": True}, "cannot be combined"),
    ],
)
def test_a_mistake_is_named(options, cause):
    with pytest.raises(mv.InputError, match=cause):
        read(LINKS, **options)


def test_a_sheet_is_found_in_any_case():
    book = workbook(Cables=LINKS, Exchanges=b"node,availability\nBern,0.9")
    assert read(book, nodes="exchanges").nodes["Bern"]["up"] == 0.9


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"to,capacity,availability\nBern,10,0.9\nChur,40,0.8\nBiel,10,0.9", "are a guess"),
        (b"to,owner,availability\nBern,SBB,0.9\nChur,RhB,0.8\nBiel,SBB,0.9", "are a guess"),
        (b'{"edges": [{"from": 1, "to": 2, "source_availability": 0.9}]}', "describe nodes"),
        (
            b'{"graph": {"groups": {"D1": [0.9, []]}}, "nodes": [], "edges": [[1, 2]]}',
            "groups",
        ),
    ],
)
def test_what_is_guessed_or_left_unread_is_a_warning(content, words):
    assert words in warned(content)
