"""The page's logic, without a browser."""

import pytest

from motviz.ui.app.links import read_settings, write_settings
from motviz.ui.pages.projection import ProjectionPage
from tests.ui.helpers import wait


@pytest.fixture
def open_page(show):
    return lambda **settings: show(ProjectionPage(**{"n": 6, "steps": 10} | settings))


def test_the_copied_script_repeats_the_page(open_page, repeat):
    page = open_page(target="ramp", drawn="1_0_99_20")
    wait(page)
    repeated = repeat(page)
    assert [r.value for r in repeated] == pytest.approx([r.value for r in page.results])
    assert repeated[0].status == "optimal"


def test_a_link_holds_every_edit(open_page):
    page = open_page()
    for _ in range(9):
        for table in (page._components.table, page._spikes.table):
            table._handle_msg({"row": len(table.rows) - 1, "column": 0, "text": ""})
    page._spikes.table._handle_msg({"row": 7, "column": 3, "text": "100"})
    page._targets._handle_msg({"marginal": 2, "heights": [0, 1, 2, 3, 4, 99]})
    settings, complaints = read_settings(
        ProjectionPage, page.settings, write_settings(page, page.settings)
    )
    arguments = ProjectionPage(**settings)._study().arguments()
    assert complaints == []
    assert arguments["marginals"][2] * 109 == pytest.approx([0, 1, 2, 3, 4, 99])
    assert len(arguments["weights"]) == 4
    assert list(arguments["sparse"])[-1][2] == 5
    assert sum(arguments["weights"]) + sum(arguments["sparse"].values()) == pytest.approx(1)


@pytest.mark.parametrize("name", ["mixture", "corruptions", "drawn"])
@pytest.mark.parametrize("text", ["", "<b>", "0_0", "1" + "_1" * 99])
def test_a_bad_link_gets_a_sentence(name, text):
    settings, (complaint,) = read_settings(ProjectionPage, [name], {name: text})
    assert settings == {}
    assert name in complaint


def test_a_target_without_mass_gets_a_sentence(open_page):
    first, _ = wait(open_page(drawn="1_0_0"))
    assert "Target marginal 1 has no mass" in first.error


def test_a_large_tensor_waits_for_solve(open_page):
    assert [run.phase for run in wait(open_page(n=32, k=6, steps=30))] == ["waiting"] * 2
