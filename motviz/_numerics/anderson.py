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
        products = self._residuals[:held] @ (self._residuals[slot] * weights)
        mixture = _mix(products, self._gram, slot)
        return mixture @ self._ends[:held] if len(mixture) > 1 else None


@kernel
def _mix(products: Floats, gram: Floats, slot: int) -> Floats:
    """Coefficients that sum to 1 and minimise the weighted norm of the mixed residual."""
    held = len(products)
    for i in range(held):
        gram[slot, i] = gram[i, slot] = products[i]
    # Gaussian elimination, since LAPACK's call would cost more than this tiny solve.
    system, coefficients, total = np.empty((held, held)), np.empty(held), 0.0
    for i in range(held):
        for j in range(i, held):
            system[i, j] = gram[i, j]
        system[i, i] *= 1 + 1e-8
        coefficients[i] = 1.0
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
        total += coefficients[i]
    for i in range(held):
        coefficients[i] /= total
    return coefficients
