"""The table in which each link's availability can be edited."""

import math
from collections.abc import Callable
from typing import Any

from motviz.plots.uptime import exact_percent
from motviz.ui.components.edit_table import EditTable
from motviz.ui.pages.reliability.study import Study

STYLE = """
.root { position: absolute; inset: 0; display: flex; flex-direction: column; }
.rows { overflow: auto; }
table { border-collapse: collapse; }
th { position: sticky; top: 0; background: var(--mui-palette-background-default, Canvas); }
th, td { padding: 3px 8px; text-align: left; border-bottom: 1px solid #8884; }
:is(th, td):nth-child(n + 4) { text-align: right; }
input { width: 10em; padding: 2px 6px; }
@media (max-width: 600px) { th, td { padding: 3px; } input { width: 5em; } }
input.edited { font-weight: 700; background: #f0a50033; }
"""


def link_table(on_edit: Callable[[int, float | None], None], **look: Any) -> EditTable:
    """Calls `on_edit` with a link's number and its availability, or None to undo its edit."""

    def edit(link: int, _: int, text: str) -> str:
        text = text.strip().removesuffix("%")
        try:
            up = float(text) / 100 if text else None
        except ValueError:
            up = math.nan
        if up is not None and not 0 <= up <= 1:
            return "An availability must be a number from 0 to 100."
        on_edit(link, None if up is None else abs(up))  # a link cannot hold "-0"
        return ""

    return EditTable(edit, stylesheets=[STYLE], **look)


def fill_table(table: EditTable, study: Study) -> None:
    rows, origin = [], study.origin
    links = zip(study.graph.edges(), origin.parts.ids, origin.lengths, strict=False)
    for link, ((u, v), own, length) in enumerate(links):
        name = own or str(link)
        edited = link in study.edits
        field = {
            "value": exact_percent(round(study.availabilities[link], 14 if edited else 9)),
            "className": "edited" if edited else "",
            "inputMode": "decimal",
            "ariaLabel": f"Availability of link {name}",
        }
        rows.append([name, str(u), str(v), _length(length), field])
    table.headers = ["Link", "From", "To", f"Length ({origin.length_unit})", "Availability (%)"]
    if rows != table.rows:
        table.param.update(rows=rows, error="")


def _length(length: object) -> str:
    if not isinstance(length, int | float):
        return "–"
    return f"{length:,.0f}" if length >= 100 else f"{length:.3g}"
