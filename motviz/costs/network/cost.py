"""The cost that is 1 where a network is connected, and 0 where it is not."""

from collections.abc import Callable, Sequence
from typing import cast

import numpy as np

from motviz.core.arrays import Flags, Floats, Ints
from motviz.core.oracles import Gibbs
from motviz.core.runs import RunTable
from motviz.core.shortcuts import Hint
from motviz.core.work import Effort
from motviz.costs.diagram import DiagramGibbs
from motviz.costs.network import extremes, timeline
from motviz.costs.network.frontier import frontier_diagram
from motviz.costs.network.network import Network
from motviz.costs.sets.cost import SetCost

TREE_SECONDS = 4e-7  # of packing trees, for each node and each edge


class ConnectivityCost(SetCost):
    """Marginal i is part i, with atom 0 for failed and atom 1 for working.

    Its set is always the cheaper one. Minimising, that is the disconnected scenarios, whose oracle
    is a minimum cut. Once negated it is the connected ones: a spanning tree, or a shortest path.
    """

    reads_runs = True

    def __init__(self, network: Network, negative: bool = False) -> None:
        self.network = network
        #: The atom that the set's minimal members, cuts or connections, ask of their edges.
        self._atom = int(negative)
        inside = -1.0 if negative else 0.0
        # The set's oracles are the methods below, which work on whole arrays.
        sizes = [2] * network.parts
        super().__init__(sizes, self.members, self.lightest, inside=inside, outside=inside + 1)

    def negated(self) -> "ConnectivityCost":
        return ConnectivityCost(self.network, negative=not self._atom)

    def members(self, tuples: Ints) -> Flags:
        scenarios = tuples if isinstance(tuples, RunTable) else np.asarray(tuples)
        return self.network.connected(scenarios) == bool(self._atom)

    def lightest(self, weights: Floats, accuracy: float) -> Ints | None:
        extra = weights[self._atom :: 2] - weights[1 - self._atom :: 2]
        find = self.network.lightest_connection if self._atom else self.network.lightest_cut
        chosen = find(np.maximum(extra, 0.0))
        return (
            None if chosen is None else np.where(chosen | (extra < 0), self._atom, 1 - self._atom)
        )

    def spread(self, marginals: Sequence[Floats]) -> float:
        return 1.0

    @property
    def effort(self) -> Effort:
        trees = self._atom and self.network.terminals is None
        direct = TREE_SECONDS * self.network.nodes * self.k if trees else 0.0
        return super().effort._replace(direct=direct)

    @property
    def _final_costs(self) -> Floats:
        return np.array([0.0, -1.0 if self._atom else 1.0])

    def require_soft_min(self) -> None:
        frontier_diagram(self.network)

    def gibbs(self, eta: float) -> Gibbs:
        return DiagramGibbs(self.offsets, frontier_diagram(self.network), self._final_costs, eta)

    def product_mean(self, factors: Sequence[Floats]) -> float:
        chances = frontier_diagram(self.network).final_probabilities(factors)
        return float(chances @ self._final_costs)

    def solve_directly(
        self, marginals: Sequence[Floats | None], interrupted: Callable[[], bool]
    ) -> Hint:
        """Pack the set's minimal members into the probabilities, and lay them on a timeline."""
        # A free edge is best left in the state that the set asks for.
        chance = np.array([1.0 if w is None else w[self._atom] for w in marginals])
        pack = extremes.pack_connections if self._atom else extremes.pack_cuts
        sets, weights, lengths = pack(self.network, chance, interrupted)
        tuples, weights = timeline.complete(sets, weights, chance, self._atom)
        potentials = np.zeros(2 * self.k)
        potentials[self._atom :: 2] = -lengths
        packed = "cuts" if not self._atom else "paths" if self.network.terminals else "trees"
        return Hint(potentials, cast(Ints, tuples), weights, route=f"packing of {packed}")
