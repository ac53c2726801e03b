"""A plan that draws its coordinates stage by stage, along the arcs of a layered graph."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse

from motviz._numerics.lazy import cached_property
from motviz.core.arrays import Floats, Ints
from motviz.core.plans import Plan, SparsePlan, histogram


class Stage(NamedTuple):
    """Arcs, sorted by their `source` state. Each fixes an atom on each of `axes`."""

    axes: Sequence[int]
    source: Ints
    target: Ints
    atoms: Ints

    def only(self, arcs: Ints) -> "Stage":
        return Stage(self.axes, self.source[arcs], self.target[arcs], self.atoms[arcs])


def widths_of(stages: Sequence[Stage]) -> list[int]:
    """Room for the states before each stage, and after the last."""
    sources = [int(stage.source.max(initial=0)) for stage in stages]
    targets = [int(stage.target.max(initial=0)) for stage in stages]
    return [1 + max(pair) for pair in zip([*sources, 0], [0, *targets], strict=True)]


def branches(source: Ints, states: Ints) -> tuple[Ints, Ints]:
    """Every arc that leaves each of `states`, with the place of that state in the list."""
    first, last = (np.searchsorted(source, states, side) for side in ("left", "right"))
    places = np.repeat(np.arange(len(states)), last - first)
    return places, np.arange(len(places)) + (last - np.cumsum(last - first))[places]


class MarkovPlan(Plan):
    """A Markov chain that starts in state 0. `chances` are those of each arc, given its source.

    It is Sinkhorn's plan under constraints, and a martingale whose paths are too many to list.

    Args:
        sizes: The number of atoms of each marginal.
        stages: The arcs of each step. Each has a `source` and a `target` state, and `atoms` on the
            stage's `axes`.
        chances: For each stage, an array with an entry for each arc.

    Example:
        >>> import motviz as mv
        >>> known = [mv.Constraint(mv.DenseCost([[1, 0], [0, 1]]), 0.8, 0.8)]
        >>> coins = mv.Problem(mv.DenseCost([[0, 0], [0, 0]]), [[0.5, 0.5]] * 2, constraints=known)
        >>> plan = mv.solve(coins, eta=1).plan
        >>> type(plan).__name__, plan.to_dense().round(6).tolist()
        ('MarkovPlan', [[0.4, 0.1], [0.1, 0.4]])
    """

    #: Those that Sinkhorn's scalings stand for, for the minimised cost. They are not saved.
    potentials: list[Floats] | None = None

    def __init__(
        self, sizes: Sequence[int], stages: Sequence[Stage], chances: Sequence[Floats]
    ) -> None:
        self.sizes, self.stages, self.chances = tuple(sizes), stages, chances

    @cached_property
    def _widths(self) -> list[int]:
        return widths_of(self.stages)

    @cached_property
    def _places(self) -> dict[int, tuple[int, Ints]]:
        """The stage of each axis, and its atom on each arc of that."""
        return {
            axis: (number, stage.atoms[:, column])
            for number, stage in enumerate(self.stages)
            for column, axis in enumerate(stage.axes)
        }

    def _forward(self, weights: Sequence[Floats]) -> list[Floats]:
        mass, flows = np.eye(1, self._widths[0])[0], []
        for stage, weight, width in zip(self.stages, weights, self._widths[1:], strict=True):
            flows.append(mass[stage.source] * weight)
            mass = histogram(stage.target, flows[-1], width)
        return flows

    @cached_property
    def flows(self) -> list[Floats]:
        """The mass on each arc."""
        return self._forward(self.chances)

    @cached_property
    def support_size(self) -> int:
        with np.errstate(over="ignore", invalid="ignore"):
            count = float(self._forward([np.sign(chances) for chances in self.chances])[-1].sum())
        return round(count) if math.isfinite(count) else math.prod(self.sizes)

    def listed(self) -> SparsePlan:
        """All its paths. Look at `support_size` first."""
        tuples, weights = np.zeros((1, len(self.sizes)), dtype=np.int64), np.ones(1)
        states: Ints = np.zeros(1, dtype=np.int64)
        for whole, chances in zip(self.stages, self.chances, strict=True):
            stage = whole.only(used := np.flatnonzero(chances > 0))
            places, arcs = branches(stage.source, states)
            tuples, weights = tuples[places], weights[places] * chances[used[arcs]]
            tuples[:, list(stage.axes)], states = stage.atoms[arcs], stage.target[arcs]
        return SparsePlan(self.sizes, tuples, weights)

    def _dense(self) -> Floats:
        return self.listed().to_dense()

    def _marginal(self, i: int) -> Floats:
        number, atoms = self._places[i]
        return histogram(atoms, self.flows[number], self.sizes[i])

    def _pair(self, i: int, j: int) -> Floats:
        (first, ours), (last, theirs) = self._places[i], self._places[j]
        if first > last:
            return self._pair(j, i).T

        def table(weights: Floats, rows: Ints, columns: Ints, *shape: int) -> scipy.sparse.sparray:
            return scipy.sparse.coo_array((weights, (rows, columns)), shape=shape)

        if first == last:
            return table(self.flows[first], ours, theirs, self.sizes[i], self.sizes[j]).toarray()
        stages, widths = self.stages, self._widths
        joint = table(
            self.flows[first], ours, stages[first].target, self.sizes[i], widths[first + 1]
        ).toarray()
        for number in range(first + 1, last):
            stage = stages[number]
            joint = joint @ table(
                self.chances[number], stage.source, stage.target, *widths[number : number + 2]
            )
        ending = table(self.chances[last], stages[last].source, theirs, widths[last], self.sizes[j])
        return joint @ ending

    def _joint_with(self, i: int, atom: int) -> list[Floats]:
        number, atoms = self._places[i]
        weights = [*self.chances]
        weights[number] = weights[number] * (atoms == atom)
        flows = self._forward(weights)
        ahead: Floats = np.ones(self._widths[-1])
        for place, stage in reversed(list(enumerate(self.stages))):
            flows[place] = flows[place] * ahead[stage.target]
            ahead = histogram(
                stage.source, weights[place] * ahead[stage.target], self._widths[place]
            )
        places = (self._places[axis] for axis in range(len(self.sizes)))
        return [histogram(a, flows[s], n) for (s, a), n in zip(places, self.sizes, strict=True)]

    def _sample(self, size: int, rng: np.random.Generator) -> Ints:
        tuples = np.empty((size, len(self.sizes)), dtype=np.int64)
        states = np.zeros(size, dtype=np.int64)
        for whole, chances in zip(self.stages, self.chances, strict=True):
            stage = whole.only(used := np.flatnonzero(chances > 0))
            ends = np.append(0.0, chances[used].cumsum())
            first, last = (np.searchsorted(stage.source, states, s) for s in ("left", "right"))
            draws = rng.uniform(ends[first], ends[last])
            arcs = (np.searchsorted(ends, draws) - 1).clip(first, last - 1)
            tuples[:, list(stage.axes)], states = stage.atoms[arcs], stage.target[arcs]
        return tuples
