"""A permutation from a list of targets, or from pairs of a point and its target."""

import re

import numpy as np
import pandas as pd

from motviz.core.arrays import Ints
from motviz.core.limits import MAX_ATOMS, require_at_most
from motviz.io.cells import is_text, mentions
from motviz.io.reading import PREVIEW_ROWS, Reading, value_of
from motviz.io.source import Source, load_bytes
from motviz.io.tables.headers import find_header
from motviz.io.tables.numbers import read_numbers
from motviz.io.tables.opening import open_table
from motviz.io.tables.table import Table

_STARTS = ("from", "source", "start", "origin", "index", "i", "initial", "before", "von")
_TARGETS = ("to", "target", "end", "destination", "image", "sigma", "final", "after", "nach")

Places = list[tuple[int, int]]


def permutation_reading(
    source: Source,
    *,
    name: str | None = None,
    encoding: str | None = None,
    header: str | None = None,
    sheet: str | None = None,
    delimiter: str | None = None,
) -> Reading[Ints]:
    r"""A permutation from a file that counts from 0, if it holds a 0, and else from 1.

    The file lists the targets in one row or column, or has two: the points and their targets.

    Args:
        source: A path, bytes or an open file.
        name: The file's name in messages, if the source is bytes or a stream.
        encoding: A Python codec, such as "cp1251". By default it is detected.
        header: "yes" or "no": whether the first row holds names.
        sheet: Which of a workbook's sheets to read.
        delimiter: "comma", "semicolon", "tab", "bar", "space" or "none". By default it is detected.

    Returns:
        Each point's target, counted from 0, as `euler_flow` takes it.

    Example:
        >>> import motviz as mv
        >>> mv.read_permutation(b"from,to\n0,2\n1,0\n2,1\n").tolist()
        [2, 0, 1]
    """
    content, name = load_bytes(source, name)
    if listed := re.fullmatch(rb"(?:\xef\xbb\xbf)?\s*\[([\d\s,]*)\]\s*", content):
        content = b" ".join(listed[1].replace(b",", b" ").split(None, MAX_ATOMS))
    table = open_table(content, name, encoding, sheet, delimiter, None)
    find_header(table, header)
    if table.header is None and header is None and _has_numbered_header(table):
        table.start_at(0, True)
    columns = numeric = table.data_columns(range(table.width))
    if len(columns) > 1 and all(map(is_text, table.column(columns[0]))):
        columns = columns[1:]
    for column, title in enumerate(table.names):
        if mentions(title, _TARGETS) and len(columns) == 1 and not any(table.column(column)):
            raise table.error(0, column, "should be a point's target")
    if table.header and len(columns) == 3 and not table.header[0]:
        columns = columns[1:]
    table.leave_out(c for c in numeric if c not in columns)
    require_at_most(len(table.rows) * len(columns), 2 * MAX_ATOMS, name, "entries")
    values = np.full((len(table.rows), table.width), np.nan)
    values[:, columns] = read_numbers(table, columns, gaps=True)
    starts, ends = _places(table, columns, values)
    targets = _counted_from_zero(table, values, ends)
    if starts:
        targets = targets[np.argsort(_counted_from_zero(table, values, starts))]
    first = int(min(values[place] for place in ends))
    table.notes.append(f"A permutation of {len(targets)} points, counted from {first} in the file.")
    top = targets[:PREVIEW_ROWS]
    return Reading(targets, tuple(table.notes), pd.DataFrame({"from": range(len(top)), "to": top}))


read_permutation = value_of(permutation_reading, "read_permutation")


def _has_numbered_header(table: Table) -> bool:
    """pandas heads an unnamed column with 0, which may also be the first target."""
    cells = table.column(0)
    points = set(map(str, range(len(cells) - 1)))
    return table.width == 1 and cells[0] == "0" and "0" in points and set(cells[1:]) == points


def _places(table: Table, columns: list[int], values: np.ndarray) -> tuple[Places, Places]:
    """The cells of the points, if they are listed, and those of their targets."""
    rows = range(len(table.rows))
    if len(columns) == 1:
        return [], [(row, columns[0]) for row in rows]
    if len(columns) == 2 and (len(rows) > 1 or table.header):
        left, right = (table.names[c] for c in columns)
        if mentions(left, _TARGETS) > mentions(left, _STARTS) and not mentions(right, _TARGETS):
            columns = columns[::-1]
        start, end = (table.quoted(c) for c in columns)
        table.notes.append(f"Each point in {start} goes to its target in {end}.")
        return [(row, columns[0]) for row in rows], [(row, columns[1]) for row in rows]
    cells = [(row, c) for row in rows for c in columns if table.rows[row][c]]
    if len(rows) == 2:
        same = set(values[0, columns]) == set(values[1, columns])
        counting = (np.diff(values[0, columns]) == 1).all()
        if same or (counting and len({values[p] for p in cells}) < len(cells)):
            table.notes.append("Each point in the first row goes to its target in the second.")
            return [(0, c) for c in columns], [(1, c) for c in columns]
    if len(rows) > 1:
        table.warn(f"The {len(rows)} rows were joined into one list of targets.")
    return [], cells


def _counted_from_zero(table: Table, values: np.ndarray, places: Places) -> Ints:
    numbers = [float(values[place]) for place in places]
    first = 0 if 0 in numbers else 1
    last = first + len(numbers) - 1
    seen: dict[float, int] = {}
    for number, (row, column) in zip(numbers, places, strict=True):
        if not number.is_integer():
            raise table.error(row, column, "is not a whole number")
        if not first <= number <= last:
            raise table.error(
                row, column, f"is not one of the {len(numbers)} points {first} to {last}"
            )
        if number in seen:
            raise table.error(row, column, f"is repeated from row {table.lines[seen[number]]}")
        seen[number] = row
    return np.array(numbers, dtype=np.int64) - first
