"""Newton steps on the entropic dual, with the exact gradient and a Hessian made of draws.

The Hessian is the covariance of the atoms under the plan. Sweeps crawl along potentials whose sum
barely varies from one likely tuple to the next, and a few draws a row reveal those. The sweep
after each step removes most of the draws' noise, which lies in the other directions.
"""

import math
from collections import deque

import numpy as np

from motviz.core.arrays import Floats, Ints
from motviz.core.normal import NormalMatrix, System, column_sums, row_sums
from motviz.solvers.run import Run
from motviz.solvers.scaling import Scaling, trusted

DRAWS = 10  # for each row
MAX_DRAWN_ATOMS = 5_000_000  # more would hold up a cancel
STALE = 1.5  # draws are made again once the logarithms of their weights have spread this much
DENSE_ROWS = 600  # up to here, factoring is quicker than conjugate gradients
CG_TOL, MAX_CG_STEPS = 0.05, 100


def price(run: Run, scaling: Scaling) -> float:
    """About how many sweeps take as long as a step with new draws."""
    effort, draws, k = scaling.gibbs.effort, DRAWS * len(run.task.mass), run.task.cost.k
    if effort is None or draws * k > MAX_DRAWN_ATOMS:
        return math.inf
    solving = 8e-4 + 1e-7 * draws * k
    return 1 + (draws * effort.draw + solving) / (1.5 * effort.marginals)


class SampledNewton:
    """Steps at one eta. They share draws for as long as the plan stays close to them."""

    def __init__(self, run: Run, scaling: Scaling) -> None:
        self._run, self._scaling = run, scaling
        self._rows: Ints | None = None
        self._drawn_at = scaling.log_scalings
        self._damping = 0.5
        self._secants: deque[tuple[Floats, Floats]] = deque(maxlen=6)

    def step(self) -> float:
        """Step and sweep. Return the largest error left, or inf if no step was made."""
        scaling, task = self._scaling, self._run.task
        start, before = scaling.log_scalings, scaling.marginals()
        rows = self._draws()
        if rows is None:
            return math.inf
        direction, predicted = self._direction(rows, before)
        if self._run.interrupted():
            return math.inf
        scaling.move_to(start + trusted(direction))
        scaling.sweep(and_back=False)
        # After a sweep the total mass is 1, so this is the gain in the dual objective.
        moved = scaling.log_scalings - start
        gain = float(moved @ task.mass)
        if not gain >= -1e-14 * np.abs(start).max():
            scaling.move_to(start)
            self._rows, self._damping = None, 10 * self._damping
            self._secants.clear()
            return math.inf
        if gain < 0.5 * predicted:
            self._rows, self._damping = None, 3 * self._damping
        elif gain > 0.8 * predicted:
            self._damping /= 2
        after = scaling.marginals()
        if moved @ (after - before) > 0:
            self._secants.append((moved, after - before))
        return task.largest_error(after)

    def _draws(self) -> Ints | None:
        """The rows of tuples drawn from about the present plan, or None if told to stop."""
        now, rows = self._scaling.log_scalings, self._rows
        if rows is not None and column_sums(rows, now - self._drawn_at).std() <= STALE:
            return rows
        effort = self._scaling.gibbs.effort
        assert effort is not None
        parts = math.ceil(DRAWS * len(now) * effort.draw / 0.25)
        drawn = []
        for _ in range(parts):
            drawn.append(self._run.task.rows(self._scaling.sample(DRAWS * len(now) // parts + 1)))
            if self._run.interrupted():
                return None
        self._rows, self._drawn_at = np.concatenate(drawn), now
        return self._rows

    def _direction(self, rows: Ints, marginals: Floats) -> tuple[Floats, float]:
        """The damped step, and the gain that its model predicts."""
        task = self._run.task
        error = task.largest_error(marginals)
        # The logarithm makes this Sinkhorn's own step where the marginals are independent.
        marginals = np.maximum(marginals, 1e-3 * task.mass)
        gradient = marginals * np.log(task.mass / marginals)
        excess = np.add.reduceat(gradient, task.starts[:-1])
        gradient -= task.mass * np.repeat(excess, np.diff(task.starts))
        # An atom that the draws miss still has curvature of its own.
        weights = np.full(len(rows), 1 / len(rows))
        missed = np.maximum(marginals - 2 * row_sums(rows, weights, len(marginals)), 0.0)
        system = System(rows, weights, missed + (self._damping * error + 1e-9) * marginals)

        # Earlier steps measured the true curvature along them, which corrects the draws (L-BFGS).
        rest, shares = gradient.copy(), []
        for moved, change in reversed(self._secants):
            shares.append(moved @ rest / (moved @ change))
            rest -= shares[-1] * change
        direction = _solve_roughly(system, marginals, rest)
        for (moved, change), share in zip(self._secants, reversed(shares), strict=True):
            direction += (share - change @ direction / (moved @ change)) * moved
        return direction, float(gradient @ direction) / 2


def _solve_roughly(system: System, marginals: Floats, rhs: Floats) -> Floats:
    if len(rhs) <= DENSE_ROWS and (matrix := NormalMatrix(len(rhs))).factor(system):
        return matrix.solve(rhs)
    goal = CG_TOL**2 * float(rhs @ (rhs / marginals))
    return system.solve(
        rhs, lambda r: r / marginals, lambda r: float(r @ (r / marginals)) <= goal, MAX_CG_STEPS
    )[0]
