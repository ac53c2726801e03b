"""The command, sweeps and saved files of barycenters of clouds."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import motviz as mv
from motviz.cli import main
from motviz.io.samples import sample_path
from motviz.ui.pages import titles

SAMPLE = sample_path("clouds.csv")


def test_the_command_averages_files_in_their_own_words(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "low.csv").write_text("x (m),y (m)\n1000000.001,0\n1000004.001,0\n")
    (tmp_path / "high.csv").write_text("x (m),y (m)\n1000004.001,4\n1000000.001,4\n")
    words = "free_barycenter low.csv high.csv --weights 0.75 0.25 --json --output out.csv"
    assert main(words.split()) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["value"] == pytest.approx(0.75 * 1**2 + 0.25 * 3**2)
    assert (answer["clouds"], sorted(answer["maps"])) == (["low", "high"], [[0, 1], [1, 0]])
    table = pd.read_csv("out.csv").sort_values("x (m)")
    assert list(table) == ["x (m)", "y (m)", "weight", "point of low", "point of high"]
    expected = [[1000000.001, 1, 0.5, 0, 1], [1000004.001, 1, 0.5, 1, 0]]
    np.testing.assert_allclose(table, expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("method", ["colgen", "sinkhorn"])
def test_a_saved_result_keeps_its_clouds_and_their_names(method):
    problem = mv.model_spec("free_barycenter")(SAMPLE, weights=[2, 0, 1])
    result = mv.solve(problem, method, max_iter=20)
    mv.save(result, file := io.BytesIO())
    loaded = mv.load(file.getvalue())
    assert loaded.problem.labels.names == ("ring", "wave", "arch")
    assert (loaded.value, loaded.problem.weights.tolist()) == (result.value, [2, 0, 1])
    axes = ["east", "north"]
    pd.testing.assert_frame_equal(*(mv.cloud_frame(r, 50, axes) for r in (loaded, result)))


def test_a_sweep_reads_a_file():
    clouds = mv.read_clouds(SAMPLE)
    table = mv.sweep("free_barycenter", {"clouds": [str(SAMPLE)]}, workers=1)
    expected = mv.solve(mv.free_barycenter(clouds.points, clouds.masses)).value
    assert table.value[0] == pytest.approx(expected)


def test_it_has_no_page_of_its_own():
    assert "free_barycenter" not in titles()
