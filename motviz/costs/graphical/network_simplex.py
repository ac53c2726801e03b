"""Ordinary transport between two marginals, by the network simplex method.

A basis is a spanning tree over the rows, the columns and an artificial root. Every arc leaves a
row or enters a column, so a node's side gives the direction of the arc to its parent.
"""

from collections.abc import Callable

import numpy as np

from motviz.core.arrays import Floats, Ints
from motviz.core.compiled import kernel, vector_kernel
from motviz.core.oracles import Hint

PIVOTS_AT_A_TIME = 5_000
PARENT, DEPTH, FIRST_CHILD, NEXT, PREVIOUS = range(5)


def solve_transport(
    table: Floats, supply: Floats, demand: Floats, interrupted: Callable[[], bool]
) -> Hint | None:
    """An optimal vertex and its potentials, for a table of finite costs."""
    rows, columns = np.flatnonzero(supply), np.flatnonzero(demand)
    whole = len(rows) == len(supply) and len(columns) == len(demand)
    costs = np.ascontiguousarray(table if whole else table[np.ix_(rows, columns)])
    root, size = len(rows) + len(columns), float(max(costs.max(), -costs.min())) or 1.0
    if size > 1e300:  # the artificial arcs would overflow
        return None
    # Each node starts under the root, by an arc too dear to keep.
    tree = np.full((root + 1, 5), -1)
    tree[:root, PARENT], tree[:, DEPTH] = root, np.arange(root + 1) < root
    tree[: root - 1, NEXT], tree[1:root, PREVIOUS] = np.arange(1, root), np.arange(root - 1)
    tree[root, FIRST_CHILD] = 0
    flow = np.concatenate([supply[rows], demand[columns], [0.0]])
    prices = np.repeat([size, -size, 0.0], [len(rows), len(columns), 1])
    prices[len(rows) : root] -= size
    while _pivots(costs, tree, flow, prices, 1e-14 * size):
        if interrupted():
            return None
    nodes = np.flatnonzero((tree[:root, PARENT] != root) & (flow[:root] > 0))
    ends = np.sort(np.column_stack([nodes, tree[nodes, PARENT]]), axis=1)
    tuples = np.column_stack([rows[ends[:, 0]], columns[ends[:, 1] - len(rows)]])
    potentials = np.zeros(len(supply) + len(demand))
    potentials[rows], potentials[len(supply) + columns] = (
        prices[: len(rows)],
        -prices[len(rows) : root],
    )
    return Hint(potentials, tuples, flow[nodes], vertex=True)


@vector_kernel
def _least_in_row(costs: Floats, prices: Floats) -> float:
    least = np.inf
    for column in range(len(costs)):
        least = min(least, costs[column] + prices[column])
    return least


@kernel
def _pivots(costs: Floats, tree: Ints, flow: Floats, prices: Floats, tolerance: float) -> bool:
    """Bring in the best arc of one row after another. False means that none is left."""
    rows, columns = costs.shape
    column_prices = prices[rows : rows + columns]
    row = idle = 0
    for _ in range(PIVOTS_AT_A_TIME + rows):
        while True:
            row, idle = (row + 1) % rows, idle + 1
            least = _least_in_row(costs[row], column_prices)
            if least - prices[row] < -tolerance:
                break
            if idle > rows:
                return False
        column = idle = 0
        while costs[row, column] + column_prices[column] > least:
            column += 1
        _pivot(tree, flow, prices, rows, row, rows + column, least - prices[row])
    return True


@kernel
def _pivot(
    tree: Ints, flow: Floats, prices: Floats, rows: int, tail: int, head: int, reduced: float
) -> None:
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
    node, carried = top, step
    while parent != leaving:
        above = tree[node, PARENT]
        _move(tree, node, parent)
        flow[node], carried = carried, flow[node]
        parent, node = node, above
    node, shift = top, reduced if on_left else -reduced
    while True:
        prices[node] += shift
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
def _move(tree: Ints, node: int, parent: int) -> None:
    before, after = tree[node, PREVIOUS], tree[node, NEXT]
    if before >= 0:
        tree[before, NEXT] = after
    else:
        tree[tree[node, PARENT], FIRST_CHILD] = after
    if after >= 0:
        tree[after, PREVIOUS] = before
    first = tree[parent, FIRST_CHILD]
    tree[node, PARENT], tree[node, PREVIOUS], tree[node, NEXT] = parent, -1, first
    tree[parent, FIRST_CHILD] = node
    if first >= 0:
        tree[first, PREVIOUS] = node
