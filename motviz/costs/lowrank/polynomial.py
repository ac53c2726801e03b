"""Algorithm 8 of the paper: replace exp(-eta x) by a polynomial, so that the kernel has low rank.

The polynomial is a Chebyshev expansion with a proven relative error. Its monomials cancel
catastrophically, so sums run in decimal arithmetic with as many digits as the cancellation can
take. Past a stated amount of work the oracle declines.
"""

import decimal
import itertools
import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from motviz.core.arrays import Floats
from motviz.core.oracles import Distortion, Gibbs
from motviz.costs.lowrank.terms import Terms

RELATIVE_ERROR = 1e-12  # of every entry of the kernel
MAX_WORK = 200_000  # multiplications in one pass, at 50 digits
MAX_DEGREE = 250
_SPARE_DIGITS = 40
_SHORT = decimal.Context(20, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)


class Expansion(NamedTuple):
    """How many terms, and how many digits, a polynomial needs."""

    degree: int
    digits: int


def _interval(terms: Terms) -> tuple[float, float]:
    """The centre and the half width of an interval that holds the low-rank part."""
    low, high = terms.ranges[-1].sum(axis=1)
    least = 1e-2 * np.abs(terms.ranges[-1]).max() or 1.0  # a narrower one only cancels more
    return (low + high) / 2, max((high - low) / 2 * (1 + 1e-12), least)


def expansion_for(terms: Terms, eta: float) -> Expansion | None:
    """The expansion for this eta, or None if it is too much work."""
    centre, half = _interval(terms)
    z = max(eta * half, 1e-30)
    # The tail of the series is under 2 sum of I_m(z), and I_m(z) <= (z/2)^m / m! exp(z² / 4(m+1)).
    # It must be small beside the least entry, exp(-z).
    for degree in range(1, MAX_DEGREE + 1):
        m = degree + 1
        log_tail = math.log(4) + m * math.log(z / 2) - math.lgamma(m + 1) + z * (z / (4 * m + 4))
        if m + 1 >= z and log_tail + z <= math.log(RELATIVE_ERROR):
            break
    else:
        return None
    # With t = (x - centre) / half, the monomials of T_m(t) sum to at most (2 reach + 1)^m in size.
    reach = (np.abs(terms.ranges[-1]).max(axis=0).sum() + abs(centre)) / half
    lost = min(degree * math.log(2 * reach + 1) + z, z * (reach + 0.5) + z * z / 4) + z
    lost += eta * terms.values.max(initial=0.0)  # a dear entry cancels most of its own term
    if lost > MAX_WORK:
        return None
    digits = math.ceil(lost / math.log(10)) + _SPARE_DIGITS
    monomials = math.comb(degree + terms.rank, degree)
    work = monomials * sum(terms.sizes) + len(terms.values) * (terms.k * terms.rank + degree)
    return Expansion(degree, digits) if work * max(digits / 50, 1) ** 1.5 <= MAX_WORK else None


def largest_eta(terms: Terms) -> float:
    """The largest eta of a geometric ladder that has an expansion, or 0."""
    ladder = 100 / _interval(terms)[1] * 0.8 ** np.arange(40)
    return next((float(eta) for eta in ladder if expansion_for(terms, eta)), 0.0)


def _coefficients(z: Decimal, centre: Decimal, half: Decimal, degree: int) -> Any:
    """The monomial coefficients, in x, of the Chebyshev series of exp(-z (x - centre) / half)."""
    total = np.full(degree + 1, Decimal(0))
    previous, current = total.copy(), total.copy()
    current[0] = Decimal(1)
    for m in range(degree + 1):
        total += (-1) ** m * (2 if m else 1) * _bessel(m, z) * current
        times_t = (np.roll(current, 1) - centre * current) / half
        previous, current = (
            current,
            2 * times_t - previous if m else times_t,
        )
    return total


def _bessel(order: int, z: Decimal) -> Decimal:
    term = total = (z / 2) ** order / math.factorial(order)
    negligible = Decimal("1e-25") * (-2 * z).exp(_SHORT)
    for step in itertools.count(1):
        term *= z * z / (4 * step * (step + order))
        if term < total * negligible:
            break
        total += term
    return total


def _exact(values: Floats) -> Any:
    return np.array([Decimal(x) for x in values.ravel().tolist()], object).reshape(values.shape)


class PolynomialGibbs(Gibbs):
    """The tensor q(R) exp(-eta S), within `RELATIVE_ERROR` of exp(-eta C) up to a factor."""

    def __init__(self, terms: Terms, eta: float, expansion: Expansion) -> None:
        super().__init__(terms.offsets)
        self._terms = terms
        self._context = decimal.Context(
            expansion.digits, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX
        )
        degree = expansion.degree
        # Lemma 7.7: one rank-one term for each monomial in the terms of R.
        bars = itertools.combinations(range(degree + terms.rank), terms.rank)
        powers = np.diff(list(bars), axis=1, prepend=-1) - 1
        with decimal.localcontext(self._context):
            centre, half = map(Decimal, _interval(terms))
            series = _coefficients(Decimal(eta) * half, centre, half, degree)
            self._coefficients = np.array(
                [
                    series[sum(row)]
                    * (math.factorial(sum(row)) // math.prod(map(math.factorial, row)))
                    for row in powers.tolist()
                ]
            )
            self._factors = [_exact(factor) for factor in terms.factors]
            self._monomials = [_monomials(factor, powers) for factor in self._factors]
            # Lemma 7.6: what each sparse entry adds to the kernel.
            self._sparse_costs = self._along_sparse(self._factors).sum(axis=1)
            self._sparse_kernel = np.polyval(series[::-1], self._sparse_costs)
            self._discounts = np.array([(-Decimal(eta) * s).exp() for s in _exact(terms.values)])
        self._cached: dict[int, tuple[Any, Any]] = {}

    def changed(self, axis: int) -> None:
        self._cached.pop(axis, None)

    def distortion(self) -> Distortion:
        return Distortion(blur=math.log((1 + RELATIVE_ERROR) / (1 - RELATIVE_ERROR)))

    def _along_sparse(self, tables: Sequence[Any]) -> Any:
        return math.prod(table[self._terms.tuples[:, i]] for i, table in enumerate(tables))

    def _scaled(self, axis: int) -> tuple[Any, Any]:
        """The scaling of an axis, and its inner product with each monomial (Lemma 7.8)."""
        if axis not in self._cached:
            scaling = np.array([x.exp(_SHORT) for x in _exact(self.log_scaling(axis))])
            self._cached[axis] = scaling, scaling @ self._monomials[axis]
        return self._cached[axis]

    def log_marginal(self, axis: int) -> Floats:
        with decimal.localcontext(self._context):
            scalings, moments = zip(*map(self._scaled, range(self.k)), strict=True)
            others = math.prod(moments[:axis] + moments[axis + 1 :], start=self._coefficients)
            sums = scalings[axis] * (self._monomials[axis] @ others)
            added = self._along_sparse(scalings) * self._sparse_kernel * (self._discounts - 1)
            np.add.at(sums, self._terms.tuples[:, axis], added)
            return np.array([float(x.ln(_SHORT)) for x in sums + Decimal(0)])

    def mean_cost(self) -> float:
        with decimal.localcontext(self._context):
            scalings, moments = zip(*map(self._scaled, range(self.k)), strict=True)
            plain = self._along_sparse(scalings) * self._sparse_kernel
            entries = _exact(self._terms.values)
            total = math.prod(moments) @ self._coefficients + (plain * (self._discounts - 1)).sum()
            paid = (
                plain * (self._discounts * (self._sparse_costs + entries) - self._sparse_costs)
            ).sum()
            for term in range(self._terms.rank):
                axes = zip(scalings, self._factors, self._monomials, strict=True)
                paid += math.prod((s * f[:, term]) @ m for s, f, m in axes) @ self._coefficients
            return float(paid / total)


def _monomials(factor: Any, powers: Any) -> Any:
    """By atom and monomial: the product over the terms of the factor to its power."""
    ladder = [np.full(factor.shape, Decimal(1))]
    for _ in range(powers.max()):
        ladder.append(ladder[-1] * factor)
    table = np.stack(ladder, axis=-1)
    return math.prod(table[:, term, powers[:, term]] for term in range(factor.shape[1]))
