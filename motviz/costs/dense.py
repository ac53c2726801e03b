"""A cost given entry by entry."""

import numpy as np
from numpy.typing import ArrayLike

from motviz.core.arrays import Floats, as_floats
from motviz.core.errors import InputError
from motviz.costs.graphical import GraphicalCost


class DenseCost(GraphicalCost):
    """Any cost tensor, with one axis a marginal. `inf` forbids a tuple.

    It is a graphical cost with one factor: the oracles sum out one axis after another, so a
    whole Sinkhorn sweep reads the tensor only twice.

    Args:
        tensor: `tensor[j]` is the cost of the tuple j. It is copied.

    Example:
        >>> import numpy as np
        >>> import motviz as mv
        >>> cost = mv.DenseCost([[np.inf, 1], [3, 0]])
        >>> mv.solve(mv.Problem(cost, [[0.5, 0.5], [0.5, 0.5]])).value
        2.0
    """

    def __init__(self, tensor: ArrayLike) -> None:
        name = "The cost tensor"
        table = as_floats(tensor, name)
        if table.ndim == 0 or table.size == 0:
            raise InputError(f"{name} needs at least one axis, and at least one atom on each.")
        super().__init__(table.shape, {})
        self._set_factors([(tuple(range(table.ndim)), table, name)])

    @property
    def tensor(self) -> Floats:
        """The entries."""
        return np.asarray(self.factors[tuple(range(self.k))])
