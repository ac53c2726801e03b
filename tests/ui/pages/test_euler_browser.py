import re
import zipfile

import pytest
from playwright.sync_api import expect

DIAGRAM = "view.model.below[0].axis_label.startsWith('time (fraction')"
FOLLOWING = f"{DIAGRAM} && view.model.renderers[1].data_source.get_length() > 1"
ZOOMED = f"{DIAGRAM} && view.model.x_range.end < 0.9"
DROPS = "view.model.renderers[0].glyph.type == 'Scatter'"
MOVED = "(({x, x_0}) => x.some((at, i) => at != x_0[i]))(view.model.renderers[0].data_source.data)"


def test_a_widget_changes_the_answer_and_the_link_reopens_it(visit):
    page = visit.page
    visit.open()
    visit.expect_card(0, "Sinkhorn")
    visit.expect_card(1, "0.06425884")
    visit.wait_for_figures(2, f"{DIAGRAM} && view.el.getBoundingClientRect().bottom <= 720")

    box = visit.figures("view.el.getBoundingClientRect().toJSON()")[0]
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 3
    page.mouse.click(x, y)
    visit.wait_for_figures(2, FOLLOWING)
    page.mouse.down()
    page.mouse.move(x + 80, y + 80, steps=4)
    page.mouse.up()
    visit.wait_for_figures(2, ZOOMED)

    visit.press("Pin these runs")
    expect(page.locator("tr.pinned")).to_have_count(2)
    visit.choose("Shift", "Fold")
    visit.expect_card(1, "0.04799453")
    visit.wait_for_figures(2, ZOOMED)
    expect(page.locator("tr.pinned").last).to_contain_text("0.06425884")

    visit.press("Copy as Python")
    assert "mv.euler_flow('fold', n=51, k=6)" in page.evaluate("navigator.clipboard.readText()")
    with page.expect_download() as download:
        visit.press("Results (zip)")
    assert "summary.csv" in zipfile.ZipFile(download.value.path()).namelist()

    expect(page).to_have_url(re.compile("map=fold.*particle="))
    page.goto(page.url)
    visit.expect_card(1, "0.04799453")
    visit.wait_for_figures(2, FOLLOWING)


@pytest.mark.slow
def test_stop_keeps_the_best_plan_of_a_long_solve(visit):
    visit.open("n=101&textbook=true&left=lp&eta=nan")
    expect(visit.page.get_by_role("alert")).to_contain_text("eta must be", timeout=60_000)
    visit.expect_card(0, "Cannot run")
    visit.expect_card(1, "press Solve")
    visit.press("Solve")
    visit.expect_card(1, "proven within")
    visit.press("Stop")
    visit.expect_card(1, "Stopped")
    visit.expect_card(1, "proven within")
    visit.wait_for_figures(1, DIAGRAM)


@pytest.mark.slow
def test_the_stirred_square_plays_and_has_every_view(visit):
    visit.open("map=stir&grid=4&k=3&time=0&theme=dark")
    visit.expect_card(1, "Optimal")
    visit.wait_for_figures(2, DROPS)
    visit.wait_for_figures(0, f"{DROPS} && {MOVED}")
    visit.press("Move the fluid")
    expect(visit.page.locator(".caption")).to_contain_text(re.compile(r"Step [12]"))
    visit.wait_for_figures(2, f"{DROPS} && {MOVED}")
    visit.press("Hold the fluid")
    for view, label in [("Transport map", "cell at the start"), ("Pressure", "x (widths)")]:
        visit.press(view)
        visit.wait_for_figures(2, f"view.model.below[0].axis_label.startsWith('{label}')")


@pytest.mark.slow
def test_a_plot_has_a_name_and_obeys_the_keyboard(visit):
    visit.open("n=11&k=4")
    visit.wait_for_figures(2, DIAGRAM)
    plot = visit.page.get_by_role("application", name="position (widths) against time").first
    plot.press("+")
    visit.wait_for_figures(2, ZOOMED)
    plot.press("ArrowRight")
    plot.press("ArrowUp")
    visit.wait_for_figures(2, f"{DIAGRAM} && view.model.x_range.start > 0.15")
    visit.wait_for_figures(2, f"{DIAGRAM} && view.model.y_range.start > 0.15")
    plot.press("0")
    visit.wait_for_figures(2, f"{DIAGRAM} && view.model.x_range.start < 0")
    plot.press("Enter")
    visit.wait_for_figures(2, FOLLOWING)
