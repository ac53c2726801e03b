"""The checks of arguments that several plots share."""

from numbers import Integral
from typing import TypeVar

from motviz.core import InputError, Problem, Result

Kind = TypeVar("Kind", bound=Problem)


def problem_of(result: Result, kind: type[Kind], called: str) -> Kind:
    """The result's problem, which must be of this `kind`. The user knows that as `called`."""
    if not isinstance(problem := getattr(result, "problem", None), kind):
        raise InputError(f"This plot needs the result of {called}.")
    return problem


def check_index(name: str, value: int, low: int, high: int) -> None:
    if not isinstance(value, Integral) or not low <= value <= high:
        raise InputError(f"{name} must be a whole number from {low} to {high}.")
