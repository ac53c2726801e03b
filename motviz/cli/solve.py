"""`motviz solve`, and the command of each application."""

import zipfile
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from typing import Any

import numpy as np

from motviz.cli.answering import finish
from motviz.cli.flags import add_parameters, check_output, read_settings
from motviz.cli.solving import solve_all
from motviz.core import Cost, InputError, Problem, Result
from motviz.io.storage import load
from motviz.io.storage.archive import MANIFEST
from motviz.models.registry import model_spec, spec_of
from motviz.models.spec import ORIGINS, ModelSpec, Parameter


def _from_tables(file: Cost, marginals: Any, maximize: bool) -> Problem:
    return Problem(file, marginals or [np.full(n, 1 / n) for n in file.sizes], maximize)


TABLES = ModelSpec(
    "solve",
    "Which plan has the least expected cost?",
    [
        Parameter(
            "file", None, "A .motviz file, or a cost as CSV, .npy or .npz",
            reader="motviz:read_cost", required=True,
        ),
        Parameter("marginals", None, "Default: uniform", reader="motviz:read_marginals"),
        Parameter("maximize", False, "For a cost"),
    ],
    _from_tables,
)  # fmt: skip


def add_flags(command: ArgumentParser, name: str) -> None:
    spec = _spec(name)
    if spec is not TABLES:
        command.description = spec.question
    add_parameters(command, spec.parameters, spec.methods)


def run(options: Namespace) -> int:
    spec = _spec(options._command)
    if spec is TABLES and _is_saved(options.file):
        return _run_saved(options)
    settings, notes = read_settings(options, spec.parameters)
    if spec is TABLES and options.marginals is None:
        notes.append("The marginals are uniform.")
    problems = {case: spec.problem(each) for case, each in spec.each_case(settings).items()}
    return finish(spec, solve_all(spec, problems, options), settings, notes, options)


def _spec(command: str) -> ModelSpec:
    return TABLES if command == TABLES.name else model_spec(command).as_command


def _run_saved(options: Namespace) -> int:
    if options.marginals or options.maximize:
        raise InputError("A saved problem has its own marginals and direction.")
    check_output(options.output, [options.file])
    item = load(options.file)
    problem, own = item.problem if isinstance(item, Result) else item, spec_of(item) or TABLES
    # What another solver finds is no expected cost, so its application must say what it is.
    spec = replace(own, cases="", answer="" if own.solver is TABLES.solver else own.answer)
    settings = ORIGINS[problem][1] if problem in ORIGINS else {}
    return finish(spec, solve_all(spec, {"": problem}, options), settings, [], options)


def _is_saved(path: str) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return MANIFEST in archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return path.lower().endswith(".motviz")
