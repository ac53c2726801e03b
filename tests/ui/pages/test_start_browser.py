from playwright.sync_api import expect

import motviz as mv
from motviz.ui.pages import titles
from motviz.ui.pages.start.page import crowd


def test_a_visitor_drags_an_atom_and_goes_on_to_a_page(visit):
    visit.open("page=start&masses=1111-1111-1111&theme=dark")
    page = visit.page
    sparse, dense = (page.locator(".caption").nth(side) for side in (0, 1))
    expect(sparse).to_contain_text("4 of 64 routes")
    expect(dense).to_contain_text("64 of 64 routes")
    box = page.locator(".growth").bounding_box()
    assert box["y"] + box["height"] <= 720

    page.get_by_role("slider", name="Hill, Noon").first.hover()
    page.mouse.down()
    page.mouse.move(300, 0, steps=4)
    page.mouse.up()
    optimum = mv.solve(crowd("1111-9111-1111"), "lp").value
    expect(sparse).to_contain_text(f"{optimum:.2f}")
    page.wait_for_url("**masses=1111-9111-1111**")

    page.get_by_label("Times k").fill("3")
    expect(page.locator(".growth")).to_contain_text("125,000 routes")
    tiles = page.locator(".gallery a")
    assert tiles.count() >= len(titles()) - 1
    tiles.filter(has_text="Euler flows").click()
    page.wait_for_url("**page=euler**theme=dark**")
