"""Network reliability when failures may be correlated in any way (the paper's section 6.3)."""

import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv

from motviz._numerics import graphs
from motviz.core import InputError, Problem, Result, TooLargeError
from motviz.core.arrays import Flags, Floats, Ints, as_floats, as_integer
from motviz.core.limits import require_at_most
from motviz.core.runs import RunTable
from motviz.costs.network.cost import ConnectivityCost
from motviz.costs.network.frontier import CONNECTED, DISCONNECTED, frontier_diagram
from motviz.costs.network.network import Network
from motviz.costs.network.sampling import count_connected
from motviz.models.checks import checked_indices, is_best, plan_of
from motviz.models.reliability.names import link_ids, link_names

MAX_EDGES = 60_000
MAX_NODES = 20_000
SAMPLES = 100_000
MISS = 1e-3  # the chance that a sampled interval misses


class NetworkReliability(Problem):
    """The least, or the greatest, probability that a network is connected.

    Marginal i is `edges[i]`. Atom 0 is failed and atom 1 is working, so a tuple is a scenario.

    Attributes:
        nodes: The nodes' labels.
        edges: Pairs of labels.
        ends: The same pairs, as indices into `nodes`.
        ids: Each edge's own name, or "".
        up: Each edge's probability of working.
        terminals: Two labels, or None for all nodes.
    """

    def __init__(
        self,
        nodes: list[Hashable],
        network: Network,
        up: Floats,
        case: str,
        ids: Sequence[str] = (),
    ) -> None:
        self.nodes, self.network, self.up, self.case = nodes, network, up, case
        self.ends = network.ends
        self.edges = [(nodes[u], nodes[v]) for u, v in network.ends.tolist()]
        self.ids = list(ids) or [""] * len(self.edges)
        self.terminals = network.terminals and tuple(nodes[t] for t in network.terminals)
        marginals = np.column_stack([1 - up, up])
        super().__init__(ConnectivityCost(network), marginals, maximize=is_best(case))

    @cached_property
    def names(self) -> list[str]:
        """What each marginal is called in pictures and tables."""
        return link_names(self.edges, self.ids)

    def arguments(self) -> dict[str, Any]:
        """What saved files hold of this problem."""
        labels = list(map(_encode_label, self.nodes))
        record = {"labels": labels, "up": self.up, "case": self.case}
        return record | encode_network(self.network) | ({"ids": self.ids} if any(self.ids) else {})

    @classmethod
    def from_arguments(
        cls, labels: list[Any], up: Floats, case: str, ids: Sequence[str] = (), **network: Any
    ) -> Self:
        """The problem that gave these `arguments`."""
        decoded = decode_network(network)
        if len(labels) != decoded.nodes:
            raise ValueError("the labels do not match the nodes")
        if len(ids) not in (0, len(decoded.ends)):
            raise ValueError("the ids do not match the edges")
        return cls(list(map(_decode_label, labels)), decoded, up, case, list(map(str, ids)))

    def independent(self, samples: int = SAMPLES, seed: int | None = 0) -> "Reliability":
        """The answer if edges fail independently; see `independent_reliability`."""
        return _independent(self.network, self.up, samples, seed)

    def connected(self, scenarios: ArrayLike) -> Flags:
        """Whether the terminals are connected in each row of `scenarios`."""
        if isinstance(scenarios, RunTable) and scenarios.shape[1] == self.k:
            return self.network.connected(scenarios)
        return self.network.connected(self._scenarios(scenarios, 2))

    def components(self, scenario: ArrayLike) -> Ints:
        """The number of each node's component in one scenario."""
        return graphs.components(len(self.nodes), self.ends[self._scenarios(scenario, 1)])

    def importance(self, result: Result) -> Floats:
        """For each edge, the rate at which the answer rises with its availability.

        It is the difference between the edge's two potentials. Where several certificates are
        optimal, a small improvement gains at least this in the worst case, and at most this in
        the best.
        """
        plan_of(result, self)
        potentials = np.array(result.potentials)
        return np.clip(potentials[:, 1] - potentials[:, 0], 0.0, 1.0)

    def _scenarios(self, values: ArrayLike, dimensions: int) -> Flags:
        working = np.asarray(values, dtype=bool)
        if working.ndim != dimensions or working.shape[-1] != self.k:
            rows = ", and scenarios is a list of them" * (dimensions == 2)
            raise InputError(f"A scenario has one entry for each of the {self.k} edges{rows}.")
        return working


@dataclass(frozen=True)
class Reliability:
    """The probability of being connected when edges fail independently.

    Attributes:
        unreliability: 1 - `value`, computed separately so that it keeps its digits.
        exact: False if `value` was sampled.
        interval: Holds the true value with 99.9% confidence; one point if it is exact.
    """

    value: float
    unreliability: float
    exact: bool
    interval: tuple[float, float]

    def __float__(self) -> float:
        return self.value


def network_reliability(
    graph: Any,
    up: float | str | ArrayLike = 0.99,
    case: str = "worst",
    terminals: Iterable[Hashable] | None = None,
) -> NetworkReliability:
    """The reliability of a network whose edges' availabilities are known, but not their dependence.

    Args:
        graph: A networkx Graph or MultiGraph. An edge's "name" reaches pictures and tables.
        up: The probability that an edge works: a number, the name of an edge attribute, or one
            number an edge, in the order of `graph.edges`.
        case: "worst" or "best".
        terminals: Two nodes that must stay connected. By default all must.

    Example:
        >>> import networkx as nx
        >>> import motviz as mv
        >>> round(mv.solve(mv.network_reliability(nx.cycle_graph(6), up=0.9)).value, 9)
        0.7
    """
    parts = _read(graph, up, terminals)
    return NetworkReliability(*parts, case, link_ids([link for *_, link in graph.edges(data=True)]))


def independent_reliability(
    graph: Any,
    up: float | str | ArrayLike = 0.99,
    terminals: Iterable[Hashable] | None = None,
    samples: int = SAMPLES,
    seed: int | None = 0,
) -> Reliability:
    """The reliability under independent failures: exact on a narrow graph, and else sampled.

    The first three arguments are those of `network_reliability`.
    """
    return _independent(*_read(graph, up, terminals)[1:], samples, seed)


def _independent(network: Network, chances: Floats, samples: int, seed: int | None) -> Reliability:
    samples = as_integer(samples, "samples", 1)
    seed = None if seed is None else as_integer(seed, "seed")
    try:
        diagram = frontier_diagram(network)
    except TooLargeError:
        return _sampled(network, chances, samples, np.random.default_rng(seed))
    final = diagram.final_probabilities(list(np.column_stack([1 - chances, chances])))
    value, unreliability = (float(final[s] / final.sum()) for s in (CONNECTED, DISCONNECTED))
    return Reliability(value, unreliability, True, (value, value))


def _sampled(network: Network, up: Floats, samples: int, rng: np.random.Generator) -> Reliability:
    """Monte Carlo, with the interval of Clopper and Pearson."""
    good = count_connected(network, up, samples, rng)
    bad = samples - good
    low = float(betaincinv(good, bad + 1, MISS / 2)) if good else 0.0
    high = float(betaincinv(good + 1, bad, 1 - MISS / 2)) if bad else 1.0
    return Reliability(good / samples, bad / samples, False, (low, high))


def _read(
    graph: Any, up: Any, terminals: Iterable[Hashable] | None
) -> tuple[list[Hashable], Network, Floats]:
    if not hasattr(graph, "is_directed"):
        raise InputError(f"graph must be a networkx graph, not {type(graph).__name__}.")
    if graph.is_directed():
        raise InputError(
            "The graph is directed, and reliability here is for undirected links. "
            "Convert it with graph.to_undirected() if its links carry traffic both ways."
        )
    if len(graph) == 0:
        raise InputError("The graph has no nodes.")
    require_at_most(len(graph), MAX_NODES, "The network", "nodes")
    require_at_most(graph.number_of_edges(), MAX_EDGES, "The network", "edges")
    index = {node: i for i, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    chances = _availabilities(edges, up)
    ends = np.array([(index[u], index[v]) for u, v, _ in edges], dtype=np.int64)
    if not edges:  # a problem needs a marginal, and a sure self-loop changes nothing
        ends, chances = np.zeros((1, 2), dtype=np.int64), np.ones(1)
    return list(index), Network(len(index), ends, _terminals(graph, terminals, index)), chances


def _availabilities(edges: list[tuple[Hashable, Hashable, dict[str, Any]]], up: Any) -> Floats:
    if isinstance(up, str):
        for u, v, data in edges:
            if up not in data:
                raise InputError(f"The edge ({u!r}, {v!r}) has no attribute {up!r}.")
        values = [data[up] for _, _, data in edges]
    elif isinstance(up, numbers.Real):
        if not 0 <= float(up) <= 1:
            raise InputError(f"up must be a probability from 0 to 1, not {up!r}.")
        values = [up] * len(edges)
    elif isinstance(up, Mapping):
        raise InputError(
            "up cannot be a dict. Call networkx.set_edge_attributes(graph, up, 'up'), "
            "and pass up='up'."
        )
    else:
        given = as_floats(up, "up")
        if given.shape not in ((), (len(edges),)):
            raise InputError(f"up must hold one probability for each of the {len(edges)} edges.")
        values = np.broadcast_to(given, len(edges)).tolist()
    for (u, v, _), value in zip(edges, values, strict=True):
        if not isinstance(value, numbers.Real) or not 0 <= float(value) <= 1:
            raise InputError(
                f"The edge ({u!r}, {v!r}) needs a probability from 0 to 1, not {value!r}."
            )
    return np.array(values, dtype=float)


def _terminals(
    graph: Any, terminals: Iterable[Hashable] | None, index: dict[Hashable, int]
) -> tuple[int, int] | None:
    if terminals is None:
        return None
    nodes = list(terminals) if isinstance(terminals, Iterable) else [terminals]
    for node in nodes:
        if node not in graph:
            some = ", ".join(map(repr, islice(graph, 8))) + ", …" * (len(graph) > 8)
            raise InputError(f"The terminal {node!r} is not a node of the graph, which has {some}.")
    if len(nodes) == 2:
        return index[nodes[0]], index[nodes[1]]
    if set(nodes) == set(index):
        return None
    raise InputError(f"terminals must be two nodes, or None for all of them, not {len(nodes)}.")


def encode_network(network: Network) -> dict[str, Any]:
    return {"nodes": network.nodes, "ends": network.ends, "terminals": network.terminals}


def decode_network(record: dict[str, Any]) -> Network:
    nodes, terminals = as_integer(record["nodes"], "The number of nodes", 1), record["terminals"]
    require_at_most(nodes, MAX_NODES, "The network", "nodes")
    if terminals is not None:
        source, sink = checked_indices([terminals], (nodes, nodes))[0].tolist()
        terminals = source, sink
    return Network(
        nodes, checked_indices(record["ends"], (nodes, nodes)).astype(np.int64), terminals
    )


def _encode_label(label: Any) -> Any:
    if isinstance(label, tuple):
        return [_encode_label(part) for part in label]
    plain = label.item() if isinstance(label, np.generic) else label
    return plain if plain is None or isinstance(plain, str | int | float) else str(plain)


def _decode_label(label: Any) -> Hashable:
    return tuple(map(_decode_label, label)) if isinstance(label, list) else label
