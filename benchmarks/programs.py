"""A graphical problem written out as a linear program, without the solvers' own code."""

import math
from typing import NamedTuple

import networkx as nx
import numpy as np
import scipy.sparse

import motviz as mv

Scope = tuple[int, ...]


class Program(NamedTuple):
    """Minimise costs · x over x >= 0 with matrix @ x = totals."""

    costs: np.ndarray
    matrix: scipy.sparse.csc_array
    totals: np.ndarray


def full(problem: mv.Problem) -> Program:
    """One variable a tuple."""
    return _over_bags(problem, [tuple(range(problem.k))])


def compact(problem: mv.Problem) -> Program:
    """One table a maximal bag of the junction tree, with neighbours agreeing."""
    bags = problem.cost.junction_tree.bags
    return _over_bags(problem, [a for a in bags if not any(set(a) < set(b) for b in bags)])


def _over_bags(problem: mv.Problem, bags: list[Scope]) -> Program:
    sizes = problem.sizes
    grids = [np.indices([sizes[v] for v in bag]).reshape(len(bag), -1) for bag in bags]
    atoms = [dict(zip(bag, grid, strict=True)) for bag, grid in zip(bags, grids, strict=True)]
    starts = np.cumsum([0, *(grid.shape[1] for grid in grids)])

    def home(scope: Scope) -> int:
        return next(b for b, bag in enumerate(bags) if set(scope) <= set(bag))

    def sums_onto(scope: Scope, b: int) -> scipy.sparse.coo_array:
        shape = [sizes[v] for v in scope]
        rows = np.ravel_multi_index([atoms[b][v] for v in scope], shape)
        entries = np.ones(len(rows)), (rows, np.arange(starts[b], starts[b + 1]))
        return scipy.sparse.coo_array(entries, shape=(math.prod(shape), starts[-1]))

    tables = {scope: np.asarray(table).ravel() for scope, table in problem.cost.factors.items()}
    costs = sum(table @ sums_onto(scope, home(scope)) for scope, table in tables.items())
    given = {(v,): weights for v, weights in enumerate(problem.marginals) if weights is not None}
    blocks, totals = [sums_onto(scope, home(scope)) for scope in given], list(given.values())
    # The spanning tree of largest overlaps is a junction tree.
    overlaps = nx.complete_graph(len(bags))
    for a, b, link in overlaps.edges(data=True):
        link["shared"] = tuple(set(bags[a]) & set(bags[b]))
        link["weight"] = len(link["shared"])
    for a, b, shared in nx.maximum_spanning_tree(overlaps).edges(data="shared"):
        blocks.append(sums_onto(shared, a) - sums_onto(shared, b))
        totals.append(np.zeros(blocks[-1].shape[0]))
    return Program(costs, scipy.sparse.vstack(blocks, format="csc"), np.concatenate(totals))
