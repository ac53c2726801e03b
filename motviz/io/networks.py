"""Networks from edge lists, GML, GraphML and node-link JSON."""

import math
import re
import warnings
from collections import Counter
from collections.abc import Hashable
from typing import Any

import networkx as nx
import pandas as pd

from motviz.core import InputError
from motviz.core.limits import require_at_most
from motviz.io.edge_lists import availability_attribute, edge_list_reading, parse_probability
from motviz.io.graphs.gml import parse_gml
from motviz.io.graphs.graphml import parse_graphml
from motviz.io.graphs.node_link import parse_node_link
from motviz.io.graphs.raw import Attributes, RawGraph
from motviz.io.reading import Reading
from motviz.io.source import Source, decode, load_bytes

MAX_ITEMS = 500_000  # nodes, and edges, of a file
_PARSERS = {"GML": parse_gml, "GraphML": parse_graphml, "node-link JSON": parse_node_link}
_COORDINATES = [("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("long", "lat")]


def read_network(source: Source, *, name: str | None = None, **options: Any) -> nx.Graph:
    """Read an edge list (CSV, TSV, text, xlsx), GML, GraphML or node-link JSON.

    No two nodes are merged and no edge is dropped: with parallel edges the answer is a MultiGraph.
    Availability is in the edge attribute "up", and coordinates are in the node attribute "pos",
    where the file has them. A disconnected network gets a warning that names what is cut off.

    Args:
        source: A path, bytes, or an open file.
        name: The file's name, where `source` has none.
        options: `probability` names the column or attribute with the probabilities. `meaning` is
            "availability" or "failure". `encoding` overrides the detected one.
    """
    graph = network_reading(source, name=name, **options).value
    if remark := cut_off(graph):
        warnings.warn(remark, stacklevel=2)
    return graph


def network_reading(
    source: Source,
    *,
    name: str | None = None,
    encoding: str | None = None,
    probability: str | None = None,
    meaning: str | None = None,
    **options: Any,
) -> Reading[nx.Graph]:
    """`read_network`, with notes on how the file was understood."""
    content, name = load_bytes(source, name)
    text = (
        ""
        if content.startswith(b"PK\x03\x04")
        else decode(content, encoding or _declared(content))[0]
    )
    kind = _format(text, name)
    if kind is None:
        table = edge_list_reading(
            content,
            name=name,
            encoding=encoding,
            probability=probability,
            meaning=meaning,
            **options,
        )
        graph, notes = table.value, list(table.notes)
    else:
        raw = _PARSERS[kind](text)
        notes = [f"Read as {kind}: {len(raw.nodes):,} nodes and {len(raw.edges):,} edges."]
        notes += _find_availabilities(raw, probability, meaning)
        graph = _assemble(raw, notes)
    if graph.number_of_edges() == len({(u, v) for u, v, _ in graph.edges}):
        graph = nx.DiGraph(graph) if graph.is_directed() else nx.Graph(graph)
    notes += filter(None, [cut_off(graph)])
    return Reading(graph, tuple(notes), _preview(graph))


def cut_off(graph: nx.Graph) -> str:
    """A sentence that names the nodes outside the largest component, or "" if there are none."""
    largest = max(nx.connected_components(graph.to_undirected(as_view=True)), key=len, default=())
    outside = [node for node in graph if node not in largest]
    if not outside:
        return ""
    more = f", and {len(outside) - 20:,} more" if len(outside) > 20 else ""
    names = ", ".join(repr(node) for node in outside[:20])
    return f"The network is disconnected even when every link works. Cut off: {names}{more}."


def _declared(content: bytes) -> str | None:
    """An XML file's own code page. A claim of UTF-8 or UTF-16 is often wrong, and is ignored."""
    match = re.match(
        rb"<\?xml[^>]{0,80}encoding=[\"']((?:iso|win|cp|lat)[\w-]{1,20})", content, re.I
    )
    return match[1].decode() if match else None


def _format(text: str, name: str) -> str | None:
    """By content first, since files are often misnamed. None means a table."""
    start = text[:4096].lstrip()
    if re.match(r"<(\?xml|!--|!DOCTYPE|(\w+:)?graphml)", start):
        return "GraphML"
    if re.match(r'\{\s*"', start):
        return "node-link JSON"
    if re.search(r"(?:^|[\r\n])[ \t]{0,80}graph\s{0,80}\[", start, re.IGNORECASE):
        return "GML"
    suffix = name.lower().removesuffix(".gz").rpartition(".")[2]
    return {"gml": "GML", "graphml": "GraphML", "json": "node-link JSON"}.get(suffix)


def _find_availabilities(raw: RawGraph, probability: str | None, meaning: str | None) -> list[str]:
    """Give every edge the attribute "up", if the file has probabilities. Say what was done."""
    names = list(dict.fromkeys(name for edge in raw.edges for name in edge.attributes))
    found = availability_attribute(names, probability, meaning)
    if found is None:
        return ["The file gives no probabilities."]
    attribute, is_failure = found
    for number, (source, target, attributes) in enumerate(raw.edges, start=1):
        edge = f"Edge {number}, from {source!r} to {target!r},"
        if attributes.get(attribute) is None:
            raise InputError(f"{edge} has no {attribute!r}, although other edges have.")
        text = str(attributes[attribute])
        in_percent = re.search(r"%|percent|pct", attribute, re.IGNORECASE) and "%" not in text
        try:
            chance = parse_probability(text + "%" if in_percent else text)
        except InputError as error:
            raise InputError(f"{edge} has a wrong {attribute!r}. {error}") from None
        attributes["up"] = 1 - chance if is_failure else chance
    return [f"{attribute!r} is the {'failure probability' if is_failure else 'availability'}."]


def _assemble(raw: RawGraph, notes: list[str]) -> nx.MultiGraph:
    require_at_most(max(len(raw.nodes), len(raw.edges)), MAX_ITEMS, "The network", "nodes or edges")
    if not raw.nodes:
        raise InputError("The file has no nodes.")
    names = _names(raw, notes)
    graph = nx.MultiDiGraph() if raw.directed else nx.MultiGraph()
    positions, graph.graph["geographic"] = _positions(raw)
    for node, position in zip(raw.nodes, positions, strict=True):
        attributes = {key: value for key, value in node.attributes.items() if key != "pos"}
        graph.add_nodes_from([(names[node.identifier], attributes | position)])
    for number, (source, target, attributes) in enumerate(raw.edges, start=1):
        for end in (source, target):
            if end not in names:
                raise InputError(f"Edge {number} ends at {end!r}, which is not a node of the file.")
        ends = names[source], names[target]
        graph.edges[*ends, graph.add_edge(*ends)].update(attributes)
    if placed := sum(map(bool, positions)):
        notes.append(f"{placed:,} nodes have coordinates.")
    if raw.directed:
        notes.append("The file says that the graph is directed.")
    return graph


def _names(raw: RawGraph, notes: list[str]) -> dict[Hashable, Hashable]:
    """Each node's label, or else its id. A repeated label gets the id added."""
    labels: dict[Hashable, Hashable] = {}
    for identifier, attributes in raw.nodes:
        if identifier in labels:
            raise InputError(f"Two nodes have the id {identifier!r}, so their edges are ambiguous.")
        fields = {key.lower(): value for key, value in attributes.items()}
        label = fields.get("label", fields.get("name"))
        labels[identifier] = identifier if label is None else str(label).strip() or identifier
    uses = Counter(labels.values())
    taken, repeated = set(uses), 0
    for identifier, label in labels.items():
        if uses[label] > 1:
            name, repeated = f"{label} ({identifier})", repeated + 1
            while name in taken:
                name += "′"
            taken.add(name)
            labels[identifier] = name
    if repeated:
        notes.append(f"{repeated:,} nodes share a label, so their ids were added to it.")
    return labels


def _positions(raw: RawGraph) -> tuple[list[Attributes], bool]:
    """{"pos": (x, y)} or {} for each node, all of one kind, and whether that is degrees."""
    folded = [{key.lower(): value for key, value in node.attributes.items()} for node in raw.nodes]
    for keys in (*_COORDINATES, None, ("x", "y")):
        pairs = [f.get("pos") if keys is None else [f.get(key) for key in keys] for f in folded]
        if any(positions := [_position(pair) for pair in pairs]):
            return positions, keys in _COORDINATES
    return positions, False


def _position(pair: Any) -> Attributes:
    try:
        x, y = map(float, pair.strip("()[]! ").split(",") if isinstance(pair, str) else pair)
    except (TypeError, ValueError, OverflowError):
        return {}
    return {"pos": (x, y)} if math.isfinite(x) and math.isfinite(y) else {}


def _preview(graph: nx.Graph) -> pd.DataFrame:
    edges = zip(range(8), graph.edges(data="up"), strict=False)
    rows = [(str(u), str(v), up) for _, (u, v, up) in edges]
    return pd.DataFrame(rows, columns=["from", "to", "availability"]).dropna(axis=1)
