"""The reference, as Markdown, from the docstrings, the specs, the commands and the pages."""

import inspect
from argparse import SUPPRESS
from collections.abc import Iterable, Sequence
from importlib import import_module

import motviz as mv
from motviz.cli.arguments import parser
from motviz.models.registry import OWN_COMMANDS, summaries
from motviz.ui.app.links import as_text, expected
from motviz.ui.pages import find_page, titles

# The public names, by the part of the package that defines them.
TOPICS = {
    "solvers": "Solving",
    "core": "Problems, results, plans and errors",
    "costs": "Costs",
    "models": "Applications",
    "io": "Files",
    "sweeps": "Sweeps",
}
# What the public functions return.
RETURNED = [
    "motviz.models.euler.flow.EulerFlow",
    "motviz.models.reliability.NetworkReliability",
    "motviz.models.reliability.Reliability",
    "motviz.models.risk.PortfolioRisk",
    "motviz.models.tail_risk.problem.TailResult",
    "motviz.models.barycenter.Barycenter",
    "motviz.models.free_barycenter.FreeBarycenter",
    "motviz.models.free_barycenter.Cloud",
    "motviz.models.interpolation.Interpolation",
    "motviz.models.tracking.CrowdTracking",
    "motviz.core.labels.Labels",
]


def table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [head, ["---"] * len(head), *rows]
    cells = ([cell.replace("|", "\\|").replace("\n", " ") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells) + "\n"


def documented(paths: Iterable[str], members: bool = True) -> str:
    entries = []
    for path in paths:
        module, _, name = path.rpartition(".")
        value = getattr(import_module(module), name)
        if inspect.isclass(value):
            entries.append(f".. autoclass:: {path}" + "\n   :members:" * members)
        elif callable(value):
            entries.append(f".. autofunction:: {path}")
    return "```{eval-rst}\n" + "\n\n".join(entries) + "\n```\n"


def functions() -> str:
    homes = {name: getattr(getattr(mv, name), "__module__", "motviz.") for name in mv.__all__}
    sections = {
        title: [f"motviz.{name}" for name, home in homes.items() if home.split(".")[1] == part]
        for part, title in TOPICS.items()
    }
    sections["What the applications return"] = RETURNED
    return "\n".join(f"## {title}\n\n{documented(paths)}" for title, paths in sections.items())


def pictures() -> str:
    return "\n".join(
        f"## {title}\n\n"
        + documented([f"{module}.{name}" for name in import_module(module).__all__], members=False)
        for title, module in [("Plots", "motviz.plots"), ("Widgets", "motviz.ui")]
    )


def applications() -> str:
    sections = []
    for name in summaries():
        spec = mv.model_spec(name)
        rows = [[f"`{p.name}`", p.help, allowed(p), f"`{p.default!r}`"] for p in spec.parameters]
        head = ["Parameter", "Meaning", "Values", "Default"]
        sections.append(f"## {name}\n\n{spec.question}\n\n{table(head, rows)}")
    return "\n".join(sections)


def allowed(parameter: mv.Parameter) -> str:
    choices = [f"`{choice}`" for choice in parameter.choices]
    if parameter.reader or choices:
        return ", ".join(["a file"] * bool(parameter.reader) + choices)
    kind = f"a list of {parameter.type.__name__}" if parameter.many else parameter.type.__name__
    return (
        f"{kind} from {parameter.bounds[0]:g} to {parameter.bounds[1]:g}"
        if parameter.bounds
        else kind
    )


def commands() -> str:
    sections = []
    for name in OWN_COMMANDS | summaries():
        # argparse has no public way to list commands or flags.
        (chooser,) = parser(name)._subparsers._group_actions
        command, rows = chooser.choices[name], []
        for flag in command._actions:
            if flag.help != SUPPRESS and flag.dest != "help":
                names = ", ".join(flag.option_strings) or flag.metavar or flag.dest.upper()
                words = command._get_formatter()._expand_help(flag) if flag.help else ""
                rows.append([f"`{names}`", words, ", ".join(f"`{c}`" for c in flag.choices or ())])
        flags = table(["Argument", "Meaning", "Choices"], rows)
        sections.append(f"## motviz {name}\n\n{command.description}\n\n{flags}")
    return "\n".join(sections)


def links() -> str:
    sections = []
    for name, title in titles().items():
        page = find_page(name)
        settings = [page.param[setting] for setting in (*page.settings, *page.view_settings)]
        rows = [
            [f"`{p.name}`", p.label, expected(p), f"`{as_text(p.default) or ' '}`"]
            for p in settings
        ]
        if rows:
            listed = table(["Parameter", "Meaning", "Values", "Default"], rows)
            sections.append(f"## {title}\n\n`?page={name}`\n\n{listed}")
    return "\n".join(sections)


SECTIONS = {make.__name__: make for make in (functions, pictures, applications, commands, links)}
