import pandas as pd
import pytest

import motviz as mv
from motviz.cli import main
from motviz.io.samples import sample_path
from tests.cli.test_commands import as_json

PARETOS = ["tail_risk", "--family", "pareto", "-n", "2"]  # P(loss > x) = 1 / (1 + x)


def two_paretos(level):
    """Each takes the middle of its tail."""
    return 2 * (2 / (1 - level) - 1)


def test_a_family_is_printed_saved_and_solved_again(capsys, tmp_path):
    for name in ("tail.motviz", "tail.csv", "tail.json"):
        assert main([*PARETOS, "--output", str(tmp_path / name)]) == 0
    text = capsys.readouterr().out
    assert "comonotone   198" in text
    assert "From its tail:" in text
    result = mv.load(tmp_path / "tail.motviz")
    assert result.value <= two_paretos(0.99) <= result.bound + 1e-9
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "tail.csv"), mv.scenario_frame(result))
    assert repr(result.value) in (tmp_path / "tail.json").read_text()
    assert as_json(capsys, "solve", tmp_path / "tail.motviz")["value"] == result.value


def test_a_file_of_losses(capsys):
    path = sample_path("losses.csv")
    answer = as_json(capsys, "tail_risk", path, "--measure", "shortfall", "--level", 0.9)
    table = pd.read_csv(path, index_col=0)
    assert answer["value"] == pytest.approx(sum(table[c].nlargest(6).mean() for c in table))
    assert answer["historical"] == pytest.approx(table.sum(axis=1).nlargest(6).mean())


def test_prices_with_holdings(capsys):
    path = sample_path("prices.csv")
    assert main(["tail_risk", str(path)]) == 1
    assert "--kind 'prices'" in capsys.readouterr().err
    answer = as_json(capsys, "tail_risk", path, "--holdings", "bonds=400,stocks=600")
    falls = -pd.read_csv(path, index_col=0).pct_change().min()
    assert answer["value"] == pytest.approx(600 * falls.stocks + 400 * falls.bonds)


def test_a_sweep():
    grid, fixed = {"level": [0.9, 0.99]}, {"family": "pareto", "n": 2}
    for row in mv.sweep("tail_risk", grid, fixed=fixed, workers=1).itertuples():
        assert row.value <= two_paretos(row.level) <= row.bound + 1e-9


def test_a_threshold_that_the_measure_does_not_use_is_named(capsys):
    assert main([*PARETOS, "--threshold", "50"]) == 0
    assert "unused, as the measure is not probability" in capsys.readouterr().out
