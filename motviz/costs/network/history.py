"""Connectivity along a list of scenarios, at a cost that follows its changes and not its size."""

import numpy as np

from motviz._numerics.compiled import kernel
from motviz.core.arrays import Flags, Ints


@kernel
def connected_rows(
    nodes: int, ends: Ints, first: Ints, stop: Ints, rows: int, source: int, sink: int
) -> Flags:
    """For each row: are source and sink joined, or all nodes if source is -1?

    Edge `ends[i]` works from row `first[i]` to just before `stop[i]`. That spell is cut into
    aligned blocks of 2^level rows. Such blocks nest, so a union-find can undo its latest unions.
    """
    answers = np.empty(rows, dtype=np.bool_)
    parent, size = np.arange(nodes), np.ones(nodes, dtype=np.int64)
    hung, until, unions = np.empty(nodes, np.int64), np.empty(nodes, np.int64), 0
    # Linked lists of the spells whose next block begins at a row, and then of those at a level.
    at_row, at_level, behind = np.full(rows + 1, -1), np.full(64, -1), np.empty_like(first)
    for spell in range(len(first)):
        behind[spell], at_row[first[spell]] = at_row[first[spell]], spell
    for row in range(rows):
        while unions and until[unions - 1] == row:
            unions -= 1
            node = hung[unions]
            size[parent[node]] -= size[node]
            parent[node] = node
        highest = 0
        while row & (1 << highest) == 0 and row + (2 << highest) <= rows:
            highest += 1
        while at_row[row] >= 0:
            spell, level = at_row[row], highest
            while row + (1 << level) > stop[spell]:
                level -= 1
            at_row[row], behind[spell], at_level[level] = behind[spell], at_level[level], spell
        for level in range(highest, -1, -1):
            end = row + (1 << level)
            while at_level[level] >= 0:
                spell = at_level[level]
                at_level[level] = behind[spell]
                if end < stop[spell]:
                    behind[spell], at_row[end] = at_row[end], spell
                small, large = _root(parent, ends[spell, 0]), _root(parent, ends[spell, 1])
                if size[small] > size[large]:
                    small, large = large, small
                if small != large:
                    parent[small], hung[unions], until[unions] = large, small, end
                    size[large] += size[small]
                    unions += 1
        if source < 0:
            answers[row] = unions == nodes - 1
        else:
            answers[row] = _root(parent, source) == _root(parent, sink)
    return answers


@kernel
def _root(parent: Ints, node: int) -> int:
    while parent[node] != node:  # a shortened path could not be undone
        node = parent[node]
    return node
