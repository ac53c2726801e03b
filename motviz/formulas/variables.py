"""A formula's variables, in every form that a user may give them."""

import keyword
import numbers
import re
import unicodedata
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any

import numpy as np

from motviz.core import InputError
from motviz.core.arrays import Floats, as_integer, as_weights
from motviz.core.limits import MAX_ATOMS, require_at_most
from motviz.formulas.cells import equal_cells, is_distribution

MAX_VARIABLES, MAX_FAMILY_DEPTH, MAX_DIMENSION = 20_000, 4, 1000


@dataclass(frozen=True, eq=False)
class Variable:
    """One marginal. Its `values` are numbers, texts, or the rows of an array of points."""

    name: str
    values: np.ndarray
    weights: Floats | None  # None if it is free
    is_discretised: bool = False  # its values are the means of a distribution's cells

    @property
    def is_text(self) -> bool:
        return self.values.dtype.kind == "U"

    @property
    def labels(self) -> list[str]:
        if self.is_text:
            return list(map(str, self.values))
        for digits in (6, 17) if self.is_discretised or self.values.ndim > 1 else (12, 17):
            rows = self.values.reshape(len(self.values), -1).tolist()
            texts = [", ".join(f"{x:.{digits}g}" for x in row) for row in rows]
            if len(set(texts)) == len(texts):
                break
        return [f"({text})" for text in texts] if self.values.ndim > 1 else texts


Family = Variable | list["Family"]


def read_variables(variables: Any, atoms: int) -> dict[str, Family]:
    """By the names that a formula uses."""
    if not hasattr(variables, "items") or not len(list(variables.keys())):
        raise InputError("variables must be a dict or a DataFrame with at least one variable.")
    reader, families = _Reader(as_integer(atoms, "atoms", 1)), {}
    for key, given in variables.items():
        name = as_name(key, "A variable")
        if name in families:
            raise InputError(f"Two variables are both written {name} in a formula. Rename one.")
        families[name] = reader.family(key, given, 0)
    return families


def without_unused_gaps(variables: Any, texts: Sequence[str]) -> Any:
    """A DataFrame without the columns that have missing values and that no text names."""
    if not (hasattr(variables, "columns") and hasattr(variables, "isna")):
        return variables
    words = set(re.findall(r"\w+", unicodedata.normalize("NFKC", "\n".join(map(str, texts)))))
    keeps = [
        not (has_gaps and isinstance(key, str)) or _parts_of(key) <= words
        for key, has_gaps in variables.isna().any().items()
    ]
    return variables.loc[:, keeps] if any(keeps) else variables


def _parts_of(key: str) -> set[str]:
    """A name may hold accents that are no word characters, and that split it."""
    return set(re.findall(r"\w+", as_name(key, "A variable")))


def members(family: Family) -> list[Variable]:
    return [family] if isinstance(family, Variable) else [v for f in family for v in members(f)]


def as_name(key: object, subject: str) -> str:
    """A formula writes "Loss (EUR)" as Loss_EUR."""
    if not isinstance(key, str):
        raise InputError(f"{subject} needs a name that is text, not {key!r}.")
    name = unicodedata.normalize("NFKC", key)
    name = name if name.isidentifier() else re.sub(r"\W+", "_", name).strip("_")
    name = f"_{name}" if name[:1].isdigit() else f"{name}_" if keyword.iskeyword(name) else name
    if not name.isidentifier():
        raise InputError(f"{subject} needs a name with a letter in it, not {key!r}.")
    return name


class _Reader:
    def __init__(self, cells: int) -> None:
        require_at_most(cells, 100_000, "A distribution", "atoms")
        self._cells, self._count, self._atoms = cells, 0, 0
        self._read: dict[int, tuple[Any, Variable]] = {}  # a family often repeats one object

    def family(self, name: str, given: Any, depth: int) -> Family:
        if isinstance(given, Variable):
            return self._counted(given)
        if _is_family(given):
            if depth == MAX_FAMILY_DEPTH:
                raise InputError(f"{name} is nested too deeply: the limit is {MAX_FAMILY_DEPTH}.")
            require_at_most(self._count + len(given), MAX_VARIABLES, "The formula", "variables")
            return [self.family(f"{name}[{i}]", each, depth + 1) for i, each in enumerate(given)]
        if id(given) not in self._read:
            self._read[id(given)] = given, self._variable(name, given)
        first = self._read[id(given)][1]
        return self._counted(Variable(name, first.values, first.weights, first.is_discretised))

    def _counted(self, variable: Variable) -> Variable:
        self._count, self._atoms = self._count + 1, self._atoms + len(variable.values)
        require_at_most(self._count, MAX_VARIABLES, "The formula", "variables")
        require_at_most(self._atoms, MAX_ATOMS, "The formula's variables", "values")
        return variable

    def _variable(self, name: str, given: Any) -> Variable:
        if is_distribution(given):
            return Variable(name, *equal_cells(given, self._cells, name))
        if isinstance(given, str | bytes) or not (hasattr(given, "__len__") or _is_number(given)):
            raise InputError(
                f"{name} must be {{value: probability}}, a sample, a SciPy distribution, a set of "
                f"values, or a list of those. It is a {type(given).__name__}."
            )
        if _is_number(given) or getattr(given, "ndim", 1) == 0:
            return Variable(name, as_values(name, [float(given)]), np.ones(1))
        require_at_most(len(given), 10 * MAX_ATOMS, f"The variable {name}", "values")
        if isinstance(given, Mapping):
            weights = as_weights(list(given.values()), f"The list of {name}'s probabilities")
            return Variable(name, as_values(name, list(given)), weights)
        values, counts = np.unique(as_values(name, given), axis=0, return_counts=True)
        return Variable(name, values, None if isinstance(given, Set) else counts / counts.sum())


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real | np.bool_)


def _is_family(given: Any) -> bool:
    if isinstance(given, np.ndarray):
        return given.ndim > 2
    if not isinstance(given, list | tuple) or not given:
        return False
    return not all(_is_number(x) or isinstance(x, str | tuple) or x is None for x in given)


def as_values(name: str, given: Any) -> np.ndarray:
    items: Any = given.to_numpy() if hasattr(given, "to_numpy") else given
    if not isinstance(items, np.ndarray) or items.dtype.kind not in "biuf":
        items = list(items)
        if items and all(isinstance(item, str) for item in items):
            return np.array(items, dtype=str)
        if any(isinstance(item, str) for item in items):
            odd = next(item for item in items if not isinstance(item, str))
            text = next(item for item in items if isinstance(item, str))
            raise InputError(f"{name} mixes text, such as {text[:40]!r}, with {odd!r:.40}.")
    try:
        values = np.array(items, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"The values of {name} must be all numbers, all text, or all points of one dimension."
        ) from None
    if values.size == 0 or values.ndim > 2:
        raise InputError(f"{name} needs at least one value: a number, a text or a point.")
    if values.ndim == 2:
        require_at_most(values.shape[1], MAX_DIMENSION, f"A point of {name}", "coordinates")
    if not np.isfinite(values).all():
        row = int(np.argwhere(~np.isfinite(values))[0, 0])
        raise InputError(f"Value {row} of {name} is missing or infinite. Drop it, or fill it in.")
    return values


def as_data(family: Family) -> Any:
    """Lists and arrays, which a saved file can hold."""
    if not isinstance(family, Variable):
        return [as_data(member) for member in family]
    values = family.values.tolist() if family.is_text else family.values
    return {**vars(family), "values": values}


def from_data(data: Any, depth: int = 0) -> Family:
    if isinstance(data, Sequence) and depth < MAX_FAMILY_DEPTH:
        return [from_data(member, depth + 1) for member in data]
    name = str(data["name"])
    weights = None if data["weights"] is None else as_weights(data["weights"], name)
    return Variable(name, as_values(name, data["values"]), weights, bool(data["is_discretised"]))
