"""Taking runs away: as a script that repeats them, or as tables in a zip file."""

import io
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd

from motviz.core import SparsePlan
from motviz.ui.jobs import Run, Task

DENSE_SAMPLES = 10_000


def python_script(tasks: Sequence[Task], pictures: str = "", ending: str = "") -> str:
    """A script that solves `tasks`. `pictures` is an expression for a list of plots."""
    lines = ["import holoviews as hv", ""] if pictures else []
    lines += ["import motviz as mv", *(["from motviz import plots"] if pictures else [])]
    lines += ["", "results = []"]
    setup, source = "", None
    for task in tasks:
        if task.setup != setup:
            setup, source = task.setup, None
            lines += ["", setup]
        if task.source != source:
            source = task.source
            lines += ["", source]
        options = "".join(f", {name}={value!r}" for name, value in task.options.items())
        call = task.call or f"mv.solve(problem, {task.method!r}"
        lines.append(f"results.append({call}{options}))")
    lines += [
        "",
        "for result in results:",
        "    print(result.method, result.status, result.value, result.gap)",
        *(["", ending] if ending else []),
    ]
    if pictures:
        lines += [
            "",
            'hv.extension("bokeh")',
            f"pictures = {pictures}",
            "pictures = [p.opts(responsive=False, width=600, height=450) for p in pictures]",
            'hv.save(hv.Layout(pictures), "motviz.html", resources="inline")',
        ]
    return "\n".join(lines) + "\n"


def results_archive(
    runs: Sequence[Run], script: str, extras: Mapping[str, pd.DataFrame] | None = None
) -> io.BytesIO:
    """A zip file with a summary, the script, and a folder of tables for each run with a plan."""
    buffer, summary = io.BytesIO(), []
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, run in enumerate(runs, start=1):
            if run.best is None:
                continue
            folder = f"{number}-{run.method}"
            summary.append(
                {
                    "run": folder,
                    "label": run.task.label,
                    "setting": run.task.setting,
                    "status": str(run.result.status) if run.result else run.phase,
                    "value": run.best.value,
                    "bound": run.best.bound,
                    "gap": run.best.gap,
                    "seconds": run.best.seconds,
                    "non_zeros": str(run.best.plan.support_size),
                }
            )
            for name, table in _tables(run).items():
                archive.writestr(f"{folder}/{name}.csv", table.to_csv(index=False))
        for name, table in {"summary": pd.DataFrame(summary), **(extras or {})}.items():
            archive.writestr(f"{name}.csv", table.map(_inert).to_csv(index=False))
        archive.writestr("solve.py", script)
    buffer.seek(0)
    return buffer


def _inert(cell: object) -> object:
    """Spreadsheets run text that begins like a formula, unless an apostrophe comes first."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell


def _tables(run: Run) -> dict[str, pd.DataFrame]:
    assert run.best is not None
    potentials = [
        (marginal, atom, value)
        for marginal, values in enumerate(run.best.potentials)
        for atom, value in enumerate(values)
    ]
    tables = {
        "trace": pd.DataFrame([asdict(record) for record in run.trace], dtype=object),
        "potentials": pd.DataFrame(potentials, columns=["marginal", "atom", "potential"]),
    }
    plan = run.best.plan
    if isinstance(plan, SparsePlan):
        tables["plan"] = _atoms(plan.tuples).assign(weight=plan.weights)
    else:
        tables["samples"] = _atoms(plan.sample(DENSE_SAMPLES))
    return tables


def _atoms(tuples: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(tuples).add_prefix("atom_")
