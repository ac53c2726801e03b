"""Results as DataFrames, and DataFrames as CSV that a spreadsheet can open safely."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import fields
from numbers import Number
from typing import Any

import numpy as np
import pandas as pd

from motviz.core import InputError, Progress, Result, Snapshot, SparsePlan, TooLargeError
from motviz.core.labels import UNLABELLED, Labels, as_numbers, distinct
from motviz.io.atomic import replacing
from motviz.models.registry import spec_of
from motviz.models.spec import resolve

SAMPLES = 10_000
_NUMERAL = re.compile(r"(?i)[-+\d.e/j]+|-inf(inity)?")


def plan_frame(
    result: Result | Snapshot,
    samples: int = SAMPLES,
    seed: int = 0,
    *,
    labels: Labels | None = None,
) -> pd.DataFrame:
    """A plan as a table, with a row for each tuple.

    If atoms stand for numbers, as in a sample of losses, those numbers are their labels. For
    continuous distributions, whose atoms are not worth listing, this returns `scenario_frame`.

    Args:
        result: A result, or a callback's snapshot.
        samples: How many tuples to draw from a dense plan, which is too large to list.
        seed: Seeds those draws.
        labels: The names of the marginals and their atoms. By default, those of the result's
            problem.

    Returns:
        The columns `atom_0`, `atom_1`, ... and `weight`, and then the tuple in its labels. Draws
        have no `weight`.

    Example:
        >>> import motviz as mv
        >>> problem = mv.Problem(mv.DenseCost([[0, 1], [1, 0]]), [[1, 0], [0.25, 0.75]])
        >>> mv.plan_frame(mv.solve(problem))
           atom_0  atom_1  weight
        0       0       1    0.75
        1       0       0    0.25
    """
    require_listable(result)
    plan, problem = result.plan, getattr(result, "problem", None)
    values = None
    if problem is not None and labels is None:
        # Only an application's own solver makes a plan without atoms.
        if problem.solver and not isinstance(plan, SparsePlan):
            spec = spec_of(result)
            if spec and spec.scenarios:
                return resolve(spec.scenarios)(result, samples, seed)
        values = problem.atom_values()
    tuples = plan.tuples if isinstance(plan, SparsePlan) else plan.sample(samples, seed)
    frame = pd.DataFrame(tuples).add_prefix("atom_")
    if isinstance(plan, SparsePlan):
        frame = frame.assign(weight=plan.weights)
    if not (labels := _labels(result, labels)):
        return frame
    quantity = f": {labels.quantity}" if labels.quantity else ""
    titles = distinct([labels.name(i) + quantity for i in range(len(plan.sizes))], frame.columns)
    by_atom = values or [label_cells(labels.of_atoms(i, n)) for i, n in enumerate(plan.sizes)]
    cells = [column[tuples[:, i]] for i, column in enumerate(by_atom)]
    return frame.join(pd.DataFrame(dict(zip(titles, cells, strict=True))))


def trace_frame(result: Result | Iterable[Progress]) -> pd.DataFrame:
    """A trace as a table, with a row for each progress record.

    Args:
        result: A result, or its records.

    Returns:
        A column for each field of `Progress`, and `gap`.

    Example:
        >>> import motviz as mv
        >>> frame = mv.trace_frame(mv.solve(mv.euler_flow("shift", n=5, k=3), "colgen"))
        >>> bool(frame.gap.iloc[-1] < 1e-9)
        True
    """
    _require_result(result, Result | Iterable)
    names = [*(field.name for field in fields(Progress)), "gap"]
    records = result.trace if isinstance(result, Result) else result
    rows = [[_as_number(getattr(record, name)) for name in names] for record in records]
    return pd.DataFrame(rows, columns=names)


def potential_frame(result: Result | Snapshot, *, labels: Labels | None = None) -> pd.DataFrame:
    """The potentials as a table, with a row for each atom.

    It is empty for a result that is proven without potentials, such as a Value-at-Risk.

    Args:
        result: A result, or a callback's snapshot.
        labels: The names of the marginals and their atoms. By default, those of the result's
            problem.

    Returns:
        The columns `marginal`, `atom` and `potential`, and then any `name` and label.

    Example:
        >>> import motviz as mv
        >>> result = mv.solve(mv.Problem(mv.DenseCost([[1, 2], [2, 1]]), [[0.5, 0.5]] * 2))
        >>> round(float(mv.potential_frame(result).potential.sum()) / 2, 9)  # the bound
        1.0
    """
    _require_result(result)
    sizes = [len(values) for values in result.potentials]
    frame = pd.DataFrame(
        {
            "marginal": np.repeat(np.arange(len(sizes)), sizes),
            "atom": np.concatenate([np.arange(size) for size in sizes]),
            "potential": np.concatenate(result.potentials),
        }
    )
    labels = _labels(result, labels)
    if labels:
        frame["name"] = [labels.name(i) for i in frame["marginal"]]
    if any(labels.atoms):
        (title,) = distinct([labels.quantity or "label"], frame.columns)
        frame[title] = label_cells([a for i, n in enumerate(sizes) for a in labels.of_atoms(i, n)])
    return frame


def label_cells(labels: Sequence[str]) -> np.ndarray:
    """Labels for a column: as numbers if that changes no spelling, as it would that of 007."""
    values = as_numbers(labels)
    if values is None or [f"{value:.15g}" for value in values] != list(labels):
        return np.array(labels, dtype=object)
    return pd.to_numeric(list(labels))


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """CSV in which text that looks like a formula stays text. Numbers are left as they are."""
    safe = frame.copy().rename(columns=_inert)
    for place, dtype in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(place, frame.iloc[:, place].astype(object).map(_inert))
    text = safe.to_csv(index=False, lineterminator="\r\n")
    # Text beyond ASCII gets the mark by which Excel knows UTF-8.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")


def write_csv(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write a table as CSV, so that no spreadsheet takes its text for a formula.

    Args:
        frame: Any table. An index of dates or names becomes the first column, and row numbers are
            left out.
        path: The file, which is replaced atomically.

    Returns:
        None.

    Example:
        >>> import tempfile
        >>> import pandas as pd
        >>> import motviz as mv
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     mv.write_csv(pd.DataFrame({"weight": [0.25, 0.75]}), f"{folder}/plan.csv")
        ...     pd.read_csv(f"{folder}/plan.csv").to_dict("list")
        {'weight': [0.25, 0.75]}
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


def _labels(result: Result | Snapshot, given: Labels | None) -> Labels:
    if given is None:
        return result.problem.labels if isinstance(result, Result) else UNLABELLED
    given.check(result.plan.sizes)
    return given


def _has_labels(index: pd.Index) -> bool:
    return len(index) > 0 and (any(index.names) or not pd.api.types.is_integer_dtype(index))


def _inert(cell: Any) -> Any:
    """Any object is written as its text, so that is what counts. A number's is harmless."""
    text = cell if isinstance(cell, str) else str(cell)
    risky = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    is_number = isinstance(cell, Number) and _NUMERAL.fullmatch(text)
    return "'" + text if risky and not is_number else cell


def _as_number(value: float) -> float:
    """A count too large for a table's integers becomes a float."""
    if isinstance(value, int) and value >= 2**63:
        return float(value) if value < 10**308 else np.inf
    return value
