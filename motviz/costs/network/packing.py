"""Pack sets of edges (cuts, or paths) into the edges' probabilities, by cutting planes.

    maximise  sum of y   subject to   sum of y over the sets through e <= capacity[e],  sum y <= 1

HiGHS is given the dual, which suits its faster simplex: the cheapest lengths under which every set
measures at least 1. Each of its pivots leaves a packing.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from motviz._numerics.highs import (
    DEVEX,
    EITHER_SIMPLEX,
    TOTAL_MASS,
    configure,
    new_highs,
    run_simplex,
)
from motviz.core.arrays import Flags, Floats, Ints

JITTER = 1e-4  # of a capacity: enough to break ties well beyond HiGHS's tolerance


class Spells(NamedTuple):
    """A list of sets of edges: `edges[i]` is in those from `first[i]` to just before `stop[i]`."""

    edges: Ints
    first: Ints
    stop: Ints


class Packing(NamedTuple):
    """Sets of edges with their probabilities, and the lengths that prove them best."""

    sets: Spells
    weights: Floats
    lengths: Floats


def pack(
    capacity: Floats,
    cover: Flags,
    shorter_than: Callable[[Floats, float], list[Ints]],
    interrupted: Callable[[], bool],
) -> Packing:
    """Return an optimal basic solution, or the best packing so far if interrupted.

    Args:
        capacity: For each edge.
        cover: Edges that meet every set, and whose capacity is a modest multiple of the optimum.
            The LP is solved in that unit, so that five-nines links keep their digits.
        shorter_than: Given lengths and a limit, some sets shorter than it, if there are any. A
            set is its edges in rising order.
        interrupted: Asked now and then.
    """
    edges, size = len(capacity), float(capacity[cover].sum())
    unit = min(size, 1.0) / TOTAL_MASS
    # The limit on the sum is one more edge, which is in every set.
    limits = np.minimum(np.append(capacity, 1.0), 2 * size) / unit
    highs, none, zeros = new_highs(), np.empty(0, dtype=np.int32), np.zeros(edges + 1)
    configure(highs, simplex_strategy=EITHER_SIMPLEX, simplex_dual_edge_weight_strategy=DEVEX)
    configure(highs, dual_simplex_cost_perturbation_multiplier=0.0)
    # Among tied optima the LP would wander, always to lengths that leave some other set short.
    costs = limits * (1 - JITTER * np.random.default_rng(0).random(edges + 1))
    highs.addCols(edges + 1, costs, zeros, zeros + np.inf, 0, none, none, np.empty(0))
    sets: Any = csr_array((0, edges + 1))
    known: set[bytes] = set()
    weights, lengths, solved = np.empty(0), zeros, True
    while solved:
        wanted = 1 - lengths[-1]
        found = shorter_than(lengths[:-1], wanted - 1e-11) if wanted > 1e-9 else []
        if new := {key: members for members in found if (key := members.tobytes()) not in known}:
            known.update(new)
            sets = vstack([sets, _add_rows(highs, list(new.values()), edges)], format="csr")
        elif costs is limits:
            break
        else:
            costs = limits
            highs.changeColsCost(edges + 1, np.arange(edges + 1, dtype=np.int32), costs)
        solved = run_simplex(highs, interrupted)
        solution, weights = highs.getSolution(), np.append(weights, np.zeros(len(new)))
        if solution.dual_valid:
            latest = _fitted(sets, np.array(solution.row_dual), limits)
            weights = latest if solved or latest.sum() > weights.sum() else weights
        if solved:
            lengths = np.maximum(np.array(solution.col_value) / TOTAL_MASS, 0.0)
    used = weights > 0
    rows, members = sets[used][:, :edges].tocoo().coords
    spells = Spells(members.astype(np.int64), rows, rows + 1)
    return Packing(spells, unit * weights[used], lengths[:-1] if solved else cover.astype(float))


def _add_rows(highs: Any, sets: list[Ints], last: int) -> Any:
    """Ask that each set, with the edge `last`, measures at least 1. Return the new rows."""
    stops = np.cumsum([len(members) for members in sets])
    columns = np.insert(np.concatenate(sets), stops, last).astype(np.int32)
    starts = np.append(0, stops + np.arange(1, len(sets) + 1)).astype(np.int32)
    least, ones = np.full(len(sets), TOTAL_MASS), np.ones(len(columns))
    highs.addRows(len(sets), least, least + np.inf, len(columns), starts[:-1], columns, ones)
    return csr_array((ones, columns, starts), shape=(len(sets), last + 1))


def _fitted(sets: Any, weights: Floats, limits: Floats) -> Floats:
    """The weights, each shrunk by as much as its fullest edge overflows."""
    weights = np.where(weights > 1e-11, weights, 0.0)
    loads = weights @ sets
    room = np.divide(limits, loads, out=np.ones(len(limits)), where=loads > limits * (1 + 1e-13))
    return weights * np.minimum.reduceat(room[sets.indices], sets.indptr[:-1])
