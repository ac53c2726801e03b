"""`motviz solve`."""

import zipfile
from argparse import Namespace

import numpy as np

from motviz.cli.answering import finish, proof
from motviz.cli.arguments import reading_options
from motviz.cli.solving import solve_all
from motviz.core import InputError, Problem, Result
from motviz.io.costs import cost_reading
from motviz.io.marginals import marginals_reading
from motviz.io.reading import AmbiguousError
from motviz.io.storage import load
from motviz.io.storage.archive import MANIFEST
from motviz.solvers.frank_wolfe import Projection


def run(options: Namespace) -> int:
    problem, notes = _saved(options) if _is_saved(options.file) else _from_tables(options)
    (result,) = solve_all([problem], options)
    sense = "Greatest" if problem.maximize else "Least"
    lines = [f"{sense} expected cost: {result.value:.12g} ({proof(result)})"]
    return finish([result], options, lines, notes=notes)


def _is_saved(path: str) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return MANIFEST in archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return path.lower().endswith(".motviz")


def _saved(options: Namespace) -> tuple[Problem, tuple[str, ...]]:
    if options.marginals or options.maximize:
        raise InputError("A saved problem has its own marginals and direction.")
    item = load(options.file)
    if isinstance(item, Projection):  # its problem's cost is Q, whose mean is of no interest
        raise InputError("The file holds a projection, which only motviz.project can run again.")
    return item.problem if isinstance(item, Result) else item, ()


def _from_tables(options: Namespace) -> tuple[Problem, tuple[str, ...]]:
    cost = cost_reading(options.file, **reading_options(options, cost_reading))
    if options.marginals is None:
        uniform = [np.full(n, 1 / n) for n in cost.value.sizes]
        notes = (*cost.notes, "The marginals are uniform.")
        return Problem(cost.value, uniform, options.maximize), notes
    try:
        settings = reading_options(options, marginals_reading, prefix="marginals_")
        marginals = marginals_reading(options.marginals, **settings)
    except AmbiguousError as question:
        question.argument = f"marginals_{question.argument}"
        raise
    return Problem(cost.value, marginals.value, options.maximize), (*cost.notes, *marginals.notes)
