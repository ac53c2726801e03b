import importlib
import json
import math
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import pytest

import motviz as mv
from motviz.cli import main
from motviz.sweeps.fingerprint import fingerprint
from motviz.sweeps.workers import retire_all


def test_a_grid_gives_the_answers_of_solve():
    grid = {"permutation": ["fold", "flip"], "n": [5, 40], "eta": [50]}
    table = mv.sweep(mv.euler_flow, grid, ["lp", "sinkhorn"], fixed={"k": 4})
    assert list(table.columns[:5]) == ["permutation", "n", "eta", "method", "seed"]
    assert list(table.status) == ["optimal", "converged", "refused", "converged"] * 2
    for row in table[table.status != "refused"].itertuples():
        eta = 50 if row.method == "sinkhorn" else None
        result = mv.solve(mv.euler_flow(row.permutation, row.n, 4), row.method, eta=eta)
        assert (row.value, row.bound) == pytest.approx((result.value, result.bound))
        assert (row.non_zeros, row.oracle_calls) == (result.plan.support_size, result.oracle_calls)


def test_no_cell_stops_the_others():
    def model(fate):
        import ctypes
        import os
        import time

        print("a model may print")
        if fate == "raises":
            raise KeyError("gone")
        if fate == "dies":
            os._exit(3)
        if fate == "sleeps":
            time.sleep(1000)
        if fate == "holds the interpreter":
            ctypes.PyDLL(None).sleep(1000)
        return mv.euler_flow("fold", n=51 if fate == "is slow" else 3, k=6)

    fates = ["raises", "dies", "sleeps", "holds the interpreter", "is slow", "works"]
    table = mv.sweep(model, {"fate": fates, "textbook": [True]}, time_limit=1.5).set_index("fate")
    assert list(table.status) == ["failed", "crashed", *["time_limit"] * 3, "optimal"]
    assert "KeyError" in table.error["raises"]
    assert "exit code 3" in table.error["dies"]
    assert math.isnan(table.value["sleeps"])
    assert table.bound["is slow"] < 0.047994535291 < table.value["is slow"]


def test_compilation_is_not_counted():
    def model():
        import time

        from numba.core.compiler_lock import global_compiler_lock

        with global_compiler_lock:
            time.sleep(3)
        return mv.euler_flow("flip", n=3, k=3)

    assert mv.sweep(model, {}, time_limit=1).status[0] == "optimal"


def test_an_interrupted_sweep_resumes_and_a_changed_one_runs_what_is_new(tmp_path):
    journal, log, cancel = tmp_path / "sweep.jsonl", str(tmp_path / "log"), threading.Event()

    def model(n, seed):
        with open(log, "a") as file:
            print(n, seed, file=file)
        return mv.euler_flow("flip", n=n, k=3)

    def run(sizes, **settings):
        open(log, "w").close()
        table = mv.sweep(model, {"n": sizes}, seeds=[7], output=journal, workers=1, **settings)
        return table, (tmp_path / "log").read_text().split()[::2]

    first, _ = run([2, 3, 4], cancel=cancel, callback=lambda row: cancel.set())
    assert list(first.n) == [2]
    with journal.open("a") as file:
        file.write('{"key": "cut sh')
    second, ran = run([2, 3, 4])
    assert ran == ["3", "4"]
    pd.testing.assert_frame_equal(second[:1], first)
    third, ran = run([5, 4, 2])
    assert (ran, list(third.n)) == (["5"], [5, 4, 2])


def test_a_parameter_of_the_model_is_not_taken_for_a_setting_of_the_solver():
    def model(order=1, eta=1.0):
        return mv.Problem(mv.DenseCost([[order * eta]]), [[1], [1]])

    table = mv.sweep(model, {"order": [2, 3]}, ["colgen"], fixed={"eta": 5}, workers=1)
    assert list(table.value) == [10, 15]


def test_workers_do_not_import_from_the_working_folder(tmp_path, monkeypatch):
    (tmp_path / "queue.py").write_text("raise SystemExit(9)")
    monkeypatch.chdir(tmp_path)
    retire_all()
    assert mv.sweep("euler", {"n": [2]}, fixed={"k": 1}).value[0] == 0.25


def test_a_changed_model_is_a_new_one():
    def scaled(factor):
        return lambda n: mv.euler_flow(n=n * factor)

    assert fingerprint(scaled(2)) == fingerprint(scaled(2)) != fingerprint(scaled(3))
    assert fingerprint(lambda n: n + 1) != fingerprint(lambda n: n + 2)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"model": "weather"}, "euler"),
        ({"grid": {"size": [1]}}, "'size'"),
        ({"grid": {"n": []}}, "no values"),
        ({"grid": {"seed": [1]}}, "seeds"),
        ({"grid": {"n": range(10**12)}}, "the limit is"),
        ({"methods": ["newton"]}, "no method"),
        ({"methods": {}}, "methods has no values"),
        ({"methods": [{"method": "lp"}]}, "a dict from labels"),
        ({"output": 3}, "must be a path"),
        ({"time_limit": -1}, "time_limit"),
        ({"output": __file__}, "not a sweep's journal"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(mv.MotvizError, match=cause):
        mv.sweep(**{"model": "euler", "grid": {"n": [3]}, **arguments})


def test_a_script_needs_no_main_guard_and_resumes_in_a_new_process(tmp_path):
    (tmp_path / "script.py").write_text(
        "import motviz as mv\n"
        "K = 3\n"
        "def model(n): return mv.euler_flow('flip', n=n, k=K)\n"
        "print(mv.sweep(model, {'n': [3]}, output='journal').seconds[0])\n"
    )
    printed = [subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path) for _ in "ab"]
    assert printed[0] == printed[1]
    assert float(printed[0]) > 0


def test_the_command_line(tmp_path, capsys):
    importlib.import_module("ipykernel")  # which alone makes no notebook of a terminal
    toml = 'model = "euler"\r\nmethods = ["colgen"]\r\n[fixed]\r\nk = 5\r\n[grid]\r\nn = [15]\r\n'
    (tmp_path / "s.toml").write_text(toml, encoding="utf-16", newline="")
    assert main(["sweep", str(tmp_path / "s.toml"), "--json", "-o", str(tmp_path / "t.csv")]) == 0
    (row,) = json.loads(capsys.readouterr().out)
    assert row["value"] == pytest.approx(0.076444444444) == pd.read_csv(tmp_path / "t.csv").value[0]
    (tmp_path / "s.toml").write_text('modle = "euler"')
    assert main(["sweep", str(tmp_path / "s.toml")]) == 1
    assert "unknown key 'modle'" in capsys.readouterr().err


def test_the_command_line_prints_each_error_once_and_whole(tmp_path, capsys):
    (tmp_path / "s.toml").write_text('model = "euler"\nmethods = ["lp"]\nseeds = [0, 1]\n')
    assert main(["sweep", str(tmp_path / "s.toml"), "--workers", "1"]) == 1
    *rows, error = capsys.readouterr().out.splitlines()[1:]
    assert [row.split()[-1] for row in rows] == ["[1]", "[1]"]
    assert error.startswith("[1] lp cannot run")
    assert "Use colgen" in error


def test_a_model_may_have_its_own_route():
    table = mv.sweep(lambda route: mv.euler_flow(route, n=3, k=2), {"route": ["flip"]}, workers=1)
    assert table.route.tolist() == ["flip"]


def test_a_row_states_its_assumptions():
    def rounded():
        values = np.random.default_rng(0).random((12, 8))
        return mv.Problem(mv.SumCost(values, np.cos), np.full((12, 8), 1 / 8))

    [route] = mv.sweep(rounded, {"max_iter": [0]}, workers=1).route
    assert "not proven" in route
    assert "no peak or dip" in route


def test_a_slow_import_and_the_build_leave_the_solve_its_whole_limit(tmp_path, monkeypatch):
    (tmp_path / "sluggish.py").write_text("import time\ntime.sleep(2.5)\n")
    monkeypatch.syspath_prepend(tmp_path)

    def model():
        import sluggish

        sluggish.time.sleep(0.6)
        return mv.euler_flow("flip", n=3, k=2)

    assert mv.sweep(model, {}, time_limit=0.5).status[0] == "optimal"
