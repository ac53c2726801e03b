"""Fully corrective Frank-Wolfe: each step adds many tuples, then finds the best plan on them."""

import numpy as np

from motviz.core import ProductPlan, SparsePlan, Status
from motviz.core.arrays import Floats, Ints
from motviz.core.limits import require_at_most
from motviz.core.oracles import ColumnSource
from motviz.solvers.projection.descent import Descent, Iterate, distinct
from motviz.solvers.projection.restricted import fit_potentials
from motviz.solvers.rounding import made_feasible

NAME = "corrective"
MAX_ROWS = 3000  # Newton's method factors a dense matrix of this order
FIRST_BATCH = 256
SWAPPED_SHARE = 0.1  # of a full support, in one step
MAX_STALLS = 3  # steps at the support limit that gain less than LEAST_GAIN of the objective
LEAST_GAIN = 1e-2
TIGHTENING_ITERATIONS = 8


def descend(descent: Descent) -> None:
    task, iterate = descent.task, descent.best
    require_at_most(len(task.mass), MAX_ROWS, "The projection", "atoms of positive mass")
    rng = np.random.default_rng(descent.options.seed)
    staircase = iterate.plan.tuples  # always kept, so that some plan is feasible
    potentials, stalls, limited = np.zeros(len(task.mass)), 0, False
    while True:
        cheapest = _price(descent, iterate, potentials)
        descent.offer(iterate)
        if descent.ending():
            break
        found = np.concatenate([cheapest[None], _candidates(descent, iterate, potentials, rng)])
        tuples, crowded = _next_support(descent, staircase, iterate.plan, found, potentials)
        rows, entries = task.rows(tuples), descent.tensor.entries(tuples)
        potentials, weights = fit_potentials(
            rows, entries, task.mass, potentials, descent.interruption
        )
        if descent.interruption():
            break
        used, before = weights > 0, descent.best
        if used.any():
            iterate = descent.iterate(*made_feasible(task, tuples[used], weights[used]))
        descent.iteration += 1
        limited |= crowded
        wanted = LEAST_GAIN * before.value if crowded else 0.0
        stalls = stalls + 1 if before.value - iterate.value <= wanted else 0
        if stalls >= MAX_STALLS:
            descent.obstacle = Status.SUPPORT_LIMIT if limited else Status.PRECISION_LIMIT
    if descent.ending() in (Status.SUPPORT_LIMIT, Status.ITERATION_LIMIT, Status.PRECISION_LIMIT):
        descent.solve_linear(descent.best, TIGHTENING_ITERATIONS)
        descent.offer(descent.best)


def _price(descent: Descent, iterate: Iterate, potentials: Floats) -> Ints:
    """One call of MIN bounds the linear program (7.9), and so the Frank-Wolfe gap."""
    task = iterate.task
    descent.oracle_calls += 1
    lower, atoms = task.minimizer.argmin(task.expand(potentials), descent.gap / 100)
    iterate.certify(task.lowered(potentials, lower))
    return atoms


def _candidates(
    descent: Descent, iterate: Iterate, potentials: Floats, rng: np.random.Generator
) -> Ints:
    """Tuples from the oracle, from Q, from the targets, and from beside the plan's own."""
    task, count = iterate.task, max(iterate.plan.support_size, FIRST_BATCH)
    targets = [
        np.full(n, 1 / n) if weights is None else weights
        for n, weights in zip(task.cost.sizes, task.marginals, strict=True)
    ]
    independent = ProductPlan(targets).sample(count, rng)
    neighbours = iterate.plan.sample(count, rng)
    moved = np.arange(count), rng.integers(task.cost.k, size=count)
    neighbours[moved] = independent[moved]
    found = [independent, neighbours, descent.tensor.likely_tuples(count, rng)]
    if isinstance(task.minimizer, ColumnSource):
        found.append(task.minimizer.columns(task.expand(potentials), count))
    return np.concatenate(found)


def _next_support(
    descent: Descent, staircase: Ints, plan: SparsePlan, found: Ints, potentials: Floats
) -> tuple[Ints, bool]:
    """The tuples that would get the most mass, and whether the limit shut any out."""
    task = descent.task
    found = found[(task.rows(found) >= 0).all(axis=1)]
    tuples = np.concatenate([staircase, plan.tuples, found])
    first, _ = distinct(tuples)
    tuples = tuples[first]
    levels = descent.tensor.entries(tuples) + potentials[task.rows(tuples)].sum(axis=1)
    levels[first < len(staircase)] = np.inf
    ranked = np.argsort(-levels)
    is_new = first[ranked] >= len(staircase) + plan.support_size
    held, new = ranked[~is_new], ranked[is_new]
    if descent.iteration:  # before the first fit, the potentials say nothing
        new = new[levels[new] > 0]
    limit = descent.max_support
    # The best newcomers share a few atoms, so too many of them would push out the whole plan.
    swapped = min(int(SWAPPED_SHARE * limit) + 1, limit - len(staircase))
    admitted = new[: max(limit - len(held), swapped)]
    kept = np.append(held[: limit - len(admitted)], admitted)
    return tuples[kept], len(held) + len(new) > limit
