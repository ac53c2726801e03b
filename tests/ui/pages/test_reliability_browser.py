import re
import zipfile

from playwright.sync_api import expect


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

    page.locator(".tile").nth(3).click()
    visit.wait_for_figures(1, titled("Scenario 3,"))
    visit.press("Next")
    visit.wait_for_figures(1, titled("Scenario 12,"))
    page.get_by_role("button", name="Scenario 12:").press("ArrowLeft")
    expect(page.get_by_role("button", name="Scenario 11:")).to_be_focused()

    visit.press("Timeline")
    visit.wait_for_figures(3, titled("Bars"))
    box = visit.figures("view.el.getBoundingClientRect().toJSON()")[1]
    page.mouse.click(box["x"] + 0.7 * box["width"], box["y"] + box["height"] / 2)
    visit.wait_for_figures(1, "view.model.title?.text.includes('74.25% of the time')")

    visit.press("Importance")
    visit.wait_for_figures(1, titled("Importance"))
    visit.press("Curves")
    visit.wait_for_figures(2, "view.model.renderers[1]?.data_source.data.nines?.length == 45")


def test_edits_and_terminals_change_the_answer_and_live_in_the_link(visit):
    page = visit.page
    visit.open("page=reliability&network=ring&nodes=4&up=0.9&view=links&theme=dark")
    visit.expect_card(0, "80.00%")
    visit.choose("All nodes", "Two terminals")
    expect(page).to_have_url(re.compile("terminals=[0-9]"))

    cell = page.get_by_label("Availability of link 0")
    cell.fill("lots")
    cell.press("Enter")
    expect(page.get_by_role("alert").filter(has_text="from 0 to 100")).to_be_visible()
    cell.fill("100")
    cell.press("Enter")
    visit.expect_card(0, "90.00%")

    expect(page).to_have_url(re.compile("edits=0%3A1&"))
    page.goto(page.url)
    visit.expect_card(0, "90.00%")
    expect(cell).to_have_value("100")
    with page.expect_download() as download:
        visit.press("Results (zip)")
    assert "links.csv" in zipfile.ZipFile(download.value.path()).namelist()

    visit.choose("Ring", "polska")
    expect(page.get_by_role("cell", name="Gdansk").first).to_be_visible()
    expect(page).to_have_url(re.compile("edits=&terminals=all"))
