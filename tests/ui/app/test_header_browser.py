import pytest
from playwright.sync_api import expect

from motviz.ui.pages import PAGES

OTHERS = ["Start", "Your own question", "Sweeps"]
# The server has the toy application Relay installed, as another package's would be.
APPLICATIONS = {entry.title for entry in PAGES.values()} - set(OTHERS) | {"Relay"}


def shown_links(page):
    return page.get_by_role("navigation").get_by_role("link")


def test_the_keyboard_reaches_every_application_through_one_menu(visit):
    page = visit.page
    visit.open("page=start&theme=dark")
    links, menu = shown_links(page), page.locator("nav summary")
    expect(links).to_have_text(OTHERS)
    expect(menu).to_have_text("Applications", use_inner_text=True)

    menu.press("ArrowDown")
    expect(links.nth(2)).to_be_focused()
    assert set(links.all_inner_texts()[2:-1]) >= APPLICATIONS
    page.keyboard.press("ArrowDown")
    expect(links.nth(3)).to_be_focused()
    page.keyboard.press("Escape")
    expect(menu).to_be_focused()
    expect(links).to_have_text(OTHERS)

    for key in ("Enter", "End", "Tab"):  # past its last link
        page.keyboard.press(key)
    expect(links).to_have_text(OTHERS)
    expect(links.last).to_be_focused()

    menu.press("ArrowUp")
    expect(links.filter(has_text="Relay")).to_be_focused()
    page.keyboard.press("Enter")
    page.wait_for_url("**/apps?page=relay*theme=dark*")
    expect(menu).to_have_text("Applications Relay", use_inner_text=True)
    menu.click()
    expect(page.locator("nav [aria-current=page]")).to_have_text("Relay")
    page.locator(".question").click(position={"x": 400, "y": 5})
    expect(links).to_have_text(OTHERS)


@pytest.mark.slow
def test_a_small_phone_gets_every_page_in_one_menu_that_scrolls(visit):
    page = visit.page
    page.set_viewport_size({"width": 360, "height": 400})
    visit.open("page=start")
    links, menu = shown_links(page), page.locator("nav summary")
    expect(menu).to_have_text("Start", use_inner_text=True)
    expect(links).to_have_count(0)
    menu.click()
    assert links.all_inner_texts()[:3] == OTHERS
    for link in links.all():
        link.scroll_into_view_if_needed()
        expect(link).to_be_in_viewport(ratio=0.99)
