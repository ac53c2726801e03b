"""Every public name has its meaning, its arguments, what it returns, and an example that runs."""

import doctest
import inspect
import re
from enum import Enum
from importlib import import_module
from pathlib import Path

import pytest

import motviz as mv
from motviz import plots, ui
from motviz.models import registry
from motviz.ui.app.page import Page

PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (mv, plots, ui)
    for name in module.__all__
    if callable(getattr(module, name))
}
PROBLEMS = [spec.kind for spec in mv.model_specs() if inspect.isclass(spec.kind)]


def arguments(value):
    if not inspect.isclass(value):
        return set(inspect.signature(value).parameters)
    if issubclass(value, Enum):
        return set(value.__members__)
    init = value.__init__
    names = set(inspect.signature(init).parameters) if inspect.isfunction(init) else set()
    if issubclass(value, Page):
        names |= {*value.settings, *value.view_settings}
    return names - {"self", "params"}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_has_every_part(name):
    value = PUBLIC[name]
    assert re.match(r"\S.*\.$", inspect.cleandoc(value.__doc__), re.MULTILINE), "a summary line"
    assert ">>>" in value.__doc__
    assert inspect.isclass(value) or "Returns:" in value.__doc__
    inherited = "\n".join(inspect.getdoc(own) or "" for own in getattr(value, "__mro__", [value]))
    assert not arguments(value) - set(re.findall(r"^    (\w+): ", inherited, re.MULTILINE))


@pytest.mark.parametrize("name", PUBLIC)
def test_an_example_runs_as_it_is_printed(name, monkeypatch):
    # Unlike --doctest-modules, this lends the example none of its module's names.
    monkeypatch.setattr(registry, "_registered", {})
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, 0)
    assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example).failed


@pytest.mark.parametrize("package", ["io", "plots", "sweeps", "ui"])
def test_the_other_examples_outside_pytests_paths_run(package):
    root, public = Path(mv.__file__).parent, {value.__doc__ for value in PUBLIC.values()}
    for path in sorted((root / package).rglob("*.py")):
        if ">>>" in path.read_text(encoding="utf-8"):
            name = ".".join(path.relative_to(root.parent).with_suffix("").parts)
            for example in doctest.DocTestFinder().find(
                import_module(name.removesuffix(".__init__"))
            ):
                if example.docstring not in public:
                    assert not doctest.DocTestRunner().run(example).failed


@pytest.mark.parametrize(
    "kind", [mv.Problem, mv.Result, mv.Plan, mv.SparsePlan, mv.ImplicitPlan, *PROBLEMS]
)
def test_public_methods_say_what_they_mean(kind):
    members = [
        name
        for name, member in vars(kind).items()
        if not name.startswith("_") and hasattr(member, "__get__")
    ]
    assert [name for name in members if not inspect.getdoc(getattr(kind, name))] == []
