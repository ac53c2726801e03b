"""Borrowing idle cores. A solve asks for threads, and gets only those that no solve is using."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import TypeVar

from motviz._numerics.blas import single_threaded
from motviz._numerics.clock import share_clock, thread_clock
from motviz._numerics.halting import halt_flag, obey

Item = TypeVar("Item")
Answer = TypeVar("Answer")

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

_allowed = ContextVar("threads", default=1)
_lock = threading.Lock()
_busy = 0


@contextmanager
def _cores(wanted: int, at_least: int) -> Iterator[int]:
    global _busy
    with _lock:
        granted = max(min(wanted, CORES - _busy), at_least)
        _busy += granted
    try:
        yield granted
    finally:
        with _lock:
            _busy -= granted


@contextmanager
def solving(threads: int) -> Iterator[None]:
    """Count this thread as busy, with BLAS on one thread. `in_parallel` may use up to `threads`."""
    token = _allowed.set(threads)
    try:
        with _cores(1, at_least=1), single_threaded():
            yield
    finally:
        _allowed.reset(token)


def in_parallel(function: Callable[[Item], Answer], items: Sequence[Item]) -> list[Answer]:
    """`map`, for work that releases the GIL. The answers do not depend on the cores used."""
    if _allowed.get() == 1:
        return [function(item) for item in items]
    with _cores(min(_allowed.get(), len(items)) - 1, at_least=0) as borrowed:
        if not borrowed:
            return [function(item) for item in items]
        flag, clock, context = halt_flag(), thread_clock(), copy_context()

        def work(item: Item) -> Answer:
            obey(flag)
            share_clock(clock)
            with single_threaded():
                return context.copy().run(function, item)

        with ThreadPoolExecutor(1 + borrowed, "motviz-share") as pool:
            return list(pool.map(work, items))
