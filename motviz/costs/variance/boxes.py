"""Branch and bound on where a tuple's mean lies.

With weights that sum to 1, a tuple's reduced cost is the least over y of
|y|² + sum_i (height_i - 2 pull_i · y), and for a given y each cloud chooses its atom alone. That
sum of minima is concave, so on a box the function is at least its least value at a corner, less
the squared half diagonal. The same holds with one atom pinned, so one search serves all atoms.
"""

import numpy as np

from motviz._numerics.compiled import kernel
from motviz.core.arrays import Flags, Floats, Ints

LEAF_TUPLES = 2  # a corner: where no more can be best in a box, trying all is cheaper than a split
HALVINGS = 32  # of each axis: the squared half diagonal is then below rounding
ROUNDING = 1e-15  # of a cost, or of 1: by this much the search may miss the least


@kernel
def search(
    pulls: Floats,
    heights: Floats,
    clouds: Ints,
    slots: Ints,
    box: Floats,
    met: Ints,
    halted: Flags,
) -> tuple[Floats, Ints, int]:
    """For each slot, the least reduced cost through one of its atoms, and that tuple.

    Args:
        pulls: For each atom, its point times its cloud's weight.
        heights: For each atom. All are finite.
        clouds: Each atom's cloud, in rising order.
        slots: Each atom's slot, or -1 for none.
        box: The centre and the half widths of a box that holds every mean.
        met: Is filled with good tuples that are met on the way. Their count is returned last.
        halted: The thread's flag.
    """
    atoms, d, k = len(pulls), pulls.shape[1], clouds[-1] + 1
    corners, deepest = 1 << d, HALVINGS * d + 1
    least, best = np.full(slots.max() + 1, np.inf), np.zeros((slots.max() + 1, k), np.int64)
    # Row l lists the atoms that still matter to the boxes at depth l.
    listed, counts = np.empty((deepest + 1, atoms), np.int32), np.full(deepest + 1, atoms)
    for atom in range(atoms):
        listed[0, atom] = atom
    boxes, depths = np.empty((deepest + 1, 2, d)), np.zeros(deepest + 1, np.int64)
    values, lowest = np.empty((atoms, corners)), np.empty((k, corners))
    totals, places = np.empty(corners), np.empty((corners, d))
    centre, half, mean = np.empty(d), np.empty(d), np.empty(d)
    leader, led, chosen = np.empty(k, np.int64), np.empty(k), np.empty(k, np.int64)
    # The atoms of cloud c that contend in a box are `rivals[first[c]:first[c + 1]]`.
    rivals, first = np.empty(atoms, np.int64), np.zeros(k + 1, np.int64)
    turn = np.empty(k, np.int64)
    wanted, waiting, found = np.empty(atoms, np.int64), 1, 0
    for axis in range(d):
        boxes[0, 0, axis], boxes[0, 1, axis] = box[0, axis], box[1, axis]

    while waiting and not halted[0]:
        waiting -= 1
        depth, diagonal, widest = depths[waiting], 0.0, 0
        for axis in range(d):
            centre[axis], half[axis] = boxes[waiting, 0, axis], boxes[waiting, 1, axis]
            diagonal += half[axis] ** 2
            widest = axis if half[axis] > half[widest] else widest
        for corner in range(corners):
            totals[corner] = -diagonal
            for axis in range(d):
                places[corner, axis] = centre[axis] + half[axis] * (2 * (corner >> axis & 1) - 1)
                totals[corner] += places[corner, axis] ** 2
        lowest[:], led[:] = np.inf, np.inf
        for row in range(counts[depth]):
            atom = listed[depth, row]
            cloud, middle = clouds[atom], 0.0
            for corner in range(corners):
                value = heights[atom]
                for axis in range(d):
                    value -= 2 * pulls[atom, axis] * places[corner, axis]
                values[row, corner], middle = value, middle + value
                lowest[cloud, corner] = min(lowest[cloud, corner], value)
            if middle < led[cloud]:
                leader[cloud], led[cloud] = row, middle
        for cloud in range(k):
            for corner in range(corners):
                totals[corner] += lowest[cloud, corner]

        # An atom stays if it may be its cloud's choice somewhere, or may still improve its slot.
        kept = contenders = hopeful = 0
        for row in range(counts[depth]):
            atom = listed[depth, row]
            cloud, slot, bound = clouds[atom], slots[atom], np.inf
            contends = row == leader[cloud]
            for corner in range(corners):
                contends |= values[row, corner] < values[leader[cloud], corner]
                bound = min(bound, totals[corner] - lowest[cloud, corner] + values[row, corner])
            hopes = slot >= 0 and bound + ROUNDING * (1 + abs(bound)) < least[slot]
            if contends:
                rivals[contenders] = atom
                contenders += 1
                first[cloud + 1] = contenders
            if hopes:
                wanted[hopeful] = atom
                hopeful += 1
            if contends or hopes:
                listed[depth + 1, kept] = atom
                kept += 1
        if not hopeful:
            continue
        tuples = 1.0
        for cloud in range(k):
            tuples *= first[cloud + 1] - first[cloud]
            turn[cloud], chosen[cloud] = first[cloud], listed[depth, leader[cloud]]
        is_leaf = tuples <= LEAF_TUPLES * corners
        for _ in range(int(tuples) if is_leaf else 1):
            carry = True
            for cloud in range(k if is_leaf else 0):
                chosen[cloud] = rivals[turn[cloud]]
                turn[cloud] += carry
                carry = turn[cloud] == first[cloud + 1]
                turn[cloud] = first[cloud] if carry else turn[cloud]
            _offer(pulls, heights, clouds, slots, chosen, wanted[:hopeful], mean, least, best)
            if found < len(met):
                for cloud in range(k):
                    met[found, cloud] = chosen[cloud]
                found += 1
        if is_leaf or diagonal <= ROUNDING or depth + 1 == deepest:
            continue
        counts[depth + 1] = kept
        half[widest] /= 2
        towards = half[widest] if mean[widest] > centre[widest] else -half[widest]
        for step in (-towards, towards):  # the half that the mean points to is searched first
            for axis in range(d):
                boxes[waiting, 0, axis], boxes[waiting, 1, axis] = centre[axis], half[axis]
            boxes[waiting, 0, widest] += step
            depths[waiting] = depth + 1
            waiting += 1
    return least, best, found


@kernel
def _offer(
    pulls: Floats,
    heights: Floats,
    clouds: Ints,
    slots: Ints,
    chosen: Ints,
    wanted: Ints,
    mean: Floats,
    least: Floats,
    best: Ints,
) -> None:
    """Try a tuple with each wanted atom put into it. `mean` is set to the tuple's own."""
    height, mean[:] = 0.0, 0.0
    for atom in chosen:
        height += heights[atom]
        for axis in range(len(mean)):
            mean[axis] += pulls[atom, axis]
    for atom in wanted:
        other, slot = chosen[clouds[atom]], slots[atom]
        value = height - heights[other] + heights[atom]
        for axis in range(len(mean)):
            value -= (mean[axis] - pulls[other, axis] + pulls[atom, axis]) ** 2
        if value < least[slot]:
            least[slot] = value
            for cloud in range(len(chosen)):
                best[slot, cloud] = chosen[cloud]
            best[slot, clouds[atom]] = atom
