"""Branch and bound over tuples, pruned by value functions on a grid.

`nodes[i, r]` is the grid of term r's product over the axes below i, and `values[i]` bounds from
below, at each point of the product grid, the least that the axes from i on can make of it.
"""

import numpy as np

from motviz._numerics.compiled import kernel, vector_kernel
from motviz.core.arrays import Floats, Ints


@vector_kernel
def interpolate_axis(table: Floats, below: Ints, share: Floats, out: Floats) -> None:
    """out[a, g, b] mixes table[a, below[g], b] and its upper neighbour."""
    for a in range(table.shape[0]):
        if table.shape[2] == 1:  # an inner loop of one step would cost more than its work
            for g in range(table.shape[1]):
                low = np.uint32(below[g])
                start = table[a, low, 0]
                out[a, g, 0] = start + share[g] * (table[a, low + np.uint32(1), 0] - start)
            continue
        for g in range(table.shape[1]):
            low, weight = np.uint32(below[g]), share[g]
            for b in range(table.shape[2]):
                start = table[a, low, b]
                out[a, g, b] = start + weight * (table[a, low + np.uint32(1), b] - start)


@kernel
def _value_at(nodes: Floats, values: Floats, products: Floats, shares: Floats) -> float:
    """Multilinear interpolation, which underestimates because the true function is concave."""
    rank, points = nodes.shape
    base = 0
    for r in range(rank):
        low = min(max(np.searchsorted(nodes[r], products[r]) - 1, 0), points - 2)
        width = nodes[r, low + 1] - nodes[r, low]
        shares[r] = min(max((products[r] - nodes[r, low]) / width, 0.0), 1.0) if width > 0 else 0.0
        base = base * points + low
    total = 0.0
    for corner in range(1 << rank):
        weight, place = 1.0, 0
        for r in range(rank):
            upper = corner >> r & 1
            weight *= shares[r] if upper else 1 - shares[r]
            place = place * points + upper
        total += weight * values[base + place]
    return total


@kernel
def branch_and_bound(
    factors: Floats,
    offsets: Ints,
    potentials: Floats,
    nodes: Floats,
    values: Floats,
    hasher: Ints,
    skipped: Ints,
    best: float,
    atoms: Ints,
    accuracy: float,
    budget: int,
) -> tuple[float, float]:
    """Search depth first for a tuple that beats `best`, and write it to `atoms`.

    Tuples whose keys are in the sorted array `skipped` are passed over. Return a lower bound on
    all others, and the best value met. The search gives up after `budget` nodes.
    """
    k, rank = len(offsets) - 1, factors.shape[1]
    products, paid = np.ones((k + 1, rank)), np.zeros(k + 1)
    keys, path = np.zeros(k + 1, np.int64), np.zeros(k, np.int64)
    bounds, shares = np.empty(len(potentials)), np.empty(rank)
    lower, depth, entering = np.inf, 0, True
    while depth >= 0:
        first, last = offsets[depth], offsets[depth + 1]
        if entering:
            budget -= last - first
            for atom in range(first, last):
                bounds[atom] = paid[depth] - potentials[atom]
                for r in range(rank):
                    products[depth + 1, r] = products[depth, r] * factors[atom, r]
                if depth == k - 1:
                    bounds[atom] += products[k].sum()
                elif bounds[atom] < np.inf:
                    after = depth + 1
                    bounds[atom] += _value_at(nodes[after], values[after], products[after], shares)
        atom = first + bounds[first:last].argmin()
        bound, bounds[atom] = bounds[atom], np.inf
        entering = False
        if bound >= best - accuracy or bound == np.inf or (budget < 0 and best < np.inf):
            lower = min(lower, bound)
            depth -= 1
            continue
        path[depth] = atom - first
        keys[depth + 1] = keys[depth] + hasher[depth] * path[depth]
        if depth < k - 1:
            for r in range(rank):
                products[depth + 1, r] = products[depth, r] * factors[atom, r]
            paid[depth + 1] = paid[depth] - potentials[atom]
            depth, entering = depth + 1, True
            continue
        place = np.searchsorted(skipped, keys[k])
        if place == len(skipped) or skipped[place] != keys[k]:
            best = bound
            for axis in range(k):
                atoms[axis] = path[axis]
    return min(lower, best), best


@kernel
def advance(regret: Floats, before: Floats, nearest: Ints) -> tuple[Floats, Ints]:
    """The least regret with which each node of the next layer is reached, and by which arrow."""
    count = len(before)
    after, arrow = np.full(count, np.inf), np.zeros(count, np.int64)
    for node in range(count):
        for atom in range(len(regret) if before[node] < np.inf else 0):
            total, target = before[node] + regret[atom, node], np.uint32(nearest[atom, node])
            if total < after[target]:
                after[target], arrow[target] = total, atom * count + node
    return after, arrow


@vector_kernel
def polish(factors: Floats, offsets: Ints, potentials: Floats, tuples: Ints, kept: Ints) -> None:
    """Improve each tuple one coordinate at a time, leaving axis `kept[row]` as it is."""
    k, rank = tuples.shape[1], factors.shape[1]
    later, earlier = np.ones((k + 1, rank)), np.empty(rank)
    for row in range(len(tuples)):
        for axis in range(k - 1, -1, -1):
            for r in range(rank):
                later[axis, r] = later[axis + 1, r] * factors[offsets[axis] + tuples[row, axis], r]
        earlier[:] = 1.0
        for axis in range(k):
            best = np.inf
            for atom in range(offsets[axis], offsets[axis + 1] if axis != kept[row] else 0):
                value = -potentials[atom]
                for r in range(rank):
                    value += earlier[r] * later[axis + 1, r] * factors[atom, r]
                if value < best:
                    best, tuples[row, axis] = value, atom - offsets[axis]
            for r in range(rank):
                earlier[r] *= factors[offsets[axis] + tuples[row, axis], r]
