"""Compile the solvers' kernels once a process, so that no solve's clock counts it."""

import threading
import time
from collections.abc import Callable

import numpy as np
from numba.core import event

from motviz import _head_start
from motviz._numerics.normal import NormalMatrix, System
from motviz.core import Problem
from motviz.models.euler import euler_flow
from motviz.models.free_barycenter import free_barycenter
from motviz.models.reliability import independent_reliability, network_reliability
from motviz.models.reliability.networks import generated_network
from motviz.models.risk import portfolio_risk
from motviz.models.tail_risk.coarse import coarse_tail
from motviz.models.workbench import example_cost, example_marginal
from motviz.solvers import solve

THREAD_NAME = "motviz-warm-up"
MAX_PAUSE_SECONDS = 4.0
MAX_NAPS, NAP_SECONDS = 500, 0.02  # in all, or a stream of requests would stall it for ever


class _Courtesy(event.Listener):
    """Pauses the warm-up between the compiler's steps, since it holds the GIL through most."""

    until, naps = 0.0, 0

    def on_start(self, event: object) -> None:
        if threading.current_thread().name == THREAD_NAME:
            while time.monotonic() < self.until and self.naps < MAX_NAPS:
                self.naps += 1
                time.sleep(NAP_SECONDS)

    def on_end(self, event: object) -> None:
        pass


_courtesy = _Courtesy()
event.register("numba:run_pass", _courtesy)
event.register("numba:compiler_lock", _courtesy)


def give_way() -> None:
    """Let a page load first: pause the warm-up until `go_on`, or for a few seconds."""
    _courtesy.until = time.monotonic() + MAX_PAUSE_SECONDS


def go_on() -> None:
    _courtesy.until = 0.0


class Kernels:
    """The kernels that some tiny solves use. A task waits only for the group that it names."""

    def __init__(self, exercise: Callable[[], None]) -> None:
        self.ready = threading.Event()
        self._exercise = exercise
        self._claim = threading.Lock()

    def compile(self) -> None:
        """Start compiling in the background, unless that has begun already."""
        if self._claim.acquire(blocking=False):
            _in_background(self._work)

    def wait(self) -> None:
        """Return once they are compiled."""
        self.compile()
        self.ready.wait()

    def _work(self) -> None:
        try:
            self._exercise()
        finally:
            self.ready.set()


def warm_up(done: Callable[[], None]) -> None:
    """Compile every group in the background, the home page's first, and then call `done`."""

    def in_turn() -> None:
        for kernels in IN_TURN:
            kernels.wait()
        done()

    _in_background(in_turn)


def _in_background(work: Callable[[], None]) -> None:
    threading.Thread(target=work, name=THREAD_NAME, daemon=True).start()


def _solve_tiny_flows() -> None:
    _head_start.wait()
    for method in ("sinkhorn", "colgen"):
        plan = solve(euler_flow("fold", n=7, k=4), method, max_iter=20).plan
        plan.pair(0, 2)
        plan.sample(2)
    solve(euler_flow("flip", n=20, k=5))  # degenerate enough to need the crossover


def _solve_tiny_networks(methods: tuple[str, ...] = ("auto",)) -> None:
    graph = generated_network("grid", 6)
    for terminals in (None, (0, 5)):
        independent_reliability(graph, 0.7, terminals)
        for case in ("worst", "best"):
            problem = network_reliability(graph, 0.8, case, terminals)
            for method in methods:
                problem.connected(solve(problem, method, max_iter=20).plan.sample(2))


def _solve_tiny_parts() -> None:
    graph, groups = generated_network("grid", 9), {"duct": (0.9, [(0, 1), (3, 4)])}
    for case in ("worst", "best"):
        problem = network_reliability(graph, 0.7, case, (0, 2, 7), 0.95, groups)
        solve(problem)
    problem.upgrades()


def _solve_tiny_portfolios() -> None:
    problem = portfolio_risk([[0.7, 1.0, 1.1, 1.6]] * 4)
    for method in ("auto", "sinkhorn", "colgen", "mwu"):
        solve(problem, method, max_iter=5).plan.sample(2)
    # Only a portfolio with too many paths to list is rounded to a grid, and then searched.
    returns = [[0.7 + 0.07 * atom + 0.001 * period for atom in range(10)] for period in range(10)]
    for case in ("worst", "best"):
        solve(portfolio_risk(returns, case=case), max_iter=5)
    solve(portfolio_risk(returns), "sinkhorn", tol=0.1, max_iter=5).plan.sample(2)


def _solve_tiny_sums() -> None:
    problem = coarse_tail([np.arange(24.0) ** 2] * 3, 0.5)
    for method in ("sinkhorn", "colgen", "mwu"):
        solve(problem, method, max_iter=5).plan.sample(2)


def _solve_tiny_clouds() -> None:
    FLOWS.wait()
    solve(free_barycenter(np.random.default_rng(0).random((3, 8, 2))), "colgen")


def _solve_tiny_tables() -> None:
    FLOWS.wait()  # a graphical cost needs these too, and so does a larger restricted LP
    problem = Problem(example_cost("cycle", 4, 4), [example_marginal("bell", 4)] * 4)
    for method in ("sinkhorn", "colgen", "mwu"):
        solve(problem, method, max_iter=20).plan.sample(2)
    solve(problem, "mwu", tol=0.1)  # far enough to round its plan


def _reach_large_kernels() -> None:
    euler_flow("fold", n=100, k=3).cost.gibbs(1.0).marginals()
    matrix = NormalMatrix(2, single=True)
    matrix.factor(System(np.array([[0, 1]], dtype=np.int32), np.ones(1), np.ones(2)))
    matrix.solve(np.ones(2))


LARGE = Kernels(_reach_large_kernels)  # what no tiny solve reaches
NOTHING = Kernels(lambda: None)  # for a problem of any structure, which compiles as it goes
TABLES = Kernels(_solve_tiny_tables)
FLOWS = Kernels(_solve_tiny_flows)
NETWORKS = Kernels(_solve_tiny_networks)
NETWORK_ORACLES = Kernels(lambda: _solve_tiny_networks(("colgen", "sinkhorn", "mwu")))
PARTS = Kernels(_solve_tiny_parts)  # networks with failing nodes, groups and several terminals
CLOUDS = Kernels(_solve_tiny_clouds)
SUMS = Kernels(_solve_tiny_sums)
LOWRANK = Kernels(_solve_tiny_portfolios)
IN_TURN = FLOWS, TABLES, LARGE, NETWORKS, LOWRANK, NETWORK_ORACLES, SUMS, CLOUDS, PARTS
