"""Timing, peak memory, the yardstick, and the table of targets."""

import multiprocessing
import resource
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.textbook_loop import textbook_flow


class Row(NamedTuple):
    """One line of a table. `met` is None where there is no target."""

    case: str
    measured: str
    target: str = ""
    met: bool | None = None


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The median seconds of `work`, and what it returned."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        answer = work()
        seconds.append(time.perf_counter() - started)
    return statistics.median(seconds), answer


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


def yardstick() -> float:
    """T: the seconds that the textbook loop takes on the fold flow at 51×6."""
    return textbook_flow("fold")[0]


def within(case: str, seconds: float, divisor: int, right: bool, remark: str = "") -> Row:
    """A row for a target of T / `divisor`. A wrong answer misses it at any speed."""
    share = seconds / yardstick()
    measured = f"{seconds:.3g} s = " + (f"T/{1 / share:.3g}" if share < 1 else f"{share:.3g} T")
    measured += f", {remark}" if remark else ""
    target = "T" if divisor == 1 else f"T/{divisor}"
    return Row(case, measured, target, right and share <= 1 / divisor)


def against(ours: float, theirs: float) -> str:
    """Our seconds beside a peer's. A loss is in bold."""
    if ours <= theirs:
        return f"{ours:.3g} s against {theirs:.3g} s: {theirs / ours:.1f}× faster"
    return f"{ours:.3g} s against {theirs:.3g} s: **{ours / theirs:.1f}× slower**"


def under_a_gigabyte(case: str, work: Callable[..., Any], *arguments: Any) -> Row:
    """A row for a memory target of 1 GB."""
    peak = peak_gigabytes(work, *arguments)
    return Row(f"{case}, memory", f"{peak:.2f} GB", "1 GB", peak <= 1)
