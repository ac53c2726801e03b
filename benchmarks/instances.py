"""Random instances that several suites share. Each follows the run's seed."""

import itertools

import networkx as nx
import numpy as np
from scipy.spatial import Delaunay
from scipy.spatial.distance import cdist

import motviz as mv
from benchmarks.seeds import generator

Arrays = list[np.ndarray]


def clouds(*sizes: int) -> tuple[Arrays, Arrays]:
    """Sets of points in the unit square, and their weights."""
    rng = generator("clouds", *sizes)
    return [rng.random((n, 2)) for n in sizes], [rng.dirichlet(np.full(n, 5)) for n in sizes]


def pairwise_cost(points: Arrays) -> np.ndarray:
    """The tensor of squared distances, summed over all pairs of clouds."""
    k, cost = len(points), np.zeros([len(cloud) for cloud in points])
    for i, j in itertools.combinations(range(k), 2):
        others = [axis for axis in range(k) if axis not in (i, j)]
        cost += np.expand_dims(cdist(points[i], points[j], "sqeuclidean"), others)
    return cost


def tree(n: int, k: int, branches: int = 1) -> tuple[dict[tuple[int, int], np.ndarray], Arrays]:
    """Random tables on a tree's links, and random marginals. One branch a node makes a chain."""
    rng = generator("tree", n, k, branches)
    tables = {((t - 1) // branches, t): rng.random((n, n)) for t in range(1, k)}
    return tables, list(rng.dirichlet(np.full(n, 5), k))


def pixels(side: int) -> np.ndarray:
    """The points of a square grid from 0 to 1, row by row."""
    return np.indices((side, side)).reshape(2, -1).T / (side - 1)


def images(side: int, k: int) -> np.ndarray:
    """k noisy bumps with no empty pixel, each with total 1."""
    rng = generator("images", side, k)
    bumps = np.exp(-20 * cdist(rng.uniform(0.2, 0.8, (k, 2)), pixels(side), "sqeuclidean"))
    bumps = (bumps + 0.01) * rng.uniform(0.5, 1, bumps.shape)
    return (bumps / bumps.sum(axis=1, keepdims=True)).reshape(k, side, side)


def shuffled_flow(n: int, k: int) -> mv.Problem:
    """An Euler flow on a line, with a random permutation."""
    return mv.euler_flow(generator("flow", n, k).permutation(n), k=k)


def mesh(nodes: int) -> nx.Graph:
    """The Delaunay triangulation of random points, which has nearly three edges a node."""
    graph = nx.empty_graph(nodes)
    for corners in Delaunay(generator("mesh", nodes).random((nodes, 2))).simplices.tolist():
        nx.add_cycle(graph, corners)
    return graph


def availabilities(graph: nx.Graph, low: float, high: float) -> np.ndarray:
    edges = graph.number_of_edges()
    return generator("availabilities", edges, low, high).uniform(low, high, edges)


def portfolio(n: int, k: int) -> mv.Problem:
    """k periods, each with its own n log-normal returns and weights."""
    rng = generator("portfolio", n, k)
    return mv.portfolio_risk(rng.lognormal(0, 0.05, (k, n)), rng.dirichlet(np.full(n, 2), k))


def signed_low_rank(n: int, k: int, rank: int = 2) -> mv.Problem:
    """Standard normal factors, and uniform marginals."""
    factors = generator("low rank", n, k, rank).normal(size=(k, n, rank))
    return mv.Problem(mv.LowRankCost(factors), np.full((k, n), 1 / n))
