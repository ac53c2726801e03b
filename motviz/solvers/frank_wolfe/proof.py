"""The check of a projection.

The objective f is convex, so for any P and every plan D, f(D) >= f(P) + 2 <D - P, P - Q>. The
potentials of the cost P - Q bound the last term from below. A bound from the dual problem, which
`dual` describes, is worked out again instead.
"""

import numpy as np

from motviz.core import Problem, ProofError, Result, SparsePlan, Status, Verification
from motviz.core.arrays import Floats
from motviz.solvers.checks import plans
from motviz.solvers.checks.bounds import DualBound, dual_bound
from motviz.solvers.common.form import StandardForm
from motviz.solvers.frank_wolfe import tuning
from motviz.solvers.frank_wolfe.descent import Projection, distinct, negligible_gap
from motviz.solvers.frank_wolfe.tensor import Clipped, Tensor


def verify_projection(tensor: Tensor, problem: Problem, result: Result) -> Verification:
    """Check the plan, its squared distance from `tensor`, the bound and the status."""
    if not isinstance(result, Projection) or not isinstance(result.plan, SparsePlan | Clipped):
        raise ProofError("The problem is a projection, but this result is not.")
    cost = problem.cost
    if isinstance(result.plan, SparsePlan):
        measured, plan = plans.measure(result.plan, cost), _merged(result.plan)
        value, squares = _objective(tensor, plan), float(plan.weights @ plan.weights)
    else:
        dense, plan = _clipped(tensor, problem, result.plan.potentials), None
        measured, squares = plans.Measured(dense.flat_marginals, 0.0, np.inf), dense.squared_norm
        value = _dual_value(tensor, dense, measured.marginals)
    checked = [plans.check_marginals(measured, cost, problem.marginals)]
    scale = tensor.squared_norm + squares
    slack = 4 * negligible_gap(value, scale)
    if not abs(value - result.value) <= slack:
        raise ProofError(
            f"The plan's squared distance is {value:.10g}, but the result's value is "
            f"{result.value:.10g}."
        )
    checked.append(f"The plan's squared distance is {result.value:.10g}.")

    dual = _proven_bound(tensor, problem, result, plan, slack)
    # A file of an earlier release has no certificate, and its bound may come from a lost plan.
    most = dual.possible if len(result.certificate) else value
    if not result.bound <= most + slack:
        raise ProofError(
            f"The potentials prove only a bound of {dual.possible:.10g}, but the result's bound "
            f"is {result.bound:.10g}."
        )
    trusted, shown = list(dual.trusted), result.bound
    if result.bound > dual.proven + slack:
        shown = dual.proven
        trusted.append(
            f"The last {result.bound - shown:.1e} of the result's bound, {result.bound:.10g}, "
            "could be neither confirmed nor refuted."
        )
    checked.append(
        f"The potentials prove that no plan has a squared distance under {shown:.10g}, {dual.how}."
    )
    if result.status == Status.OPTIMAL:
        if not result.gap <= slack + tuning.NOISE * scale:
            raise ProofError(
                f"The result is called optimal, but its gap of {result.gap:.2g} is not negligible."
            )
        checked.append("The gap is negligible, so the plan is optimal.")
    return Verification(tuple(checked), tuple(trusted))


def _proven_bound(
    tensor: Tensor, problem: Problem, result: Projection, plan: SparsePlan | None, accuracy: float
) -> DualBound:
    """What the certificate proves. `plan` is the result's, if that is sparse."""
    cost, potentials, earlier = problem.cost, result.potentials, []
    if len(result.certificate):
        flat, *earlier = result.certificate
        if len(flat) != sum(cost.sizes) or len(earlier) > 2:
            raise ProofError("The result's certificate does not fit its problem.")
        potentials = cost.split(np.asarray(flat, dtype=float))
    if len(earlier) == 1:
        return _lagrangian_bound(tensor, problem, earlier[0])
    if earlier:
        plan = SparsePlan(cost.sizes, *earlier)
        plans.measure(plan, cost)
    if plan is None:
        return DualBound(0.0, 0.0, 0.0, "since no square is negative")
    return _tangent_bound(tensor, problem, _merged(plan), potentials, accuracy)


def _clipped(tensor: Tensor, problem: Problem, potentials: Floats) -> Clipped:
    flat, offsets = np.asarray(potentials, dtype=float), problem.cost.offsets
    fits = tensor.can_clip and flat.shape == (offsets[-1],)
    if not (fits and np.isfinite(np.maximum.reduceat(flat, offsets[:-1])).all()):
        raise ProofError("The result's potentials do not fit its problem.")
    return tensor.clipped(flat)


def _dual_value(tensor: Tensor, clipped: Clipped, marginals: Floats) -> float:
    """No plan with these flat marginals is nearer to Q. With its own, `clipped` is this near."""
    paid = np.where(clipped.potentials > -np.inf, clipped.potentials, 0.0) @ marginals
    return max(tensor.squared_norm - clipped.squared_norm + 2 * float(paid), 0.0)


def _lagrangian_bound(tensor: Tensor, problem: Problem, potentials: Floats) -> DualBound:
    clipped, form = (
        _clipped(tensor, problem, potentials),
        StandardForm(problem.cost, problem.marginals),
    )
    if (
        not np.array_equal(form.expand(clipped.potentials[form.atoms]), clipped.potentials)
        or np.isinf(clipped.potentials[form.atoms]).any()
    ):
        raise ProofError("The result's potentials price a free marginal, or rule out an atom.")
    bound = _dual_value(tensor, clipped, form.atom_mass)
    return DualBound(bound, bound, 0.0, "by a sum over all tuples")


def _merged(plan: SparsePlan) -> SparsePlan:
    first, place = distinct(plan.tuples)
    return SparsePlan(
        plan.sizes, plan.tuples[first], np.bincount(place, plan.weights).astype(float)
    )


def _objective(tensor: Tensor, plan: SparsePlan) -> float:
    entries = tensor.entries(plan.tuples)
    elsewhere = max(tensor.squared_norm - float(entries @ entries), 0.0)
    return elsewhere + float(np.sum((plan.weights - entries) ** 2))


def _tangent_bound(
    tensor: Tensor, problem: Problem, plan: SparsePlan, potentials: list[Floats], accuracy: float
) -> DualBound:
    gradient = tensor.gradient(plan.tuples, plan.weights)
    dual = dual_bound(gradient, problem.marginals, potentials, accuracy)
    slope = float(plan.weights @ (plan.weights - tensor.entries(plan.tuples)))
    base = _objective(tensor, plan) - 2 * slope
    proven, possible = (max(base + 2 * least, 0.0) for least in (dual.proven, dual.possible))
    return dual._replace(proven=proven, possible=possible)
