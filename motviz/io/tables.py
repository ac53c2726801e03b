"""A table of text cells that remembers where each came from. Every table reader starts here."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from motviz.core.arrays import Floats
from motviz.core.errors import InputError
from motviz.core.limits import require_at_most
from motviz.io.cells import (
    Exact,
    check_option,
    is_gap,
    is_number,
    is_text,
    key,
    parse_number,
    shown,
)
from motviz.io.delimited import DELIMITERS, MAX_CELLS, split_text
from motviz.io.reading import AmbiguousError
from motviz.io.source import decode

PREVIEW_ROWS = 10
MAX_TITLE_ROWS = 30
HEADER_CHOICES = {"yes": "the first row names the columns", "no": "the first row is data"}

_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"
_FOOTNOTE = re.compile(
    r"(?i)(sources?|notes?|quelle) ?:|(generated|exported|downloaded) |[©*]|(\S+ ){4}"
)
_UNIT = re.compile(r"[-%$€£]|km|USD|EUR|GBP|[(\[]\D{1,12}[)\]]")
_TOTALS = {"total", "totals", "sum", "grand total", "summe", "gesamt"}


@dataclass
class Table:
    """Rows of equal length. `lines` are their numbers in the file, and `offset` is the number of
    empty columns that were cut from the left."""

    name: str
    rows: list[list[str]]
    lines: list[int]
    offset: int = 0
    delimiter: str | None = None
    decimal: str | None = None
    comment: list[str] = field(default_factory=list)
    header: list[str] | None = None
    notes: list[str] = field(default_factory=list)
    title: str = ""
    _lines_across: list[int] = field(default_factory=list)
    _no_names: list[str] = field(default_factory=list)

    @property
    def width(self) -> int:
        return len(self.rows[0])

    @property
    def names(self) -> list[str]:
        if self.header is None and len(self._no_names) != self.width:
            self._no_names = [""] * self.width
        return self.header or self._no_names

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]

    def label(self, column: int) -> str:
        return (self.header and self.header[column]) or f"column {column + self.offset + 1}"

    def find(self, wanted: str) -> int:
        """The column that an argument names."""
        labels = [self.label(column) for column in range(self.width)]
        for same in (str, str.casefold, key):
            if same(str(wanted)) in (known := [same(label) for label in labels]):
                return known.index(same(str(wanted)))
        listed = ", ".join(map(shown, labels[:20]))
        raise InputError(f"{self.name} has no column {shown(str(wanted))}. It has {listed}.")

    def turn(self) -> None:
        """Exchange rows and columns. Messages still name the file's own."""
        self._lines_across = self.lines
        self.lines = [column + self.offset + 1 for column in range(self.width)]
        self.rows = [list(cells) for cells in zip(*self.rows, strict=True)]
        self.notes.append("Time runs along the rows.")

    def place(self, row: int, column: int) -> str:
        if self._lines_across:
            return f"{self.name}, row {self._lines_across[column]}, column {self.lines[row]}"
        title = f" ({shown(self.header[column])})" if self.header and self.header[column] else ""
        return f"{self.name}, row {self.lines[row]}, column {column + self.offset + 1}{title}"

    def error(self, row: int, column: int, cause: str) -> InputError:
        cell = self.rows[row][column]
        return InputError(
            f"{self.place(row, column)}: {shown(cell) if cell else 'the empty cell'} {cause}."
        )

    def require(self, good: np.ndarray, columns: Sequence[int], cause: str) -> None:
        """Fail at the first cell of `columns` that is not `good`."""
        if not good.all():
            row, column = divmod(int(good.argmin()), len(columns))
            raise self.error(row, columns[column], cause)

    def keep(self, rows: Iterable[int]) -> None:
        kept = list(rows)
        if not kept:
            raise InputError(f"{self.name} has no rows of data.")
        self.rows, self.lines = [self.rows[i] for i in kept], [self.lines[i] for i in kept]

    def start_at(self, row: int, header: bool) -> None:
        """Drop what is above `row`, and take `row` as the header if it is one."""
        if row:
            self.title = " ".join(cell for cells in self.rows[:row] for cell in cells)
            self.notes.append(f"The text above row {self.lines[row]} is a title, and was skipped.")
        if header:
            self.header = self.rows[row]
            line = "Column" if self._lines_across else "Row"
            self.notes.append(f"{line} {self.lines[row]} is the header.")
        # Files that were joined end to end repeat their header.
        repeated = self.header if header and any(map(is_text, self.rows[row])) else None
        self.keep(i for i in range(row + header, len(self.rows)) if self.rows[i] != repeated)
        if header and len(self.rows) > 1 and _holds_units(self.rows[0]):
            self.header = [
                f"{title} %" if "%" in unit else title
                for title, unit in zip(self.names, self.rows[0], strict=True)
            ]
            self.notes.append(f"Row {self.lines[0]} holds units, and was skipped.")
            self.keep(range(1, len(self.rows)))
        width = max(map(extent, [*self.rows, self.header or []]))
        if width < self.width:
            self.rows = [cells[:width] for cells in self.rows]
            self.header = self.header and self.header[:width]

    def find_header(self, header: str | None = None) -> None:
        """Take the last row of words above the numbers as the header, if it can be one."""
        check_option("header", header, HEADER_CHOICES)
        top = self.rows[:MAX_TITLE_ROWS]
        data = [any(is_number(cell) or _is_dated(cell) for cell in row) for row in top]
        if not any(data):
            raise InputError(f"{self.name} has no numbers up to row {self.lines[len(top) - 1]}.")
        start = data.index(True)
        for row in range(start + 1, len(top) - 1):  # lines such as "Version, 2" above the header
            wider = filled(top[row]) > max(map(filled, top[:row]))
            if (
                wider
                and not data[row]
                and all(is_text(above[0]) for above in top[:row] if above[0])
            ):
                start = row + 1
                break
        while start and (_holds_units(top[start - 1]) or not any(map(is_text, top[start - 1]))):
            start -= 1
        span = max(map(extent, top[start : start + 5]))
        if start and header != "no":
            above = top[start - 1]
            if filled(above) > 1 or extent(above) == span:
                self.start_at(start - 1, True)
                if extent(above) == self.width - 1 and above[0] and _is_index(self.column(0)):
                    self.header = ["", *above[:-1]]  # R leaves the row names without a heading
                return
        self.start_at(start, header == "yes" or (header is None and self._has_corner(start, span)))

    def _has_corner(self, start: int, span: int) -> bool:
        """Whether the row holds numbers that name the columns, beside a column of labels."""
        corner, *across = self.rows[start][:span]
        down = [row[0] for row in self.rows[start + 1 :]]
        if not (down and across and all(down) and all(across)):
            return False
        if corner and (is_number(corner) or is_gap(corner) or re.search(r"\d|^#.", corner)):
            return False
        if not any(map(is_number, down)):
            return not corner or all(map(_is_dated, down))
        if corner or down == across or (is_count(down) and len(down) > 1):
            return True
        if not all(map(_is_sorted, (across, down))):
            return False
        raise AmbiguousError(
            f"{self.place(start, 0)}: the empty cell may be the corner of a header, or a missing "
            "number. Set header to 'yes' or 'no'.",
            "header",
            HEADER_CHOICES,
        )

    def data_columns(self, columns: Iterable[int]) -> list[int]:
        """Leave out the empty columns, and the headed ones that hold only remarks."""
        kept = []
        for column in columns:
            cells = self.column(column)
            if any(map(is_number, cells)) or (any(cells) and not self.names[column]):
                kept.append(column)
            elif self.names[column] and len(self.notes) < 30:
                self.notes.append(f"{shown(self.label(column))} has no numbers, and was skipped.")
        if not kept:
            raise InputError(f"{self.name} has no column of numbers.")
        return kept

    def drop_totals(self, column: bool = True) -> None:
        if len(self.rows) > 1 and key(self.rows[-1][0]) in _TOTALS:
            self.notes.append(f"Row {self.lines[-1]} holds totals, and was skipped.")
            self.keep(range(len(self.rows) - 1))
        if column and self.header and self.width > 2 and key(self.header[-1]) in _TOTALS:
            self.notes.append("The last column holds totals, and was skipped.")
            self.header, self.rows = self.header[:-1], [row[:-1] for row in self.rows]

    def require_headed(self, columns: Iterable[int]) -> None:
        """A cell beyond the header usually means that a comma split a number or a name."""
        end = extent(self.header) if self.header else self.width
        for column in columns:
            for row, cells in enumerate(self.rows if column >= end else ()):
                if cells[column]:
                    raise self.error(
                        row,
                        column,
                        "lies beyond the header. Quote any cell that holds the delimiter",
                    )

    def numbers(self, columns: Sequence[int], gaps: bool = False) -> Floats:
        """The columns as numbers, with NaN for a gap if `gaps` are allowed."""
        cells = [row[column] for row in self.rows for column in columns]
        decimal = self.decimal or self._decimal_mark(cells, columns)
        values = np.empty(len(cells))
        for index, cell in enumerate(cells):
            value = parse_number(cell, decimal)
            if value is None and not self.decimal:
                value = parse_number(cell, "," if decimal == "." else ".")
            if value is None and not (gaps and is_gap(cell)):
                row, column = divmod(index, len(columns))
                raise self.error(row, columns[column], "is not a number")
            values[index] = math.nan if value is None else value
        if decimal == "," and "Numbers have decimal commas." not in self.notes:
            self.notes.append("Numbers have decimal commas.")
        return values.reshape(len(self.rows), len(columns))

    def _decimal_mark(self, cells: list[str], columns: Sequence[int]) -> str:
        if not any("," in cell for cell in cells) and self.delimiter != "semicolon":
            return "."
        proven, doubtful = set(), None
        for index, cell in enumerate(cells):
            if ("," in cell or "." in cell) and not isinstance(cell, Exact):
                point, comma = parse_number(cell, "."), parse_number(cell, ",")
                if (point is None) != (comma is None):
                    proven.add("," if point is None else ".")
                elif point != comma and doubtful is None:
                    doubtful = index
        if len(proven) == 1:
            return proven.pop()
        if doubtful is None:
            return "."
        row, column = divmod(doubtful, len(columns))
        cell = cells[doubtful]
        if self.delimiter == "semicolon" and not any("." in other for other in cells):
            return ","  # which is why the file has semicolons
        raise AmbiguousError(
            f"{self.place(row, columns[column])}: {shown(cell)} may have a decimal mark or a "
            "thousands separator. Set decimal to '.' or ','.",
            "decimal",
            {mark: f"{cell} is {parse_number(cell, mark):g}" for mark in ".,"},
        )


def open_table(
    content: bytes,
    name: str,
    encoding: str | None,
    sheet: str | None,
    delimiter: str | None,
    decimal: str | None,
    one_column: bool = False,
) -> Table:
    """Split text or a workbook into trimmed cells, without empty rows, comments or footnotes."""
    delimiter = {mark: word for word, mark in DELIMITERS.items()}.get(delimiter or "", delimiter)
    check_option("delimiter", delimiter, DELIMITERS)
    check_option("decimal", decimal, ".,")
    table = Table(name, [], [], decimal=decimal)
    numbered: Iterable[tuple[int, list[str]]]
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or a locked Excel file. Save it as xlsx or CSV.")
    if content.startswith(b"PK\x03\x04"):
        from motviz.io.workbooks import read_sheet

        numbered, title = read_sheet(content, sheet)
        table.notes.append(f"Read from the sheet {shown(title)}.")
    else:
        text, codec = decode(content, encoding)
        numbered, table.delimiter, table.comment = split_text(text, delimiter, decimal, one_column)
        parted = "in one column" if table.delimiter == "none" else f"{table.delimiter}-separated"
        table.notes.append(f"Read as {codec} text, {parted}.")
        if encoding is None and not codec.startswith("utf"):
            table.notes.append("The code page is a guess. If names look wrong, set encoding.")
    for line, cells in numbered:
        row = [_trimmed(cell) for cell in cells]
        if length := extent(row):
            table.rows.append(row[:length])
            table.lines.append(line)
    if not table.rows:
        raise InputError(f"{name} is empty.")
    while len(table.rows) > 2 and _is_footnote(table.rows[-1], table.delimiter):
        table.rows.pop()
        table.notes.append(f"Row {table.lines.pop()} is a footnote, and was skipped.")
    table.offset = min(next(i for i, cell in enumerate(row) if cell) for row in table.rows)
    width = max(map(len, table.rows))
    require_at_most(
        (width - table.offset) * len(table.rows), 2 * MAX_CELLS, name, "cells, with the empty ones"
    )
    for row in table.rows:
        row[:] = row[table.offset :] + [""] * (width - len(row))
    return table


def extent(row: Sequence[str]) -> int:
    """The length of a row without its empty end."""
    length = len(row)
    while length and not row[length - 1]:
        length -= 1
    return length


def filled(row: Sequence[str]) -> int:
    return sum(map(bool, row))


def is_count(cells: Sequence[str]) -> bool:
    """Whether the cells run 0, 1, 2... or 1, 2, 3..."""
    return any(all(cell == str(i) for i, cell in enumerate(cells, start)) for start in (0, 1))


def _holds_units(row: list[str]) -> bool:
    return all(_UNIT.fullmatch(cell) for cell in row if cell)


def _is_sorted(cells: list[str]) -> bool:
    values = np.array([parse_number(cell.replace(",", "."), ".") for cell in cells], dtype=float)
    return bool((values[1:] > values[:-1]).all() or (values[1:] < values[:-1]).all())


def _is_index(cells: list[str]) -> bool:
    return is_count(cells) or all(map(is_text, cells))


def _is_dated(cell: str) -> bool:
    return bool(re.fullmatch(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}([ T][\d:.+Z-]+)?", cell))


def _is_footnote(row: list[str], delimiter: str | None) -> bool:
    if delimiter == "space":
        return row[0].endswith(":") and bool(_FOOTNOTE.match(row[0]))
    return filled(row) == 1 and bool(_FOOTNOTE.match(row[-1])) and is_text(row[-1].split()[0])


def _trimmed(cell: str) -> str:
    if cell.isascii():
        if cell.startswith('="') and cell.endswith('"'):  # how exports keep 007 from Excel
            return cell[2:-1].strip()
        return cell if isinstance(cell, Exact) else cell.strip()
    return unicodedata.normalize("NFC", cell).replace("\xa0", " ").strip().strip(_INVISIBLE).strip()
