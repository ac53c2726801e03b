"""A coarse version of the worst Value-at-Risk, as an expected cost that any algorithm can solve."""

from typing import Any, cast

import numpy as np

from motviz.core import Problem
from motviz.core.labels import Labels
from motviz.costs.sums import SumCost
from motviz.models.tail_risk.problem import TailResult, TailRisk
from motviz.solvers import solve

CELLS = 12
STEPS = 200  # from the tail's least total to the worst VaR: whole steps keep the oracles exact
ROUGH_GAP = 3e-3  # relative; about a pixel of a plot, or one of those steps
ROUGH_SECONDS = 5


def rough_var(losses: Any, level: float, case: str = "worst", **settings: Any) -> TailResult:
    """A Value-at-Risk that is quick, since its gap is only too small to see."""
    problem = TailRisk(losses, "var", level, case)
    tol = ROUGH_GAP * max(abs(problem.comonotone), problem.spread)
    return cast(TailResult, solve(problem, tol=tol or None, time_limit=ROUGH_SECONDS, **settings))


def coarse_tail(losses: Any, level: float) -> Problem:
    """Couple the losses' tails, so that as much of them as possible reaches the worst VaR.

    Each tail is cut into 12 equally likely cells, which stand at their middles. With ever more
    cells the answer would tend to 1. The Tail risk page compares general algorithms on it.

    Args:
        losses: As for `value_at_risk`.
        level: That of the Value-at-Risk, such as 0.99.

    Returns:
        A `Problem` whose value is the greatest share of the tail that reaches the worst VaR.

    Example:
        >>> import motviz as mv
        >>> from scipy import stats
        >>> round(mv.solve(mv.coarse_tail([stats.uniform()] * 2, 0.9)).value, 9)
        1.0
    """
    worst = rough_var(losses, level)
    depths = (1 - level) * (np.arange(CELLS, 0, -1) - 0.5) / CELLS
    cells = np.array([law.at(depths) for law in worst.problem.laws])
    way = worst.value - cells[:, 0].sum()
    goal = STEPS if way > 0 else 0
    steps = np.rint(STEPS * (cells - cells[:, :1]) / (way if goal else np.inf)).clip(max=STEPS)
    numbers = [[str(cell + 1) for cell in range(CELLS)]] * len(cells)
    return Problem(
        SumCost(steps, lambda total: total >= goal),
        np.full(cells.shape, 1 / CELLS),
        maximize=True,
        labels=Labels(worst.problem.names, numbers, "cell of the tail"),
    )
