"""The checks that the models on histograms share."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from motviz.core import InputError, Problem, Result, Snapshot, TooLargeError
from motviz.core.arrays import Floats, as_finite, position_of
from motviz.core.limits import MAX_ATOMS, require_at_most, require_memory
from motviz.core.plans import Plan

MAX_HISTOGRAMS = 2_000
MAX_COORDINATE = 1e100  # squared distances stay far from overflow
BYTES_PER_ENTRY = 48  # a table, and the copies that a solve makes of it


def listed(values: Any, name: str) -> list[Any]:
    """The rows of a list, an array or a data frame."""
    rows = values.to_numpy() if hasattr(values, "to_numpy") else values
    is_list = isinstance(rows, Iterable) and not isinstance(rows, str | Mapping)
    is_scalar = isinstance(rows, np.ndarray) and rows.ndim == 0
    items = list(islice(rows, MAX_HISTOGRAMS + 1)) if is_list and not is_scalar else []
    if not items:
        raise InputError(f"{name} must be a list that is not empty.")
    if len(items) > MAX_HISTOGRAMS:
        raise TooLargeError(f"{name} has more entries than the limit of {MAX_HISTOGRAMS:,}.")
    return items


def shares_of(masses: Floats, name: str) -> Floats:
    """`masses` over their total."""
    if (masses < 0).any():
        raise InputError(f"{name} has a negative entry{position_of(masses < 0)}.")
    if not masses.any():
        raise InputError(f"{name} must have an entry above zero.")
    scaled = masses / masses.max()  # so that the total cannot overflow
    return scaled / scaled.sum()


def as_histograms(given: Mapping[int, Any]) -> dict[int, Floats]:
    """Numbered arrays of one shape, each divided by its total."""
    histograms: dict[int, Floats] = {}
    first = min(given)
    for number, values in given.items():
        name = f"Histogram {number}"
        masses = as_finite(values, name)
        if masses.ndim == 0:
            raise InputError(f"{name} must be a list of masses, not a single number.")
        require_at_most(masses.size, MAX_ATOMS, name, "bins")
        require_memory(16 * masses.size * len(given), "The histograms")
        histograms[number] = shares_of(masses, name)
        if masses.shape != histograms[first].shape:
            raise InputError(
                f"{name} has shape {masses.shape}, but histogram {first} has "
                f"{histograms[first].shape}."
            )
    return histograms


def as_points(values: ArrayLike, name: str) -> Floats:
    """Positions, of shape (n, d)."""
    points = as_finite(values, name)
    if points.ndim not in (1, 2) or points.size == 0:
        raise InputError(f"{name} must have shape (n,) or (n, d), not {points.shape}.")
    if np.abs(points).max() > MAX_COORDINATE:
        raise InputError(f"{name} has a coordinate beyond {MAX_COORDINATE:g}; use a larger unit.")
    return points.reshape(len(points), -1)


def locations(points: ArrayLike | None, shape: tuple[int, ...]) -> Floats:
    """The position of each bin, row by row: as given, or its index over the longest side."""
    if points is None:
        return np.indices(shape).reshape(len(shape), -1).T / max(shape)
    positions, bins = as_points(points, "points"), int(np.prod(shape))
    if len(positions) != bins:
        raise InputError(f"There are {len(positions)} points for {bins} bins.")
    return positions


def require_tables(entries: Sequence[int], subject: str) -> None:
    """Refuse tables of these sizes before they are built, if they are too large."""
    require_memory(BYTES_PER_ENTRY * sum(entries), subject)


def plan_of(result: Result | Snapshot, problem: Problem) -> Plan:
    """The plan of a result, which must fit `problem`."""
    if not isinstance(result, Result | Snapshot) or result.plan.sizes != problem.sizes:
        raise InputError("result must come from solving this problem.")
    return result.plan
