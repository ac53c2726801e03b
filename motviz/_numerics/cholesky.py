"""Dense Cholesky factors, in single or double precision, on two cores if a solve may borrow one.

A large matrix is cut into the same blocks however many cores there are, so that the factor does
not depend on them. LAPACK sees the upper triangle of a C-ordered matrix as its lower one.
"""

import ctypes
import itertools
from collections.abc import Callable
from functools import cache, partial

import numpy as np
from numba.extending import get_cython_function_address

from motviz._numerics.halting import halt_if_told
from motviz._numerics.threads import in_parallel
from motviz._numerics.types import Floats

BLOCKED_ORDER = 1_800  # blocks slow one core by a tenth at this order, and by less beyond it
PANELS = 6  # the diagonal blocks, which one core factors, are then 3% of the work
STRIPS = 2  # tasks for each panel's update; four would slow one core by as much again


@cache
def _routine(name: str, arguments: int) -> Callable[..., None]:
    """SciPy's Python wrappers hold the GIL, which would freeze every page."""
    module = "scipy.linalg.cython_" + ("lapack" if name.endswith("potrf") else "blas")
    signature = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)
    return signature(get_cython_function_address(module, name))


class _Blocks:
    """BLAS calls on blocks of one matrix, whose rows and columns are numbered as LAPACK's."""

    def __init__(self, matrix: Floats) -> None:
        self._origin, self._order, self._bytes = matrix.ctypes.data, len(matrix), matrix.itemsize
        self._prefix = "d" if matrix.itemsize == 8 else "s"
        real = ctypes.c_double if matrix.itemsize == 8 else ctypes.c_float
        self._one, self._minus_one = ctypes.byref(real(1.0)), ctypes.byref(real(-1.0))

    def _at(self, row: int, column: int) -> tuple[ctypes.c_void_p, int]:
        address = self._origin + self._bytes * (row + column * self._order)
        return ctypes.c_void_p(address), self._order

    def _call(self, name: str, *arguments: object) -> None:
        passed = [ctypes.byref(ctypes.c_int(a)) if isinstance(a, int) else a for a in arguments]
        _routine(self._prefix + name, len(passed))(*passed)

    def factor(self, panel: range) -> bool:
        failed, block = ctypes.c_int(), self._at(panel.start, panel.start)
        self._call("potrf", b"L", len(panel), *block, ctypes.byref(failed))
        return failed.value == 0

    def divide(self, panel: range, rows: range) -> None:
        """Solve some of the panel's rows against its factored diagonal block."""
        diagonal, block = self._at(panel.start, panel.start), self._at(rows.start, panel.start)
        sizes = len(rows), len(panel)
        self._call("trsm", b"R", b"L", b"T", b"N", *sizes, self._one, *diagonal, *block)

    def update(self, panel: range, strip: range) -> None:
        """Subtract the panel's share from a strip of later columns."""
        beside, square = self._at(strip.start, panel.start), self._at(strip.start, strip.start)
        sizes = len(strip), len(panel)
        self._call("syrk", b"L", b"N", *sizes, self._minus_one, *beside, self._one, *square)
        if below := self._order - strip.stop:
            factors = *self._at(strip.stop, panel.start), *beside
            rest = self._at(strip.stop, strip.start)
            self._call(
                "gemm", b"N", b"T", below, *sizes, self._minus_one, *factors, self._one, *rest
            )


def cholesky_in_place(matrix: Floats) -> bool:
    """Replace the upper triangle of a C-ordered matrix by its Cholesky factor, if it has one."""
    blocks, order = _Blocks(matrix), len(matrix)
    if order < BLOCKED_ORDER:
        return blocks.factor(range(order))
    for panel in _ranges(np.linspace(0, order, PANELS + 1)):
        halt_if_told()
        if not blocks.factor(panel):
            return False
        if left := order - panel.stop:
            shares = np.linspace(1, 0, STRIPS + 1)
            in_parallel(partial(blocks.divide, panel), _ranges(order - left * shares))
            # These strips of the triangle have equal areas.
            in_parallel(partial(blocks.update, panel), _ranges(order - left * np.sqrt(shares)))
    return True


def _ranges(ends: Floats) -> list[range]:
    return [range(*pair) for pair in itertools.pairwise(ends.round().astype(int).tolist())]
