"""What may be known of a plan beyond its marginals.

Each kind of fact measures a listed plan by itself, and turns a multiplier into a payment for each
tuple. `verify` uses only that, and so needs nothing from the solver.
"""

import math
import numbers
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from motviz.core.arrays import Floats, Ints
from motviz.core.cost import Cost
from motviz.core.errors import InputError
from motviz.core.terms import TableTerm

TOLERANCE = 1e-9
LARGE = 1e3  # a mean of larger values holds to a share of their size, since doubles end somewhere


class Fact(ABC):
    """`name` is what messages call it. Several may share one, as the turns of a loop do."""

    name: str

    @abstractmethod
    def miss(self, tuples: Ints, weights: Floats) -> float:
        """By how much a plan breaks it, in the units in which `TOLERANCE` is allowed."""

    @abstractmethod
    def payments(self, multiplier: Any, tuples: Ints) -> Floats:
        """What the multiplier pays each tuple."""

    @abstractmethod
    def least_payment(self, multiplier: Any) -> float:
        """The least mean of those payments, over the plans that keep the fact."""


def unit_of(cost: Cost, mean_size: float) -> float:
    """The size beside which the mean of a cost holds to `TOLERANCE`."""
    return max(min(1.0, max(map(abs, cost.bounds()))) or 1.0, mean_size / LARGE)


def _least(multipliers: Any, lower: float, upper: float) -> float:
    signed = np.atleast_1d(multipliers)
    signed = signed[signed != 0]
    return float(signed @ np.where(signed > 0, lower, upper))


@dataclass(frozen=True, eq=False)
class Constraint(Fact):
    """A constraint that the mean of a cost, under the plan, lies between `lower` and `upper`.

    Args:
        cost: Any cost with the problem's sizes that forbids no tuple.
        lower: The least mean that is allowed.
        upper: The greatest. Give the same number twice for an equation.
        name: What messages and tables call it.
        where: Distinguishes it from others of the same name, as in a loop.
        subject: What messages call its mean.

    Example:
        Two fair coins agree at least a third of the time. How often can they differ?

        >>> import motviz as mv
        >>> agree, differ = mv.DenseCost([[1, 0], [0, 1]]), mv.DenseCost([[0, 1], [1, 0]])
        >>> known = [mv.Constraint(agree, lower=1 / 3)]
        >>> result = mv.solve(mv.Problem(differ, [[0.5, 0.5]] * 2, True, constraints=known))
        >>> round(result.value, 9), round(result.multipliers[0], 9)
        (0.666666667, -1.0)
    """

    cost: Cost
    lower: float = -math.inf
    upper: float = math.inf
    name: str = field(default="", kw_only=True)
    #: Distinguishes it from others of the same name, as in a loop.
    where: str = field(default="", kw_only=True)
    #: What messages call its mean, or "" if that is nothing that the user wrote.
    subject: str = field(default="its mean", kw_only=True)

    def __post_init__(self) -> None:
        if not isinstance(self.cost, Cost):
            raise InputError(
                "A constraint needs a motviz cost such as DenseCost(tensor), "
                f"not {type(self.cost).__name__}."
            )
        if self.cost.forbids:
            raise InputError("A constraint's cost cannot hold inf. Forbid tuples in the problem's.")
        for side, wrong in (("lower", math.inf), ("upper", -math.inf)):
            value = getattr(self, side)
            value = -wrong if value is None else value
            if not isinstance(value, numbers.Real) or math.isnan(value) or value == wrong:
                raise InputError(f"{side} must be a finite number or {-wrong}, not {value!r}.")
            object.__setattr__(self, side, float(value))
        if self.lower > self.upper:
            raise InputError(f"lower, {self.lower:g}, is greater than upper, {self.upper:g}.")

    def miss(self, tuples: Ints, weights: Floats) -> float:
        values = self.cost.evaluate(tuples)
        mean = float(weights @ values)
        beyond = max(self.lower - mean, mean - self.upper, 0.0)
        return beyond / unit_of(self.cost, float(weights @ np.abs(values)))

    def payments(self, multiplier: float, tuples: Ints) -> Floats:
        return multiplier * self.cost.evaluate(tuples) if multiplier else np.zeros(len(tuples))

    def least_payment(self, multiplier: float) -> float:
        return _least(multiplier, self.lower, self.upper)


@dataclass(frozen=True, eq=False)
class JointTable(Fact):
    """The joint distribution of several coordinates. Its multiplier is a table of potentials."""

    cells: TableTerm  # their chances
    name: str

    def miss(self, tuples: Ints, weights: Floats) -> float:
        found = np.zeros(self.cells.table.shape)
        np.add.at(found, tuple(tuples[:, axis] for axis in self.cells.axes), weights)
        return float(np.abs(found - self.cells.table).max())

    def payments(self, multiplier: Floats, tuples: Ints) -> Floats:
        return TableTerm(self.cells.axes, multiplier).evaluate(tuples)

    def least_payment(self, multiplier: Floats) -> float:
        return float((multiplier * self.cells.table).sum())


@dataclass(frozen=True, eq=False)
class ConditionalMean(Fact):
    """Within each group of tuples, the cost's mean is zero, or at least or at most zero."""

    cost: Cost
    groups: TableTerm  # the number of each tuple's group
    labels: Sequence[str]  # of the groups
    lower: float  # 0 or -inf
    upper: float  # 0 or inf
    name: str
    where: str = ""

    def miss(self, tuples: Ints, weights: Floats) -> float:
        masses = weights * self.cost.evaluate(tuples)
        sums = np.bincount(self.groups.evaluate(tuples), masses)
        beyond = max(self.lower - sums.min(), sums.max() - self.upper, 0.0)
        return beyond / unit_of(self.cost, float(np.abs(masses).sum()))

    def payments(self, multiplier: Floats, tuples: Ints) -> Floats:
        return multiplier[self.groups.evaluate(tuples).astype(np.int64)] * self.cost.evaluate(
            tuples
        )

    def least_payment(self, multiplier: Floats) -> float:
        return _least(multiplier, self.lower, self.upper)


@dataclass(frozen=True, eq=False)
class Hedge:
    """A martingale's multipliers: how much of each asset to hold until the next date.

    The holding depends on the past only through the state of an automaton. `motviz.hedge_frame`
    lists it.

    Attributes:
        arrows: For each variable in the order of time, the next state by atom and state.
        positions: For each date but the last, the units held, by state and asset.

    Example:
        >>> import motviz as mv
        >>> prices = {"x": [[9, 11], [8, 10, 12], [6, 10, 14]]}
        >>> option = mv.formula("abs(x[2] - x[0])", prices, given=["martingale(x)"])
        >>> mv.solve(option).multipliers["martingale(x)"].positions[0].shape
        (2, 1)
    """

    arrows: Sequence[Ints]
    positions: Sequence[Floats]

    def __mul__(self, factor: float) -> "Hedge":
        return Hedge(self.arrows, [factor * units + 0.0 for units in self.positions])

    def __repr__(self) -> str:
        states, dates = sum(map(len, self.positions)), len(self.positions)
        when = "1 date" if dates == 1 else f"{dates} dates"
        return f"<Hedge: positions in {states:,} states at {when}>"


@dataclass(frozen=True, eq=False)
class Martingale(Fact):
    """Given all variables up to a date, each asset's change until the next has mean zero."""

    dates: Sequence[Sequence[int]]  # the variables that become known at each
    prices: Sequence[Sequence[Cost]]  # by date and asset
    changes: Sequence[Sequence[Cost]]  # from each date to the next, likewise
    assets: Sequence[str]
    name: str

    @property
    def axes(self) -> list[int]:
        return [axis for date in self.dates for axis in date]

    def states(self, hedge: Hedge, tuples: Ints) -> list[Ints]:
        """The hedge's state of each tuple, at each date but the last."""
        state, arrows, found = (
            np.zeros(len(tuples), dtype=np.int64),
            iter(hedge.arrows),
            list[Ints](),
        )
        for date in self.dates[:-1]:
            for axis in date:
                state = next(arrows)[tuples[:, axis], state].clip(0)  # -1 is forbidden anyway
            found.append(state)
        return found

    def miss(self, tuples: Ints, weights: Floats) -> float:
        history, worst = np.zeros(len(tuples), dtype=np.int64), 0.0
        for date, changes in zip(self.dates, self.changes, strict=False):
            for atoms in tuples[:, list(date)].T:
                history = np.unique(history * (int(atoms.max()) + 1) + atoms, return_inverse=True)[
                    1
                ]
            for change in changes:
                masses = weights * change.evaluate(tuples)
                unit = unit_of(change, float(np.abs(masses).sum()))
                worst = max(worst, float(np.abs(np.bincount(history, masses)).max()) / unit)
        return worst

    def payments(self, multiplier: Hedge, tuples: Ints) -> Floats:
        gains, states = np.zeros(len(tuples)), self.states(multiplier, tuples)
        for state, units, changes in zip(states, multiplier.positions, self.changes, strict=True):
            for asset, change in enumerate(changes):
                gains += units[state, asset] * change.evaluate(tuples)
        return gains

    def least_payment(self, multiplier: Hedge) -> float:
        return 0.0
