"""An application as data. Its command, sweeps, saved files, script and page follow from it."""

import inspect
import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from motviz.core import InputError, Problem, Result
from motviz.core.solver import ProblemSolver
from motviz.models.baselines import Baseline
from motviz.models.parameters import CASE, SEED, Function, Parameter, Settings, resolve
from motviz.models.scripts import Code, FileValue, keywords, unwrapped, with_variables
from motviz.solvers import METHODS, solve

__all__ = [
    "CASE", "ORIGINS", "SEED", "Answer", "Code", "FileValue", "Function", "ModelSpec", "Parameter",
    "Saved", "Settings", "SweepHints", "View", "WarmUp", "resolve",
]  # fmt: skip

RESERVED = ("method", "tol", "eta", "max_iter", "time_limit", "json", "output", "help")
#: The spec and the settings of each problem that came from calling a spec.
ORIGINS: "WeakKeyDictionary[Problem, tuple[ModelSpec, Settings]]" = WeakKeyDictionary()


@dataclass(frozen=True)
class Answer:
    """A result in the field's words.

    Args:
        heading: What the result's value is, such as "Least kinetic action".
        figures: Labels with short texts, for further cards and lines.
        data: Further fields for `--json`: plain values and arrays.
        tables: Further fields for `--json`: a heading and a DataFrame that a command prints.
        excerpt: From a number of rows to a heading and a DataFrame, which a command prints in
            place of the plan's heaviest rows.

    Example:
        >>> import motviz as mv
        >>> def answer(result, settings):
        ...     return mv.Answer("Least action", {"Paths": str(result.plan.support_size)})
        >>> answer(mv.solve(mv.euler_flow([0, 1, 2], k=2)), {}).figures
        {'Paths': '3'}
    """

    heading: str
    figures: Mapping[str, str] = field(default_factory=dict)
    data: Mapping[str, Any] = field(default_factory=dict)
    tables: Mapping[str, tuple[str, Any]] = field(default_factory=dict)
    excerpt: Callable[[int], tuple[str, Any]] | None = None


class Saved(NamedTuple):
    """A file holds `name` and `problem.arguments()`, and `rebuild(**arguments)` loads it."""

    name: str
    rebuild: Callable[..., Problem]
    flat: bool = False  # the arguments stand beside the name, and not under a key of their own
    result: type[Result] = Result  # a file that gives it another kind of result is damaged


@dataclass(frozen=True)
class View:
    """One way to draw a result. A page has a button for each, and `plots.plot` takes its name.

    Args:
        name: Its name in links and scripts.
        picture: From a result to a HoloViews object.
        label: The button's text. By default the name.
        caption: A sentence on how to read it.

    Example:
        >>> import motviz as mv
        >>> mv.View("plan", "motviz.plots:plan_paths").label
        'Plan'
    """

    name: str
    picture: Function
    label: str = ""
    caption: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "label", self.label or self.name.replace("_", " ").capitalize())


class WarmUp(NamedTuple):
    """Tiny solves that compile an application's kernels, so that no page's clock counts that."""

    automatic: Function | None = None  # what the method "auto" needs
    named: Function | None = None  # what the other methods need, if that differs
    background: Sequence[Function] = ()  # what no solve should wait for


@dataclass(frozen=True)
class SweepHints:
    """What the Sweeps page cannot tell from an application's parameters. All of it is optional.

    Args:
        x: The parameter of the first sweep that the page shows.
        x_values: Its values, joined by commas.
        fixed: The other settings of that sweep, as in "n=8 k=3".
        quantity: What the value measures, for an axis. By default the spec's `answer`.
        page_settings: From a cell's settings to those that show it on the application's page.

    Example:
        >>> import motviz as mv
        >>> mv.SweepHints("tasks", "2,3,4", quantity="delay").fixed
        ''
    """

    x: str = ""
    x_values: str = ""
    fixed: str = ""
    _: KW_ONLY
    quantity: str = ""
    page_settings: Callable[[Settings], Settings] = dict


@dataclass(frozen=True, eq=False)
class ModelSpec:
    """An application. `spec(n=5)` builds its problem, and `motviz.register` makes it known.

    Args:
        name: Its name as a command, and in sweeps, links and saved files.
        question: What it answers, in one sentence.
        parameters: Its settings. One named "seed" gets the seed of a command or of a sweep.
        build: Takes every setting as a keyword, and returns a `Problem`.
        answer: A text that says what the value is, or a function from a result and its settings to
            an `Answer`.
        picture: From a result to a HoloViews object; `plots.plot` calls it. By default the plan.
        table: From a result and a number of samples to the DataFrame that is printed and saved.
            A page's zip has it as `table.csv`, or under the name in its `attrs["name"]`.
        cases: The name of a parameter whose choices are all solved and shown together.
        solver: A function that replaces `motviz.solve`, and takes the same arguments.
        problem_solver: The solver that its problems name as their `solver`. Loading a file restores
            it.
        methods: The names of the methods that `solver` takes.
        source: A function from the settings, as keywords, to Python code that assigns `problem`.
            See `script`. It may return two texts, of which the first holds the lines that several
            problems share.
        kind: A class of problems or results. Its instances belong to this application, even if the
            spec did not build them.
        saved: How a problem of that class is stored. By default, as its cost and its settings.
        records: The classes of results and plans that are its `solver`'s own, by their `type` in
            saved files. A result's further fields are stored. A plan has `arguments()`, and
            `from_arguments(problem, **arguments)`, which checks them.
        command: The fields that have other values on the command line, for example because the
            command starts from a user's file.
        baselines: Values that stand beside the cases, by name. Each is a function, such as
            `independence`, from a problem to a number or a `Baseline`. A slow one may take
            `cancel`, an event that is set once its answer is no longer wanted.
        views: The ways to draw a result. The first one replaces `picture`.
        mathematics: The text of a page's "The mathematics". A blank line parts two paragraphs.
        warm_up: Tiny solves that compile its kernels while a server starts.
        scenarios: From a result, a number of samples and a seed to the table of `scenario_frame`.
        sweeps: A `SweepHints`, for the Sweeps page.
        extras: The name of a parameter that collects all unknown keywords, such as a formula's
            constants, so that sweeps can vary them. It then gets a list of its own value and a dict
            of those keywords.

    Example:
        >>> import motviz as mv
        >>> def build(share):
        ...     return mv.Problem(mv.DenseCost([[0, 1], [1, 0]]), [[1, 0], [1 - share, share]])
        >>> spec = mv.ModelSpec("move", "What must move?", [mv.Parameter("share", 0.5)], build)
        >>> mv.solve(spec(share=0.25)).value
        0.25
    """

    name: str
    question: str
    parameters: Sequence[Parameter]
    build: Callable[..., Problem]
    _: KW_ONLY
    answer: str | Callable[[Any, Settings], Answer] = ""
    picture: Function = "motviz.plots.plans:plan_paths"
    table: Function = "motviz.io.frames:plan_frame"
    cases: str = ""
    solver: Callable[..., Result] = solve
    problem_solver: ProblemSolver | None = None
    methods: Sequence[str] = METHODS
    source: Callable[..., str | tuple[str, str]] | None = None
    kind: type | tuple[type, ...] = ()
    saved: Saved | None = None
    records: Mapping[str, type] = field(default_factory=dict)
    command: Mapping[str, Any] = field(default_factory=dict)
    baselines: Mapping[str, Function] = field(default_factory=dict)
    views: Sequence[View] = ()
    mathematics: str = ""
    warm_up: WarmUp = WarmUp()  # noqa: RUF009 (a tuple)
    scenarios: Function | None = None
    sweeps: SweepHints = field(default_factory=SweepHints)
    extras: str = ""

    def __post_init__(self) -> None:
        names = [parameter.name for parameter in self.parameters]
        for name in (self.name.replace("-", "_"), *names):
            if not name.isidentifier() or name in RESERVED or names.count(name) > 1:
                raise InputError(
                    f"{name!r} cannot name a model or a parameter. Use each name once, spelt as "
                    f"a Python variable, and none of {', '.join(RESERVED)}."
                )
        if self.cases and not any(p.name == self.cases and p.choices for p in self.parameters):
            raise InputError(f"cases must name a parameter that has choices, not {self.cases!r}.")
        if self.extras and self.extras not in names:
            raise InputError(f"extras must name a parameter, not {self.extras!r}.")
        if unknown := [n for p in self.parameters for n in p.replaces if n not in names]:
            raise InputError(f"replaces must name parameters, and there is no {unknown[0]!r}.")
        if not all(isinstance(view, View) for view in self.views):
            raise InputError("views must be a list of motviz.View.")
        if not isinstance(self.sweeps, SweepHints):
            raise InputError("sweeps must be a motviz.SweepHints.")
        if len({view.name for view in self.views}) < len(self.views):
            raise InputError("Each view needs a name of its own.")
        if self.views and "view" in names:
            raise InputError('A model with views cannot have a parameter called "view".')
        if clash := [name for name in self.baselines if name in self.each_case({})]:
            raise InputError(f"{clash[0]!r} cannot name both a case and a baseline.")
        if self.views and self.picture == ModelSpec.picture:
            object.__setattr__(self, "picture", self.views[0].picture)

    @property
    def __signature__(self) -> inspect.Signature:
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
        named = [inspect.Parameter(p.name, kind, default=p.default) for p in self.parameters]
        others = [inspect.Parameter("others", inspect.Parameter.VAR_KEYWORD)] if self.extras else []
        return inspect.Signature([*named, *others])

    @cached_property
    def as_command(self) -> "ModelSpec":
        """The application as the command line runs it."""
        return replace(self, **self.command, command={}) if self.command else self

    def __call__(self, /, *values: Any, **given: Any) -> Problem:
        """The problem of these settings. A path, given for a file, is read."""
        settings = self.settings(self.__signature__.bind_partial(*values).arguments | given)
        for p in self.parameters:
            if p.reader and p.is_path(settings[p.name]):
                settings[p.name] = resolve(p.reader)(settings[p.name])
        return self.problem(settings)

    def settings(self, given: Settings) -> dict[str, Any]:
        """`given`, with the defaults of all other parameters."""
        defaults = {parameter.name: parameter.default for parameter in self.parameters}
        unknown = [name for name in given if name not in defaults]
        if unknown and not self.extras:
            raise InputError(f"{self.name} has no {unknown[0]!r}. It takes {', '.join(defaults)}.")
        settings = defaults | dict(given)
        if unknown:
            settings[self.extras] = [settings[self.extras], {n: settings.pop(n) for n in unknown}]
        return settings

    def problem(self, given: Settings) -> Problem:
        """The problem of settings whose files are already read. It opens no file."""
        settings = unwrapped(self.settings(given))
        settings = {p.name: p.checked(settings[p.name]) for p in self.parameters}
        problem = self.build(**settings)
        if not isinstance(problem, Problem):
            raise InputError(f"{self.name} must build a Problem, not {type(problem).__name__}.")
        if not any(problem is value for value in settings.values()):  # that one has its own origin
            ORIGINS[problem] = self, settings
        return problem

    def each_case(self, given: Settings) -> dict[str, Settings]:
        """The settings of every case, the chosen one first. With no cases, its name is ""."""
        settings = self.settings(given)
        for p in self.parameters:
            if p.name == self.cases:
                return {c: settings | {p.name: c} for c in (settings[p.name], *p.choices)}
        return {"": settings}

    def describe(self, result: Result, given: Settings, **limits: Any) -> Answer:
        """The answer in the field's words. It may compute, so keep it off a page's own thread.

        `limits` join the settings: a command's `time_limit` and `cancel`, for such further work.
        """
        if callable(self.answer):
            return self.answer(result, limits | unwrapped(self.settings(given)))
        sense = "Greatest" if result.problem.maximize else "Least"
        return Answer(self.answer or f"{sense} expected cost")

    def baseline(
        self, name: str, problem: Problem, cancel: threading.Event | None = None
    ) -> Baseline:
        """The baseline of that name, for one of this application's problems."""
        function = resolve(self.baselines[name])
        cancellable = cancel is not None and "cancel" in inspect.signature(function).parameters
        value = function(problem, cancel=cancel) if cancellable else function(problem)
        return value if isinstance(value, Baseline) else Baseline(float(value))

    def view(self, name: str) -> View:
        """The view of that name."""
        for view in self.views:
            if view.name == name:
                return view
        known = ", ".join(view.name for view in self.views) or "none"
        raise InputError(f"{self.name} has no view {name!r}. It has {known}.")

    def replaced(self, given: Settings) -> set[str]:
        """The settings that mean nothing, since a file or a drawing stands in for them."""
        settings = self.settings(given)
        in_use = (p for p in self.parameters if p.replaces and p.is_given(settings[p.name]))
        return {name for parameter in in_use for name in parameter.replaces}

    def script(self, given: Settings) -> str:
        """Python that assigns `problem`, after `import motviz as mv`.

        A file is given as its path, as a `FileValue`, or as `Code`.
        """
        return "\n".join(filter(None, self.script_parts(given)))

    def script_parts(self, given: Settings) -> tuple[str, str]:
        """The lines of `script` that read files, which several problems may share, and the rest."""
        setup, settings = with_variables(self.settings(given))
        if self.source:
            written = self.source(**settings)
            shared, rest = ("", written) if isinstance(written, str) else written
            return "\n".join(filter(None, [setup, shared])), rest
        unused = self.replaced(given)
        unused |= {p.name for p in self.parameters if p.default is settings[p.name] is None}
        arguments = keywords({n: value for n, value in settings.items() if n not in unused})
        imports, spec = self.reference()
        call = f"problem = {spec}({', '.join(arguments)})"
        return setup, f"{imports}\n\n{call}" if imports else call

    def reference(self) -> tuple[str, str]:
        """How a script reaches this spec: any import that it needs, and an expression."""
        home = getattr(self.build, "__module__", None) or "__main__"
        if home.partition(".")[0] not in ("__main__", "motviz") and home in sys.modules:
            for variable, value in vars(sys.modules[home]).items():
                if value is self:
                    return f"from {home} import {variable}", variable
        return "", f"mv.model_spec({self.name!r})"
