"""A network, and which of its nodes must stay connected."""

from dataclasses import dataclass

import numpy as np

from motviz._numerics import graphs
from motviz._numerics.maxflow import source_side
from motviz.core.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Network:
    """Nodes 0 to `nodes` - 1, edges `ends`, and two `terminals`, or None for all nodes."""

    nodes: int
    ends: Ints
    terminals: tuple[int, int] | None

    def connected(self, working: Ints | Flags) -> Flags:
        """Whether the terminals are connected in each scenario, a row of zeros and ones."""
        source, sink = self.terminals or (-1, -1)
        narrow = working.view(bool) if working.itemsize == 1 else working  # spares a huge copy
        flags = np.require(narrow, bool, ["C", "W"])
        return graphs.are_connected(self.nodes, self.ends, flags, source, sink)

    def lightest_cut(self, weights: Floats) -> Flags | None:
        """The lightest edges whose failure disconnects, or None if nothing can."""
        if self.terminals is None:
            sides = graphs.light_cuts(self.nodes, self.ends, weights, np.inf, True)
            return self.across(sides[0]) if len(sides) else None
        source, sink = self.terminals
        if source == sink:
            return None
        return self.across(source_side(self.nodes, self.ends, weights, source, sink))

    def lightest_connection(self, weights: Floats) -> Flags | None:
        """The lightest edges that connect, a tree or a path, or None if none do."""
        if self.terminals is None:
            edges = graphs.lightest_forest(self.nodes, self.ends, weights)
            exists = len(edges) == self.nodes - 1
        else:
            distance, edges = graphs.shortest_path(self.nodes, self.ends, weights, *self.terminals)
            exists = distance[self.terminals[1]] < np.inf
        chosen = np.zeros(len(self.ends), dtype=bool)
        chosen[edges] = True
        return chosen if exists else None

    def across(self, sides: Flags) -> Flags:
        """The edges that leave a set of nodes, or each of several."""
        return sides[..., self.ends[:, 0]] != sides[..., self.ends[:, 1]]
