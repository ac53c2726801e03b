"""Network reliability as an application."""

from motviz.models.reliability import command, texts
from motviz.models.reliability.independence import Reliability
from motviz.models.reliability.problem import (
    NetworkReliability,
    independent_reliability,
    network_reliability,
)
from motviz.models.spec import CASE, SEED, ModelSpec, Parameter, Saved

__all__ = ["NetworkReliability", "Reliability", "independent_reliability", "network_reliability"]

KM_PER_STRETCH = {"link": None, "100km": 100, "1000km": 1000}  # what an availability applies to


def _build(
    network: str, nodes: int, seed: int, up: float, per: str, edits: str, terminals: str, case: str,
    node_up: float, groups: str, group_up: float, tried: str,
) -> NetworkReliability:  # fmt: skip
    from motviz.models.reliability import networks, trials  # NetworkX is slow to import

    if network in networks.SHAPES:
        graph = networks.generated_network(network, nodes, seed)
    else:
        graph = networks.real_network(network)
    chances = networks.availabilities(graph, up, KM_PER_STRETCH[per], texts.read_edits(edits))
    ends = networks.terminal_labels(graph, texts.read_terminals(terminals))
    shared = networks.link_groups(graph, texts.read_groups(groups), group_up)
    parts = trials.with_trials(graph, chances, None if node_up == 1 else node_up, shared, tried)
    return network_reliability(parts.graph, parts.up, case, ends, parts.node_up, parts.groups)


SPEC = ModelSpec(
    "reliability",
    "How likely is a network to stay connected, if its links may fail together?",
    [
        Parameter("network", "sndlib/germany50", "A real network, or clique, grid, ring, random"),
        Parameter("nodes", 12, "Nodes of a generated network", slider=(3, 60)),
        SEED,
        Parameter("up", 0.99, "Availability", slider=(0.001, 1)),
        Parameter("per", "link", "What has that availability", choices=tuple(KM_PER_STRETCH)),
        Parameter("edits", "", "Single links' availabilities, as in 3:0.9,17:1"),
        Parameter("terminals", "all", texts.FORMS["terminals"]),
        CASE,
        Parameter("node_up", 1.0, "Nodes' availability", slider=(0.001, 1)),
        Parameter("groups", "", f"Links that fail together: {texts.FORMS['groups']}"),
        Parameter("group_up", 0.999, "Groups' availability", slider=(0.001, 1)),
        Parameter("tried", "", texts.FORMS["tried"].capitalize()),
    ],
    _build,
    answer=command.answer,
    picture="motviz.plots.reliability:failure_timeline",
    table="motviz.io.scenarios:scenario_frame",
    cases="case",
    kind=NetworkReliability,
    saved=Saved("network_reliability", NetworkReliability.from_arguments, flat=True),
    command={"parameters": command.FLAGS, "build": command.from_file},
)
