"""Results as DataFrames, and DataFrames as CSV that a spreadsheet can open safely."""

import os
from collections.abc import Iterable
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from motviz.core import InputError, Progress, Result, Snapshot, SparsePlan, TooLargeError
from motviz.io.atomic import replacing

SAMPLES = 10_000


def plan_frame(result: Result | Snapshot, samples: int = SAMPLES, seed: int = 0) -> pd.DataFrame:
    """One row a tuple: `atom_0`, `atom_1`, ... and `weight`.

    A dense plan cannot be listed. Its rows are `samples` draws, and have no `weight` column.
    """
    require_listable(result)
    plan = result.plan
    if isinstance(plan, SparsePlan):
        return pd.DataFrame(plan.tuples).add_prefix("atom_").assign(weight=plan.weights)
    return pd.DataFrame(plan.sample(samples, seed)).add_prefix("atom_")


def trace_frame(result: Result | Iterable[Progress]) -> pd.DataFrame:
    """One row a progress record."""
    _require_result(result, Result | Iterable)
    names = [*(field.name for field in fields(Progress)), "gap"]
    records = result.trace if isinstance(result, Result) else result
    rows = [[_as_number(getattr(record, name)) for name in names] for record in records]
    return pd.DataFrame(rows, columns=names)


def potential_frame(result: Result | Snapshot) -> pd.DataFrame:
    """One row an atom: `marginal`, `atom` and `potential`."""
    _require_result(result)
    sizes = [len(values) for values in result.potentials]
    return pd.DataFrame(
        {
            "marginal": np.repeat(np.arange(len(sizes)), sizes),
            "atom": np.concatenate([np.arange(size) for size in sizes]),
            "potential": np.concatenate(result.potentials),
        }
    )


def csv_text(frame: pd.DataFrame) -> str:
    """CSV in which text that looks like a formula stays text. Numbers are left as they are."""
    safe = frame.copy().rename(columns=_inert)
    for place, dtype in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(place, frame.iloc[:, place].astype(object).map(_inert))
    return safe.to_csv(index=False, lineterminator="\r\n")


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """`csv_text` as a file. Text beyond ASCII gets the mark by which Excel knows UTF-8."""
    text = csv_text(frame)
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")


def write_csv(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write `csv_bytes` atomically.

    An index of dates or names becomes the first column. Row numbers are left out.
    """
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            "write_csv takes a DataFrame first, such as plan_frame(result), "
            f"not {type(frame).__name__}."
        )
    table = frame.reset_index(allow_duplicates=True) if _has_labels(frame.index) else frame
    with replacing(path) as file:
        file.write(csv_bytes(table))


def require_listable(result: Result | Snapshot) -> None:
    _require_result(result)
    if isinstance(plan := result.plan, SparsePlan) and not plan.is_listable:
        raise TooLargeError(
            f"The plan's {plan.support_size:,} tuples of {len(plan.sizes):,} atoms are too many "
            "for a table. Save the result, or take some rows of result.plan.tuples."
        )


def _require_result(result: object, kinds: Any = Result | Snapshot) -> None:
    if not isinstance(result, kinds):
        raise InputError(f"A table is made from the result of solve, not {type(result).__name__}.")


def _has_labels(index: pd.Index) -> bool:
    return len(index) > 0 and (any(index.names) or not pd.api.types.is_integer_dtype(index))


def _inert(cell: Any) -> Any:
    risky = isinstance(cell, str) and (
        cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r"))
    )
    return f"'{cell}" if risky else cell


def _as_number(value: float) -> float:
    """A count too large for a table's integers becomes a float."""
    if isinstance(value, int) and value >= 2**63:
        return float(value) if value < 10**308 else np.inf
    return value
