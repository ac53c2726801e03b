"""A history's header, which may span two rows or run down the first column."""

import re

from motviz.core.limits import require_at_most
from motviz.io.cells import is_gap, is_number, is_text, key
from motviz.io.prices.fields import Heading, field_of, parse_heading
from motviz.io.tables.dates import is_date
from motviz.io.tables.headers import MAX_TITLE_ROWS, find_header
from motviz.io.tables.table import Table, extent, filled, holds_units

MAX_ASSETS = 10_000
_TICKER_ROWS = ("ticker", "tickers", "symbol", "symbols", "code")


def find_headings(table: Table, header: str | None) -> list[Heading]:
    """Set the table's header, and return what it says of each column."""
    stacked = _join_header_rows(table) if header != "no" else []
    if not stacked:
        if _time_runs_across(table):
            require_at_most(len(table.rows), MAX_ASSETS, table.name, "assets")
            table.turn()
        find_header(table, header)
    table.drop_totals()
    return stacked[: table.width] or [parse_heading(title) for title in table.names]


def _time_runs_across(table: Table) -> bool:
    across, corner = table.rows[0][1:], table.rows[-1][0]
    years = all(re.fullmatch(r"(19|20)\d\d", cell) for cell in across)
    years = years and is_text(corner) and not is_date(corner)
    lone = len(table.rows) == 1 and any(map(is_number, across))
    return len(across) > 1 and (lone or years or all(map(is_date, across)))


def _join_header_rows(table: Table) -> list[Heading]:
    """Make one header of a row of assets and a row of fields, if the table has both."""
    top = table.rows[:MAX_TITLE_ROWS]
    dated = (i for i, row in enumerate(top) if any(map(is_date, row[:2])) and _has_numbers(row))
    start = next(dated, None) or next((i for i, row in enumerate(top) if _has_numbers(row)), 0)
    if start < 2:
        return []
    first = next((c for c, cell in enumerate(top[start][:2]) if is_date(cell)), 0) + 1
    # pandas gives the name of the dates a row of its own.
    end = start - (start > 2 and extent(top[start - 1]) <= first)
    upper, lower = top[end - 2][first:], top[end - 1][first:]
    width = extent(lower)
    if all(map(is_gap, lower)) or not upper[0] or extent(upper) > width or holds_units(lower):
        return []
    if any(_holds_data(row, first) for row in top[end - 1 : start]):
        return []
    merged = upper[:width]
    for column in range(1, width):  # a merged cell has its text in the first column only
        merged[column] = merged[column] or merged[column - 1]
    lower = lower[:width]
    known_above, known_below = (sum(bool(field_of(c)) for c in row) for row in (merged, lower))
    repeats = len(set(lower)) < width == len(set(zip(merged, lower, strict=True)))
    names_assets = filled(upper) == width > 1 or key(top[end - 2][0]) in _TICKER_ROWS
    if not (repeats or known_above == width or (names_assets and 2 * known_below > width)):
        return []
    assets, fields = (lower, merged) if known_above > known_below else (merged, lower)
    titles = [f"{asset} {field}".strip() for asset, field in zip(assets, fields, strict=True)]
    corner = [
        next((row[c] for row in top[end - 2 : start][::-1] if row[c]), "") for c in range(first)
    ]
    second = table.lines[end - 1]
    table.rows[end - 2] = [*corner, *titles, *[""] * (table.width - first - width)]
    table.keep([*range(end - 1), *range(start, len(table.rows))])
    table.start_at(end - 2, True)
    table.notes.append(f"It continues in row {second}.")
    headings = [Heading(title, "") for title in table.names]
    for column, (asset, name) in enumerate(zip(assets, fields, strict=True), first):
        if field := field_of(name):
            headings[column] = Heading(asset, field)
    return headings


def _holds_data(row: list[str], first: int) -> bool:
    """Tickers may be numbers too, as 7203 is. `first` is the first column after the dates."""
    numbers = list(filter(is_number, row[first:]))
    tickers = key(row[0]) in ("", *_TICKER_ROWS) and all(map(str.isdecimal, numbers))
    return any(re.search(r"\d", cell) for cell in row[:first]) or (bool(numbers) and not tickers)


def _has_numbers(row: list[str]) -> bool:
    return any(map(is_number, row))
