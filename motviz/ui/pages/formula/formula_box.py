"""The box in which a formula is typed, and in which its mistake is marked."""

from typing import ClassVar

import param
from panel.custom import JSComponent

from motviz.ui._elements import MAKE_ELEMENT


class FormulaBox(JSComponent):
    """A text area over a copy of its text, which has the line numbers, the colours and the mark."""

    value = param.String(doc="The text, a moment after the last key.")
    names: param.List = param.List(doc="Those of the variables, which stand out.")
    mistake: param.Dict = param.Dict(
        default={}, doc="Its `message`, and any `line` and `column`, with the `text` they are in."
    )

    _stylesheets: ClassVar[list[str]] = [
        """
        .frame { max-height: max(150px, 30vh); overflow-y: auto; border: 1px solid #8888;
                 border-radius: 8px; background: #8881; }
        .frame:focus-within { border-color: #3b8eea; box-shadow: 0 0 0 1px #3b8eea; }
        .frame.wrong { border-color: #e5484d; box-shadow: 0 0 0 1px #e5484d; }
        .stack { display: grid; grid-template-columns: minmax(0, 1fr); min-height: 96px; }
        .copy, textarea { grid-area: 1 / 1; box-sizing: border-box; width: 100%; margin: 0;
                          padding: 6px 8px 6px 2.4em; border: none; letter-spacing: 0;
                          font: calc(14px * var(--type, 1)) / 1.5 ui-monospace, Menlo, Consolas,
                                "DejaVu Sans Mono", monospace;
                          white-space: pre-wrap; overflow-wrap: anywhere; tab-size: 4; }
        textarea { z-index: 1; resize: none; overflow: hidden; outline: none; background: none;
                   color: inherit; -webkit-text-fill-color: transparent; }
        .copy { counter-reset: line; }
        .copy div { position: relative; min-height: 1.5em; }
        .copy div::before { counter-increment: line; content: counter(line); position: absolute;
                            right: calc(100% + .7em); white-space: nowrap; opacity: .45; }
        .variable { color: color-mix(in srgb, #2f7fe0 75%, currentColor); }
        mark { color: inherit; background: #e5484d44; border-bottom: 2px solid #e5484d; }
        .message { margin-top: 5px; color: #e5484d; font-size: calc(14px * var(--type, 1));
                   overflow-wrap: anywhere; cursor: pointer; }
        .message:empty { display: none; }
        """
    ]

    _esm = (
        MAKE_ELEMENT
        + r"""
    const PAUSE = 350  // milliseconds without a key, after which the text is sent
    export function render({model}) {
      const area = make("textarea", {ariaLabel: "Formula", spellcheck: false, rows: 1,
                                     autocapitalize: "off", value: model.value})
      const copy = make("div", {className: "copy", ariaHidden: true})
      const frame = make("div", {}, make("div", {className: "stack"}, copy, area))
      const message = make("div", {className: "message", role: "status"})
      let timer, sent = model.value
      const lineOf = (text, column) => {
        const names = new Set(model.names), line = make("div")
        let end = 0
        for (const word of text.match(/[\p{L}\p{N}_]+|./gsu) ?? []) {
          const start = end
          end += [...word].length
          if (start < column && column <= end) line.append(make("mark", {}, word))
          else line.append(names.has(word) ? make("span", {className: "variable"}, word) : word)
        }
        if (column > end) line.append(make("mark", {}, " "))
        return line
      }
      const draw = () => {
        const {text, line, column, message: said} = model.mistake, isOfThis = text == area.value
        copy.replaceChildren(...area.value.split("\n").map(
          (each, i) => lineOf(each, isOfThis && i + 1 == line ? column : 0)))
        frame.className = isOfThis ? "frame wrong" : "frame"
        message.textContent = said ?? ""
      }
      const send = () => { clearTimeout(timer); model.value = sent = area.value }
      area.oninput = () => { draw(); clearTimeout(timer); timer = setTimeout(send, PAUSE) }
      area.onblur = send
      message.onclick = () => {
        const {line, column} = model.mistake
        if (!line) return
        const above = area.value.split("\n").slice(0, line - 1)
        const at = above.reduce((sum, each) => sum + each.length + 1, column - 1)
        area.focus()
        area.setSelectionRange(at, at)
      }
      model.on("value", () => {
        if (model.value != sent) { area.value = sent = model.value; draw() }
      })
      model.on(["names", "mistake"], draw)
      draw()
      return make("div", {}, frame, message)
    }
    """
    )
