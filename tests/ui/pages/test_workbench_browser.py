import re

from playwright.sync_api import expect


def titled(text):
    return f"view.model.title.text.includes('{text}')"


def test_draw_race_sharpen_and_replay(visit):
    page = visit.page
    visit.open("page=workbench&n=6&k=9&methods=colgen")
    visit.expect_card(0, "Optimal")
    expect(page.get_by_text("treewidth 2")).to_be_visible()
    expect(page.get_by_role("checkbox", name="Full LP")).to_be_disabled()
    expect(page.get_by_text("The full LP would have")).to_be_visible()
    answer = page.locator(".answer").first
    before = answer.inner_text()

    page.get_by_label("Shape of marginal 0").select_option("free")
    box = page.get_by_label("Target marginal 1").bounding_box()
    page.mouse.move(box["x"] + 1, box["y"] + 2)
    page.mouse.down()
    page.mouse.move(box["x"] + 1, box["y"] - 5)
    page.mouse.move(box["x"] + box["width"] + 5, box["y"] - 5)
    page.mouse.up()
    page.get_by_role("checkbox", name="Sinkhorn").click()
    expect(page).to_have_url(
        re.compile(r"marginals=free\.99(_99){5}\..*colgen\.sinkhorn"), timeout=30_000
    )
    visit.expect_card(1, "Converged")
    expect(answer).not_to_have_text(before, timeout=30_000)
    visit.wait_for_figures(1, titled("samples"))
    optimum = answer.inner_text()

    visit.press("Sharpen")
    visit.expect_card(0, "η = 20")
    swept = "view.model.renderers[2].data_source.get_length() > 5"
    visit.wait_for_figures(1, f"{titled('Error')} && {swept}")

    page.goto(page.url.replace("mode=sharpen", "mode=replay").replace("step=1", "step=2"))
    visit.expect_card(1, "Sinkhorn, iteration 2,")
    visit.press("Step")
    visit.expect_card(1, "Sinkhorn, iteration 3,")

    visit.press("Live answer")
    visit.expect_card(0, optimum)
    expect(page.get_by_label("Shape of marginal 0")).to_have_value("free")

    page.set_viewport_size({"width": 390, "height": 844})
    charts = page.locator(".charts")
    expect(charts).to_have_css("max-height", "422px")
    assert charts.evaluate("list => list.scrollHeight <= list.clientHeight")
