"""Small random instances of every structure, each with its tensor written out."""

import numpy as np

import motviz as mv
from tests.truth import Case, sum_of_tables


def random_marginals(rng, sizes):
    return [rng.dirichlet(np.ones(n)) for n in sizes]


def dense(tensor, marginals, **settings):
    return Case(mv.DenseCost(tensor), np.array(tensor, dtype=float), marginals, **settings)


def graphical(rng, sizes, scopes):
    factors = {scope: rng.normal(size=[sizes[v] for v in scope]) for scope in scopes}
    cost = mv.GraphicalCost(sizes, factors)
    return Case(cost, sum_of_tables(sizes, factors), random_marginals(rng, sizes))


def _dense(rng):
    return dense(rng.normal(size=(4, 5, 3, 4)), random_marginals(rng, (4, 5, 3, 4)))


def _shape(sizes, *scopes):
    return lambda rng: graphical(rng, sizes, scopes)


STRUCTURES = {
    "dense": _dense,
    "path": _shape((4, 3, 5, 4), (0, 1), (1, 2), (2, 3)),
    "cycle": _shape((4, 5, 4, 4, 4), (0, 1), (1, 2), (2, 3), (3, 4), (4, 0)),
    "star": _shape((3, 4, 2, 3, 3), (0, 1), (0, 2), (3, 0), (0, 4)),
    "triples": _shape((3, 2, 4, 3, 2), (2, 0, 1), (1, 2, 4), (3, 4), (3,)),
    "parts": _shape((3, 4, 2, 3, 2), (0, 3), (3, 0), (1, 2)),
}
