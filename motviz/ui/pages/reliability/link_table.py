"""The table in which each link's availability can be edited."""

import math
from collections.abc import Callable
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from motviz.plots.uptime import exact_percent
from motviz.ui.pages.reliability.study import Study


class LinkTable(JSComponent):
    """Calls `on_edit` with a link's number and its availability, or None to undo its edit."""

    rows: param.List = param.List()
    error = param.String()

    _stylesheets: ClassVar[list[str]] = [
        """
        .links { position: absolute; inset: 0; display: flex; flex-direction: column;
                 font-size: 13px; font-variant-numeric: tabular-nums; }
        .rows { overflow-y: auto; }
        [role=alert] { color: #e5484d; }
        table { width: 100%; border-collapse: collapse; }
        th { position: sticky; top: 0; background: var(--mui-palette-background-default, Canvas); }
        th, td { padding: 3px 8px; text-align: left; border-bottom: 1px solid #8884; }
        :is(th, td):nth-child(n + 4) { text-align: right; }
        input { width: 9em; font: inherit; color: inherit; text-align: right; background: none;
                border: 1px solid #8886; border-radius: 4px; padding: 2px 6px; }
        .edited input { font-weight: 700; background: #f0a50033; }
        """
    ]

    _esm = """
    export function render({model}) {
      const root = Object.assign(document.createElement("div"), {className: "links"})
      root.innerHTML = `<div role="alert"></div><div class="rows"><table><thead><tr><th>Link<th>From
        <th>To<th>Length (km)<th>Availability (%)</thead><tbody></tbody></table></div>`
      const body = root.querySelector("tbody")
      const addRow = link => {
        const row = body.insertRow(), input = document.createElement("input")
        for (let cell = 0; cell < 5; cell++) row.insertCell()
        input.inputMode = "decimal"
        input.ariaLabel = `Availability of link ${link}`
        input.onchange = () => model.send_msg({link, text: input.value})
        row.lastChild.append(input)
        return row
      }
      // Rows are kept, so that an update takes neither the focus nor half-typed text.
      const draw = () => {
        while (body.rows.length > model.rows.length) body.deleteRow(-1)
        model.rows.forEach(({cells, percent, edited}, link) => {
          const row = body.rows[link] ?? addRow(link), input = row.querySelector("input")
          cells.forEach((text, i) => { row.cells[i].textContent = text })
          row.className = edited ? "edited" : ""
          if (!input.matches(":focus") || input.defaultValue != percent)
            input.value = input.defaultValue = percent
        })
      }
      model.on("rows", draw)
      model.on("error", () => { root.firstChild.textContent = model.error })
      draw()
      return root
    }
    """

    def __init__(self, on_edit: Callable[[int, float | None], None], **params: Any) -> None:
        super().__init__(**params)
        self._on_edit = on_edit

    def fill(self, study: Study) -> None:
        ups = study.availabilities
        rows = [
            {
                "cells": [str(link), str(u), str(v), "–" if km is None else f"{km:,.0f}"],
                "percent": exact_percent(round(ups[link], 14 if link in study.edits else 9)),
                "edited": link in study.edits,
            }
            for link, (u, v, km) in enumerate(study.graph.edges(data="km"))
        ]
        if rows != self.rows:
            self.param.update(rows=rows, error="")

    def _handle_msg(self, data: Any) -> None:
        link, text = data["link"], str(data["text"]).strip().removesuffix("%")
        if not isinstance(link, int) or not 0 <= link < len(self.rows):
            return
        try:
            up = float(text) / 100 if text else None
        except ValueError:
            up = math.nan
        if up is not None and not 0 <= up <= 1:
            self.error = f"The availability of link {link} must be a number from 0 to 100."
            return
        self.error = ""
        self._on_edit(link, None if up is None else abs(up))  # a link cannot hold "-0"
