"""Whether a source reaches the other terminals, in a network of any kind."""

import numpy as np

from motviz._numerics.compiled import kernel
from motviz._numerics.maxflow import incidence
from motviz.core.arrays import Flags, Ints


@kernel
def reached_rows(
    nodes: int, ends: Ints, needs: Ints, terminals: Ints, directed: bool, working: Flags
) -> Flags:
    """For each row of `working` parts, by a search from `terminals[0]`."""
    first, arcs = incidence(nodes, ends)
    tails, answers = ends.reshape(-1), np.empty(len(working), dtype=np.bool_)
    usable, seen = np.empty(len(ends), dtype=np.bool_), np.empty(nodes, dtype=np.bool_)
    stack = np.empty(nodes, dtype=np.int64)
    for row in range(len(working)):
        usable[:], seen[:] = True, False
        for need in range(len(needs)):
            usable[needs[need, 0]] &= working[row, needs[need, 1]]
        stack[0], seen[terminals[0]], height = terminals[0], True, 1
        while height:
            height -= 1
            node = stack[height]
            for arc in arcs[first[node] : first[node + 1]]:
                head = tails[arc ^ 1]
                if usable[arc >> 1] and not seen[head] and not (directed and arc & 1):
                    stack[height], seen[head] = head, True
                    height += 1
        answers[row] = True
        for node in terminals:
            answers[row] &= seen[node]
    return answers


@kernel
def reached_along(
    nodes: int, ends: Ints, terminals: Ints, directed: bool, rows: int, changes: Ints, halt: Flags
) -> Flags:
    """The same for scenarios that differ little, by mending one search tree.

    `changes` lists, by rising row: a row, an edge, and 1 or -1 as a part of it fails or returns.
    """
    first, arcs = incidence(nodes, ends)
    tails, answers = ends.reshape(-1), np.empty(rows, dtype=np.bool_)
    failed, arrival = np.zeros(len(ends), np.int64), np.full(nodes, -1)
    wanted, missing, read = np.zeros(nodes, np.int64), len(terminals) - 1, 0
    for node in terminals:
        wanted[node] = 1
    arrival[terminals[0]], reached = len(tails), [terminals[0]]
    for row in range(rows):
        if halt[0]:
            break
        lost, doubtful = [0][:0], [0][:0]
        while read < len(changes) and changes[read, 0] == row:
            edge = changes[read, 1]
            failed[edge] += changes[read, 2]
            read += 1
            for arc in (2 * edge, 2 * edge + 1):
                doubtful.append(tails[arc])
                if failed[edge] and arrival[tails[arc ^ 1]] == arc:
                    lost.append(tails[arc ^ 1])
                    arrival[lost[-1]] = -1
        while lost:
            node = lost.pop()
            missing += wanted[node]
            doubtful.append(node)
            for arc in arcs[first[node] : first[node + 1]]:
                if arrival[tails[arc ^ 1]] == arc:
                    lost.append(tails[arc ^ 1])
                    arrival[lost[-1]] = -1
        for node in doubtful:
            for arc in arcs[first[node] : first[node + 1]]:
                if arrival[node] < 0 <= arrival[tails[arc ^ 1]] and not failed[arc >> 1]:
                    reached.append(tails[arc ^ 1])
        for node in reached:  # it grows; breadth first keeps the branches short
            for arc in arcs[first[node] : first[node + 1]]:
                head = tails[arc ^ 1]
                if arrival[head] < 0 and not failed[arc >> 1] and not (directed and arc & 1):
                    arrival[head], missing = arc, missing - wanted[head]
                    reached.append(head)
        reached.clear()
        answers[row] = missing == 0
    return answers
