"""Our own downloads hold what was on the page, and open as themselves."""

import asyncio
import io
import json
import runpy
import zipfile

import numpy as np
import pandas as pd
import pytest

import motviz as mv
from motviz import ui
from motviz.plots.style import NEUTRAL
from motviz.ui.app.links import read_link, write_link
from motviz.ui.components.actions import Exports
from motviz.ui.components.convergence import Convergence
from motviz.ui.components.page_record import MEMBER
from motviz.ui.pages import find_page
from tests.io.saved_examples import saved
from tests.ui.helpers import give, picture, shown_text, wait

QUICK = {"left": "colgen", "right": "colgen"}
PAGES = {
    "euler": {"n": 4, "k": 3, "map": "fold", **QUICK},
    "reliability": {"network": "ring", "nodes": 5, "terminals": "0,2", "edits": "1:0.5", **QUICK},
    "risk": {"n": 3, "k": 2, **QUICK},
    "tail_risk": {"family": "lognormal", "n": 2, "edits": "1:lognormal:0.5:3", **QUICK},
    "projection": {"n": 4, "steps": 3, "target": "ramp", "drawn": "0_10_99_40_5"},
    "barycenter": {"grid": 8, **QUICK},
    "workbench": {"n": 3, "k": 3, "methods": "colgen", "structure": "star"},
    "formula": {"formula": "max(a, b)\n", "variables": "a = 1, 4\nb = 2, 3", **QUICK},
    "tracking": {"n": 4},
}
LINKS = "from,to,availability\nA,B,0.9\nB,C,0.8\nC,D,0.95\nD,A,0.7\nA,C,0.6\n"
NODES = "node,availability\nA,0.99\nB,0.98\nC,0.97\nD,0.96\n"


def zip_of(page):
    wait(page)
    return asyncio.run(Exports(page).archive()).getvalue()


def opened(show, content, name="download.zip"):
    """The page on view after the file has gone to a Workbench."""
    pages = [show(ui.WorkbenchPage(n=2, k=2, methods="colgen"))]
    pages[0].on_leaving = lambda page: pages.append(show(page))
    assert give(pages[0], name, content).error == ""
    return pages[-1]


def edited(content, change):
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(file := io.BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            if (data := change(name, old.read(name))) is not None:
                new.writestr(name, data)
    return file.getvalue()


@pytest.mark.parametrize("name", PAGES)
def test_a_zip_and_its_saved_result_bring_their_page_back(show, name):
    origin = show(find_page(name)(**PAGES[name]))
    archive = zipfile.ZipFile(io.BytesIO(content := zip_of(origin)))
    result = archive.read(next(n for n in archive.namelist() if n.endswith(".motviz")))
    for file in (content, result):
        page = opened(show, file)
        assert type(page) is type(origin)
        assert write_link(page) == write_link(origin)
    assert page.wait().value == pytest.approx(origin.result.value)
    assert mv.load(result).value == pytest.approx(origin.results[0].value)


def network_page(show):
    page = show(ui.ReliabilityPage(**QUICK))
    give(page, "links.csv", LINKS)
    page.network_upload.role.value = "nodes"
    give(page, "nodes.csv", NODES)
    asyncio.run(page.network_upload.direct(True))
    page.param.update(terminals="0,3", edits="1:0.5", tried="link0")
    return page


def test_a_zip_brings_its_uploads_back_as_they_were_read(show):
    origin = network_page(show)
    page = opened(show, zip_of(origin))
    assert page.upload.name == "links.csv and nodes.csv"
    assert page.problem.network.directed
    assert (page.terminals, page.edits, page.tried) == ("0,3", "1:0.5", "link0")
    assert page.wait().value == pytest.approx(origin.result.value)


def test_a_link_restores_its_settings_once_its_files_are_back(show):
    origin = network_page(show)
    settings, complaints = read_link(ui.ReliabilityPage, write_link(origin))
    assert "same 2 files again" in complaints[0]
    page = show(ui.ReliabilityPage(**settings))
    give(page, "other.csv", LINKS + "B,D,0.5\n")
    assert page.terminals == "all"
    give(page, "renamed.csv", LINKS)
    give(page, "nodes.csv", NODES)
    assert write_link(page) == write_link(origin)
    assert page.wait().value == pytest.approx(origin.wait().value)


def test_pictures_and_their_weights_come_back(show):
    origin = show(ui.BarycenterPage(grid=8, **QUICK))
    for shape in ("ring", "star"):
        give(origin, f"{shape}.png", picture(shape, 16))
    origin.weights = "10,90,50"
    assert opened(show, zip_of(origin)).wait().value == pytest.approx(origin.result.value)


@pytest.mark.parametrize(
    "solve",
    [
        lambda: mv.solve(mv.euler_flow("fold", n=5, k=3)),
        lambda: mv.solve(mv.model_spec("projection")(n=4), max_iter=3),
        lambda: mv.value_at_risk({"fire": [1, 2, 3, 9], "flood": [0, 1, 4, 6]}, 0.5),
        lambda: mv.solve(mv.free_barycenter([np.eye(2), 1 + np.eye(2)])),
    ],
)
def test_a_result_from_a_script_opens_as_itself(show, repeat, tmp_path, solve):
    result = solve()
    (tmp_path / "r.motviz").write_bytes(saved(result))
    page = opened(show, saved(result), "r.motviz")
    assert page.spec is mv.spec_of(result)
    assert find_page(page.link_name())
    assert page.wait().value == result.value
    assert "as saved" in shown_text(page)
    assert not page.runner.faults
    assert repeat(page)[0].value == result.value


def test_a_saved_problem_is_solved_by_its_own_solver(show):
    problem = mv.model_spec("projection")(n=3)
    assert opened(show, saved(problem)).wait().value == pytest.approx(mv.solve(problem).value)


def test_a_zip_without_a_record_opens_its_first_result(show):
    origin = show(ui.EulerPage(**PAGES["euler"]))
    content = zip_of(origin)
    older = edited(
        content,
        lambda n, data: (
            saved(mv.load(data)) if n.endswith(".motviz") else None if n == MEMBER else data
        ),
    )
    assert opened(show, older).wait().value == origin.results[0].value


def test_a_damaged_zip_changes_nothing_and_its_options_are_not_trusted(show, tmp_path):
    content = zip_of(network_page(show))
    page = show(ui.ReliabilityPage(network="ring", **QUICK))
    lacking = edited(content, lambda name, data: None if name == "nodes.csv" else data)
    assert "no longer holds nodes.csv" in give(page, "a.zip", lacking).error
    assert (page.network, page.upload) == ("ring", None)

    (tmp_path / "mine.csv").write_text(NODES)
    files = {"links.csv": {"nodes": str(tmp_path / "mine.csv")}}
    record = json.dumps({"page": "reliability", "settings": {}, "files": files})
    assert give(page, "b.zip", edited(content, lambda n, d: record if n == MEMBER else d)).error
    assert page.upload is None


def test_no_reader_takes_a_results_zip_for_a_table(show):
    content = zip_of(show(ui.EulerPage(**PAGES["euler"])))
    for read in (mv.read_cost, mv.read_marginals, mv.read_losses, mv.read_network):
        with pytest.raises(mv.InputError):
            read(content)


def test_pinned_runs_go_into_the_zip_and_the_script(show, tmp_path, monkeypatch):
    page = show(ui.EulerPage(**PAGES["euler"]))
    view = Convergence(page, "action")
    shown_text(page)
    view.pin()
    first, page.n = page.result.value, 6
    assert "Pinned · Optimal" in shown_text(page)
    assert len({pin.run.task.colour for pin in page.runner.pins}) == len(page.runner.pins) == 2
    zipfile.ZipFile(io.BytesIO(zip_of(page))).extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    assert pd.read_csv("summary.csv").set_index("run").value["pinned-1-colgen"] == pytest.approx(
        first
    )
    names = runpy.run_path("solve.py")
    assert [result.value for result in names["pinned"]] == pytest.approx([first] * 2)
    assert names["results"][1].value == pytest.approx(page.result.value)


def test_the_script_says_that_a_run_was_stopped(show, repeat, capsys):
    page = show(ui.EulerPage(**PAGES["euler"]))
    job = page.runner.jobs["right"]
    wait(page)
    job.publish(best=mv.solve(job.run.problem, "mwu", callback=lambda _: True))
    repeat(page)
    assert f"was stopped at {page.result.value:.9g}" in capsys.readouterr().out


def test_an_animation_keeps_the_view_of_the_click_and_ends_without_the_list(show):
    page = show(ui.EulerPage(n=5, k=3, map="fold", left="colgen", play_at=1))
    for job in page.runner.playback.jobs.values():
        job.join()
    side = page.player_panel().animation_sides()[1]
    page.param.update(view="pressure", n=7)
    first, last = (
        side.picture(frame) for frame in (side.recording.frames[1], side.recording.frames[-1])
    )

    def grey(picture):
        layers = [layer for layer in picture if layer.opts.get().kwargs.get("color") == NEUTRAL]
        return sum(np.count_nonzero(layer["opacity"]) for layer in layers)

    assert grey(first) > 0 == grey(last)


def test_a_sweeps_table_names_its_model_and_what_was_held_fixed(show):
    page = show(ui.SweepsPage(x="k", x_values="2,3", fixed="n=3", methods="colgen"))
    page.join()
    table = pd.read_csv(page._table_file())
    assert table[["model", "n", "map", "k"]].to_numpy().tolist() == [
        ["euler", 3, "shift", k] for k in (2, 3)
    ]
