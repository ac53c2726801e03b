"""What a method may reuse of the answer to a similar problem. None of it is taken on trust."""

from typing import NamedTuple, Self

import numpy as np

from motviz.core import ImplicitPlan, InputError, Problem, Result, SparsePlan
from motviz.core.arrays import Floats, Ints
from motviz.core.display import brief
from motviz.core.entropic import dense_potentials
from motviz.core.shortcuts import Hint

LARGEST_POTENTIAL = 1e150  # sums and multiples of smaller ones cannot overflow


class Earlier(NamedTuple):
    """The arrays have an entry for each atom, and potentials are those of the minimised cost."""

    sizes: tuple[int, ...]
    mass: Floats  # zero on free marginals
    potentials: Floats
    tuples: Ints  # none, if the plan was dense
    weights: Floats
    eta: float | None = None  # if it is given, `potentials` are those of Sinkhorn's scalings

    @property
    def hint(self) -> Hint:
        return Hint(self.potentials, self.tuples, self.weights)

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
