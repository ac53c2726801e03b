"""The command of an application."""

from argparse import ArgumentParser, Namespace

from motviz.cli.answering import finish
from motviz.cli.flags import add_parameters, read_settings
from motviz.cli.solving import solve_all
from motviz.models.registry import model_spec


def add_flags(command: ArgumentParser, name: str) -> None:
    spec = model_spec(name).as_command
    command.description = spec.question
    add_parameters(command, spec.parameters, spec.methods)


def run(options: Namespace) -> int:
    spec = model_spec(options._command).as_command
    settings, notes = read_settings(options, spec.parameters)
    problems = {case: spec.problem(each) for case, each in spec.each_case(settings).items()}
    return finish(spec, solve_all(spec, problems, options), settings, notes, options)
