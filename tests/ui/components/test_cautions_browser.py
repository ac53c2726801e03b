"""A reader's questions and warnings, in a real browser."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.ui.helpers import PATIENCE_MS

HISTORIES = Path(__file__).parents[2] / "io" / "histories"


@pytest.mark.slow
def test_a_file_given_while_the_page_draws_is_taken_and_its_cautions_are_marked(visit):
    page = visit.page
    page.goto(f"{visit.server}/apps?page=risk&n=3&k=2", wait_until="commit")
    marked = page.locator(".upload mark")
    page.locator("input[type=file]").set_input_files(HISTORIES / "yfinance_two_tickers.xlsx")
    expect(marked).to_contain_text("Not used: 'KIWI High'", timeout=PATIENCE_MS)
    expect(page.get_by_text("Atoms (possible returns)")).to_be_visible()
    expect(page.get_by_text("Log-normal").first).to_be_hidden()

    page.locator("input[type=file]").set_input_files(HISTORIES / "fred_yield.csv")
    question = page.get_by_role("group", name="Question")
    expect(question).to_contain_text("looks like yields", timeout=PATIENCE_MS)
    question.get_by_role("button").first.click()
    expect(marked.last).to_contain_text("interest alone", timeout=PATIENCE_MS)
