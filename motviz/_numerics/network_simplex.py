"""Ordinary transport between two marginals, by the network simplex method.

A basis is a spanning tree over the rows, the columns and an artificial root. Every arc leaves a
row or enters a column, so a node's side gives the direction of the arc to its parent.
"""

from collections.abc import Callable

import numpy as np

from motviz._numerics.compiled import kernel, vector_kernel
from motviz._numerics.types import Floats, Ints

WORK_AT_A_TIME = 10**8  # entries scanned and nodes met, between two looks at the limits
PARENT, DEPTH, FIRST_CHILD, NEXT, PREVIOUS = range(5)


def solve_transport(
    table: Floats, supply: Floats, demand: Floats, interrupted: Callable[[], bool]
) -> tuple[Floats, Ints, Floats] | None:
    """The potentials, pairs and weights of an optimal vertex, for a table of finite costs."""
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
    duals = np.repeat([size, -size, 0.0], [len(rows), len(columns), 1])
    duals[len(rows) : root] -= size
    row = 0
    while (row := _pivots(costs, tree, flow, duals, 1e-14 * size, row)) >= 0:
        if interrupted():
            return None
    nodes = np.flatnonzero((tree[:root, PARENT] != root) & (flow[:root] > 0))
    ends = np.sort(np.column_stack([nodes, tree[nodes, PARENT]]), axis=1)
    tuples = np.column_stack([rows[ends[:, 0]], columns[ends[:, 1] - len(rows)]])
    potentials = np.zeros(len(supply) + len(demand))
    potentials[rows], potentials[len(supply) + columns] = (
        duals[: len(rows)],
        -duals[len(rows) : root],
    )
    return potentials, tuples, flow[nodes]


@vector_kernel
def _least_in_row(costs: Floats, duals: Floats) -> float:
    least = np.inf
    for column in range(len(costs)):
        least = min(least, costs[column] + duals[column])
    return least


@kernel
def _pivots(
    costs: Floats, tree: Ints, flow: Floats, duals: Floats, tolerance: float, row: int
) -> int:
    """Bring in the best arc of one row after another. Return the last row, or -1 when done."""
    rows, columns = costs.shape
    column_duals = duals[rows : rows + columns]
    idle = work = 0
    while work < WORK_AT_A_TIME:
        work += 2 * (rows + columns)
        while True:
            row, idle, work = (row + 1) % rows, idle + 1, work + columns
            least = _least_in_row(costs[row], column_duals)
            if least - duals[row] < -tolerance:
                break
            if idle > rows:
                return -1
        column = idle = 0
        while costs[row, column] + column_duals[column] > least:
            column += 1
        _pivot(tree, flow, duals, rows, row, rows + column, least - duals[row])
    return row


@kernel
def _pivot(
    tree: Ints, flow: Floats, duals: Floats, rows: int, tail: int, head: int, reduced: float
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
        duals[node] += shift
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
