import re
import zipfile

from playwright.sync_api import expect

PATHS = "/(paths|samples)$/.test(view.model.title?.text)"


def test_the_page_opens_solved_and_follows_its_widgets(visit):
    page = visit.page
    visit.open("page=risk")
    for slot, answer in enumerate(["×1.334", "×1.629", "×6.918", "Converged", "proven"]):
        visit.expect_card(slot, answer)
    visit.wait_for_figures(5, PATHS)
    visit.wait_for_figures(3, f"{PATHS} && view.el.getBoundingClientRect().bottom <= 720")

    box = visit.figures("view.el.getBoundingClientRect().toJSON()")[0]
    page.mouse.move(box["x"] + 120, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 220, box["y"] + 250, steps=3)
    page.mouse.up()
    zoomed = f"{PATHS} && view.model.x_range.start > 1"
    visit.wait_for_figures(5, zoomed)
    visit.choose("Lowest mean", "Highest mean")
    visit.wait_for_figures(1, "view.model.title?.text == 'COLGEN: 10 paths'")
    visit.expect_card(4, "×6.91")
    visit.wait_for_figures(5, zoomed)

    page.get_by_role("slider").nth(3).press("ArrowRight")
    visit.expect_card(1, "×1.710")
    visit.wait_for_figures(5, f"{PATHS} && view.model.x_range.end > 11")

    visit.choose("Log-normal", "Brent")
    expect(page.get_by_text("Energy Information Administration")).to_be_visible()
    visit.press("Correlation")
    visit.wait_for_figures(5, "view.model.title?.text.endsWith('correlation')")
    expect(page).to_have_url(re.compile("returns=brent.*k=11.*view=correlation"))
    with page.expect_download() as download:
        visit.press("Results (zip)")
    assert "returns.csv" in zipfile.ZipFile(download.value.path()).namelist()
