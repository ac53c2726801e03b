"""Gross returns from a history of prices or of returns."""

import re

import numpy as np
import pandas as pd

from motviz.core.arrays import Floats
from motviz.core.errors import InputError
from motviz.core.limits import require_at_most
from motviz.io.cells import (
    check_option,
    in_percent,
    is_gap,
    is_number,
    is_text,
    key,
    mentions,
    shown,
)
from motviz.io.dates import DATE_ORDERS, is_date, read_dates
from motviz.io.delimited import MAX_CELLS
from motviz.io.reading import AmbiguousError, Reading
from motviz.io.source import Source, load_bytes
from motviz.io.tables import PREVIEW_ROWS, Table, is_count, open_table

MAX_ASSETS = 10_000
KINDS = {
    "prices": "prices, such as 101.5",
    "returns": "returns, such as 0.05 or 5% for a gain of 5%",
    "gross": "gross returns, such as 1.05 for a gain of 5%",
    "percent": "returns in percent, such as 5 for a gain of 5%",
    "log": "logarithms of gross returns",
}

_TIMES = re.compile(
    r"(\w+ )?(date|dates|datum|fecha|datetime|timestamp)( .*)?|time|year|yr|jahr|annee|month|monat"
    r"|day|tag|week|quarter|period|periode|t|step|unnamed 0|no|nr|row|id|obs"
)
_RETURNS = ("return", "returns", "ret", "change", "chg", "rendite", "rendement", "gain")
_PRICES = ("price", "prices", "close", "nav", "kurs", "preis", "prix", "precio", "cours", "index")
_CLOSES = (
    "adj close",
    "adjusted close",
    "adjclose",
    "close",
    "close last",
    "close price",
    "closing price",
    "last",
    "price",
    "schluss",
    "schlusskurs",
)
_QUOTES = ("open", "high", "low", "volume", "vol", "eroffnung", "hoch", "tief", "volumen")
_TICKERS = ("ticker", "symbol", "asset", "name", "stock", "fund", "security", "isin")


def returns_reading(
    source: Source,
    *,
    name: str | None = None,
    encoding: str | None = None,
    kind: str | None = None,
    column: str | None = None,
    order: str | None = None,
    date_order: str | None = None,
    missing: str | None = None,
    header: str | None = None,
    sheet: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> Reading[pd.DataFrame]:
    """`read_returns`, with an account of how the file was understood."""
    check_option("kind", kind, KINDS)
    check_option("order", order, ("oldest", "newest"))
    check_option("date_order", date_order, DATE_ORDERS)
    check_option("missing", missing, ("drop",))
    table = open_table(*load_bytes(source, name), encoding, sheet, delimiter, decimal, True)
    require_at_most(table.width, MAX_ASSETS, table.name, "columns")
    tickers = _find_header(table, header)
    table.require_headed(range(table.width))
    clock = _time_column(table)
    columns = [table.find(column)] if column else _asset_columns(table, clock)
    _drop_empty_rows(table, columns)
    values = table.numbers(columns, gaps=True)
    table.require(~np.isinf(values), columns, "is not finite")
    kind = kind or _kind(table, columns, values)
    table.notes.append(f"The numbers are {KINDS[kind]}.")
    values = _checked(table, columns, values, kind)
    titles = [tickers.get(c) or str(table.label(c)) for c in columns]
    frame = pd.DataFrame(values, columns=_distinct(titles))
    labels = None
    if clock is not None:
        frame.index, labels = _times(table, clock, date_order)
        frame = _one_row_a_time(table, clock, frame)
        table.notes.append(f"Rows are ordered by {shown(table.label(clock))}, oldest first.")
    else:
        frame = frame[::-1].reset_index(drop=True) if order == "newest" else frame
        table.notes.append(
            f"There are no dates. The first row is taken as the {order or 'oldest'}."
        )
    frame = _without_gaps(table, columns, values, frame, missing)
    if kind == "prices":
        if len(frame) < 2:
            raise InputError(f"{table.name} needs at least two prices to give a return.")
        frame = (frame / frame.shift()).iloc[1:]
    if not np.isfinite(frame.to_numpy()).all():
        raise InputError(f"{table.name} gives a return too large to hold. Check its kind.")
    if clock is None:
        frame = frame.reset_index(drop=True)
    elif labels:
        frame.index = pd.Index([labels[time] for time in frame.index])
    return Reading(frame, tuple(table.notes), frame.head(PREVIEW_ROWS))


def read_returns(
    source: Source,
    *,
    name: str | None = None,
    encoding: str | None = None,
    kind: str | None = None,
    column: str | None = None,
    order: str | None = None,
    date_order: str | None = None,
    missing: str | None = None,
    header: str | None = None,
    sheet: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Gross returns, oldest first, one column an asset, from a table of prices or returns.

    Args:
        source: A path, bytes or an open file.
        kind: "prices", "returns" (0.05), "gross" (1.05), "percent" (5) or "log".
        column: The one column to read.
        order: "oldest" or "newest": which comes first in a file without dates.
        date_order: "dmy", "mdy" or "ymd", for dates such as 01/02/03.
        missing: "drop" leaves out the rows in which some asset has no value.

    The other arguments are those of every table reader; see docs/reading.md.
    """
    return returns_reading(**locals()).value


def _find_header(table: Table, header: str | None) -> dict[int, str]:
    """Also return each column's ticker, which yfinance writes in a second header row."""
    if [key(row[0]) for row in table.rows[:2]] == ["price", "ticker"] and len(table.rows) > 3:
        tickers = dict(enumerate(table.rows[1]))
        table.keep([0, *range(2 + (not any(table.rows[2][1:])), len(table.rows))])
        table.rows[0][0] = "date"
        table.start_at(0, True)
        return tickers
    across = table.rows[0][1:]
    years = all(re.fullmatch(r"(19|20)\d\d", cell) for cell in across) and is_text(
        table.rows[-1][0]
    )
    years = years and not is_date(table.rows[-1][0])
    if len(across) > 1 and (len(table.rows) == 1 or years or all(map(is_date, across))):
        require_at_most(len(table.rows), MAX_ASSETS, table.name, "assets")
        table.turn()
    table.find_header(header)
    table.drop_totals()
    return {}


def _is_time(table: Table, column: int) -> bool:
    title = table.names[column]
    ticker = title in ("T", "DAY", "ID", "NO") and not all(map(str.isdecimal, table.column(column)))
    return bool(_TIMES.fullmatch(key(title))) and not ticker


def _time_column(table: Table) -> int | None:
    top = table.rows[:20]
    for column in range(table.width):
        if 2 * sum(is_date(row[column]) for row in top) > len(top):
            return column
    if table.width == 1:
        return None
    named = [c for c in range(table.width) if _is_time(table, c)]
    if len(named) > 1 and {key(table.names[c]) for c in named[:2]} == {"year", "month"}:
        year, month = sorted(named[:2], key=lambda c: key(table.names[c]), reverse=True)
        for row in table.rows:
            row[year], row[month] = f"{row[year]}-{row[month]}", ""
        return year
    if named and any(table.column(named[0])):
        return named[0]
    cells = table.column(0)
    years = all(re.fullmatch(r"(18|19|20)\d\d", cell) for cell in cells)
    dated = years and set(np.diff([int(cell) for cell in cells])) in ({1}, {-1})
    if table.header is None and all(re.fullmatch(r"[34]\d{4}", cell) for cell in cells):
        steps = np.diff([int(cell) for cell in cells])  # a spreadsheet's day numbers
        dated = len(steps) > 1 and any(((s > 0) & (s <= 31)).all() for s in (steps, -steps))
    unnamed = table.header is not None and not table.header[0] and all(map(is_number, cells))
    return 0 if dated or unnamed or (len(cells) > 2 and is_count(cells)) else None


def _asset_columns(table: Table, clock: int | None) -> list[int]:
    keys = [key(title) for title in table.names]
    columns = [
        c
        for c in range(table.width)
        if c != clock
        and not (table.width > 1 and _is_time(table, c))
        and any(is_number(row[c]) for row in table.rows)
        and (table.names[c] or c or clock is None)
    ]
    closes = next(([c for c in columns if keys[c] == k] for k in _CLOSES if k in keys), [])
    extras = [c for c in columns if mentions(keys[c], (*_QUOTES, *_RETURNS)) or keys[c] in _CLOSES]
    if closes and len(extras) > len(closes):
        columns = closes
    elif plain := [c for c in columns if not mentions(keys[c], ("volume",))]:
        columns = plain
    if not columns:
        raise InputError(f"{table.name} has no column of prices or returns.")
    returns = {c for c in columns if mentions(keys[c], _RETURNS)}
    if returns and any(mentions(keys[c], _PRICES) for c in columns if c not in returns):
        raise AmbiguousError(
            f"{table.name} has both prices and returns. Set column to the one to read.",
            "column",
            {table.label(c): "returns" if c in returns else "prices" for c in columns},
        )
    if skipped := sorted(set(range(table.width)) - {clock, *columns}):
        table.notes.append(f"Not used: {', '.join(shown(table.label(c)) for c in skipped[:20])}.")
    return columns


def _drop_empty_rows(table: Table, columns: list[int]) -> None:
    kept = [i for i, row in enumerate(table.rows) if not all(is_gap(row[c]) for c in columns)]
    if skipped := len(table.rows) - len(kept):
        line = table.lines[min(set(range(len(table.rows))) - set(kept))]
        table.notes.append(f"Rows without any value were skipped: {skipped}, from row {line} on.")
        table.keep(kept)


def _kind(table: Table, columns: list[int], values: Floats) -> str:
    titles = [table.names[c] for c in columns]
    known = values[~np.isnan(values)]
    low, middle, high = known.min(), np.sort(np.abs(known))[len(known) // 2], known.max()
    said_returns = any(mentions(t, _RETURNS) and not mentions(t, ("index",)) for t in titles)
    if all(mentions(title, ("log", "ln", "logret")) for title in titles) and middle < 0.5:
        return "log"
    if all(mentions(title, ("gross",)) for title in titles) and 0.5 < middle < 2:
        return "gross"
    signed = [any("%" in row[c] for row in table.rows) for c in columns]
    if all(signed) and not (low > 0.5 and 0.8 < middle < 1.25):
        return "returns"
    if any(signed) and not all(signed):
        raise AmbiguousError(
            f"{table.name} has percentages in only some columns. Set column to the one to read.",
            "column",
            {
                table.label(c): "percentages" if s else "numbers"
                for c, s in zip(columns, signed, strict=True)
            },
        )
    if not any(signed) and all(map(in_percent, titles)) and middle < 50:
        return "percent"
    if not said_returns and not any(signed):
        if any(mentions(title, _PRICES) for title in titles) and (low > 0 or middle > 0.25):
            return "prices"
        if middle > 2 and (known <= 0).mean() < 0.15 and not _jumps(values):
            return "prices"
    small = low > -1 and high < 2 and middle < (0.25 if said_returns else 0.15)
    if small and (low < 0 or said_returns) and not in_percent(table.title):
        return "returns"
    if said_returns and low > 0.25 and 0.8 < middle < 1.25 and high < 2:
        return "gross"
    choices = ["percent", "log"] + ["returns"] * bool(low >= -1) if low < 0 else list(KINDS)
    raise AmbiguousError(
        f"{table.place(0, columns[0])}: numbers from {low:g} to {high:g} can be read in several "
        f"ways. Set kind to one of {', '.join(map(repr, choices))}.",
        "kind",
        {choice: KINDS[choice] for choice in choices},
    )


def _jumps(values: Floats) -> bool:
    """Whether the usual step is too large for a price."""
    steps = np.abs(np.diff(values, axis=0)) > 0.5 * np.abs(values[1:])
    return bool(steps.size) and steps.mean() > 0.4


def _checked(table: Table, columns: list[int], values: Floats, kind: str) -> Floats:
    """Prices as they are, and any other kind as gross returns."""
    if kind == "prices":
        table.require(~(values <= 0), columns, "is not a positive price")
        return values
    if kind == "log":
        table.require(~(values > 700), columns, "is too large for a logarithm")
        return np.exp(values)
    if kind == "percent":
        bare = np.array([["%" not in row[c] for c in columns] for row in table.rows])
        values = np.where(bare, values / 100, values)
    gross = values if kind == "gross" else 1 + values
    table.require(~(gross < 0), columns, "is a loss of more than everything")
    return gross


def _times(table: Table, clock: int, date_order: str | None) -> tuple[pd.Index, dict | None]:
    """Keys that sort the rows, and the text to show for each if it is not the key itself."""
    cells = table.column(clock)
    if all(map(is_number, cells)) and not all(map(is_date, cells)):
        numbers = table.numbers([clock])[:, 0]
        whole = (np.abs(numbers) < 2**53).all() and (numbers == np.round(numbers)).all()
        return pd.Index(numbers.astype(np.int64) if whole else numbers), None
    if all(is_text(cell) and not re.search(r"\d.*\d.*\d", cell) for cell in cells) and not any(
        map(is_date, cells)
    ):
        table.notes.append("The periods are not dates, so they are taken in the file's order.")
        return pd.RangeIndex(len(cells)), dict(enumerate(cells))
    dates, certain = read_dates(table, clock, date_order)
    index = pd.DatetimeIndex(np.array(dates, "datetime64[us]"))
    if not certain:
        table.notes.append("Day and month cannot be told apart, but the order is the same.")
    return index, None if certain else dict(zip(index, cells, strict=True))


def _one_row_a_time(table: Table, clock: int, frame: pd.DataFrame) -> pd.DataFrame:
    """Sort by time. A long table, with a column of tickers, becomes one column an asset."""
    named = [c for c, title in enumerate(table.names) if key(title) in _TICKERS]
    named = [
        c for c in named if all(map(is_text, table.column(c))) and len(set(table.column(c))) > 1
    ]
    long = bool(named) and frame.shape[1] == 1
    assets = table.column(named[0]) if long else [""] * len(frame)
    keys = pd.MultiIndex.from_arrays([frame.index, assets])
    copies = (
        frame.set_axis(keys)
        .reset_index(allow_duplicates=True)
        .set_axis(range(frame.shape[1] + 2), axis=1)
        .duplicated()
        .to_numpy()
    )
    table.require(~keys.duplicated() | copies, [clock], "is repeated, with other values")
    if copies.any():
        table.notes.append(f"Rows that repeat an earlier one were skipped: {copies.sum()}.")
    if not long:
        return frame[~copies].sort_index()
    require_at_most(len(set(assets)) * frame.index.nunique(), MAX_CELLS, table.name, "cells")
    wide = frame.iloc[:, 0].set_axis(keys)[~copies].unstack()
    return wide[list(dict.fromkeys(assets))].sort_index()


def _without_gaps(
    table: Table, columns: list[int], values: Floats, frame: pd.DataFrame, missing: str | None
) -> pd.DataFrame:
    complete = frame.dropna()
    if len(complete) == len(frame):
        return frame
    if complete.empty:
        raise InputError(f"{table.name} has no row with a value for every asset.")
    if missing is None:
        row, column = divmod(int(np.isnan(values).argmax()), len(columns))
        time, asset = divmod(int(frame.isna().to_numpy().argmax()), frame.shape[1])
        absent = f"{table.name}, {shown(frame.columns[asset])} at {frame.index[time]}"
        raise AmbiguousError(
            f"{table.place(row, columns[column]) if np.isnan(values).any() else absent}: the value "
            "is missing. Fill it in, or set missing to 'drop'.",
            "missing",
            {"drop": "leave out the rows that lack a value"},
        )
    table.notes.append(f"Rows that lack a value were left out: {len(frame) - len(complete)}.")
    return complete


def _distinct(titles: list[str]) -> list[str]:
    if len(set(titles)) == len(titles):
        return titles
    return [f"{title} ({number})" for number, title in enumerate(titles, 1)]
