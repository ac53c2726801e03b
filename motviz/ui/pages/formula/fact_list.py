"""The list of what else is known: joint tables and facts, each with a switch."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from motviz.ui._elements import MAKE_ELEMENT


class FactList(JSComponent):
    """Calls `on_edit` with a change, whose `kind` is "fact" or "table", and whose `key` is a row's.

    A change has `on`, `text`, `remove`, or `add`; for a table also `names`, `cell` or `columns`.
    A row has a `key`, `on`, a `note`, an `error` and `conflict`. A table's also has `lines`, maybe
    a `grid`, and `fixed` if its cells cannot be edited. All of it is put into the page as text.
    """

    facts: param.List = param.List()
    tables: param.List = param.List()
    columns: param.List = param.List(doc="Those of the uploaded table.")
    message = param.String(doc="Why the facts contradict each other, or why one was not added.")

    _stylesheets: ClassVar[list[str]] = [
        """
        .known { font-size: calc(13px * var(--type, 1)); }
        input, textarea, select, button { font: inherit; color: inherit; background: none;
            min-width: 0; box-sizing: border-box; padding: 1px 5px; border-radius: 5px;
            border: 1px solid transparent; }
        :is(input, select, button):hover { border-color: #8888; }
        :focus-visible { outline: 2px solid #3b8eea; outline-offset: -1px; }
        option { color: #000; background: #fff; }
        button { cursor: pointer; white-space: nowrap; }
        textarea { font-family: ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", monospace; }
        .text { width: 100%; resize: none; field-sizing: content; overflow-wrap: anywhere; }
        .facts, .tables { max-height: 46vh; overflow-y: auto; scrollbar-width: thin; }
        .tables { display: flex; flex-wrap: wrap; gap: 4px; }
        .row { display: grid; grid-template-columns: auto minmax(0, 1fr) auto; gap: 0 3px;
               align-items: center; align-content: start;
               padding: 1px 3px 1px 5px; border-radius: 6px; }
        .tables .row { flex: 1 1 12em; min-width: 0; border: 1px solid #8884; }
        .tables .row:has(.editor:not([hidden])) { flex-basis: 100%; }
        .off :is(.text, .grid) { opacity: .45; }
        .row .switch { appearance: none; width: 28px; height: 16px; margin: 0; padding: 0;
                  border: none; border-radius: 8px; cursor: pointer;
                  background: radial-gradient(circle, #fff 5px, #0000 6px) 0 / 16px no-repeat;
                  background-color: #8889; }
        .row .switch:checked { background-color: #2f7fe0; background-position: 12px; }
        .remove { opacity: .6; }
        .note { grid-column: 2 / -1; padding: 0 6px; font-size: .92em; opacity: .78;
                overflow-wrap: anywhere; }
        .tables .note, .grid, .editor { grid-column: 1 / -1; }
        .note { min-height: 1.45em; }  /* or the page would jump at every solve */
        .verdict:empty { display: none; }
        .wrong .note, .conflict .note, .verdict { color: #e5484d; opacity: 1; }
        .wrong > .text { border-color: #e5484d; }
        .row.conflict { background: #e5484d1c; box-shadow: inset 3px 0 #e5484d; }
        .verdict { margin: 3px 0; font-size: 1.08em; overflow-wrap: anywhere; }
        .grid { max-height: 14em; overflow: auto; scrollbar-width: thin; }
        table { border-spacing: 1px; width: 100%; font-size: .92em; }
        th { font-weight: 400; opacity: .78; padding: 0 4px; text-align: right;
             white-space: nowrap; }
        td { padding: 0; }
        td input { width: 100%; min-width: 3.4em; padding: 0 3px; border-radius: 2px;
                   text-align: right; font-variant-numeric: tabular-nums; }
        .editor textarea { display: block; width: 100%; margin: 3px 0; border-color: #8888; }
        .editor small { display: block; opacity: .78; }
        .editor select { border-color: #8888; margin: 2px 4px 2px 0; max-width: 14em; }
        .new { display: flex; gap: 4px; margin-top: 2px; }
        .new input { flex: 1; border: 1px dashed #8888; }
        .link { color: color-mix(in srgb, #2f7fe0 75%, currentColor); }
        @media (max-width: 820px) {
          .facts, .tables { max-height: none; }
          input:not(.switch), button { min-height: 32px; }
        }
        """
    ]

    _esm = (
        MAKE_ELEMENT
        + r"""
    const HELP = "A line for each cell: its values, then its count or chance. " +
                 "Or paste a cross table from a spreadsheet."

    function buildRow(model, kind, key) {
      const send = change => model.send_msg({kind, key, ...change})
      const toggle = make("input", {type: "checkbox", role: "switch", className: "switch",
        ariaLabel: `Use ${key}`, onchange: () => send({on: toggle.checked})})
      const field = kind == "fact" ? "text" : "names"
      const text = make("textarea", {className: "text", rows: 1, value: key, spellcheck: false,
        ariaLabel: kind == "fact" ? `Fact ${key}` : `Variables of the table ${key}`,
        onchange: () => send({[field]: text.value}),
        onkeydown: event => { if (event.key == "Enter") { event.preventDefault(); text.blur() } }})
      const remove = make("button", {className: "remove", ariaLabel: `Remove ${key}`,
                                     title: "Remove", onclick: () => send({remove: true})}, "×")
      const note = make("div", {className: "note"})
      const body = kind == "table" && tableBody(model, key, send)
      const tools = make("span", {}, body ? body.opener : "", remove)
      const element = make("div", {}, toggle, text, tools, ...(body ? body.parts : []), note)
      element.show = row => {
        element.className = ["row", row.on ? "" : "off", row.error ? "wrong" : "",
                             row.conflict ? "conflict" : ""].join(" ")
        toggle.checked = row.on
        note.textContent = row.error || row.note
        note.title = row.hint ?? ""
        if (body) body.show(row)
      }
      return element
    }

    function tableBody(model, key, send) {
      const grid = make("div", {className: "grid"}), choices = make("div")
      const area = make("textarea", {rows: 6, spellcheck: false, ariaLabel: `Cells of ${key}`,
                                     onchange: () => send({text: area.value})})
      const editor = make("div", {className: "editor", hidden: true},
                          make("small", {}, HELP), area, choices)
      const opener = make("button", {className: "link", ariaLabel: `Type or paste ${key}`,
        title: "Type, paste or choose columns", ariaExpanded: false,
        onclick: () => opener.ariaExpanded = !(editor.hidden = !editor.hidden)}, "✎")
      let shape, inputs = [], lines, offered
      const drawGrid = ({grid: table, fixed}) => {
        const next = JSON.stringify([table?.rows, table?.columns, fixed])
        if (next != shape) {
          shape = next
          inputs = (table?.rows ?? []).map((name, i) => table.columns.map((title, j) =>
            make("input", {size: 1, readOnly: fixed, ariaLabel: `${name}, ${title} of ${key}`,
                           onchange: event => send({cell: [i, j], text: event.target.value})})))
          grid.replaceChildren(!table ? "" : make("table", {},
            make("tr", {}, make("td"), ...table.columns.map(title => make("th", {}, title))),
            ...table.rows.map((name, i) => make("tr", {}, make("th", {}, name),
                                                ...inputs[i].map(cell => make("td", {}, cell))))))
        }
        const most = Math.max(...(table?.cells.flat() ?? []).map(text => Number(text) || 0))
        inputs.forEach((row, i) => row.forEach((input, j) => {
          const text = table.cells[i][j]
          if (text != input.shown) input.value = input.shown = text
          input.style.background = `rgba(111, 132, 179, ${0.08 + 0.5 * (text / most || 0)})`
        }))
      }
      const drawChoices = () => {
        if (offered == (offered = JSON.stringify(model.columns))) return
        const names = key.split(",").map(name => name.trim())
        const list = (label, ...first) => make("select", {ariaLabel: `${label} in ${key}`},
          ...first, ...model.columns.map(title => new Option(title, title)))
        const lists = names.map((name, i) => Object.assign(list(`Column of ${name}`),
          {value: model.columns.includes(name) ? name : model.columns[i] ?? model.columns[0]}))
        const counts = list("Column of counts", new Option("each row counts once", ""))
        const use = make("button", {className: "link", onclick: () =>
          send({columns: lists.map(each => each.value), counts: counts.value})},
          "Use these columns")
        choices.replaceChildren(...(model.columns.length ? [...lists, counts, use]
          : [make("small", {}, "To count the rows of your own data instead, upload it.")]))
      }
      const show = row => {
        if (row.lines != lines) area.value = lines = row.lines
        drawGrid(row)
        drawChoices()
      }
      return {parts: [grid, editor], opener, show}
    }

    // Rows that stay are kept, so that typing keeps its focus and an editor stays open.
    function follow(model, name, kind) {
      const root = make("div", {className: name})
      let built = new Map()
      const draw = () => {
        const before = built
        built = new Map(model[name].map(row => {
          const element = before.get(row.key) ?? buildRow(model, kind, row.key)
          element.show(row)
          return [row.key, element]
        }))
        for (const [key, element] of before) if (!built.has(key)) element.remove()
        ;[...built.values()].forEach((element, i) => {
          if (root.children[i] != element) root.insertBefore(element, root.children[i] ?? null)
        })
      }
      model.on([name, "columns"], draw)
      draw()
      return root
    }

    export function render({model}) {
      const entry = make("input", {ariaLabel: "Add a fact", spellcheck: false,
        autocapitalize: "off", placeholder: "+ Add a fact, such as corr(a, b) >= 0.3",
        onchange: () => model.send_msg({kind: "fact", add: true, text: entry.value})})
      entry.onpaste = event => {  // a field of one line would run several facts together
        const text = event.clipboardData.getData("text").trim()
        if (!text.includes("\n")) return
        event.preventDefault()
        model.send_msg({kind: "fact", add: true, text})
      }
      const table = make("button", {className: "link",
        onclick: () => model.send_msg({kind: "table", add: true})}, "+ Joint table")
      const message = make("div", {className: "verdict", role: "status"})
      const say = () => { message.textContent = model.message }
      model.on("message", say)
      model.on("msg:custom", ({added}) => { if (entry.value == added) entry.value = "" })
      say()
      return make("div", {className: "known"}, follow(model, "tables", "table"),
        follow(model, "facts", "fact"), message, make("div", {className: "new"}, entry, table))
    }
    """
    )

    def __init__(self, on_edit: Callable[[Mapping[str, Any]], None], **params: Any) -> None:
        super().__init__(**params)
        self._on_edit = on_edit

    def acknowledge(self, text: str) -> None:
        """Empty the field for a new fact. One that was refused stays there."""
        self._send_msg({"added": text})

    def _handle_msg(self, data: Any) -> None:
        rows = self.facts if data.get("kind") == "fact" else self.tables
        if data.get("add") or any(row["key"] == data.get("key") for row in rows):
            self._on_edit(data)
