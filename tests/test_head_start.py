import subprocess
import sys

import pytest

from motviz import _head_start


@pytest.fixture
def children(monkeypatch):
    monkeypatch.setattr(_head_start, "_children", [])
    monkeypatch.setattr(_head_start, "CORES", 2)
    return _head_start._children


def test_an_empty_cache_starts_each_job_once(monkeypatch, children):
    monkeypatch.setattr(_head_start, "missing_from_disk", lambda kernel: True)
    _head_start.begin()
    _head_start.begin()
    _head_start.wait()
    assert [child.returncode for child in children] == [0, 0]


def test_a_filled_cache_starts_nothing(monkeypatch, children):
    monkeypatch.setattr(_head_start, "missing_from_disk", lambda kernel: False)
    _head_start.begin()
    assert not children


def test_the_jobs_start_before_panel_and_the_solvers_are_imported():
    script = "import sys, motviz._head_start; print({'panel', 'motviz.solvers'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
