"""Ordinary transport between two marginals, by the network simplex method.

A basis is a spanning tree over the rows, the columns and an artificial root. Every arc leaves a
row or enters a column, so a node's side gives the direction of the arc to its parent.

Rows are the longer side, so most are leaves. A leaf row is in no list of children, and a row's dual
is kept as its excess over its parent's. A pivot then meets at most two nodes for each column.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from motviz._numerics.compiled import kernel, larger, vector_kernel
from motviz._numerics.types import Floats, Ints

WORK_AT_A_TIME = 10**8  # entries scanned and nodes met, between two looks at the limits
SAMPLED_ROWS = 400  # fewer are solved in the time that a sample takes to set up
THINNING = 4  # rows for each one in the sample, which must still outnumber the columns
SHORTLIST = 8  # arcs a row: a sample's duals seldom rank an optimal arc lower
LARGEST_COST = 1e300  # the artificial arcs of a larger one would overflow
TRIAL_ROWS = 128  # at least, on which a start is tried before all rows are shortlisted by it
LEAST_MET = 0.5  # of the demand, in that trial: an optimal start meets about 0.7
BLOCK = 32  # shortlists searched for each pivot: more save pivots, but no time
PARENT, DEPTH, FIRST_CHILD, NEXT, PREVIOUS = range(5)

Basis = tuple[Ints, Floats, Floats]  # by node: its place in the tree, its arc's flow, and its dual


def solve_transport(
    table: Floats,
    supply: Floats,
    demand: Floats,
    interrupted: Callable[[], bool],
    start: tuple[Floats, Floats] | None = None,
) -> tuple[Floats, Ints, Floats] | None:
    """The potentials, pairs and weights of an optimal vertex, for a table of finite costs.

    `start` guesses the potentials of the rows and of the columns. It only orders the pivots.
    """
    rows, columns = supply.nonzero()[0], demand.nonzero()[0]
    if len(rows) < len(columns):
        turned = solve_transport(table.T, demand, supply, interrupted, start and start[::-1])
        if turned is None:
            return None
        potentials, tuples, weights = turned
        potentials = np.concatenate([potentials[len(demand) :], potentials[: len(demand)]])
        return potentials, tuples[:, ::-1].copy(), weights
    whole = len(rows) == len(supply) and len(columns) == len(demand)
    costs = np.ascontiguousarray(table if whole else table[np.ix_(rows, columns)])
    size = _size(costs)
    if size > LARGEST_COST:
        return None
    guess = None if start is None else _within_reach(-start[1][columns], size)
    basis = _optimal_basis(costs, supply[rows], demand[columns], size, interrupted, guess)
    if basis is None:
        return None
    tree, flow, duals = basis
    root, parents = len(flow) - 1, tree[:-1, PARENT]
    nodes = ((parents != root) & (flow[:root] > 0)).nonzero()[0]
    tuples, above = np.empty((len(nodes), 2), dtype=np.int64), parents[nodes]
    tuples[:, 0] = rows[np.minimum(nodes, above)]
    tuples[:, 1] = columns[np.maximum(nodes, above) - len(rows)]
    potentials = np.zeros(len(supply) + len(demand))
    potentials[rows] = duals[: len(rows)] + duals[parents[: len(rows)]]
    potentials[len(supply) + columns] = -duals[len(rows) : root]
    return potentials, tuples, flow[nodes]


def is_promising(
    table: Floats, supply: Floats, demand: Floats, start: tuple[Floats, Floats]
) -> bool:
    """Whether a start meets much of the demand when some rows spread out over their best arcs.

    Poor potentials send all rows to the same few columns.
    """
    columns = demand.nonzero()[0]
    if np.count_nonzero(supply) < len(columns):
        return is_promising(table.T, demand, supply, start[::-1])
    picks, weights = _sample(supply, max(TRIAL_ROWS, 2 * len(columns) // SHORTLIST))
    costs = table[picks] if len(columns) == len(demand) else table[np.ix_(picks, columns)]
    duals = _within_reach(-start[1][columns], size := _size(costs))
    if size > LARGEST_COST:
        return False
    arcs = _shortlists(np.ascontiguousarray(costs), duals)[0]
    listed = min(math.ceil(2 * len(columns) / len(picks)), arcs.shape[1])
    received = np.bincount(arcs[:, :listed].ravel(), weights.repeat(listed) / listed, len(columns))
    return bool(np.minimum(received, demand[columns]).sum() >= LEAST_MET * demand.sum())


def c_transform(table: Floats, potentials: Floats) -> Floats:
    """The largest potentials of the rows that are feasible beside those of the columns."""
    if table.flags.c_contiguous:
        return _least_by_row(table, -potentials)
    return _least_by_column(np.ascontiguousarray(table.T), -potentials)


def _optimal_basis(
    costs: Floats,
    supply: Floats,
    demand: Floats,
    size: float,
    interrupted: Callable[[], bool],
    guess: Floats | None,
) -> Basis | None:
    """Most pivots are on shortlists, if the columns' duals can be guessed: each row's best arcs.

    With many rows, the duals of a sample are a guess too, and the one with the better bound wins:
    there, a guess that is slightly off costs several cold solves.
    """
    rows, columns = costs.shape
    tree, flow, duals = basis = _artificial_basis(supply, demand, size)
    stages: list[tuple[Ints, Floats]] = [(np.empty((rows, 0), np.int32), np.empty((rows, 0)))]
    if rows >= max(THINNING * columns, SAMPLED_ROWS):
        picks, weights = _sample(supply, rows // THINNING)
        sample = _optimal_basis(costs[picks], weights, demand, size, interrupted, guess)
        if sample is None:
            return None
        sampled = _within_reach(sample[2][len(picks) : -1], size)
        bound = partial(_dual_bound, costs, supply, demand)
        guess = sampled if guess is None else max(sampled, guess, key=bound)
    if guess is not None:
        arcs, least = _shortlists(costs, guess)
        stages.insert(0, (arcs, np.take_along_axis(costs, arcs, axis=1)))
        # The first pivots follow the guess too. No artificial arc of a row gets cheaper by it.
        duals[:-1] += np.concatenate([least + 3 * size, guess])
    for arcs, arc_costs in stages:
        row = 0
        while (row := _pivots(costs, arcs, arc_costs, tree, flow, duals, 1e-14 * size, row)) >= 0:
            if interrupted():
                return None
    return basis


def _size(costs: Floats) -> float:
    return float(max(costs.max(), -costs.min())) or 1.0


def _within_reach(duals: Floats, size: float) -> Floats:
    """Optimal duals differ by at most the range of the costs. Anything else is cut to that."""
    with np.errstate(over="ignore", invalid="ignore"):
        return np.fmax(duals - duals.max(), -2 * size)


def _dual_bound(costs: Floats, supply: Floats, demand: Floats, duals: Floats) -> float:
    return float(supply @ _least_by_row(costs, duals) - demand @ duals)


def _artificial_basis(supply: Floats, demand: Floats, size: float) -> Basis:
    """Each node hangs from the root, by an arc too dear to keep."""
    rows, root = len(supply), len(supply) + len(demand)
    tree = np.full((root + 1, 5), -1, np.int32)
    tree[:root, PARENT], tree[:root, DEPTH], tree[root, DEPTH] = root, 1, 0
    tree[rows : root - 1, NEXT] = np.arange(rows + 1, root)
    tree[rows + 1 : root, PREVIOUS] = np.arange(rows, root - 1)
    tree[root, FIRST_CHILD] = rows
    duals = np.array([size, -2 * size, 0.0]).repeat([rows, len(demand), 1])
    return tree, np.concatenate([supply, demand, [0.0]]), duals


def _sample(weights: Floats, count: int) -> tuple[Ints, Floats]:
    """The atoms at `count` evenly spaced quantiles, and the mass that each stands for."""
    ends = np.cumsum(weights)
    share = ends[-1] / count
    picks, repeats = np.unique(
        ends.searchsorted((np.arange(count) + 0.5) * share), return_counts=True
    )
    return picks, repeats * share


@kernel
def _shortlists(costs: Floats, duals: Floats) -> tuple[Ints, Floats]:
    """For each row: the columns where cost plus dual is least, and that least sum."""
    listed = min(SHORTLIST, len(duals))
    arcs, least = np.empty((len(costs), listed), np.int32), np.empty(len(costs))
    sums = np.empty(listed)
    for row in range(len(costs)):
        for place in range(listed):
            sums[place] = np.inf
        for column in range(len(duals)):
            value, place = costs[row, column] + duals[column], listed - 1
            if value < sums[place]:
                while place and value < sums[place - 1]:
                    sums[place], arcs[row, place] = sums[place - 1], arcs[row, place - 1]
                    place -= 1
                sums[place], arcs[row, place] = value, column
        least[row] = sums[0]
    return arcs, least


@vector_kernel
def _least_in_row(costs: Floats, duals: Floats) -> float:
    most = -np.inf
    for column in range(len(costs)):
        most = larger(most, -(costs[column] + duals[column]))
    return -most


@kernel
def _least_by_row(costs: Floats, duals: Floats) -> Floats:
    least = np.empty(len(costs))
    for row in range(len(costs)):
        least[row] = _least_in_row(costs[row], duals)
    return least


@vector_kernel
def _least_by_column(costs: Floats, duals: Floats) -> Floats:
    least = np.empty(costs.shape[1])
    for column in range(len(least)):
        least[column] = np.inf
    for row in range(len(costs)):
        for column in range(len(least)):
            least[column] = min(least[column], costs[row, column] + duals[row])
    return least


@kernel
def _pivots(
    costs: Floats,
    arcs: Ints,
    arc_costs: Floats,
    tree: Ints,
    flow: Floats,
    duals: Floats,
    tolerance: float,
    row: int,
) -> int:
    """Bring in the best arc of one block of shortlists after another, or else of one whole row.

    Return the last row, or -1 when no such arc is left.
    """
    (rows, columns), listed = costs.shape, arcs.shape[1]
    column_duals = duals[rows : rows + columns]
    work = 0
    while work < WORK_AT_A_TIME:
        reduced, tail, column = -tolerance, -1, 0
        for seen in range(1, rows + 1):
            row = row + 1 if row + 1 < rows else 0
            row_dual = duals[row] + duals[tree[row, PARENT]]
            for place in range(listed):
                value = arc_costs[row, place] + column_duals[np.uint32(arcs[row, place])] - row_dual
                if value < reduced:
                    reduced, tail, column = value, row, arcs[row, place]
            least = np.inf if listed else _least_in_row(costs[row], column_duals)
            if least - row_dual < reduced:
                reduced, tail = least - row_dual, row
                while costs[row, column] + column_duals[column] > least:
                    column += 1
            work += listed if listed else columns
            if tail >= 0 and (seen >= BLOCK or not listed):
                break
        if tail < 0:
            return -1
        _pivot(costs, tree, flow, duals, tail, rows + column, reduced)
        work += 8 * columns
    return row


@kernel
def _pivot(
    costs: Floats, tree: Ints, flow: Floats, duals: Floats, tail: int, head: int, reduced: float
) -> None:
    rows = len(costs)
    tree[tail, DEPTH] = tree[tree[tail, PARENT], DEPTH] + 1
    # The arc that leaves is the last to block, going round from the apex. That prevents cycling.
    left, right, step, leaving, on_left = tail, head, np.inf, -1, False
    while left != right:
        if tree[left, DEPTH] > tree[right, DEPTH]:
            if left < rows and flow[left] < step:
                step, leaving, on_left = flow[left], left, True
            left = tree[left, PARENT]
        else:
            if right >= rows and flow[right] <= step:
                step, leaving, on_left = flow[right], right, False
            right = tree[right, PARENT]
    for start, sign in ((tail, 1.0), (head, -1.0)):
        node = start
        while node != left:
            flow[node] += sign * (-step if node < rows else step)
            node = tree[node, PARENT]

    # Hang the part that was cut off from the new arc, turning the path to the old one round.
    top, parent = (tail, head) if on_left else (head, tail)
    if tree[tail, FIRST_CHILD] < 0:
        if leaving == tail:
            tree[tail, PARENT], flow[tail], duals[tail] = head, step, costs[tail, head - rows]
            return
        _link(tree, tail, tree[tail, PARENT])
    node, carried, above = top, step, top
    while parent != leaving:
        above = tree[node, PARENT]
        _unlink(tree, node)
        _link(tree, node, parent)
        flow[node], carried = carried, flow[node]
        if node < rows:
            duals[node] = costs[node, parent - rows]
        parent, node = node, above
    for node in (leaving, above):
        if node < rows and tree[node, FIRST_CHILD] < 0:
            _unlink(tree, node)
    node, shift = top, reduced if on_left else -reduced
    while True:
        duals[node] += shift if node >= rows else 0.0
        tree[node, DEPTH] = tree[tree[node, PARENT], DEPTH] + 1
        if tree[node, FIRST_CHILD] >= 0:
            node = tree[node, FIRST_CHILD]
            continue
        while node != top and tree[node, NEXT] < 0:
            node = tree[node, PARENT]
        if node == top:
            return
        node = tree[node, NEXT]


@kernel
def _unlink(tree: Ints, node: int) -> None:
    before, after = tree[node, PREVIOUS], tree[node, NEXT]
    if before >= 0:
        tree[before, NEXT] = after
    else:
        tree[tree[node, PARENT], FIRST_CHILD] = after
    if after >= 0:
        tree[after, PREVIOUS] = before


@kernel
def _link(tree: Ints, node: int, parent: int) -> None:
    first = tree[parent, FIRST_CHILD]
    tree[node, PARENT], tree[node, PREVIOUS], tree[node, NEXT] = parent, -1, first
    tree[parent, FIRST_CHILD] = node
    if first >= 0:
        tree[first, PREVIOUS] = node
