"""How a file is read can be seen on its page, and changed there."""

import asyncio

import pytest
from playwright.sync_api import expect

import motviz as mv
from motviz import ui

CLAIMS = """Paid,<b>Fees,Limit,Closed
1200,300,50000,0
50000,4100,50000,1
860,0,25000,0
7400,950,100000,0
"""
AGES = b"age,U,D\n0,10,100\n1,30,60\n2,60,40\n"


def roles_of(page):
    return [column["role"] for column in page.uploader.editor.columns]


def option(page, argument):
    return next(each for each in page.uploader.editor.options if each["argument"] == argument)


def test_a_plain_table_shows_its_roles_and_a_change_reaches_the_script(show):
    page = show(ui.TailRiskPage(level=0.75))
    asyncio.run(page.uploader.receive("plain.csv", b"fire,flood,hail\n4,9,2\n7,1,5\n3,8,6\n"))
    assert roles_of(page) == ["values"] * 3
    assert option(page, "kind")["label"] == "This file holds"
    asyncio.run(page.uploader.set_role(1, "unused"))
    assert (roles_of(page)[1], page.problem.names) == ("unused", ["fire", "hail"])
    assert "mv.read_losses('plain.csv', roles='flood=unused')" in page.script()
    asyncio.run(page.uploader.set_option("kind", "gains"))
    assert page.problem.values[0].tolist() == [-4, -7, -3]
    asyncio.run(page.uploader.undo_changes())
    assert page.problem.values[1].tolist() == [9, 1, 8]


def test_a_change_that_fails_keeps_the_last_reading_and_can_be_mended(show):
    page = show(ui.model_page("interpolation", between=0))
    asyncio.run(page.uploader.receive("ages.csv", AGES))
    before = page.upload
    asyncio.run(page.uploader.set_role(1, "unused"))
    assert page.upload is before
    assert "two steps" in page.uploader.picker.error
    assert "not yet in use" in page.uploader.editor.remark
    asyncio.run(page.uploader.set_role(0, "values"))
    assert (page.problem.labels.names, page.uploader.editor.remark) == (("age", "D"), "")
    page.uploader.remove()
    assert not page.uploader.editor.visible


def test_a_file_that_is_refused_still_offers_its_options(show):
    page = show(ui.model_page("interpolation"))
    asyncio.run(page.uploader.receive("ages.csv", b"a:b\n0.25:0.5\n0.75:0.5\n"))
    assert page.upload is None
    assert "semicolon" in dict(option(page, "delimiter")["choices"])


@pytest.mark.parametrize(
    ("page", "sample", "answer"),
    [
        (ui.TailRiskPage, "losses.csv", None),
        (ui.RiskPage, "prices.csv", None),
        (ui.ReliabilityPage, "network.csv", None),
        (ui.BarycenterPage, "histograms.csv", None),
        (ui.ProjectionPage, "marginals.csv", None),
        (ui.WorkbenchPage, "marginals.csv", "marginals"),
    ],
)
def test_every_page_shows_the_roles_and_what_the_file_holds(show, page, sample, answer):
    page = show(page())
    asyncio.run(page.uploader.receive(sample, mv.sample_path(sample).read_bytes()))
    if answer:
        asyncio.run(page.uploader.answer(answer))
    assert page.upload is not None
    assert all(roles_of(page))
    assert len(roles_of(page)) > 1
    assert "This file holds" in [each["label"] for each in page.uploader.editor.options]


@pytest.mark.slow
def test_roles_are_chosen_in_the_browser(visit):
    visit.open("page=tail_risk&level=0.75")
    visit.upload("claims.csv", CLAIMS)
    visit.press("leave out 'Limit', 'Closed'")
    visit.expect_card(3, "11,500")
    expect(visit.page.locator("th.unused")).to_have_text(["Limit", "Closed"])
    visit.page.get_by_label("Role of <b>Fees").select_option("unused")
    visit.expect_card(3, "7,400")
    visit.page.get_by_label("This file holds").select_option("gains")
    visit.expect_card(3, "1,200")
