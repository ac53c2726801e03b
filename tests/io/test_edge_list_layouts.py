"""Edge lists as other programs lay them out."""

import json

import networkx as nx
import pytest

import motviz as mv
from motviz.cli import main
from motviz.io.networks import network_reading
from motviz.io.reading import cautions

KITE = [("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")]
BOTH_WAYS = sorted(KITE + [(v, u) for u, v in KITE])


def rows(pairs, form="{},{}"):
    return "".join(form.format(*pair) + "\n" for pair in pairs)


def read(text, **options):
    """The links, each with its ends in order, and the warnings."""
    reading = network_reading(text.encode(), **options)
    return plain(reading.value.edges()), " ".join(cautions(reading.notes))


def plain(pairs):
    return sorted(tuple(sorted(pair)) for pair in pairs)


@pytest.mark.parametrize(
    "text",
    [
        rows(BOTH_WAYS),
        rows(BOTH_WAYS[:-1], "{} {}"),
        "from;to;up\n" + rows(BOTH_WAYS, "{};{};0,9"),
        json.dumps({"links": [{"source": u, "target": v} for u, v in BOTH_WAYS]}),
        "digraph {" + rows(BOTH_WAYS, "{} -> {}") + "}",
    ],
)
def test_a_link_listed_in_both_directions_is_one_link(text):
    links, warning = read(text, undirected=True)
    assert links == plain(KITE)
    assert "Each pair is one link" in warning
    assert len(read(text, arcs="each")[0]) > 6
    with pytest.raises(mv.AmbiguousError):
        read(text, arcs="ask")


def test_parallel_links_stay():
    assert read(rows(KITE * 2)) == (plain(KITE * 2), "")
    assert read(rows(BOTH_WAYS * 2))[0] == plain(KITE * 2)
    links, warning = read(rows([*KITE, ("b", "a")]))
    assert links == plain([*KITE, ("a", "b")])
    assert "parallel links" in warning


@pytest.mark.parametrize(
    "text", [rows([*BOTH_WAYS[:6], ("d", "e"), ("d", "f")]), "u,v,up\na,b,.9\nb,a,.8\nb,c,1\nc,b,1"]
)
def test_a_doubtful_case_is_asked_about(text):
    with pytest.raises(mv.AmbiguousError) as question:
        read(text)
    assert (question.value.argument, set(question.value.choices)) == ("arcs", {"pairs", "each"})


def test_parallel_links_are_paired_with_their_like():
    text = b"u,v,up\na,b,.9\na,b,.5\nb,a,.5\nb,a,.9\nb,c,.8\nc,b,.7"
    graph = network_reading(text, arcs="pairs").value
    assert [up for *_, up in graph.edges(data="up")] == [0.9, 0.5, 0.7]


@pytest.mark.parametrize("form", ["{} {} 2.5", "{} {}", "{}  {} 1"])
@pytest.mark.parametrize("names", ["A,+X B,+Y C,+Z D,+W", "A,X1 B C,Y2 D", "A,X,1 B,Y C D,Z"])
def test_names_between_spaces_may_hold_commas(names, form):
    named = dict(zip("abcd", names.split(), strict=True))
    pairs = [(named[u], named[v]) for u, v in KITE]
    assert read(rows(pairs, form)) == (plain(pairs), "")


@pytest.mark.parametrize("form", ["Node {},Node {}", "{} 1,{} 1,7", "St {},St {},12 km"])
def test_names_between_commas_may_hold_spaces(form):
    pairs = [tuple(form.format(*pair).split(",")[:2]) for pair in KITE]
    assert read(rows(KITE, form))[0] == plain(pairs)


@pytest.mark.parametrize(
    "header",
    [
        "name,bus0,bus1,x,r",
        "UID,From Bus,To Bus,R,B",
        "i,F_BUS,T_BUS,BR_R,BR_X",
        "no,fbus,tbus,p,q",
        "Circuit,From Bus Number,To Bus Number,Line R (pu),loading",
        "Circuit,From Number,To Number,Resistance,X (p.u.)",
        "trafo,hv_bus,lv_bus,vkr_percent,i0_percent",
        "line,from_node,to_node,r_ohm_per_km,failure rate (1/yr)",
    ],
)
def test_power_lines_need_no_probability(header):
    graph = mv.read_network(f"{header}\n{rows(KITE, 'L,{},{},0.31,0.04')}".encode())
    assert (plain(graph.edges), nx.get_edge_attributes(graph, "up")) == (plain(KITE), {})


@pytest.mark.parametrize("text", ["u,v,w\na,b,0.3", "u,v,w,z\na,b,0.3,0.4", "u,v,up,sla\na,b,1,1"])
def test_a_question_about_probabilities_can_be_declined(text):
    with pytest.raises(mv.AmbiguousError) as question:
        read(text)
    assert "none" in question.value.choices
    graph = mv.read_network(text.encode(), **{question.value.argument: "none"})
    assert list(graph.edges(data=True)) == [("a", "b", {})]


LINKS = "from,to,up\n" + rows(KITE, "{},{},0.9")
NODES = "node,x,y\na,1,2\nb,3,4\nc,5,6\nd,7,8\n"
DEMANDS = "source,target,demand\na,d,5\nb,d,7\n"


@pytest.mark.parametrize(
    "text",
    [
        f"{LINKS}\n{NODES}",
        f"{LINKS}{NODES}",
        f"{NODES}\n{LINKS}",
        f"Sites\n{NODES},,\nLinks\n{LINKS}",
        f"My network\n\n{LINKS}\nTraffic\n{DEMANDS}\n{NODES}",
        f"{LINKS}# traffic\n{DEMANDS}",
        f"{LINKS}\nnode,availability\na,0.5\nb,0.5\n",
        f"{LINKS}\nOrt,Einwohner\na,500\nb,70\n",
        f"{LINKS}\nsite,owner\na,us\nb,them\n",
        f"{LINKS}\nList of all sites\n{NODES}".replace(",", " "),
        f"{rows(KITE)}\n{DEMANDS}",
        f"{rows(KITE)}\n# nodes\na,1,2\nb,3,4\n",
        f"{LINKS}\nSummary\nnodes,4\nlinks,4\n",
        f"{LINKS}\n{NODES}".replace("\n", "\n\n"),
    ],
)
def test_another_table_is_skipped_with_a_warning(text):
    links, warning = read(text)
    assert links == plain(KITE)
    assert "another table" in warning


def test_several_tables_of_links_are_asked_about():
    text = f"{LINKS}\nPlanned\nfrom,to,up\nd,e,0.8\nd,a,0.7\n"
    with pytest.raises(mv.AmbiguousError, match="several tables"):
        read(text)
    assert [len(read(text, part=part)[0]) for part in (1, 2, "all")] == [4, 2, 6]
    with pytest.raises(mv.AmbiguousError, match="several tables"):
        read(f"{DEMANDS}\n{LINKS}")


@pytest.mark.parametrize(
    ("text", "count"),
    [
        (f"{LINKS}\nd,e,0.9\ne,f,0.9\n", 6),
        (f"{LINKS}\n{LINKS}", 8),
        ("source,a\na,b\n\nsource,target\nb,target\n", 4),
        ("u,v\nw,x\n\nx,y\ny,w\n", 3),
        ("0,1,2024/01/02\n1,2,2024/01/03\n", 2),
        (f"Version,2\nAuthor,me\n\n{LINKS}", 4),
    ],
)
def test_a_gap_alone_begins_no_table(text, count):
    assert len(read(text)[0]) == count


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("u,v,router availability\na,b,0.5", "describes nodes"),
        ("u,v,availability\na,b,99.9", "unit is a guess"),
        ("u,v,failure rate\na,b,0.1", "no probability"),
        ("u,v,in_service\na,b,True\nb,c,False", "row 3.*out of service"),
        ("u,v,num_parallel\na,b,2", "Repeat a row"),
        ("3 3\n1 2\n2 3\n3 1\n", "counts the nodes and links"),
    ],
)
def test_a_guess_is_a_warning(text, said):
    with pytest.warns(UserWarning, match=said):
        mv.read_network(text.encode())


def test_a_table_of_nodes_is_no_network():
    with pytest.raises(mv.InputError, match="lists nodes"):
        read("Node\tX\tY\t;\n1\t5\t6\t;\n2\t7\t8\t;\n")


def test_a_final_point_may_be_a_slip():
    with pytest.raises(mv.AmbiguousError, match="same node"):
        read("u,v\nBern,Basel\nBern.,Chur")


def test_the_command_reads_a_two_way_street_as_one_link(tmp_path, capsys):
    streets = nx.MultiDiGraph(BOTH_WAYS)
    nx.set_edge_attributes(streets, 0.5, "p")  # of no interest beside --up
    nx.write_graphml(streets, path := tmp_path / "streets.graphml")
    assert main(["reliability", str(path), "--undirected", "--up", "0.99", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["worst"]["value"] == pytest.approx(0.975)
    assert answer["independent"]["value"] == pytest.approx(0.99 * (0.99**3 + 3 * 0.99**2 * 0.01))
    assert "one link" in answer["warnings"][0]
