"""Array types, and the checks that turn users' input into them."""

import math
import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np

from motviz._numerics.types import Flags, Floats
from motviz._numerics.types import Ints as Ints
from motviz.core.errors import InputError
from motviz.core.limits import MAX_ATOMS, MAX_TABLE_ENTRIES, require_at_most

_DAMAGED = "The file is damaged: an index is out of range."


def as_floats(values: Any, name: str) -> Floats:
    """Return a read-only float64 copy of `values`, which must hold real numbers and no NaN."""
    array = _copied(values, name)
    _refuse_nan(array, name)
    return array


def _copied(values: Any, name: str) -> Floats:
    try:
        array = np.asarray(values)
        require_at_most(array.size, MAX_TABLE_ENTRIES, name, "entries")
        if array.dtype.kind not in "biufO":
            raise TypeError
        array = np.array(array, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a rectangular array of real numbers.") from None
    array.flags.writeable = False
    return array


def _refuse_nan(array: Floats, name: str) -> None:
    if np.count_nonzero(np.isnan(array)):
        raise InputError(f"{name} holds NaN{position_of(np.isnan(array))}.")


def as_finite(values: Any, name: str) -> Floats:
    """Like `as_floats`, and refuse infinities too."""
    array = _copied(values, name)
    if np.count_nonzero(np.isfinite(array)) < array.size:
        _refuse_nan(array, name)
        raise InputError(f"{name} holds an infinite value{position_of(np.isinf(array))}.")
    return array


def position_of(mask: Flags) -> str:
    """Say where the first true entry is, for an error message."""
    index = [int(i) for i in np.unravel_index(int(mask.argmax()), mask.shape)]
    if not index:
        return ""
    return f" at index {index[0] if len(index) == 1 else tuple(index)}"


def as_integer(value: Any, name: str, least: int = 0) -> int:
    """Return `value` as an int, if it is a whole number of at least `least`."""
    whole = isinstance(value, (int, numbers.Integral)) or (
        isinstance(value, float | np.floating) and float(value).is_integer()
    )
    if not whole or isinstance(value, bool) or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def as_number(value: Any, name: str) -> float:
    """Return `value` as a float, if it is one finite real number."""
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    return float(value)


def as_sizes(sizes: Iterable[int]) -> tuple[int, ...]:
    """Return the number of atoms of each marginal, checked."""
    if not isinstance(sizes, Iterable):
        raise InputError(f"sizes must list the number of atoms of each marginal, not {sizes!r}.")
    checked = tuple(as_integer(n, f"The size of marginal {i}", 1) for i, n in enumerate(sizes))
    if not checked:
        raise InputError("A cost needs at least one marginal.")
    require_at_most(sum(checked), MAX_ATOMS, "The cost", "atoms")
    return checked


def as_weights(values: Any, name: str) -> Floats:
    """Return a probability vector. A total that is 1 within rounding is made exactly 1."""
    weights = as_finite(values, name)
    if weights.ndim != 1:
        raise InputError(f"{name} must be one-dimensional, but has shape {weights.shape}.")
    if np.count_nonzero(weights < 0):
        raise InputError(f"{name} has a negative weight{position_of(weights < 0)}.")
    total = float(weights.sum())
    if abs(total - 1) > 1e-6:  # wide enough for float32
        raise InputError(f"{name} sums to {total:.9g}, not 1. Divide it by its total.")
    weights = weights / total
    weights.flags.writeable = False
    return weights


def checked_indices(rows: Any, sizes: tuple[int, ...], fault: str = _DAMAGED) -> Ints:
    """Rows of indices, checked here because compiled kernels do not check them."""
    indices = np.asarray(rows)
    shaped = indices.dtype.kind in "iu" and indices.shape[1:] == (len(sizes),)
    if not shaped or (indices < 0).any() or (indices >= sizes).any():
        raise InputError(fault)
    return indices
