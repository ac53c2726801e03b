import pytest
from playwright.sync_api import expect


def titled(visit, title):
    visit.wait_for_figures(1, f"view.model.title?.text == {title!r}")


def test_typing_changes_the_structure_and_the_link_brings_it_back(visit):
    page = visit.page
    visit.open("page=formula")
    visit.expect_card(2, "days late")
    on_view = "view.el.getBoundingClientRect().bottom <= 720"
    visit.wait_for_figures(2, f"/^(Least|Greatest): /.test(view.model.title?.text) && {on_view}")

    box = page.get_by_label("Formula", exact=True)
    box.fill("a*b + b*c + c*d")
    titled(visit, "Local terms: treewidth 1")
    visit.expect_card(1, "12.0000")
    box.press_sequentially(" +* d*a")
    expect(page.locator(".message")).to_contain_text("Line 1, column 18")
    expect(page.locator(".copy mark")).to_have_text("*")
    page.locator(".message").click()
    page.keyboard.press("Delete")
    titled(visit, "Local terms: treewidth 2")

    page.get_by_label("Kind of a").select_option("uniform")
    page.get_by_label("high of a").fill("10")
    page.keyboard.press("Enter")
    visit.expect_card(1, "28.0000")  # 5·2 + 2·2 + 2·2 + 2·5
    page.wait_for_url("**uniform%280%2C+10%29**")
    page.reload()
    visit.expect_card(1, "28.0000")
    expect(box).to_have_value("a*b + b*c + c*d + d*a")

    visit.choose("Your own", "A fault tree")
    visit.expect_card(2, "16.500%")
    expect(box).not_to_have_value("a*b + b*c + c*d + d*a")
    visit.choose("A fault tree", "Your own")
    expect(box).to_have_value("a*b + b*c + c*d + d*a")


@pytest.mark.slow
def test_bars_are_drawn_a_column_is_chosen_and_the_player_steps(visit):
    page = visit.page
    visit.open("page=formula&formula=a%2Bb&variables=a%3Dbars(0,1:99+99)%0Ab%3D0,2")
    visit.expect_card(1, "1.50000")
    page.get_by_label("Bars of a").hover()
    bars = page.get_by_label("Bars of a").bounding_box()
    page.mouse.move(bars["x"] + 5, bars["y"] + 5)
    page.mouse.down()
    page.mouse.move(bars["x"] + 5, bars["y"] + bars["height"] + 9)
    page.mouse.up()
    visit.expect_card(1, "2.00000")

    visit.upload("days.csv", "early,late\n10,30\n20,50\n")
    expect(page.locator(".upload")).to_contain_text("days.csv")
    page.get_by_label("Kind of b").select_option("column")
    visit.expect_card(1, "16.0000")
    page.get_by_label("Value of b").select_option("late")
    visit.expect_card(1, "41.0000")

    visit.press("Play")
    visit.expect_card(3, "iteration")


@pytest.mark.slow
def test_a_phone_needs_no_sideways_scrolling(visit):
    visit.page.set_viewport_size({"width": 390, "height": 800})
    visit.open("page=formula&example=basket")
    visit.expect_card(2, "payoff")
    titled(visit, "The chance of staying at or below each value")
    assert max(visit.figures("view.el.getBoundingClientRect().right")) <= 390
    box = visit.page.get_by_label("Formula", exact=True).bounding_box()
    assert box["x"] + box["width"] <= 390


@pytest.mark.slow
def test_facts_and_tables_narrow_the_range_and_the_link_brings_them_back(visit):
    page = visit.page
    visit.open("page=formula&formula=a*b&variables=a%3D0,1%0Ab%3D0,1")
    visit.expect_card(2, "50.000%")
    entry = page.get_by_label("Add a fact")
    entry.fill("P(a == b) <= 0.6")
    entry.press("Enter")
    visit.expect_card(2, "30.000%")
    titled(visit, "What is known removes 40% of the range")
    expect(entry).to_have_value("")

    page.get_by_role("button", name="+ Joint table").click()
    visit.expect_card(2, "25.000%")
    page.get_by_label("Type or paste a, b").click()
    page.get_by_label("Cells of a, b").fill("\t0\t1\n0\t40\t10\n1\t10\t40")
    page.get_by_label("Cells of a, b").blur()
    expect(page.locator(".row.conflict")).to_have_count(2)
    page.get_by_label("Use P(a == b) <= 0.6").uncheck()
    visit.expect_card(2, "40.000%")
    page.wait_for_url("**given=%23**")
    page.reload()
    visit.expect_card(2, "40.000%")
    expect(page.get_by_label("Use P(a == b) <= 0.6")).not_to_be_checked()
    expect(page.get_by_label("1, 1 of a, b")).to_have_value("40")
