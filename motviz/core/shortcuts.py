"""What a structure may offer beyond its oracles. Each is optional, and found by its method's name.

Potentials are flat vectors, in which -inf rules an atom out. A marginal of None is free.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, Protocol, runtime_checkable

from motviz.core.arrays import Floats, Ints
from motviz.core.cost import Cost
from motviz.core.oracles import Gibbs

Marginals = Sequence[Floats | None]
Interrupted = Callable[[], bool]


@runtime_checkable
class ColumnSource(Protocol):
    """A minimizer that finds many good tuples in about the time of one."""

    def columns(self, potentials: Floats, extra: int) -> Ints:
        """A good tuple through each atom, and up to `extra` next best. Rows may repeat."""

    def best_through(self, potentials: Floats, axis: int) -> Ints:
        """The best tuple through each atom of one marginal."""


@runtime_checkable
class Tightener(Protocol):
    """A minimizer with min-marginals, which repair potentials atom by atom."""

    def tighten(self, potentials: Floats, axes: Ints) -> Floats:
        """Set the potentials of each of `axes` in turn to the largest feasible values."""


@runtime_checkable
class ProductMean(Protocol):
    """A cost that knows its mean under independent coordinates."""

    def product_mean(self, factors: Sequence[Floats]) -> float:
        """The expected cost when coordinate i is drawn from `factors[i]`."""


class Hint(NamedTuple):
    """A sparse plan and flat potentials that a structure believes in."""

    potentials: Floats
    tuples: Ints
    weights: Floats
    proven: bool = False  # a theorem makes the potentials feasible, so no oracle need check them
    vertex: bool = False  # the tuples are linearly independent
    more: Iterable["Hint"] = ()  # further guesses, made only while a gap remains
    route: str = "the structure's own solution"  # how it was found, for `Result.route`
    last: bool = False  # no method would do better with this oracle, so the solve ends


@runtime_checkable
class WarmStart(Protocol):
    """A cost that can guess a good answer."""

    def warm_start(self, marginals: Marginals, interrupted: Interrupted) -> Hint | None:
        """A guess for the minimum, or None. Slow work asks `interrupted` now and then."""


@runtime_checkable
class Restarter(Protocol):
    """A cost whose `warm_start` is quicker from the answer to a similar problem."""

    def restart(self, marginals: Marginals, earlier: Hint, interrupted: Interrupted) -> Hint | None:
        """What `warm_start` returns. `earlier` has the same sizes, and may be a poor guess.

        Its plan is for other marginals, and is empty if it was dense.
        """


@runtime_checkable
class DirectSolver(Protocol):
    """A cost whose problem collapses to a smaller one, which "auto" prefers to any method."""

    def solve_directly(self, marginals: Marginals, interrupted: Interrupted) -> Hint:
        """The minimum, or the best that was found before `interrupted` said to stop."""


class Coarse(NamedTuple):
    """A cost on groups of atoms."""

    cost: Cost
    groups: Sequence[Ints]  # for each marginal, the group of each atom
    blur: float  # the usual size of the interactions that it hides within groups


@runtime_checkable
class Coarsener(Protocol):
    """A cost that can merge like atoms, which Sinkhorn cannot tell apart while eta is small."""

    def coarsened(self, marginals: Marginals) -> Coarse | None:
        """The mean cost of the groups, or None if that would save too little."""


@runtime_checkable
class RoundedSoftMin(Protocol):
    """A cost whose `gibbs` rounds it. A dense plan keeps the rounding, and so stays the same."""

    def rounding(self, eta: float) -> tuple[float, ...]:
        """The numbers that fix how `gibbs` rounds the cost."""

    def rounded_gibbs(self, eta: float, rounding: Sequence[float]) -> Gibbs:
        """`gibbs`, rounded as `rounding` says."""


@runtime_checkable
class Splitter(Protocol):
    """A cost whose problem falls apart at given marginals."""

    def split_at(self, given: Sequence[bool], exact: bool) -> Sequence[tuple[Ints, Cost]]:
        """Costs that sum to this one, with their axes; none if it does not split.

        Each shares at most one axis with all those before it, and that axis is given. For an
        `exact` solve, a cost whose warm start is the optimum of every piece need not split.
        """


class SplicingLP(Protocol):
    """The problem restricted to the tuples that can be spliced together from those added."""

    def add(self, tuples: Ints) -> int:
        """Count what is new."""

    def solve(self, centre: Floats, radius: float, interrupted: Interrupted) -> Hint | None:
        """Keep the potentials in a box. Where that binds, the plan misses its marginals."""


@runtime_checkable
class Splicer(Protocol):
    """A cost whose tuples are made of parts that can be exchanged."""

    def splicing_lp(self, marginals: Marginals) -> SplicingLP | None:
        """An LP without tuples, or None if it would not pay."""
