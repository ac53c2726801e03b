"""A network, and which of its nodes must stay connected."""

from dataclasses import dataclass

import numpy as np

from motviz._numerics import graphs
from motviz._numerics.maxflow import source_side
from motviz.core.arrays import Flags, Floats, Ints
from motviz.core.runs import RunTable
from motviz.costs.network.history import connected_rows


@dataclass(frozen=True, eq=False)
class Network:
    """Nodes 0 to `nodes` - 1, edges `ends`, and two `terminals`, or None for all nodes."""

    nodes: int
    ends: Ints
    terminals: tuple[int, int] | None

    def connected(self, working: Ints | Flags | RunTable) -> Flags:
        """Whether the terminals are connected in each scenario, a row of zeros and ones."""
        source, sink = self.terminals or (-1, -1)
        if isinstance(working, RunTable):
            edges, first, stop = (column[working.atoms != 0] for column in working.runs())
            ends = self.ends[edges]
            return connected_rows(self.nodes, ends, first, stop, len(working), source, sink)
        narrow = working.view(bool) if working.itemsize == 1 else working  # spares a huge copy
        flags = np.require(narrow, bool, ["C", "W"])
        return graphs.are_connected(self.nodes, self.ends, flags, source, sink)

    def lightest_cut(self, weights: Floats) -> Flags | None:
        """The lightest edges whose failure disconnects, or None if nothing can."""
        if self.terminals is None:
            cuts = graphs.light_cuts(self.nodes, self.ends, weights, np.inf, True)
            return self._flags(cuts[0]) if cuts else None
        source, sink = self.terminals
        if source == sink:
            return None
        side = source_side(self.nodes, self.ends, weights, source, sink)
        return side[self.ends[:, 0]] != side[self.ends[:, 1]]

    def lightest_connection(self, weights: Floats) -> Flags | None:
        """The lightest edges that connect, a tree or a path, or None if none do."""
        if self.terminals is None:
            edges = graphs.lightest_forest(self.nodes, self.ends, weights)
            exists = len(edges) == self.nodes - 1
        else:
            distance, edges = graphs.shortest_path(self.nodes, self.ends, weights, *self.terminals)
            exists = distance[self.terminals[1]] < np.inf
        return self._flags(edges) if exists else None

    def _flags(self, edges: Ints) -> Flags:
        chosen = np.zeros(len(self.ends), dtype=bool)
        chosen[edges] = True
        return chosen
