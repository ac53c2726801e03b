"""The projection over all tuples at once, by a semismooth Newton method on its dual.

With K = max(0, Q + the sum of potentials p), every plan's squared distance from Q is at least

    |Q|² - |K|² + 2 p · the target marginals,

and K is the projection itself once it has those marginals. So the work does not grow with the
number of non-zeros, if the tensor can sum K without listing it.
"""

from collections.abc import Iterator

import numpy as np
import scipy.linalg

from motviz.core.arrays import Floats
from motviz.solvers.common.form import StandardForm
from motviz.solvers.frank_wolfe import tuning
from motviz.solvers.frank_wolfe.tensor import Clipped, Tensor


class DualPoint:
    """Potentials on the rows, the tensor K that they define, and the bound that they prove."""

    def __init__(self, tensor: Tensor, form: StandardForm, potentials: Floats) -> None:
        self.potentials = potentials
        self.plan: Clipped = tensor.clipped(form.expand(potentials))
        self.missing = form.mass - self.plan.flat_marginals[form.atoms]
        self.error = form.largest_error(form.mass - self.missing)
        self.scale = tensor.squared_norm + self.plan.squared_norm
        self.bound = (
            tensor.squared_norm - self.plan.squared_norm + 2 * float(potentials @ form.mass)
        )
        #: The squared distance of K from Q.
        self.value = self.bound - 2 * float(potentials @ self.missing)


def ascend(tensor: Tensor, form: StandardForm) -> Iterator[DualPoint]:
    """The best point after each trial, until K has the marginals or no step helps.

    Each row is damped so that it moves by about `reach` at most (Levenberg and Marquardt).
    """
    point, reach = DualPoint(tensor, form, np.zeros(len(form.mass))), np.inf
    for _ in range(tuning.MAX_DUAL_STEPS):
        yield point
        if point.error <= tuning.EXACT_ERROR:
            return
        hessian = point.plan.pair_counts[np.ix_(form.atoms, form.atoms)]
        counts = hessian.diagonal().copy()
        reach = min(
            reach, tuning.REACH * float(np.abs(point.missing / np.maximum(counts, 1)).max())
        )
        # Constants can move between marginals, so the Hessian itself is singular.
        damping = np.abs(point.missing) / reach + 1e-9 * (1 + counts)
        hessian[np.diag_indices_from(hessian)] += damping
        try:
            step = scipy.linalg.cho_solve(scipy.linalg.cho_factor(hessian), point.missing)
        except np.linalg.LinAlgError:
            return
        trial = DualPoint(tensor, form, point.potentials + step)
        gain = trial.bound - point.bound
        # Near the top the bound's changes are lost in rounding, and the marginals must tell.
        flat = abs(gain) <= 100 * tuning.NOISE * point.scale
        if trial.error < point.error if flat else gain > 0:
            point, reach = trial, 4 * reach
        elif point.error <= tuning.FEASIBLE_ERROR:
            return
        else:
            reach = min(reach, float(np.abs(step).max())) / 4
    yield point
