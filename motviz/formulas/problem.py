"""`formula`: a problem from the text of its quantity."""

import threading
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from motviz._numerics.lazy import cached_property
from motviz.core import InputError, Problem
from motviz.core.arrays import Floats, as_finite
from motviz.core.display import brief
from motviz.core.facts import Fact
from motviz.core.terms import Expansion
from motviz.costs.circuit.circuit import Circuit
from motviz.costs.circuit.expansion import expansion_of
from motviz.formulas import distribution
from motviz.formulas.choice import choose, with_facts
from motviz.formulas.given import fact_texts, read_facts
from motviz.formulas.joint_tables import Table, read_with_tables
from motviz.formulas.means import KnownMeans
from motviz.formulas.reader import Reader
from motviz.formulas.structure import Question
from motviz.formulas.values import as_constant, constants_of
from motviz.formulas.variables import (
    Family,
    as_data,
    as_name,
    from_data,
    members,
    read_variables,
    without_unused_gaps,
)

if TYPE_CHECKING:
    import pandas as pd

MAX_NAMED = 4


class Formula(Problem):
    """The least or the greatest mean of a quantity, over every dependence of its variables.

    `formula` makes one.

    Args:
        wanted: The structure to use, or "auto".
        read: The graph and the facts, if they are already read.

    Attributes:
        text: The formula.
        families: The variables as they were read, by name.
        circuit: The text's graph, which both extremes share.
        structure: A sentence on what was found in it, and on why that is tractable. Its `kind`
            is a short name.
        constants: By name.
        given: The texts of its facts.
        tables: Its joint tables, each with its `axes` and its `chances`.

    Example:
        >>> import motviz as mv
        >>> problem = mv.formula("max(a, b)", {"a": [0, 2], "b": [0, 2]})
        >>> problem.independent().value, mv.solve(problem.opposite()).value
        (1.5, 2.0)
    """

    def __init__(
        self,
        text: str,
        families: Mapping[str, Family],
        constants: Mapping[str, Any],
        maximize: bool,
        wanted: str = "auto",
        *,
        given: Sequence[str] = (),
        tables: Sequence[Table] = (),
        read: tuple[Circuit, Sequence[Fact]] | None = None,
    ) -> None:
        self.text, self.families, self.constants, self._wanted = text, families, constants, wanted
        self.given, self.tables = tuple(given), tuple(tables)
        self.members = members(list(families.values()))
        marginals: Any = [variable.weights for variable in self.members]
        known: dict[tuple[int, ...], Floats] = {
            (axis,): w for axis, w in enumerate(marginals) if w is not None
        }
        if tables:
            marginals = known = _with_tables(known, tables, self.members)
        if read is None:
            reader = Reader(text, families, constants)
            means = KnownMeans(reader.circuit, known)
            read = reader.circuit, read_facts(reader, self.given, means)
            self.facts_follow_marginals = means.is_used
        self.circuit, facts = read
        own = [variable.weights for variable in self.members]
        cost, self.structure = choose(Question(self.circuit, own, bool(maximize)), wanted)
        super().__init__(cost, marginals, maximize, labels=self.circuit.labels, constraints=facts)
        #: That of the quantity by itself.
        self.own_structure = self.structure
        if self.facts:
            self.structure = with_facts(self)

    def __reduce__(self) -> tuple[Any, ...]:
        arguments = self.text, self.families, self.constants, self.maximize, self._wanted
        if not (self.given or self.tables):
            return type(self), arguments
        return partial(type(self), given=self.given, tables=self.tables), arguments

    def opposite(self) -> "Formula":
        """The problem of the other extreme."""
        return self._like(not self.maximize, self.given, self.tables)

    def knowing(self, given: Iterable[str]) -> "Formula":
        """The same problem with only these of its facts. It keeps its joint tables."""
        if unknown := set(kept := fact_texts(given)) - set(self.given):
            raise InputError(f"{min(unknown)!r} is not among the formula's facts.")
        return self._like(self.maximize, kept, self.tables)

    def _like(self, maximize: bool, given: Sequence[str], tables: Sequence[Table]) -> "Formula":
        read = self.circuit, [fact for fact in self.constraints if fact.name in given]
        like = Formula(
            self.text,
            self.families,
            self.constants,
            maximize,
            given=given,
            tables=tables,
            read=read,
        )
        like.facts_follow_marginals = self.facts_follow_marginals and bool(given)
        return like

    def expansion(self) -> Expansion:
        return expansion_of(self.circuit)

    def named_multipliers(self, multipliers: Sequence[Any]) -> dict[str, Any]:
        found: dict[str, list[Any]] = {}
        for fact, multiplier in zip(self.constraints, multipliers, strict=True):
            found.setdefault(fact.name, []).append(multiplier)
        return {
            text: own[0] if len(own) == 1 else np.array(own) if _are_numbers(own) else own
            for text, own in found.items()
        }

    def independent(self) -> distribution.Independent:
        """The mean if the variables are independent: a `value`, with an `interval` if sampled.

        It uses each variable's marginal alone, and so need not keep the facts or the joint tables.
        """
        return distribution.independent(self)

    def band(
        self,
        thresholds: ArrayLike | None = None,
        *,
        time_limit: float | None = None,
        cancel: threading.Event | None = None,
    ) -> "pd.DataFrame":
        """Bounds on the distribution function, P(quantity <= `threshold`), at each threshold.

        Under any dependence that keeps the facts it lies from `least` to `greatest`, which are
        proven. They may be too wide by `gap`, as when `time_limit` (by default 60 seconds) ends the
        solves. `independent` is sampled where the tuples are too many to list.
        """
        return distribution.band(self, thresholds, time_limit, cancel)

    def quantiles(
        self,
        level: float,
        *,
        time_limit: float | None = None,
        cancel: threading.Event | None = None,
    ) -> distribution.Quantiles:
        """The `least`, `independent` and `greatest` quantile at a level, such as 0.8 for a P80."""
        return distribution.quantiles(self, level, time_limit, cancel)

    @cached_property
    def outcomes(self) -> distribution.Outcomes:
        """The quantity's sorted `values` under independence, with their `chances`."""
        return distribution.outcomes(self)

    @property
    def remarks(self) -> tuple[str, ...]:
        cut = [variable for variable in self.members if variable.is_discretised]
        if not cut:
            return self._remarks
        more = f" and {len(cut) - MAX_NAMED} more" if len(cut) > MAX_NAMED else ""
        names = ", ".join(variable.name for variable in cut[:MAX_NAMED]) + more
        return (
            f"The value and the bound are for equally likely cells of {names}, each at its mean, "
            "and not for the distributions themselves.",
            *self._remarks,
        )

    def atom_values(self) -> list[Floats] | None:
        plain = all(v.values.ndim == 1 and not v.is_text for v in self.members)
        return [variable.values for variable in self.members] if plain else None

    def arguments(self) -> dict[str, Any]:
        """What a saved file holds: text and numbers. A user's names must not become its keys."""
        return {
            "text": self.text,
            "variables": [[name, as_data(family)] for name, family in self.families.items()],
            "constants": [[name, _packed(value)] for name, value in self.constants.items()],
            "maximize": self.maximize,
            "structure": self.own_structure.kind,
            **({"given": list(self.given)} if self.given else {}),
            **({"tables": [[list(a), t] for a, t in self.tables]} if self.tables else {}),
        }

    @classmethod
    def from_arguments(
        cls,
        text: str,
        variables: Any,
        constants: Any,
        maximize: bool,
        structure: str,
        given: Any = (),
        tables: Any = (),
    ) -> "Formula":
        """A dense plan belongs to its structure's oracle, so the structure is not chosen anew."""
        families = read_variables({name: from_data(data) for name, data in variables}, 1)
        known = _constants({name: _unpacked(value) for name, value in constants})
        joint = [Table(tuple(axes), as_finite(chances, "A table")) for axes, chances in tables]
        return cls(
            text, families, known, maximize, structure, given=fact_texts(given), tables=joint
        )


def formula(
    text: str,
    variables: Any,
    *,
    given: Iterable[str] = (),
    constants: Mapping[str, Any] | None = None,
    maximize: bool = False,
    atoms: int = 50,
    structure: str = "auto",
) -> Formula:
    """The least or the greatest mean of a quantity, when only each variable's own law is known.

    The text has Python's syntax, but it is parsed and never run. The cheapest structure that fits
    is found for you, and `problem.structure` says which.

    Args:
        text: Lines `name = expression` define intermediate values. The last line is the quantity.
        variables: A dict or a DataFrame. Each is `{value: probability}`, a sample, a SciPy
            distribution, or a set of values if it is free. A list of those is a family. A key
            such as `("age", "sex")` gives a joint table, `{(a, s): probability}`. A column
            with missing values is left out if neither the text nor a fact names it.
        given: What else is known, such as `"corr(a, b) >= 0.3"` or `"martingale(x)"`.
        constants: Numbers, texts and tables that the text uses by name.
        maximize: Ask for the greatest mean.
        atoms: The number of equally likely values into which a distribution is discretised.
        structure: Insist on one structure, such as "enumeration", to compare it with another.

    Returns:
        A `Formula`, which is a `Problem` with one marginal for each variable, in their order.

    Raises:
        FormulaError: The text has a mistake. It is an `InputError` with a `line` and a `column`.

    Example:
        >>> import motviz as mv
        >>> valve, pump = {0: 0.5, 1: 0.5}, {0: 0.3, 1: 0.7}
        >>> trains = {"v1": valve, "p1": pump, "v2": valve, "p2": pump}
        >>> round(mv.solve(mv.formula("(v1 or p1) and (v2 or p2)", trains)).value, 9)
        0.4
    """
    known, facts = _constants(constants), fact_texts(given)
    kept = without_unused_gaps(variables, [text, *facts])
    families, tables = read_with_tables(kept, atoms)
    problem = Formula(text, families, known, maximize, structure, given=facts, tables=tables)
    if kept is not variables and (left_out := [name for name in variables if name not in kept]):
        problem._remarks += (
            f"Unused columns with missing values are left out: {brief(left_out)}.",
        )
    return problem


def _constants(constants: Any) -> dict[str, Any]:
    given = constants_of(constants).items()
    return {as_name(name, "A constant"): as_constant(value, name) for name, value in given}


def _with_tables(known: dict[Any, Floats], tables: Sequence[Table], variables: Any) -> Any:
    for axes, chances in tables:
        if axes in known:
            raise InputError(f"{variables[axes[0]].name} has two tables of the same variables.")
        known[axes] = chances
    return known


def _are_numbers(values: Sequence[Any]) -> bool:
    return all(isinstance(value, float) for value in values)


def _packed(value: Any) -> Any:
    if isinstance(value, dict):
        return {"entries": [[key, _packed(entry)] for key, entry in value.items()]}
    return list(map(_packed, value)) if isinstance(value, list) else value


def _unpacked(value: Any) -> Any:
    if isinstance(value, dict):
        return {
            tuple(key) if isinstance(key, list) else key: _unpacked(entry)
            for key, entry in value["entries"]
        }
    return list(map(_unpacked, value)) if isinstance(value, list) else value
