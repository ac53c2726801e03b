"""The nodes' availabilities: from their attributes, an edge list's columns, or a table."""

import re
from collections.abc import Hashable, Sequence

import networkx as nx

from motviz.core.errors import InputError
from motviz.io.cells import key, listed
from motviz.io.edge_lists.layout import ENDS, NOUN
from motviz.io.graphs.raw import RawGraph
from motviz.io.parts.columns import (
    Names,
    UnclearError,
    attribute_column,
    availabilities,
    only,
    table_column,
)
from motviz.io.parts.tables import chance_column, find_heading
from motviz.io.probabilities import gives_a_chance
from motviz.io.tables.table import Table

_NAME = re.compile(rf"{NOUN}s?( ?(id|name|label|code))?|id|name|label")


def own_availabilities(raw: RawGraph) -> dict[Hashable, float]:
    """Those that the network's own file gives, by the nodes' ids."""
    try:
        return _from_ends(raw) or _from_attributes(raw)
    except UnclearError as doubt:
        raw.warn(f"The nodes' probabilities are not used. {doubt}")
        return {}
    except InputError as error:
        raise InputError(f"{error} To leave the nodes out, set nodes to 'none'.") from None


def table_availabilities(
    table: Table, graph: nx.Graph, ids: Sequence[Hashable]
) -> dict[Hashable, float]:
    """Those of a table with one row a node. `ids` are the nodes' ids in a graph file."""
    find_heading(table, _NAME)
    chances = chance_column(table, "node")
    if chances is None:
        raise InputError(f"{table.name} has no column headed 'availability' or 'failure'.")
    others = [c for c in range(table.width) if c != chances]
    if not others:
        raise InputError(f"{table.name} needs a column that names the nodes.")
    headed = [c for c in others if _NAME.fullmatch(key(table.names[c]))] or others[:1]
    namings = [Names(zip(names, graph, strict=True)) for names in (graph, ids)]
    column, names = max(
        ((c, names) for names in namings for c in headed),
        key=lambda pair: sum(bool(pair[1][cell]) for cell in table.column(pair[0])),
    )
    owners = [names[cell] for cell in table.column(column)]
    if [] in owners:
        cause = f"is not a node of the network, which has {listed(graph, 8)}"
        raise table.error(owners.index([]), column, cause)
    if unused := [table.label(c) for c in others if c != column]:
        table.notes.append(f"Not used: {listed(unused)}.")
    return availabilities(table_column(table, chances), owners, "node", table.notes)


def end_of(title: str) -> int | None:
    """0 if an edge list's column gives the probability of a link's source, and 1 of its target."""
    forms = [rf"\b({ENDS[0][side]}|{NOUN} ({ENDS[3][side]}|{ENDS[4][side]}))\b" for side in (0, 1)]
    sides = [side for side, form in enumerate(forms) if re.search(form, key(title))]
    return sides[0] if len(sides) == 1 and gives_a_chance(title) else None


def _from_ends(raw: RawGraph) -> dict[Hashable, float]:
    found: dict[Hashable, float] = {}
    for side in (0, 1):
        if columns := [c for c in raw.end_columns if end_of(c.title) == side]:
            column, owners = only(columns, "node"), [[edge[:2][side]] for edge in raw.edges]
            for node, up in availabilities(column, owners, "node", raw.notes).items():
                if found.setdefault(node, up) != up:
                    both = f"{found[node]} and {up}"
                    raise InputError(f"The node {node!r} has two availabilities, {both}.")
    return found


def _from_attributes(raw: RawGraph) -> dict[Hashable, float]:
    ids, given = [node[0] for node in raw.nodes], [node[1] for node in raw.nodes]
    titles = filter(gives_a_chance, dict.fromkeys(title for each in given for title in each))
    columns = [attribute_column(title, given, lambda i: f"Node {ids[i]!r}") for title in titles]
    if not columns:
        return {}
    return availabilities(only(columns, "node"), [[name] for name in ids], "node", raw.notes)
