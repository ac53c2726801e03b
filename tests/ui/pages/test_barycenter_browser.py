import re
import zipfile

import pytest
from playwright.sync_api import expect

from tests.ui.helpers import picture

ANSWER = "view.model.title?.text.includes('mass in')"
FINISHED = re.compile("Converged|Marginals settled")


def drag(page, box, start, end):
    page.mouse.move(box["x"] + start[0], box["y"] + start[1])
    page.mouse.down()
    page.mouse.move(box["x"] + end[0], box["y"] + end[1], steps=3)
    page.mouse.up()


def test_the_page_opens_solved_and_follows_its_inputs(visit):
    page = visit.page
    visit.open("page=barycenter&grid=16&shapes=ring,ring,star&weights=50,50,0")
    visit.expect_card(0, "Marginals settled, but")
    visit.expect_card(1, "0.00000000")
    visit.wait_for_figures(2, f"{ANSWER} && view.el.getBoundingClientRect().bottom <= 720")

    boxes = visit.figures(f"{ANSWER} && view.el.getBoundingClientRect().toJSON()")
    drag(page, next(filter(None, boxes)), (130, 80), (220, 180))
    zoomed = f"{ANSWER} && view.model.x_range.start > 0.1"
    visit.wait_for_figures(2, zoomed)
    page.get_by_role("slider").last.press("End")
    expect(page.get_by_text("Weight of star: 50%")).to_be_visible()
    expect(visit.card(1)).not_to_contain_text("0.00000000")
    visit.choose("Star", "Cross")
    expect(page).to_have_url(re.compile("shapes=ring%2Cring%2Ccross.*weights=50%2C50%2C100"))
    visit.expect_card(1, "Optimal")
    visit.wait_for_figures(2, zoomed)

    visit.choose("Shapes", "Drawn histograms")
    bars = "view.model.title?.text.endsWith(' bins')"
    visit.wait_for_figures(2, f"{bars} && view.model.y_range.end > 0.2")
    box = page.locator(".bars").first.bounding_box()
    drag(page, box, (1, 1), (box["width"] - 1, 1))
    expect(page).to_have_url(re.compile(r"bars=(9\d){48}-"))
    visit.wait_for_figures(2, f"{bars} && view.model.y_range.end < 0.2")
    with page.expect_download() as download:
        visit.press("Results (zip)")
    assert "barycenter.csv" in zipfile.ZipFile(download.value.path()).namelist()

    visit.choose("Drawn histograms", "Point clouds")
    visit.wait_for_figures(2, f"{ANSWER} && view.model.x_range.end == 10")
    drag(page, page.get_by_label("Point 0 of cloud A").bounding_box(), (5, 5), (5, -600))
    expect(page).to_have_url(re.compile(r"clouds=18\d999"))
    page.get_by_role("button", name="Remove").click()
    page.get_by_label("Point 0 of cloud B").click()
    expect(page).to_have_url(re.compile(r"clouds=\d{72}-\d{66}-"))


@pytest.mark.slow
def test_pictures_are_averaged_under_their_own_names(visit):
    page, markup = visit.page, "<img src=x>.png"
    visit.open("page=barycenter&grid=96")
    visit.expect_card(0, FINISHED)
    files = {markup: picture("heart", 200), "star.jpg": picture("star", 240, "JPEG", margin=30)}
    page.locator("input[type=file]").set_input_files(
        [{"name": name, "mimeType": "image/png", "buffer": data} for name, data in files.items()]
    )
    expect(page.locator(".upload summary")).to_contain_text("Ink is guessed to be the mass")
    page.get_by_role("slider").last.press("End")
    expect(page.get_by_text(f"Weight of {markup}: 33%")).to_be_visible()
    labels = "view.model.renderers.some(r => r.data_source.data.label?.includes('star.jpg: 67%'))"
    visit.wait_for_figures(1, labels)
    visit.expect_card(0, FINISHED)
    visit.expect_card(1, "Solve")
    expect(page.locator(".notice")).to_contain_text("press Solve")
    visit.wait_for_figures(1, ANSWER)
    assert page.locator("img[src=x]").count() == 0
    visit.press("Copy as Python")
    script = page.evaluate("navigator.clipboard.readText()")
    assert "mv.read_picture('star.jpg', size=96)" in script
