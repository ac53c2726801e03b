"""Couple distributions by laying them along [0, 1], which adds the fewest tuples."""

from collections.abc import Sequence

import numpy as np

from motviz.core.arrays import Floats, Ints


def side_by_side(distributions: Sequence[Floats]) -> tuple[list[Ints], Floats]:
    """Cut [0, 1] wherever any distribution moves on. Return each one's entry, and the lengths."""
    ends = [np.cumsum(weights) for weights in distributions]
    cuts = np.unique(np.concatenate(ends)).clip(max=min(end[-1] for end in ends))
    cuts = cuts[np.diff(cuts, prepend=0.0) > 1e-14]  # thinner slices are rounding
    weights = np.diff(cuts, prepend=0.0)
    return [np.searchsorted(end, cuts - weights / 2) for end in ends], weights


def glue(plans: Sequence[tuple[Ints, Ints, Floats]]) -> tuple[Ints, Floats]:
    """One sparse plan from several, each given as its axes, tuples and weights."""
    picks, weights = side_by_side([weights for _, _, weights in plans])
    glued = np.empty((len(weights), sum(len(axes) for axes, _, _ in plans)), dtype=np.int64)
    for (axes, tuples, _), rows in zip(plans, picks, strict=True):
        glued[:, axes] = tuples[rows]
    return glued, weights
