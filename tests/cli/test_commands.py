import inspect
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import motviz as mv
from motviz.cli import arguments, main
from motviz.io.costs import cost_reading
from motviz.io.marginals import marginals_reading
from motviz.io.networks import network_reading
from motviz.io.permutations import permutation_reading
from motviz.io.prices import returns_reading
from motviz.io.prices.kinds import KINDS
from motviz.io.probabilities import MEANINGS
from motviz.io.samples import sample_path
from tests.truth import full_lp

MOTVIZ = [sys.executable, "-m", "motviz"]


def as_json(capsys, *words):
    assert main([*map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_euler_is_saved_and_solved_again(capsys, tmp_path):
    saved = tmp_path / "flow.motviz"
    first = as_json(capsys, "euler", "fold", "-n", 15, "-k", 5, "--output", saved)
    assert first["value"] == pytest.approx(0.053925925926, abs=1e-11) == mv.load(saved).value
    again = as_json(capsys, "solve", saved, "--method", "sinkhorn", "--tol", 0.01)
    assert again["bound"] <= first["value"] <= again["value"]


def test_a_cost_table_with_marginals(capsys):
    cost, marginals = sample_path("cost.csv"), sample_path("marginals.csv")
    answer = as_json(capsys, "solve", cost, "--marginals", marginals, "--maximize")
    expected = full_lp(mv.read_cost(cost).tensor, mv.read_marginals(marginals), maximize=True)
    assert answer["value"] == pytest.approx(expected)


def test_reliability_of_a_ring(capsys, tmp_path):
    (tmp_path / "ring.csv").write_text("from,to,availability\na,b,0.9\nb,c,0.9\nc,a,0.9\n")
    words = ["reliability", str(tmp_path / "ring.csv")]
    answer = as_json(capsys, *words, "--terminals", "a", "b")
    values = [answer[case]["value"] for case in ("worst", "independent", "best")]
    assert values == pytest.approx([0.9, 0.981, 1])
    assert main([*words, "--output", str(tmp_path / "out.csv")]) == 0
    assert "worst case   0.85 (optimal" in capsys.readouterr().out
    scenarios = pd.read_csv(tmp_path / "out.csv", encoding="utf-8-sig")
    assert scenarios.probability[scenarios.connected].sum() == pytest.approx(0.85)


def test_risk_from_prices(capsys, tmp_path):
    (tmp_path / "prices.csv").write_text(
        "date,price\n2020-01-01,100\n2021-01-01,150\n2022-01-01,75\n"
    )
    answer = as_json(capsys, "risk", tmp_path / "prices.csv", "--periods", 2)
    values = [answer[case]["value"] for case in ("worst", "independent", "best")]
    assert values == pytest.approx([0.75, 1, 1.25])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["solve", "missing.csv"], "missing.csv"),
        (["euler", "swirl"], "neither a file"),
        (["euler", "-n", "1000000"], "the limit is"),
        (["euler", "--method", "lp"], "Use colgen"),
        (["euler", "-o", "no/such/folder.motviz"], "does not exist"),
        (["reliability", "unclear.csv"], "--meaning 'failure'"),
        (["euler", "-o", "."], "not a plain file"),
        (["solve", "unclear.csv", "-o", "./unclear.csv"], "would overwrite"),
        (["sweep", "--preset", "risk", "--journal", "t.csv", "-o", "t.csv"], "would overwrite"),
        (["sweep", "missing.toml"], "motviz: There is no file missing.toml.\n"),
        (["sweep", "late.toml"], "methods under [grid]"),
        (["solve", "projection.motviz", "--method", "lp"], "Only Frank-Wolfe"),
        (["euler", str(sample_path("permutation.csv")), "-n", "2"], "n is 2, but"),
        (["serve", "--port", "99999"], "65535"),
        (["serve", "--allow-origin", "host:port"], "must be a host or its URL"),
    ],
)
def test_errors_go_to_stderr(words, cause, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "unclear.csv").write_text("from,to,probability\na,b,0.5\n")
    (tmp_path / "late.toml").write_text('model = "euler"\n[grid]\nn = [3]\nmethods = ["lp"]\n')
    shutil.copy(Path(__file__).parents[1] / "io" / "format_1" / "projection.motviz", tmp_path)
    assert main(words) == 1
    output = capsys.readouterr()
    assert cause in output.err
    assert not output.out


@pytest.mark.parametrize(
    ("command", "reader"),
    [
        ("solve", cost_reading),
        ("solve", marginals_reading),
        ("euler", permutation_reading),
        ("reliability", network_reading),
        ("risk", returns_reading),
    ],
)
def test_every_question_of_a_reader_has_a_flag(command, reader):
    prefix = "--" + "marginals-" * (reader is marginals_reading)
    names = [
        name for name in inspect.signature(reader).parameters if name not in ("source", "name")
    ]
    words = [
        f"{prefix}{name.replace('_', '-')}" + "=x" * ("directed" not in name) for name in names
    ]
    options = arguments.parser(command).parse_args([command, "file", *words])
    assert [key.partition(".")[2] for key in vars(options) if "." in key] == names


def test_every_answer_that_a_question_offers_is_accepted(capsys, tmp_path):
    for command, flag, answers in [("risk", "kind", KINDS), ("reliability", "meaning", MEANINGS)]:
        for answer in answers:
            options = arguments.parser(command).parse_args([command, "f", f"--{flag}", answer])
            assert answer in vars(options).values()
    (tmp_path / "fund.csv").write_text("year,fund\n2020,50\n2021,-50\n")
    answer = as_json(capsys, "risk", tmp_path / "fund.csv", "--kind", "percent", "-k", 2)
    assert answer["value"] == pytest.approx(0.75)


def test_help_imports_no_engine():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", *MOTVIZ[1:], "--help"], capture_output=True, text=True
    )
    assert "reliability" in run.stdout
    assert "numpy" not in run.stderr


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_ctrl_c_under_the_progress_bar_prints_the_best_plan():
    import pty
    import termios

    terminal, child_side = pty.openpty()
    termios.tcsetwinsize(child_side, (24, 100))
    words = ["euler", "fold", "-n", "60", "--method", "mwu", "--tol", "1e-12", "--json"]
    with subprocess.Popen([*MOTVIZ, *words], stdout=subprocess.PIPE, stderr=child_side) as child:
        os.close(child_side)
        shown = b""
        while b"gap" not in shown:
            shown += os.read(terminal, 1000)
        child.send_signal(signal.SIGINT)
        answer = json.loads(child.communicate(timeout=120)[0])
    os.close(terminal)
    assert (child.returncode, answer["status"]) == (130, "cancelled")
    masses = np.bincount(np.array(answer["plan"]["tuples"])[:, 2], answer["plan"]["weights"])
    np.testing.assert_allclose(masses, 1 / 60)


def test_the_version_is_the_package_s(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out == f"motviz {mv.__version__}\n"


def test_the_route_is_shown(capsys):
    route = mv.solve(mv.euler_flow(n=5, k=3)).route
    assert as_json(capsys, "euler", "-n", 5, "-k", 3)["route"] == route
    assert main(["euler", "-n", "5", "-k", "3"]) == 0
    assert f"route: {route})" in capsys.readouterr().out


@pytest.mark.parametrize(("sizes", "code"), [([0, -1], 1), ([0, 2], 0)])
def test_a_sweep_fails_only_if_every_cell_does(sizes, code, capsys, tmp_path):
    (tmp_path / "s.toml").write_text(f'model = "euler"\nworkers = 1\n[grid]\nn = {sizes}\n')
    assert main(["sweep", str(tmp_path / "s.toml")]) == code
    assert "n must be a whole number" in capsys.readouterr().out


def test_a_json_file_holds_the_plan_as_the_printed_json_does(capsys, tmp_path):
    words = ["euler", "flip", "-n", "4", "-k", "2"]
    printed = as_json(capsys, *words)
    assert main([*words, "-o", str(tmp_path / "flow.json")]) == 0
    assert json.loads((tmp_path / "flow.json").read_text())["plan"] == printed["plan"]
