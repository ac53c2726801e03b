"""What the projection asks of the tensor that it projects."""

from typing import Protocol, runtime_checkable

import numpy as np

from motviz.core import Cost, SparsePlan
from motviz.core.arrays import Floats, Ints


@runtime_checkable
class Clipped(Protocol):
    """A `Plan` of the form max(0, Q + the sum of flat potentials), which is not written out."""

    potentials: Floats

    @property
    def support_size(self) -> int: ...

    @property
    def flat_marginals(self) -> Floats: ...

    @property
    def squared_norm(self) -> float: ...

    @property
    def pair_counts(self) -> Floats:
        """How many non-zeros pass through each two atoms."""

    def listed(self) -> SparsePlan:
        """The same plan with its tuples and weights."""


class Tensor(Protocol):
    """The tensor Q that is projected."""

    squared_norm: float
    can_clip: bool  # whether it is small enough for `clipped`

    def entries(self, tuples: Ints) -> Floats:
        """Q at each row of `tuples`."""

    def gradient(self, tuples: Ints, weights: Floats) -> Cost:
        """P - Q for a sparse P, which is half the gradient of the objective."""

    def likely_tuples(self, count: int, rng: np.random.Generator) -> Ints:
        """About `count` tuples at which Q tends to be large."""

    def clipped(self, potentials: Floats) -> Clipped:
        """max(0, Q + the sum of flat `potentials`), in which -inf rules an atom out."""
