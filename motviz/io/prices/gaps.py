"""Values that a history lacks: empty cells, codes such as -99.99, and assets that come and go."""

import re

import numpy as np
import pandas as pd

from motviz.core.arrays import Floats
from motviz.core.errors import InputError
from motviz.io.cells import is_gap, listed, shown
from motviz.io.reading import AmbiguousError
from motviz.io.tables.numbers import read_numbers
from motviz.io.tables.table import Table

MISSING = {"drop": "leave out the rows that lack a value", "keep": "it is a true number"}

_CODES = re.compile(r"-(9{2,}(\.9+)?|0\.9999+)")
_CODES_IF_FAR_OUT = re.compile(r"9{2,}(\.9+)?|-9(\.9+)?|-?([5-8])\3+(\.\3+)?|-?1e\+\d+")
FAR_OUT = 10  # times the largest other number of its column


def read_amounts(table: Table, columns: list[int], missing: str | None) -> Floats:
    """Finite numbers, with NaN for each gap and each code that stands for one."""
    values = read_numbers(table, columns, gaps=True)
    table.require(~np.isinf(values), columns, "is not finite")
    if missing == "keep":
        return values
    coded = np.column_stack([_coded(column) for column in values.T])
    if not coded.any():
        return values
    row, column = divmod(int(coded.argmax()), len(columns))
    if missing is None:
        raise AmbiguousError(
            f"{table.place(row, columns[column])}: {shown(table.rows[row][columns[column]])} looks "
            "like a code for a missing value. Set missing to 'drop', or to 'keep' if it is true.",
            "missing",
            MISSING,
        )
    codes = ", ".join(f"{code:g}" for code in np.unique(values[coded]))
    table.warn(f"Cells that hold {codes} were taken as missing: {coded.sum()}.")
    return np.where(coded, np.nan, values)


def without_gaps(
    table: Table, frame: pd.DataFrame, missing: str | None, least: int
) -> pd.DataFrame:
    """The rows with a value for every asset. If fewer than `least`, some assets give way."""
    known = frame.notna().to_numpy()
    if known.all():
        return frame
    lasting = known[:1].any(axis=0) & known[-1:].any(axis=0)
    brief = f"Only part of the history has {listed(frame.columns[~lasting])}"
    if known.all(axis=1).sum() < least and not lasting.all():
        if not lasting.any():
            raise InputError(
                f"{table.name} has too few rows with a value for every asset. {brief}. "
                "Set column to the assets to read."
            )
        advice = "which were left out. Set column to choose the assets."
        table.warn(f"{brief}, {advice}")
        return without_gaps(table, frame.loc[:, lasting], missing, least)
    complete = frame.dropna()
    if complete.empty:
        raise InputError(f"{table.name} has no row with a value for every asset.")
    if missing != "drop":
        time, asset = divmod(int(known.argmin()), frame.shape[1])
        advice = "" if lasting.all() else f" {brief}; column chooses the assets to read."
        raise AmbiguousError(
            f"{_place(table, frame, time, asset)}: the value is missing. Fill it in, or set "
            f"missing to 'drop'.{advice}",
            "missing",
            {"drop": MISSING["drop"]},
        )
    count = f"{len(frame) - len(complete)} of {len(frame)}"
    table.warn(f"Rows that lack a value were left out: {count}.")
    return complete


def _place(table: Table, frame: pd.DataFrame, time: int, asset: int) -> str:
    """The empty cell if its header is the asset's name, or else the asset and the time."""
    name = frame.columns[asset]
    if (column := table.position(name)) is not None:
        for row, cell in enumerate(table.column(column)):
            if is_gap(cell):
                return table.place(row, column)
    return f"{table.name}, {shown(name)} at {frame.index[time]}"


def _coded(column: Floats) -> np.ndarray:
    distinct = np.unique(column[~np.isnan(column)])
    ends = {value: f"{value:.15g}" for value in distinct[:4].tolist() + distinct[-3:].tolist()}
    codes = [value for value, text in ends.items() if _CODES.fullmatch(text)]
    suspects = [value for value, text in ends.items() if _CODES_IF_FAR_OUT.fullmatch(text)]
    if not (codes or suspects):
        return np.zeros(len(column), bool)
    others = np.abs(distinct[~np.isin(distinct, codes + suspects)])
    if len(others) > 1:
        # A loss of 9.9 may be true among percentages, but not among fractions.
        far = [value for value in suspects if abs(value) / FAR_OUT > others.max()]
        codes += [value for value in far if abs(value) > 50 or others.max() < 0.5]
    return np.isin(column, codes)
