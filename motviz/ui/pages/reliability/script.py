"""The page as Python."""

from typing import Any

from motviz.plots.cases import EXTREMES
from motviz.ui.components.export import python_script

INDEPENDENT = 'print("independent", problem.independent())'
CALL = "mv.network_reliability(graph, up, {!r}, terminals, node_up, groups)"
ENDINGS = {
    "dependence": f"curve = mv.dependence_curve({CALL.format('worst')})\nprint(curve)",
    "upgrades": """from motviz.plots.network_map import positions

places = dict(zip(graph, positions(graph)))
print(problem.upgrades(by={by!r}))
print(problem.new_links(positions=places, by={by!r}))""",
}
CURVE = '[plots.dependence_plot(curve, quantity="probability of being connected")]'


def script(page: Any, scenario: int) -> str:
    result = f"results[{EXTREMES.index(page.case)}]"
    enlarged = f"plots.failure_scenario({result}, graph, {scenario})"
    pictures = {
        "curves": "list(plots.reliability_curves(graph, terminals, node_up, groups))",
        "importance": f"[plots.link_importance({result}, graph)]",
        "timeline": f"[{enlarged}, plots.failure_timeline({result})]",
        "dependence": CURVE,
    }.get(page.view, f"[{enlarged}]")
    run = page.runner.jobs.runs.get(page.view)
    if page.view in ENDINGS and run and run.error:  # the script would fail in the same way
        return python_script(page.runner, f"[{enlarged}]", INDEPENDENT)
    ending = f"{INDEPENDENT}\n{ENDINGS.get(page.view, '').format(by=page.rank)}".strip()
    return python_script(page.runner, pictures, ending)
