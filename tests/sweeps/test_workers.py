import json
import os
import pickle
import subprocess
import sys

import threadpoolctl

import motviz as mv
from motviz.sweeps.workers import retire_all

VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def test_a_worker_has_one_thread_in_each_library_unless_the_user_says(tmp_path, monkeypatch):
    report = str(tmp_path / "threads.json")

    def model(n):
        pools = [pool["num_threads"] for pool in threadpoolctl.threadpool_info()]
        with open(report, "w") as file:
            json.dump([[os.environ.get(name) for name in VARIABLES], pools], file)
        return mv.euler_flow("fold", n=n, k=1)

    for name in VARIABLES:
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("MKL_NUM_THREADS", "3")
    retire_all()
    try:
        mv.sweep(model, {"n": [2]}, ["lp"])
    finally:
        retire_all()
    with open(report) as file:
        limits, pools = json.load(file)
    assert limits == ["1", "1", "3", "1"]
    assert set(pools) <= {1}  # NumPy's wheels have OpenBLAS, or Accelerate, which is not listed


def test_a_worker_whose_answers_nobody_reads_ends_in_silence(tmp_path):
    command = [sys.executable, "-c", "from motviz.sweeps.child import main; main()"]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(command, **pipes) as worker:
        worker.stdout.close()
        pickle.dump((sys.path, str(tmp_path), pickle.dumps((dict, None, None))), worker.stdin)
        worker.stdin.flush()
        assert (worker.wait(120), worker.stderr.read()) == (0, b"")
