import re

from playwright.sync_api import expect

from motviz.io.samples import sample_path

SCENARIOS = "view.model.title?.text == '{} case: the top 1% of outcomes'"


def test_the_page_opens_solved_and_takes_edits_and_a_file(visit):
    page = visit.page
    visit.open("page=tail_risk")
    for slot, answer in enumerate(["178,3", "Sampled", "514,102", "2,55"]):
        visit.expect_card(slot, answer)
    in_view = "view.el.getBoundingClientRect().bottom <= 720"
    visit.wait_for_figures(1, f"{SCENARIOS.format('Worst')} && {in_view}")
    with page.expect_download() as download:
        visit.press("Plots (HTML)")
    assert "Corporate finance" in download.value.path().read_text()
    visit.press("Best case")
    visit.wait_for_figures(1, SCENARIOS.format("Best"))

    visit.choose("Value-at-Risk", "Expected shortfall")
    visit.expect_card(3, "∞")
    expect(page.get_by_text("a loss with no mean")).to_be_visible()
    page.get_by_label("Family of Retail banking").select_option("lognormal")
    expect(page).to_have_url(re.compile("edits=3%3Alognormal%3A1.01%3A233"))

    page.locator("input[type=file]").set_input_files(sample_path("losses.csv"))
    visit.expect_card(4, "Historical")
    visit.wait_for_figures(1, "view.model.left[0]?.major_label_overrides.size == 3")
    expect(page.get_by_text("Number of losses")).to_be_hidden()
