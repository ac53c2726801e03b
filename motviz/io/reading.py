"""What every reader returns: the value, and how the file was understood."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

import pandas as pd

from motviz.core import InputError

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Reading(Generic[Value]):
    """`notes` are plain sentences, and `preview` is the first rows as they were understood."""

    value: Value
    notes: tuple[str, ...]
    preview: pd.DataFrame


class AmbiguousError(InputError):
    """A file can be read in several ways. Read it again with `argument` set to one of `choices`.

    `choices` maps each value to a few words that describe it.
    """

    def __init__(self, message: str, argument: str, choices: Mapping[str, str]) -> None:
        super().__init__(message)
        self.argument = argument
        self.choices = dict(choices)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (str(self), self.argument, self.choices)
