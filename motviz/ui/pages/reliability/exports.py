"""The page as Python, and the tables that it adds to its download."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import pandas as pd

from motviz.models.reliability import NetworkReliability
from motviz.plots.cases import EXTREMES
from motviz.plots.reliability.uptime import YEAR_HOURS
from motviz.ui.pages.reliability.configuration import PageConfiguration
from motviz.ui.pages.reliability.topologies import lengths
from motviz.ui.runtime.jobs import Run

if TYPE_CHECKING:
    from motviz.ui.pages.reliability.page import ReliabilityPage


INDEPENDENT = 'print("independent", problem.independent())'
ENDINGS = {
    "dependence": "curve = mv.dependence_curve(results[0].problem)\nprint(curve)",
    "upgrades": """places = mv.node_positions({graph})
print(problem.upgrades(by={by!r}))
print(problem.new_links(positions=places, by={by!r}))""",
}
CURVE = '[plots.dependence_plot(curve, quantity="probability of being connected")]'


def script_pictures(page: "ReliabilityPage", scenario: int) -> str:
    result, graph = f"results[{EXTREMES.index(page.case)}]", _graph(page)
    enlarged = f"plots.failure_scenario({result}, {graph}, {scenario})"
    return {
        "curves": f'list(plots.plot({result}, "curves"))',
        "importance": f"[plots.link_importance({result}, {graph})]",
        "timeline": f"[{enlarged}, plots.failure_timeline({result})]",
        "dependence": CURVE,
    }.get(_repeatable_view(page), f"[{enlarged}]")


def script_ending(page: "ReliabilityPage") -> str:
    ending = ENDINGS.get(_repeatable_view(page), "").format(graph=_graph(page), by=page.rank)
    return f"{INDEPENDENT}\n{ending}".strip()


def _graph(page: "ReliabilityPage") -> str:
    """An upload may be laid out from its links, and the map ignores those that are being tried."""
    return "graph" if page.upload else "problem.to_networkx()"


def _repeatable_view(page: "ReliabilityPage") -> str:
    """Where a view's calculation has failed, the script would fail in the same way."""
    run = page.runner.jobs.runs.get(page.view)
    return "scenarios" if page.view in ENDINGS and run and run.error else page.view


def zip_tables(config: PageConfiguration, runs: Mapping[str, Run]) -> dict[str, pd.DataFrame]:
    graph, problem, count = config.parts.graph, config.worst, len(config.parts.up)
    links = pd.DataFrame(list(graph.edges()), columns=["from", "to"])
    links.insert(0, "link", links.index)
    if any(problem.ids):
        links.insert(1, "name", problem.ids)
    links[config.topology.length_unit] = lengths(graph)
    parts = pd.DataFrame({"availability": problem.up})
    parts["hours_down_a_year"] = (1 - problem.up) * YEAR_HOURS
    for case in EXTREMES:
        if (run := runs[case]).result and isinstance(run.problem, NetworkReliability):
            parts[f"importance_{case}"] = run.problem.importance(run.result)
    tables = {"links": links.join(parts)}
    if problem.k > count:
        names = pd.DataFrame({"part": parts.index, "name": problem.names, "kind": problem.kinds})
        members = ["; ".join(problem.names[i] for i in group) for group in problem.groups.values()]
        names["links"] = [""] * problem.network.first_group + members
        tables["nodes_and_groups"] = names.join(parts)[count:]
    if (ranked := runs.get("upgrades")) and ranked.value:
        tables["upgrades"] = ranked.value.download()
    if (curve := runs.get("dependence")) and curve.value:
        rows = [(s.budget, 1 - s.cut, 1 - s.most_cut, s.together) for s in curve.value]
        columns = ["budget", "value", "bound", "neighbours_down_together"]
        tables["dependence"] = pd.DataFrame(rows, columns=columns)
    if baseline := runs["independent"].value:
        found = baseline.detail
        row = [found.value, found.unreliability, found.exact, *found.interval]
        columns = ["value", "unreliability", "exact", "low", "high"]
        tables["independent"] = pd.DataFrame([row], columns=columns)
    return tables
