"""The parameters of each model. They take the values that the model's own page takes."""

import inspect
from typing import Any
from urllib.parse import urlencode

import numpy as np
import param

from motviz.core import InputError
from motviz.sweeps.models import MODELS, NARROWING, narrowing_returns
from motviz.ui.app.links import MAX_LISTED, read_settings
from motviz.ui.pages import PAGES
from motviz.ui.pages.sweeps.words import PARAMETER_LABELS

SOLVER_SETTINGS = ("tol", "eta", "order", "textbook")
HOLD_COMMAS = ("edits", "terminals")  # so they cannot stand in a list of values
SUGGESTED_COUNT = 5
SUGGESTIONS = {
    "tol": "0.1,0.03,0.01,0.003,0.001",
    "eta": "10,30,100,300,1000",
    "up": "0.8,0.9,0.95,0.99,0.999",
    "marginals": "uniform,bell,bumps,random",
    "network": "clique,grid,ring,random",
}


def names(model: str) -> list[str]:
    """What a sweep of this model can set. The seed has a setting of its own."""
    own = [name for name in inspect.signature(MODELS[model]).parameters if name != "seed"]
    return own + [name for name in SOLVER_SETTINGS if name in PAGES[model].load().settings]


def sweepable(model: str) -> list[str]:
    return [name for name in names(model) if name not in HOLD_COMMAS]


def label(model: str, name: str) -> str:
    """The parameter in words, with the name that links and scripts use."""
    words = PARAMETER_LABELS.get(name) or str(_parameter(model, name).label).split(" (")[0]
    return words if name in words.lower().split() else f"{words} ({name})"


def as_text(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value).removesuffix(".0")


def suggestion(model: str, name: str) -> str:
    """A few values to start from."""
    parameter = _parameter(model, name)
    if name in SUGGESTIONS:
        return SUGGESTIONS[name]
    if not isinstance(parameter, param.Number):
        return ",".join(_choices(parameter)[:SUGGESTED_COUNT])
    low, high = _bounds(parameter)
    if isinstance(parameter, param.Integer):
        values = np.linspace(low, min(high, parameter.default + 2), SUGGESTED_COUNT).round()
    else:
        values = np.linspace(low, high, SUGGESTED_COUNT)
    return ",".join(f"{value:g}" for value in np.unique(values))


def read_value(model: str, name: str, text: str) -> Any:
    if (name, text) == ("returns", NARROWING):
        return text
    settings, _ = read_settings(PAGES[model].load(), [name], {name: text})
    if settings.get(name) is None:
        raise InputError(f"{name} must be {_expected(_parameter(model, name))}.")
    return settings[name]


def instance_query(model: str, settings: dict[str, Any], method: str, seed: int) -> str:
    """The link that opens one cell on its model's page, or "" if that page cannot show it."""
    page = PAGES[model].load()
    if settings.get("returns") == NARROWING:
        n, k = (settings.get(name, page.param[name].default) for name in "nk")
        settings = settings | narrowing_returns(n, k)
    shown: dict[str, Any] = {"seed": seed} if "seed" in page.settings else {}
    if model == "workbench":
        shown |= {} if method == "auto" else {"methods": method}
        shown |= {"mode": "sharpen"} if "eta" in settings else {}
    else:
        shown["right" if method == page.param["right"].default else "left"] = method
        shown |= {"tol": "none"} if "eta" in settings else {}
    query = {name: as_text(value) for name, value in (shown | settings).items()}
    _, complaints = read_settings(page, query, query)
    return "" if complaints else f"?{urlencode({'page': model, **query})}"


def _parameter(model: str, name: str) -> param.Parameter:
    return PAGES[model].load().param[name]


def _bounds(parameter: param.Number) -> tuple[Any, Any]:
    assert parameter.bounds is not None  # links need them
    return parameter.bounds


def _choices(parameter: param.Parameter) -> list[str]:
    values = parameter.objects if isinstance(parameter, param.Selector) else [False, True]
    return list(map(as_text, values))


def _expected(parameter: param.Parameter) -> str:
    if isinstance(parameter, param.Number):
        kind = "whole number" if isinstance(parameter, param.Integer) else "number"
        return "a {} from {:g} to {:g}".format(kind, *_bounds(parameter))
    if isinstance(parameter, param.String):
        return str(parameter.doc)
    choices = _choices(parameter)
    if len(choices) > MAX_LISTED:
        return f"one that its page offers, such as {choices[0]} or {parameter.default}"
    return f"one of {', '.join(choices)}"
