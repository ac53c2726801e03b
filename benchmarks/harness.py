"""Timing and peak memory."""

import multiprocessing
import resource
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from numba.core.event import install_timer

REPEAT_SECONDS, MOST_REPEATS = 0.3, 9


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The median seconds of `work`, less those of compiling or loading kernels, and its answer."""
    seconds = []
    for _ in range(repeats):
        compiling: list[float] = []
        with install_timer("numba:compiler_lock", compiling.append):
            started = time.perf_counter()
            answer = work()
            elapsed = time.perf_counter() - started
        seconds.append(elapsed - sum(compiling))
    return statistics.median(seconds), answer


def timed_steadily(work: Callable[[], Any]) -> tuple[float, Any]:
    """As `timed`, with as many repeats as are cheap."""
    seconds, answer = timed(work)
    repeats = min(int(REPEAT_SECONDS / seconds), MOST_REPEATS)
    return timed(work, repeats) if repeats else (seconds, answer)


def in_fresh_process(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """What `work` returns in a new process, and that process's peak gigabytes."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, work, *arguments).result()


def peak_gigabytes(work: Callable[..., Any], *arguments: Any) -> float:
    """The peak resident memory of a fresh process that does `work`, imports included."""
    return in_fresh_process(_discarding, work, *arguments)[1]


def _with_peak(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    return work(*arguments), own_peak_gigabytes()


def _discarding(work: Callable[..., Any], *arguments: Any) -> None:
    work(*arguments)


def own_peak_gigabytes() -> float:
    """The most resident memory that this process has held."""
    if sys.platform == "linux":  # there, ru_maxrss starts from the parent's peak
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e9
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9
