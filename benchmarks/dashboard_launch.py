"""From the command to the home page and to its answer, with nothing compiled and with all."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.dashboard_tools import WARM, browser_tab, served
from benchmarks.rows import Row, within

ANSWER = "0.06425884"


class Launch(NamedTuple):
    page: float
    answer: float
    ready: float  # every page's kernels
    says_compiling: bool
    compiled: int

    def __str__(self) -> str:
        return (
            f"page {self.page:.1f} s, answer {self.answer:.1f} s, "
            f"all pages ready {self.ready:.1f} s, {self.compiled} kernels compiled"
        )


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as cache, browser_tab() as tab:
        first, later = _launch(tab, cache), _launch(tab, cache)
    answered = within("first launch, to the home page's answer", first.answer, 2, True)
    yield answered.headed("First launch, to the first answer")
    yield Row("first launch", str(first), "says that it is compiling", first.says_compiling)
    yield Row("later launch", str(later), "compiles nothing", first.compiled > later.compiled == 0)


def _launch(tab: Any, cache: str) -> Launch:
    before = _kernels(cache)
    with served(NUMBA_CACHE_DIR=cache) as server:
        tab.goto(server.url)
        card = tab.locator(".card").nth(1)
        card.wait_for()  # it is hidden, and has no text, until its styles have loaded
        said = "Compiling" in card.inner_text()
        page = time.perf_counter() - server.launched
        card.get_by_text(ANSWER).wait_for(state="attached")  # the last digits show on a click
        answer = time.perf_counter() - server.launched
        tab.goto("about:blank")
        server.wait_for(WARM)
        ready = time.perf_counter() - server.launched
    return Launch(page, answer, ready, said, len(_kernels(cache) - before))


def _kernels(cache: str) -> set[tuple[Path, int]]:
    return {(path, path.stat().st_mtime_ns) for path in Path(cache).rglob("*.nbc")}
