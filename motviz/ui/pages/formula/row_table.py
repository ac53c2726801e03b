"""A table of named rows with fields, for variables and for constants."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from motviz.ui._elements import MAKE_ELEMENT
from motviz.ui.components.editors import FULL_HEIGHT


class RowTable(JSComponent):
    """Calls `on_edit` with a row's key and its change: a `name`, `form`, `values` or `remove`.

    A row has a `key`, `labels` and `values`, and maybe a `form`, `heights` to draw, `choices` for
    its value, a `note` and an `error`. All of it is put into the page as text.
    """

    rows: param.List = param.List()
    forms: param.Dict = param.Dict(default={}, doc="By group, the label of each form.")
    full = param.Integer(default=FULL_HEIGHT, constant=True)

    _stylesheets: ClassVar[list[str]] = [
        """
        .rows { max-height: max(260px, 100vh - 310px); overflow-y: auto; font-size: 13px;
                scrollbar-width: thin; }
        .row { display: flex; flex-wrap: wrap; align-items: center; gap: 1px 4px; padding: 3px 0;
               border-bottom: 1px solid #8883; }
        .row.unused > :not(.note) { opacity: .5; }
        input, select, button { font: inherit; color: inherit; background: none; min-width: 0;
                                box-sizing: border-box; height: 22px; padding: 0 4px;
                                border: 1px solid transparent; border-radius: 5px; }
        :is(input, select, button):hover { border-color: #8888; }
        :focus-visible { outline: 2px solid #3b8eea; outline-offset: -1px; }
        option, optgroup { color: #000; background: #fff; }
        .name { flex: 1 1 0; width: 0; font: 600 13px ui-monospace, Menlo, Consolas, monospace; }
        .form { flex: none; field-sizing: content; max-width: 136px; padding: 0; font-size: 12px;
                opacity: .8; cursor: pointer; text-align-last: right; }
        button { flex: none; width: 18px; padding: 0; opacity: .6; cursor: pointer; }
        .fields { display: flex; flex: 1 0 100%; gap: 5px; align-items: center; }
        .row:not(:has(.form)) .fields { flex: 1 1 0; }
        .row:not(:has(.form)) > button { order: 1; }
        label { display: flex; flex: 1 1 auto; gap: 3px; align-items: center; min-width: 0; }
        label span { font-size: 11px; opacity: .72; }
        label span:empty { display: none; }
        label :is(input, select) { flex: 1 1 26px; width: 26px; background: #8882; }
        .bars { display: flex; flex: 0 0 96px; align-items: end; gap: 1px; height: 32px;
                background: #8881; cursor: crosshair; touch-action: none; user-select: none; }
        .bars div { flex: 1; background: #6f84b3; pointer-events: none; }
        .bars:focus-visible .chosen { background: currentColor; min-height: 2px; }
        .note { order: 2; flex: 1 0 100%; font-size: 12px; opacity: .8; overflow-wrap: anywhere; }
        .note:empty { display: none; }
        .wrong .note { color: #e5484d; opacity: 1; }
        .wrong label :is(input, select) { border-color: #e5484d; }
        @media (max-width: 820px) {
          .rows { max-height: none; }
          input, select, button { height: 32px; }
          .bars { flex-basis: 170px; height: 48px; }
        }
        """
    ]

    _esm = (
        MAKE_ELEMENT
        + """
    const clamp = (value, most) => Math.max(0, Math.min(most, value))

    function barChart(key, count, full, send) {
      const bars = make("div", {className: "bars", tabIndex: 0, role: "group",
                                ariaLabel: `Bars of ${key}`,
                                title: "Drag to draw, or use the arrow keys"},
                        ...Array.from({length: count}, () => make("div")))
      let stroke = null, chosen = 0
      const paint = () => bars.heights.forEach((height, i) => {
        bars.children[i].style.height = `${100 * height / full}%`
        bars.children[i].className = i == chosen ? "chosen" : ""
      })
      const drag = event => {
        const box = bars.getBoundingClientRect()
        const at = clamp(Math.floor(count * (event.clientX - box.left) / box.width), count - 1)
        const height = clamp(Math.round(full * (box.bottom - event.clientY) / box.height), full)
        bars.heights.fill(height, Math.min(stroke ?? at, at), Math.max(stroke ?? at, at) + 1)
        stroke = at
        paint()
      }
      bars.show = heights => { if (stroke == null) { bars.heights = [...heights]; paint() } }
      bars.onpointerdown = event => { bars.setPointerCapture(event.pointerId); drag(event) }
      bars.onpointermove = event => { if (stroke != null) drag(event) }
      bars.onlostpointercapture = () => { stroke = null; send() }
      bars.onkeydown = event => {
        const move = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 10],
                      ArrowDown: [0, -10]}[event.key]
        if (!move) return
        event.preventDefault()
        chosen = clamp(chosen + move[0], count - 1)
        bars.heights[chosen] = clamp(bars.heights[chosen] + move[1], full)
        paint()
        if (move[1]) send()
      }
      return bars
    }

    function buildRow(model, {key, form, labels, heights, choices}) {
      const send = change => model.send_msg({key, ...change})
      const sendValues = () =>
        send({values: inputs.map(input => input.value), heights: bars?.heights ?? []})
      const name = make("input", {className: "name", value: key, ariaLabel: `Name of ${key}`,
                                  spellcheck: false, onchange: () => send({name: name.value})})
      const inputs = labels.map(label => make(choices ? "select" : "input",
        {ariaLabel: `${label || "Value"} of ${key}`, spellcheck: false, onchange: sendValues},
        ...(choices ?? []).map(choice => new Option(choice || "Upload a table first", choice))))
      const bars = heights && barChart(key, heights.length, model.full, sendValues)
      const fields = make("div", {className: "fields"}, bars ?? "",
        ...labels.map((label, i) => make("label", {}, make("span", {}, label), inputs[i])))
      const list = form && make("select",
        {className: "form", ariaLabel: `Kind of ${key}`, onchange: () => send({form: list.value})},
        ...Object.entries(model.forms).map(([label, forms]) => make("optgroup", {label},
          ...Object.entries(forms).map(([value, text]) =>
            make("option", {value, text, hidden: value == "text"})))))
      const remove = make("button", {ariaLabel: `Remove ${key}`, title: "Remove",
                                     onclick: () => send({remove: true})}, "×")
      const note = make("div", {className: "note"})
      const element = make("div", {}, name, list ?? "", remove, fields, note)
      element.show = (row, focused) => {
        element.className = `row ${row.error ? "wrong" : ""} ${row.unused ? "unused" : ""}`
        if (list) list.value = row.form
        inputs.forEach((input, i) => {
          if (input != focused || input.value == input.shown) input.value = row.values[i]
          input.shown = row.values[i]
        })
        bars?.show(row.heights)
        note.textContent = row.error || row.note || ""
      }
      return element
    }

    export function render({model}) {
      const root = make("div", {className: "rows"})
      let built = new Map()
      // A row is built anew only when its fields change, so that typing keeps its focus.
      const draw = () => {
        const focused = root.getRootNode().activeElement, before = built
        const place = [...root.querySelectorAll("input, select, button")].indexOf(focused)
        built = new Map(model.rows.map(row => {
          const shape = JSON.stringify([row.key, row.form, row.labels, row.heights?.length,
                                        row.choices])
          const element = before.get(shape) ?? buildRow(model, row)
          element.show(row, focused)
          return [shape, element]
        }))
        for (const [shape, element] of before) if (!built.has(shape)) element.remove()
        ;[...built.values()].forEach((element, i) => {
          if (root.children[i] != element) root.insertBefore(element, root.children[i] ?? null)
        })
        if (place >= 0 && !focused.isConnected)
          root.querySelectorAll("input, select, button")[place]?.focus()
      }
      model.on("rows", draw)
      draw()
      return root
    }
    """
    )

    def __init__(self, on_edit: Callable[[str, Mapping[str, Any]], None], **params: Any) -> None:
        super().__init__(**params)
        self._on_edit = on_edit

    def _handle_msg(self, data: Any) -> None:
        if any(row["key"] == data.get("key") for row in self.rows):
            self._on_edit(data["key"], data)
