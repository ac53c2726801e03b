"""The number of BLAS threads, held at one so that solves can run side by side."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import LibController, ThreadpoolController

Counts = dict[LibController, int]

_lock = threading.Lock()
_solves = 0
_before_solves: Counts = {}


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@cache
def _no_library() -> ThreadpoolController:
    return _blas().select(user_api=[])


def _counts(per_thread: bool) -> Counts:
    """The thread counts of the libraries that keep one for each thread, or of the others.

    A library that is on one thread already needs no setting, and is left out.
    """
    return {
        library: count
        for library in _blas().lib_controllers
        if _is_per_thread(library) == per_thread and (count := library.num_threads) != 1
    }


def _is_per_thread(library: LibController) -> bool:
    if library.internal_api == "openblas":
        return library.threading_layer == "openmp" and sys.platform != "win32"
    return library.internal_api == "mkl"


def _set(counts: Counts) -> None:
    if not counts:
        return
    # Once a thread has set OpenBLAS's count, threadpoolctl ignores all others until that thread
    # leaves a `with limit()`. So leave one, over no library: another thread may end last.
    with _no_library().limit():
        for library, count in counts.items():
            library.set_num_threads(count)


@contextmanager
def single_threaded() -> Iterator[None]:
    """Keep BLAS on one thread while any solve runs: more were slower, even at order 1,600.

    Where the whole process shares a count, the last solve to leave restores it.
    """
    global _solves, _before_solves
    with _lock:
        thread_counts = _counts(per_thread=True)
        if _solves == 0:
            _before_solves = _counts(per_thread=False)
            _set(dict.fromkeys(_before_solves, 1))
        _set(dict.fromkeys(thread_counts, 1))
        _solves += 1
    try:
        yield
    finally:
        with _lock:
            _solves -= 1
            _set(thread_counts if _solves else thread_counts | _before_solves)
