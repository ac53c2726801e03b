import re

import pytest
from playwright.sync_api import expect

KEEPS_SHAPE = """view.model.match_aspect && Math.abs(
    view.frame.bbox.width / (view.model.x_range.end - view.model.x_range.start)
    / view.frame.bbox.height * (view.model.y_range.end - view.model.y_range.start) - 1) < 0.02"""


def titled(start):
    return f"view.model.title?.text.startsWith('{start}')"


def test_germany_opens_solved_and_its_scenarios_can_be_explored(visit):
    page = visit.page
    visit.open("page=reliability")
    for slot, answer in enumerate(["74.75%", "99.89%", "100%"]):
        visit.expect_card(slot, answer)
    visit.expect_card(0, "92.2 days")
    visit.wait_for_figures(
        1, f"{titled('Scenario')} && view.el.getBoundingClientRect().bottom<=720"
    )

    expect(page.locator(".tile").first).to_have_text("271 days")  # the likeliest: all is well
    for move in (page.locator(".tile").nth(3).click, lambda: visit.press("Next")):
        before = page.locator(".tile[aria-pressed=true]").get_attribute("title")
        move()
        chosen = page.locator(".tile[aria-pressed=true]")
        expect(chosen).not_to_have_attribute("title", before)
        visit.wait_for_figures(1, titled(chosen.get_attribute("title").split(",")[0] + ":"))
    chosen.press("ArrowLeft")
    expect(page.locator(".tile").nth(11)).to_be_focused()

    visit.press("Timeline")
    visit.wait_for_figures(3, titled("Bars"))
    before = visit.figures("view.model.title.text")[0]
    box = visit.figures("view.el.getBoundingClientRect().toJSON()")[1]
    page.mouse.click(box["x"] + 0.3 * box["width"], box["y"] + box["height"] / 2)
    visit.wait_for_figures(1, f"{titled('Scenario')} && view.model.title.text != {before!r}")
    visit.wait_for_figures(1, f"{titled('Scenario')} && {KEEPS_SHAPE}")

    visit.press("Importance")
    visit.wait_for_figures(1, titled("Redder links matter"))
    visit.press("Curves")
    visit.wait_for_figures(2, "view.model.renderers[1]?.data_source.data.nines?.length == 45")


@pytest.mark.slow
def test_edits_and_terminals_change_the_answer_and_live_in_the_link(visit):
    page = visit.page
    ring = "network=ring&nodes=4&up=0.9&terminals=0,2&edits=0:0.5"
    visit.open(f"page=reliability&{ring}&view=links&theme=dark")
    visit.expect_card(0, "80.00%")

    cell = page.get_by_label("Availability of link 0")
    expect(cell).to_have_value("50")
    cell.fill("lots")
    cell.press("Enter")
    expect(page.get_by_role("alert").filter(has_text="from 0 to 100")).to_be_visible()
    cell.fill("100")
    cell.press("Enter")
    visit.expect_card(0, "90.00%")

    expect(page).to_have_url(re.compile("edits=0%3A1&"))

    for link in (1, 2):
        page.get_by_label(f"Select link {link}").click()
    visit.press("Group the 2 selected links")
    expect(page).to_have_url(re.compile("groups=1.2&"))
    visit.press("Remove Group 1")
    visit.press("Upgrades")
    page.get_by_role("button", name="Try link").first.click()
    expect(page).to_have_url(re.compile("tried=link"))
    visit.press("Undo last upgrade")
    visit.expect_card(0, "90.00%")
    visit.press("Links")

    visit.choose("Ring", "polska")
    expect(page.get_by_role("cell", name="Gdansk").first).to_be_visible()
    expect(page).to_have_url(re.compile("edits=&terminals=all"))
