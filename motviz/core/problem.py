"""A multimarginal optimal transport problem."""

from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from motviz._numerics.lazy import cached_property
from motviz.core.arrays import Floats, as_weights
from motviz.core.cost import Cost, describe_sizes
from motviz.core.display import brief, html_table
from motviz.core.errors import InfeasibleError, InputError
from motviz.core.facts import Constraint, Fact, JointTable
from motviz.core.joint_tables import read_margins
from motviz.core.labels import UNLABELLED, Labels, labels_of
from motviz.core.limits import format_count
from motviz.core.matching import match_axes, same_names, vector_labels
from motviz.core.solver import ProblemSolver
from motviz.core.terms import Expansion, expand


class Problem:
    """Find the joint distribution with the given marginals that has the least expected cost.

    That is the least sum of C[j] P[j] over tuples j, where P ≥ 0 has these marginals. A cost of
    `inf` forbids a tuple, also when maximising. Inputs are copied.

    If the cost has names, marginals that have names too, from a reader or as pandas Series, are put
    in its order. Names that do not match are an error.

    Args:
        cost: A cost with one axis for each marginal.
        marginals: For each axis, weights that sum to 1 within 1e-6, or None to leave it free.
            Or a dict from an axis to its weights, and from a tuple of axes to their joint table.
            Tables may overlap, and an axis that is in no key is free.
        maximize: Find the greatest expected cost instead.
        labels: Names for plots and tables. By default, those of the cost and the marginals.
        constraints: Each `Constraint` bounds the mean of another cost under the plan.

    Example:
        >>> import motviz as mv
        >>> problem = mv.Problem(mv.DenseCost([[0, 1], [1, 0]]), [[0.5, 0.5], [0.25, 0.75]])
        >>> mv.solve(problem).value
        0.25
    """

    #: What solves it, if the answer is no expected cost, as that of a projection is not.
    solver: ProblemSolver | None = None
    _labels = UNLABELLED
    constraints: tuple[Fact, ...] = ()
    joint_tables: tuple[JointTable, ...] = ()
    #: The axes whose marginals only follow from a joint table.
    implied: frozenset[int] = frozenset()
    #: Whether a fact was worked out from the marginals, as a correlation is from their variances.
    facts_follow_marginals = False
    #: What `solve` raises, if two tables disagree.
    contradiction: InfeasibleError | None = None
    _remarks: tuple[str, ...] = ()

    def __init__(
        self,
        cost: Cost,
        marginals: Iterable[ArrayLike | None] | Mapping[Any, ArrayLike | None],
        maximize: bool = False,
        *,
        labels: Labels | None = None,
        constraints: Iterable[Fact] = (),
    ) -> None:
        if not isinstance(cost, Cost):
            raise InputError(
                f"cost must be a motviz cost such as DenseCost(tensor), not {type(cost).__name__}."
            )
        if not isinstance(marginals, Iterable):
            raise InputError("marginals must be a list with one entry for each axis of the cost.")
        if isinstance(marginals, Mapping):
            labels = cost.labels if labels is None else labels
            marginals = self._read_tables(marginals, cost, labels)
        if checked := _checked_constraints(constraints, cost):
            self.constraints = checked
        given = list(marginals)
        if len(given) != cost.k:
            raise InputError(f"The cost has {cost.k} axes, but {len(given)} marginals were given.")
        if cost.labels and isinstance(labels, Labels | None):
            given, labels = _matched(cost, given, vector_labels(marginals, given), labels)
        self.cost = cost
        self.marginals = tuple(_checked(w, i, cost.sizes[i]) for i, w in enumerate(given))
        self.maximize = bool(maximize)
        cost.check_sense(self.maximize)
        self.labels = labels_of(marginals) if labels is None else labels

    def _read_tables(self, given: Mapping[Any, Any], cost: Cost, labels: Labels) -> list[Any]:
        margins = read_margins(
            given, cost.sizes, labels if isinstance(labels, Labels) else UNLABELLED
        )
        if margins.tables or margins.contradiction:
            self.joint_tables, self._remarks = margins.tables, margins.remarks
            self.contradiction = margins.contradiction
            covered = {axis for table in margins.tables for axis in table.cells.axes}
            self.implied = frozenset(axis for axis in covered if not margins.stated[axis])
        return margins.marginals

    @property
    def facts(self) -> tuple[Fact, ...]:
        """All that is known beyond the single marginals: the joint tables, then the constraints."""
        return (*self.joint_tables, *self.constraints)

    @property
    def stated_marginals(self) -> list[Floats | None]:
        """`marginals`, with None for those that only follow from a joint table."""
        return [None if i in self.implied else w for i, w in enumerate(self.marginals)]

    def expansion(self) -> Expansion:
        """The terms of the cost, which share one structure with those of the facts."""
        return expand(self.cost)

    def named_multipliers(self, multipliers: Sequence[Any]) -> Any:
        """Those of the constraints, as a result shows them."""
        return tuple(multipliers)

    @property
    def labels(self) -> Labels:
        """The names of the marginals, and the labels of their atoms. They may be assigned."""
        return self._labels

    @labels.setter
    def labels(self, labels: Labels) -> None:
        if not isinstance(labels, Labels):
            raise InputError(f"labels must be a motviz Labels, not {type(labels).__name__}.")
        labels.check(self.sizes)
        if labels or self._labels:  # journals know a problem by its pickle, which must not change
            self._labels = labels

    @property
    def display_labels(self) -> Labels:
        """Those for sentences and sketches: `labels`, unless an application has words for them."""
        return self.labels

    @property
    def caption(self) -> str:
        """A few words on what its value is, where its application's own would leave that open."""
        return ""

    @property
    def remarks(self) -> tuple[str, ...]:
        """A sentence for each way in which this problem differs from what its maker was given."""
        return self._remarks

    def atom_values(self) -> list[Floats] | None:
        """For each marginal, any numbers that a plan's table shows as its atoms' labels."""
        return None

    @property
    def sizes(self) -> tuple[int, ...]:
        """The number of atoms of each marginal."""
        return self.cost.sizes

    @property
    def k(self) -> int:
        """The number of marginals."""
        return self.cost.k

    @property
    def variables(self) -> int:
        """The number of variables of the linear program, n^k."""
        return self.cost.variables

    @cached_property
    def minimized_cost(self) -> Cost:
        """The cost that solvers minimise: negated, if the problem maximises."""
        return self.cost.negated() if self.maximize else self.cost

    def _repr_html_(self) -> str:
        free = [i for i, weights in enumerate(self.marginals) if weights is None]
        rows = [
            ("goal", f"the {'greatest' if self.maximize else 'least'} expected cost"),
            ("cost", type(self.cost).__name__),
            ("marginals", describe_sizes(self.sizes) + (f"; free: {brief(free)}" if free else "")),
            *([("names", brief(self.labels.names))] if any(self.labels.names) else []),
            *([("facts", brief([fact.name for fact in self.facts]))] if self.facts else []),
            ("variables", format_count(self.variables)),
        ]
        return html_table(type(self).__name__, rows)

    def __repr__(self) -> str:
        sense = "maximise" if self.maximize else "minimise"
        return (
            f"<{type(self).__name__}: {sense} a {type(self.cost).__name__} over "
            f"{describe_sizes(self.sizes)}, {format_count(self.variables)} variables>"
        )


def _matched(
    cost: Cost, given: list[Any], found: Labels, stated: Labels | None
) -> tuple[list[Any], Labels]:
    """Stated labels that are the cost's own names are matched too. Any others only rename."""
    if stated is None:
        return match_axes(cost.labels, given, found)
    atoms = [names for names in stated.atoms if names]
    if atoms and all(any(same_names(a, axis) for axis in cost.labels.atoms) for a in atoms):
        pairs = zip(given, cost.sizes, strict=True)
        stated.check([len(w) if isinstance(w, Sized) else size for w, size in pairs])
        found = found if any(found.atoms) else stated
        stated = match_axes(cost.labels, [None] * cost.k, stated)[1]
    return match_axes(cost.labels, given, found)[0], stated


def _checked(marginal: ArrayLike | None, index: int, size: int) -> Floats | None:
    if marginal is None:
        return None
    weights = as_weights(marginal, f"The weight vector of marginal {index}")
    if len(weights) != size:
        raise InputError(
            f"The cost has {size} atoms for marginal {index}, but it has {len(weights)} weights."
        )
    return weights


def _checked_constraints(given: Any, cost: Cost) -> tuple[Fact, ...]:
    listed: list[Any] = (
        [given] if isinstance(given, Fact) or not isinstance(given, Iterable) else list(given)
    )
    for number, each in enumerate(listed):
        if not isinstance(each, Fact):
            raise InputError(
                f"constraints must be a list of Constraints, not {type(each).__name__}."
            )
        if isinstance(each, Constraint) and each.cost.sizes != cost.sizes:
            raise InputError(
                f"The cost of constraint {number} has the sizes {brief(each.cost.sizes)}, but the "
                f"problem's has {brief(cost.sizes)}."
            )
    return tuple(
        each if each.name else replace(each, name=f"constraint {number}")
        for number, each in enumerate(listed)
    )
