import numpy as np
import pandas as pd
import pytest

import motviz as mv
from motviz.models.risk.portfolios import copies, even_portfolio, history_portfolio
from motviz.models.risk.returns import family_returns, observed_returns

HISTORY = pd.DataFrame(
    {"a": [1.5, 0.5, 1.5, 0.5], "b": [1.1] * 4}, index=pd.date_range("2020-01-01", periods=4)
)


def test_a_history_gives_each_asset_its_own_returns():
    problem = history_portfolio(HISTORY, periods=2, atoms=2, holdings=[1, 10])
    assert mv.solve(problem).value == pytest.approx(0.75 + 12.1)
    assert history_portfolio(HISTORY, periods=2).independent == pytest.approx((1 + 1.21) / 2)


def test_a_history_given_as_periods_gets_a_warning():
    with pytest.warns(UserWarning, match="history_portfolio"):
        mv.portfolio_risk(HISTORY)


def test_a_table_of_one_column_is_sorted_like_a_list():
    np.testing.assert_allclose(observed_returns(HISTORY[["a"]], 2).values, [0.5, 1.5])
    for wrong in (HISTORY, []):
        with pytest.raises(mv.InputError, match="one asset's"):
            observed_returns(wrong, 2)


def test_copies_swing_less_and_are_sold_sooner():
    problem = even_portfolio(copies(family_returns("uniform", 2, 0, 0.5), 2), 3, stagger=True)
    np.testing.assert_allclose(problem.returns[0], [[0.5, 1.5]] * 3)
    np.testing.assert_allclose(problem.returns[1], [[0.75, 1.25]] * 2)


def test_a_period_may_have_more_returns_than_a_portfolio_has_periods():
    assert mv.portfolio_risk([np.linspace(0, 2, 5001)]).independent == pytest.approx(1)


@pytest.mark.parametrize("family", ["lognormal", "heavy", "crash"])
@pytest.mark.parametrize("periods", [14, 25])
def test_the_start_alone_comes_close_to_jensen_s_bound(family, periods):
    returns = family_returns(family, 10)
    problem = even_portfolio([returns], periods)
    result = mv.solve(problem, tol=1e-5)
    jensen = np.exp(periods * (returns.weights @ np.log(returns.values)))
    assert result.iterations == 0
    assert jensen - 1e-12 <= result.value <= jensen + 1e-5
    assert result.plan.support_size <= 9 * periods + 1
    for period in range(periods):
        assert result.plan.marginal(period) == pytest.approx(returns.weights, abs=1e-11)
