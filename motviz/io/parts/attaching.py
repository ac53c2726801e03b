"""A network with the nodes' availabilities and the groups that its files give."""

from typing import Any

import networkx as nx

from motviz.io.cells import listed
from motviz.io.graphs.raw import RawGraph
from motviz.io.parts.group_tables import read_groups
from motviz.io.parts.groups import collect_members
from motviz.io.parts.nodes import table_availabilities
from motviz.io.reading import Caution
from motviz.io.tables.table import Table


def attach_nodes(
    graph: nx.Graph, raw: RawGraph, own: dict[Any, float], table: Table | None, rest: float | None
) -> None:
    """Give the nodes "up": that of `table`, or else their `own`, or else `rest`."""
    ids = [node.identifier for node in raw.nodes]
    ups = {node: own[name] for name, node in zip(ids, graph, strict=True) if name in own}
    if table:
        ups |= table_availabilities(table, graph, ids)
        raw.notes += _notes(table)
    missing = [node for node in graph if node not in ups]
    if rest is not None:
        raw.notes.append(_filled("node", len(missing), rest))
        ups |= dict.fromkeys(missing, rest)
    elif ups and missing:
        raw.warn(f"Nodes without an availability never fail: {listed(missing)}. Set node_up.")
    for _, attributes in graph.nodes(data=True):
        attributes.pop("up", None)
    nx.set_node_attributes(graph, ups, "up")


def attach_groups(
    graph: nx.Graph, raw: RawGraph, own: dict[Any, float], table: Table | None, rest: float | None
) -> None:
    """Set `graph.graph["groups"]`, if there are any. Availabilities rank as those of nodes do."""
    members = collect_members(graph)
    if table:
        own = own | read_groups(table, graph, members)
        raw.notes += _notes(table)
    missing = [name for name in members if name not in own]
    if members:
        raw.notes.append(f"Groups of links that fail together: {listed(members, 8)}.")
        graph.graph["groups"] = {
            name: (own.get(name, rest), list(dict.fromkeys(edges)))
            for name, edges in members.items()
        }
    if rest is not None:
        raw.notes.append(_filled("group", len(missing), rest))
    elif missing:
        raw.warn(
            f"Groups without an availability are not used: {listed(missing, 8)}. "
            "To use them, set group_up, or give a table of their availabilities as groups."
        )


def _filled(kind: str, count: int, up: float) -> str:
    if not count:
        return Caution(f"{kind}_up is not used, since no {kind} lacks an availability.")
    return f"{kind}_up gives the availability {up} to {count:,} of the {kind}s."


def _notes(table: Table) -> list[str]:
    """The table's notes, told apart from those on the links. A `Caution` stays one."""
    return [type(note)(f"{table.name}: {note}") for note in table.notes]
