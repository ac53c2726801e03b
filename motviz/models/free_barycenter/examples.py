"""Generated clouds."""

import numpy as np

from motviz.core.arrays import Floats, as_integer
from motviz.core.limits import MAX_ATOMS, require_at_most, require_memory


def random_clouds(k: int, n: int, dimension: int, seed: int) -> list[Floats]:
    """k clouds of n points, each drawn evenly from the unit cube."""
    k, n = as_integer(k, "k", 1), as_integer(n, "n", 1)
    require_at_most(k * n, MAX_ATOMS, "The clouds", "points")
    require_memory(32 * k * n * as_integer(dimension, "dimension", 1), "The clouds")
    return list(np.random.default_rng(as_integer(seed, "seed")).random((k, n, dimension)))
