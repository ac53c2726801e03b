"""Solving from a terminal: the progress bar, and Ctrl-C."""

import math
import signal
import threading
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

from motviz.core import Problem, Result, Snapshot
from motviz.models.spec import ModelSpec

DIGITS = 12  # the bar is full when the gap has lost this many, or meets tol


def solve_all(
    spec: ModelSpec, problems: Mapping[str, Problem], options: Namespace
) -> dict[str, Result]:
    """Solve in turn. After Ctrl-C each problem gets the best plan so far; a second one quits."""
    names = ("tol", "eta", "max_iter", "time_limit", "seed")
    given = {name: getattr(options, name) for name in names}
    with cancel_on_interrupt() as cancel:
        return {
            case: _with_progress(spec.solver, problem, options.method, cancel=cancel, **given)
            for case, problem in problems.items()
        }


@contextmanager
def cancel_on_interrupt() -> Iterator[threading.Event]:
    """An event that the first Ctrl-C sets."""
    cancel = threading.Event()

    def interrupt(*_: object) -> None:
        cancel.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, interrupt)
    try:
        yield cancel
    finally:
        signal.signal(signal.SIGINT, before)


def _with_progress(solve: Callable[..., Result], *arguments: Any, **options: Any) -> Result:
    layout = "{desc} |{bar}| {elapsed}"
    with tqdm(
        desc="starting", total=1, bar_format=layout, leave=False, disable=None, miniters=0
    ) as bar:
        gaps: list[float] = []

        def show(now: Snapshot) -> None:
            if not gaps and 0 < now.gap < math.inf:
                gaps.extend([now.gap, min(options["tol"] or now.gap / 10**DIGITS, now.gap / 2)])
            bar.set_description_str(f"value {now.value:.8g}, gap {now.gap:.1e}", refresh=False)
            done = math.log(gaps[0] / max(now.gap, gaps[1]), gaps[0] / gaps[1]) if gaps else 0
            bar.update(min(max(done, 0.0), 1.0) - bar.n)

        return solve(*arguments, callback=None if bar.disable else show, **options)
