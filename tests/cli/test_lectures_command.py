import shlex
import sys
from pathlib import Path

import pytest

from motviz.cli import lectures, main

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[0-9]*.ipynb")}


def test_every_lecture_is_copied_and_the_command_opens_them(tmp_path, capsys):
    folder = tmp_path / "my course" / "week 1"
    assert main(["lectures", str(folder)]) == 0
    assert contents(folder) == contents(NOTEBOOKS) != {}
    command = shlex.split(capsys.readouterr().out.splitlines()[-1])
    assert command == [sys.executable, "-m", "jupyterlab", str(folder)]


def test_a_second_copy_keeps_changes_and_restores_what_is_missing(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["lectures"]) == 0
    changed, lost, linked, same, *_ = sorted((tmp_path / "motviz-lectures").iterdir())
    changed.write_text("my notes")
    lost.unlink()
    linked.unlink()
    linked.symlink_to(tmp_path / "elsewhere")
    capsys.readouterr()
    assert main(["lectures"]) == 0
    assert changed.read_text() == "my notes"
    assert lost.read_bytes() == (NOTEBOOKS / lost.name).read_bytes()
    assert not (tmp_path / "elsewhere").exists()
    said = capsys.readouterr().out
    for path, outcome in [(changed, "kept"), (lost, "copied"), (linked, "kept"), (same, "already")]:
        assert f"{path.name}: {outcome}" in said


def test_what_is_missing_to_open_them_is_named(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(lectures, "find_spec", lambda name: name == "jupyterlab")
    assert main(["lectures", str(tmp_path)]) == 0
    assert "-m pip install jupyter_bokeh\n" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["file", "file/below"])
def test_a_file_in_the_folder_s_place_is_refused(name, tmp_path, capsys):
    (tmp_path / "file").write_text("mine")
    assert main(["lectures", str(tmp_path / name)]) == 1
    assert f"Cannot copy the lectures to {tmp_path / name}" in capsys.readouterr().err
