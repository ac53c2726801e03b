"""Network reliability as an application."""

from typing import Any

from motviz.core import InputError
from motviz.models.checks import CASE, SEED
from motviz.models.reliability import command
from motviz.models.reliability.independence import Reliability
from motviz.models.reliability.problem import (
    NetworkReliability,
    independent_reliability,
    network_reliability,
)
from motviz.models.spec import ModelSpec, Parameter, Saved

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
    answer=command.answer,
    picture="motviz.plots.reliability:failure_timeline",
    table="motviz.io.scenarios:scenario_frame",
    cases="case",
    kind=NetworkReliability,
    saved=Saved("network_reliability", NetworkReliability.from_arguments, flat=True),
    command={"parameters": command.FLAGS, "build": command.from_file},
)
