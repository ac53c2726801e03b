"""A history's rows in the order of time."""

import re

import numpy as np
import pandas as pd

from motviz.core.arrays import Ints
from motviz.core.limits import require_at_most
from motviz.io.cells import is_number, is_text, shown
from motviz.io.tables.dates import is_date, read_dates
from motviz.io.tables.delimited import MAX_CELLS
from motviz.io.tables.numbers import read_numbers
from motviz.io.tables.table import Table


def row_times(
    table: Table, clock: int | None, order: str | None, date_order: str | None
) -> tuple[pd.Index, dict | None]:
    """Keys that sort the rows, and the text to show for each if it is not the key itself."""
    if clock is None:
        first = table.rows[0][0]
        if order is None and is_text(first) and re.search(r"(19|20)\d\d", first):
            table.warn(f"{shown(first)} is not read as a date. If it is the newest, set order.")
        order = order or "oldest"
        table.notes.append(f"There are no dates. The first row is taken as the {order}.")
        return pd.RangeIndex(len(table.rows))[:: -1 if order == "newest" else 1], None
    table.notes.append(f"Rows are ordered by {table.quoted(clock)}, oldest first.")
    cells = table.column(clock)
    if all(map(is_number, cells)) and not all(map(is_date, cells)):
        numbers = read_numbers(table, [clock])[:, 0]
        whole = (np.abs(numbers) < 2**53).all() and (numbers == np.round(numbers)).all()
        return pd.Index(numbers.astype(np.int64) if whole else numbers), None
    worded = all(is_text(cell) and not re.search(r"\d.*\d.*\d", cell) for cell in cells)
    if worded and not any(map(is_date, cells)):
        table.notes.append("The periods are not dates, so they are taken in the file's order.")
        return pd.RangeIndex(len(cells)), dict(enumerate(cells))
    dates, certain = read_dates(table, clock, date_order)
    index = pd.DatetimeIndex(np.array(dates, "datetime64[us]"))
    if not certain:
        table.notes.append("Day and month cannot be told apart, but the order is the same.")
    return index, None if certain else dict(zip(index, cells, strict=True))


def successive_rows(table: Table, times: pd.Index, ticker: int | None) -> Ints:
    """Pairs of a row and the row of the same asset's next period."""
    names = table.column(ticker) if ticker is not None else [""] * len(times)
    assets = pd.factorize(np.array(names, dtype=object))[0]
    order = np.lexsort((times.to_numpy(), assets))
    return np.c_[order[:-1], order[1:]][np.diff(assets[order]) == 0]


def one_row_a_time(
    table: Table, clock: int, ticker: int | None, frame: pd.DataFrame
) -> pd.DataFrame:
    """Sort by time. A long table, with a column of tickers, becomes one column an asset."""
    assets = table.column(ticker) if ticker is not None else [""] * len(frame)
    keys = pd.MultiIndex.from_arrays([frame.index, assets])
    copies = keys.duplicated()
    if copies.any():
        copies = pd.DataFrame(np.c_[keys.factorize()[0], frame.to_numpy()]).duplicated().to_numpy()
    table.require(~keys.duplicated() | copies, [clock], "is repeated, with other values")
    if copies.any():
        table.warn(f"Rows that repeat an earlier one were skipped: {copies.sum()}.")
    if ticker is None:
        return frame[~copies].sort_index()
    require_at_most(len(set(assets)) * frame.index.nunique(), MAX_CELLS, table.name, "cells")
    wide = frame.iloc[:, 0].set_axis(keys)[~copies].unstack()
    return wide[list(dict.fromkeys(assets))].sort_index()
