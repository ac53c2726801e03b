"""BLAS and LAPACK, used so that solves can run side by side."""

import ctypes
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from numba.extending import get_cython_function_address
from threadpoolctl import ThreadpoolController

from motviz.core.arrays import Floats

# SciPy's Python wrapper of this routine holds the GIL, which would freeze every page.
_dpotrf = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 5)(
    get_cython_function_address("scipy.linalg.cython_lapack", "dpotrf")
)

# From this many atoms on, the matrices are large enough for BLAS's threads to pay.
LARGE = 1_200

_lock = threading.Lock()
_limit = ExitStack()
_running: list[int] = []  # the atoms of each solve in progress


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def fitting_threads(atoms: int) -> Iterator[None]:
    """Keep BLAS on one thread, unless a large solve has the process to itself."""
    _update(_running.append, atoms)
    try:
        yield
    finally:
        _update(_running.remove, atoms)


def _update(change: Callable[[int], None], atoms: int) -> None:
    with _lock:
        before = _crowded()
        change(atoms)
        if _crowded() and not before:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        elif before and not _crowded():
            _limit.close()


def _crowded() -> bool:
    return len(_running) > 1 or any(atoms < LARGE for atoms in _running)


def cholesky_in_place(matrix: Floats) -> bool:
    """Replace the upper triangle of a C-ordered matrix by its Cholesky factor, if it has one."""
    order, failed = ctypes.byref(ctypes.c_int(len(matrix))), ctypes.c_int()
    _dpotrf(b"L", order, matrix.ctypes.data, order, ctypes.byref(failed))
    return failed.value == 0
