"""A network from a table with one row a link."""

import math
import unicodedata

from motviz.core.errors import InputError
from motviz.core.limits import require_at_most
from motviz.io.cells import is_gap, key, listed, shown
from motviz.io.edge_lists.attributes import (
    link_availabilities,
    link_lengths,
    mention_other_counts,
    mention_unused_chances,
    name_column,
    place_nodes,
)
from motviz.io.edge_lists.blocks import keep_link_table
from motviz.io.edge_lists.layout import (
    LENGTH,
    endpoints,
    find_link_header,
    is_matrix,
    require_even_rows,
    unpack_dictionaries,
)
from motviz.io.graphs.raw import Attributes, Edge, Node, RawGraph
from motviz.io.parts.columns import table_column
from motviz.io.parts.groups import group_titles
from motviz.io.parts.nodes import end_of
from motviz.io.probabilities import NONE, of_a_node
from motviz.io.reading import AmbiguousError
from motviz.io.tables.headers import MAX_TITLE_ROWS
from motviz.io.tables.table import Table

MAX_LINKS = 500_000
MAX_COLUMNS = 1000
SPELLINGS = {"merge": "they are one node", "keep": "they are different nodes"}


def edge_list_graph(
    table: Table,
    header: str | None,
    part: str | None,
    spellings: str | None,
    probability: str | None,
    meaning: str | None,
    unit: str | None,
    group_column: str | None,
) -> RawGraph:
    """Links with "up", "dist" and "name", and nodes with "pos", where the table gives them."""
    ends = _lay_out(table, header, part)
    _settle_spellings(table, ends, spellings)
    nodes: dict[str, Attributes] = {}
    for row, cells in enumerate(table.rows):
        for end in ends:
            if not cells[end]:
                raise table.error(row, end, "should name a node")
            nodes.setdefault(str(cells[end]), {})
    table.notes.append(f"Links join {' and '.join(shown(table.label(end)) for end in ends)}.")
    used = {*ends, *place_nodes(table, ends, nodes)}
    others = [c for c in range(table.width) if c not in used and any(table.column(c))]
    titles = group_titles(map(table.label, range(table.width)), group_column)
    grouping = [c for c in others if table.label(c) in titles and table.label(c) != probability]
    of_ends = [c for c in others if _is_of_an_end(table.label(c), probability)]
    others = [c for c in others if c not in grouping + of_ends]
    lengths = [c for c in others if LENGTH.fullmatch(key(table.names[c]))]
    candidates = [c for c in others if c not in lengths]
    attributes: dict[str, list[float]] = {}
    if found := link_availabilities(table, candidates, probability, meaning, unit):
        column, attributes["up"] = found
        used.add(column)
    length_unit = ""
    if lengths and (distances := link_lengths(table, lengths[0])):
        attributes["dist"], length_unit = distances
        used.add(lengths[0])
    if (naming := name_column(table, [c for c in candidates if c not in used])) is not None:
        used.add(naming)
    mention_other_counts(table, others)
    raw = RawGraph(nodes=[Node(*node) for node in nodes.items()], notes=table.notes)
    raw.length_unit = length_unit
    raw.group_columns = [table_column(table, c) for c in grouping]
    raw.end_columns = [table_column(table, c) for c in of_ends]
    for row, cells in enumerate(table.rows):
        known: Attributes = {
            title: v[row] for title, v in attributes.items() if math.isfinite(v[row])
        }
        if naming is not None and cells[naming]:
            known["name"] = cells[naming]
        raw.edges.append(Edge(str(cells[ends[0]]), str(cells[ends[1]]), known))
    if unused := [c for c in others if c not in used]:
        table.notes.append(f"Not used: {listed(map(table.label, unused))}.")
    if probability is None and meaning != NONE:
        mention_unused_chances(table, [c for c in unused if c in candidates])
    return raw


def _is_of_an_end(title: str, probability: str | None) -> bool:
    return of_a_node(title) and end_of(title) is not None and key(title) != key(probability or "")


def _lay_out(table: Table, header: str | None, part: str | None) -> tuple[int, int]:
    """Leave only the links among the rows, and return the columns of their ends."""
    require_at_most(len(table.rows), MAX_LINKS + MAX_TITLE_ROWS, table.name, "links")
    require_at_most(table.width, MAX_COLUMNS, table.name, "columns")
    unpack_dictionaries(table)
    if table.header is None:
        keep_link_table(table, part)
        find_link_header(table, header)
    require_at_most(len(table.rows), MAX_LINKS, table.name, "links")
    if is_matrix(table):
        raise InputError(f"{table.name} looks like an adjacency matrix. List one link in each row.")
    ends = endpoints(table)
    table.require_headed(range(table.width))
    if len(table.rows) > 1 and not all(table.rows[-1][end] for end in ends):
        table.drop_totals(column=False)
    require_even_rows(table)
    return ends


def _settle_spellings(table: Table, ends: tuple[int, int], spellings: str | None) -> None:
    """`Bern`, `BERN` and `Bern.` may be one node. Names as short as `a` and `A` are two."""
    if spellings == "keep":
        return
    seen: dict[str, str] = {}
    merged: dict[str, None] = {}
    for row, cells in enumerate(table.rows):
        for end in ends:
            plain = " ".join(unicodedata.normalize("NFKC", cells[end]).casefold().split())
            plain = plain.rstrip(".") or plain
            first = seen.setdefault(plain, cells[end])
            if spellings == "merge" and first != cells[end]:
                merged[cells[end]], cells[end] = None, first
            elif first != cells[end] and len(plain) > 2 and not is_gap(plain):
                raise AmbiguousError(
                    f"{table.place(row, end)}: {shown(cells[end])} may be the same node as "
                    f"{shown(first)}. Spell them alike, or set spellings to 'merge' or 'keep'.",
                    "spellings",
                    SPELLINGS,
                )
    if merged:
        table.notes.append(f"Merged with another spelling of their name: {listed(merged)}.")
