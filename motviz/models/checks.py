"""The parameters, and the checks of arguments, that several applications share."""

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from motviz.core import InputError, Problem, Result, Snapshot, TooLargeError
from motviz.core.arrays import Floats, Ints, as_finite
from motviz.core.plans import Plan
from motviz.models.spec import Parameter

CASE = Parameter("case", "worst", "The plan to show", choices=("worst", "best"))
SEED = Parameter("seed", 0, "Seed", slider=(0, 99))
MAX_LISTED = 2_000  # histograms, steps or periods
MAX_COORDINATE = 1e100  # squared distances stay far from overflow
_DAMAGED = "The file is damaged: an index is out of range."


def is_best(case: str) -> bool:
    """Whether `case` asks for the greatest value."""
    if case not in CASE.choices:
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


def checked_indices(rows: Any, sizes: tuple[int, ...], fault: str = _DAMAGED) -> Ints:
    """Rows of indices, checked here because compiled kernels do not check them."""
    indices = np.asarray(rows)
    shaped = indices.dtype.kind in "iu" and indices.shape[1:] == (len(sizes),)
    if not shaped or (indices < 0).any() or (indices >= sizes).any():
        raise InputError(fault)
    return indices
