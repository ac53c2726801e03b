"""At the first launch, compile the home page's kernels in other processes while Panel loads.

They reach the server through the cache on disk. This lies outside `ui`, which imports Panel.
"""

import gc
import os
import subprocess
import sys
from contextlib import suppress

import numpy as np

import motviz
from motviz._numerics.compiled import missing_from_disk
from motviz._numerics.threads import CORES
from motviz.core.arrays import Floats
from motviz.core.oracles import log_total
from motviz.costs.graphical.messages import refresh

MAX_SECONDS = 120  # several times what a slow machine needs

_children: list[subprocess.Popen[bytes]] = []


def begin() -> None:
    """Start the processes, unless the cache is filled already or cannot be."""
    if _children or CORES == 1 or not missing_from_disk(refresh):
        return
    environment, quiet = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}, subprocess.DEVNULL
    with suppress(OSError):
        for job in _JOBS:
            command = [sys.executable, "-P", "-m", __name__, job]
            _children.append(
                subprocess.Popen(command, env=environment, stdin=quiet, stdout=quiet, stderr=quiet)
            )


def wait() -> None:
    """Wait for the processes. Whatever they fail to compile is compiled when it is first called."""
    for child in _children:
        try:
            child.wait(MAX_SECONDS)
        except subprocess.TimeoutExpired:
            child.kill()
            child.wait()


def _pass_messages() -> None:
    cost = motviz.GraphicalCost([2, 2], {(0, 1): np.eye(2)})
    gibbs = cost.gibbs(1.0)
    gibbs.rescale_all(np.ones(4))
    gibbs.sample(2, np.random.default_rng(0))
    gibbs.mean_cost()


def _run_solvers() -> None:
    """On a cost with no kernels of its own, so that nothing is compiled twice."""
    if sys.platform != "win32":
        os.nice(1)  # this job is a fifth shorter, so on two cores both then end together
    # Not imported by the server before the processes have started.
    from motviz._numerics.normal import column_sums
    from motviz.solvers.colgen.interior_point import BoxedDual
    from motviz.solvers.common.crossover import find_basis
    from motviz.solvers.common.form import StandardForm
    from motviz.solvers.common.rounding import made_feasible

    table, marginals = np.random.default_rng(0).random((4, 4, 4)), [np.full(4, 0.25)] * 3

    def reduced(potentials: list[Floats]) -> Floats:
        return table - sum(np.ix_(*potentials))

    cost = motviz.OracleCost(
        table.shape,
        (0.0, 1.0),
        min_value=lambda potentials: reduced(potentials).min(),
        smin_value=lambda potentials, eta: -log_total(-eta * reduced(potentials).ravel()) / eta,
        evaluate=lambda atoms: table[tuple(atoms)],
    )
    motviz.solve(motviz.Problem(cost, marginals), "sinkhorn", max_iter=5)
    form, tuples = StandardForm(cost, marginals), np.argwhere(table < 0.5).copy()
    rows, costs = form.rows(tuples), cost.evaluate(tuples)
    dual = BoxedDual(rows, costs, form.mass, np.zeros(len(rows)), 1.0)
    dual.iterate()
    column_sums(rows, np.zeros(len(form.mass)))
    made_feasible(form, tuples, dual.weights)
    find_basis(rows, dual.weights, costs, len(form.mass))


_JOBS = {"messages": _pass_messages, "solvers": _run_solvers}

if __name__ == "__main__":
    gc.disable()  # the compiler makes millions of objects, and this process is short-lived
    _JOBS[sys.argv[1]]()
    os._exit(0)  # the server is waiting, and freeing them all takes long
