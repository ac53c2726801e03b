"""MATPOWER's case files. Their tables are read as text, and no code is run."""

import re
from collections.abc import Iterator

from motviz.core import InputError
from motviz.io.cells import listed, parse_number
from motviz.io.graphs.lines import Line, lines
from motviz.io.graphs.raw import RawGraph

_ISOLATED = 4  # a type of bus
_STATUS_COLUMN = {"branch": 10, "dcline": 2}
_OPENING = re.compile(r"(?:\w+\.)?(bus|branch|dcline) *= *\[")


def parse_matpower(text: str) -> list[RawGraph]:
    """Buses are the nodes, and the branches and DC lines in service are the links."""
    raw, in_service = RawGraph(arcs="each"), []
    isolated: dict[str, None] = {}
    for table, line in _rows(text):
        first, second = (_integer(line, word) for word in line.first(2, f"a MATPOWER {table}"))
        if table != "bus":
            status = line.words[_STATUS_COLUMN[table] :] or ["1"]
            in_service.append(_integer(line, status[0]) > 0)
            raw.add_edge(str(first), str(second), {})
        elif second == _ISOLATED:
            isolated[str(first)] = None
        else:
            raw.add_node(str(first), {})
    if not raw.edges:
        raise InputError("The MATPOWER file has no table of branches, such as mpc.branch = [ ].")
    edges, raw.edges, idle = raw.edges, [], []
    for edge, serves in zip(edges, in_service, strict=True):
        if serves and isolated.keys().isdisjoint(edge[:2]):
            raw.edges.append(edge)
        else:
            idle.append(f"{edge.source}–{edge.target}")
    if idle:
        raw.warn(f"Branches that are out of service were left out: {listed(idle)}.")
    if isolated:
        raw.warn(f"Buses that are marked as isolated were left out: {listed(isolated)}.")
    if re.search(r"(?m)^[ \t]*\w+\.branch\([^=\n]{0,80}(BR_STATUS|, ?11)\) ?=", text):
        raw.warn("The file's code changes the status of branches, and was not run.")
    return [raw]


def _rows(text: str) -> Iterator[tuple[str, Line]]:
    """The rows of the tables that matter. A row ends at a semicolon or, without `...`, its line."""
    table, carried, comments = "", "", 0
    for number, words in lines(text, r"%(?![{}]\s*$).*|(?<=\.\.\.).*|,"):
        if words in (["%{"], ["%}"]):
            comments = max(0, comments + (1 if words == ["%{"] else -1))
            continue
        code, carried = carried + " ".join(words), ""
        if comments:
            continue
        if code.endswith("...") and len(code) < 10_000:
            carried = code.removesuffix("...") + " "
            continue
        while code:
            if not table:
                if not (opening := _OPENING.match(code)):
                    break
                table, code = opening[1], code[opening.end() :]
            inside, closed, code = code.partition("]")
            yield from (
                (table, Line(number, row.split())) for row in inside.split(";") if row.strip()
            )
            table, code = "" if closed else table, code.lstrip("; ")
    if table:
        raise InputError(f"The MATPOWER table {table!r} never ends. It may have been cut short.")


def _integer(line: Line, word: str) -> int:
    value = parse_number(word, ".")
    if value is None or not value.is_integer():
        raise line.error("should give MATPOWER buses, types and statuses as whole numbers")
    return int(value)
