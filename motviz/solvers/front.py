"""`solve`: one entry point for every method."""

import threading
from collections.abc import Callable
from typing import Protocol

import numpy as np

from motviz.core import Cost, InputError, Problem, Result, Snapshot, UnsupportedError
from motviz.core.blas import single_threaded
from motviz.core.oracles import DirectSolver
from motviz.solvers import colgen, direct, ellipsoid, lp, mwu, sinkhorn
from motviz.solvers.options import Options
from motviz.solvers.run import Run, infeasible
from motviz.solvers.task import Task


class Solver(Protocol):
    """What a solver's module provides."""

    def require(self, cost: Cost) -> None: ...

    def solve(self, run: Run) -> None: ...


# In the order that "auto" prefers them.
SOLVERS: dict[str, Solver] = {
    "colgen": colgen,
    "sinkhorn": sinkhorn,
    "mwu": mwu,
    "ellipsoid": ellipsoid,
    "lp": lp,
}
METHODS = ("auto", *SOLVERS)


def solve(
    problem: Problem,
    method: str = "auto",
    *,
    tol: float | None = None,
    eta: float | None = None,
    marginal_tol: float | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    seed: int | None = 0,
    callback: Callable[[Snapshot], object] | None = None,
    cancel: threading.Event | None = None,
    order: str = "cyclic",
    textbook: bool = False,
) -> Result:
    """Solve a problem. However the solve ends, the plan is feasible and the bound is proven.

    Args:
        problem: What to solve.
        method: One of `METHODS`. "auto" is exact where it can be, and Sinkhorn if `eta` is given.
        tol: The gap to reach, in the cost's units. Exact methods default to closing it, and
            approximate ones to a small share of the usual difference between two costs.
        eta: Fixes Sinkhorn's regularisation, which it otherwise chooses from `tol`.
        marginal_tol: The largest L1 error of a marginal at which Sinkhorn rounds (default 1e-6).
        max_iter: The most iterations. One of Sinkhorn's is a sweep over the marginals.
        time_limit: The most seconds.
        seed: Seeds every random choice.
        callback: Called with a `Snapshot` as the solve goes on. It cancels the solve by
            returning True or raising StopIteration.
        cancel: An event that another thread sets to cancel the solve.
        order: Which marginal Sinkhorn scales next: "cyclic", "greedy" or "random".
        textbook: Run the method as printed, without accelerations.

    Raises:
        InputError: A setting makes no sense.
        UnsupportedError: The method cannot run on this cost. `TooLargeError` is one kind.
        InfeasibleError: Forbidden tuples leave no plan.
    """
    options = Options(
        tol, eta, marginal_tol, max_iter, time_limit, seed, callback, cancel, order, textbook
    )
    _check_arguments(problem, method)
    if settings := options.sinkhorn_settings():
        if method not in ("auto", "sinkhorn"):
            raise InputError(f"{settings[0]} is a setting of sinkhorn, not of {method}.")
        method = "sinkhorn"
    method = _choose(problem, method, textbook)
    if method != "lp":
        problem.minimized_cost.require_accuracy(options.tol, options.eta)
    with single_threaded():
        if all(weights is None for weights in problem.marginals):
            return _best_tuple(problem, method, options)
        run = Run(Task(problem.minimized_cost, problem.marginals), options, problem.maximize)
        (direct if method == "direct" else SOLVERS[method]).solve(run)
        return run.result(problem, method)


def _best_tuple(problem: Problem, method: str, options: Options) -> Result:
    """With every marginal free, MOT is one call of MIN. Marginal 0's potentials carry the bound."""
    cost = problem.minimized_cost
    lower, atoms = cost.minimizer().argmin(np.zeros(cost.offsets[-1]), options.tol or 0.0)
    point_mass = (np.arange(cost.sizes[0]) == atoms[0]).astype(float)
    run = Run(Task(cost, [point_mass, *problem.marginals[1:]]), options, problem.maximize)
    if lower == np.inf:
        raise infeasible()
    run.offer_vertex(atoms[None], np.ones(1))
    run.offer_feasible(np.array([lower]))
    result = run.result(problem, method)
    result.potentials[0][:] = result.bound
    return result


def why_not(problem: Problem, method: str) -> str | None:
    """The reason why `method` cannot run on `problem`, or None if it can. It answers at once."""
    _check_arguments(problem, method)
    try:
        _choose(problem, method)
    except UnsupportedError as error:
        return str(error)
    return None


def _check_arguments(problem: Problem, method: str) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Problem, not {type(problem).__name__}.")
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. Choose from {', '.join(METHODS)}.")


def _refusal(problem: Problem, method: str) -> UnsupportedError | None:
    try:
        SOLVERS[method].require(problem.minimized_cost)
    except UnsupportedError as error:
        return error
    return None


def _choose(problem: Problem, method: str, textbook: bool = False) -> str:
    """The method to run. If it cannot, raise the reason and name those that can."""
    if method == "auto" and not textbook and isinstance(problem.cost, DirectSolver):
        return "direct"
    wanted = next(iter(SOLVERS)) if method == "auto" else method
    refusal = _refusal(problem, wanted)
    if refusal is None:
        return wanted
    able = [name for name in SOLVERS if _refusal(problem, name) is None]
    if method == "auto" and able:
        return able[0]
    advice = f"Use {' or '.join(able)} instead." if able else "No other method can run on it."
    raise type(refusal)(f"{wanted} cannot run on this problem. {refusal} {advice}")
