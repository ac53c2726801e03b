"""Portfolios whose assets have the same returns in every period."""

import math
from collections.abc import Sequence

from numpy.typing import ArrayLike

from motviz.core import InputError
from motviz.core.arrays import as_finite, as_integer
from motviz.core.limits import require_at_most
from motviz.core.matching import axis_labels, places, taken
from motviz.models.risk.problem import MAX_PERIODS, PortfolioRisk, portfolio_risk
from motviz.models.risk.returns import Returns, observed_returns


def history_portfolio(
    history: ArrayLike,
    periods: int = 12,
    atoms: int = 10,
    case: str = "worst",
    holdings: ArrayLike | None = None,
) -> PortfolioRisk:
    """The next `periods` periods, if each asset's returns are distributed as they were.

    Args:
        history: Past gross returns, a column for each asset, as `read_returns` gives them.
        periods: How many periods, each as long as a row of the history.
        atoms: The most values per return. Each is the mean of a slice of the sorted history.
        case: "worst" or "best".
        holdings: The amount in each asset. A Series is matched to the history's columns by name. By
            default a stake of 1 is split evenly.

    Returns:
        The problem that `portfolio_risk` builds from those returns.

    Example:
        >>> import motviz as mv
        >>> mv.solve(mv.history_portfolio([1.5, 0.5], periods=2)).value
        0.75
    """
    gross = as_finite(history, "history")
    if gross.ndim not in (1, 2) or gross.size == 0:
        raise InputError("history must have one row a period, and one column an asset.")
    columns = gross.reshape(len(gross), -1).T
    periods = _period_count(periods, len(columns))
    assets = [observed_returns(column, atoms) for column in columns]
    names = axis_labels(history).atom_names(1) if gross.ndim == 2 else ()
    order = places(names, axis_labels(holdings).atom_names(0), "the history", "holdings")
    return _repeated(assets, [periods] * len(assets), case, taken(holdings, order))


def copies(returns: Returns, assets: int) -> list[Returns]:
    """Copies of one asset, with the same mean and ever smaller swings."""
    assets = as_integer(assets, "assets", 1)
    require_at_most(assets, MAX_PERIODS, "The portfolio", "assets")
    values, chances = returns
    mean, ranks = chances @ values, range(assets, 0, -1)
    return [Returns(mean + rank / assets * (values - mean), chances) for rank in ranks]


def even_portfolio(
    assets: Sequence[Returns], periods: int, stagger: bool = False, case: str = "worst"
) -> PortfolioRisk:
    """A stake of 1, split evenly. With `stagger`, the assets are sold in turn, the last first."""
    periods = _period_count(periods, len(assets))
    ranks = range(len(assets), 0, -1)
    held = [math.ceil(periods * rank / len(assets)) if stagger else periods for rank in ranks]
    return _repeated(assets, held, case, None)


def _period_count(periods: int, assets: int) -> int:
    count = as_integer(periods, "The number of periods", 1)
    require_at_most(count * assets, MAX_PERIODS, "The portfolio", "periods in all")
    return count


def _repeated(
    assets: Sequence[Returns], held: Sequence[int], case: str, holdings: ArrayLike | None
) -> PortfolioRisk:
    pairs = list(zip(assets, held, strict=True))
    return portfolio_risk(
        [[asset.values] * periods for asset, periods in pairs],
        [[asset.weights] * periods for asset, periods in pairs],
        case,
        [1 / len(assets)] * len(assets) if holdings is None else holdings,
    )
