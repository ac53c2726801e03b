"""What a method may reuse of the answer to a similar problem. None of it is taken on trust."""

import math
from typing import NamedTuple, Self

import numpy as np

from motviz.core import ImplicitPlan, InputError, Problem, Result, SparsePlan
from motviz.core.arrays import Floats, Ints
from motviz.core.display import brief
from motviz.core.entropic import dense_potentials
from motviz.core.shortcuts import Hint
from motviz.solvers.common.form import StandardForm

LARGEST_POTENTIAL = 1e150  # sums and multiples of smaller ones cannot overflow
FAR = 1e-2  # scales: potentials with a larger error are no better than a method's own start
ROUNDING = 1e-15  # of the potentials, which hides any smaller slack
WORST_TO_USUAL = 10  # the worst tuple overstates by this much what a change does to the potentials
EARLIER_ROUTE = "a start from an earlier answer"


class Earlier(NamedTuple):
    """The arrays have an entry for each atom, and potentials are those of the minimised cost."""

    sizes: tuple[int, ...]
    mass: Floats  # zero on free marginals
    potentials: Floats
    tuples: Ints  # none, if the plan was dense
    weights: Floats
    eta: float | None = None  # if it is given, `potentials` are those of Sinkhorn's scalings
    error: float = math.inf  # about how far from optimal `potentials` are, once it is `measured`

    @property
    def hint(self) -> Hint:
        return Hint(self.potentials, self.tuples, self.weights)

    def marginal_change(self, form: StandardForm) -> float:
        """The largest L1 distance between one of its marginals and the form's."""
        changes = np.abs(self.mass - form.atom_mass)
        return float(np.add.reduceat(changes, form.cost.offsets[:-1]).max())

    def measured(self, form: StandardForm) -> Self:
        """A copy with only the tuples that the form allows, and with its `error` for that form.

        The plan's slack shows a change of the cost. One of the marginals counts by its square.
        """
        error = form.scale * self.marginal_change(form) ** 2
        error += ROUNDING * float(np.abs(self.potentials[form.atoms]) @ form.mass)
        if error > FAR * form.scale or not len(self.tuples):
            return self._replace(error=math.inf)
        potentials = form.expand(self.potentials[form.atoms])
        paid = potentials[self.tuples + form.cost.offsets[:-1]].sum(axis=1)
        slack = form.cost.evaluate(self.tuples) - paid
        if not (allowed := slack < np.inf).any():
            return self._replace(error=math.inf)
        form.oracle_calls += 1
        least = form.minimizer.argmin(potentials, FAR * form.scale / 10).lower
        error += float(self.weights[allowed] @ (slack[allowed] - least)) / WORST_TO_USUAL
        error += form.scale * float(self.weights[~allowed].sum()) ** 2
        return self._replace(
            tuples=self.tuples[allowed],
            weights=self.weights[allowed],
            error=error if error <= FAR * form.scale else math.inf,
        )

    def on(self, axes: Ints) -> Self:
        """The part that concerns some of the marginals."""
        offsets = np.cumsum([0, *self.sizes])
        atoms = np.concatenate([np.arange(offsets[axis], offsets[axis + 1]) for axis in axes])
        return self._replace(
            sizes=tuple(self.sizes[axis] for axis in axes),
            mass=self.mass[atoms],
            potentials=self.potentials[atoms],
            tuples=self.tuples[:, axes],
        )


def require_same_sizes(start: Result | None, problem: Problem) -> None:
    if start is not None and start.problem.sizes != problem.sizes:
        raise InputError(
            f"start answers a problem whose marginals have {brief(start.problem.sizes)} atoms, "
            f"but those of this one have {brief(problem.sizes)}."
        )


def earlier_answer(start: Result | None, problem: Problem) -> Earlier | None:
    """None if there is no start, or its optimum is of another kind than the problem's."""
    if start is None or start.problem.solver or start.problem.maximize != problem.maximize:
        return None
    plan, sizes = start.plan, problem.sizes
    pairs = zip(start.problem.marginals, sizes, strict=True)
    mass = np.concatenate([np.zeros(n) if weights is None else weights for weights, n in pairs])
    potentials = np.concatenate(start.potentials) * (-1.0 if problem.maximize else 1.0)
    tuples, weights, eta = np.empty((0, problem.k), dtype=np.int64), np.empty(0), None
    if isinstance(plan, ImplicitPlan):
        potentials, eta = dense_potentials(plan, mass, potentials), plan.eta
    elif isinstance(plan, SparsePlan) and plan.is_listable:
        tuples, weights = np.asarray(plan.tuples, dtype=np.int64), plan.weights
    if not (np.abs(potentials) < LARGEST_POTENTIAL).all():
        return None
    return Earlier(sizes, mass, potentials, tuples, weights, eta)
