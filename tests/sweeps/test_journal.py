"""The journals beside this file were written by an earlier release. Never write them again."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import motviz as mv
from tests.sweeps import own_models

STORED = Path(__file__).with_name("journal_1.jsonl")


@pytest.fixture
def journal(tmp_path):
    return Path(shutil.copy(STORED, tmp_path))


def folds(sizes, journal, **settings):
    fixed = {"map": "fold", "k": 6, "tol": 1e-9}
    return mv.sweep(
        "euler", {"n": sizes}, ["colgen", "lp"], fixed=fixed, output=journal, workers=1, **settings
    )


def added(journal):
    lines = journal.read_text().splitlines()
    old = STORED.read_text().splitlines()
    assert lines[: len(old)] == old
    return [
        (cell["n"], cell["method"]) for cell in (json.loads(s)["cell"] for s in lines[len(old) :])
    ]


def test_version_1_opens_and_nothing_runs_again(journal):
    table = folds([15, 0], journal)
    assert list(table.status) == ["converged", "refused", "failed", "failed"]
    assert (table.value[0], table.seconds[0]) == (0.046391534391534366, 0.05494766800075013)
    assert table.value[1:].isna().all()
    assert set(table.route) == {""}
    grid = {"permutation": [np.array([1, 0], dtype="<i8")]}
    assert mv.sweep(mv.euler_flow, grid, fixed={"k": 1}, output=journal).value[0] == 0.25
    assert added(journal) == []


def test_version_1_resumes(journal):
    table = folds([15, 0, 1], journal, retry=True)
    assert added(journal) == [(0, "colgen"), (0, "lp"), (1, "colgen"), (1, "lp")]
    assert list(table.value[4:]) == [0, 0]


def resumes(sweeps, folder):
    stored = STORED.with_name("journal_1_functions.jsonl")
    journal = Path(shutil.copy(stored, folder))
    statuses = {mv.sweep(model, grid, output=journal).status[0] for model, grid in sweeps}
    return statuses <= {"optimal", "converged"} and journal.read_bytes() == stored.read_bytes()


@pytest.fixture(params=["in place", "moved"])
def layout(request, monkeypatch):
    if request.param == "moved":
        for function in (mv.euler_flow, mv.solve, *(s.build for s in own_models.MODELS.values())):
            monkeypatch.setattr(function, "__module__", "motviz.elsewhere")
        monkeypatch.setattr(own_models.networks, "__name__", "motviz.elsewhere")


def test_version_1_resumes_every_built_in_model(tmp_path, layout):
    assert resumes(own_models.NAMED, tmp_path)


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="The keys hold Python 3.11's bytecode.")
def test_version_1_resumes_a_users_functions(tmp_path, layout):
    assert resumes(own_models.WRITTEN, tmp_path)


def test_a_newer_version_is_refused(journal):
    journal.write_text(STORED.read_text().replace('"version": 1', '"version": 2'))
    with pytest.raises(mv.InputError, match="newer motviz"):
        folds([15], journal)


def test_a_journal_named_like_a_table_gets_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="write_csv"):
        folds([1], tmp_path / "table.csv")
