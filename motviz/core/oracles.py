"""The oracles through which solvers see a cost.

Potentials and log scalings are flat vectors. An entry of -inf rules its atom out.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple, Protocol

import numpy as np

from motviz._numerics.halting import halt_if_told
from motviz._released import moved_names
from motviz.core.arrays import Floats, Ints
from motviz.core.work import Effort

__getattr__ = moved_names(__name__)


class Minimum(NamedTuple):
    """An answer to MIN(p), the least value of C[j] - sum_i p_i[j_i]."""

    lower: float  # proven to be at most MIN(p); inf if every tuple is ruled out
    atoms: Ints  # a tuple that attains it, to the accuracy asked for


class Minimizer(Protocol):
    """The MIN and AMIN oracles, with the minimising tuple (Definitions 4.2 and 4.13)."""

    def argmin(self, potentials: Floats, accuracy: float) -> Minimum:
        """Minimise to within `accuracy`, or as closely as possible. An exact oracle ignores it."""


def normalized(log_weights: Floats) -> Floats:
    """The distribution proportional to exp(`log_weights`), or zeros if there is no mass."""
    top = log_weights.max()
    if top == -np.inf:
        return np.zeros(log_weights.shape)
    weights = np.exp(log_weights - top)
    return weights / weights.sum()


def log_total(log_weights: Floats) -> float:
    """The logarithm of the sum of exp(`log_weights`)."""
    top = float(log_weights.max())
    return top if top == -np.inf else top + float(np.log(np.exp(log_weights - top).sum()))


class Distortion(NamedTuple):
    """How a scaled tensor differs from exp(-eta C), if it is that of a rounded cost."""

    mean: float = 0.0  # the rounded cost's mean, less `mean_cost`
    excess: float = 0.0  # at least the log of the true tensor's total over this one's
    blur: float = 0.0  # how much the logs of two entries' errors may differ, rounding aside


class Gibbs(ABC):
    """The MARG oracle (Definition 4.20): the tensor exp(-eta C), scaled along each axis.

    The tensor may carry any constant factor. A structure writes two methods; the rest
    follows by conditioning (Remark 4.24), and is overridden where there is a faster way.
    """

    #: Given where draws are cheap enough to stand in for second derivatives.
    effort: Effort | None = None
    #: The logarithm of the constant factor, where it is known.
    log_factor: float | None = None

    def __init__(self, offsets: Ints) -> None:
        self.offsets: list[int] = offsets.tolist()
        self.k = len(offsets) - 1
        #: The order in which to visit the axes, so that each reuses the work of the last.
        self.order = list(range(self.k))
        self.log_scalings = np.zeros(self.offsets[-1])
        self._views = np.split(self.log_scalings, offsets[1:-1])

    @abstractmethod
    def log_marginal(self, axis: int) -> Floats:
        """The logarithm of the scaled tensor's marginal on `axis`."""

    @abstractmethod
    def mean_cost(self) -> float:
        """The true expected cost under the normalised tensor."""

    def changed(self, axis: int) -> None:
        """Drop whatever was computed from the scaling of `axis`."""
        return None

    def forget(self) -> None:
        """Drop all earlier work, so that the next marginal is computed from scratch."""
        for axis in range(self.k):
            self.changed(axis)

    def log_scaling(self, axis: int) -> Floats:
        """A view of the current log scaling of `axis`."""
        return self._views[axis]

    def rescale(self, axis: int, log_scaling: Floats) -> None:
        """Replace the scaling of one axis."""
        self._views[axis][:] = log_scaling
        self.changed(axis)

    def rescale_all(self, log_scalings: Floats) -> None:
        """Replace every scaling."""
        self.log_scalings[:] = log_scalings
        self.forget()

    def marginals(self) -> Floats:
        """All marginals of the normalised tensor, flat."""
        return np.concatenate([normalized(self.log_marginal(axis)) for axis in range(self.k)])

    def log_sum(self) -> float:
        """The logarithm of the scaled tensor's total."""
        return log_total(self.log_marginal(self.order[0]))

    def match_all(self, targets: Floats) -> Floats | None:
        """Where a whole sweep is quicker than its steps: make each marginal right, in `order`.

        Return the flat marginals, each as it was before its step, or None if nothing was done.
        """
        return None

    def mean_cost_interval(self) -> tuple[float, float] | None:
        """Proven bounds around `mean_cost`, where that is only an estimate."""
        return None

    def model_error(self) -> Floats:
        """If the tensor rounds the cost: what that loses, as a sum over the atoms."""
        return np.zeros(len(self.log_scalings))

    def distortion(self) -> Distortion:
        """What a tensor that is not exp(-eta C) itself must own up to, for a dependence curve."""
        return Distortion()

    def given(self, axis: int, atom: int) -> Floats:
        """All marginals, flat, given that coordinate `axis` is `atom`."""
        saved = self.pin(axis, atom)
        marginals = self.marginals()
        self.rescale(axis, saved)
        return marginals

    def pair(self, first: int, second: int) -> Floats:
        """The joint distribution of two different coordinates."""
        if len(self.log_scaling(first)) > len(self.log_scaling(second)):
            return Gibbs.pair(self, second, first).T
        rows = []
        for atom in range(len(self.log_scaling(first))):
            saved = self.pin(first, atom)
            rows.append(self.log_marginal(second))
            self.rescale(first, saved)
        return normalized(np.array(rows))

    def sample(self, size: int, rng: np.random.Generator) -> Ints:
        """Draw tuples one coordinate at a time. Draws with a common prefix share the work."""
        tuples = np.empty((size, self.k), dtype=np.int64)
        original = self.log_scalings.copy()
        pending = [(0, np.arange(size))]
        depth = 0  # axes below this one are pinned
        while pending and size:
            axis, rows = pending.pop()
            for later in range(max(axis - 1, 0), depth):
                self.rescale(later, original[self.offsets[later] : self.offsets[later + 1]])
            if axis:
                self.pin(axis - 1, tuples[rows[0], axis - 1])
            depth = axis
            weights = normalized(self.log_marginal(axis))
            drawn = tuples[rows, axis] = rng.choice(len(weights), size=len(rows), p=weights)
            if axis + 1 < self.k:
                pending += [(axis + 1, rows[drawn == atom]) for atom in np.unique(drawn)]
        self.rescale_all(original)
        return tuples

    def sample_through_atoms(self, rng: np.random.Generator) -> Ints:
        """About one draw an atom, spread so as to meet light atoms too where that is cheap."""
        return self.sample(len(self.log_scalings), rng)

    def pin(self, axis: int, atom: int) -> Floats:
        """Rule out all atoms of an axis but one. Return its scaling before."""
        halt_if_told()  # every long loop over conditionals passes here
        saved = self.log_scaling(axis).copy()
        self.rescale(axis, np.where(np.arange(len(saved)) == atom, saved, -np.inf))
        return saved
