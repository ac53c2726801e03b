"""Random weighted point clouds, the instances on which the transport libraries run."""

import itertools

import numpy as np
from scipy.spatial.distance import cdist


def clouds(n: int, k: int) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """k sets of n points in the unit square, and their weights."""
    rng = np.random.default_rng(0)
    return list(rng.random((k, n, 2))), list(rng.dirichlet(np.full(n, 5), k))


def pairwise_cost(points: list[np.ndarray]) -> np.ndarray:
    """The tensor of squared distances, summed over all pairs of clouds."""
    k, cost = len(points), np.zeros([len(cloud) for cloud in points])
    for i, j in itertools.combinations(range(k), 2):
        others = [axis for axis in range(k) if axis not in (i, j)]
        cost += np.expand_dims(cdist(points[i], points[j], "sqeuclidean"), others)
    return cost
