"""Plans by their divergence from independence, and mixtures of two."""

import numpy as np

from motviz.core import Plan, ProductPlan, SparsePlan
from motviz.core.arrays import Floats, Ints
from motviz.solvers.common.form import StandardForm


def entropy(weights: Floats) -> float:
    weights = weights[weights > 0]
    return -float(weights @ np.log(weights))


def most_divergence(form: StandardForm) -> float:
    """No coupling is further from independence, since none has less entropy than a marginal."""
    entropies = [entropy(weights) for weights in form.cost.split(form.atom_mass)]
    return sum(entropies) - max(entropies)


def divergence_of(plan: Plan, form: StandardForm) -> float:
    """At least the divergence of a product, a sparse plan, or any coupling of the marginals."""
    if not isinstance(plan, ProductPlan | SparsePlan):
        return most_divergence(form)
    marginals = np.concatenate([plan.marginal(axis) for axis in range(form.cost.k)])
    surprise = -float(marginals[form.atoms] @ np.log(form.mass))
    if isinstance(plan, ProductPlan):
        return max(surprise - entropy(marginals), 0.0)
    if not plan.is_listable:
        return most_divergence(form)
    # A tuple that is listed twice has less entropy than its two rows.
    _, same = np.unique(plan.tuples, axis=0, return_inverse=True)
    return max(surprise - entropy(np.bincount(same.ravel(), plan.weights).astype(float)), 0.0)


class MixedPlan(Plan):
    """A tuple comes from `second` with probability `share`, and otherwise from `first`."""

    def __init__(self, first: Plan, second: Plan, share: float) -> None:
        self.sizes = first.sizes
        self.first, self.second, self.share = first, second, share

    @property
    def support_size(self) -> int:
        together = self.first.support_size + self.second.support_size
        return min(together, int(np.prod(self.sizes, dtype=object)))

    def _mix(self, first: Floats, second: Floats) -> Floats:
        return (1 - self.share) * first + self.share * second

    def _marginal(self, i: int) -> Floats:
        return self._mix(self.first._marginal(i), self.second._marginal(i))

    def _pair(self, i: int, j: int) -> Floats:
        return self._mix(self.first._pair(i, j), self.second._pair(i, j))

    def _joint_with(self, i: int, atom: int) -> list[Floats]:
        joints = self.first._joint_with(i, atom), self.second._joint_with(i, atom)
        return list(map(self._mix, *joints))

    def _sample(self, size: int, rng: np.random.Generator) -> Ints:
        tuples = np.empty((size, len(self.sizes)), dtype=np.int64)
        second = rng.random(size) < self.share
        for plan, rows in ((self.first, ~second), (self.second, second)):
            if rows.any():
                tuples[rows] = plan._sample(int(rows.sum()), rng)
        return tuples
