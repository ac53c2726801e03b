"""Network reliability as an application."""

from dataclasses import asdict
from typing import Any

from motviz.core import InputError
from motviz.models.checks import CASE, SEED
from motviz.models.reliability.problem import (
    NetworkReliability,
    Reliability,
    independent_reliability,
    network_reliability,
)
from motviz.models.spec import Answer, ModelSpec, Parameter, Saved, Settings

__all__ = ["NetworkReliability", "Reliability", "independent_reliability", "network_reliability"]

KM_PER_STRETCH = {"link": None, "100km": 100, "1000km": 1000}  # what an availability applies to


def _build(
    network: str, nodes: int, seed: int, up: float, per: str, edits: str, terminals: str, case: str
) -> NetworkReliability:
    from motviz.models.reliability import networks  # NetworkX is slow to import

    if network in networks.SHAPES:
        graph = networks.generated_network(network, nodes, seed)
    else:
        graph = networks.real_network(network)
    chances = networks.availabilities(graph, up, KM_PER_STRETCH[per], _edits(edits))
    return network_reliability(graph, chances, case, _terminals(terminals, list(graph)))


def _from_file(graph: Any, terminals: list[str] | None, case: str, seed: int) -> NetworkReliability:
    # A file's nodes may be numbers, while flags are text.
    by_text = {str(node): node for node in reversed(list(graph))}
    nodes = terminals and [name if name in graph else by_text.get(name, name) for name in terminals]
    return network_reliability(graph, "up", case, nodes)


def _answer(result: Any, settings: Settings) -> Answer:
    problem = result.problem
    independent = problem.independent(seed=settings["seed"])
    low, high = independent.interval
    how = "exact" if independent.exact else f"sampled, 99.9% interval {low:.6g} to {high:.6g}"
    edges = [[str(u), str(v)] for u, v in problem.edges]
    return Answer(
        "Probability of being connected",
        {"independent": f"{independent.value:.12g} ({how})"},
        {"independent": asdict(independent), "nodes": len(problem.nodes), "edges": edges},
    )


def _edits(text: str) -> dict[int, float]:
    try:
        pairs = [edit.split(":") for edit in text.split(",") if edit]
        return {int(link): float(up) for link, up in pairs}
    except (AttributeError, ValueError):
        raise InputError("edits must be links with availabilities, as in 3:0.9,17:1.") from None


def _terminals(text: str, labels: list[Any]) -> tuple[Any, Any] | None:
    if text == "all":
        return None
    by_number = {str(number): label for number, label in enumerate(labels)}
    numbers = str(text).split(",")
    if len(numbers) != 2 or not by_number.keys() >= set(numbers):
        raise InputError(f"terminals must be all, or two nodes below {len(labels)}, as in 0,2.")
    return by_number[numbers[0]], by_number[numbers[1]]


_FLAGS = [
    Parameter(
        "graph", None, "An edge list or a graph file",
        reader="motviz.cli.networks:available_network", required=True,
    ),
    Parameter("terminals", None, "Two nodes that must stay connected; default: all", many=2),
    CASE,
    SEED,
]  # fmt: skip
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
        Parameter("terminals", "all", "all, or two nodes by number, as in 3,17"),
        CASE,
    ],
    _build,
    answer=_answer,
    picture="motviz.plots.reliability:failure_timeline",
    table="motviz.io.scenarios:scenario_frame",
    cases="case",
    kind=NetworkReliability,
    saved=Saved("network_reliability", NetworkReliability.from_arguments, flat=True),
    command={"parameters": _FLAGS, "build": _from_file},
)
