"""A multiple of any cost, plus a constant and a number for each atom. It keeps every oracle."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from motviz.core import Cost, Oracle, UnsupportedError
from motviz.core.arrays import Floats, Ints
from motviz.core.oracles import Distortion, Gibbs, Minimum
from motviz.core.shortcuts import ColumnSource, Hint, Interrupted, Marginals, Tightener
from motviz.core.terms import Expansion, expand, of_tables
from motviz.core.work import Effort

SHORTCUTS = ("product_mean", "warm_start", "restart", "solve_directly", "rounding", "rounded_gibbs")


class AffineCost(Cost):
    """C[j] = `factor` × `base`[j] + `constant` + the sum of the flat `fees` of j's atoms.

    The factor is not 0. What `base` forbids stays forbidden.
    """

    def __init__(
        self, base: Cost, factor: float, constant: float = 0.0, fees: Floats | None = None
    ) -> None:
        super().__init__(base.sizes)
        self.base, self.factor, self.constant = base, factor, constant
        self.fees = np.zeros(self.offsets[-1]) if fees is None else fees
        self.forbids, self.labels = base.forbids, base.labels
        self.max_enumerated, self._scale = base.max_enumerated, abs(factor)
        self.reads_runs = base.reads_runs and not self.fees.any()
        self._inner: Any = base
        self._refusal = ""  # a cost that cannot be negated may still be, twice
        try:
            self._inner = base if factor > 0 else base.negated()
        except UnsupportedError as error:
            self._refusal = f"A negative multiple needs the cost's greatest entries. {error}"
        # Shortcuts are found by name, so it must have just those of the cost within.
        for name in () if self._refusal else SHORTCUTS:
            if hasattr(self._inner, name):
                setattr(self, name, getattr(self, f"_{name}"))

    def evaluate(self, tuples: Ints) -> Floats:
        values = self.base.evaluate(tuples)
        values = np.where(values < np.inf, self.factor * values, np.inf)
        return values + (self.constant + self._along(self.fees, tuples))

    def magnitudes(self, tuples: Ints) -> Floats:
        added = abs(self.constant) + self._along(np.abs(self.fees), tuples)
        return self._scale * self.base.magnitudes(tuples) + added

    def _along(self, flat: Floats, tuples: Ints) -> Floats | float:
        return flat[np.asarray(tuples) + self.offsets[:-1]].sum(axis=1) if flat.any() else 0.0

    def bounds(self) -> tuple[float, float]:
        low, high = sorted(self.factor * end + self.constant for end in self.base.bounds())
        least, most = (f.reduceat(self.fees, self.offsets[:-1]) for f in (np.minimum, np.maximum))
        return low + float(least.sum()), high + float(most.sum())

    def expansion(self) -> Expansion:
        inner = expand(self.base).times(self.factor)
        fees = of_tables({(axis,): own for axis, own in enumerate(self.split(self.fees))})
        constant = inner.constant + fees.constant + self.constant
        return Expansion(inner.terms + fees.terms, constant, inner.orders)

    def negated(self) -> Cost:
        return AffineCost(self.base, -self.factor, -self.constant, -self.fees)

    def require(self, oracle: Oracle) -> None:
        if self._refusal:
            raise UnsupportedError(self._refusal)
        self._inner.require(oracle)

    def check_sense(self, maximize: bool) -> None:
        self.base.check_sense(maximize != (self.factor < 0))

    def require_accuracy(self, tol: float | None, eta: float | None) -> None:
        self._inner.require_accuracy(tol and tol / self._scale, eta and eta * self._scale)

    def spread(self, marginals: Sequence[Floats]) -> float:
        return 0.0 if self.fees.any() else self._scale * self.base.spread(marginals)

    @property
    def effort(self) -> Effort:
        return Effort(*self._inner.effort)

    def is_tiny(self, marginals: Marginals) -> bool:
        return not self._refusal and bool(self._inner.is_tiny(marginals))

    def solve_tiny(self, marginals: Marginals, interrupted: Interrupted) -> Hint | None:
        hint = self._inner.solve_tiny(marginals, interrupted)
        return hint and self._converted(hint, marginals)

    @property
    def exact_soft_min(self) -> bool:
        return bool(self._inner.exact_soft_min)

    @property
    def assumptions(self) -> tuple[str, ...]:
        return tuple(self._inner.assumptions)

    @property
    def largest_eta(self) -> float:
        return float(self._inner.largest_eta) / self._scale

    @property
    def parts(self) -> Sequence[tuple[Ints, Cost]]:
        own, found = self.split(self.fees), []
        for place, (axes, part) in enumerate(self.base.parts):
            fees = np.concatenate([own[axis] for axis in axes])
            found.append((axes, AffineCost(part, self.factor, 0 if place else self.constant, fees)))
        return found

    def minimizer(self) -> "AffineMinimizer":
        self.require(Oracle.AMIN)
        return AffineMinimizer(self, self._inner.minimizer())

    def gibbs(self, eta: float) -> Gibbs:
        self.require(Oracle.SMIN)
        return AffineGibbs(self, self._inner.gibbs(eta * self._scale), eta)

    def _rounding(self, eta: float) -> tuple[float, ...]:
        return tuple(self._inner.rounding(eta * self._scale))

    def _rounded_gibbs(self, eta: float, rounding: Sequence[float]) -> Gibbs:
        return AffineGibbs(self, self._inner.rounded_gibbs(eta * self._scale, rounding), eta)

    def _product_mean(self, factors: Sequence[Floats]) -> float:
        mean = self._scale * self._inner.product_mean(factors)
        return float(mean + self.constant + self.fees @ np.concatenate(factors))

    def _warm_start(self, marginals: Marginals, interrupted: Interrupted) -> Hint | None:
        hint = self._inner.warm_start(marginals, interrupted)
        return hint and self._converted(hint, marginals)

    def _restart(
        self, marginals: Marginals, earlier: Hint, interrupted: Interrupted
    ) -> Hint | None:
        with np.errstate(over="ignore"):
            within = np.nan_to_num((earlier.potentials - self.fees) / self._scale)
        hint = self._inner.restart(marginals, earlier._replace(potentials=within), interrupted)
        return hint and self._converted(hint, marginals)

    def _solve_directly(self, marginals: Marginals, interrupted: Interrupted) -> Hint:
        return self._converted(self._inner.solve_directly(marginals, interrupted), marginals)

    def _converted(self, hint: Hint, marginals: Marginals) -> Hint:
        """Every plan pays the same fees, but for those of free marginals, which count least."""
        potentials, rest, is_same = self._scale * hint.potentials + self.fees, self.constant, True
        views, given = self.split(potentials), []
        for own, fees, weights in zip(views, self.split(self.fees), marginals, strict=True):
            if weights is None:
                own -= fees
                rest, is_same = rest + fees.min(), is_same and not np.ptp(fees)
            else:
                given.append(own)
        for own in given[:1]:
            own += rest
        more = (self._converted(each, marginals) for each in hint.more)
        return hint._replace(potentials=potentials, more=more, last=hint.last and is_same)


class AffineMinimizer:
    def __init__(self, cost: AffineCost, inner: Any) -> None:
        self._cost, self._inner, self._scale = cost, inner, abs(cost.factor)
        if isinstance(inner, ColumnSource):
            self.columns, self.best_through = self._columns, self._best_through
        if isinstance(inner, Tightener):
            self.tighten = self._tighten

    @property
    def blur(self) -> float:
        return self._scale * float(getattr(self._inner, "blur", 0.0))

    def _within(self, potentials: Floats) -> Floats:
        """The constant comes off the potentials, where it cancels before it is scaled."""
        cost = self._cost
        return (potentials - cost.fees - cost.constant / cost.k) / self._scale

    def argmin(self, potentials: Floats, accuracy: float) -> Minimum:
        lower, atoms = self._inner.argmin(self._within(potentials), accuracy / self._scale)
        return Minimum(self._scale * lower, atoms)

    def _columns(self, potentials: Floats, extra: int) -> Ints:
        return np.asarray(self._inner.columns(self._within(potentials), extra))

    def _best_through(self, potentials: Floats, axis: int) -> Ints:
        return np.asarray(self._inner.best_through(self._within(potentials), axis))

    def _tighten(self, potentials: Floats, axes: Ints) -> Floats:
        cost, tight = self._cost, self._inner.tighten(self._within(potentials), axes)
        is_set = np.repeat(np.isin(np.arange(cost.k), axes), cost.sizes)
        tight = self._scale * tight + cost.fees + cost.constant / cost.k
        return np.where(is_set, tight, potentials)


class AffineGibbs(Gibbs):
    """The fees are scalings of the tensor within."""

    def __init__(self, cost: AffineCost, inner: Gibbs, eta: float) -> None:
        super().__init__(cost.offsets)
        self._cost, self._inner, self._scale = cost, inner, abs(cost.factor)
        self._shift = eta * cost.fees
        self.order, self.effort = inner.order, inner.effort
        if inner.log_factor is not None:
            self.log_factor = inner.log_factor + eta * cost.constant
        self.forget()

    def changed(self, axis: int) -> None:
        shift = self._shift[self.offsets[axis] : self.offsets[axis + 1]]
        self._inner.rescale(axis, self.log_scaling(axis) - shift)

    def forget(self) -> None:
        self._inner.rescale_all(self.log_scalings - self._shift)

    def match_all(self, targets: Floats) -> Floats | None:
        if (before := self._inner.match_all(targets)) is not None:
            self.log_scalings[:] = self._inner.log_scalings + self._shift
        return before

    def log_marginal(self, axis: int) -> Floats:
        return self._inner.log_marginal(axis)

    def marginals(self) -> Floats:
        return self._inner.marginals()

    def log_sum(self) -> float:
        return self._inner.log_sum()

    def _mean(self, inner: float) -> float:
        fees = self._cost.fees
        paid = float(fees @ self.marginals()) if fees.any() else 0.0
        return self._scale * inner + self._cost.constant + paid

    def mean_cost(self) -> float:
        return self._mean(self._inner.mean_cost())

    def mean_cost_interval(self) -> tuple[float, float] | None:
        ends = self._inner.mean_cost_interval()
        return None if ends is None else (self._mean(ends[0]), self._mean(ends[1]))

    def model_error(self) -> Floats:
        return self._scale * self._inner.model_error()

    def distortion(self) -> Distortion:
        inner = self._inner.distortion()
        return inner._replace(mean=self._scale * inner.mean)

    def given(self, axis: int, atom: int) -> Floats:
        return self._inner.given(axis, atom)

    def pair(self, first: int, second: int) -> Floats:
        return self._inner.pair(first, second)

    def sample(self, size: int, rng: np.random.Generator) -> Ints:
        return self._inner.sample(size, rng)

    def sample_through_atoms(self, rng: np.random.Generator) -> Ints:
        return self._inner.sample_through_atoms(rng)
