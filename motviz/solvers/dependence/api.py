"""`dependence_curve`, its points with their plans, and the budgets that suit a problem."""

import threading
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from motviz._numerics.threads import solving
from motviz.core import InputError, Oracle, Problem, UnsupportedError
from motviz.core.arrays import as_integer
from motviz.solvers.common.interruptible import InterruptibleRunner
from motviz.solvers.common.options import Options
from motviz.solvers.dependence import tuning
from motviz.solvers.dependence.envelope import DependencePoint
from motviz.solvers.dependence.tracer import Tracer

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ["budget", "value", "bound", "eta"]
DEFAULT_COUNT = 12


def dependence_curve(
    problem: Problem,
    budgets: ArrayLike | None = None,
    *,
    tol: float | None = None,
    time_limit: float | None = None,
    cancel: threading.Event | None = None,
) -> "pd.DataFrame":
    """The optimum over the couplings that are within a budget of independence, for each budget.

    However the work ends, each value is reached within its budget and each bound holds. A stop
    that comes before even the cost of independence is known leaves the values NaN.

    Args:
        problem: Any problem whose cost has a soft-min, and whose marginals are all given.
        budgets: Kullback-Leibler divergences from independence, in nats. 0 is independence and
            `inf` is the optimum. By default, twelve that span the way between them.
        tol: The gap to reach, in the cost's units. By default, about 1e-8 of the value's distance
            from the cost under independence.
        time_limit: The most seconds, for the whole curve.
        cancel: An event that another thread sets to stop the work.

    Returns:
        A row for each budget, in the order given, with the columns budget, value, bound and eta.
        The optimum at that budget lies between value and bound. The bounds are proven unless
        `attrs["assumptions"]` lists something that they take on trust.

    Raises:
        InputError: A budget is negative or no number, or a marginal is free.
        UnsupportedError: The cost has no soft-min, or the problem has constraints or joint tables.

    Example:
        >>> import motviz as mv, networkx as nx
        >>> problem = mv.network_reliability(nx.complete_graph(4), up=0.9, case="worst")
        >>> mv.dependence_curve(problem, budgets=[0, 0.01, 0.05]).value.round(4).tolist()
        [0.9958, 0.9845, 0.9655]
    """
    import pandas as pd  # slow to import

    points = dependence_points(problem, budgets, tol=tol, time_limit=time_limit, cancel=cancel)
    rows = np.array([point[: len(COLUMNS)] for point in points])
    if budgets is not None:
        rows = rows[np.searchsorted(rows[:, 0], _checked(budgets))]
    curve = pd.DataFrame(rows, columns=COLUMNS)
    curve.attrs["assumptions"] = problem.cost.assumptions
    return curve


def dependence_points(
    problem: Problem,
    budgets: ArrayLike | None = None,
    *,
    tol: float | None = None,
    time_limit: float | None = None,
    cancel: threading.Event | None = None,
) -> Iterator[DependencePoint]:
    """The points of `dependence_curve`, each with its plan.

    Args:
        problem: As for `dependence_curve`, like all the arguments.
        budgets: The divergences from independence that are allowed, in nats.
        tol: The gap to reach at each budget.
        time_limit: Seconds for all the points together.
        cancel: An event that another thread sets to stop the work.

    Returns:
        A `DependencePoint` for each budget, in rising order, each as soon as it is found.

    Example:
        >>> import motviz as mv
        >>> problem = mv.Problem(mv.DenseCost([[0, 1], [1, 0]]), [[0.5, 0.5]] * 2)
        >>> next(mv.dependence_points(problem, [0.1])).plan.pair(0, 1).round(2).tolist()
        [[0.36, 0.14], [0.14, 0.36]]
    """
    given = None if budgets is None else sorted(_checked(budgets))
    tracer, runner = _begun(problem, Options(tol=tol, time_limit=time_limit, cancel=cancel))
    return _points(tracer, runner, given, -1.0 if problem.maximize else 1.0)


def default_budgets(
    problem: Problem,
    count: int = DEFAULT_COUNT,
    *,
    time_limit: float | None = None,
    cancel: threading.Event | None = None,
) -> list[float]:
    """Budgets that span the way from independence to about the optimum of a problem.

    Args:
        problem: As for `dependence_curve`, like `time_limit` and `cancel`.
        count: How many, at least 2.

    Returns:
        0, and then budgets that rise by a constant factor, rounded to three digits.

    Example:
        >>> import motviz as mv
        >>> problem = mv.Problem(mv.DenseCost([[0, 1], [1, 0]]), [[0.5, 0.5]] * 2)
        >>> [round(budget, 1) for budget in default_budgets(problem, count=2)]
        [0.0, 0.6]
    """
    count = as_integer(count, "count", 2)
    return _spread(*_begun(problem, Options(time_limit=time_limit, cancel=cancel)), count)


def _spread(tracer: Tracer, runner: InterruptibleRunner, count: int) -> list[float]:
    reached = [0.0]
    runner.run(solving(1)(lambda: reached.append(tracer.reach())))
    last = reached[-1] or 1.0  # where dependence buys nothing, any budgets show it
    rising = np.geomspace(last, last / tuning.SPAN, count - 1)[::-1]
    return [0.0, *(float(f"{budget:.3g}") for budget in rising)]


def _points(
    tracer: Tracer, runner: InterruptibleRunner, budgets: list[float] | None, sign: float
) -> Iterator[DependencePoint]:
    earlier = None
    for budget in budgets or _spread(tracer, runner, DEFAULT_COUNT):
        if earlier is None or budget > earlier.budget:
            runner.run(solving(1)(partial(tracer.work_on, budget)))
            point = tracer.point(budget)
            # Later work may prove more than was known before, but the curve must not turn back.
            earlier = point._replace(bound=min(point.bound, (earlier or point).bound))
        yield earlier._replace(value=sign * earlier.value + 0.0, bound=sign * earlier.bound + 0.0)


def _begun(problem: Problem, options: Options) -> tuple[Tracer, InterruptibleRunner]:
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Problem, not {type(problem).__name__}.")
    if problem.facts or problem.contradiction:
        raise UnsupportedError(
            "A dependence curve starts from independence, which need not keep constraints or joint "
            "tables. Give it the problem without them."
        )
    for axis, weights in enumerate(problem.marginals):
        if weights is None:
            raise InputError(
                f"Marginal {axis} is free, so there is no independent coupling to measure from. "
                "A dependence curve needs every marginal."
            )
    tracer = Tracer(problem, options)
    runner = InterruptibleRunner(options.cancel, options.time_limit)

    def begin() -> None:
        try:
            problem.minimized_cost.require(Oracle.SMIN)
        except UnsupportedError as error:
            raise type(error)(f"A dependence curve needs the cost's soft-min. {error}") from None
        with solving(1):
            tracer.begin()

    runner.run(begin)
    return tracer, runner


def _checked(budgets: ArrayLike) -> list[float]:
    try:
        numbers = np.atleast_1d(np.asarray(budgets, dtype=float))
    except (TypeError, ValueError):
        raise InputError(f"budgets must be a list of numbers, not {budgets!r}.") from None
    if numbers.ndim != 1 or not len(numbers):
        raise InputError("budgets must be a flat list of at least one number.")
    for budget in numbers[~(numbers >= 0)]:
        raise InputError(f"A budget must be a number of nats that is not negative, not {budget}.")
    return numbers.tolist()
