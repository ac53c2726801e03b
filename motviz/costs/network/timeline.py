"""Scenarios from a packing: lay its sets along [0, 1], then give each edge what it still lacks."""

import numpy as np

from motviz._numerics.compiled import kernel
from motviz.core.arrays import Flags, Floats
from motviz.costs.network.trees import Stretch

THIN = 2e-15  # shorter intervals are rounding


def complete(marked: Flags, weights: Floats, totals: Floats) -> tuple[Flags, Floats]:
    """Mark more, until edge e is marked with probability `totals[e]`.

    Row r of `marked` holds for an interval of length `weights[r]`, and nothing is marked after
    the last. An edge takes what it lacks from the right, so it cuts at most one interval in two,
    and leaves the packed sets plain to see where it can.
    """
    ends = np.minimum(np.cumsum(weights), 1.0)
    if not len(ends) or ends[-1] < 1:
        marked = np.concatenate([marked, np.zeros((1, len(totals)), dtype=bool)])
        ends = np.append(ends, 1.0)
    since = _marked_since(marked, ends, totals)
    # A packed interval is trusted over a cut that rounding puts next to its end.
    cuts = _without_slivers(np.unique(since))
    nearest = np.searchsorted(ends, cuts - 50 * THIN).clip(max=len(ends) - 1)
    cuts = np.union1d(ends, cuts[np.abs(ends[nearest] - cuts) > 50 * THIN])
    cuts = _without_slivers(cuts)
    cuts[-1] = 1.0
    weights = np.diff(cuts, prepend=0.0)
    middles = cuts - weights / 2
    return marked[np.searchsorted(ends, middles)] | (middles[:, None] > since), weights


def from_stretches(stretches: list[Stretch], edges: int) -> tuple[Flags, Floats]:
    """Cut [0, 1] wherever a stretch ends, and mark the edges that work in each interval."""
    cuts = np.unique([stretch.end for stretch in stretches]).clip(max=1.0)
    cuts = cuts[np.diff(cuts, prepend=0.0) > 500 * THIN]
    cuts[-1] = 1.0
    weights = np.diff(cuts, prepend=0.0)
    middles = cuts - weights / 2
    marked = np.zeros((len(cuts), edges), dtype=bool)
    for start, end, used in stretches:
        marked[np.searchsorted(middles, start) : np.searchsorted(middles, end), used] = True
    return marked, weights


def _without_slivers(cuts: Floats) -> Floats:
    return cuts[np.diff(cuts, prepend=0.0) > THIN * np.minimum(cuts * 100, 1.0)]


@kernel
def _marked_since(marked: Flags, ends: Floats, totals: Floats) -> Floats:
    """For each edge, the time from which it must be marked throughout."""
    lacking, since = totals.copy(), np.ones(len(totals))
    for sweep in range(2):
        for row in range(len(ends) - 1, -1, -1):
            length = ends[row] - (ends[row - 1] if row else 0.0)
            for edge in range(len(totals)):
                if sweep == 0 and marked[row, edge]:
                    lacking[edge] -= length
                elif sweep == 1 and not marked[row, edge] and lacking[edge] > 1e-12 * totals[edge]:
                    since[edge] = ends[row] - min(lacking[edge], length)
                    lacking[edge] -= length
    for edge in range(len(totals)):
        if totals[edge] >= 1:
            since[edge] = 0.0
    return since
