"""A sweep's table as HTML: a card for each algorithm, and a row for each cell."""

import math
from collections.abc import Mapping
from html import escape
from typing import Any

import pandas as pd

from motviz.plots.style import method_colour
from motviz.ui.app.theme import method_name
from motviz.ui.components.cards import (
    STATUS_WORDS,
    card,
    card_row,
    format_count,
    format_gap,
    format_value,
)
from motviz.ui.pages.sweeps.design import Design
from motviz.ui.pages.sweeps.parameters import as_text
from motviz.ui.pages.sweeps.words import QUANTITIES

SOLVED = ("optimal", "converged", "precision_limit")
SETBACKS = {
    "time_limit": "timed out",
    "iteration_limit": "out of steps",
    "refused": "refused",
    "failed": "failed",
    "crashed": "crashed",
}
HEADERS = ("Value", "Gap", "Time", "Oracle calls", "Non-zeros", "Status")


def cards(design: Design, table: pd.DataFrame) -> str:
    """Each algorithm's time and answer on the last cell of the grid that it solved."""
    by_method = table.groupby("method", sort=False)
    return card_row(_card(design, str(method), rows) for method, rows in by_method)


def cell_table(design: Design, table: pd.DataFrame, links: list[str]) -> str:
    varied = [*design.grid, *(["seed"] if len(design.seeds) > 1 else [])]
    opens = "Page" if any(link.startswith("?") for link in links) else ""
    head = "".join(f"<th>{name}</th>" for name in ["Algorithm", *varied, *HEADERS, opens])
    rows = [
        _row(row, varied, link)
        for row, link in zip(table.to_dict("records"), links, strict=True)
        if row["status"] != "waiting"
    ]
    return f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody></table>"


def _card(design: Design, method: str, rows: pd.DataFrame) -> str:
    solved, counts = rows[rows["status"].isin(SOLVED)], rows["status"].value_counts()
    setbacks = [f"{counts[name]} {words}" for name, words in SETBACKS.items() if name in counts]
    if solved.empty:
        reason = next(filter(None, rows["error"]), "No cell is solved yet.")
        body = f'<div class="sentence muted">{escape(reason)}</div>'
    else:
        last = solved.iloc[-1]
        place = ", ".join(f"{name} = {as_text(last[name])}" for name in design.grid)
        body = (
            f'<div><span class="answer">{_seconds(last["seconds"])}</span> '
            f'<span class="muted whole">at {escape(place)}</span></div>'
            f'<div class="muted small">{QUANTITIES[design.model]} {last["value"]:.6g}, '
            f'<span class="whole">proven within {_gap(last["gap"])}</span></div>'
        )
    status = f"{len(solved)} of {len(rows)} solved"
    body += f'<div class="muted small">{" · ".join(setbacks) or "&nbsp;"}</div>'
    return card(method_name(method), status, body, method_colour(method))


def _row(row: Mapping[Any, Any], varied: list[str], link: str) -> str:
    cells = [f'<span class="swatch"></span>{method_name(row["method"])}']
    cells += [escape(as_text(row[name])) for name in varied]
    if row["error"] and math.isnan(row["value"]):
        look = 'colspan="5" class="muted small" style="white-space: normal"'
        middle = f"<td {look}>{escape(row['error'])}</td>"
    else:
        numbers = [format_value(row["value"]), _gap(row["gap"]), _seconds(row["seconds"])]
        middle = _cells([*numbers, _count(row["oracle_calls"]), _count(row["non_zeros"])])
    status = STATUS_WORDS.get(row["status"], row["status"].capitalize())
    anchor = f'<a href="{escape(link)}" target="_blank" style="color: inherit">Open</a>'
    ending = _cells([status, anchor if link.startswith("?") else ""])
    colour = method_colour(row["method"])
    return f'<tr style="--colour: {colour}">{_cells(cells)}{middle}{ending}</tr>'


def _cells(contents: list[str]) -> str:
    return "".join(f"<td>{content}</td>" for content in contents)


def _seconds(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 0.1 else f"{1000 * seconds:.1f} ms"


def _gap(gap: float) -> str:
    return format_gap(float(gap)) if math.isfinite(gap) else "∞"


def _count(count: float) -> str:
    return format_count(int(count)) if math.isfinite(count) else "over 10<sup>308</sup>"
