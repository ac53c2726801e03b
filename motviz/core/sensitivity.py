"""How an optimum changes with the weights of the marginals."""

from collections.abc import Sequence

import numpy as np

from motviz.core import entropic
from motviz.core.arrays import Floats
from motviz.core.errors import UnsupportedError
from motviz.core.markov import MarkovPlan
from motviz.core.plans import ImplicitPlan, Plan
from motviz.core.problem import Problem
from motviz.core.shortcuts import Tightener

LIGHT_MASS = 1e-9  # a negligible gap says little about the potential of a lighter atom
LEAST_ETA = 1e-7  # over the cost's range


def entropic_value(problem: Problem, plan: Plan, value: float, eta: float | None) -> float | None:
    """`value` is the plan's cost. Return None if the plan is not Sinkhorn's."""
    sign = -1.0 if problem.maximize else 1.0
    if isinstance(plan, ImplicitPlan):
        return sign * entropic.dual_value(_sharp_enough(plan), problem.marginals)
    if isinstance(plan, MarkovPlan) and eta:
        return value + sign * entropic.divergence(plan, problem.marginals) / eta
    return None


def gradient(
    problem: Problem, plan: Plan, potentials: Sequence[Floats], eta: float | None
) -> list[Floats]:
    """Each array has a mean of zero under its marginal."""
    if problem.solver:
        raise UnsupportedError(
            f"A {problem.solver.name.replace('_', ' ')} has no gradient here, since its value is "
            "not an expected cost."
        )
    if problem.facts_follow_marginals:
        raise UnsupportedError(
            "This problem has no gradient here, since one of its facts changes with the marginals, "
            "as corr, cov, var and a mean given an event do. State it with a plain E(...)."
        )
    sign = -1.0 if problem.maximize else 1.0
    if isinstance(plan, ImplicitPlan):
        slopes = entropic.soft_transforms(_sharp_enough(plan))
    elif isinstance(plan, MarkovPlan) and eta:
        if plan.potentials is None:
            raise UnsupportedError(
                "A saved file does not hold the scalings of a dense plan under facts, which the "
                "gradient needs. Solve result.problem again, with eta=result.eta."
            )
        slopes = plan.potentials
    elif problem.facts:
        slopes = [sign * own for own in potentials]
    else:
        slopes = _raised_on_light_atoms(problem, sign * np.concatenate(potentials))
    return [
        np.zeros(len(slope)) if weights is None else sign * _centred(slope, weights) + 0.0
        for slope, weights in zip(slopes, problem.stated_marginals, strict=True)
    ]


def _sharp_enough(plan: ImplicitPlan) -> ImplicitPlan:
    """Dividing by a tiny eta would leave only rounding. A larger one has the same first digits."""
    low, high = plan.cost.bounds()
    least = LEAST_ETA / ((high - low) or abs(high) or 1.0)
    if plan.eta >= least:
        return plan
    return ImplicitPlan(plan.cost, least, plan.log_scalings, plan.scaled_marginals)


def _centred(slope: Floats, weights: Floats) -> Floats:
    used = (weights > 0) & np.isfinite(slope)
    return slope - weights[used] @ slope[used]


def _raised_on_light_atoms(problem: Problem, potentials: Floats) -> list[Floats]:
    """A bound needs only some feasible potential on an empty atom. Its slope is the greatest."""
    cost = problem.minimized_cost
    pairs = zip(problem.marginals, problem.sizes, strict=True)
    light = np.concatenate([np.zeros(n, bool) if w is None else w < LIGHT_MASS for w, n in pairs])
    if not light.any():
        return cost.split(potentials)
    minimizer, raised = cost.minimizer(), potentials.copy()
    for axis, is_light in enumerate(np.split(light, cost.offsets[1:-1])):
        if not is_light.any():
            continue
        first, last = cost.offsets[axis : axis + 2]
        trial = np.where(light, -np.inf, potentials)
        if isinstance(minimizer, Tightener) and not cost.forbids:
            trial[first:last] = 0.0
            greatest = minimizer.tighten(trial, np.array([axis]))
            raised[first:last][is_light] = greatest[first:last][is_light]
            continue
        for atom in first + np.flatnonzero(is_light):
            trial[first:last], trial[atom] = -np.inf, 0.0
            raised[atom] = minimizer.argmin(trial, 0.0).lower
    return cost.split(raised)
