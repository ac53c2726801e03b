import numpy as np
import pytest

import motviz as mv
from motviz.models.risk.returns import FAMILIES, family_returns, price_history, price_returns


@pytest.mark.parametrize("atoms", [2, 3, 30])
@pytest.mark.parametrize("family", FAMILIES)
def test_a_family_has_the_mean_and_the_volatility_asked_for(family, atoms):
    values, weights = family_returns(family, atoms, mean=-0.1, volatility=0.5)
    assert (len(values), weights.sum(), weights @ values) == pytest.approx((atoms, 1, 0.9))
    assert (np.diff(values, prepend=0) > 0).all()
    spread = values / 0.9 if family == "uniform" else np.log(values)
    assert np.cov(spread, aweights=weights, ddof=0) == pytest.approx(0.25)


def test_heavy_tails_and_crashes_lose_more_than_the_log_normal():
    worst = {family: family_returns(family, 10).values[0] for family in FAMILIES}
    assert max(worst["heavy"], worst["crash"]) < worst["lognormal"] - 0.1


def test_prices_become_the_means_of_equal_slices():
    prices = [1, 2, 1, 1]
    assert price_returns(prices, 2).values == pytest.approx([2 / 3, 5 / 3])
    assert price_returns(prices, 9).values == pytest.approx([0.5, 1, 2])


def test_the_shipped_history_covers_its_years():
    prices = price_history("brent")
    assert (len(prices), prices[0], prices[2008 - 1987]) == (31, 18.53, 96.94)


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (family_returns, ("normal", 5), "family"),
        (family_returns, ("crash", 1), "atoms"),
        (family_returns, ("crash", 10**12), "atoms"),
        (family_returns, ("crash", 5, -1), "mean"),
        (family_returns, ("crash", 5, 0, np.nan), "volatility"),
        (price_returns, ([1, 0, 2], 2), "positive"),
        (price_returns, ([1], 2), "two"),
        (price_history, ("gold",), "brent"),
    ],
)
def test_bad_input_is_named(function, arguments, cause):
    with pytest.raises(mv.MotvizError, match=cause):
        function(*arguments)
