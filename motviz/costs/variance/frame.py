"""Clouds in the coordinates in which a search keeps its digits."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from motviz.core.arrays import Floats

FLAT = 1e-9  # of the clouds' length: a thinner direction changes costs by less than rounding


class Frame(NamedTuple):
    """A tuple costs `unit` × (the sum of its `heights` - |the sum of its `pulls`|²).

    Moving a cloud changes the cost only by a term for each atom, so each is centred. They are then
    turned into the fewest dimensions that hold them, and scaled to a size of about 1.

    Attributes:
        shifts: The part of `heights` that is due to the centring.
        box: The centre and the half widths of a box that holds every sum of pulls.
    """

    unit: float
    pulls: Floats
    heights: Floats
    shifts: Floats
    box: Floats

    @property
    def dimension(self) -> int:
        return self.pulls.shape[1]


def frame_of(points: Sequence[Floats], weights: Floats) -> Frame:
    sizes, shares = [len(cloud) for cloud in points], weights / weights.sum()
    centres = np.array([cloud.mean(axis=0) for cloud in points])
    share = np.repeat(shares, sizes)
    centred = (np.concatenate(points) - np.repeat(centres, sizes, axis=0)) * (share > 0)[:, None]
    moved = np.repeat(centres - shares @ centres, sizes, axis=0)
    size = float(np.abs(centred * np.sqrt(share)[:, None]).max()) or 1.0
    centred, moved = centred / size, moved / size
    shifts = share * (moved * (moved + 2 * centred)).sum(axis=1)
    pulls = share[:, None] * centred
    _, lengths, axes = np.linalg.svd(pulls, full_matrices=False)
    if (rank := max(1, np.count_nonzero(lengths > FLAT * lengths[0]))) < pulls.shape[1]:
        pulls = pulls @ axes[:rank].T
    starts = np.cumsum(sizes) - sizes
    low, high = (end.reduceat(pulls, starts).sum(axis=0) for end in (np.minimum, np.maximum))
    heights = share * (centred**2).sum(axis=1) + shifts
    box = np.array([high + low, high - low]) / 2
    return Frame(float(weights.sum()) * size**2, np.ascontiguousarray(pulls), heights, shifts, box)
