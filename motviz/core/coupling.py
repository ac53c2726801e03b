"""Couple distributions by laying them along [0, 1], which adds the fewest tuples."""

from collections.abc import Callable, Sequence

import numpy as np

from motviz._numerics.compiled import kernel
from motviz.core.arrays import Floats, Ints


def side_by_side(masses: Sequence[Floats], orders: Sequence[Ints]) -> tuple[list[Ints], Floats]:
    """Lay each out in its order, and cut where any moves on. Return their entries, and lengths."""
    ends = [np.cumsum(marginal[order]) for marginal, order in zip(masses, orders, strict=True)]
    cuts = np.sort(np.concatenate(ends), kind="stable").clip(max=min(end[-1] for end in ends))
    cuts = cuts[np.diff(cuts, prepend=0.0) > 1e-14]  # thinner slices are rounding
    weights = np.diff(cuts, prepend=0.0)
    middles = cuts - weights / 2
    return [o[np.searchsorted(end, middles)] for o, end in zip(orders, ends, strict=True)], weights


def staircase(
    values: Sequence[Floats], marginals: Sequence[Floats], evaluate: Callable[[Ints], Floats]
) -> tuple[list[Floats], Ints, Floats]:
    """The potentials, tuples and weights with which all values rise together, a step at a time.

    Each step's cost is the step of its potential. For a submodular cost that is feasible.
    """
    orders = [np.argsort(support, kind="stable") for support in values]
    times = np.concatenate([np.cumsum(w[o])[:-1] for w, o in zip(marginals, orders, strict=True)])
    axes = np.repeat(np.arange(len(values)), [len(support) - 1 for support in values])
    sequence = np.argsort(times, kind="stable")
    ranks = np.zeros((len(times) + 1, len(values)), dtype=np.int64)
    ranks[np.arange(1, len(ranks)), axes[sequence]] = 1
    tuples = np.column_stack([o[r] for o, r in zip(orders, ranks.cumsum(axis=0).T, strict=True)])
    costs, potentials = evaluate(tuples), []
    for axis, order in enumerate(orders):
        steps = np.diff(costs)[axes[sequence] == axis]
        potentials.append(np.cumsum([costs[0] / len(values), *steps])[np.argsort(order)])
    mass = np.diff(times[sequence].clip(max=1.0), prepend=0.0, append=1.0)
    return potentials, tuples[mass > 1e-15], mass[mass > 1e-15]


def glue(plans: Sequence[tuple[Ints, Ints, Floats]]) -> tuple[Ints, Floats]:
    """One sparse plan from several, each given as its axes, tuples and weights.

    A plan is joined to those before it through the axes that they share, where they should agree.
    Vertices that share one axis give a vertex.
    """
    last_use = {axis: place for place, (axes, _, _) in enumerate(plans) for axis in axes.tolist()}
    # Only the axes that later plans share are carried along. The rest are filled in backwards.
    carried: dict[int, Ints] = {}
    weights, steps = plans[0][2].sum(keepdims=True), []
    for place, (axes, tuples, plan_weights) in enumerate(plans):
        columns = {axis: tuples[:, column] for column, axis in enumerate(axes.tolist())}
        shared = [(carried[axis], atoms) for axis, atoms in columns.items() if axis in carried]
        old, new = _keys(shared, len(weights), len(plan_weights))
        rows, picks = old.argsort(kind="stable"), new.argsort(kind="stable")
        pairs, weights = _pair_off(old[rows], weights[rows], new[picks], plan_weights[picks])
        rows, picks = rows[pairs[:, 0]], picks[pairs[:, 1]]
        steps.append((rows, picks))
        carried = {axis: atoms[rows] for axis, atoms in carried.items() if last_use[axis] > place}
        carried |= {axis: atoms[picks] for axis, atoms in columns.items() if last_use[axis] > place}
    glued, back = np.zeros((1 + max(last_use), len(weights)), np.int64), np.arange(len(weights))
    for (axes, tuples, _), (rows, picks) in zip(plans[::-1], steps[::-1], strict=True):
        glued[axes], back = tuples[picks[back]].T, rows[back]
    return np.ascontiguousarray(glued.T), weights


def _keys(shared: Sequence[tuple[Ints, Ints]], old_count: int, new_count: int) -> tuple[Ints, Ints]:
    """A number for each tuple of two plans, which is the same where their shared atoms are."""
    if not shared:
        return np.zeros(old_count, dtype=np.int64), np.zeros(new_count, dtype=np.int64)
    old, new = (atoms.astype(np.int64, copy=False) for atoms in shared[0])
    for old_atoms, new_atoms in shared[1:]:
        base = 1 + int(max(old_atoms.max(initial=0), new_atoms.max(initial=0)))
        old, new = old * base + old_atoms, new * base + new_atoms
    return old, new


@kernel
def _pair_off(
    keys: Ints, left: Floats, other_keys: Ints, other_left: Floats
) -> tuple[Ints, Floats]:
    """Match the weights of two sorted lists, key by key. What has no partner is left out."""
    pairs, weights = (
        np.empty((len(keys) + len(other_keys), 2), np.int64),
        np.empty(len(keys) + len(other_keys)),
    )
    i = j = count = 0
    while i < len(keys) and j < len(other_keys):
        if keys[i] < other_keys[j] or left[i] <= 1e-15:  # less is rounding
            i += 1
        elif other_keys[j] < keys[i] or other_left[j] <= 1e-15:
            j += 1
        else:
            step = min(left[i], other_left[j])
            pairs[count, 0], pairs[count, 1], weights[count] = i, j, step
            left[i] -= step
            other_left[j] -= step
            count += 1
    return pairs[:count], weights[:count]
