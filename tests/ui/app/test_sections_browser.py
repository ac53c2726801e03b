"""Sections below the fold start when they come into view, and downloads hold them all the same."""

import io
import zipfile

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.ui.helpers import Visit

SETTINGS = "page=risk&n=3&k=3"


@pytest.fixture
def visit(browser, server):
    context = browser.new_context(viewport={"width": 1280, "height": 720})
    visitor = Visit(context.new_page(), server, scrolls=True)
    visitor.open(SETTINGS)
    visitor.wait_for_figures(3, "true")
    expect(visitor.page.locator(".card").last).to_contain_text("Starts on view")
    yield visitor
    context.close()
    assert visitor.faults == []


def test_a_section_starts_in_view_and_rests_out_of_it(visit):
    card = visit.page.locator(".card").last
    card.scroll_into_view_if_needed()
    expect(card).to_contain_text("non-zeros")
    visit.page.get_by_role("heading", level=1).scroll_into_view_if_needed()
    visit.page.get_by_role("slider").first.press("ArrowRight")
    expect(card).to_contain_text("Starts on view")


@pytest.mark.slow
def test_downloads_hold_what_was_never_in_view(visit):
    with zipfile.ZipFile(io.BytesIO(visit.download("Results (zip)"))) as archive:
        summary = pd.read_csv(archive.open("summary.csv"))
        assert {"dependence_worst.csv", "dependence_best.csv"} <= set(archive.namelist())
        assert b"On the page" not in archive.read("solve.py")
    assert summary.value.notna().tolist() == [True] * 4
    visit.page.get_by_role("slider").first.press("ArrowRight")
    expect(visit.page.locator(".card").last).to_contain_text("Starts on view")
    plots = visit.download("Plots (HTML)").decode()
    assert plots.count('"name":"Figure"') == 3 + 2 + 2 + 2
    assert "Starts on view" not in plots
