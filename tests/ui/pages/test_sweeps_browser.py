import re

import pandas as pd
from playwright.sync_api import expect

from tests.ui.helpers import PATIENCE_MS

FIRST_POINT = """(() => {
  const layer = view.model.renderers.find(layer => layer.data_source.data.link)
  const {place, height} = layer.data_source.data, box = view.el.getBoundingClientRect()
  const {x_scale, y_scale} = view.frame
  return [box.x + x_scale.compute(place[0]), box.y + y_scale.compute(height[0])]
})()"""


def test_a_sweep_fills_in_and_a_point_opens_its_page(visit):
    page = visit.page
    visit.open("page=sweeps&x=n&x_values=5,7&fixed=k%3D3&methods=colgen")
    expect(page.get_by_text("All 2 cells done")).to_be_visible(timeout=PATIENCE_MS)
    visit.expect_card(0, "2 of 2 solved")
    visit.wait_for_figures(2, "view.el.getBoundingClientRect().bottom <= 720")
    visit.wait_for_figures(2, "view.has_finished() && view.model.y_range.end < 1")
    visit.wait_for_figures(2, "view.model.below.some(part => part.items?.length == 2)")

    with page.expect_popup() as popup:
        page.mouse.click(*visit.figures(FIRST_POINT)[0])
    expect(popup.value).to_have_url(re.compile("page=euler.*n=5"))
    popup.value.close()

    values = page.get_by_label("Values", exact=True)
    values.fill("5,9999")
    values.press("Enter")
    expect(page.get_by_role("alert")).to_have_text("n must be a whole number from 2 to 301.")
    values.fill("5,6")
    values.press("Enter")
    visit.choose("None", "Map")
    visit.press("Heat map")
    visit.wait_for_figures(1, "view.model.title?.text == 'COLGEN: time (s)'")
    expect(page.get_by_text("All 8 cells done")).to_be_visible(timeout=PATIENCE_MS)
    expect(page).to_have_url(re.compile("x_values=5%2C6&y=map.*view=heatmap"))
    with page.expect_download() as download:
        visit.press("Table (CSV)")
    assert list(pd.read_csv(download.value.path())["n"]) == [5] * 4 + [6] * 4

    # Two models share this parameter, under different labels.
    parameter = page.get_by_role("combobox", name="Parameter").first
    visit.choose("Particles n", "Time steps k")
    expect(parameter).to_have_text("Time steps k")
    visit.choose("Your own sweep", "worst-case risk")
    expect(parameter).to_have_text("Periods (k)")
