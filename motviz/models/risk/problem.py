"""A portfolio's expected value when only each period's own returns are known (section 7.3)."""

import warnings
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from motviz.core import InputError, Problem
from motviz.core.arrays import Floats, as_finite, as_weights, checked_indices
from motviz.core.labels import Labels
from motviz.core.limits import require_at_most
from motviz.costs.lowrank import LowRankCost
from motviz.models.checks import is_best, listed

MAX_PERIODS = 2_000  # over all assets
MAX_ASSETS = 100

_PERIOD = ", period "  # between an asset and a period, in the name of a marginal
_NESTING = ": a period has a list of returns"


class PortfolioRisk(Problem):
    """The least, or the greatest, expected final wealth over all couplings of the returns.

    Attributes:
        returns: `returns[a][i]` holds the gross returns of asset a in period i.
        weights: Their probabilities, nested in the same way.
        holdings: The amount in each asset at the start.
        axes: `axes[a][i]` is the number of the marginal of asset a in period i.
        periods: The longest holding period.
        independent: The expected final wealth if all returns are independent.
    """

    def __init__(
        self,
        returns: list[list[Floats]],
        weights: list[list[Floats]],
        holdings: Floats,
        case: str,
        oracle: str = "auto",
    ) -> None:
        self.returns, self.weights, self.holdings, self.case = returns, weights, holdings, case
        self.oracle = oracle
        ends = np.cumsum([len(asset) for asset in returns]).tolist()
        self.axes = [list(range(end - len(r), end)) for end, r in zip(ends, returns, strict=True)]
        self.periods = max(map(len, returns))
        factors = []
        for asset, periods in enumerate(returns):
            for period, values in enumerate(periods):
                factors.append(np.ones((len(values), len(returns))))
                factors[-1][:, asset] = values * (1.0 if period else holdings[asset])
        marginals = [w for asset in weights for w in asset]
        cost = LowRankCost(factors, oracle=oracle)
        super().__init__(cost, marginals, maximize=is_best(case))
        self.independent = cost.product_mean(marginals)

    @property
    def assets(self) -> list[str]:
        """The assets' names, or none. They live in `labels`, which saved files keep."""
        names = self.labels.names
        return [names[axes[0]].rsplit(_PERIOD, 1)[0] for axes in self.axes] if names else []

    def name_assets(self, names: Sequence[str]) -> None:
        """Label each marginal by its asset and period, and each atom by its gross return."""
        if len(names) != len(self.returns):
            raise InputError(f"There are {len(names)} names for {len(self.returns)} assets.")
        pairs = zip(names, self.axes, strict=True)
        self.labels = Labels(
            [f"{name}{_PERIOD}{i}" for name, axes in pairs for i in range(1, len(axes) + 1)],
            [[f"{value:.9g}" for value in period] for asset in self.returns for period in asset],
            "gross return",
        )

    def arguments(self) -> dict[str, Any]:
        """The arguments that build this problem again. Saved files hold them."""
        names = ("returns", "weights", "case", "holdings", "oracle")
        return {name: getattr(self, name) for name in names}

    def wealth(self, tuples: ArrayLike) -> Floats:
        """The portfolio's value through time along each tuple, of shape (m, periods + 1)."""
        fault = f"tuples must be rows of {self.k} atoms, one of each marginal."
        atoms = checked_indices(tuples, self.sizes, fault)
        total = np.zeros((len(atoms), self.periods + 1))
        for holding, axes, returns in zip(self.holdings, self.axes, self.returns, strict=True):
            growth = np.ones(total.shape)
            for period, (axis, values) in enumerate(zip(axes, returns, strict=True), 1):
                growth[:, period] = values[atoms[:, axis]]
            total += holding * growth.cumprod(axis=1)
        return total


def portfolio_risk(
    returns: Any,
    weights: Any = None,
    case: str = "worst",
    holdings: ArrayLike | None = None,
    *,
    oracle: str = "auto",
) -> PortfolioRisk:
    """The worst or the best expected final wealth, however the periods depend on each other.

    Args:
        returns: For one asset, `returns[i]` holds the possible gross returns of period i, such as
            1.05 for +5%. For several, `returns[a][i]`. An asset with fewer periods is sold early,
            and keeps its value from then on.
        weights: The returns' probabilities, nested in the same way. By default they are equal.
        case: "worst" or "best".
        holdings: The amount in each asset at the start; negative if sold short. By default 1.
        oracle: As for `LowRankCost`.

    Returns:
        A `PortfolioRisk` for `solve`, with a marginal for each asset and period.

    Example:
        >>> import motviz as mv
        >>> problem = mv.portfolio_risk([[0.5, 1.5], [0.5, 1.5]])
        >>> mv.solve(problem).value, problem.independent
        (0.75, 1.0)
    """
    if hasattr(getattr(returns, "index", None), "date"):
        warnings.warn(
            "returns is indexed by dates, but each row is taken as the possible returns of one "
            "period. For a history, use motviz.models.risk.portfolios.history_portfolio; otherwise "
            "pass returns.to_numpy().",
            stacklevel=2,
        )
    outer = listed(returns, "returns", _NESTING)
    several = _is_nested(outer[0])
    assets = (
        [listed(a, f"The returns of asset {i}", _NESTING) for i, a in enumerate(outer)]
        if several
        else [outer]
    )
    require_at_most(len(assets), MAX_ASSETS, "The portfolio", "assets")
    require_at_most(sum(map(len, assets)), MAX_PERIODS, "The portfolio", "periods in all")
    chances = _matching(weights if several else [weights], assets, "weights", "assets")
    checked = []
    for index, (asset, given) in enumerate(zip(assets, chances, strict=True)):
        suffix = f" of asset {index}" if several else ""
        pairs = zip(asset, _matching(given, asset, f"weights{suffix}", "periods"), strict=True)
        checked.append([_period(*pair, f"period {i}{suffix}") for i, pair in enumerate(pairs)])
    amounts = np.ones(len(assets)) if holdings is None else as_finite(holdings, "holdings")
    if amounts.shape not in ((), (len(assets),)):
        raise InputError(f"holdings must have one amount for each of the {len(assets)} assets.")
    return PortfolioRisk(
        [[values for values, _ in asset] for asset in checked],
        [[chance for _, chance in asset] for asset in checked],
        np.broadcast_to(amounts, len(assets)),
        case,
        oracle,
    )


def _is_nested(entry: Any) -> bool:
    """Whether the first entry of `returns` is an asset's periods, and not one period's returns."""
    rows = entry.to_numpy() if hasattr(entry, "to_numpy") else entry
    # Only one is looked at, since a period may have more returns than `listed` takes.
    head = list(islice(rows, 1)) if np.iterable(rows) and not isinstance(rows, str) else []
    first = listed(head, "The first entry of returns", _NESTING)[0]
    return isinstance(first, Iterable)


def _matching(weights: Any, items: Sequence[Any], name: str, unit: str) -> list[Any]:
    given = (
        [None] * len(items)
        if weights is None
        else listed(weights, name, ": a period has a list of weights")
    )
    if len(given) != len(items):
        raise InputError(f"{name} has {len(given)} entries, but there are {len(items)} {unit}.")
    return given


def _period(returns: Any, weights: Any, name: str) -> tuple[Floats, Floats]:
    values = as_finite(returns, f"The list of returns of {name}")
    if values.ndim != 1 or values.size == 0:
        raise InputError(f"The returns of {name} must be a flat list of numbers.")
    if values.min() < 0:
        raise InputError(
            f"A return of {name} is {values.min():g}. Returns are gross: a loss of 5% is 0.95."
        )
    if weights is None:
        return values, np.full(len(values), 1 / len(values))
    if np.isscalar(weights):
        raise InputError(f"weights needs a list for each period, but {name} has one number.")
    chances = as_weights(weights, f"The weight vector of {name}")
    if len(chances) != len(values):
        raise InputError(
            f"There are {len(chances)} weights for the {len(values)} returns of {name}."
        )
    return values, chances
