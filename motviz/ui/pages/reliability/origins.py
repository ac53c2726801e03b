"""Where the graph comes from. The rest of the page sees only an `Origin`."""

from dataclasses import dataclass, field
from functools import lru_cache

import networkx as nx
import panel as pn
import param

from motviz.models import networks
from motviz.ui import widgets

MAX_NODES = 60  # a clique of 1,770 links
GROUPS = {"sndlib": "SNDlib", "topozoo": "Topology Zoo", "backbone": "backbone"}


@dataclass(frozen=True)
class Origin:
    """A graph, which nobody changes, and the Python that assigns it to `graph`."""

    source: str
    graph: nx.Graph = field(compare=False)


def _choices() -> dict[str, str]:
    choices = {f"{shape.capitalize()} (generated)": shape for shape in networks.SHAPES}
    for key in networks.catalogue():
        group, name = key.split("/")
        choices[f"{name} ({GROUPS[group]})"] = key
    return choices


class NetworkChoice(param.Parameterized):
    """The settings that pick a graph."""

    network: param.Selector = param.Selector(default="sndlib/germany50", objects=_choices())
    nodes = param.Integer(default=12, bounds=(networks.MIN_NODES, MAX_NODES))
    seed = param.Integer(default=0, bounds=(0, 99), label="Random seed")

    origin_settings = ("network", "nodes", "seed")

    def _origin(self) -> Origin:
        return _load(self.network, self.nodes, self.seed)

    def _origin_inputs(self) -> list[pn.viewable.Viewable]:
        network = self.param.network
        return [
            widgets.select(network, searchable=True),
            widgets.slider(self.param.nodes, visible=network.rx().rx.in_(networks.SHAPES)),
            widgets.slider(self.param.seed, visible=network.rx() == "random"),
        ]


@lru_cache(maxsize=16)
def _load(network: str, nodes: int, seed: int) -> Origin:
    if network not in networks.SHAPES:
        graph = networks.real_network(network)
        source = f"# Data: {graph.graph['credit']}\ngraph = networks.real_network({network!r})"
        return Origin(source, graph)
    seeded = f", seed={seed}" if network == "random" else ""
    source = f"graph = networks.generated_network({network!r}, nodes={nodes}{seeded})"
    return Origin(source, networks.generated_network(network, nodes, seed))
