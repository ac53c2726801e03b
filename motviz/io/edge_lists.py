"""A network from a table with one row a link."""

import ast
import re
import unicodedata
from decimal import Decimal

import networkx as nx
import numpy as np
import pandas as pd

from motviz.core.errors import InputError
from motviz.core.limits import require_at_most
from motviz.io.cells import check_option, in_percent, is_gap, is_number, is_text, key, shown
from motviz.io.probabilities import availability_attribute, parse_probability
from motviz.io.reading import AmbiguousError, Reading
from motviz.io.source import Source, load_bytes
from motviz.io.tables import (
    HEADER_CHOICES,
    MAX_TITLE_ROWS,
    PREVIEW_ROWS,
    Table,
    extent,
    filled,
    is_count,
    open_table,
)

__all__ = ["availability_attribute", "edge_list_reading", "parse_probability"]

MAX_LINKS = 500_000
MAX_COLUMNS = 1000
SPELLINGS = {"merge": "they are one node", "keep": "they are different nodes"}
UNITS = {"percent": "probabilities run from 0 to 100", "fraction": "they run from 0 to 1"}

_ENDS = (
    ("source|src|from|origin|orig|start|tail|von|quelle|de|origen|origine|parent",
     "target|tgt|trg|dst|dest|destination|to|end|head|sink|nach|ziel|vers|destino|child"),
    ("u", "v"), ("i", "j"), ("a", "b|z"), ("1", "2"), ("0", "1"), ("first", "second"),
)  # fmt: skip
_NOUN = (
    r"(?:node|vertex|site|city|router|bus|station|endpoint|end|point|device|host|pop|knoten|n|v)"
)
_AXES = (r"x|lon|lng|long|longitude", r"y|lat|latitude")
_LENGTH = re.compile(r"(link |edge )?(dist|distance|length|len|km|miles|lange|longueur)( .*)?")


def edge_list_reading(
    source: Source,
    *,
    name: str | None = None,
    encoding: str | None = None,
    probability: str | None = None,
    meaning: str | None = None,
    unit: str | None = None,
    spellings: str | None = None,
    header: str | None = None,
    sheet: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> Reading[nx.MultiGraph]:
    """Links with "up" and "dist", and nodes with "pos", where the table gives them."""
    check_option("spellings", spellings, SPELLINGS)
    check_option("unit", unit, UNITS)
    check_option("header", header, HEADER_CHOICES)
    table = open_table(*load_bytes(source, name), encoding, sheet, delimiter, decimal)
    require_at_most(len(table.rows), MAX_LINKS + MAX_TITLE_ROWS, table.name, "links")
    require_at_most(table.width, MAX_COLUMNS, table.name, "columns")
    _unpack_dictionaries(table)
    if table.header is None:
        _find_header(table, header)
    require_at_most(len(table.rows), MAX_LINKS, table.name, "links")
    if _is_matrix(table):
        raise InputError(f"{table.name} looks like an adjacency matrix. List one link in each row.")
    ends = _endpoints(table)
    table.require_headed(range(table.width))
    if len(table.rows) > 1 and not all(table.rows[-1][end] for end in ends):
        table.drop_totals(column=False)
    _require_even_rows(table)
    _settle_spellings(table, ends, spellings)
    graph = nx.MultiGraph()
    for row, cells in enumerate(table.rows):
        for end in ends:
            if not cells[end]:
                raise table.error(row, end, "should name a node")
            graph.add_node(str(cells[end]))
    table.notes.append(f"Links join {' and '.join(shown(table.label(end)) for end in ends)}.")
    links = {
        title: [str(cell) for cell in table.column(end)]
        for title, end in zip(("from", "to"), ends, strict=True)
    }
    used = {*ends, *_place_nodes(table, ends, graph)}
    attributes: dict[str, list[float]] = {}
    keys = [key(title) for title in table.names]
    lengths = [c for c in range(table.width) if c not in used and _LENGTH.fullmatch(keys[c])]
    others = [c for c in range(table.width) if c not in used and any(table.column(c))]
    chosen = _probability_column(
        table, [c for c in others if c not in lengths], probability, meaning
    )
    if chosen:
        attributes["up"] = _availabilities(table, *chosen, unit)
        used.add(chosen[0])
    else:
        table.notes.append("No column gives the links' probabilities.")
    if lengths:
        _strip_unit(table, lengths[0])
    if lengths and (distances := _optional_numbers(table, lengths[:1])) is not None:
        table.require(~(distances < 0), lengths[:1], "is a negative length")
        attributes["dist"] = distances[:, 0].tolist()
        used.add(lengths[0])
    for row, pair in enumerate(zip(*links.values(), strict=True)):
        known = {title: v[row] for title, v in attributes.items() if np.isfinite(v[row])}
        graph.add_edge(*pair, **known)
    if unused := [shown(table.label(c)) for c in others if c not in used]:
        table.notes.append(f"Not used: {', '.join(unused[:20])}.")
    preview = pd.DataFrame({**links, **attributes}).head(PREVIEW_ROWS)
    return Reading(graph, tuple(table.notes), preview)


def _unpack_dictionaries(table: Table) -> None:
    """NetworkX writes `a b {'up': 0.9}`."""
    if not all(len(row) > 2 and row[2].startswith("{") for row in table.rows):
        return
    records = []
    for index, row in enumerate(table.rows):
        text = (" " if table.delimiter == "space" else ",").join(row[2 : extent(row)])
        try:
            text = re.sub(r"np\.\w+\(([^()]*)\)", r"\1", text[:2000])
            records.append({str(k): str(v) for k, v in ast.literal_eval(text).items()})
        except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError, MemoryError):
            raise table.error(index, 2, "does not begin a dictionary of attributes") from None
    titles = list(dict.fromkeys(title for record in records for title in record))
    require_at_most(len(titles), 50, table.name, "attributes")
    table.header = ["source", "target", *titles]
    table.rows = [
        [*row[:2], *(record.get(title, "") for title in titles)]
        for row, record in zip(table.rows, records, strict=True)
    ]


def _named_ends(names: list[str]) -> tuple[int, int] | None:
    keys = [key(name) for name in names[:200]]
    for suffix in ("", " id", " name| label| code"):
        for pair in _ENDS:
            noun = _NOUN if pair[0].isdigit() else f"{_NOUN}?"
            forms = [
                rf"({noun} ?({end})|({end}) ?{noun})({suffix.replace(' ', ' ?')})" for end in pair
            ]
            found = [[i for i, k in enumerate(keys) if re.fullmatch(form, k)] for form in forms]
            if found[0] and found[1] and found[0][0] != found[1][0]:
                return found[0][0], found[1][0]
    return None


def _find_header(table: Table, header: str | None) -> None:
    top = table.rows[:MAX_TITLE_ROWS]
    for index, row in enumerate(top if header != "no" else ()):
        ends = _named_ends(row)
        if ends and not any(map(is_number, row)):
            # `A, B` and `node 1, node 2` are as likely to be a link as a header.
            later = {cell for cells in table.rows[index + 1 :] if cells != row for cell in cells}
            plain = any(re.fullmatch(_ENDS[0][0] + "|u", key(row[end])) for end in ends)
            if plain or later.isdisjoint(row[end] for end in ends):
                numbered = any(is_number(cell) for cells in top[index + 1 :] for cell in cells)
                if plain or numbered or len(key(row[ends[0]])) > 1:
                    return table.start_at(index, True)
    usual = sorted(map(filled, table.rows))[len(table.rows) // 2]
    start = next((i for i, row in enumerate(top) if filled(row) >= min(usual, 2)), 0)
    for index, row in enumerate(top[:-1]):  # a title that holds the delimiter
        if any(map(is_number, row)):
            break
        if index and filled(row) == usual > filled(top[index - 1]):
            start = index
    while table.delimiter == "space" and _is_spaced_title(table.rows, start, usual):
        start += 1
    first, rest = table.rows[start], table.rows[start + 1 :]
    if header is None:
        if len(table.comment) == extent(first) and _named_ends(table.comment):
            table.start_at(start, False)
            table.header = table.comment + [""] * (table.width - len(table.comment))
            return None
        over_numbers = any(
            is_text(cell) and rest and all(is_number(row[c]) for row in rest[:20])
            for c, cell in enumerate(first)
        )
        nodes = {cell for row in rest for cell in row[:2]}
        named = not first[0] or (over_numbers and any(map(_is_measure, first[2:])))
        # The number in a title such as "Links, 2024" stands above names.
        numbered = any(
            is_number(cell) and any(is_number(row[c]) for row in rest)
            for c, cell in enumerate(first)
        )
        if numbered or not rest or not (named or nodes.isdisjoint(first[:2])):
            header = "no"
        elif over_numbers:
            header = "yes"
        else:
            raise AmbiguousError(
                f"{table.place(start, 0)}: {shown(first[0])} may be a heading or a node. "
                "Set header to 'yes' or 'no'.",
                "header",
                HEADER_CHOICES,
            )
    return table.start_at(start, header == "yes")


def _is_spaced_title(rows: list[list[str]], index: int, usual: int) -> bool:
    words = rows[index]
    if index >= min(MAX_TITLE_ROWS, len(rows) - 2) or filled(words) == usual:
        return False
    nodes = {cell for row in rows[index + 1 :] for cell in row[:2]}
    return is_text(words[0]) and nodes.isdisjoint(words)


def _require_even_rows(table: Table) -> None:
    """Between spaces, a name of two words would shift every cell after it."""
    if table.delimiter == "space" and table.header is None:
        shortest = min(map(extent, table.rows))
        for row, cells in enumerate(table.rows):
            if extent(cells) > shortest:
                cause = "is a cell more than other rows have. Quote any name that holds a space"
                raise table.error(row, shortest, cause)


def _strip_unit(table: Table, column: int) -> None:
    """Make `87 km` a number, if the whole column has that unit."""
    units = {re.sub(r"^[\d., ]*", "", cell) for cell in table.column(column) if not is_gap(cell)}
    if len(units) == 1 and (unit := units.pop()).isalpha():
        for row in table.rows:
            row[column] = row[column].removesuffix(unit).strip()


def _is_matrix(table: Table) -> bool:
    if len(table.rows) > 2 and table.names[1:] == table.column(0):
        return True
    bits = all(cell in ("0", "1", "0.0", "1.0") for cell in table.column(0))
    return bits and table.width == len(table.rows) > 3 and all(map(is_number, table.rows[0]))


def _endpoints(table: Table) -> tuple[int, int]:
    if table.header and (named := _named_ends(table.header)):
        return named
    columns = [c for c in range(table.width) if any(table.column(c))]
    if table.header and len(columns) > 2:
        columns = [c for c in columns if not _is_measure(table.names[c])]
        serial = re.fullmatch(r"((link|edge|row) ?)?(id|no|nr|index|name)?", key(table.names[0]))
        if len(columns) > 2 and serial:
            columns = columns[1:]
    elif len(columns) > 3 and len(table.rows) > 3 and is_count(table.column(0)):
        columns = columns[set(table.column(0)).isdisjoint(table.column(1)) :]
    if len(columns) < 2:
        raise InputError(f"{table.place(0, 0)}: a link needs two columns that name its nodes.")
    return columns[0], columns[1]


def _is_measure(title: str) -> bool:
    return bool(_LENGTH.fullmatch(key(title)) or availability_attribute([title], meaning="failure"))


def _probability_column(
    table: Table, columns: list[int], probability: str | None, meaning: str | None
) -> tuple[int, bool] | None:
    labels = [table.label(c) for c in columns]
    if probability is not None:
        columns = [table.find(probability)]
        probability = table.label(columns[0])
        labels = [probability]
    found = availability_attribute(labels, probability, meaning)
    if found is None:
        fractions = [table.label(c) for c in columns if _holds_fractions(table.column(c))]
        if len(fractions) > 1:
            raise AmbiguousError(
                f"{table.name}: each of {', '.join(map(shown, fractions[:20]))} may be the links' "
                "probability. Set probability to one of them.",
                "probability",
                dict.fromkeys(fractions, "numbers from 0 to 1"),
            )
        found = availability_attribute(labels, fractions[0], meaning) if fractions else None
    if found and labels.count(found[0]) > 1:
        raise InputError(f"{table.name} has two columns named {shown(found[0])}. Rename one.")
    return found and (columns[labels.index(found[0])], found[1])


def _holds_fractions(cells: list[str]) -> bool:
    """Whether most cells are probabilities, so that one typo does not hide the column."""
    if all(re.fullmatch(r"9\d([.,]\d+)?|100([.,]0+)?", cell) for cell in cells):
        return any(re.match(r"99[.,]", cell) for cell in cells)
    values = []
    for cell in cells[:200]:
        try:
            values.append(parse_probability(cell))
        except InputError:
            continue
    return 2 * len(values) > len(cells[:200]) and any(0 < value < 1 for value in values)


def _availabilities(table: Table, column: int, fails: bool, unit: str | None) -> list[float]:
    cells, title = table.column(column), table.label(column)
    stated, table.decimal = table.decimal, "," if any("," in cell for cell in cells) else "."
    mixed = table.decimal == "," and any("." in cell for cell in cells)
    table.decimal = None if mixed else table.decimal  # a probability has no thousands
    values = table.numbers([column])[:, 0]
    table.decimal = stated
    bare = np.array(["%" not in cell for cell in cells])
    if unit is None and in_percent(title) and (fails or (values[bare] > 1).any()):
        unit = "percent"
    elif unit is None and bare.any():
        large = (values > 1) & (values <= 100)
        if not fails and (large & (values >= 50))[bare].all():
            unit = "percent"
        elif 2 * large[bare].sum() > bare.sum() or in_percent(title):
            raise AmbiguousError(
                f"{table.place(int((large & bare).argmax()), column)}: the probabilities may be "
                "percentages. Set unit to 'percent' or 'fraction'.",
                "unit",
                UNITS,
            )
    limits = np.where(bare & (unit == "percent"), 100, 1)
    table.require(
        (values >= 0) & (values <= limits),
        [column],
        "is not a probability from 0 to 1, or from 0% to 100%",
    )
    sense = "failure probability" if fails else "availability"
    table.notes.append(f"{shown(title)} is the {sense}{', in percent' * (unit == 'percent')}.")
    # In decimal, a failure probability of 0.07 gives the same float as an availability of 0.93.
    exact = [Decimal(repr(v)) / n for v, n in zip(values.tolist(), limits.tolist(), strict=True)]
    return [float(1 - value if fails else value) for value in exact]


def _optional_numbers(table: Table, columns: list[int]) -> np.ndarray | None:
    """Lengths and coordinates only serve the drawing, so a bad one does not stop the reading."""
    try:
        return table.numbers(columns, gaps=True)
    except InputError as error:
        table.notes.append(f"Left out, since it cannot be read: {error}")
        return None


def _place_nodes(table: Table, ends: tuple[int, int], graph: nx.MultiGraph) -> list[int]:
    keys = [key(title) for title in table.names]
    columns = []
    for side, end in enumerate(ends):
        owner = "|".join([re.escape(keys[end]) or "$", *(pair[side] for pair in _ENDS[:5])])
        owner = rf"{_NOUN}? ?({owner}) ?{_NOUN}?"
        for axis in _AXES:
            form = rf"{owner} ?({axis})|({axis}) ?{owner}"
            columns += [c for c, title in enumerate(keys) if re.fullmatch(form, title)][:1]
    if len(set(columns)) < 4 or (points := _optional_numbers(table, columns)) is None:
        return []
    for cells, pair in zip(table.rows, points.reshape(-1, 2, 2), strict=True):
        for end, point in zip(ends, pair, strict=True):
            if np.isfinite(point).all():
                graph.nodes[cells[end]].setdefault("pos", tuple(point.tolist()))
    table.notes.append("The nodes have coordinates.")
    return columns


def _settle_spellings(table: Table, ends: tuple[int, int], spellings: str | None) -> None:
    """`Bern` and `BERN` may be one node. Names as short as `a` and `A` are taken to be two."""
    if spellings == "keep":
        return
    seen: dict[str, str] = {}
    for row, cells in enumerate(table.rows):
        for end in ends:
            plain = " ".join(unicodedata.normalize("NFKC", cells[end]).casefold().split())
            first = seen.setdefault(plain, cells[end])
            if spellings == "merge":
                cells[end] = first
            elif first != cells[end] and len(plain) > 2 and not is_gap(plain):
                raise AmbiguousError(
                    f"{table.place(row, end)}: {shown(cells[end])} may be the same node as "
                    f"{shown(first)}. Spell them alike, or set spellings to 'merge' or 'keep'.",
                    "spellings",
                    SPELLINGS,
                )
