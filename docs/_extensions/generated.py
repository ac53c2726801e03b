"""The reference, as Markdown, from the docstrings, the specs, the commands and the pages."""

import inspect
import re
from argparse import SUPPRESS, Action, ArgumentParser
from collections.abc import Iterable, Sequence
from importlib import import_module
from pkgutil import resolve_name

import motviz as mv
from motviz.cli.arguments import parser
from motviz.models.registry import OWN_COMMANDS, summaries
from motviz.ui.app.links import as_text, expected
from motviz.ui.pages import find_page, titles

# The public names, by the part of the package that defines them.
TOPICS = {
    "solvers": "Solving",
    "core": "Problems, results, plans and errors",
    "formulas": "Formulas",
    "costs": "Costs",
    "models": "Applications",
    "plots": "Applications",
    "io": "Files",
    "sweeps": "Sweeps",
}
FIRST = ["solve", "Problem", "Result", "Status", "Plan", "DenseCost"]  # the rest go by alphabet
# What the public functions return.
RETURNED = [
    "motviz.formulas.distribution.Independent",
    "motviz.formulas.distribution.Quantiles",
    "motviz.models.formula.questions.WrittenFormula",
    "motviz.models.euler.flow.EulerFlow",
    "motviz.models.reliability.NetworkReliability",
    "motviz.models.reliability.Reliability",
    "motviz.models.risk.PortfolioRisk",
    "motviz.models.tail_risk.problem.TailRisk",
    "motviz.models.tail_risk.problem.TailResult",
    "motviz.solvers.tail_risk.plans.ScenarioPlan",
    "motviz.solvers.frank_wolfe.descent.Projection",
    "motviz.models.barycenter.Barycenter",
    "motviz.models.free_barycenter.FreeBarycenter",
    "motviz.models.free_barycenter.Cloud",
    "motviz.models.interpolation.Interpolation",
    "motviz.models.tracking.CrowdTracking",
]
SETTINGS, FLAGS = ["Parameter", "Meaning", "Values", "Default"], ["Argument", "Meaning"]
KINDS = {int: "a whole number", float: "a number", bool: "`True` or `False`", str: "text"}
WIDGET_MEMBERS = "problem, result, results, wait, solve, stop, script"
LONGEST_DEFAULT = 20  # characters; a drawing's would push the table off the page


def table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [head, ["---"] * len(head), *rows]
    return "\n".join(f"| {' | '.join(map(cell, line))} |" for line in lines) + "\n"


def cell(text: str) -> str:
    text = re.sub(r"(?<![`\w-])--\w[\w-]*", r"`\g<0>`", text)  # or a flag's -- would become a dash
    return " ".join(text.replace("|", "\\|").split()).removesuffix(".")


def documented(paths: Sequence[str], members: bool = True) -> str:
    """A line of links to these functions and classes, and then their docstrings."""
    entries = [" · ".join(f":py:obj:`~{path}`" for path in paths)]
    for path in paths:
        value = resolve_name(path)
        if not callable(value):
            entries.append(f".. py:data:: {path}\n   :value: {value!r}")
        elif inspect.isclass(value):
            entries.append(f".. autoclass:: {path}" + "\n   :members:" * members)
        else:
            entries.append(f".. autofunction:: {path}")
    return "```{eval-rst}\n" + "\n\n".join(entries) + "\n```\n"


def functions() -> str:
    sections: dict[str, list[str]] = {title: [] for title in TOPICS.values()}
    for name in dict.fromkeys([*FIRST, *mv.__all__]):
        if callable(value := getattr(mv, name)):
            sections[TOPICS[value.__module__.split(".")[1]]].append(f"motviz.{name}")
    sections["Solving"].append("motviz.METHODS")
    sections["What the applications return"] = RETURNED
    return "\n".join(f"## {title}\n\n{documented(paths)}" for title, paths in sections.items())


def pictures() -> str:
    sections = "\n".join(
        f"## {title}\n\n"
        + documented([f"{module}.{name}" for name in import_module(module).__all__], members=False)
        for title, module in [("Plots", "motviz.plots"), ("Widgets", "motviz.ui")]
    )
    shared = f".. autoclass:: motviz.ui.app.page.SolvingPage\n   :members: {WIDGET_MEMBERS}"
    return f"{sections}\n## What widgets share\n\n```{{eval-rst}}\n{shared}\n```\n"


def meanings(page: type) -> dict[str, str]:
    """What a page's docstring, or a base's, says of each setting."""
    docstrings = "\n".join(inspect.getdoc(own) or "" for own in reversed(page.__mro__))
    return dict(re.findall(r"^ {4}(\w+): (.*(?:\n {8}.*)*)", docstrings, re.MULTILINE))


def applications() -> str:
    sections = []
    for name in summaries():
        spec, explained = mv.model_spec(name), meanings(find_page(name)) if name in titles() else {}
        rows = []
        for p in spec.parameters:
            # A number's help is as short as a slider's label, and its page says more.
            number = p.type is not str and not p.many
            meaning = explained.get(p.name, p.help) if number else p.help
            rows.append([f"`{p.name}`", meaning, allowed(p), f"`{p.default!r}`"])
        sections.append(f"## {name}\n\n{spec.question}\n\n{table(SETTINGS, rows)}")
    return "\n".join(sections)


def allowed(parameter: mv.Parameter) -> str:
    choices = [f"`{choice}`" for choice in parameter.choices]
    if parameter.reader or choices:
        files = "files" if parameter.many else "a file"
        return ", ".join([files] * bool(parameter.reader) + choices)
    kind = f"a list, each {KINDS[parameter.type]}" if parameter.many else KINDS[parameter.type]
    if parameter.bounds:
        return "{} from {:g} to {:g}".format(kind, *parameter.bounds)
    return "{}, usually {:g} to {:g}".format(kind, *parameter.slider) if parameter.slider else kind


def commands() -> str:
    sections, solving = [], {}
    for name in OWN_COMMANDS | summaries():
        # argparse has no public way to list commands or flags.
        (chooser,) = parser(name)._subparsers._group_actions
        command, rows, solves = chooser.choices[name], [], False
        for group in command._action_groups:
            for flag in group._group_actions:
                if flag.help == SUPPRESS or flag.dest == "help":
                    continue
                # Each command has methods of its own.
                if group.title == "solving" and flag.dest != "method":
                    solving[flag.dest], solves = flag_row(command, flag), True
                else:
                    rows.append(flag_row(command, flag))
        also = " See also the [flags for solving](#flags-for-solving)." * solves
        sections.append(f"## motviz {name}\n\n{command.description}{also}\n\n{table(FLAGS, rows)}")
    return "\n".join([*sections, f"## Flags for solving\n\n{table(FLAGS, solving.values())}"])


def flag_row(command: ArgumentParser, flag: Action) -> list[str]:
    names = flag.option_strings or [flag.metavar or flag.dest.upper()]
    words = command._get_formatter()._expand_help(flag) if flag.help else ""
    if unlisted := [f"`{choice}`" for choice in flag.choices or () if str(choice) not in words]:
        words += f"; or {', '.join(unlisted)}"
    return [" ".join(f"`{name}`" for name in names), words]


def links() -> str:
    sections = []
    for name, title in titles().items():
        page = find_page(name)
        explained = meanings(page)
        settings = [page.param[setting] for setting in (*page.settings, *page.view_settings)]
        rows = [
            [f"`{p.name}`", explained.get(p.name, p.label), expected(p), default(p.default)]
            for p in settings
        ]
        sections.append(f"## {title}\n\n`?page={name}`\n\n{table(SETTINGS, rows)}")
    return "\n".join(sections)


def default(value: object) -> str:
    text = as_text(value)
    return f"`{text[:LONGEST_DEFAULT]}`" + "…" * (len(text) > LONGEST_DEFAULT) if text else "empty"


SECTIONS = {make.__name__: make for make in (functions, pictures, applications, commands, links)}
