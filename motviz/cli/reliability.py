"""`motviz reliability`."""

from argparse import Namespace
from collections.abc import Hashable
from dataclasses import asdict
from typing import Any

import networkx as nx

from motviz.cli.answering import finish_cases
from motviz.cli.arguments import cases, reading_options
from motviz.cli.solving import solve_all
from motviz.core import InputError
from motviz.io.networks import network_reading
from motviz.io.probabilities import NONE, parse_probability
from motviz.io.reading import Caution
from motviz.models.reliability import independent_reliability, network_reliability

DEFAULT_UP = 0.99


def run(options: Namespace) -> int:
    flags: dict[str, Any] = reading_options(options, network_reading)
    if options.up is not None and options.meaning is None:
        flags.setdefault("probability", NONE)  # so nothing is asked about unused columns
    reading = network_reading(options.file, **flags)
    graph, notes = reading.value, list(reading.notes)
    if graph.is_directed():
        raise InputError("The graph is directed. Add --undirected to read its arcs as links.")
    up: float | str = "up"
    if options.up is not None:
        up = parse_probability(options.up)
        notes.append(f"Every link works with probability {up}, as --up says.")
    elif not nx.get_edge_attributes(graph, "up"):
        up = DEFAULT_UP
        notes.append(Caution(f"Every link works with probability {DEFAULT_UP}; set it with --up."))
    terminals = options.terminals and [_node(graph, name) for name in options.terminals]

    problems = [network_reliability(graph, up, case, terminals) for case in cases(options)]
    independent = independent_reliability(graph, up, terminals, seed=options.seed)
    results = dict(zip(cases(options), solve_all(problems, options), strict=True))
    low, high = independent.interval
    how = "exact" if independent.exact else f"sampled, 99.9% interval {low:.6g} to {high:.6g}"
    extra = {
        "independent": asdict(independent),
        "nodes": len(graph),
        "edges": [[str(u), str(v)] for u, v in graph.edges()],
    }
    middle = f"{independent.value:.12g} ({how})"
    return finish_cases(results, options, "Probability of being connected", middle, extra, notes)


def _node(graph: nx.Graph, name: str) -> Hashable:
    """A file's nodes may be numbers, while arguments are text."""
    return name if name in graph else next((node for node in graph if str(node) == name), name)
