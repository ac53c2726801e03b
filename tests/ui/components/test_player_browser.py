import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

DIAGRAM = "view.model.below[0].axis_label.startsWith('time (fraction')"
ON_SCREEN = f"{DIAGRAM} && view.el.getBoundingClientRect().bottom <= 720"
LISTING = f"{DIAGRAM} && view.model.renderers[3].data_source.get_length() > 1"


def test_play_step_scrub_reopen_and_save(visit):
    page = visit.page
    visit.open("map=fold&n=7&k=3&eta=30")
    visit.expect_card(1, "Optimal")
    visit.press("Play")
    visit.expect_card(1, "iteration")
    expect(page.locator("#place")).to_have_text(re.compile(r"Iteration ([2-9]|\d\d+) of \d+$"))
    page.keyboard.press("Space")
    expect(page.get_by_role("button", name="Play", exact=True)).to_be_visible()

    page.get_by_label("Position in the run").fill("0")
    visit.expect_card(0, "iteration 1,")
    cursor = page.locator("#plot .cursor")
    before = cursor.get_attribute("d")
    page.evaluate("document.activeElement.blur()")
    for key, iteration in [("ArrowRight", 2), ("ArrowRight", 3), ("ArrowLeft", 2)]:
        page.keyboard.press(key)
        visit.expect_card(0, f"iteration {iteration}, η")
    expect(cursor).not_to_have_attribute("d", before)
    visit.wait_for_figures(1, LISTING)
    visit.wait_for_figures(2, ON_SCREEN)
    expect(page.locator("#plot")).to_be_in_viewport(ratio=1)

    page.get_by_role("switch", name="Mechanism").check()
    expect(page).to_have_url(re.compile("play_at=2&.*play_mechanism=true"))
    page.goto(page.url)
    visit.expect_card(1, "COLGEN, iteration 2")
    expect(page.locator(".mechanism")).to_have_count(2)

    page.get_by_label("Run to play").select_option("accelerated")
    expect(page.locator("#note")).to_contain_text("plans that the solvers reported")
    with page.expect_download() as download:
        visit.press("Save GIF")
    assert Path(download.value.path()).read_bytes().startswith(b"GIF8")
    visit.press("Live answer")
    visit.expect_card(0, "Sinkhorn, η = 30")


# Taking the focus ends a scroll that is still gliding, and a quick visitor does so by chance.
FOCUS_DURING_SCROLL = """
const scroll = Element.prototype.scrollIntoView
Element.prototype.scrollIntoView = function (options) {
  scroll.call(this, options)
  this.querySelector("#scrubber")?.focus()
}
"""


@pytest.mark.slow
def test_the_pictures_come_into_view_whatever_the_visitor_does_next(visit):
    visit.page.add_init_script(FOCUS_DURING_SCROLL)
    visit.open("map=fold&n=7&k=3&eta=30")
    visit.expect_card(1, "Optimal")
    visit.press("Step")
    visit.wait_for_figures(2, ON_SCREEN)
    visit.open("map=fold&n=7&k=3&eta=30&play_at=2")
    visit.wait_for_figures(2, ON_SCREEN)
