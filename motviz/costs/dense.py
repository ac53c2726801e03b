"""A cost given entry by entry."""

import numpy as np
from numpy.typing import ArrayLike

from motviz.core.arrays import Floats, as_floats
from motviz.core.errors import InputError
from motviz.core.labels import Labels
from motviz.core.matching import axis_labels
from motviz.costs.graphical import GraphicalCost


class DenseCost(GraphicalCost):
    """Any cost tensor, with one axis for each marginal. `inf` forbids a tuple.

    It is a graphical cost with one factor: the oracles sum out one axis after another, so a
    whole Sinkhorn sweep reads the tensor only twice.

    Args:
        tensor: `tensor[j]` is the cost of the tuple j. It is copied.
        labels: The names of its axes and atoms, by which a `Problem` matches its marginals. By
            default, those of a DataFrame.

    Example:
        >>> import numpy as np
        >>> import motviz as mv
        >>> cost = mv.DenseCost([[np.inf, 1], [3, 0]])
        >>> mv.solve(mv.Problem(cost, [[0.5, 0.5], [0.5, 0.5]])).value
        2.0
    """

    def __init__(self, tensor: ArrayLike, *, labels: Labels | None = None) -> None:
        name = "The cost tensor"
        table = as_floats(tensor, name)
        if table.ndim == 0 or table.size == 0:
            raise InputError(f"{name} needs at least one axis, and at least one atom on each.")
        super().__init__(table.shape, {})
        self._set_factors([(tuple(range(table.ndim)), table, name)])
        if not isinstance(labels, Labels | None):
            raise InputError(f"labels must be a motviz Labels, not {type(labels).__name__}.")
        # Journals know a cost by its pickle, which must not change for one without names.
        if labels := axis_labels(tensor) if labels is None else labels:
            labels.check(self.sizes)
            self.labels = labels

    @property
    def tensor(self) -> Floats:
        """The entries."""
        return np.asarray(self.factors[tuple(range(self.k))])
