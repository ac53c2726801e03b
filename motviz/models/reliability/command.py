"""The reliability command: its flags, the problem that they describe, and the answer in words."""

from dataclasses import asdict
from typing import Any

from motviz.models.checks import CASE, SEED
from motviz.models.reliability.problem import NetworkReliability, network_reliability
from motviz.models.spec import Answer, Parameter, Settings


def from_file(graph: Any, terminals: list[str] | None, case: str, seed: int) -> NetworkReliability:
    # A file's nodes may be numbers, while flags are text.
    by_text = {str(node): node for node in reversed(list(graph))}
    nodes = terminals and [name if name in graph else by_text.get(name, name) for name in terminals]
    return network_reliability(graph, "up", case, nodes, **graph.graph.get("failing", {}))


def answer(result: Any, settings: Settings) -> Answer:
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


FLAGS = [
    Parameter(
        "graph", None, "An edge list or a graph file",
        reader="motviz.cli.networks:available_network", required=True,
    ),
    Parameter("terminals", None, "Two nodes that must stay connected; default: all", many=2),
    CASE,
    SEED,
]  # fmt: skip
