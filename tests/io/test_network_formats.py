"""Every graph format gives the same small network, or is refused by its name."""

import io
import pickle
import re
import warnings
import zipfile

import networkx as nx
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

import motviz as mv
from motviz.io.networks import network_reading
from motviz.io.reading import cautions

KITE = nx.Graph([(1, 2), (2, 3), (3, 1), (3, 4)])
BRANCH = "0.02 0.07 0 90 90 90 0 0"
KITES = {
    "sndlib": """?SNDlib native format; type: network; version: 1.0
META (
  unit = MBITPERSEC
)
NODES (
  a ( 0.5 50 )
  b (1.5 51)  # a remark
  c ( 2.5 52 )
  d ( 3.5 0 )
)
LINKS (
  L0 ( a b ) 0 0 0 0 ( 10 250 )
  L1 (b c) 0 0 0 0 ( )
  L2 ( c a ) 0 0 0 0 ( 10 250 40 900 )
  L3 ( c d ) 0 0 0 0 ( )
)
DEMANDS (
  D0 ( a d ) 1 5.00 UNLIMITED
)
ADMISSIBLE_PATHS (
  D0 (
    P0 ( L2 L3 )
  )
)
""",
    "sndlib xml": '<network xmlns="http://sndlib.zib.de/network"><networkStructure>'
    '<nodes coordinatesType="geographical">'
    + "".join(f'<node id="{n}"><coordinates><x>{n}</x><y>5</y></coordinates></node>' for n in KITE)
    + "</nodes><links>"
    + "".join(f"<link><source>{u}</source><target> {v} </target></link>" for u, v in KITE.edges)
    + "</links></networkStructure><demands><demand><source>1</source><target>4</target></demand>"
    "</demands></network>",
    "pajek": '*Network toy\n*Vertices 4\n1 "Ash Hill" 0.1 0.2 0.5\n3 c box\n*Arcs\n*Edges :1 "x"\n'
    "1 2 1 c Blue\n2 3\n3 1\n3 4\n*Partition p\n*Vertices 4\n1\n1\n2\n2\n",
    "pajek from 0": "*vertices 4\n0 a\n1 b\n*edges\n0 1\n1 2\n2 0\n2 3\n",
    "json pairs": "[[1, 2], [2, 3], [3, 1], [3, 4]]",
    "json graph": '{"graph": {"nodes": {"a": {}, "b": {}, "c": {"type": "feature"}, "d": {}}, '
    '"edges": [["a", "b"], ["b", "c"], ["c", "a"], ["c", "d"]]}}',
    "pajek lists": "*vertices 4\n*edgeslist\n1 2\n3 1 2 4\n",
    "pajek matrix": "*Vertices 4\n*Matrix\n0 1 1 0\n1 0 1 0\n1 1 0 1\n0 0 1 0\n",
    "matrix market": "%MatrixMarket matrix coordinate real symmetric\n4 4 6\n1 1 2\n2 1 -1\n"
    "3 2 1\n3 1 1\n4 1 0\n4 3 1 ",
    "dot": '/* a toy */ strict graph "a toy" { rankdir=LR; node [shape=box, label="\\N"]\n'
    'subgraph cluster_x { label=<<b>x</b>>; a [pos="1,2!"]; "b" }\n# 3 "toy.gv"\n'
    'a:n -- b -- "c" // -- e\nc -- {a; "d " + "e"} [color=red][w=-.5]; b -- a }',
    "dot lists": "digraph{edge[dir=none] 1->2;1,2,4->3}",
    "tntp": "<NUMBER OF NODES> 4\n<NUMBER OF LINKS> 7\n<END OF METADATA>\n~ from to ;\n"
    "1 2 5;\n2 1 5;\n2 3 5;\n3 2 5;\n3 1 5;\n3 4 5;\n4 3 6;\n",
    "matpower": f"""function mpc = toy
%{{
mpc.branch = [1 4];
%}}
mpc.bus = [ % id type
 1 3 0; 2 1 0
 3, 1, 0;
 4 1 0;
 5 4 0];
mpc.gen = [1 4 0];
mpc.branch = ...
 [1 2 {BRANCH} 1;
 2 3 ... goes on
 {BRANCH} 1;
% 2 4 {BRANCH} 1;
 1 4 {BRANCH} 0;
 3.0 1 {BRANCH} 1;
];
mpc.dcline = [3 4 1];
""",
    "epanet": "[TITLE]\nA toy\n[Junctions]\n;ID\nb 3 ;\nc\n[RESERVOIRS]\na 9\n[TANKS]\nd 1\n"
    "[PIPES]\n1 b c 40 1 1 0 Open;\n2 c a 40 1 1 0 Closed\n[PUMPS]\n3 a b HEAD 1\n[VALVES]\n"
    "4 c d 1 PRV 5\n[COORDINATES]\na 1 2\n[VERTICES]\n1 5 5\n[END]\n",
    "gexf": "\n".join(nx.generate_gexf(KITE)),
    "json list": '[{"from": 1, "to": 2}, [2, 3], [3, 1], [3, 4]]',
}


def read(text, **options):
    return network_reading(text.encode(), **options)


def warned(text, **options):
    return " ".join(cautions(read(text, **options).notes))


@pytest.mark.parametrize(
    ("newline", "codec"), [("\n", "utf-8"), ("\r\n", "utf-16"), ("\r", "ascii")]
)
@pytest.mark.parametrize("kind", KITES)
def test_each_format_is_known_by_its_content(kind, newline, codec):
    graph = network_reading(KITES[kind].replace("\n", newline).encode(codec)).value
    assert type(graph) is nx.Graph
    assert nx.is_isomorphic(graph, KITE)


@pytest.mark.parametrize(
    ("kind", "node", "position", "geographic"),
    [
        ("sndlib", "b", (1.5, 51), True),
        ("sndlib xml", "2", (2, 5), True),
        ("pajek", "Ash Hill", (0.1, 0.2), False),
        ("dot", "a", (1, 2), False),
        ("epanet", "a", (1, 2), False),
    ],
)
def test_coordinates_are_kept(kind, node, position, geographic):
    graph = read(KITES[kind]).value
    assert (graph.nodes[node]["pos"], graph.graph["geographic"]) == (position, geographic)


@pytest.mark.parametrize(
    ("kind", "said"),
    [
        ("matrix market", "2 entries are zero or on the diagonal"),
        ("dot", "1 repeated edges were merged"),
        ("tntp", "1 arcs run one way only"),
        ("matpower", "out of service were left out: '1–4'.*isolated were left out: '5'"),
        ("epanet", "start closed.*'2'.*Pumps.*'3'"),
    ],
)
def test_python_is_warned_of_what_was_left_out(kind, said):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        mv.read_network(KITES[kind].encode())
    assert re.search(said, " ".join(str(each.message) for each in caught))


def matrix_market(graph, stream, symmetry):
    scipy.io.mmwrite(stream, nx.to_scipy_sparse_array(graph), symmetry=symmetry)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "write",
    [
        nx.write_gexf,
        nx.write_pajek,
        lambda graph, stream: matrix_market(graph, stream, "general"),
        lambda graph, stream: matrix_market(graph, stream, "symmetric"),
        lambda graph, stream: scipy.io.mmwrite(stream, nx.to_numpy_array(graph)),
    ],
)
def test_what_other_libraries_write_is_read_back(write, seed):
    graph = nx.convert_node_labels_to_integers(nx.gnm_random_graph(12, 25, seed), 1)
    write(graph, stream := io.BytesIO())
    found = network_reading(stream.getvalue()).value
    assert nx.utils.edges_equal(nx.relabel_nodes(found, int).edges(), graph.edges())
    assert (len(found), nx.get_node_attributes(found, "pos")) == (12, {})


def test_dot_defaults_hold_inside_their_braces():
    text = "graph { edge [up=0.9] a--b { edge [up=.5] b--c } c--d; d--a [up=1] a--b }"
    assert sorted(up for *_, up in read(text).value.edges(data="up")) == [0.5, 0.9, 0.9, 0.9, 1]


def test_gexf_has_defaults_positions_and_groups():
    text = """<gexf xmlns:viz="v"><graph defaultedgetype="directed"><attributes class="edge">
    <attribute id="0" title="failure" type="float"><default>0.25</default></attribute></attributes>
    <nodes><node id="g"><nodes><node id="0" label="A"><viz:position x="1" y="2"/></node></nodes>
    </node><node id="1" pid="h"/><node id="h"/></nodes><edges>
    <edge source="0" target="1" type="mutual"/><edge source="0" target="1" type="undirected">
    <attvalues><attvalue for="0" value="0.5"/></attvalues></edge></edges></graph></gexf>"""
    graph = read(text).value
    assert list(graph.nodes(data="pos")) == [("A", (1, 2)), ("1", None)]
    assert list(graph.edges(data="up")) == [("A", "1", 0.75), ("A", "1", 0.5)]


def graphml(*graphs, keys=""):
    body = "".join(f'<graph id="G{i}" {graph}</graph>' for i, graph in enumerate(graphs))
    return f"<graphml>{keys}{body}</graphml>"


AB = '<node id="a"/><node id="b"/><edge source="a" target="b"'


def test_a_group_is_a_node_only_if_a_link_ends_at_it():
    nested = (
        f'edgedefault="directed"><node id="g"><graph edgedefault="undirected">{AB}/></graph></node>'
    )
    graph = read(graphml(nested)).value
    assert (list(graph), graph.is_directed()) == (["a", "b"], False)
    linked = graphml(nested + '<edge source="g" target="a" directed="false"/>')
    assert len(read(linked).value) == 3
    assert "Groups at which links end" in warned(linked)


def test_an_edge_overrules_the_default_direction():
    assert not read(graphml(f'edgedefault="directed">{AB} directed="0"/>')).value.is_directed()
    mixed = graphml(f'edgedefault="undirected">{AB}/><edge source="b" target="a" directed="true"/>')
    assert sorted(read(mixed).value.edges()) == [("a", "b"), ("b", "a"), ("b", "a")]
    assert read(mixed, undirected=True).value.number_of_edges() == 2


@pytest.mark.parametrize(
    "text",
    [
        graphml(f">{AB}/>", f'>{AB}/><node id="c"/>'),
        "graph G0 {a--b} graph G1 {a--b c}",
        "graph [ node [ id 1 ] ]\ngraph [ label G1 node [ id 1 ] node [ id 2 ] node [ id 3 ] ]",
        "*Network G0\n*Vertices 2\n*Edges\n1 2\n*Network G1\n*Vertices 3\n",
    ],
)
def test_several_graphs_are_asked_about(text):
    with pytest.raises(mv.AmbiguousError, match="2 graphs") as question:
        read(text)
    assert (question.value.argument, list(question.value.choices)) == ("part", ["1", "2"])
    assert [len(read(text, part=part).value) for part in (2, "2", "G1")] == [3, 3, 3]
    with pytest.raises(mv.InputError, match="part must be"):
        read(text, part=3)


def test_the_availability_of_nodes_may_be_a_default():
    keys = '<key id="k" for="all" attr.name="availability"><default>0.9</default></key>'
    assert dict(read(graphml(f">{AB}/>", keys=keys)).value.nodes(data="up")) == {"a": 0.9, "b": 0.9}


def zipped(member):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr(member, "x")
    return stream.getvalue()


def matlab():
    scipy.io.savemat(stream := io.BytesIO(), {"a": [1]})
    return stream.getvalue()


REFUSED = [
    ("PSS/E", b" 0,   100.00, 33, 0, 0, 60.00  / PSS(R)E-33\n\n\n1,'A', 138.0,3\n"),
    ("PSS/E", b"0 100.0\n\n\n1,'A',138\n0 / END OF BUS DATA, BEGIN LOAD DATA\n"),
    ("DIMACS", b"c toy\np edge 3 2\ne 1 2\ne 2 3\n"),
    ("METIS", b"% toy\n4 4\n2 3\n1 3\n1 2 4\n3\n"),
    ("METIS", b"3 3\n2 3\n1 3\n1 2\n"),
    ("LEDA", b"LEDA.GRAPH\nstring\nint\n-2\n"),
    ("graph6", nx.to_graph6_bytes(KITE)),
    ("graph6", nx.to_graph6_bytes(nx.petersen_graph(), header=False)),
    ("sparse6", nx.to_sparse6_bytes(KITE, header=False)),
    ("GDF", b"nodedef>name VARCHAR\na\nedgedef>node1,node2\n"),
    ("Trivial Graph", b"1 Ash\n2 Birch\n#\n1 2\n"),
    ("UCINET", b"DL n=4\nformat = edgelist1\ndata:\n1 2\n"),
    ("SWMM", b"[JUNCTIONS]\na 1\n[CONDUITS]\nc a b\n"),
    ("TNTP table of trips", b"<NUMBER OF ZONES> 2\n<TOTAL OD FLOW> 5\n<END OF METADATA>\n"),
    ("GeoJSON", b'{"type": "FeatureCollection", "features": []}'),
    ("KML", b'<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"/>'),
    ("OpenStreetMap", b'<osm version="0.6"><node id="1"/></osm>'),
    ("web page", b"<!doctype html><html><br></html>"),
    ("root <plant>", b"<plant>\n<pipe/></plant>"),
    ("shapefile", b"\x00\x00\x27\x0a" + bytes(96)),
    ("zipped shapefile", zipped("roads.shp")),
    ("zip archive", zipped("links.csv")),
    ("pickle", pickle.dumps(KITE)),
    ("pickle", pickle.dumps(KITE, 0)),
    ("MATLAB", matlab()),
    ("Parquet", b"PAR1\x15\x04"),
    ("PDF", b"%PDF-1.7\n1 0 obj\n"),
]


@pytest.mark.parametrize(("name", "content"), REFUSED, ids=[name for name, _ in REFUSED])
def test_another_format_is_refused_by_name(name, content):
    with pytest.raises(mv.InputError, match=f"{name}.*is not read"):
        mv.read_network(content)


MANY = " ".join(f"n{i}" for i in range(1000))
BANNER = "%%MatrixMarket matrix coordinate pattern general\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("*Vertices 999999999\n", "the limit is"),
        (f"{BANNER}9 9 99999999999\n", "the limit is"),
        (f"graph {{ {{{MANY}}} -- {{{MANY}}} }}", "the limit is"),
        ("graph " + "{" * 5000, "nested deeper"),
        ('<!DOCTYPE g [<!ENTITY a "a">]><gexf>&a;</gexf>', "never expanded"),
        (f"{BANNER}2 3 1\n1 2\n", "is square"),
        (f"{BANNER}2 2 2\n1 2\n", "not valid Matrix Market"),
        ("*Vertices 2\n*Edges\n1 3\n", "Line 3.*from 1 to 2"),
        ("graph {\na -- ; }", "Line 2 is not valid DOT"),
        (KITES["dot"][:-1], "cut short"),
        (KITES["tntp"][:-7], "cut short"),
        (KITES["sndlib"][:260], "cut short|should give"),
        (KITES["matpower"][:-3], "cut short"),
    ],
    ids=lambda value: value[:20],
)
def test_a_wrong_file_is_refused_with_its_cause(text, cause):
    with pytest.raises(mv.MotvizError, match=cause):
        read(text)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.sampled_from(list(KITES.values())), st.data())
def test_a_damaged_file_is_read_or_refused(text, data):
    start = data.draw(st.integers(0, len(text)))
    patch = data.draw(st.text('01-e. \n"<>[]{}();,*', max_size=3))
    try:
        graph = read(text[:start] + patch + text[start + data.draw(st.integers(0, 9)) :]).value
    except mv.MotvizError:
        return
    assert len(graph) > 0
