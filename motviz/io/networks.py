"""Networks from edge lists and from graph files."""

import re
from itertools import islice
from typing import Any

import networkx as nx
import pandas as pd

from motviz.core import InputError
from motviz.io.account import offer
from motviz.io.cells import check_option, listed
from motviz.io.edge_lists.columns import find_other_roles
from motviz.io.edge_lists.graph import edge_list_graph
from motviz.io.edge_lists.layout import SPELLINGS, find_links, mention_split_names
from motviz.io.graphs.arcs import ARCS, ASK, as_arcs, as_links
from motviz.io.graphs.assembly import assemble, find_availabilities
from motviz.io.graphs.formats import find_format, require_workbook
from motviz.io.graphs.raw import RawGraph
from motviz.io.nodes_and_groups.group_tables import attach_groups
from motviz.io.nodes_and_groups.groups import find_group_attributes, mark_members
from motviz.io.nodes_and_groups.nodes import attach_nodes, file_availabilities
from motviz.io.nodes_and_groups.tables import second_table, sheets_by_role
from motviz.io.probabilities import DECLINE, MEANINGS, NONE, UNITS, parse_probability
from motviz.io.reading import AmbiguousError, Reading, value_of
from motviz.io.repairs import HOURS, Units
from motviz.io.source import OLD_EXCEL_MARK, ZIP_MARK, Source, decode, load_bytes
from motviz.io.tables.headers import HEADER_CHOICES
from motviz.io.tables.opening import open_table
from motviz.io.tables.roles import StatedRoles
from motviz.models.reliability.parts import failing_parts as failing_parts

PREVIEW_LINKS = 8


def network_reading(
    source: Source,
    *,
    name: str | None = None,
    encoding: str | None = None,
    roles: StatedRoles = None,
    probability: str | None = None,
    meaning: str | None = None,
    unit: str | None = None,
    failure_unit: str | None = None,
    repair_unit: str | None = None,
    spellings: str | None = None,
    arcs: str | None = None,
    undirected: bool = False,
    directed: bool = False,
    nodes: Source | None = None,
    node_up: float | str | None = None,
    groups: Source | None = None,
    group_column: str | None = None,
    group_up: float | str | None = None,
    part: str | int | None = None,
    header: str | None = None,
    sheet: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> Reading[nx.Graph]:
    r"""Read an edge list (CSV, TSV, text, xlsx) or a graph file such as GML, GraphML or DOT.

    It warns of whatever it drops, merges or guesses, and of any part that is not connected.

    Args:
        source: A path, bytes or an open file.
        name: The file's name in messages, if the source is bytes or a stream.
        encoding: A Python codec, such as "cp1251". By default it is detected.
        roles: The roles of an edge list's columns, as {"Trasse": "groups"} or "Trasse=groups". A
            role is source, target, availability, failure, mtbf, failure_rate, mttr, repair_rate,
            length, name, groups or unused. Columns about a group or an end node have roles such as
            "group_availability", "source_failure" or "target_x".
        probability: Where the links' probabilities are: a heading, an attribute, "column 3", or
            "none".
        meaning: Whether those are probabilities of "availability" or of "failure". "none" ignores
            them.
        unit: Whether each is written as a "percent" or as a "fraction".
        failure_unit: The unit of time of an MTBF or a failure rate: "seconds", "minutes", "hours",
            "days", "weeks", "months" or "years". By default it is read from the heading.
        repair_unit: The same for an MTTR or a repair rate.
        spellings: "merge" or "keep": whether `Bern` and `BERN` in an edge list are one node.
        arcs: "pairs" reads a-b and b-a as one link, and "each" as two. By default they are one if
            nearly every edge has its reverse. "ask" raises `AmbiguousError` instead of guessing.
            Any value makes the graph undirected.
        undirected: Read a directed file's arcs as links that work both ways.
        directed: Read each link as an arc from its first node to its second.
        nodes: A file or a sheet with the nodes' availabilities, or "none" to read none at all.
        node_up: The availability of any node for which the files give none.
        groups: A file or a sheet with groups of links that fail together, or "none".
        group_column: The links' column or attribute that names their groups, unless it has a usual
            name such as SRLG, duct or conduit.
        group_up: The availability of any group for which the files give none.
        part: Which graph or table of links to read, if the file has several: its name, or its
            number from 1. "all" joins tables that have the same header.
        header: "yes" or "no": whether the first row holds names.
        sheet: Which of a workbook's sheets to read.
        delimiter: "comma", "semicolon", "tab", "bar", "space" or "none". By default it is detected.
        decimal: The decimal mark, "." or ",". Set it if the file does not show whether 1.234 is
            about one or about a thousand.

    Returns:
        A networkx graph, or a multigraph if edges are parallel. Where the file has them, edges have
        "up" (availability) and "name", nodes have "up" and "pos" (coordinates), and
        `graph.graph["groups"]` has the links that fail together.

    Example:
        >>> import motviz as mv
        >>> graph = mv.read_network(b"from,to,availability\nBern,Basel,0.99\nBasel,Chur,0.95\n")
        >>> list(graph.edges(data="up"))
        [('Bern', 'Basel', 0.99), ('Basel', 'Chur', 0.95)]
    """
    check_option("unit", unit, UNITS)
    check_option("spellings", spellings, SPELLINGS)
    check_option("header", header, HEADER_CHOICES)
    check_option("meaning", meaning, MEANINGS | DECLINE)
    offer("meaning", is_kind=True)
    check_option("failure_unit", failure_unit, HOURS)
    check_option("repair_unit", repair_unit, HOURS)
    check_option("arcs", arcs, [*ARCS, ASK])
    if directed and (undirected or arcs in ARCS):
        raise InputError("directed cannot be combined with undirected or arcs.")
    node_rest, group_rest = _chance("node_up", node_up), _chance("group_up", group_up)
    part, units = None if part is None else str(part), Units(failure_unit, repair_unit)
    content, name = load_bytes(source, name)
    if content.startswith(ZIP_MARK):
        require_workbook(content, name)
    sheets = sheets_by_role(content)
    sheet = _link_sheet(sheets, sheet, nodes, groups)
    with_nodes, with_groups = (not isinstance(x, str) or x != NONE for x in (nodes, groups))
    is_text = not content.startswith((ZIP_MARK, OLD_EXCEL_MARK))
    text, _, guesses = decode(content, encoding or _declared(content)) if is_text else ("", "", [])
    if text.strip() and (kind := find_format(text, name)) and kind.parse:
        if roles:
            raise InputError(f"{name} is {kind.name}, and roles is for the columns of a table.")
        raw = _chosen(kind.parse(text), part, kind.name)
        raw.notes += guesses
        find_group_attributes(raw, group_column)
        find_availabilities(raw, probability, meaning, unit, units)
    else:
        table = open_table(content, name, encoding, sheet, delimiter, decimal)
        columns = find_links(table, header, part, spellings, roles)
        find_other_roles(columns, probability, meaning, group_column, with_groups)
        raw = edge_list_graph(columns, unit, units, probability is not None or meaning == NONE)
        if delimiter is None:
            mention_split_names(table)
    node_ups = file_availabilities(raw) if with_nodes else {}
    group_ups = mark_members(raw) if with_groups else {}
    declared = any(edge.directed for edge in raw.edges) and (raw.keeps_arcs or not raw.arcs)
    if directed or (declared and not (undirected or arcs)):
        as_arcs(raw)
    else:
        as_links(raw, arcs)
    graph = assemble(raw)
    second = second_table("nodes", nodes, content, sheets, raw.notes) if with_nodes else None
    attach_nodes(graph, raw, node_ups, second, node_rest)
    second = second_table("groups", groups, content, sheets, raw.notes) if with_groups else None
    attach_groups(graph, raw, group_ups, second, group_rest)
    largest = max(nx.connected_components(graph.to_undirected(as_view=True)), key=len)
    if outside := [node for node in graph if node not in largest]:
        cut_off = listed(outside)
        raw.warn(f"The network is disconnected even when every link works. Cut off: {cut_off}.")
    return Reading(graph, tuple(raw.notes), _preview(graph))


read_network = value_of(network_reading, "read_network")


def _chance(argument: str, value: float | str | None) -> float | None:
    try:
        return None if value is None else parse_probability(value)
    except InputError as error:
        raise InputError(f"{argument}: {error}") from None


def _link_sheet(sheets: dict[str, list[str]], sheet: str | None, *others: Any) -> str | None:
    """The sheet of links, if the rest are of nodes and groups. It is taken out of those roles."""
    taken = {other.casefold() for other in others if isinstance(other, str)}
    free = [title for title in sheets["links"] if title.casefold() not in taken]
    titles = [title for some in sheets.values() for title in some]
    if sheet is None and len(free) == 1 < len(titles):
        return free[0]
    for some in sheets.values():
        some[:] = [t for t in some if len(titles) > 1 and t.casefold() != str(sheet).casefold()]
    return sheet


def _chosen(graphs: list[RawGraph], part: str | None, kind: str) -> RawGraph:
    """The file's one graph, or the one that `part` gives by its number or its title."""
    if not graphs:
        raise InputError(f"The file has no nodes: it holds no graph in {kind}.")
    sizes = [f"{len(raw.nodes):,} nodes and {len(raw.edges):,} edges" for raw in graphs]
    choices = {
        str(number): f"{raw.title[:40] or f'graph {number}'}, with {size}"
        for number, (raw, size) in enumerate(zip(graphs, sizes, strict=True), start=1)
    }
    if part is None and len(graphs) > 1:
        question = f"The file holds {len(graphs)} graphs. Set part to the number of one, from 1."
        raise AmbiguousError(question, "part", choices)
    titles = {raw.title: number for number, raw in zip(choices, graphs, strict=True)}
    number = part if part in choices else titles.get(part or "", part or "1")
    check_option("part", number, choices)
    index = int(number) - 1
    which = f" (graph {number} of {len(graphs)})" if len(graphs) > 1 else ""
    graphs[index].notes.insert(0, f"Read as {kind}{which}: {sizes[index]}.")
    return graphs[index]


def _declared(content: bytes) -> str | None:
    """An XML file's own code page. A claim of UTF-8 or UTF-16 is often wrong, and is ignored."""
    match = re.match(
        rb"<\?xml[^>]{0,80}encoding=[\"']((?:iso|win|cp|lat)[\w-]{1,20})", content, re.I
    )
    return match[1].decode() if match else None


def _preview(graph: nx.Graph) -> pd.DataFrame:
    links = islice(graph.edges(data=True), PREVIEW_LINKS)
    rows = [(link.get("name"), str(u), str(v), link.get("up")) for u, v, link in links]
    return pd.DataFrame(rows, columns=["link", "from", "to", "availability"]).dropna(
        axis=1, how="all"
    )
