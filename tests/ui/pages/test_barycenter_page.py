"""The page's logic, without a browser."""

import pytest

from motviz.ui.app.links import read_settings
from motviz.ui.components.plots import _limits
from motviz.ui.pages.barycenter import BarycenterPage
from motviz.ui.pages.barycenter.origins import BINS, write_bars
from motviz.ui.pages.barycenter.page import _tables
from tests.ui.helpers import drawing, wait, waiting


@pytest.mark.parametrize(
    "settings", [{"grid": 10, "shapes": "cross,spiral,square"}, {"data": "histograms"}]
)
def test_the_copied_script_repeats_the_page(show, settings, repeat):
    page = show(BarycenterPage(weights="10,0,70", **settings))
    wait(page)
    repeated = repeat(page)
    assert [r.value for r in repeated] == pytest.approx([r.value for r in page.results])


def test_all_weight_on_one_shape_gives_it_back(show):
    page = show(BarycenterPage(grid=12, weights="0,0,40"))
    wait(page)
    table = _tables(page.runner.jobs.runs)["barycenter"]
    assert list(table["2-colgen"]) == pytest.approx(list(table["input_2"]), abs=1e-9)


def test_no_weight_at_all_is_one_sentence(show):
    runs = wait(show(BarycenterPage(grid=8, weights="0,0,0")))
    assert {run.error for run in runs} == {"weights must have an entry above zero."}


def test_large_settings_wait_and_bad_links_are_refused():
    large = BarycenterPage(grid=48, shapes="spiral,spiral,square")
    assert "right" in waiting(large)
    empty = write_bars([[1] * BINS, [0] * BINS, [1] * BINS])
    query = {"grid": "999", "shapes": "ring,<b>,star", "weights": "1,2,101", "bars": empty}
    settings, complaints = read_settings(BarycenterPage, BarycenterPage.settings, query)
    assert (settings, len(complaints)) == ({}, 4)


def test_both_sides_share_an_axis_that_holds_the_taller_bars(show):
    page = show(BarycenterPage(data="histograms"))
    low = _limits(drawing(page, "right").picture)[1]
    page._tops["left"] = 0.9
    assert low[1] < 0.9
    assert _limits(drawing(page, "right").picture)[1] == (0, 0.9)
