"""What the solving commands share: progress, Ctrl-C, and the answer on screen and on disk."""

import json
import math
import signal
import threading
from argparse import Namespace
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from motviz.cli import INTERRUPTED
from motviz.cli.text import printable
from motviz.core import InputError, Problem, Result, Snapshot, SparsePlan
from motviz.core.limits import format_count
from motviz.io.atomic import replacing
from motviz.io.frames import plan_frame, scenario_frame, write_csv
from motviz.io.storage import save
from motviz.models.reliability import NetworkReliability
from motviz.solvers import solve

ROWS_SHOWN = 8
DIGITS = 12  # the bar is full when the gap has lost this many, or meets tol


def solve_all(problems: Sequence[Problem], options: Namespace) -> list[Result]:
    """Solve in turn. After Ctrl-C each problem gets the best plan so far; a second one quits."""
    if options.output and not Path(options.output).resolve().parent.is_dir():
        raise InputError(f"The folder of {options.output!r} does not exist.")
    names = ("tol", "eta", "max_iter", "time_limit", "seed")
    settings = {name: getattr(options, name) for name in names}
    with cancel_on_interrupt() as cancel:
        return [_with_progress(problem, options.method, cancel, settings) for problem in problems]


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


def _with_progress(
    problem: Problem, method: str, cancel: threading.Event, settings: dict[str, Any]
) -> Result:
    layout = "{desc} |{bar}| {elapsed}"
    with tqdm(
        desc="starting", total=1, bar_format=layout, leave=False, disable=None, miniters=0
    ) as bar:
        gaps: list[float] = []

        def show(now: Snapshot) -> None:
            if not gaps and 0 < now.gap < math.inf:
                gaps.extend([now.gap, min(settings["tol"] or now.gap / 10**DIGITS, now.gap / 2)])
            bar.set_description_str(f"value {now.value:.8g}, gap {now.gap:.1e}", refresh=False)
            done = math.log(gaps[0] / max(now.gap, gaps[1]), gaps[0] / gaps[1]) if gaps else 0
            bar.update(min(max(done, 0.0), 1.0) - bar.n)

        return solve(
            problem, method, callback=None if bar.disable else show, cancel=cancel, **settings
        )


def summary(result: Result) -> dict[str, Any]:
    """A result's numbers, for JSON."""
    sparse = isinstance(result.plan, SparsePlan)
    return {
        "method": result.method,
        "status": str(result.status),
        "value": _finite(result.value),
        "bound": _finite(result.bound),
        "gap": _finite(result.gap),
        "seconds": result.seconds,
        "iterations": result.iterations,
        "non_zeros": result.plan.support_size if sparse else None,
    }


def proof(result: Result) -> str:
    """A few words on how good an answer is."""
    return f"{result.status}, proven within {result.gap:.1e}"


def finish(
    results: Sequence[Result],
    options: Namespace,
    lines: Sequence[str],
    extra: Mapping[str, Any] | None = None,
    notes: Sequence[str] = (),
) -> int:
    """Print the answer with the plan of the first result, save that, and return the exit code."""
    result = results[0]
    record = {**summary(result), **(extra or {}), "notes": list(notes), "plan": None}
    if isinstance(result.plan, SparsePlan) and (options.json or options.output):
        record["plan"] = {"tuples": result.plan.tuples, "weights": result.plan.weights}
    if options.json:
        print(_json(record))
    else:
        print(printable("\n".join([*notes, *[""] * bool(notes), *lines, "", *_plan_lines(result)])))
    if options.output:
        _save(result, record, options.output)
    return INTERRUPTED if any(each.status == "cancelled" for each in results) else 0


def _json(record: Mapping[str, Any]) -> str:
    return json.dumps(record, allow_nan=False, default=lambda array: array.tolist())


def _finite(number: float) -> float | None:
    return number if math.isfinite(number) else None


def _table(result: Result, samples: int) -> pd.DataFrame:
    is_network = isinstance(result.problem, NetworkReliability)
    return scenario_frame(result, samples) if is_network else plan_frame(result, samples)


def _plan_lines(result: Result) -> list[str]:
    size = format_count(result.plan.support_size)
    heading = f"The plan of {result.method} has {size} non-zeros, after {result.seconds:.3g} s."
    table = _table(result, ROWS_SHOWN)
    if isinstance(result.plan, SparsePlan):
        heading += " The heaviest:"
        table = table.iloc[(-result.plan.weights).argsort(kind="stable")[:ROWS_SHOWN]]
    else:
        heading += " Some draws:"
    return [heading, table.to_string(index=False, max_cols=14, max_colwidth=60)]


def _save(result: Result, record: Mapping[str, Any], path: str) -> None:
    suffix = Path(path).suffix.lower()
    if suffix == ".csv":
        write_csv(_table(result, 10_000), path)
    elif suffix == ".json":
        with replacing(path) as file:
            file.write(_json(record).encode())
    else:
        save(result, path)
