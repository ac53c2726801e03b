"""The packing of cuts in an undirected network without groups, by an LP on its terminals alone.

    maximise  sum of y[S]   subject to   sum of y[S] over the sets S that split K <= capacity(K)

Here S is a set of terminals, and K is a tree of links and nodes, which S splits if it holds some of
K's terminals but not all. Every packing of cuts obeys these limits. Conversely, the sets can be
uncrossed, and `moats` then either lays cuts of width y[S] around each, or finds a tree whose limit
is broken. The LP thus has a few rows for each terminal, where the packing has thousands of cuts.

HiGHS is given the dual: shares of trees, such that each set splits a total share of at least 1. A
part's length is the share of the trees through it, so every cut measures at least 1.
"""

from typing import Any

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack

from motviz._numerics import graphs
from motviz._numerics.halting import halt_if_told
from motviz._numerics.highs import (
    EITHER_SIMPLEX,
    TOTAL_MASS,
    configure,
    new_highs,
    run_simplex,
    solve_standard_form,
)
from motviz.core.arrays import Flags, Floats, Ints
from motviz.core.shortcuts import Interrupted
from motviz.costs.network.cuts import Cuts
from motviz.costs.network.moats import Growth, Moats
from motviz.costs.network.network import Network
from motviz.costs.network.packing import NO_SETS, SHORT, Packing, RunLengthSets

DUST = 1e-14  # of the capacity of a connection: less is rounding
CLOSED = 1e-11  # relative
MAX_TERMINALS = 5000  # the sets are a dense table, of some rows for each terminal


class TerminalLP:
    """It keeps its sets and trees, so that it is soon solved again when a capacity falls.

    Args:
        network: One that it `suits`.
        capacity: For each part.
        cover: A connection, whose capacity apart from the terminals is positive and is a modest
            multiple of the optimum.
    """

    def __init__(self, network: Network, capacity: Floats, cover: Flags) -> None:
        self._network, self._moats, self._cover = network, Moats(network), cover
        terminals = len(network.terminal_nodes)
        self._size = float(np.delete(capacity * cover, network.vital).sum())
        self._dust, self._highs = DUST * self._size, new_highs()
        configure(self._highs, simplex_strategy=EITHER_SIMPLEX)
        self._sets = np.empty((0, terminals), dtype=bool)
        self._trees: Any = csr_array((0, self._moats.elements))
        self._pins: Any = csr_array((0, terminals))  # the terminals of each tree
        self._known_sets: set[bytes] = set()
        self._known_trees: set[bytes] = set()
        self._add_sets(np.eye(terminals, dtype=bool))
        room = self._room(capacity)
        self._add_trees(self._moats.bridges(room), room)

    @staticmethod
    def suits(network: Network) -> bool:
        few = 2 <= len(network.terminal_nodes) <= MAX_TERMINALS
        return few and not (network.directed or network.groups)

    def solve(self, capacity: Floats, interrupted: Interrupted) -> Packing:
        """An optimal basic solution, or the best packing so far if interrupted."""
        room, vital = self._room(capacity), self._network.vital
        costs = self._costs(self._trees, room)
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        best, proof, alone = None, self._cover, capacity[vital].sum()
        while not interrupted() and run_simplex(self._highs, interrupted):
            solution = self._highs.getSolution()
            shares = np.maximum(np.array(solution.col_value) / TOTAL_MASS, 0.0)
            widths = np.array(solution.row_dual) * self._size / TOTAL_MASS
            growth = self._moats.grow(room, *_uncrossed(self._sets, widths, self._dust), self._dust)
            best = growth if best is None or growth.total > best.total else best
            sets, least = self._thin_sets(shares)
            if least > 0:
                lengths = (shares @ self._trees)[: len(capacity)].clip(max=least) / least
                lengths[vital] = 1.0
                proof = min(lengths, proof, key=lambda lengths: lengths @ capacity)
            if alone + best.total >= min(proof @ capacity * (1 - CLOSED), 1.0):
                best = self._basic(best, room, max(1 - alone, 0.0), interrupted)
                break
            if not self._add_sets(sets) + self._add_trees(growth.trees, room):
                break
        rows, (parts, first, stop) = np.arange(len(vital)), best.cuts if best else NO_SETS
        runs = np.hstack([(vital, rows, rows + 1), (parts, first + len(rows), stop + len(rows))])
        weights = np.append(capacity[vital], best.weights if best else [])
        return Packing.covered(RunLengthSets(*runs), weights, proof, weights.sum() >= 1 - CLOSED)

    def _basic(self, growth: Growth, room: Floats, most: float, interrupted: Interrupted) -> Growth:
        """As wide in all, up to `most`, with no more cuts than it fills parts.

        Uncrossed widths may not be a vertex. That would cost the plan some scenarios too many.
        """
        if growth.total <= most and len(growth.weights) <= growth.filled:
            return growth
        sets, wanted = growth.sets, min(growth.total, most) * (1 - CLOSED / 10)
        while True:
            limits = np.append(self._trees @ room, min(most, 2 * self._size)) / self._size
            loads = vstack([_splits(self._pins, sets), np.ones((1, len(sets)))])
            matrix = hstack([loads, eye_array(len(limits))])
            costs = np.append(np.full(len(sets), -1.0), 0 * limits)
            if not (solved := solve_standard_form(costs, matrix, limits, interrupted)):
                return growth
            basic = self._moats.grow(room, sets, self._size * solved[0][: len(sets)], self._dust)
            if not self._add_trees(basic.trees, room):
                return basic if basic.total >= wanted else growth

    def _room(self, capacity: Floats) -> Floats:
        """For each element. A terminal is a cut by itself, and no load reaches twice the size."""
        room = np.zeros(self._moats.elements)
        room[: len(capacity)] = np.minimum(capacity, 2 * self._size)
        room[self._moats.terminals] = 0.0
        return room

    def _costs(self, trees: Any, room: Floats) -> Floats:
        return trees @ room * (TOTAL_MASS / self._size)

    def _add_sets(self, sets: Flags) -> int:
        """Count those that are new. A set and its complement are the same."""
        keyed = {np.packbits(row ^ row[0]).tobytes(): row for row in sets}
        new = np.array([row for key, row in keyed.items() if key not in self._known_sets])
        self._known_sets.update(keyed)
        if len(new):
            least = np.full(len(new), TOTAL_MASS)
            self._highs.addRows(
                len(new), least, least + np.inf, *_entries(_splits(self._pins, new).T)
            )
            self._sets = np.vstack([self._sets, new])
        return len(new)

    def _add_trees(self, trees: list[Ints], room: Floats) -> int:
        """Count those that are new."""
        new = {key: tree for tree in trees if (key := tree.tobytes()) not in self._known_trees}
        self._known_trees.update(new)
        if new:
            starts = np.cumsum([0, *map(len, new.values())])
            layout = np.ones(starts[-1]), np.concatenate(list(new.values())), starts
            rows = csr_array(layout, shape=(len(new), len(room)))
            pins, zeros = rows[:, self._moats.terminals], np.zeros(len(new))
            entries = _entries(_splits(pins, self._sets))
            self._highs.addCols(len(new), self._costs(rows, room), zeros, zeros + np.inf, *entries)
            self._trees = vstack([self._trees, rows], format="csr")
            self._pins = vstack([self._pins, pins], format="csr")
        return len(new)

    def _thin_sets(self, shares: Floats) -> tuple[Flags, float]:
        """Sets that split a share of less than 1, and the least share that any set splits.

        They are minimum cuts of a small network, in which each tree is a node that can fail.
        """
        used, terminals = np.flatnonzero(shares), self._sets.shape[1]
        trees, pins = self._pins[used].tocoo().coords
        ends, nodes = (
            np.column_stack([pins, terminals + trees]).astype(np.int64),
            terminals + len(used),
        )
        small = Network(nodes, ends, tuple(range(terminals)), failing_nodes=True)
        lengths = np.append(np.full(len(ends) + terminals, 2.0), shares[used])
        cuts = Cuts(small).shorter_than(lengths, 1 - SHORT)
        sets = [np.empty((0, terminals), dtype=bool)]
        for cut in {cut.tobytes(): cut for cut in cuts}.values():
            halt_if_told()
            labels = graphs.components(nodes, ends[small.usable(~small.flags(cut))])[:terminals]
            sets.append(np.unique(labels)[:, None] == labels)
        return np.vstack(sets), min((lengths[cut].sum() for cut in cuts), default=1.0)


def _splits(pins: Any, sets: Flags) -> Any:
    """A row for each tree, with a 1 for each set that splits it."""
    held = (
        pins @ csr_array(sets ^ (2 * sets.sum(axis=1, keepdims=True) > sets.shape[1])).T
    ).tocsr()
    held.data = (held.data < np.repeat(np.diff(pins.indptr), np.diff(held.indptr))).astype(float)
    held.eliminate_zeros()
    return held


def _entries(matrix: Any) -> tuple[int, Ints, Ints, Floats]:
    """The rows of a matrix, as HiGHS takes them."""
    rows = matrix.tocsr()
    return rows.nnz, rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32), rows.data


def _uncrossed(sets: Flags, widths: Floats, dust: float) -> tuple[Flags, Floats]:
    """Nested or disjoint sets of the same total width, which split no tree more than these do.

    No set holds the first terminal. Where A and B cross, A - B and B - A take their common width.
    """
    used = widths > dust
    packed = np.packbits(sets[used] ^ sets[used, :1], axis=1)
    masks = [int.from_bytes(row.tobytes(), "big") for row in packed]
    pending = list(zip(masks, widths[used].tolist(), strict=True))
    singles: dict[int, float] = {}  # they are most of the sets, and cross nothing
    larger: dict[int, float] = {}
    while pending:
        halt_if_told()
        new, width = pending.pop()
        family = larger if new.bit_count() > 1 else singles
        crossed = (old for old in larger if old & new not in (0, old, new))
        if family is singles or (old := next(crossed, None)) is None:
            family[new] = family.get(new, 0.0) + width
            continue
        common = min(width, other := larger.pop(old))
        pieces = [(old, other - common), (new, width - common)]
        pieces += [(old & ~new, common), (new & ~old, common)]
        pending += [piece for piece in pieces if piece[1] > dust]
    family, length = singles | larger, packed.shape[1]
    rows = np.frombuffer(b"".join(mask.to_bytes(length, "big") for mask in family), np.uint8)
    flags = np.unpackbits(rows.reshape(-1, length), axis=1, count=sets.shape[1])
    return flags.astype(bool), np.array(list(family.values()))
