"""A user's own cost, from the value of one oracle."""

import copy
import math
import numbers
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, Self

import numpy as np

from motviz._numerics.lazy import cached_property
from motviz.core.arrays import Floats, Ints, as_finite
from motviz.core.cost import Cost, Oracle
from motviz.core.errors import InputError, OracleError, UnsupportedError
from motviz.core.limits import format_count
from motviz.core.oracles import Gibbs, Minimizer
from motviz.costs.combinations import enumerated
from motviz.costs.reductions import SoftMinimizer, ValueGibbs, ValueMinimizer, excluded

Oracles = tuple[Any, Any, Any]  # the exact, the approximate and the soft one, or None
EXACT, APPROXIMATE, SOFT = range(3)
NAMES = {
    1.0: ("min_value", "amin_value", "smin_value"),
    -1.0: ("max_value", "amax_value", "smax_value"),
}
MAX_EVALUATED, MAX_AXES = 200_000, 32  # of a tensor that `evaluate` writes out


class OracleCost(Cost):
    """A cost given by a function that returns its least, or its greatest, reduced cost.

    With p a list of one array a marginal, the reduced cost of a tuple j is C[j] - sum_i p[i][j[i]].

    Args:
        sizes: The number of atoms of each marginal.
        bounds: A lower and an upper bound on the cost of every tuple.
        min_value: `min_value(p)` is the least reduced cost.
        amin_value: `amin_value(p, accuracy)` is the same, to within `accuracy`.
        smin_value: `smin_value(p, eta)` is -log(sum of exp(-eta × reduced cost)) / eta. It must
            cope with a large eta, and with potentials of -inf.
        evaluate: `evaluate(j)` is C[j]. Without it, an entry takes an oracle call.
        max_value: `max_value(p)` is the greatest reduced cost, which maximising needs. If the
            oracle for the problem's direction is missing, a small cost is enumerated.
        amax_value: `amax_value(p, accuracy)` is the same, to within `accuracy`.
        smax_value: `smax_value(p, eta)` is log(sum of exp(eta × reduced cost)) / eta. It must cope
            with potentials of +inf.

    Example:
        >>> import numpy as np
        >>> import motviz as mv
        >>> def min_value(p):  # a tuple costs its largest coordinate
        ...     best_up_to = sum(np.maximum.accumulate(p_i) for p_i in p)
        ...     return (np.arange(3) - best_up_to).min()
        >>> cost = mv.OracleCost([3, 3], bounds=(0, 2), min_value=min_value)
        >>> round(mv.solve(mv.Problem(cost, [np.full(3, 1 / 3)] * 2)).value, 6)
        1.0
    """

    max_enumerated = 5_000  # each entry is a call of the user's function
    # Set only if given: journals know a cost by its pickle, which must not change.
    _greatest: Oracles = (None, None, None)

    def __init__(
        self,
        sizes: Iterable[int],
        bounds: tuple[float, float],
        *,
        min_value: Callable[[list[Floats]], float] | None = None,
        amin_value: Callable[[list[Floats], float], float] | None = None,
        smin_value: Callable[[list[Floats], float], float] | None = None,
        evaluate: Callable[[Ints], float] | None = None,
        max_value: Callable[[list[Floats]], float] | None = None,
        amax_value: Callable[[list[Floats], float], float] | None = None,
        smax_value: Callable[[list[Floats], float], float] | None = None,
    ) -> None:
        super().__init__(sizes)
        ends = as_finite(bounds, "bounds")
        if ends.shape != (2,) or ends[0] > ends[1]:
            raise InputError(f"bounds must be a low and a high number, not {bounds!r}.")
        greatest = max_value, amax_value, smax_value
        oracles = [f for f in (min_value, amin_value, smin_value, *greatest) if f is not None]
        if not oracles or not all(map(callable, [*oracles, evaluate or oracles[0]])):
            raise InputError(
                "Give a function for min_value, amin_value or smin_value, or for max_value, "
                "amax_value or smax_value."
            )
        self._low, self._high = ends.tolist()
        self._width = self._high - self._low or abs(self._low) or 1.0
        self._min, self._amin, self._smin = min_value, amin_value, smin_value
        self._evaluate = evaluate
        self._sign = 1.0
        if any(oracle is not None for oracle in greatest):
            self._greatest = greatest

    def _oracles(self, sign: float) -> Oracles:
        return (self._min, self._amin, self._smin) if sign > 0 else self._greatest

    def _has_oracle(self, sign: float) -> bool:
        return any(oracle is not None for oracle in self._oracles(sign))

    def _ask(self, sign: float, kind: int, potentials: Floats, *arguments: float) -> float:
        """Of `sign` times the cost. The least of -C - p is minus the greatest of C + p."""
        answer = self._oracles(sign)[kind](self.split(sign * potentials), *arguments)
        return sign * _number(answer, NAMES[sign][kind])

    def _least(self, sign: float, potentials: Floats, accuracy: float) -> float:
        if self._oracles(sign)[EXACT] is not None:
            return self._ask(sign, EXACT, potentials)
        return self._ask(sign, APPROXIMATE, potentials, accuracy)

    @property
    def _entry_sign(self) -> float:
        """Whose oracles give the entries, which must be the same for both senses."""
        return 1.0 if self._has_oracle(1.0) else -1.0

    def _entry(self, atoms: Ints) -> float:
        if self._evaluate is not None:
            return _number(self._evaluate(atoms), "evaluate")
        sign, pins = self._entry_sign, np.full(self.offsets[-1], -np.inf)
        pins[atoms + self.offsets[:-1]] = 0.0
        exact, _, soft = self._oracles(sign)
        if exact is None and soft is not None:
            return sign * self._ask(sign, SOFT, pins, 1 / self._width)
        pins = excluded(pins, self.offsets, self._width)
        return sign * self._least(sign, pins, 1e-11 * self._width)

    def evaluate(self, tuples: Ints) -> Floats:
        if "_listed" in vars(self):  # an approximate oracle may answer differently a second time
            return self._listed.evaluate(tuples)
        rows = np.array(tuples, dtype=np.int64)
        costs = np.array([self._entry(row) for row in rows], dtype=float)
        slack = 1e-9 * (self._width + abs(self._low))
        for row in np.flatnonzero((costs < self._low - slack) | (costs > self._high + slack)):
            raise OracleError(
                f"The tuple {rows[row].tolist()} costs {costs[row]:g}, "
                f"which is outside the bounds ({self._low:g}, {self._high:g})."
            )
        return self._sign * costs

    def magnitudes(self, tuples: Ints) -> Floats:
        """An entry that only AMIN gives is as inexact as the accuracy asked of that."""
        exact, _, soft = self._oracles(self._entry_sign)
        is_approximate = self._evaluate is exact is soft is None
        return super().magnitudes(tuples) + (30 * self._width if is_approximate else 0.0)

    def bounds(self) -> tuple[float, float]:
        return (self._low, self._high) if self._sign > 0 else (-self._high, -self._low)

    def negated(self) -> Self:
        negative = copy.copy(self)
        negative._sign = -self._sign
        vars(negative).pop("_listed", None)
        return negative

    @cached_property
    def _listed(self) -> Cost:
        return enumerated([(1.0, self)])

    def require(self, oracle: Oracle) -> None:
        (exact, _, soft), names = self._oracles(self._sign), NAMES[self._sign]
        extreme = "least" if self._sign > 0 else "greatest"
        if not self._has_oracle(self._sign):
            most = self.max_enumerated if self._evaluate is None else MAX_EVALUATED
            if self.variables > most or self.k > MAX_AXES:
                raise UnsupportedError(
                    f"The cost has no oracle for its {extreme} entries, and its "
                    f"{format_count(self.variables)} tuples are too many to list. Pass "
                    f"{names[EXACT]}(p), the {extreme} of C[j] - sum_i p[i][j[i]], to OracleCost."
                )
        elif oracle is Oracle.MIN and exact is None:
            raise UnsupportedError(
                f"The cost was given no {names[EXACT]}, and its others are not exact."
            )
        elif oracle is Oracle.SMIN and soft is None:
            raise UnsupportedError(
                f"The cost was given no {names[SOFT]}, which no "
                f"{'minimum' if self._sign > 0 else 'maximum'} implies (Lemma 3.7)."
            )

    def minimizer(self) -> Minimizer:
        self.require(Oracle.AMIN)
        if not self._has_oracle(self._sign):
            return self._listed.minimizer()
        exact, approximate, _ = self._oracles(self._sign)
        if exact is None and approximate is None:
            return SoftMinimizer(self)
        least = partial(self._least, self._sign)
        return ValueMinimizer(self.offsets, least, self._width, exact=exact is not None)

    def gibbs(self, eta: float) -> Gibbs:
        self.require(Oracle.SMIN)
        if not self._has_oracle(self._sign):
            return self._listed.gibbs(eta)
        return ValueGibbs(self.offsets, partial(self._ask, self._sign, SOFT), eta, self.bounds())


def _number(answer: Any, name: str) -> float:
    value = answer[()] if isinstance(answer, np.ndarray) else answer
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise OracleError(f"{name} must return a finite number, not {answer!r}.")
    return float(value)
