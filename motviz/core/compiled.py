"""The one way in which motviz compiles an inner loop."""

from collections.abc import Callable
from typing import TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., object])

# Infinities carry meaning (a forbidden tuple), so "ninf" is never among the flags.
_VECTOR_FLAGS = {"nnan", "nsz", "reassoc", "contract"}


def kernel(function: Function) -> Function:
    """Compile with IEEE arithmetic. The result is cached on disk and lets other threads run."""
    return numba.njit(cache=True, nogil=True, error_model="numpy")(function)  # type: ignore[return-value]


def vector_kernel(function: Function) -> Function:
    """Like `kernel`, for loops that meet no NaN and may add in any order."""
    jit = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath=_VECTOR_FLAGS)
    return jit(function)  # type: ignore[return-value]
