"""Plans and a bound that are nearly or wholly right if the function is convex or concave."""

from collections.abc import Sequence

import numpy as np

from motviz.core.arrays import Floats, Ints
from motviz.core.shortcuts import Interrupted

SWEEPS = 8  # of rearrangement; more seldom gain
MAX_WORK = 2e8  # cells of the plan that rearranging may copy: a few tenths of a second
SLIVER = 1e-14  # masses that differ by less are equal but for rounding
MAX_CHORDS = 60  # in the search for a supporting line, which halves its range or so with each


def rising(values: Sequence[Floats], marginals: Sequence[Floats]) -> tuple[Ints, Floats]:
    """All values rise together, which spreads the sum most."""
    ranked = [_ranked(own, weights) for own, weights in zip(values, marginals, strict=True)]
    middles, weights = _cells([ends for _, ends in ranked])
    return np.column_stack([_at(*own, middles) for own in ranked]), weights


def opposed(
    values: Sequence[Floats], marginals: Sequence[Floats], interrupted: Interrupted
) -> tuple[Ints, Floats] | None:
    """Each value in turn falls as the sum of the others rises, which flattens the sum."""
    ranked = [_ranked(own, weights) for own, weights in zip(values, marginals, strict=True)]
    tuples, weights = np.zeros((1, len(values)), dtype=np.int64), np.ones(1)
    totals, work = np.array([sum(own[0] for own in values)]), 0
    for turn in range(SWEEPS * len(values)):
        if work > MAX_WORK or interrupted():
            return (tuples, weights) if turn >= len(values) else None
        axis = turn % len(values)
        others = totals - values[axis][tuples[:, axis]]
        falling = _ranked(-others, weights)
        middles, weights = _cells([falling[1], ranked[axis][1]])
        rows = _at(*falling, middles)
        tuples = tuples[rows]
        tuples[:, axis] = _at(*ranked[axis], middles)
        totals, work = others[rows] + values[axis][tuples[:, axis]], work + tuples.size
    return tuples, weights


def supporting_slope(places: Floats, costs: Floats) -> float:
    """The slope at 0 of the greatest convex function under `costs`. `places` rise."""
    left, right, slope = 0, len(places) - 1, 0.0
    for _ in range(MAX_CHORDS if places[left] < 0 < places[right] else 0):
        slope = (costs[right] - costs[left]) / (places[right] - places[left])
        lowest = int((costs - slope * places).argmin())
        if not left < lowest < right:
            break
        left, right = (lowest, right) if places[lowest] < 0 else (left, lowest)
    return float(slope)


def _ranked(values: Floats, weights: Floats) -> tuple[Ints, Floats]:
    """What has mass, from the least value up, and the mass so far."""
    order = np.argsort(values, kind="stable")
    order = order[weights[order] > 0]
    return order, weights[order].cumsum()


def _cells(ends: Sequence[Floats]) -> tuple[Floats, Floats]:
    """The middles and widths of the cells into which all these ends cut the whole mass."""
    cuts = np.sort(np.concatenate([[0.0], *ends]))
    cuts = cuts[np.diff(cuts, prepend=-1.0) > SLIVER]
    return (cuts[:-1] + cuts[1:]) / 2, np.diff(cuts)


def _at(order: Ints, ends: Floats, places: Floats) -> Ints:
    return order[np.searchsorted(ends[:-1], places)]
