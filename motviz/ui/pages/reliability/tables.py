"""The tables that the page adds to its download."""

from collections.abc import Mapping

import pandas as pd

from motviz.models.reliability import NetworkReliability
from motviz.plots.cases import EXTREMES
from motviz.plots.uptime import YEAR_HOURS
from motviz.ui.pages.reliability.study import Study
from motviz.ui.runtime.jobs import Run


def download_tables(study: Study, runs: Mapping[str, Run]) -> dict[str, pd.DataFrame]:
    origin = study.origin
    links = pd.DataFrame(list(study.graph.edges()), columns=["from", "to"])
    links.insert(0, "link", links.index)
    if any(origin.parts.ids):
        links.insert(1, "name", origin.parts.ids)
    links[origin.length_unit] = origin.lengths
    links["availability"] = study.availabilities
    links["hours_down_a_year"] = (1 - study.availabilities) * YEAR_HOURS
    tables = {"links": links}
    for case in EXTREMES:
        if (run := runs[case]).result and isinstance(run.problem, NetworkReliability):
            links[f"importance_{case}"] = run.problem.importance(run.result)
    if found := runs["independent"].value:
        row = [found.value, found.unreliability, found.exact, *found.interval]
        columns = ["value", "unreliability", "exact", "low", "high"]
        tables["independent"] = pd.DataFrame([row], columns=columns)
    return tables
