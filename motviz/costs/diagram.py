"""Sums over all tuples, for a cost that a small automaton computes one coordinate at a time.

The automaton is a layered graph. Layer l reads coordinate `order[l]`, and each of its states has
one arrow an atom, to a state of the next layer. The last state decides the cost.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from motviz._numerics.compiled import kernel, vector_kernel
from motviz._numerics.vectormath import exp_in_place, log_in_place
from motviz.core.arrays import Floats, Ints
from motviz.core.oracles import Distortion, Gibbs, log_total, normalized

_FLOOR = -1e308  # stands in for -inf where a maximum is subtracted


@dataclass(frozen=True, eq=False)
class Diagram:
    """`arrows[l][atom, state]` is a state of layer l + 1. Layer 0 has one state."""

    order: Sequence[int]
    arrows: Sequence[Ints]
    final_states: int

    def width(self, layer: int) -> int:
        return self.arrows[layer].shape[1] if layer < len(self.arrows) else self.final_states

    def final_probabilities(self, factors: Sequence[Floats]) -> Floats:
        """The chance of each last state when coordinate i is drawn from `factors[i]`."""
        mass = np.ones(1)
        for layer, axis in enumerate(self.order):
            mass = _push(self.arrows[layer], mass, factors[axis], self.width(layer + 1))
        return mass


class DiagramGibbs(Gibbs):
    """exp(-eta C) for C = `final_costs` of the last state, by forward and backward messages."""

    def __init__(self, offsets: Ints, diagram: Diagram, final_costs: Floats, eta: float) -> None:
        super().__init__(offsets)
        self.order = list(diagram.order)
        self._diagram = diagram
        self._final_costs, self._eta = final_costs, eta
        self.log_factor = eta * float(final_costs.min())
        self._layer_of: list[int] = np.argsort(self.order).tolist()
        self._forward = [np.zeros(1)]  # of the first layers
        self._backward = [-eta * (final_costs - final_costs.min())]  # of the last, last first

    def changed(self, axis: int) -> None:
        layer = self._layer_of[axis]
        del self._forward[layer + 1 :]
        del self._backward[self.k - layer :]

    def forget(self) -> None:
        del self._forward[1:], self._backward[1:]

    def forward(self, layer: int) -> Floats:
        """The log weight of all ways into each state of a layer."""
        while (known := len(self._forward) - 1) < layer:
            width = self._diagram.width(known + 1)
            self._forward.append(_forward(*self._step(known), self._forward[known], width))
        return self._forward[layer]

    def backward(self, layer: int) -> Floats:
        """The log weight of all ways on from each state of a layer."""
        while (known := self.k + 1 - len(self._backward)) > layer:
            self._backward.append(_backward(*self._step(known - 1), self._backward[-1]))
        return self._backward[self.k - layer]

    def _step(self, layer: int) -> tuple[Ints, Floats]:
        return self._diagram.arrows[layer], self.log_scaling(self.order[layer])

    def log_marginal(self, axis: int) -> Floats:
        layer = self._layer_of[axis]
        return _marginal(*self._step(layer), self.forward(layer), self.backward(layer + 1))

    def mean_cost(self) -> float:
        return float(normalized(self.forward(self.k) + self.backward(self.k)) @ self._final_costs)

    def distortion_above(self, least_costs: Floats) -> Distortion:
        """The distortion, if no tuple truly costs less than `least_costs` of its last state."""
        ways, own = self.forward(self.k), self.backward(self.k)
        chances = normalized(ways + own)
        mean = float(chances[chances > 0] @ self._final_costs[chances > 0])
        most = log_total(ways - self._eta * (least_costs - self._final_costs.min()))
        return Distortion(mean - self.mean_cost(), most - log_total(ways + own))

    def sample(self, size: int, rng: np.random.Generator) -> Ints:
        tuples = np.empty((size, self.k), dtype=np.int64)
        states = np.zeros(size, dtype=np.int64)
        for layer, axis in enumerate(self.order):
            arrows, log_scaling = self._step(layer)
            log_weights = log_scaling[:, None] + self.backward(layer + 1)[arrows[:, states]]
            atoms = (log_weights + rng.gumbel(size=log_weights.shape)).argmax(axis=0)
            tuples[:, axis], states = atoms, arrows[atoms, states]
        return tuples


@kernel
def _push(arrows: Ints, mass: Floats, factor: Floats, width: int) -> Floats:
    pushed = np.zeros(width)
    for atom in range(len(arrows)):
        for state in range(len(mass)):
            pushed[np.uint32(arrows[atom, state])] += mass[state] * factor[atom]
    return pushed


@vector_kernel
def _forward(arrows: Ints, log_scaling: Floats, before: Floats, width: int) -> Floats:
    top, total, terms = np.full(width, _FLOOR), np.zeros(width), np.empty(len(before))
    for atom in range(len(arrows)):
        for state in range(len(before)):
            target = np.uint32(arrows[atom, state])
            top[target] = max(top[target], before[state] + log_scaling[atom])
    for atom in range(len(arrows)):
        for state in range(len(before)):
            terms[state] = before[state] + log_scaling[atom] - top[np.uint32(arrows[atom, state])]
        exp_in_place(terms, -700.0)
        for state in range(len(before)):
            total[np.uint32(arrows[atom, state])] += terms[state]
    return _log_plus(total, top)


@vector_kernel
def _backward(arrows: Ints, log_scaling: Floats, after: Floats) -> Floats:
    width = arrows.shape[1]
    top, total, terms = np.full(width, _FLOOR), np.zeros(width), np.empty(width)
    for atom in range(len(arrows)):
        for state in range(width):
            top[state] = max(top[state], after[np.uint32(arrows[atom, state])] + log_scaling[atom])
    for atom in range(len(arrows)):
        for state in range(width):
            terms[state] = after[np.uint32(arrows[atom, state])] + log_scaling[atom] - top[state]
        exp_in_place(terms, -700.0)
        for state in range(width):
            total[state] += terms[state]
    return _log_plus(total, top)


@vector_kernel
def _marginal(arrows: Ints, log_scaling: Floats, before: Floats, after: Floats) -> Floats:
    tops, totals, terms = np.empty(len(arrows)), np.empty(len(arrows)), np.empty(len(before))
    for atom in range(len(arrows)):
        top = _FLOOR
        for state in range(len(before)):
            terms[state] = before[state] + after[np.uint32(arrows[atom, state])]
            top = max(top, terms[state])
        for state in range(len(before)):
            terms[state] -= top
        exp_in_place(terms, -700.0)
        total = 0.0
        for state in range(len(before)):
            total += terms[state]
        tops[atom], totals[atom] = top + log_scaling[atom], total
    return _log_plus(totals, tops)


@kernel
def _log_plus(totals: Floats, tops: Floats) -> Floats:
    log_in_place(totals, 1e-300)
    for i in range(len(totals)):
        totals[i] += tops[i]
    return totals
