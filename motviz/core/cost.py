"""What a solver may know about a cost."""

import math
import numbers
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from enum import StrEnum
from itertools import accumulate
from typing import TYPE_CHECKING, cast

import numpy as np

from motviz.core.arrays import Floats, Ints, as_number, as_sizes
from motviz.core.errors import InputError, UnsupportedError
from motviz.core.labels import UNLABELLED, Labels
from motviz.core.oracles import Gibbs, Minimizer
from motviz.core.work import Effort

if TYPE_CHECKING:
    from motviz.core.shortcuts import Hint, Interrupted, Marginals


class Oracle(StrEnum):
    """The three oracles of the paper's section 3."""

    MIN = "MIN"
    AMIN = "AMIN"
    SMIN = "SMIN"


class Cost(ABC):
    """A cost tensor with one axis a marginal, seen only through its oracles.

    A structure writes `evaluate`, `bounds` and `minimizer`; then `gibbs` for Sinkhorn, and
    `negated` to be maximised. `mv.check_cost` tests them, and `motviz.core.shortcuts` lists what
    else it may offer.

    A cost never changes. Whatever an oracle must remember between calls lives in the object
    that `minimizer` or `gibbs` returns, so several solves can share one cost.

    Costs of the same sizes can be added, subtracted and scaled, as in `a + 2 * b - 3`.

    Oracles take *flat* vectors: the atoms of marginal i are at `offsets[i]:offsets[i + 1]`.

    Args:
        sizes: The number of atoms of each marginal.

    Example:
        >>> import numpy as np
        >>> import motviz as mv
        >>> cost = mv.DenseCost([[0, 1, 4], [1, 0, 1]])
        >>> isinstance(cost, mv.Cost), cost.sizes, cost.evaluate(np.array([[0, 2]])).tolist()
        (True, (2, 3), [4.0])
    """

    #: Whether some tuples are forbidden, which `evaluate` shows as `inf`.
    forbids: bool = False
    #: Whether `evaluate` takes a `RunTable` without writing it out.
    reads_runs: bool = False
    #: The most tuples that `evaluate` gets through in a few seconds.
    max_enumerated: int = 2_000_000
    #: The names of its axes and their atoms, to which a problem matches its marginals.
    labels: Labels = UNLABELLED

    def __init__(self, sizes: Iterable[int]) -> None:
        self.sizes = as_sizes(sizes)
        self.offsets: Ints = np.array([0, *accumulate(self.sizes)])

    @property
    def k(self) -> int:
        """The number of marginals."""
        return len(self.sizes)

    @property
    def variables(self) -> int:
        """The number of tuples, n^k."""
        return math.prod(self.sizes)

    def split(self, flat: Floats) -> list[Floats]:
        """Cut a flat vector into one view a marginal."""
        ends = self.offsets.tolist()
        return [flat[ends[i] : ends[i + 1]] for i in range(self.k)]

    def offers(self, oracle: Oracle) -> bool:
        """Whether `oracle` can be had."""
        try:
            self.require(oracle)
        except UnsupportedError:
            return False
        return True

    # What a structure writes

    @abstractmethod
    def evaluate(self, tuples: Ints) -> Floats:
        """The cost of each row of `tuples`, an array of shape (m, k)."""

    @abstractmethod
    def bounds(self) -> tuple[float, float]:
        """Numbers below and above every entry that is not forbidden."""

    @abstractmethod
    def minimizer(self) -> Minimizer:
        """A new MIN oracle, or an AMIN oracle where that is all there is."""

    def gibbs(self, eta: float) -> Gibbs:
        """A new SMIN oracle: the tensor exp(-eta C), with all scalings 1."""
        raise UnsupportedError(f"{type(self).__name__} has no soft-min oracle.")

    def negated(self) -> "Cost":
        """Minus this cost, with the same tuples forbidden. It is what maximising minimises."""
        raise UnsupportedError(f"{type(self).__name__} cannot be maximised.")

    # Defaults, which suit a structure with exact oracles

    def require(self, oracle: Oracle) -> None:
        """Raise `UnsupportedError` with the reason, at once, if `oracle` cannot be had."""
        if oracle is Oracle.SMIN and type(self).gibbs is Cost.gibbs:
            self.gibbs(1.0)

    def check_sense(self, maximize: bool) -> None:
        """Raise if the cost cannot be optimised in this direction."""
        return None

    def require_accuracy(self, tol: float | None, eta: float | None) -> None:
        """Raise `UnsupportedError` if approximate oracles are sure to miss `tol` or `eta`."""
        return None

    def spread(self, marginals: Sequence[Floats]) -> float:
        """The scale: a typical difference between two tuples' costs. 0 has solvers sample it."""
        return 0.0

    def magnitudes(self, tuples: Ints) -> Floats:
        """For each entry, the size of the terms that it is made of, which sets its rounding."""
        return np.abs(self.evaluate(tuples))

    @property
    def effort(self) -> Effort:
        """Rough seconds of the oracles."""
        seconds = 3e-5 + 3e-6 * self.k + 1e-7 * sum(self.sizes)
        return Effort(seconds, seconds)

    def is_tiny(self, marginals: "Marginals") -> bool:
        """Whether `solve_tiny` and an exact MIN take milliseconds, so that "auto" uses them."""
        return False

    def solve_tiny(self, marginals: "Marginals", interrupted: "Interrupted") -> "Hint | None":
        """The minimum, found in one step, or None. The oracle still has to prove it."""
        return None

    @property
    def exact_soft_min(self) -> bool:
        """Whether `gibbs` is exp(-eta C) itself, and not that of a rounded cost."""
        return True

    @property
    def assumptions(self) -> tuple[str, ...]:
        """A sentence for each thing that `bounds` and the oracles take on trust."""
        return ()

    @property
    def largest_eta(self) -> float:
        """The largest eta for which `gibbs` answers."""
        return math.inf

    @property
    def parts(self) -> Sequence[tuple[Ints, "Cost"]]:
        """If the cost is a sum of costs on disjoint axes, those axes and costs."""
        return ()

    # Algebra

    __array_ufunc__ = None  # so that a NumPy number on the left leaves the product to the cost

    def __add__(self, other: "Cost | float") -> "Cost":
        return _combined(1.0, self, 1.0, other)

    def __radd__(self, other: float) -> "Cost":
        return _combined(1.0, self, 1.0, other)

    def __sub__(self, other: "Cost | float") -> "Cost":
        return _combined(1.0, self, -1.0, other)

    def __rsub__(self, other: float) -> "Cost":
        return _combined(-1.0, self, 1.0, other)

    def __neg__(self) -> "Cost":
        return _combined(-1.0, self)

    def __mul__(self, factor: float) -> "Cost":
        return _combined(factor, self) if isinstance(factor, numbers.Real) else NotImplemented

    def __rmul__(self, factor: float) -> "Cost":
        return self.__mul__(factor)

    def __truediv__(self, divisor: float) -> "Cost":
        if not isinstance(divisor, numbers.Real):
            return NotImplemented
        if not as_number(divisor, "A cost's divisor"):
            raise InputError("A cost cannot be divided by zero.")
        return _combined(1 / float(divisor), self)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({describe_sizes(self.sizes)})"


def _combined(weight: float, cost: Cost, sign: float = 1.0, other: object = 0.0) -> Cost:
    # Which structure a sum has is known only where all structures are.
    from motviz.formulas.algebra import linear_combination

    if isinstance(other, Cost):
        return linear_combination([(weight, cost), (sign, other)])
    if isinstance(other, numbers.Real):
        return linear_combination([(weight, cost)], sign * float(other))
    return cast(Cost, NotImplemented)


def describe_sizes(sizes: tuple[int, ...]) -> str:
    """Say in a few words how many marginals and atoms there are."""
    low, high = min(sizes), max(sizes)
    atoms = f"{low}" if low == high else f"{low} to {high}"
    marginals = f"{len(sizes)} marginals" if len(sizes) > 1 else "1 marginal"
    return f"{marginals} of {atoms} {'atoms' if high > 1 else 'atom'}"
