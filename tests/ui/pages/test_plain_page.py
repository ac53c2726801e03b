"""The page that any application gets, without a browser."""

import asyncio
import inspect
import runpy
import zipfile
from dataclasses import replace
from urllib.parse import parse_qsl

import holoviews as hv
import pandas as pd
import pytest

import motviz as mv
from motviz import ui
from motviz.models import registry
from motviz.models.reliability import NetworkReliability, Reliability
from motviz.models.spec import resolve
from motviz.ui.app.links import read_link, write_link
from motviz.ui.components.actions import Exports
from motviz.ui.components.answers import _baseline_card
from motviz.ui.components.cards import run_colour
from motviz.ui.pages import find_page
from motviz.ui.pages.sweeps.design import read_design
from motviz.ui.runtime.jobs import Run
from tests.models import toy_application
from tests.models.toy_application import RELAY
from tests.ui.helpers import drawing, shown_text, wait


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(registry._registered, RELAY.name, RELAY)


def test_the_page_solves_every_case_and_its_script_repeats_them(show, repeat):
    page = show(ui.model_page("relay", tasks=2, days=2, deadline=3, case="best"))
    wait(page)
    # Two days each with chance 1/2: together in the worst case, and never in the best.
    assert [result.value for result in page.results] == pytest.approx([0.5, 0])
    assert page.result is page.results[1]
    # The two algorithms below the cases solve the chosen one.
    assert [result.value for result in repeat(page)] == pytest.approx([0.5, 0, 0, 0], abs=1e-2)
    assert "Independence" in shown_text(page)
    assert ">0.25" in shown_text(page)


@pytest.mark.parametrize("cases", [("worst", "best"), ("worst", "kind", "other")])
def test_each_case_has_its_own_colour_and_title(show, cases):
    parameters = [*RELAY.parameters[:-1], mv.Parameter("case", "worst", choices=cases)]
    page = show(ui.model_page(replace(RELAY, parameters=parameters), tasks=2))
    assert len(set(map(run_colour, wait(page)[: len(cases)]))) == len(cases)
    assert drawing(page, "worst").picture.opts["title"] == "Worst"


@pytest.mark.parametrize(
    ("heading", "unit"), [("Days late", "days late"), ("VaR", "VaR"), ("Gantt days", "Gantt days")]
)
def test_a_unit_keeps_only_the_capital_of_a_name(show, heading, unit):
    page = show(ui.model_page(replace(RELAY, question="How late, by Gantt?", answer=heading)))
    assert f">{unit}<" in shown_text(page)


def test_a_title_spells_the_method_as_the_page_does(show):
    page = show(ui.model_page("interpolation", n=5, method="colgen"))
    assert drawing(page, "left").picture.opts["title"].startswith("COLGEN: ")


def test_the_zip_has_the_applications_own_table(show):
    def table(result, samples):
        return pd.DataFrame({"late": [result.value]})

    page = show(ui.model_page(replace(RELAY, table=table), tasks=2, days=2, deadline=3))
    method = wait(page)[0].method
    with zipfile.ZipFile(asyncio.run(Exports(page).archive())) as archive:
        assert pd.read_csv(archive.open(f"1-{method}/table.csv")).late[0] == pytest.approx(0.5)
        assert f"1-{method}/plan.csv" in archive.namelist()


def test_a_link_holds_the_settings_but_never_names_a_file():
    kind = find_page("relay")
    settings, complaints = read_link(kind, write_link(kind(days=7, method="mwu")))
    assert (settings["days"], settings["method"], complaints) == (7, "mwu", [])
    settings, complaints = read_link(kind, {"days": "99", "durations": "durations.csv"})
    assert (settings, len(complaints)) == ({}, 1)


def test_an_upload_is_solved_and_the_download_repeats_it(show, tmp_path, monkeypatch):
    page = show(ui.model_page(RELAY, deadline=3))
    asyncio.run(page.uploader.receive("days.csv", b"a,b\n0.25,0.5\n0.75,0.5\n"))
    assert page.wait().value == pytest.approx(0.5)
    wait(page)
    zipfile.ZipFile(asyncio.run(Exports(page).archive())).extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    worst, best, *_ = runpy.run_path("solve.py")["results"]
    assert [worst.value, best.value] == pytest.approx([0.5, 0.25])


def test_an_answer_is_told_of_the_uploaded_file(show):
    page = show(ui.model_page(mv.model_spec("interpolation"), between=1))
    asyncio.run(page.uploader.receive("ages.csv", b"age,a,b\n0,1,0\n1,0,0\n10,0,0\n20,0,1\n"))
    assert page.wait().value == pytest.approx(20**2)
    assert "each at its age" in shown_text(page)


def test_a_crowd_is_shown_and_saved_in_the_files_own_terms(show):
    page = show(ui.model_page("tracking"))
    counts = b"place,08:00,08:15,09:00\n<b>Gate,300,,100\nHall,100,,300\n"
    asyncio.run(page.uploader.receive("counts.csv", counts))
    asyncio.run(page.uploader.answer("histograms"))  # and not a matrix of moves
    sparse, dense = wait(page)
    assert (sparse.method, dense.method) == ("colgen", "sinkhorn")
    cells = drawing(page, "left").picture.Rectangles.I.dframe()
    assert cells.iloc[0][["when", "where", "amount"]].tolist() == [
        "08:00 (observed)",
        "<b>Gate",
        pytest.approx(300),
    ]
    assert cells.when[2] == "08:15 (filled in)"
    with zipfile.ZipFile(asyncio.run(Exports(page).archive())) as archive:
        table = pd.read_csv(archive.open("1-colgen/occupancy.csv"), index_col="place")
    assert table.sum().to_dict() == pytest.approx({"08:00": 400, "08:15": 400, "09:00": 400})


def test_a_parameter_that_a_page_cannot_offer_keeps_its_default(show):
    extra = [mv.Parameter("result", 1, bounds=(0, 2)), mv.Parameter("unbounded", 5)]
    spec = replace(
        RELAY,
        parameters=[*RELAY.parameters, *extra],
        build=lambda result, unbounded, **given: RELAY.build(**given),
    )
    page = show(ui.model_page(spec))
    assert not {"result", "unbounded"} & set(page.settings)
    assert page.wait().value == pytest.approx(mv.solve(RELAY()).value)


@pytest.mark.parametrize("name", ["interpolation", "tracking", "barycenter", "projection"])
def test_built_in_applications_work_on_it(show, name, repeat):
    page, spec = show(ui.model_page(name, n=5)), mv.model_spec(name)
    assert page.wait().value == pytest.approx(spec.solver(spec(n=5)).value)
    assert drawing(page, page.main).picture is not None
    assert repeat(page)[0].value == pytest.approx(page.result.value)


def test_a_sweeps_cell_links_to_it():
    design = read_design(ui.SweepsPage(model="relay").param.values())
    query = dict(parse_qsl(design.query(design.table([]).to_dict("records")[0])[1:]))
    assert query == {"page": "relay", "method": "colgen", "tasks": "2"}


def test_a_whole_application_with_its_page_takes_under_120_lines(show, tmp_path, monkeypatch):
    assert len(inspect.getsource(toy_application).splitlines()) < 120
    page = show(ui.model_page("relay", deadline=3))
    asyncio.run(page.uploader.receive("days.csv", b"a,b\n0.25,0.5\n0.75,0.5\n"))
    text = shown_text(page)
    assert all(words in text for words in ("Worst", "Best", ">0.375", "days.csv", "First rows"))
    assert isinstance(drawing(page, "worst").picture, hv.Bars)

    page.view = "plan"
    assert not isinstance(drawing(page, "worst").picture, hv.Bars)
    assert "one way for the relay to go" in shown_text(page)
    zipfile.ZipFile(asyncio.run(Exports(page, page.zip_tables).archive())).extractall(tmp_path)
    assert pd.read_csv(tmp_path / "baselines.csv").value.tolist() == [0.375]
    assert "plots.plot(result, 'plan')" in (tmp_path / "solve.py").read_text()


@pytest.mark.parametrize(
    ("sampled", "words"), [(True, "with 99.9% confidence"), (False, "proven to lie from 0.4")]
)
def test_a_baselines_interval_says_how_sure_it_is(monkeypatch, sampled, words):
    found = Reliability(0.5, 0.5, False, (0.4, 0.6), sampled)
    monkeypatch.setattr(NetworkReliability, "independent", lambda *_, **__: found)
    spec = mv.model_spec("reliability")
    baseline = resolve(spec.baselines["independent"])(spec())
    assert words in _baseline_card("independent", Run(None, "done", value=baseline))
