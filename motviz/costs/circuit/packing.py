"""The whole problem as a packing of derivations, where those leave most variables free.

No atom may carry more derivations than it has mass, and what is left of it fills the free places.
With few rules that is one flow LP, which for a project's mean length is the dual of Nádas's.
With many, derivations are generated as columns.
"""

from typing import Any

import numpy as np
import scipy.sparse

from motviz._numerics.highs import (
    PRIMAL_SIMPLEX,
    configure,
    new_highs,
    run_interior_point,
    run_simplex,
)
from motviz.core.arrays import Floats, Ints
from motviz.core.shortcuts import Hint, Interrupted, Marginals
from motviz.costs.circuit.derivations import UNVISITED, Rules

MAX_FLOW_RULES = 40_000
SIMPLEX_RULES = 1_000  # on more, long sums can stall the simplex method for minutes
MAX_ROUNDS, SMOOTHING = 2000, 0.5
COST_UNITS = 1e2  # to the costs' range, since HiGHS's tolerances are absolute
MASS_UNITS = 1e3, 1e5  # the fewest and the most to the whole mass: more, where atoms are light
IMPROVING = 1e-8  # a reduced cost, in those units

Packing = tuple[Floats, Ints, Floats]  # potentials, the atoms of each derivation, and its weight


def pack(
    rules: Rules,
    costs: Floats,
    marginals: Marginals,
    bounds: tuple[float, float],
    interrupted: Interrupted,
) -> Hint | None:
    """`costs` are the rules', and `bounds` hold the cost of every tuple."""
    sizes = np.diff(rules.offsets)
    masses = np.concatenate(
        [np.full(n, np.inf) if w is None else w for n, w in zip(sizes, marginals, strict=True)]
    )
    unit = (bounds[1] - bounds[0]) / COST_UNITS or 1.0
    total = float(np.clip(1 / masses[masses > 0].min(), *MASS_UNITS))
    highs, none = new_highs(), np.empty(0, dtype=np.int32)
    highs.addRows(
        len(masses), np.full(len(masses), -np.inf), total * masses, 0, none, none, np.empty(0)
    )
    if len(costs) <= MAX_FLOW_RULES:
        route, found = "flow LP", _as_flow(highs, rules, costs / unit, total, interrupted)
    else:
        route = "packing of partial tuples"
        found = _as_columns(
            highs, rules, costs / unit, masses, total, bounds[1] / unit, interrupted
        )
    if found is None:
        return None
    potentials, visits, weights = found
    return Hint(
        unit * potentials, *filled(visits, weights / weights.sum(), marginals, sizes), route=route
    )


def _add_columns(highs: Any, costs: Floats, matrix: Any) -> None:
    columns, count = scipy.sparse.csc_array(matrix), len(costs)
    entries = columns.indptr[:-1].astype(np.int32), columns.indices.astype(np.int32), columns.data
    highs.addCols(count, costs, np.zeros(count), np.full(count, np.inf), columns.nnz, *entries)


def _as_flow(
    highs: Any, rules: Rules, costs: Floats, total: float, interrupted: Interrupted
) -> Packing | None:
    """Row s - 1 is state s: an atom's uses, or another state's uses less its rules' flow."""
    atoms, count, none = len(rules.axis_of), len(costs), np.empty(0, dtype=np.int32)
    balance = np.zeros(rules.count - 1 - atoms)
    balance[rules.root - 1 - atoms] = -total
    highs.addRows(len(balance), balance, balance, 0, none, none, np.empty(0))
    entries = np.tile([-1.0, 1.0, 1.0], count), (rules.states.ravel(), np.arange(count).repeat(3))
    _add_columns(highs, costs, scipy.sparse.csr_array(entries, shape=(rules.count, count))[1:])
    if count > SIMPLEX_RULES:
        run_interior_point(highs, interrupted)
    if not run_simplex(highs, interrupted):
        return None
    solution = highs.getSolution()
    flow, visits, weights = np.array(solution.col_value), [], []
    left = total
    while left > 1e-15 * total and not interrupted():
        live = np.flatnonzero(flow > 0)
        live = live[np.argsort(flow[live])]
        best = np.full(rules.count, -1, dtype=np.int64)
        best[rules.states[live, 0]] = live
        if (derived := _derivation(rules, best)) is None:
            break
        used, times = np.unique(derived[1], return_counts=True)  # only a constant is used twice
        weight = (flow[used] / times).min()
        flow[used] -= weight * times
        flow[used[flow[used] <= 1e-16 * total]] = 0.0
        visits.append(derived[0])
        weights.append(weight)
        left -= weight
    if left > 1e-15 * total:
        visits.append(np.full(len(rules.offsets) - 1, UNVISITED))
        weights.append(left)
    return np.array(solution.row_dual[:atoms]), np.array(visits), np.array(weights)


def _derivation(rules: Rules, best: Ints) -> tuple[Ints, Ints] | None:
    """None where rounding has left a state without a rule."""
    atoms, used, pending = np.full(len(rules.offsets) - 1, UNVISITED), [], [rules.root]
    while pending:
        if (state := pending.pop()) > len(rules.axis_of):
            if (rule := best[state]) < 0:
                return None
            used.append(rule)
            pending += rules.states[rule, 1:].tolist()
        elif state:
            atoms[rules.axis_of[state - 1]] = state - 1 - rules.offsets[rules.axis_of[state - 1]]
    return atoms, np.array(used)


def _as_columns(
    highs: Any,
    rules: Rules,
    costs: Floats,
    masses: Floats,
    total: float,
    ceiling: float,
    interrupted: Interrupted,
) -> Packing | None:
    """It starts from the empty derivation, at the greatest cost that a tuple can have."""
    count, none, firsts = len(masses), np.empty(0, dtype=np.int32), rules.offsets[:-1]
    highs.addRows(1, np.array([total]), np.array([total]), 0, none, none, np.empty(0))
    configure(highs, simplex_strategy=PRIMAL_SIMPLEX)
    usable, given = np.flatnonzero(masses > 0), np.isfinite(masses)
    kept: list[Ints] = []
    seen: set[bytes] = set()

    def paid(visits: Ints, prices: Floats) -> Floats:
        return np.where(visits < 0, 0.0, prices[visits + firsts]).sum(axis=1)

    def add(visits: Ints, their_costs: Floats) -> bool:
        keys = {row.tobytes(): i for i, row in enumerate(visits)}
        new = [i for key, i in keys.items() if key not in seen]
        seen.update(keys)
        rows, axes = np.nonzero(visits[new] >= 0)
        places = np.append(visits[new][rows, axes] + firsts[axes], np.full(len(new), count))
        entries = np.ones(len(places)), (places, np.append(rows, np.arange(len(new))))
        _add_columns(
            highs,
            their_costs[new] - ceiling,
            scipy.sparse.csc_array(entries, shape=(count + 1, len(new))),
        )
        kept.append(visits[new])
        return bool(new)

    add(np.full((1, len(firsts)), UNVISITED), np.array([ceiling]))
    centre, bound, found = np.zeros(count), -np.inf, None
    for _ in range(MAX_ROUNDS):
        if not run_simplex(highs, interrupted):
            break
        solution = highs.getSolution()
        duals, weights = np.array(solution.row_dual), np.array(solution.col_value)
        found = np.concatenate(kept)[weights > 0], weights[weights > 0]
        prices, level = np.maximum(-duals[:-1], 0.0), duals[-1] + ceiling
        for share in (SMOOTHING, 0.0):
            asked = share * centre + (1 - share) * prices
            least, best = rules.inside(np.where(masses > 0, asked, np.inf), costs)
            proven = min(least[rules.root], ceiling) - asked[given] @ masses[given]
            if proven >= bound:
                centre, bound = asked, proven
            visits, totals = rules.through_atoms(least, best, costs, usable)
            visits = np.vstack([visits, rules.visits(best)[0]])
            their_costs = np.append(totals, least[rules.root]) - paid(visits, asked)
            improving = their_costs + paid(visits, prices) < level - IMPROVING
            if improving.any() and add(visits[improving], their_costs[improving]):
                break
        else:
            return -prices, *found
    return found and (-centre, *found)


def filled(visits: Ints, weights: Floats, marginals: Marginals, sizes: Ints) -> tuple[Ints, Floats]:
    """Whole tuples: the derivations lie end to end, and each marginal's rest is dealt out."""
    order = np.argsort(weights, kind="stable")  # light ones first, where sums keep their digits
    visits, weights = visits[order], weights[order]
    ends, cuts = np.cumsum(weights), []
    for column, marginal, size in zip(visits.T, marginals, sizes, strict=True):
        free = column < 0
        if marginal is None or not free.any():
            cuts.append((np.empty(0), np.zeros(1, dtype=np.int64)))
            continue
        left = (marginal - np.bincount(column[~free], weights[~free], size)).clip(0)
        atoms = np.union1d(np.flatnonzero(left > 1e-12 * marginal), marginal.argmax())
        atoms = atoms[np.argsort(left[atoms], kind="stable")]
        room, dealt = np.cumsum(weights[free]), np.cumsum(left[atoms])[:-1]
        at = np.searchsorted(room, dealt).clip(max=len(room) - 1)
        cuts.append(((ends[free][at] - (room[at] - dealt)).clip(0, ends[-1]), atoms))
    edges = np.unique(np.concatenate([[0.0], ends, *(places for places, _ in cuts)]))
    wide = np.diff(edges) > 1e-14 * edges[1:]
    middles = (edges[:-1] + edges[1:])[wide] / 2
    tuples = visits[np.searchsorted(ends, middles).clip(max=len(ends) - 1)]
    for axis, (places, atoms) in enumerate(cuts):
        free = tuples[:, axis] < 0
        tuples[free, axis] = atoms[np.searchsorted(places, middles[free])]
    return tuples, np.diff(edges)[wide]
