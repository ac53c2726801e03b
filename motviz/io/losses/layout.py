"""Which columns of a table of losses hold the amounts, their names and their times."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from motviz.core.limits import require_at_most
from motviz.io.cells import is_number, is_text, key, mentions, shown
from motviz.io.prices import wanted_names
from motviz.io.prices.headings import MAX_ASSETS, find_headings
from motviz.io.prices.layout import drop_empty_rows, drop_stray_rows, is_time, time_column
from motviz.io.reading import AmbiguousError, ask
from motviz.io.tables.dates import is_date
from motviz.io.tables.headers import column_question, find_header
from motviz.io.tables.table import Table, is_count

LAYOUTS = {"columns": "each column is a loss", "rows": "each row is a loss"}
MOST_CHANCE_COUNT = 10  # rows in which true losses may happen to run 1, 2, 3...

_LABELS = re.compile(
    r"(scenario|simulation|sim|trial|run|draw|sample|observation|iteration|path|index|event)"
    r"|.+ (id|no|nr|number|year)"
)
_NAMES = ("name", "risk", "line", "lob", "category", "type", "class", "peril", "unit", "desk",
          "asset", "ticker", "position", "variable", "series", "segment", "sparte")  # fmt: skip
_AMOUNTS = re.compile(
    r"((gross|net|total|paid|claim|loss) )?(amount|loss|value|severity|claim|cost|paid|incurred"
    r"|pnl|p l|betrag|schaden|verlust|montant)( amount)?( (in )?(usd|eur|gbp|chf|jpy|k|m))*"
)
_CHANCES = re.compile(r"probability|probabilities|prob|weights?|frequency|freq|likelihood")
_SUMMARIES = re.compile(
    r"total|sum|mean|average|avg|median|std( dev)?|stdev|sd|min(imum)?|max(imum)?|count|mittelwert"
)


class Columns(NamedTuple):
    """`names` is the column that tells each row's loss, in a long table."""

    amounts: list[int]
    clock: int | None
    names: int | None


def find_columns(
    table: Table,
    header: str | None,
    layout: str | None,
    by: str | None,
    column: str | Sequence[str] | None,
    zeros: bool,
) -> Columns:
    """Set the table's header, and keep only its rows of data. With `zeros`, empty ones stay."""
    _find_header(table, header, layout)
    require_at_most(table.width, MAX_ASSETS, table.name, "columns")
    chosen = list(dict.fromkeys(map(table.find, wanted_names(table, column))))
    _drop_summaries(table)
    clock = _clock(table, chosen)
    if clock is not None:
        drop_stray_rows(table, clock)
    table.require_headed()
    names = None if by in (None, "none") else table.find(str(by))
    others = table.others(clock, names)
    amounts = chosen or [c for c in others if _holds_amounts(table, c)]
    amounts = amounts or table.data_columns(others)
    if by is None:
        names = _names_column(table, [c for c in others if c not in amounts], amounts)
    chances = table.headed(_CHANCES, amounts)
    if chances and not chosen and len(chances) < len(amounts):
        doubt = f"has {table.quoted(chances[0])}, but rows count as equally likely"
        raise column_question(table, doubt, (c for c in amounts if c not in chances))
    if names is not None and len(amounts) > 1:
        raise column_question(table, "has several numbers for each loss", amounts)
    if clock is None and names is None and 0 not in amounts and _is_label(table, 0):
        clock = 0
    if not chosen:
        table.leave_out(c for c in others if c not in (*amounts, clock, names))
    if not zeros and len(table.rows) > len(drop_empty_rows(table, amounts)):
        table.warn(f"{table.notes.pop()} If they mean no loss, set missing to 'zero'.")
    return Columns(amounts, clock, names)


def _find_header(table: Table, header: str | None, layout: str | None) -> None:
    if layout == "rows":
        table.turn()
        table.notes[-1] = "Each row is a loss."
    if layout:
        find_header(table, header)
        table.drop_totals()
        return
    find_headings(table, header)
    named = all(is_text(cell) and not is_date(cell) for cell in table.column(0))
    if table.header is None and named and table.width > max(len(table.rows), 2):
        doubt = f"the losses may be its {len(table.rows)} rows or its {table.width - 1} columns"
        raise ask(f"{table.name}: {doubt}", "layout", dict(reversed(LAYOUTS.items())))


def _drop_summaries(table: Table) -> None:
    while len(table.rows) > 1 and _SUMMARIES.fullmatch(key(label := table.rows[-1][0])):
        table.warn(f"Row {table.lines[-1]} ({shown(label)}) sums up the others, and was skipped.")
        table.keep(range(len(table.rows) - 1))


def _clock(table: Table, chosen: list[int]) -> int | None:
    """The column of dates or of the rows' numbers."""
    clock = time_column(table)
    if clock is None or clock in chosen:
        return None
    cells, title = table.column(clock), table.quoted(clock)
    if _is_label(table, clock) or any(map(is_date, cells[:20])):
        return clock
    if is_count(cells) and len(cells) <= MOST_CHANCE_COUNT:
        if [row[1] for row in table.rows] != cells:
            table.warn(f"{title} was read as a loss. If it numbers the rows, head it 'row'.")
        return None
    table.warn(f"{title} was taken to label the rows. If it is a loss, list it in column.")
    return clock


def _is_label(table: Table, column: int) -> bool:
    title = table.names[column]
    if is_time(table, column) or _LABELS.fullmatch(key(title)):
        return table.width > 1
    return column == 0 and table.header is not None and not title


def _holds_amounts(table: Table, column: int) -> bool:
    """A few words among numbers are mistakes, which get an error with their place."""
    cells = table.column(column)
    if _is_label(table, column) or not any(map(is_number, cells)):
        return False
    return sum(map(is_number, cells[:100])) >= sum(map(is_text, cells[:100])) or column > 0


def _names_column(table: Table, unused: list[int], amounts: list[int]) -> int | None:
    if len(amounts) > 1 and table.headed(_AMOUNTS, amounts) != amounts:
        return None
    repeating = []
    for column in unused:
        cells = set(table.column(column))
        worded = not any(map(is_date, cells)) and not all(map(is_number, cells - {""}))
        if worded and len(cells - {""}) > 1 and len(cells) < len(table.rows):
            repeating.append(column)
    repeating = [c for c in repeating if mentions(table.names[c], _NAMES)] or repeating
    if len(repeating) > 1:
        choices = {table.label(c): f"a loss for each {table.label(c)}" for c in repeating}
        raise AmbiguousError(
            f"{table.name} has several columns that may name the losses. Set by to one of them.",
            "by",
            choices | {"none": "all rows are one loss"},
        )
    return repeating[0] if repeating else None
