"""A table with cells to edit."""

from collections.abc import Callable
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from motviz.core import InputError


class EditTable(JSComponent):
    """Calls `on_edit` with a cell's row, column and text. An `InputError` says what is wrong.

    A cell is a text, or the properties of an input, or with `textContent` those of a button.
    With `choices`, which are pairs of a value and its text, it is a drop-down list.
    """

    headers: param.List = param.List()
    rows: param.List = param.List()
    error = param.String()

    _stylesheets: ClassVar[list[str]] = [
        """
        :host { font-size: 13px; font-variant-numeric: tabular-nums; }
        table { width: 100%; }
        option { color: #111; background: #fff; }
        input, select { box-sizing: border-box; font: inherit; color: inherit; text-align: right;
                        background: none; border: 1px solid #8886; border-radius: 4px; }
        [role=alert] { color: #e5484d; }
        """
    ]

    _esm = """
    export function render({model}) {
      const make = (tag, fields) => Object.assign(document.createElement(tag), fields)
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
        field[tag == "button" ? "onclick" : "onchange"] =
          () => model.send_msg({row, column, text: field.value})
        if (!field.matches(":focus") || field.defaultValue != value)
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
      model.on(["headers", "rows"], draw)
      model.on("error", () =>
        Object.assign(alert, {textContent: model.error, role: model.error ? "alert" : null}))
      draw()
      return root
    }
    """

    def __init__(self, on_edit: Callable[[int, int, str], None], **params: Any) -> None:
        super().__init__(**params)
        self._on_edit = on_edit

    def _handle_msg(self, data: Any) -> None:
        row, column = data["row"], data["column"]
        if row in range(len(self.rows)) and column in range(len(self.rows[row])):
            try:
                self._on_edit(row, column, str(data["text"]))
                self.error = ""
            except InputError as error:
                self.error = str(error)
