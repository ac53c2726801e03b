"""Anderson mixing: extrapolate a fixed-point iteration from its last few steps."""

import numpy as np

from motviz._numerics.compiled import kernel
from motviz._numerics.types import Floats


class Anderson:
    """Remembers recent steps, and proposes the mixture of them with the least residual."""

    def __init__(self, size: int, depth: int) -> None:
        self._ends = np.empty((depth, size))
        self._residuals = np.empty((depth, size))
        self._gram = np.empty((depth, depth))
        self._count = 0

    def propose(self, start: Floats, end: Floats, weights: Floats) -> Floats | None:
        """Record that `start` was mapped to `end`. Return a better next start, if there is one."""
        slot = self._count % len(self._gram)
        self._count += 1
        self._ends[slot] = end
        self._residuals[slot] = end - start
        held = min(self._count, len(self._gram))
        mixture = _mix(self._residuals[:held], self._gram, slot, weights)
        return mixture @ self._ends[:held] if len(mixture) > 1 else None


@kernel
def _mix(residuals: Floats, gram: Floats, slot: int, weights: Floats) -> Floats:
    """Coefficients that sum to 1 and minimise the weighted norm of the mixed residual."""
    held = len(residuals)
    products = residuals @ (residuals[slot] * weights)
    for i in range(held):
        gram[slot, i] = gram[i, slot] = products[i]
    # Gaussian elimination, since LAPACK's call would cost more than this tiny solve.
    system, coefficients = gram[:held, :held].copy(), np.ones(held)
    for i in range(held):
        system[i, i] *= 1 + 1e-8
    for i in range(held):
        if not 1e-200 < system[i, i] < 1e200:
            return np.empty(0)
        for j in range(i + 1, held):
            factor = system[i, j] / system[i, i]
            coefficients[j] -= factor * coefficients[i]
            for column in range(j, held):
                system[j, column] -= factor * system[i, column]
    for i in range(held - 1, -1, -1):
        for j in range(i + 1, held):
            coefficients[i] -= system[i, j] * coefficients[j]
        coefficients[i] /= system[i, i]
    return coefficients / coefficients.sum()
