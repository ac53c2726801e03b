"""`solve`: one entry point for every method, and the choice among them."""

import copy
import threading
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from motviz.core import (
    Cost,
    InputError,
    Problem,
    Result,
    Snapshot,
    UnsupportedError,
    Work,
)
from motviz.core.limits import require_memory
from motviz.core.shortcuts import DirectSolver
from motviz.solvers import ellipsoid, lp, tiny
from motviz.solvers.colgen import direct
from motviz.solvers.colgen import method as colgen
from motviz.solvers.common.budget import Budget
from motviz.solvers.common.driver import drive
from motviz.solvers.common.earlier import earlier_answer, require_same_sizes
from motviz.solvers.common.form import StandardForm
from motviz.solvers.common.incumbent import Incumbent
from motviz.solvers.common.options import Options
from motviz.solvers.common.trace import Trace
from motviz.solvers.constrained import api as constrained
from motviz.solvers.expected_cost import ExpectedCostRun
from motviz.solvers.mwu import method as mwu
from motviz.solvers.refinement import refine
from motviz.solvers.sinkhorn import method as sinkhorn


class Solver(Protocol):
    """What a method's module provides."""

    def work(self, cost: Cost, options: Options) -> Work:
        """An estimate, at once. Raise `UnsupportedError` if the method cannot run."""

    def solve(self, best: Incumbent, budget: Budget, trace: Trace, options: Options) -> None:
        """Offer plans and potentials to `best`, until `budget` is done."""


# In the order that "auto" prefers them.
SOLVERS: dict[str, Solver] = {
    "colgen": colgen,
    "sinkhorn": sinkhorn,
    "mwu": mwu,
    "ellipsoid": ellipsoid,
    "lp": lp,
}
METHODS = ("auto", *SOLVERS)
_ALL: dict[str, Solver] = {"direct": direct, **SOLVERS}
_EXACT = ("direct", "colgen", "ellipsoid", "lp")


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
    threads: int = 1,
    start: Result | None = None,
) -> Result:
    """Solve a problem. However the solve ends, the plan is feasible and the bound is proven.

    Args:
        problem: What to solve. That of a tail risk or a projection names its own solver, which
            only "auto" runs.
        method: "colgen", "sinkhorn", "mwu", "ellipsoid", "lp" or "auto", as in `METHODS`. "auto" is
            Sinkhorn if `eta` is given, else the structure's direct solution, and else the first
            method that can run.
        tol: The gap to reach, in the cost's units. By default exact methods close it, and others
            reach a share of the cost's scale, which `Status` defines: 1e-3 for Sinkhorn, 1e-2 for
            MWU, and 2e-6 (1e-4 past 200 atoms) for an exact method with an approximate oracle.
        eta: Fixes Sinkhorn's regularisation, which it otherwise chooses from `tol`.
        marginal_tol: The largest L1 error of a marginal at which Sinkhorn rounds (default 1e-6).
        max_iter: The most iterations. One of Sinkhorn's is a sweep over the marginals. By default
            Sinkhorn has 50,000, and MWU 200,000 oracle calls. Accelerated column generation with
            an approximate oracle and no `tol` has 20,000 / atoms rounds, and at least 30.
        time_limit: The most seconds, compilation aside.
        seed: Seeds every random choice.
        callback: Called with a `Snapshot` as the solve goes on. It cancels the solve by returning
            True or raising StopIteration.
        cancel: An event that another thread sets to cancel the solve.
        order: Which marginal Sinkhorn scales next: "cyclic", "greedy" or "random".
        textbook: Run the method as printed, without accelerations or a direct solution.
        threads: The most cores to use. The links of a chain or tree share them, and column
            generation uses two from 1,800 atoms on. The answer does not depend on it.
        start: The result of a problem with the same sizes, whose cost and marginals may differ.
            Column generation, Sinkhorn and the network simplex method begin from it if it is
            close enough to help, and `route` then says so. It never changes what is proven.

    Returns:
        A `Result`. The optimum lies between its `bound` and its `value`.

    Raises:
        InputError: A setting makes no sense.
        UnsupportedError: The method cannot run on this cost. `TooLargeError` is one kind.
        InfeasibleError: Forbidden tuples leave no plan, or facts contradict each other.

    Example:
        >>> import motviz as mv
        >>> problem = mv.Problem(mv.DenseCost([[0, 1], [1, 0]]), [[0.5, 0.5], [0.25, 0.75]])
        >>> mv.solve(problem).value
        0.25
        >>> rough = mv.solve(problem, "sinkhorn", tol=0.01)
        >>> rough.bound - 1e-9 <= 0.25 <= rough.value + 1e-9, rough.gap <= 0.01
        (True, True)
    """
    options = Options(
        tol,
        eta,
        marginal_tol,
        max_iter,
        time_limit,
        seed,
        callback,
        cancel,
        order,
        textbook,
        threads,
        start,
    )
    is_auto, method = method == "auto", choose(problem, method, options)
    if problem.solver:
        return problem.solver.solve(problem, options)
    if problem.contradiction:
        raise copy.copy(problem.contradiction)
    if problem.facts:
        return constrained.solve(problem, method, options)
    if method != "lp":
        problem.minimized_cost.require_accuracy(options.tol, options.eta)
    if all(weights is None for weights in problem.marginals):
        return _best_tuple(problem, method, options)
    form = StandardForm(problem.minimized_cost, problem.marginals)
    is_tiny = is_auto and method == "colgen" and tiny.suits(form, options)
    return run(problem, method, form, options, is_tiny=is_tiny)


def why_not(problem: Problem, method: str) -> str | None:
    """Whether a method can run on a problem, and why not. It answers at once.

    Args:
        problem: Any problem.
        method: One of `METHODS`.

    Returns:
        The reason in a sentence, or None if it can run.

    Example:
        >>> import motviz as mv
        >>> problem = mv.euler_flow("shift", n=51, k=6)
        >>> mv.why_not(problem, "colgen") is None, mv.why_not(problem, "lp") is None
        (True, False)
    """
    try:
        choose(problem, method, Options())
    except UnsupportedError as error:
        return str(error)
    return None


def estimate(problem: Problem, method: str = "auto", **settings: Any) -> Work:
    """Roughly what `solve` would take. It answers at once, from the problem's sizes.

    Args:
        problem: Any problem.
        method: One of `METHODS`.
        settings: Those of `solve`.

    Returns:
        The `seconds` on one ordinary core, as an order of magnitude, and the `bytes` of memory.

    Raises:
        UnsupportedError: The method cannot run, for the reason that `solve` would give.

    Example:
        >>> import motviz as mv
        >>> small, large = (mv.euler_flow("shift", n=n, k=6) for n in (11, 101))
        >>> mv.estimate(small).seconds < mv.estimate(large).seconds
        True
    """
    options = Options(**settings)
    return _work(problem, choose(problem, method, options), options)


def run(
    problem: Problem,
    method: str,
    form: StandardForm,
    options: Options,
    improve: Callable[[Incumbent, Budget, Trace, Options], None] | None = None,
    is_tiny: bool = False,
) -> Result:
    """Run a chosen method, or `improve` in its name, within the limits of `options`."""
    state = ExpectedCostRun(problem, method, form, options)
    state.best.earlier = earlier_answer(options.start, problem)
    state.is_brief = is_tiny
    parts = state.best, state.budget, state.trace, options

    def work() -> None:
        (improve or (tiny.solve if is_tiny else _ALL[method].solve))(*parts)
        # A method with an approximate oracle sets a `tol` of its own.
        if improve is None and method in _EXACT and state.best.tol is None:
            refine(_ALL[method].solve, *parts)

    return drive(state, work)


def _best_tuple(problem: Problem, method: str, options: Options) -> Result:
    """With every marginal free, MOT is one call of MIN. Marginal 0's potentials carry the bound."""
    cost = problem.minimized_cost

    def ask(best: Incumbent, budget: Budget, trace: Trace, options: Options) -> None:
        trace.begin("one call of MIN")
        answer = cost.minimizer().argmin(np.zeros(cost.offsets[-1]), options.tol or 0.0)
        best.form.cheapest = answer
        best.start_bound()
        best.offer_vertex(answer.atoms[None], np.ones(1))

    # A form needs one row. Which atom it is for does not matter, as no method sees it.
    one_atom = np.eye(1, cost.sizes[0])[0]
    form = StandardForm(cost, [one_atom, *problem.marginals[1:]])
    result = run(problem, method, form, options, ask)
    result.potentials[0][:] = result.bound
    return result


def _work(problem: Problem, method: str, options: Options) -> Work:
    if problem.solver:
        work = problem.solver.work(problem, method, options)
    elif problem.facts:
        work = constrained.work(problem, method, options)
    else:
        work = _ALL[method].work(problem.minimized_cost, options)
    require_memory(work.bytes, "It")
    return work


def _refusal(problem: Problem, method: str, options: Options) -> UnsupportedError | None:
    try:
        _work(problem, method, options)
    except UnsupportedError as error:
        return error
    return None


def choose(problem: Problem, method: str, options: Options) -> str:
    """The method to run. If it cannot, raise the reason and name those that can."""
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Problem, not {type(problem).__name__}.")
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. Choose from {', '.join(METHODS)}.")
    require_same_sizes(options.start, problem)
    if problem.solver:
        _work(problem, method, options)
        return method
    if settings := options.sinkhorn_settings():
        if method not in ("auto", "sinkhorn"):
            raise InputError(f"{settings[0]} is a setting of sinkhorn, not of {method}.")
        method = "sinkhorn"
    is_direct = isinstance(problem.cost, DirectSolver) and not problem.facts
    if method == "auto" and not options.textbook and is_direct:
        return "direct"
    wanted = next(iter(SOLVERS)) if method == "auto" else method
    refusal = _refusal(problem, wanted, options)
    if refusal is None:
        return wanted
    able = [name for name in SOLVERS if _refusal(problem, name, options) is None]
    if method == "auto" and able:
        return able[0]
    advice = f"Use {' or '.join(able)} instead." if able else "No other method can run on it."
    raise type(refusal)(f"{wanted} cannot run on this problem. {refusal} {advice}")
