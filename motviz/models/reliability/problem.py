"""Network reliability when failures may be correlated in any way (the paper's section 6.3)."""

import threading
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from motviz._numerics import graphs
from motviz.core import InputError, Problem, Result
from motviz.core.arrays import Flags, Floats, Ints
from motviz.core.labels import Labels, distinct
from motviz.core.run_length import RunTable
from motviz.costs.network.cost import ConnectivityCost
from motviz.costs.network.network import Network
from motviz.models.checks import is_best, plan_of
from motviz.models.reliability import independence, upgrades
from motviz.models.reliability.independence import SAMPLES, Reliability
from motviz.models.reliability.parts import Groups, link_ids, link_names, read_parts

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd


class NetworkReliability(Problem):
    """The least, or the greatest, probability that a network is connected.

    Its marginals are its parts: the edges, then the nodes if they can fail, then the groups. Atom 0
    is failed and atom 1 is working, so a tuple is a scenario.

    Attributes:
        nodes: The nodes' labels.
        edges: Pairs of labels.
        ends: The same pairs, as indices into `nodes`.
        ids: Each edge's own name, or "".
        up: Each part's probability of working.
        terminals: Labels, or None for all nodes.
        groups: Each group's name, with the numbers of its edges.
    """

    _positions: Mapping[Hashable, Any] = MappingProxyType({})
    _geographic = False

    def __init__(
        self,
        nodes: list[Hashable],
        network: Network,
        up: Floats,
        case: str,
        ids: Sequence[str] = (),
        group_names: Sequence[str] = (),
    ) -> None:
        self.nodes, self.network, self.up, self.case = nodes, network, up, case
        self.ends = network.ends
        self.edges = [(nodes[u], nodes[v]) for u, v in network.ends.tolist()]
        self.ids = list(ids) or [""] * len(self.edges)
        self.terminals = tuple(nodes[t] for t in network.terminals or ()) or None
        self.groups = dict(zip(group_names, network.groups, strict=True))
        marginals = np.column_stack([1 - up, up])
        super().__init__(ConnectivityCost(network), marginals, maximize=is_best(case))

    @cached_property
    def names(self) -> list[str]:
        """What each marginal is called in pictures and tables."""
        links = link_names(self.edges, self.ids, self.network.directed)
        nodes = map(str, self.nodes if self.network.failing_nodes else ())
        return distinct([*links, *nodes, *self.groups])

    @property
    def kinds(self) -> list[str]:
        """Whether each marginal is a "link", a "node" or a "group"."""
        links, groups = ["link"] * len(self.edges), ["group"] * len(self.groups)
        return links + ["node"] * (self.network.first_group - len(links)) + groups

    @property
    def display_labels(self) -> Labels:
        """Each part's kind and name, and its two states."""
        names = [f"{kind} {name}" for kind, name in zip(self.kinds, self.names, strict=True)]
        return Labels(names, [("down", "up")] * self.k)

    def arguments(self) -> dict[str, Any]:
        """What saved files hold of this problem."""
        labels = list(map(_encode_label, self.nodes))
        record = {"labels": labels, "up": self.up, "case": self.case}
        names = {"ids": self.ids if any(self.ids) else [], "group_names": list(self.groups)}
        return record | self.network.arguments() | {k: v for k, v in names.items() if v}

    @classmethod
    def from_arguments(
        cls,
        labels: list[Any],
        up: Floats,
        case: str,
        ids: Sequence[str] = (),
        group_names: Sequence[str] = (),
        **network: Any,
    ) -> Self:
        """The problem that gave these `arguments`."""
        decoded = Network.from_arguments(network)
        if len(labels) != decoded.nodes:
            raise ValueError("the labels do not match the nodes")
        if len(ids) not in (0, len(decoded.ends)):
            raise ValueError("the ids do not match the edges")
        names = list(map(str, ids)), list(map(str, group_names))
        if not len(group_names) == len(set(names[1])) == len(decoded.groups):
            raise ValueError("the groups do not have a name each")
        if decoded.terminals is not None and len(decoded.terminals) < 2:
            raise ValueError("the network has fewer than two terminals")
        return cls(list(map(_decode_label, labels)), decoded, up, case, *names)

    def to_networkx(self) -> "nx.MultiGraph":
        """Its nodes and edges, for pictures. Nodes keep their "pos", which saved files lack."""
        import networkx as nx  # slow to import

        kind = nx.MultiDiGraph if self.network.directed else nx.MultiGraph
        graph = kind(geographic=self._geographic)
        graph.add_nodes_from(self.nodes)
        graph.add_edges_from(self.edges)
        nx.set_node_attributes(graph, self._positions, "pos")
        return graph

    def independent(
        self, samples: int = SAMPLES, seed: int | None = 0, cancel: threading.Event | None = None
    ) -> Reliability:
        """The answer if the parts fail independently; see `independent_reliability`."""
        return independence.independent(self.network, self.up, samples, seed, cancel)

    def connected(self, scenarios: ArrayLike) -> Flags:
        """Whether the terminals are connected in each row of `scenarios`."""
        if isinstance(scenarios, RunTable) and scenarios.shape[1] == self.k:
            return self.network.connected(scenarios)
        return self.network.connected(self._scenarios(scenarios, 2))

    def components(self, scenario: ArrayLike) -> Ints:
        """The number of each node's component in one scenario."""
        usable = self.network.usable(self._scenarios(scenario, 1))
        return graphs.components(len(self.nodes), self.ends[usable])

    def importance(self, result: Result) -> Floats:
        """For each part, the rate at which the answer rises with its availability.

        It is the difference between the part's two potentials. Where several certificates are
        optimal, a small improvement gains at least this in the worst case, and at most this in
        the best.
        """
        plan_of(result, self)
        potentials = np.array(result.potentials)
        return np.clip(potentials[:, 1] - potentials[:, 0], 0.0, 1.0)

    def upgrades(
        self, factor: float = 10, by: str = "independent", cancel: threading.Event | None = None
    ) -> "pd.DataFrame":
        """The downtime that is saved if one part fails `factor` times less often, for each part.

        Args:
            factor: At least 1.
            by: The column to rank by, "independent" or "worst".
            cancel: Once it is set, the savings that are still unknown are left NaN.

        Returns:
            A row a part, best first, indexed by its number. The columns are `name`, `kind`, `up`,
            and the hours saved a year: `independent` and `worst`. `attrs["exact"]` is false if
            the independent ones were sampled.

        Example:
            >>> import networkx as nx
            >>> import motviz as mv
            >>> best = mv.network_reliability(nx.path_graph(3), [0.999, 0.99]).upgrades().iloc[0]
            >>> best["name"], round(best["worst"])
            ('1 – 2', 79)
        """
        labels = {"name": self.names, "kind": self.kinds}
        return upgrades.upgrade_table(self.network, self.up, labels, factor, by, cancel)

    def new_links(
        self,
        candidates: Iterable[Sequence[Hashable]] | None = None,
        count: int = 5,
        up: float | None = None,
        positions: Mapping[Hashable, Sequence[float]] | None = None,
        by: str = "independent",
        cancel: threading.Event | None = None,
    ) -> "pd.DataFrame":
        """The links that save the most downtime, each added alone.

        Args:
            candidates: Pairs of nodes. By default each node is tried with its three nearest that
                it has no link to, or without `positions` with those that are two hops away.
            count: How many to return.
            up: A new link's availability. By default, the links' median.
            positions: Each node's coordinates.
            by: As in `upgrades`.
            cancel: As in `upgrades`. If it comes early, the links are not known to be the best.

        Returns:
            A row a link, best first: `name`, `source`, `target`, `up`, and the hours saved a year,
            `independent` and `worst`.

        Example:
            >>> import networkx as nx
            >>> import motviz as mv
            >>> mv.network_reliability(nx.path_graph(3)).new_links()["name"].tolist()
            ['0 – 2']
        """
        return upgrades.new_link_table(
            self.network, self.up, self.nodes, candidates, count, up, positions, by, cancel
        )

    def _scenarios(self, values: ArrayLike, dimensions: int) -> Flags:
        working = np.asarray(values, dtype=bool)
        if working.ndim != dimensions or working.shape[-1] != self.k:
            rows = ", and scenarios is a list of them" if dimensions == 2 else ""
            parts = "edges" if self.k == len(self.edges) else "edges, nodes and groups"
            raise InputError(f"A scenario has one entry for each of the {self.k} {parts}{rows}.")
        return working


def network_reliability(
    graph: Any,
    up: float | str | ArrayLike = 0.99,
    case: str = "worst",
    terminals: Iterable[Hashable] | None = None,
    node_up: float | str | ArrayLike | None = None,
    groups: Groups | None = None,
) -> NetworkReliability:
    """The reliability of a network whose parts' availabilities are known, but not their dependence.

    Args:
        graph: Any networkx graph. If it is directed, the first terminal must reach the others.
            An edge's attribute "name" is shown in pictures and tables.
        up: The probability that an edge works: a number, the name of an edge attribute, or one
            number an edge, in the order of `graph.edges`.
        case: "worst" or "best".
        terminals: Two or more nodes that must be up and connected. By default all must.
        node_up: The probability that a node works, given as `up` is. By default none fails.
        groups: Edges that fail together, as in `{"duct 7": (0.999, [(1, 2), (1, 3)])}`. When a
            group is down, so are its edges. An edge is a pair of nodes, which stands for all the
            edges between them, or a multigraph's triple with its key, or the edge's name.

    Returns:
        A problem for `solve`. Its marginals are the edges, the nodes if `node_up` is given, and the
        groups.

    Example:
        >>> import networkx as nx
        >>> import motviz as mv
        >>> round(mv.solve(mv.network_reliability(nx.cycle_graph(6), up=0.9)).value, 9)
        0.7
    """
    parts = read_parts(graph, up, terminals, node_up, groups)
    ids = link_ids([link for *_, link in graph.edges(data=True)])
    problem = NetworkReliability(*parts, case, ids, [str(name) for name in groups or ()])
    problem._positions = {node: at for node, at in graph.nodes(data="pos") if at is not None}
    problem._geographic = bool(graph.graph.get("geographic"))
    return problem


def independent_reliability(
    graph: Any,
    up: float | str | ArrayLike = 0.99,
    terminals: Iterable[Hashable] | None = None,
    samples: int = SAMPLES,
    seed: int | None = 0,
    node_up: float | str | ArrayLike | None = None,
    groups: Groups | None = None,
    cancel: threading.Event | None = None,
) -> Reliability:
    """The reliability under independent failures: exact if feasible, and otherwise sampled.

    Args:
        graph: Any networkx graph.
        up: The probability that an edge works, as for `network_reliability`.
        terminals: The nodes that must be up and connected. By default all must.
        samples: The scenarios to draw, if it is sampled.
        seed: Seeds those draws.
        node_up: The probability that a node works. By default none fails.
        groups: Edges that fail together, as for `network_reliability`.
        cancel: Once it is set, the answer so far is returned. Its interval may be all of 0 to 1.

    Returns:
        A `Reliability`, which says whether its `value` is `exact`.

    Example:
        >>> import networkx as nx
        >>> import motviz as mv
        >>> round(mv.independent_reliability(nx.cycle_graph(3), up=0.9).value, 9)
        0.972
    """
    return independence.independent(
        *read_parts(graph, up, terminals, node_up, groups)[1:], samples, seed, cancel
    )


def _encode_label(label: Any) -> Any:
    if isinstance(label, tuple):
        return [_encode_label(part) for part in label]
    plain = label.item() if isinstance(label, np.generic) else label
    return plain if plain is None or isinstance(plain, str | int | float) else str(plain)


def _decode_label(label: Any) -> Hashable:
    return tuple(map(_decode_label, label)) if isinstance(label, list) else label
