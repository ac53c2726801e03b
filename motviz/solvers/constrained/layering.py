"""Builds the trellis for one order of the variables: the product of all terms' automata.

A state remembers, for each term that is begun and still needed, the state of its own automaton.
A martingale's variables are read first, in the order of time. It then needs a row for each state,
and not for each history, because any flow is also a Markov chain with the same value.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from motviz._numerics.halting import halt_if_told
from motviz.core import InputError, TooLargeError
from motviz.core.arrays import Floats, Ints
from motviz.core.facts import Martingale
from motviz.core.markov import Stage
from motviz.core.terms import Automaton, Expansion, TableTerm, Term, expand
from motviz.solvers.constrained.rows import Entry, Rows, level_of
from motviz.solvers.constrained.trellis import Matrix, Trellis

COST = -1  # the row of an entry that adds to the cost
ENTRIES_AN_ARC = 10  # of the matrix, that the budget allows
TRACKS_AN_ARC = 40  # likewise, of automata that are followed
DATE = "date"  # the track of the state in which the last date ended


class Layered(NamedTuple):
    trellis: Trellis
    offset: float  # that every tuple's cost has beyond its arcs'
    shifts: Floats  # likewise, for each row
    width: int  # the most states that it ever needs
    arrows: list[Ints]  # of a martingale's variables: the next state, by atom and state
    states: list[int]  # how many there are at each of its dates but the last


class _Layer(NamedTuple):
    stage: Stage
    costs: Floats
    matrix: Matrix


def build(
    sizes: Sequence[int], cost: Expansion, rows: Rows, order: Sequence[int], budget: int
) -> Layered:
    """Past `budget` arcs it raises `TooLargeError`. A martingale's variables must come first."""
    return _Builder(sizes, cost, rows, order, budget).build()


class _Builder:
    def __init__(
        self, sizes: Sequence[int], cost: Expansion, rows: Rows, order: Sequence[int], budget: int
    ) -> None:
        self._sizes, self._order, self._budget = sizes, order, budget
        self._level = {axis: level for level, axis in enumerate(order)}
        self._rows, self._martingale = rows.count, rows.martingale
        self._offset, self._shifts = cost.constant, np.zeros(rows.count)
        self._spent = np.zeros(3, dtype=np.int64)  # arcs, entries and steps of automata
        self._automata: dict[Term, Automaton] = {}
        self._due: dict[int, list[Entry]] = defaultdict(list)  # by the level that completes them
        self._readers: dict[int, list[Term]] = defaultdict(list)
        self._needed_until: dict[Any, int] = {}
        for entry in [*(Entry(COST, w, term) for w, term in cost.terms), *rows.entries]:
            level = max(self._level[axis] for axis in entry.axes)
            self._due[level].append(entry)
            for term in () if _is_of_one_atom(entry) else entry.terms:
                self._follow(term, level)
        self._changes = self._follow_changes(rows.martingale) if rows.martingale else {}
        self._tracks: dict[Any, Ints] = {}  # each one's own state, in each state of the product
        self._width, self._first_of_date = 1, 0
        self._date_states: list[int] = []

    def _follow(self, term: Term, level: int) -> None:
        if term not in self._automata:
            order = sorted(term.axes, key=self._level.__getitem__)
            automaton = self._automata[term] = term.automaton(order, self._budget)
            self._spend(0, 0, sum(arrows.size for arrows in automaton.arrows.values()))
            for axis in automaton.arrows:
                self._readers[self._level[axis]].append(term)
        self._needed_until[term] = max(self._needed_until.get(term, 0), level)

    def _follow_changes(self, martingale: Martingale) -> dict[int, list[Expansion]]:
        """Each asset's change, by the level at which its date ends."""
        ends = (np.cumsum([len(date) for date in martingale.dates]) - 1).tolist()
        self._date_ends = ends
        found = {
            end: list(map(expand, costs))
            for end, costs in zip(ends[1:], martingale.changes, strict=True)
        }
        for end, changes in found.items():
            for _, term in (each for change in changes for each in change.terms):
                self._follow(term, end)
        return found

    def _spend(self, arcs: int, entries: int = 0, steps: int = 0) -> None:
        self._spent += arcs, entries, steps
        if (self._spent > self._budget * np.array([1, ENTRIES_AN_ARC, TRACKS_AN_ARC])).any():
            raise TooLargeError("The automaton has too many states.")

    def build(self) -> Layered:
        layers, arrows, widest = list[_Layer](), [], 1
        for level, axis in enumerate(self._order):
            halt_if_told()
            if self._martingale and level - 1 in self._date_ends[:-1]:
                self._tracks[DATE], self._first_of_date = np.arange(self._width), self._rows
                self._rows += self._width * len(self._martingale.assets)
                self._date_states.append(self._width)
            before, layer = self._width, self._layer(level, axis)
            if self._martingale and level <= self._date_ends[-2]:
                arrows.append(np.full((self._sizes[axis], before), -1))
                arrows[-1][layer.stage.atoms[:, 0], layer.stage.source] = layer.stage.target
            widest = max(widest, self._width)
            fuses = layers and len(layers[-1].costs) == before and self._can_fuse(layers[-1], layer)
            layers.append(_fused(layers.pop(), layer) if fuses else layer)
        for layer in layers:
            layer.matrix.resize((self._rows, len(layer.costs)))
        stages, costs, matrices = zip(*layers, strict=True)
        trellis = Trellis(self._sizes, stages, np.concatenate(costs), _side_by_side(matrices))
        shifts = np.pad(self._shifts, (0, self._rows - len(self._shifts)))
        return Layered(trellis, self._offset, shifts, widest, arrows, self._date_states)

    def _can_fuse(self, first: _Layer, second: _Layer) -> bool:
        """States that are never merged add rows to the LP, and save only a few entries."""
        entries = first.matrix.nnz + len(first.stage.axes) * len(first.costs) // 2
        added = (len(second.costs) - len(first.costs)) * entries // max(len(first.costs), 1)
        if self._spent[1] + added > self._budget * ENTRIES_AN_ARC / 2:
            return False
        self._spend(0, added)
        return True

    def _layer(self, level: int, axis: int) -> _Layer:
        atoms, count = self._sizes[axis], self._width * self._sizes[axis]
        self._spend(count, 0, count * len({*self._tracks, *self._readers[level]}))
        tracks = {key: states.repeat(atoms) for key, states in self._tracks.items()}
        for term in self._readers[level]:
            states = self._tracks.get(term, np.zeros(self._width, dtype=np.int64))
            tracks[term] = self._automata[term].arrows[axis].T[states].ravel()
        costs, matrix = self._columns(level, tracks, atoms)
        arcs = np.flatnonzero(costs < np.inf)
        self._needed_until[DATE] = level if level in self._changes else level + 1
        kept = {key: own[arcs] for key, own in tracks.items() if self._needed_until[key] > level}
        examples, targets = _distinct(list(kept.values()), len(arcs))
        self._tracks = {key: own[examples] for key, own in kept.items()}
        self._width = len(examples)
        stage = Stage((axis,), arcs // atoms, targets, (arcs % atoms).astype(np.int32)[:, None])
        return _Layer(stage, costs[arcs], matrix if len(arcs) == count else matrix[:, arcs])

    def _columns(self, level: int, tracks: dict[Any, Ints], atoms: int) -> tuple[Floats, Matrix]:
        """The cost and the entries of each arc."""
        count = self._width * atoms
        costs, found = np.zeros(count), [(np.zeros(0), *np.zeros((2, 0), dtype=np.int64))]

        def values_of(term: Term) -> Floats:
            return self._automata[term].values[tracks.get(term, np.zeros(count, dtype=np.int64))]

        def keep(values: Floats, rows: Ints, fact: str) -> None:
            """Values may be given by atom, and are then the same in every state."""
            if not np.isfinite(
                values[costs[: len(values)] < np.inf] if len(values) == count else values
            ).all():
                raise InputError(f"`{fact}` takes the mean of something that may be infinite.")
            arcs = np.flatnonzero(values)
            repeats = np.arange(0, count, max(len(values), 1))[:, None]
            self._spend(0, len(arcs) * len(repeats))
            found.append(
                (
                    np.tile(values[arcs], len(repeats)),
                    np.tile(rows[arcs], len(repeats)),
                    (repeats + arcs).ravel(),
                )
            )

        for entry in self._due[level]:
            read: Any = (lambda term: term.table) if _is_of_one_atom(entry) else values_of
            values = np.ones(1) if entry.value is None else read(entry.value)
            if entry.group is None:
                values = values - (common := level_of(values))
            if entry.first == COST:
                self._offset += entry.weight * common
                with np.errstate(invalid="ignore"):
                    added = np.where(np.isfinite(values), entry.weight * values, np.inf)
                costs += np.tile(added, count // max(len(added), 1))
            elif entry.group is None:
                self._shifts[entry.first] += entry.weight * common
                keep(entry.weight * values, np.full(len(values), entry.first), entry.fact)
            else:
                groups = read(entry.group)
                keep(entry.weight * values * np.ones(len(groups)), entry.first + groups, entry.fact)
        for asset, change in enumerate(changes := self._changes.get(level, [])):
            values = sum(
                (w * values_of(t) for w, t in change.terms), np.full(count, change.constant)
            )
            keep(values, self._first_of_date + tracks[DATE] * len(changes) + asset, "martingale")
        values, rows, arcs = map(np.concatenate, zip(*found, strict=True))
        return costs, Matrix((values, (rows, arcs)), (self._rows, count))


def _is_of_one_atom(entry: Entry) -> bool:
    return len(entry.axes) == 1 and all(isinstance(term, TableTerm) for term in entry.terms)


def _distinct(columns: list[Ints], count: int) -> tuple[Ints, Ints]:
    """One row of each kind, and the kind of each row."""
    codes, room = np.zeros(count, dtype=np.int64), 1
    for column in columns:
        base = int(column.max(initial=0)) + 1
        if room * base >= 2**62:
            codes, room = np.unique(codes, return_inverse=True)[1], count
        codes, room = codes * base + column, room * base
    return np.unique(codes, return_index=True, return_inverse=True)[1:]


def _fused(first: _Layer, second: _Layer) -> _Layer:
    """One arc for each pair of arcs, where just one arc enters each state between the two."""
    parents = np.argsort(first.stage.target)[second.stage.source]
    arcs = np.argsort(parents, kind="stable")
    parents, ours, theirs = parents[arcs], first.stage, second.stage
    atoms = np.hstack([ours.atoms[parents], theirs.atoms[arcs]])
    stage = Stage((*ours.axes, *theirs.axes), ours.source[parents], theirs.target[arcs], atoms)
    first.matrix.resize((second.matrix.shape[0], len(first.costs)))
    matrix = first.matrix[:, parents] + second.matrix[:, arcs]
    return _Layer(stage, first.costs[parents] + second.costs[arcs], matrix)


def _side_by_side(matrices: Sequence[Matrix]) -> Matrix:
    """With one type of index, so that the kernels are compiled once."""
    counts = np.concatenate([[0], *(np.diff(matrix.indptr) for matrix in matrices)])
    values = np.concatenate([matrix.data for matrix in matrices])
    rows = np.concatenate([matrix.indices for matrix in matrices]).astype(np.int32)
    whole = Matrix(
        (values, rows, counts.cumsum().astype(np.int32)), (matrices[0].shape[0], len(counts) - 1)
    )
    whole.eliminate_zeros()
    return whole
