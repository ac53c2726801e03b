"""One view of SciPy's frozen and new-style distributions, and of what can be asked of each."""

import math
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import numpy as np
from scipy.special import zeta

from motviz._numerics.halting import halt_if_told
from motviz._numerics.lazy import cached_property
from motviz.core import InputError
from motviz.core.arrays import Floats


class Effort(NamedTuple):
    """The most points of one request, and how many are evaluated between two chances to halt."""

    points: int
    chunk: int


FORMULA, UNKNOWN, QUADRATURE = Effort(2**19, 2**13), Effort(2**15, 2**10), Effort(2**12, 16)
#: Families that have functions of their own, which integrate or search at every point.
SLOW_FAMILIES = {"studentized_range": Effort(2**9, 4)} | dict.fromkeys(
    ("genhyperbolic", "geninvgauss", "irwinhall", "ksone", "kstwo", "levy_stable", "norminvgauss"),
    QUADRATURE,
)
#: Families whose far quantiles grow like depth ** -power, with that power from their shape.
POWERS: dict[str, Callable[[float], float]] = {
    "genpareto": lambda c: c,
    "lomax": lambda c: 1 / c,
    "pareto": lambda b: 1 / b,
    "t": lambda df: 1 / df,
}
SUMMED_VALUES = 2**17  # of a discrete distribution that has only its probabilities

_warnings_lock = threading.RLock()  # the filters belong to all threads


def is_scipys_own(family: Any) -> bool:
    from scipy import stats  # slow to import

    return family is not None and type(vars(stats).get(family.name)) is type(family)


class Distribution:
    """Its functions take flat arrays, and give NaN where SciPy fails.

    A discrete one is moved onto the integers; `shift` moves it back.
    """

    def __init__(self, loss: Any, name: str) -> None:
        from scipy import stats

        self.name, self.shift = name, 0.0
        if isinstance(loss, stats.rv_continuous | stats.rv_discrete):
            if loss.numargs:
                raise InputError(f"{name} needs its parameters, as in scipy.stats.lomax(2).")
            loss = _Unfrozen(loss)
        self._family: Any = getattr(loss, "dist", None)
        self._own_name = loss.dist.name if is_scipys_own(self._family) else ""
        if self._own_name == "vonmises":  # its cdf goes on round the circle
            loss = stats.vonmises_line(*loss.args, **loss.kwds)
        self._loss, self._new_style = loss, not hasattr(loss, "isf")
        self.lower, self.upper = self._support()
        self.is_discrete = isinstance(self._family, stats.rv_discrete) or any(
            kind.__name__ == "DiscreteDistribution" for kind in type(loss).__mro__
        )
        if isinstance(self._family, stats.rv_discrete):
            self._remove_shift()
        self.may_have_gaps = self.is_discrete or not self._own_name
        self.has_chances = hasattr(loss, "cdf") and (hasattr(loss, "sf") or self._new_style)
        self.has_quantiles, self.effort = self._abilities()

    def isf(self, depths: Floats) -> Floats:
        return self._evaluate("iccdf" if self._new_style else "isf", depths)

    def ppf(self, chances: Floats) -> Floats:
        return self._evaluate("icdf" if self._new_style else "ppf", chances)

    def sf(self, values: Floats) -> Floats:
        if self._own_name == "zipf":
            return zeta(self._shapes[0], values.clip(min=0) + 1) / zeta(self._shapes[0], 1)
        if self.is_summed:
            return self._summed(values, 1)
        return self._evaluate("ccdf" if self._new_style else "sf", values)

    def cdf(self, values: Floats) -> Floats:
        if self._own_name == "zipf":
            return 1 - self.sf(values)
        return self._summed(values, 0) if self.is_summed else self._evaluate("cdf", values)

    def density(self, values: Floats) -> Floats:
        return self._evaluate("pmf" if self.is_discrete else "pdf", values)

    @property
    def atoms(self) -> tuple[Floats, Floats] | None:
        """The values and their chances, if it was made from those."""
        if not hasattr(self._family, "xk"):
            return None
        return self._family.xk.astype(float) + self.shift, self._family.pk

    @cached_property
    def is_summed(self) -> bool:
        """Whether SciPy would get each chance by adding up all probabilities below it."""
        if not self.is_discrete:
            return False
        return not (self._has_formula("cdf") if self._new_style else self._defines("_cdf"))

    @property
    def power(self) -> float | None:
        """The power of its unbounded tails, if its family's formula gives it."""
        return POWERS[self._own_name](self._shapes[0]) if self._own_name in POWERS else None

    @cached_property
    def moments(self) -> tuple[float, float] | None:
        """The mean and the variance, if SciPy states them and does not have to integrate."""
        with _quietly(), suppress(Exception):
            if self._new_style:
                return _stated_moments(self._loss)
            if self._defines("_stats") or self._defines("_munp"):
                mean, variance = self._loss.stats(moments="mv")
                return float(mean), float(variance)
        return None

    @cached_property
    def quartiles(self) -> Floats:
        chances = np.array([0.25, 0.5, 0.75])
        found = self._integer_quantiles(chances) if self.is_discrete else self.ppf(chances)
        if not np.isfinite(found).all():
            raise self.invalid()
        return found

    def invalid(self) -> InputError:
        return InputError(f"{self.name} has quantiles that are NaN. Check its parameters.")

    def _support(self) -> tuple[float, float]:
        loss = self._loss
        try:
            with np.errstate(all="ignore"):
                ends = loss.support() if hasattr(loss, "support") else loss.ppf(np.arange(2.0))
        except Exception as error:
            raise InputError(f"{self.name} is no usable distribution: {error}") from error
        if np.ndim(ends[0]) or np.ndim(ends[1]):
            raise InputError(f"{self.name} has arrays for parameters. List each loss by itself.")
        if np.isnan(ends).any():
            raise self.invalid()
        return float(ends[0]), float(ends[1])

    @cached_property
    def _shapes(self) -> list[Any]:
        names = (self._family.shapes or "").replace(",", " ").split()
        given = dict(zip(names, self._loss.args, strict=False)) | self._loss.kwds
        return [given[name] for name in names]

    def _remove_shift(self) -> None:
        shifts = self._loss.args[len(self._shapes) :]
        self.shift = float(shifts[0] if shifts else self._loss.kwds.get("loc", 0.0))
        if self.shift:
            self._loss = self._family(*self._shapes)
            self.lower, self.upper = self._support()

    def _abilities(self) -> tuple[bool, Effort]:
        """Whether its quantiles are quick, and how much may be asked of it."""
        if self._new_style:
            if not self.is_discrete and (self._has_formula("icdf") or not self.has_chances):
                return True, FORMULA
            return False, UNKNOWN
        if self._family is None:
            return True, FORMULA
        if self._own_name in SLOW_FAMILIES:
            return False, SLOW_FAMILIES[self._own_name]
        if not self.is_discrete and self._defines("_ppf"):
            return True, FORMULA
        if self.is_discrete or self._defines("_cdf"):
            return False, FORMULA if self._own_name else UNKNOWN
        return False, QUADRATURE

    def _defines(self, method: str) -> bool:
        """Whether its family overrides one of the methods that SciPy offers to subclasses."""
        from scipy import stats

        generic = stats.rv_discrete if self.is_discrete else stats.rv_continuous
        defined = getattr(type(self._family), method, None)
        return defined is not None and defined is not getattr(generic, method)

    def _has_formula(self, method: str) -> bool:
        with _quietly(), suppress(Exception):
            inside = 0.5 if method == "icdf" else max(self.lower, min(self.upper - 1, 0.0))
            return bool(np.isfinite(getattr(self._loss, method)(inside, method="formula")))
        return False

    def _evaluate(self, method: str, points: Floats) -> Floats:
        function, values = getattr(self._loss, method), np.full(len(points), np.nan)
        for first in range(0, len(points), self.effort.chunk):
            halt_if_told()
            chunk = slice(first, first + self.effort.chunk)
            with _quietly(), suppress(Exception):
                values[chunk] = function(points[chunk])
        return values

    @cached_property
    def _sums(self) -> tuple[float, Floats]:
        """The value before the first, and from there on the cdf and the sf."""
        first = self.lower if math.isfinite(self.lower) else -SUMMED_VALUES / 2
        count = int(min(SUMMED_VALUES, self.upper - first + 1))
        chances = self.density(first + np.arange(count, dtype=float))
        rest = 0.0 if first + count > self.upper else max(1 - float(chances.sum()), 0.0)
        above = np.append(np.cumsum(chances[::-1])[::-1], 0.0) + rest
        if first + count <= self.upper:
            above[above < 1e-11] = np.nan  # lost in the rounding of the rest
        return first - 1, np.array([np.append(0.0, np.cumsum(chances)), above])

    def _summed(self, values: Floats, row: int) -> Floats:
        start, sums = self._sums
        places = (values - start).clip(0, sums.shape[1]).astype(np.int64)
        return np.where(values >= self.upper, 1.0 - row, np.append(sums[row], np.nan)[places])

    def _integer_quantiles(self, chances: Floats) -> Floats:
        """By doubling and halving, since SciPy's own search can fail or fill the memory."""
        origin = float(np.clip(0.0, self.lower, self.upper))
        low, high = np.full((2, len(chances)), origin - 1)
        for step in 2.0 ** np.arange(54):
            too_high, too_low = self.cdf(low) >= chances, self.cdf(high) < chances
            if not (too_high | too_low).any():
                break
            low, high = low - step * too_high, high + step * too_low
        else:
            return np.full(len(chances), np.nan)
        for _ in range(int(np.log2((high - low).max())) + 1):
            middle = np.floor((low + high) / 2)
            short = self.cdf(middle) < chances
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        if np.isnan(self.cdf(high)).any():
            raise InputError(
                f"{self.name} is spread over more than {SUMMED_VALUES:,} values, and SciPy has no "
                "formula for its cdf. Pass a sample of it, or a continuous distribution."
            )
        return high


def _stated_moments(loss: Any) -> tuple[float, float]:
    """Of a new-style distribution. It raises an error if the mean has no formula."""
    if hasattr(loss, "components"):
        means, variances = np.transpose([_stated_moments(part) for part in loss.components])
        mean = float(loss.weights @ means)
        return mean, float(loss.weights @ (variances + (means - mean) ** 2))
    mean, variance = float(loss.mean(method="formula")), math.nan
    with suppress(NotImplementedError):
        variance = float(loss.variance(method="formula"))
    return mean, variance


class _Unfrozen:
    """A family without shapes, which looks frozen. Freezing would copy a histogram."""

    def __init__(self, family: Any) -> None:
        self.dist, self.args = family, ()
        self.kwds: dict[str, float] = {}

    def __getattr__(self, name: str) -> Any:
        return getattr(vars(self).get("dist"), name)


@contextmanager
def _quietly() -> Iterator[None]:
    """SciPy is asked until it fails, and its answers are checked, so its warnings add nothing."""
    from scipy.integrate import IntegrationWarning

    with _warnings_lock, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", RuntimeWarning)
        warnings.simplefilter("ignore", IntegrationWarning)
        yield
