"""The MIN and SMIN oracles of a graphical cost (Algorithms 4 and 5 of the paper)."""

from collections.abc import Callable

import numpy as np

from motviz._numerics.lazy import cached_property
from motviz._numerics.network_simplex import c_transform
from motviz._numerics.vectormath import exp_in_place
from motviz.core.arrays import Floats, Ints
from motviz.core.oracles import Gibbs, Minimum, normalized
from motviz.costs.graphical.messages import Messages


class TreeMinimizer:
    """Minimises `constant` plus the sum of some tables, by max-marginals of its negative."""

    def __init__(self, messages: Messages, constant: float) -> None:
        self._messages, self._constant = messages, constant
        self._offsets, tree = messages.offsets.tolist(), messages.tree
        self._joint_nodes = [
            node for scope, node in tree.node_of.items() if len(scope) > 1 and node >= tree.scalings
        ]

    def argmin(self, potentials: Floats, accuracy: float) -> Minimum:
        self._messages.set_scalings(potentials)
        belief = self._messages.belief(0)
        best = np.array([belief.argmax()])
        return Minimum(self._constant - float(belief[best[0]]), self._messages.complete(0, best)[0])

    def best_through(self, potentials: Floats, axis: int) -> Ints:
        self._messages.set_scalings(potentials)
        return self._messages.through(axis)

    def columns(self, potentials: Floats, extra: int) -> Ints:
        """The extra tuples are the best ones through single entries of factors and separators."""
        self._messages.set_scalings(potentials)
        found = [self._messages.through(axis) for axis in range(len(self._offsets) - 1)]
        for node in self._joint_nodes if extra else ():
            belief = self._messages.belief(node)
            count = min(len(belief), max(1, extra // len(self._joint_nodes)))
            best = np.sort(np.argpartition(belief, -count)[-count:])
            found.append(self._messages.complete(node, best[belief[best] > -np.inf]))
        return np.concatenate(found)

    def tighten(self, potentials: Floats, axes: Ints) -> Floats:
        potentials = potentials.copy()
        self._messages.set_scalings(potentials)
        for axis in axes.tolist():
            slack = self._constant - self._messages.belief(axis)
            of_axis = potentials[self._offsets[axis] : self._offsets[axis + 1]]
            of_axis += np.where(slack < np.inf, slack, 0.0)
            self._messages.set_scaling(axis, of_axis)
        return potentials


class PairMinimizer:
    """Minimises `constant` plus one matrix, which it reads in place.

    The proof of an ordinary transport needs no more. Messages, which copy the matrix, are set up
    only when columns are asked for.
    """

    def __init__(self, table: Floats, constant: float, full: Callable[[], TreeMinimizer]) -> None:
        self._table, self._constant, self._make_full = table, constant, full

    @cached_property
    def _full(self) -> TreeMinimizer:
        return self._make_full()

    def argmin(self, potentials: Floats, accuracy: float) -> Minimum:
        table = self._table
        of_rows, of_columns = potentials[: len(table)], potentials[len(table) :]
        with np.errstate(over="ignore"):  # a huge cost is as good as forbidden
            reduced = c_transform(table, of_columns) - of_rows
            row = reduced.argmin()
            atoms = np.array([row, (table[row] - of_columns).argmin()])
        return Minimum(self._constant + float(reduced[row]), atoms)

    def best_through(self, potentials: Floats, axis: int) -> Ints:
        return self._full.best_through(potentials, axis)

    def columns(self, potentials: Floats, extra: int) -> Ints:
        return self._full.columns(potentials, extra)

    def tighten(self, potentials: Floats, axes: Ints) -> Floats:
        return self._full.tighten(potentials, axes)


class TreeGibbs(Gibbs):
    """exp(-eta times the sum of some tables)."""

    def __init__(self, messages: Messages, constant: float) -> None:
        super().__init__(messages.offsets)
        self._messages, self._tree, self._constant = messages, messages.tree, constant
        self.effort = messages.tree.effort

    def log_marginal(self, axis: int) -> Floats:
        return self._messages.belief(axis)

    def changed(self, axis: int) -> None:
        self._messages.set_scaling(axis, self.log_scaling(axis))

    def rescale_all(self, log_scalings: Floats) -> None:
        self.log_scalings[:] = log_scalings
        self._messages.set_scalings(self.log_scalings)

    def forget(self) -> None:
        self._messages.forget()

    def mean_cost(self) -> float:
        total = self._constant
        for node, table in self._messages.tables.items():
            weights = self._messages.belief(node)
            weights -= weights.max()
            exp_in_place(weights, -700.0)  # NumPy's is slow where most entries underflow
            total += float(weights @ np.where(weights > 0, table.ravel(), 0.0) / weights.sum())
        return total

    def pair(self, first: int, second: int) -> Floats:
        weights = self._messages.pair(first, second)
        return super().pair(first, second) if weights is None else weights

    def sample_through_atoms(self, rng: np.random.Generator) -> Ints:
        return np.concatenate([self._messages.through(axis, rng) for axis in range(self.k)])

    def sample(self, size: int, rng: np.random.Generator) -> Ints:
        weights = normalized(self._messages.belief(0))
        first = np.sort(rng.choice(len(weights), size=size, p=weights))  # equal rows share work
        return rng.permutation(self._messages.complete(0, first, rng))
