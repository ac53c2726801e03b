"""Step 2 of Algorithm 3: round a scaled tensor to the transportation polytope."""

from typing import NamedTuple

import numpy as np

from motviz.core import ImplicitPlan, InfeasibleError, Plan, ProductPlan, SparsePlan
from motviz.core.arrays import Floats
from motviz.core.oracles import ProductMean, normalized
from motviz.solvers import colgen
from motviz.solvers.options import Options
from motviz.solvers.rounding import staircase
from motviz.solvers.run import Run
from motviz.solvers.scaling import Scaling
from motviz.solvers.task import HUGE, Task

FEASIBLE = 2e-10  # marginals this close need no rounding
LARGEST_LOG_SCALING = 1e11  # a double this large gives its exponential only five digits


class Rounded(NamedTuple):
    """A feasible plan and its true cost, with the radius of its interval if it is an estimate."""

    plan: Plan
    value: float
    radius: float | None = None


def round_scaling(run: Run, scaling: Scaling) -> Rounded | None:
    """Round without disturbing the scaling.

    None means that forbidden or huge tuples prevent it, or that the scalings lost their digits.
    """
    task, gibbs = run.task, scaling.gibbs
    if not np.abs(scaling.log_scalings).max() <= LARGEST_LOG_SCALING:
        return None
    original = gibbs.log_scalings.copy()
    marginals = gibbs.marginals()
    error = task.largest_error(marginals[task.atoms])
    if error > FEASIBLE:
        # Lines 9 to 11: scale each marginal down to its target.
        mass = 1.0
        targets = task.cost.split(task.atom_mass)
        for axis in scaling.axes:
            current = mass * normalized(gibbs.log_marginal(axis))
            over = current > targets[axis]
            shrink = np.divide(targets[axis], current, out=np.ones(len(over)), where=over)
            gibbs.rescale(axis, gibbs.log_scaling(axis) + np.log(shrink))
            mass = float(current @ shrink)
        marginals = gibbs.marginals()
        run.oracle_calls += 2 * len(task.axes)
    scaled = ImplicitPlan(task.cost, scaling.eta, gibbs.log_scalings.copy(), marginals)
    rounded = Rounded(scaled, gibbs.mean_cost())
    if interval := gibbs.mean_cost_interval():
        rounded = rounded._replace(radius=abs(interval[1] - interval[0]) / 2)
    gibbs.rescale_all(original)
    if error <= FEASIBLE:
        return rounded

    # Lines 12 and 13: add back what is missing. More is held back if that would be too costly.
    present = marginals[task.atoms]
    fits = float(np.min(task.mass / np.maximum(present, task.mass)))
    for held_back in (0.0, 10 * error, 300 * error):
        if held_back >= 1:
            break
        mass = min(mass, fits, 1 - max(held_back, 1e-13))
        missing = np.maximum(task.mass - mass * present, 0.0)
        filling = None if task.cost.forbids else harmless_filling(task, missing, marginals)
        if task.has_hazards and (filling is None or filling[1] > rounded.value + 100 * task.scale):
            filling = _careful_filling(run, missing)
        if filling is not None and filling[1] <= rounded.value + HUGE * task.scale:
            scaled.mass, scaled.remainder = mass, filling[0]
            value = mass * rounded.value + (1 - mass) * filling[1]
            return Rounded(scaled, value, rounded.radius)
    return None


def harmless_filling(
    task: Task, missing: Floats, free: Floats
) -> tuple[ProductPlan | SparsePlan, float]:
    """A plan whose marginals are proportional to `missing`, and its cost.

    It is the paper's product plan, unless the cost of that is unknown. A free marginal follows
    the flat weights `free`.
    """
    factors = _factors(task, missing, free)
    if isinstance(task.cost, ProductMean):
        return ProductPlan(factors), task.cost.product_mean(factors)
    tuples, weights = staircase(task, np.concatenate(factors)[task.atoms])
    return SparsePlan(task.cost.sizes, tuples, weights), float(weights @ task.cost.evaluate(tuples))


def _careful_filling(run: Run, missing: Floats) -> tuple[SparsePlan, float] | None:
    """A small transport that avoids forbidden and huge tuples, if there is one."""
    task = run.task
    factors = _factors(task, missing, task.usable.astype(float))
    marginals = [None if w is None else f for f, w in zip(factors, task.marginals, strict=True)]
    repair = Run(Task(task.cost, marginals), Options(tol=task.scale), parent=run)
    try:
        colgen.solve(repair)
    except InfeasibleError:
        return None
    run.oracle_calls += repair.oracle_calls
    return (repair.plan, repair.value) if isinstance(repair.plan, SparsePlan) else None


def _factors(task: Task, missing: Floats, free: Floats) -> list[Floats]:
    flat = free.copy()
    flat[task.atoms] = missing
    return [weights / weights.sum() for weights in task.cost.split(flat)]
