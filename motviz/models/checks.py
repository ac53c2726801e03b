"""The checks of arguments that several applications share."""

from collections.abc import Collection, Iterable, Mapping
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from motviz.core import InputError, Problem, Result, Snapshot, TooLargeError
from motviz.core.arrays import Floats, as_finite, as_integer, as_number
from motviz.core.plans import Plan

MAX_LISTED = 2_000  # histograms, steps or periods
MAX_COORDINATE = 1e100  # squared distances stay far from overflow


def one_of(value: Any, name: str, choices: Collection[str]) -> str:
    if value not in tuple(choices):
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
    return value


def between(value: Any, name: str, low: float, high: float) -> float:
    if not low <= as_number(value, name) <= high:
        raise InputError(f"{name} must be from {low:g} to {high:g}, not {value!r}.")
    return float(value)


def whole_between(value: Any, name: str, low: int, high: int) -> int:
    return int(between(as_integer(value, name, low), name, low, high))


def one_each(values: ArrayLike | None, name: str, default: Floats, owners: str) -> Floats:
    """A number for each of the `owners`, as `default` has."""
    given = default if values is None else as_finite(values, name)
    if given.shape != default.shape:
        raise InputError(f"{name} must have one number for each of the {len(default)} {owners}.")
    return given


def is_best(case: str) -> bool:
    """Whether `case` asks for the greatest value."""
    if case not in ("worst", "best"):
        raise InputError(f"case must be 'worst' or 'best', not {case!r}.")
    return case == "best"


def listed(values: Any, name: str, advice: str = "") -> list[Any]:
    """The rows of a list, an array or a data frame."""
    rows = values.to_numpy() if hasattr(values, "to_numpy") else values
    is_list = isinstance(rows, Iterable) and not isinstance(rows, str | Mapping)
    is_scalar = isinstance(rows, np.ndarray) and rows.ndim == 0
    items = list(islice(rows, MAX_LISTED + 1)) if is_list and not is_scalar else []
    if not items:
        raise InputError(f"{name} must be a list that is not empty{advice}.")
    if len(items) > MAX_LISTED:
        raise TooLargeError(f"{name} has more entries than the limit of {MAX_LISTED:,}.")
    return items


def as_points(values: ArrayLike, name: str) -> Floats:
    """Positions, of shape (n, d)."""
    points = as_finite(values, name)
    if points.ndim not in (1, 2) or points.size == 0:
        raise InputError(f"{name} must have shape (n,) or (n, d), not {points.shape}.")
    if np.abs(points).max() > MAX_COORDINATE:
        raise InputError(f"{name} has a coordinate beyond {MAX_COORDINATE:g}; use a larger unit.")
    return points.reshape(len(points), -1)


def plan_of(result: Result | Snapshot, problem: Problem) -> Plan:
    """The plan of a result, which must fit `problem`."""
    if not isinstance(result, Result | Snapshot) or result.plan.sizes != problem.sizes:
        raise InputError("result must come from solving this problem.")
    return result.plan
