"""Gross returns from a history of prices or of returns."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from motviz.core.errors import InputError
from motviz.core.limits import require_at_most
from motviz.io.account import offer
from motviz.io.cells import check_option, listed, shown
from motviz.io.prices.assets import LAYOUTS, choose_assets, requested
from motviz.io.prices.gaps import MISSING, read_amounts, without_gaps
from motviz.io.prices.headings import MAX_ASSETS, find_headings
from motviz.io.prices.kinds import KINDS, guess_kind, interest, prices_or_gross
from motviz.io.prices.layout import drop_empty_rows, key_columns, number_columns
from motviz.io.prices.times import one_row_a_time, row_times, successive_rows
from motviz.io.reading import PREVIEW_ROWS, Reading, value_of
from motviz.io.source import Source, load_bytes
from motviz.io.tables.dates import DATE_ORDERS
from motviz.io.tables.headers import column_question
from motviz.io.tables.opening import open_table
from motviz.io.tables.roles import GROUPS, TIMES, UNUSED, VALUES, Roles, StatedRoles
from motviz.io.tables.table import Table

ROLES = {VALUES: "prices or returns", TIMES: "times", GROUPS: "names each row's asset"}


def returns_reading(
    source: Source,
    *,
    name: str | None = None,
    encoding: str | None = None,
    kind: str | None = None,
    column: str | Sequence[str] | None = None,
    layout: str | None = None,
    order: str | None = None,
    date_order: str | None = None,
    missing: str | None = None,
    header: str | None = None,
    sheet: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    roles: StatedRoles = None,
    totals: str | None = None,
) -> Reading[pd.DataFrame]:
    r"""Gross returns, such as 1.05 for +5%, from a table of prices or returns.

    Args:
        source: A path, bytes or an open file.
        name: The file's name in messages, if the source is bytes or a stream.
        encoding: A Python codec, such as "cp1251". By default it is detected.
        kind: "prices", "returns" (0.05), "gross" (1.05), "percent" (5), "log" or "yields".
        column: The heading, the asset or the field (such as "Open") to read. Give several as a
            list, or as "USD,JPY".
        layout: "assets" if each column is an asset, or "quotes" if the columns are one asset's
            open, high, low and close.
        order: "oldest" or "newest": which comes first in a file without dates.
        date_order: "dmy", "mdy" or "ymd", for dates such as 01/02/03.
        missing: "drop" leaves out the rows in which some asset has no value. "keep" reads a code
            such as -99.99 as a number.
        header: "yes" or "no": whether the first row holds names.
        sheet: Which of a workbook's sheets to read.
        delimiter: "comma", "semicolon", "tab", "bar", "space" or "none". By default it is detected.
        decimal: The decimal mark, "." or ",". Set it if the file does not show whether 1.234 is
            about one or about a thousand.
        roles: The roles of some columns, as in "Day=times,Volume=unused". A role is "values",
            "times", "groups" (the assets' names in a long table) or "unused".
        totals: "keep" reads a row even if it is the sum of others.

    Returns:
        A DataFrame with a column for each asset and a row for each period, oldest first.

    Example:
        >>> import motviz as mv
        >>> prices = b"date,oil\n2024-01-31,80\n2024-02-29,100\n2024-03-31,75\n"
        >>> mv.read_returns(prices, kind="prices")["oil"].tolist()
        [1.25, 0.75]
    """
    check_option("kind", kind, KINDS)
    offer("kind", is_kind=True)
    check_option("order", order, ("oldest", "newest"))
    check_option("date_order", date_order, DATE_ORDERS)
    check_option("missing", missing, MISSING)
    check_option("layout", layout, LAYOUTS)
    table = open_table(*load_bytes(source, name), encoding, sheet, delimiter, decimal, True)
    require_at_most(table.width, MAX_ASSETS, table.name, "columns")
    headings = find_headings(table, header)
    found = Roles(table, ROLES, roles)
    clock, ticker = key_columns(found)
    wanted = wanted_names(table, column)
    assets = requested(table, headings, wanted)
    candidates = list(assets) or found.skip_total_columns(number_columns(found))
    found.skip_total_rows(candidates, clock, totals)
    found.give(candidates, VALUES)
    drop_empty_rows(table, candidates)
    times, labels = row_times(table, clock, order, date_order)
    if assets:
        wanted = []
    else:
        successive = successive_rows(table, times, ticker)
        guessed = [c for c in candidates if c not in found.stated]
        assets = (
            choose_assets(table, headings, guessed, successive, layout, kind) if guessed else {}
        )
        assets = dict(
            sorted((assets | {c: table.label(c) for c in candidates if c not in guessed}).items())
        )
        if ticker is None and wanted:
            assets = {list(assets)[i]: name for i, name in _picked(table, assets.values(), wanted)}
        else:
            read = f"Read {table.quoted(*assets)}. "
            unused = [c for c in table.others(clock, ticker, *assets) if found[c] != UNUSED]
            table.leave_out(unused, read if len(assets) < len(candidates) else "")
        times = times[drop_empty_rows(table, list(assets))]
    columns = list(assets)
    found.give(table.others(clock, ticker, *columns), UNUSED)
    if ticker is not None and len(columns) > 1:
        raise column_question(table, "has several numbers for each asset and date", columns)
    values = read_amounts(table, columns, missing)
    names = [] if ticker is None else list(dict.fromkeys(table.column(ticker)))
    kind = kind or guess_kind(table, columns, values, successive_rows(table, times, ticker), names)
    offer("kind", in_effect=kind)
    table.notes.append(f"The numbers are {KINDS[kind]}.")
    values = prices_or_gross(table, columns, values, kind)
    titles = [str(name) for name in assets.values()]
    if len(set(titles)) < len(titles):
        titles = [f"{title} ({number})" for number, title in enumerate(titles, 1)]
    frame = pd.DataFrame(values, times, titles)
    frame = frame.sort_index() if clock is None else one_row_a_time(table, clock, ticker, frame)
    if ticker is not None and wanted:
        frame = frame.iloc[:, [i for i, _ in _picked(table, names, wanted)]].dropna(how="all")
    levels = kind in ("prices", "yields")
    frame = without_gaps(table, frame, missing, least=1 + levels)
    if levels and len(frame) < 2:
        raise InputError(f"{table.name} needs at least two {kind} to give a return.")
    if kind == "prices":
        frame = (frame / frame.shift()).iloc[1:]
    elif kind == "yields":
        frame = interest(table, frame, dated=not labels)
    if not np.isfinite(frame.to_numpy()).all():
        raise InputError(f"{table.name} gives a return too large to hold. Check its kind.")
    if clock is None:
        frame = frame.reset_index(drop=True)
    elif labels:
        frame.index = pd.Index([labels[time] for time in frame.index])
    table.notes.append(f"Assets: {listed(frame.columns, 12)}.")
    return Reading(frame, tuple(table.notes), frame.head(PREVIEW_ROWS))


read_returns = value_of(returns_reading, "read_returns")


def wanted_names(table: Table, column: str | Sequence[str] | None) -> list[str]:
    """A flag lists several names with commas."""
    if isinstance(column, str) and table.position(column) is None:
        return [name.strip() for name in column.split(",") if name.strip()]
    if isinstance(column, str) or not isinstance(column, Iterable):
        return [str(column)] if column else []
    return [str(name) for name in column]


def _picked(table: Table, names: Iterable[str], wanted: list[str]) -> list[tuple[int, str]]:
    """The place and the name of each wanted asset."""
    known = {name.casefold(): (place, name) for place, name in enumerate(names)}
    for name in wanted:
        if name.casefold() not in known:
            table.find(name)
            raise InputError(f"column mixes assets with the header {shown(name)}. Name one sort.")
    return [known[name] for name in dict.fromkeys(map(str.casefold, wanted))]
