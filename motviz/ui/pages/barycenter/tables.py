"""The table of histograms and their barycenters that goes into the download."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from motviz.core.labels import distinct
from motviz.io.frames import label_cells
from motviz.models.barycenter import Barycenter
from motviz.ui.runtime.jobs import Run, solves


def histogram_tables(runs: Mapping[str, Run]) -> dict[str, pd.DataFrame]:
    inputs: list[tuple[str, Any]] = []
    answers = []
    for number, run in enumerate(solves(runs), start=1):
        if isinstance(run.problem, Barycenter) and run.best is not None:
            inputs = _input_columns(run.problem)
            answers.append((f"{number}-{run.method}", run.problem.histogram(run.best).ravel()))
    columns = [*inputs, *answers]
    titles = distinct(title for title, _ in columns)
    return {"barycenter": pd.DataFrame(dict(zip(titles, (c for _, c in columns), strict=True)))}


def _input_columns(problem: Barycenter) -> list[tuple[str, Any]]:
    labels = problem.labels
    columns = [(f"x_{d}", x) for d, x in enumerate(problem.points.T)]
    if labels.atoms and labels.atoms[-1]:
        columns = [(labels.quantity or "bin", label_cells(labels.atoms[-1]))]
    for i, masses in enumerate(problem.inputs):
        columns.append((labels.name(i) if labels else f"input_{i}", masses.ravel()))
    return columns
