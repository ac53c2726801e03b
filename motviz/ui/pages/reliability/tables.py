"""The tables that the page adds to its download."""

from collections.abc import Mapping

import pandas as pd

from motviz.models.reliability import NetworkReliability
from motviz.ui.calculations import Outcome
from motviz.ui.jobs import Run
from motviz.ui.pages.reliability.study import Study


def download_tables(
    study: Study, extremes: Mapping[str, Run], independent: Outcome
) -> dict[str, pd.DataFrame]:
    links = pd.DataFrame(list(study.graph.edges(data="km")), columns=["from", "to", "km"])
    links.insert(0, "link", links.index)
    links["availability"] = study.availabilities
    tables = {"links": links}
    for case, run in extremes.items():
        if run.result and isinstance(run.problem, NetworkReliability):
            links[f"importance_{case}"] = run.problem.importance(run.result)
    if found := independent.value:
        row = [found.value, found.unreliability, found.exact, *found.interval]
        columns = ["value", "unreliability", "exact", "low", "high"]
        tables["independent"] = pd.DataFrame([row], columns=columns)
    return tables
