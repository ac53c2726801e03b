import holoviews as hv
import numpy as np
import pytest

import motviz as mv
from motviz import plots
from tests.plots.rendering import rendered

COIN = [[0.5, 1.5]] * 2


def solved(case, returns=COIN, weights=None):
    return mv.solve(mv.portfolio_risk(returns, weights, case))


def test_paths_compound_and_the_likelier_is_stronger():
    paths, mean = rendered(plots.wealth_paths(solved("best", weights=[[0.2, 0.8]] * 2)))
    last = paths["next"] == 2
    opacity = dict(zip(paths["then"][last], paths["alpha"][last], strict=True))
    assert opacity == pytest.approx({0.25: 0.25, 2.25: 1})
    assert mean["wealth"] == pytest.approx([1.85])


@pytest.mark.parametrize(
    ("independent", "expected"), [(False, {0.75: 100}), (True, {0.25: 25, 0.75: 50, 2.25: 25})]
)
def test_bars_hold_the_final_wealth(independent, expected):
    _, bars = rendered(plots.final_wealth(solved("worst"), independent))
    for wealth, chance in expected.items():
        holding = (bars["left"] <= wealth) & (wealth < bars["right"])
        assert bars["top"][holding] == pytest.approx([chance], abs=2)


def test_ruin_stays_in_the_picture():
    _, bars = rendered(plots.final_wealth(solved("best", [[0, 2]] * 2)))
    assert bars["top"][[0, -1]].sum() + bars["top"][[1, -2]].sum() == pytest.approx(100)


@pytest.mark.parametrize(
    ("case", "independent", "between"),
    [("worst", False, -1), ("best", False, 1), ("best", True, 0)],
)
def test_correlation_is_signed_and_a_constant_period_has_none(case, independent, between):
    (cells,) = rendered(plots.return_correlation(solved(case, [*COIN, [1.1]]), independent))
    expected = [[1, between, 0], [between, 1, 0], [0, 0, 1]]
    np.testing.assert_allclose(cells["image"][0], expected, atol=1e-9)


def test_each_histogram_has_its_own_height_and_says_which_mean_it_is():
    returns = [np.linspace(0.7, 1.4, 8)] * 6
    low, high = (plots.final_wealth(solved(case, returns)) for case in ("worst", "best"))
    figures = [hv.render(plot, backend="bokeh") for plot in (low, high)]
    assert [figure.title.text.split(":")[0] for figure in figures] == [
        "Lowest mean",
        "Highest mean",
    ]
    for plot, figure in zip((low, high), figures, strict=True):
        assert 0.45 < rendered(plot)[1]["top"].max() / figure.y_range.end < 1
    assert figures[0].y_range.tags != figures[1].y_range.tags  # by which Panel links axes


def test_another_model_is_refused():
    with pytest.raises(mv.MotvizError, match="portfolio_risk"):
        plots.wealth_paths(mv.solve(mv.euler_flow("flip", n=3, k=2)))
