"""A solving command's answer, on screen and on disk."""

import json
import math
from argparse import Namespace
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from motviz.cli import INTERRUPTED
from motviz.cli.text import printable
from motviz.core import Result, SparsePlan
from motviz.core.limits import format_count
from motviz.io.atomic import replacing
from motviz.io.frames import SAMPLES, plan_frame, scenario_frame, write_csv
from motviz.io.reading import cautions, routine
from motviz.io.storage import save
from motviz.models.reliability import NetworkReliability

ROWS_SHOWN = 8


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
    record["warnings"] = cautions(notes)
    if isinstance(result.plan, SparsePlan) and (options.json or options.output):
        record["plan"] = {"tuples": result.plan.tuples, "weights": result.plan.weights}
    if options.json:
        print(_json(record))
    else:
        said = [*routine(notes), *(f"Warning: {note}" for note in cautions(notes))]
        print(printable("\n".join([*said, *[""] * bool(said), *lines, "", *_plan_lines(result)])))
    if options.output:
        _save(result, record, options.output)
    return INTERRUPTED if any(each.status == "cancelled" for each in results) else 0


def finish_cases(
    results: Mapping[str, Result],
    options: Namespace,
    heading: str,
    independent: str,
    extra: Mapping[str, Any],
    notes: Sequence[str],
) -> int:
    """As `finish`, for a worst and a best case with the independent one between them."""
    worst, best = results["worst"], results["best"]
    lines = [
        heading,
        f"  worst case   {worst.value:.12g} ({proof(worst)})",
        f"  independent  {independent}",
        f"  best case    {best.value:.12g} ({proof(best)})",
    ]
    both = {case: summary(result) for case, result in results.items()}
    return finish(
        list(results.values()), options, lines, {"case": options.case, **both, **extra}, notes
    )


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
        write_csv(_table(result, SAMPLES), path)
    elif suffix == ".json":
        with replacing(path) as file:
            file.write(_json(record).encode())
    else:
        save(result, path)
