"""A table with cells to edit."""

from collections.abc import Callable
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from motviz.core import InputError
from motviz.io.cells import parse_number
from motviz.ui._elements import MAKE_ELEMENT


def typed_number(text: str, subject: str, low: float, high: float) -> float:
    """A number as people type it: 250,000 or 250 000, and 99,9 or $2.5.

    Where a comma could mean either, it parts thousands, unless that would be out of range.
    """
    readings = [n for mark in ".," if (n := parse_number(text.strip(), mark)) is not None]
    for number in readings:
        if low <= number <= high:
            return number + 0.0  # a link cannot hold "-0"
    raise InputError(f"{subject} must be a number from {low:g} to {high:g}.")


class EditTable(JSComponent):
    """Calls `on_edit` with a cell's row, column and text. An `InputError` says what is wrong.

    A cell is a text, or the properties of an input, or with `textContent` those of a button.
    With `choices`, which are pairs of a value and its text, it is a drop-down list.
    A text that is refused stays in its cell, with the reason, until the cell changes.
    """

    headers: param.List = param.List()
    rows: param.List = param.List()
    error = param.String()
    refused: param.List = param.List(doc="The row and the column of each cell that is in error.")

    _stylesheets: ClassVar[list[str]] = [
        """
        :host { font-size: 13px; font-variant-numeric: tabular-nums; }
        table { width: 100%; }
        option { color: #111; background: #fff; }
        input, select { box-sizing: border-box; font: inherit; color: inherit; text-align: right;
                        background: none; border: 1px solid #8886; border-radius: 4px; }
        [role=alert] { color: #e5484d; }
        input[aria-invalid=true] { border-color: #e5484d; outline: 1px solid #e5484d; }
        """
    ]

    _esm = (
        MAKE_ELEMENT
        + """
    export function render({model}) {
      const root = make("div", {className: "root"}), table = make("table"), alert = make("div")
      const head = table.createTHead().insertRow(), body = table.createTBody()
      root.append(alert, make("div", {className: "rows"}))
      root.lastChild.append(table)
      const fill = (cell, content, row, column) => {
        if (typeof content == "string") return cell.textContent = content
        const {value = "", choices, ...fields} = content
        const tag = content.textContent ? "button" : choices ? "select" : "input"
        if (cell.firstChild?.localName != tag) {
          cell.replaceChildren(make(tag))
          for (const [key, text] of choices ?? []) cell.firstChild.add(new Option(text, key))
        }
        const field = Object.assign(cell.firstChild, fields)
        const send = () => model.send_msg({row, column, text: field.value, label: field.ariaLabel})
        // The second half of a double click would fall on whatever the first has put there.
        if (tag == "button") field.onclick = event => event.detail > 1 || send()
        else field.onchange = send
        const isRefused = model.refused.some(([i, j]) => i == row && j == column)
        field.ariaInvalid = isRefused || null
        if (!(isRefused || field.matches(":focus")) || field.defaultValue != value)
          field.value = field.defaultValue = value
      }
      // Cells are kept, so that an update takes neither the focus nor half-typed text.
      const draw = () => {
        head.replaceChildren(...model.headers.map(textContent =>
          make(textContent ? "th" : "td", {textContent})))
        while (body.rows.length > model.rows.length) body.deleteRow(-1)
        model.rows.forEach((cells, row) => {
          const line = body.rows[row] ?? body.insertRow()
          while (line.cells.length > cells.length) line.deleteCell(-1)
          cells.forEach((content, i) => fill(line.cells[i] ?? line.insertCell(), content, row, i))
        })
      }
      model.on(["headers", "rows", "refused"], draw)
      model.on("error", () =>
        Object.assign(alert, {textContent: model.error, role: model.error ? "alert" : null}))
      draw()
      return root
    }
    """
    )

    def __init__(self, on_edit: Callable[[int, int, str], None], **params: Any) -> None:
        super().__init__(**params)
        self._on_edit = on_edit
        self._refusals: dict[tuple[int, int], tuple[Any, str]] = {}  # the cell then, and the reason
        self.param.watch(self._show_refusals, "rows")

    def _cell(self, row: int, column: int) -> Any:
        exists = row in range(len(self.rows)) and column in range(len(self.rows[row]))
        return self.rows[row][column] if exists else None

    def _handle_msg(self, data: Any) -> None:
        row, column = data["row"], data["column"]
        if not isinstance(cell := self._cell(row, column), dict):
            return
        if data.get("label") not in (None, cell.get("ariaLabel")):  # the table has moved on
            return
        self._refusals.pop((row, column), None)
        try:
            self._on_edit(row, column, str(data["text"]))
        except InputError as error:
            kept = f" The answers still use {cell['value']}." if cell.get("value") else ""
            self._refusals[row, column] = cell, f"{error}{kept}"
        self._show_refusals()

    def _show_refusals(self, *_: object) -> None:
        standing = {at: was for at, was in self._refusals.items() if was[0] == self._cell(*at)}
        self._refusals, reasons = standing, dict.fromkeys(reason for _, reason in standing.values())
        self.param.update(refused=list(map(list, standing)), error=" ".join(reasons))
