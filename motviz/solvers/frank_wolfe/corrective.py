"""Fully corrective Frank-Wolfe: each step adds many tuples, then finds the best plan on them."""

import numpy as np

from motviz.core import ProductPlan, SparsePlan, Status
from motviz.core.arrays import Floats, Ints
from motviz.core.shortcuts import ColumnSource
from motviz.solvers.common.rounding import made_feasible
from motviz.solvers.frank_wolfe import dual, tuning
from motviz.solvers.frank_wolfe.descent import Descent, Iterate, distinct
from motviz.solvers.frank_wolfe.restricted import fit_potentials

NAME = "corrective"


def descend(descent: Descent) -> None:
    form, iterate = descent.form, descent.first
    rng = np.random.default_rng(descent.options.seed)
    corner = iterate.plan.tuples  # always kept, so that some plan is feasible
    potentials, stalls, limited = np.zeros(len(form.mass)), 0, False
    asks_dual, patience = descent.may_use_dual, tuning.MAX_STALLS
    while True:
        cheapest = _bound_gap(descent, iterate, potentials)
        descent.offer(iterate)
        if descent.ending():
            break
        found = np.concatenate([cheapest[None], _candidates(descent, iterate, potentials, rng)])
        tuples, crowded = _next_support(descent, corner, iterate.plan, found, potentials)
        if asks_dual and (crowded or len(tuples) > tuning.DEFAULT_SUPPORT):
            asks_dual, patience = False, 1 if _solve_dual(descent) else patience
            if descent.ending():
                break
        rows, entries = form.rows(tuples), descent.tensor.entries(tuples)
        potentials, weights = fit_potentials(
            rows, entries, form.mass, potentials, descent.budget.outside_stop
        )
        if descent.budget.outside_stop():
            break
        used, before = weights > 0, descent.best
        if used.any():
            iterate = descent.iterate(*made_feasible(form, tuples[used], weights[used]))
        descent.budget.iteration += 1
        limited |= crowded
        wanted = tuning.LEAST_GAIN * before.value if crowded else 0.0
        stalls = stalls + 1 if before.value - iterate.value <= wanted else 0
        if stalls >= patience:
            descent.obstacle = Status.SUPPORT_LIMIT if limited else Status.PRECISION_LIMIT
    limits = Status.SUPPORT_LIMIT, Status.ITERATION_LIMIT, Status.PRECISION_LIMIT
    if descent.ending() in limits and patience > 1 and isinstance(best := descent.best, Iterate):
        descent.solve_linear(best, tuning.TIGHTENING_ITERATIONS)
        descent.offer(best)


def _solve_dual(descent: Descent) -> bool:
    """Offer the dual's bound and solution. True means that no plan of the allowed size is near."""
    most = np.inf if descent.any_plan else tuning.HOPELESS * descent.max_support
    for point in dual.ascend(descent.tensor, descent.form):
        descent.offer_bound(point)
        if descent.budget.outside_stop():
            return False
        if point.error <= tuning.BOUND_ERROR and point.plan.support_size > most:
            return True
    if point.error <= tuning.FEASIBLE_ERROR:
        descent.offer_solution(point)
    return False


def _bound_gap(descent: Descent, iterate: Iterate, potentials: Floats) -> Ints:
    """One call of MIN bounds the linear program (7.9), and so the Frank-Wolfe gap."""
    form = iterate.form
    descent.oracle_calls += 1
    lower, atoms = form.minimizer.argmin(form.expand(potentials), descent.gap / 100)
    iterate.certify(form.lowered(potentials, lower))
    return atoms


def _candidates(
    descent: Descent, iterate: Iterate, potentials: Floats, rng: np.random.Generator
) -> Ints:
    """Tuples from the oracle, from Q, from the targets, and from beside the plan's own."""
    form, count = iterate.form, max(iterate.plan.support_size, tuning.FIRST_BATCH)
    targets = [
        np.full(n, 1 / n) if weights is None else weights
        for n, weights in zip(form.cost.sizes, form.marginals, strict=True)
    ]
    independent = ProductPlan(targets).sample(count, rng)
    neighbours = iterate.plan.sample(count, rng)
    moved = np.arange(count), rng.integers(form.cost.k, size=count)
    neighbours[moved] = independent[moved]
    found = [independent, neighbours, descent.tensor.likely_tuples(count, rng)]
    if isinstance(form.minimizer, ColumnSource):
        found.append(form.minimizer.columns(form.expand(potentials), count))
    return np.concatenate(found)


def _next_support(
    descent: Descent, corner: Ints, plan: SparsePlan, found: Ints, potentials: Floats
) -> tuple[Ints, bool]:
    """The tuples that would get the most mass, and whether the limit shut any out."""
    form = descent.form
    found = found[(form.rows(found) >= 0).all(axis=1)]
    tuples = np.concatenate([corner, plan.tuples, found])
    first, _ = distinct(tuples)
    tuples = tuples[first]
    levels = descent.tensor.entries(tuples) + potentials[form.rows(tuples)].sum(axis=1)
    levels[first < len(corner)] = np.inf
    ranked = np.argsort(-levels)
    is_new = first[ranked] >= len(corner) + plan.support_size
    held, new = ranked[~is_new], ranked[is_new]
    if descent.budget.iteration:  # before the first fit, the potentials say nothing
        new = new[levels[new] > 0]
    limit = descent.max_support
    # The best newcomers share a few atoms, so too many of them would push out the whole plan.
    swapped = min(int(tuning.SWAPPED_SHARE * limit) + 1, limit - len(corner))
    admitted = new[: max(limit - len(held), swapped)]
    kept = np.append(held[: limit - len(admitted)], admitted)
    return tuples[kept], len(held) + len(new) > limit
