"""The automaton whose state is the sum so far: exact if there are few sums, and else rounded."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from motviz._numerics.halting import halt_if_told
from motviz._numerics.lazy import cached_property
from motviz.core.arrays import Floats, Ints
from motviz.costs.diagram import Diagram

MAX_ARROWS = 3_000_000  # atoms × states in all layers: a pass then takes some milliseconds
FEWEST_STEPS = 64  # of the widest marginal, however many atoms there are: else nothing is proven


class RunningSums:
    """Sums are either listed as floats, or counted in whole steps.

    Attributes:
        step: The lattice's, or 0 if sums are listed.
        error: The least and the most by which a true sum exceeds its state's. Both are 0 if exact.
        arrows: About how many there are.
    """

    def __init__(self, values: Sequence[Floats]) -> None:
        self.values, self.step, self.error = values, 0.0, (0.0, 0.0)
        self._keys: Sequence[np.ndarray] = values
        sizes, ranges = np.array([len(v) for v in values]), np.array([np.ptp(v) for v in values])
        listed = np.exp(np.cumsum(np.log([1, *(len(np.unique(v)) for v in values)])).clip(max=99))
        self.arrows = float(sizes @ listed[:-1])
        before = np.cumsum(ranges) - ranges
        if self.arrows <= MAX_ARROWS or not ranges.any():
            if all((v == np.rint(v)).all() for v in values):  # most of their sums coincide
                self.arrows = float(sizes @ np.minimum(listed[:-1], before + 1))
            return
        finest = max(sizes @ before, ranges.sum()) / MAX_ARROWS
        finest = min(finest, ranges.max() / FEWEST_STEPS)
        common = _common_step(values, finest)
        self.step = common or finest
        self._keys = [np.rint((v - v.min()) / self.step).astype(np.int64) for v in values]
        self.arrows = float(sizes @ np.minimum(listed[:-1], before / self.step + 1))
        if not common:
            lost = [v - v.min() - self.step * n for v, n in zip(values, self._keys, strict=True)]
            self.error = sum(e.min() for e in lost), sum(e.max() for e in lost)

    @property
    def exact(self) -> bool:
        return self.error == (0.0, 0.0)

    def of(self, tuples: Ints) -> Floats:
        """Each row's sum, with the very rounding of an exact automaton's."""
        terms = self._keys if self.exact else self.values
        total = sum(own[tuples[:, i]] for i, own in enumerate(terms))
        return self._from_keys(total) if self.exact else np.asarray(total)

    @cached_property
    def automaton(self) -> tuple[Diagram, Floats]:
        """The diagram, and the sum of each last state, rising."""
        states, arrows = np.zeros(1, self._keys[0].dtype), []
        for own in self._keys:
            halt_if_told()
            reached = own[:, None] + states
            if self.step:  # marking is far quicker than sorting
                marks = np.zeros(reached.max() + 1, dtype=bool)
                marks[reached] = True
                states, targets = np.flatnonzero(marks), marks.cumsum(dtype=np.int32)[reached] - 1
            else:
                states, targets = np.unique(reached, return_inverse=True)
            arrows.append(targets.reshape(reached.shape).astype(np.int32))
        return Diagram(range(len(arrows)), arrows, len(states)), self._from_keys(states)

    def _from_keys(self, total: np.ndarray | int) -> Floats:
        base = sum(v.min() for v in self.values) if self.step else 0.0
        return np.asarray(base + (self.step or 1.0) * total)


def _common_step(values: Sequence[Floats], finest: float) -> float | None:
    """The step of a lattice that holds all values, if there is one above `finest`."""
    above = np.concatenate([v - v.min() for v in values])
    widest, parts = above.max(), 1
    rounding = 1e-15 * (widest + max(np.abs(v).max() for v in values))
    while parts <= (most := int(widest / finest)):
        step = widest / parts
        off = np.abs(above - step * np.rint(above / step)) > 4 * rounding
        if not off.any():
            return float(step)
        share = Fraction(above[off.argmax()] / widest).limit_denominator(most)
        if parts % share.denominator == 0:
            return None
        parts = math.lcm(parts, share.denominator)
    return None
