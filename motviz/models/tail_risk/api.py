"""The functions that users call."""

import time
from typing import Any, cast

from motviz.core import InputError
from motviz.models.tail_risk.problem import TailResult, TailRisk
from motviz.solvers import solve
from motviz.solvers.common.options import Options

SETTINGS = ("tol", "time_limit", "max_iter", "seed", "callback", "cancel", "threads")


def value_at_risk(losses: Any, level: float, case: str = "worst", **settings: Any) -> TailResult:
    """The worst or the best Value-at-Risk of a sum of losses whose dependence is unknown.

    The Value-at-Risk is the left quantile: the least s with P(sum <= s) >= level.

    Args:
        losses: A list or a dict of SciPy distributions or one-dimensional samples, of any lengths.
            Or a DataFrame with a column for each loss.
        level: Between 0 and 1, such as 0.99.
        case: "worst" or "best".
        settings: `tol`, `time_limit`, `max_iter`, `seed`, `callback` and `cancel`, as in `solve`.
            By default small samples are solved exactly, and all else to a relative gap of 5e-4.

    Returns:
        A `TailResult`. The answer lies between its `value`, which its `plan` reaches, and its
        `bound`. It also gives the `independent` and the `comonotone` value.

    Example:
        >>> import motviz as mv
        >>> result = mv.value_at_risk([[1, 2, 3, 4]] * 3, 0.5)
        >>> result.value, result.comonotone, result.status.value
        (10.0, 6.0, 'optimal')
    """
    started = time.perf_counter()
    return _solve_since(started, TailRisk(losses, "var", level, case), settings)


def expected_shortfall(
    losses: Any, level: float, case: str = "worst", **settings: Any
) -> TailResult:
    """The worst or the best expected shortfall of a sum of losses whose dependence is unknown.

    The expected shortfall is the mean of the largest 1 - level of the sum's outcomes.

    Args:
        losses: As in `value_at_risk`.
        level: Between 0 and 1, such as 0.975.
        case: "worst", which is the sum of the losses' own shortfalls, or "best".
        settings: As in `value_at_risk`.

    Returns:
        A `TailResult`. If a loss has no mean, its value is infinite, and its `reason` says so.

    Example:
        >>> import motviz as mv
        >>> round(mv.expected_shortfall([[1, 2, 3]] * 3, 0.9, "best").value, 9)
        6.0
    """
    started = time.perf_counter()
    return _solve_since(started, TailRisk(losses, "shortfall", level, case), settings)


def tail_probability(
    losses: Any, threshold: float, case: str = "worst", **settings: Any
) -> TailResult:
    """The greatest or the least P(sum >= threshold), when the losses' dependence is unknown.

    Args:
        losses: As in `value_at_risk`.
        threshold: A total, in the losses' unit.
        case: "worst" for the greatest chance, or "best" for the least.
        settings: As in `value_at_risk`.

    Returns:
        A `TailResult`.

    Example:
        >>> import motviz as mv
        >>> round(mv.tail_probability([[0, 0, 0, 1]] * 3, 2).value, 9)
        0.375
    """
    started = time.perf_counter()
    return _solve_since(started, TailRisk(losses, "probability", threshold, case), settings)


def _solve_since(started: float, problem: TailRisk, settings: dict[str, Any]) -> TailResult:
    """Reading thousands of distributions takes time, which counts towards the limit."""
    given = {name: value for name, value in settings.items() if value is not None or name == "seed"}
    if unknown := given.keys() - {*SETTINGS, "method", "eta"}:  # `solve` refuses the last two
        raise InputError(f"There is no setting {unknown.pop()!r}. Use {', '.join(SETTINGS)}.")
    if (limit := Options(time_limit=given.get("time_limit")).time_limit) is not None:
        given["time_limit"] = max(limit - (time.perf_counter() - started), 0.0)
    return cast(TailResult, solve(problem, **given))
