"""`sweep`: a model over a grid of parameters, methods and seeds."""

import os
import sys
import threading
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from dataclasses import replace
from typing import Any

import cloudpickle
import pandas as pd

from motviz._numerics.notice import prints_to_a_notebook
from motviz.core import InputError
from motviz.core.arrays import as_integer
from motviz.models.registry import BUILT_IN, model_spec
from motviz.models.spec import ModelSpec
from motviz.solvers.common.options import Options
from motviz.sweeps import executors
from motviz.sweeps.cells import COLUMNS, Model, cells_of
from motviz.sweeps.journal import Journal


def sweep(
    model: str | Model,
    grid: Mapping[str, Any],
    methods: Iterable[str] | Mapping[str, Mapping[str, Any]] = ("auto",),
    seeds: Iterable[int] = (0,),
    *,
    fixed: Mapping[str, Any] | None = None,
    time_limit: float | None = 60.0,
    output: str | os.PathLike[str] | None = None,
    retry: bool = False,
    workers: int | None = None,
    client: Any = None,
    progress: bool = True,
    callback: Callable[[dict[str, Any]], object] | None = None,
    cancel: threading.Event | None = None,
) -> pd.DataFrame:
    """Solve every combination (a cell), and return a row for each. A failure stops no other cell.

    Args:
        model: A function from parameters to a Problem, or a `ModelSpec` or its name. It gets `seed`
            too, if it has such a parameter.
        grid: The values of each parameter. `tol`, `eta`, `marginal_tol`, `max_iter`, `order` and
            `textbook` go to the methods that have them, unless the model has a parameter of that
            name.
        methods: The names of methods, or a dict from labels to arguments of `solve`, as in
            `{"slow": {"method": "colgen", "textbook": True}}`. Besides `METHODS`, a name may be
            "direct" (only the structure's shortcut), "textbook-colgen" (column generation without
            it) or "brute-sinkhorn" (Sinkhorn on the full tensor).
        seeds: Each cell runs once for each of these, such as `range(5)`. The solver gets the seed
            too.
        fixed: Parameters that do not vary.
        time_limit: Seconds for each cell's solve, not counting compilation and imports. Building
            its problem may take as long again.
        output: The path of a journal, to which each finished cell is appended. Cells that it
            already holds are not run again.
        retry: Run again the cells that the journal has as failed or crashed.
        workers: The number of local processes. By default, one for each core.
        client: A Dask client, or a scheduler's address, to run on instead.
        progress: Show a progress bar in a terminal or a notebook.
        callback: Called with each row as it arrives.
        cancel: An event that stops the sweep. The finished rows are returned.

    Returns:
        A DataFrame with the grid's columns, then method, seed, value, bound, gap, status, seconds,
        oracle_calls, non_zeros, error and route. Besides those of `solve`, a status may be
        "refused" (the method cannot run), "infeasible" (the facts contradict each other), "failed"
        (an error) or "crashed" (its process died).

    Example:
        >>> import motviz as mv
        >>> frame = mv.sweep("euler", {"k": [2, 3]}, fixed={"n": 4}, workers=1, progress=False)
        >>> frame[["k", "status"]].values.tolist()
        [[2, 'optimal'], [3, 'optimal']]
    """
    build = model if callable(model) else model_spec(model)
    if isinstance(build, ModelSpec):  # a worker draws nothing, and needs no plotting library
        build = replace(build, answer="", picture="", table="", command={})
    cells = cells_of(build, grid, fixed or {}, methods, seeds)
    time_limit = Options(time_limit=time_limit, callback=callback, cancel=cancel).time_limit  # type: ignore[arg-type]
    workers = executors.cores() if workers is None else as_integer(workers, "workers", 1)

    def payload(index: int) -> bytes:
        try:
            return bytes(cloudpickle.dumps((build, cells[index], time_limit)))
        except Exception as error:
            raise InputError(f"The model cannot be sent to a worker: {error}") from None

    payload(0)
    built_in = isinstance(model, str) and model in BUILT_IN  # a user's spec counts with its code
    parameters = build.parameters if isinstance(build, ModelSpec) else ()
    journal = None if output is None else Journal(output, model if built_in else build, parameters)
    rows: dict[int, dict[str, Any]] = {}

    def record(index: int, outcome: Mapping[str, Any]) -> None:
        rows[index] = {**cells[index].labels, **outcome} | cells[index].labels
        if callback is not None:
            callback(dict(rows[index]))

    for index, cell in enumerate(cells):
        if journal and (known := journal.find(cell, time_limit, retry)):
            record(index, known)
    todo, cancel = [i for i in range(len(cells)) if i not in rows], cancel or threading.Event()
    finished = (
        executors.locally(todo, payload, time_limit, workers, cancel)
        if client is None
        else executors.on_dask(todo, payload, time_limit, client, cancel)
    )
    with closing(finished), progress_bar(progress, len(rows), len(cells)) as bar:
        for index, outcome in finished:
            if journal:
                journal.add(cells[index], outcome, time_limit)
            record(index, outcome)
            bar.update()
    columns = list(dict.fromkeys([*grid, *COLUMNS]))
    return pd.DataFrame([rows[index] for index in sorted(rows)], columns=columns)


def progress_bar(wanted: bool, done: int, total: int) -> Any:
    from tqdm import tqdm

    # The text bar needs no widget extension, and a notebook redraws it in place.
    notebook = prints_to_a_notebook()
    hidden = True if not wanted else False if notebook else None
    stream = sys.stdout if notebook else sys.stderr
    return tqdm(total=total, initial=done, unit="cell", disable=hidden, file=stream)
