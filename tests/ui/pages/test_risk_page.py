"""The page's logic, without a browser."""

import pytest

from motviz.ui import RiskPage
from motviz.ui.app.links import read_settings
from motviz.ui.pages.risk import dependence
from tests.ui.helpers import wait, waiting


@pytest.mark.parametrize(
    "settings",
    [
        {"returns": "crash", "view": "paths", "assets": 2, "stagger": True},
        {"returns": "brent", "view": "distribution", "case": "best"},
        {"volatility": 0, "view": "correlation"},
    ],
)
def test_the_copied_script_repeats_the_page(show, settings, repeat):
    page = show(RiskPage(n=3, k=3, **settings))
    wait(page)
    repeated = repeat(page)
    for again, shown in zip(repeated, page.results, strict=True):
        assert again.value == pytest.approx(shown.value, abs=max(again.gap, shown.gap) + 1e-12)


def test_the_dependence_curves_run_between_the_answers(show):
    page = show(RiskPage(n=3, k=2))
    wait(page)
    found = page.runner.jobs[dependence.JOB].run.value
    returns = page.problem.returns[0][0]
    for frame, extreme in zip(found.values(), page.results, strict=False):
        # Over two periods, the mean exceeds the independent one by their covariance.
        excess = frame.value - page.problem.independent
        assert excess.tolist() == pytest.approx(
            (frame.correlation * returns.var()).tolist(), abs=1e-8
        )
        assert 0.9 < excess.iloc[-1] / (extreme.value - page.problem.independent) <= 1
    assert "fall to" in dependence.sentences(found, 5)
    assert "<b>+0." in dependence.sentences(found, 5)
    assert {"dependence_worst", "dependence_best"} <= set(page._tables(page.runner.jobs.runs))


def test_staggered_assets_share_the_stake_and_the_mean():
    problem = RiskPage(k=4, assets=2, stagger=True, mean=0.1).wanted()["worst"].build()
    assert problem.independent == pytest.approx((1.1**4 + 1.1**2) / 2)


def test_large_settings_wait_and_larger_ones_are_refused():
    assert waiting(RiskPage(k=3, n=3)) == []
    assert {"left", "right"} <= set(waiting(RiskPage(k=60, n=30, assets=4)))
    query = {"k": "1e9", "volatility": "nan", "returns": "gold", "n": "4"}
    settings, complaints = read_settings(RiskPage, RiskPage.settings, query)
    assert (settings, len(complaints)) == ({"n": 4}, 3)
