"""Where the first table of a file ends, if another stands under it."""

import re

from motviz.io.cells import is_number, is_text
from motviz.io.tables.table import Table, filled

_PERIOD = re.compile(r"\d{4}.*|\d+[-/.]\d+[-/.]\d+")


def drop_later_tables(table: Table, start: int) -> None:
    """Keep the table whose numbers begin in row `start`."""
    rows = table.rows
    words_from = None
    for index in range(start + 1, len(rows)):
        if _is_words(rows[index]):
            words_from = words_from or index
            continue
        if words_from and _begins_a_table(table, start, words_from, index):
            keep_first_table(table, words_from)
            return
        words_from = None


def keep_first_table(table: Table, end: int) -> None:
    """Drop the rows from `end` on, and say so."""
    table.warn(f"Another table begins in row {table.lines[end]}. Only the first one was read.")
    table.keep(range(end))


def _is_words(row: list[str]) -> bool:
    if _PERIOD.fullmatch(row[0]) or any(map(is_number, reversed(row))):
        return False
    return any(map(is_text, row))


def _begins_a_table(table: Table, start: int, words_from: int, numbers_from: int) -> bool:
    """Whether these rows of words are a title and a header, and not damaged rows of data."""
    rows = table.rows
    header, own = rows[numbers_from - 1], rows[start - 1] if start else None
    titled = numbers_from - words_from > 1 and filled(rows[words_from]) < filled(header)
    if header == own:
        return numbers_from - words_from > 1 or _starts_anew(rows[start], rows[numbers_from])
    names = [cell for cell in header if is_text(cell)]
    if len(set(names)) < len(names) or (own and len(names) < min(2, filled(own))):
        return False
    apart = table.lines[words_from] > table.lines[words_from - 1] + 1
    return apart or titled or bool(own and len(names) > 1 and header[0] == own[0])


def _starts_anew(first: list[str], later: list[str]) -> bool:
    """Under a repeated header: whether the periods start again, or are of another length."""
    if not (_PERIOD.fullmatch(first[0]) and _PERIOD.fullmatch(later[0])):
        return False
    if first[0] == later[0]:
        return first != later and list(filter(is_text, first)) == list(filter(is_text, later))
    lengths = {len(cell) for cell in (first[0], later[0]) if re.fullmatch(r"(19|20)\d+", cell)}
    return len(lengths) == 2 and lengths <= {4, 6, 8}
