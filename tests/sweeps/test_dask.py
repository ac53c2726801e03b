import subprocess
import sys
from contextlib import ExitStack

import pytest
from distributed import Client, LocalCluster

import motviz as mv


def test_a_sweep_outlives_a_worker(tmp_path):
    def model(n):
        import time

        time.sleep(0.3)  # so that both workers are busy when one is killed
        return mv.euler_flow("flip", n=n, k=3)

    with ExitStack() as stack:
        cluster = LocalCluster(
            n_workers=0, host="127.0.0.1", protocol="tcp", dashboard_address=None
        )
        address = stack.enter_context(cluster).scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--no-nanny"]
        command += ["--nthreads", "1", "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--local-directory", str(tmp_path)]
        workers = [stack.enter_context(subprocess.Popen(command)) for _ in range(2)]
        for worker in workers:
            stack.callback(worker.kill)
        client = stack.enter_context(Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=120)

        sizes = list(range(2, 12))
        table = mv.sweep(model, {"n": sizes}, client=address, callback=lambda _: workers[0].kill())
        assert len(client.nthreads()) == 1
        assert (table.status == "optimal").all()
        expected = [mv.solve(mv.euler_flow("flip", n=n, k=3)).value for n in sizes]
        assert list(table.value) == pytest.approx(expected)
        assert mv.sweep(model, {"n": [0]}, client=client).status[0] == "failed"
