"""Parts of the pages that show a worst, an independent and a best case."""

from collections.abc import Sequence

import panel as pn

from motviz.plots.cases import CASE_NAMES, EXTREMES
from motviz.ui.answers import format_gap
from motviz.ui.jobs import Run
from motviz.ui.theme import heading

CASE_CHOICES = {CASE_NAMES[case]: case for case in EXTREMES}


def proof(gap: float) -> str:
    return f"proven within {format_gap(gap)} of the optimum"


def case_body(number: str, unit: str, meaning: str, remark: str) -> str:
    """The body of a case's card. All arguments are HTML."""
    return (
        f'<div><span class="answer">{number}</span> <span class="muted">{unit}</span></div>'
        f'<div>{meaning}</div><div class="muted small">{remark}</div>'
    )


def runs_on_case(runs: Sequence[Run], case: str) -> list[Run]:
    """A page's runs are the two extremes, and then two algorithms on `case`."""
    return [runs[EXTREMES.index(case)], *runs[len(EXTREMES) :]]


def algorithm_section(inputs: Sequence[pn.viewable.Viewable]) -> list[pn.viewable.Viewable]:
    """Lay out `algorithm_inputs` across the page, above the two algorithms' answers."""
    left, right, *options = inputs
    return [
        heading("Two general algorithms on the same case"),
        pn.Row(*options, sizing_mode="stretch_width", styles={"align-items": "center"}),
        pn.Row(left, right, sizing_mode="stretch_width"),
    ]
