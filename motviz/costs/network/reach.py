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
