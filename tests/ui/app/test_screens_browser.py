import pytest
from playwright.sync_api import expect

from tests.ui.helpers import FIGURES

# The elements that stick out on the right. Bokeh's hidden helpers take no part in scrolling.
STICKING_OUT = """() => {
  const all = root => [...root.querySelectorAll("*")]
    .flatMap(part => [part, ...(part.shadowRoot ? all(part.shadowRoot) : [])])
  return all(document)
    .filter(part => !part.matches(".bk-GlyphRenderer"))
    .filter(part => part.getBoundingClientRect().right > innerWidth + 1)
    .map(part => `${part.localName}.${part.className}`)
}"""
DRAWN = f"{FIGURES}.filter(view => view.frame.bbox.width > 0).length >= 3"
AXIS_WIDTH = "view.frame.bbox.left"  # which the labels' type decides
LINE_WIDTH = """() => {
  const pen = document.createElement("canvas").getContext("2d")
  pen.lineWidth = 10
  pen.moveTo(0, 50), pen.lineTo(100, 50), pen.stroke()
  return pen.getImageData(50, 0, 1, 100).data.filter(level => level > 127).length
}"""


def test_a_phone_gets_stacked_plots_of_full_width_and_folded_controls(visit):
    page = visit.page
    page.set_viewport_size({"width": 390, "height": 844})
    visit.open("map=fold&n=15&k=5&eta=20")
    visit.expect_card(1, "Optimal")
    visit.expect_card(0, "Marginals settled, but up to")
    page.wait_for_function(DRAWN)
    visit.wait_for_figures(0, "view.bbox.width < 340")
    first, second = (visit.card(slot).bounding_box() for slot in (0, 1))
    assert second["y"] >= first["y"] + first["height"]
    assert page.evaluate(STICKING_OUT) == []

    answer = visit.card(1).locator(".answer")
    expect(answer).to_have_text("0.0539259", use_inner_text=True)
    answer.click()
    expect(answer).to_contain_text("0.05392592", use_inner_text=True)

    copy = page.get_by_role("button", name="Copy as Python")
    expect(copy).to_be_hidden()
    visit.press("Show the controls")
    expect(copy).to_be_visible()
    assert page.evaluate(STICKING_OUT) == []
    page.locator("nav summary").click()
    expect(page.locator("nav").get_by_role("link", name="Sweeps")).to_be_in_viewport(ratio=1)


@pytest.mark.slow
def test_presenting_hides_the_controls_enlarges_the_rest_and_is_kept_in_links(visit):
    page = visit.page
    visit.open("map=fold&n=15&k=5&present=true")
    visit.expect_card(1, "Optimal")
    page.wait_for_function(DRAWN)
    copy = page.get_by_role("button", name="Copy as Python")
    links = [page.get_by_role("link", name=name, exact=True) for name in ("motviz", "Sweeps")]
    expect(copy).to_be_hidden()
    for link, name in zip(links, ("start", "sweeps"), strict=True):
        expect(link).to_have_attribute("href", f"?page={name}&present=true")

    def sizes():
        answer = visit.card(1).locator(".answer").bounding_box()["height"]
        return answer, visit.figures(AXIS_WIDTH)[0], page.evaluate(LINE_WIDTH)

    large = sizes()
    visit.press("Present")
    expect(copy).to_be_visible()
    expect(links[1]).to_have_attribute("href", "?page=sweeps")
    page.wait_for_url(lambda url: "present" not in url)
    page.wait_for_function(f"{FIGURES}.map(view => {AXIS_WIDTH})[0] < {large[1]}")
    assert all(before > 1.1 * after for before, after in zip(large, sizes(), strict=True))


@pytest.mark.slow
def test_a_caption_goes_below_buttons_that_leave_it_no_room(visit):
    page = visit.page
    page.set_viewport_size({"width": 900, "height": 720})
    visit.open("page=reliability")
    caption = page.locator(".caption").first
    expect(caption).to_be_visible()
    expect(page.get_by_role("button", name="Best case")).to_be_visible()
    box = caption.bounding_box()
    assert box["width"] > 100
    assert box["x"] + box["width"] <= 900
