"""The browser's half of an upload. All that it shows is set as text, never as markup."""

import base64
from functools import partial
from typing import Any, ClassVar

import panel as pn
import param
from panel.custom import JSComponent

from motviz.io.source import MAX_FILE_BYTES

CHUNK_BYTES = 2**20  # far below the websocket's limit on a message
TOO_LARGE = f"The file is too large: the limit is {MAX_FILE_BYTES / 1e6:,.0f} MB."


class FilePicker(JSComponent):
    """Passes files, the answer to a question, or the wish to remove them to its `Uploader`."""

    label = param.String()
    samples: param.Dict = param.Dict(default={}, doc="The text of each sample, by file name.")
    in_use = param.String(doc="The names of the files on view.")
    busy = param.Boolean()
    error = param.String()
    question = param.String()
    choices: param.List = param.List(doc="Each answer to the question, with its description.")
    most = param.Integer(default=1, doc="The files that can be chosen at once.")
    limit = param.Integer(default=MAX_FILE_BYTES, constant=True)
    chunk = param.Integer(default=CHUNK_BYTES, constant=True)

    _stylesheets: ClassVar[list[str]] = [
        """
        :host { font-size: 12px; line-height: 1.3; overflow-wrap: anywhere; }
        .row { display: flex; gap: 2px 6px; align-items: center; flex-wrap: wrap; }
        button { font: inherit; cursor: pointer; background: none; border: none; padding: 4px;
                 border-radius: 8px; color: var(--mui-palette-primary-main, inherit); }
        button:hover, .over { background: #8882; }
        .pick, .ask button { border: 1px solid color-mix(in srgb, currentColor 50%, transparent); }
        .pick { flex: 1 0 auto; font-size: 13px; padding: 5px 8px; border-style: dashed; }
        .link { text-decoration: underline; }
        .file b { flex: 1; min-width: 0; overflow: hidden; text-overflow: ellipsis;
                  white-space: nowrap; }
        .ask { display: grid; gap: 4px; margin-top: 6px; padding: 8px; border-radius: 8px;
               background: #f0a50022; max-height: 50vh; overflow-y: auto; }
        .error { color: #e5484d; margin-top: 4px; }
        [hidden] { display: none; }
        """
    ]

    _esm = """
    export function render({model, view}) {
      const make = (tag, parent, fields) =>
        parent.appendChild(Object.assign(document.createElement(tag), fields))
      const root = document.createElement("div"), top = make("div", root, {className: "row"})
      const input = make("input", root, {type: "file", hidden: true, multiple: model.most > 1})
      const pick = make("button", top, {className: "pick", title: "Choose a file, or drop one here",
                                        onclick: () => input.click()})
      const samples = Object.entries(model.samples)
      for (const [download, text] of samples)
        make("button", top, {className: "link", title: `Download the sample ${download}`,
          textContent: samples.length > 1 ? `Sample ${download}` : "Sample",
          onclick: () => Object.assign(document.createElement("a"),
            {download, href: `data:text/csv;charset=utf-8,${encodeURIComponent(text)}`}).click()})
      const used = make("div", root, {className: "row file"}), name = make("b", used)
      make("button", used, {className: "link", textContent: "Remove",
                            onclick: () => model.send_msg({action: "remove"})})
      const ask = make("div", root, {className: "ask", role: "group", ariaLabel: "Question"})
      const alert = make("div", root, {className: "error"})
      let files = [], turn = 0
      const draw = () => {
        pick.textContent = model.busy ? "Reading…" : model.label
        name.textContent = name.title = model.in_use
        used.hidden = !model.in_use
        alert.textContent = model.error
        alert.hidden = !model.error
        alert.role = model.error ? "alert" : null
        ask.hidden = !model.question
        ask.replaceChildren()
        make("div", ask, {textContent: model.question})
        for (const [choice, textContent] of [...model.choices, [null, "Cancel"]])
          make("button", ask, {textContent,
                               onclick: () => model.send_msg({action: "answer", choice})})
      }
      // Each chunk waits for the server to ask for it, so that none piles up on the way.
      const send = (index, start) => {
        const reader = new FileReader(), file = files[index], {name, size} = file, mine = turn
        reader.onload = () => mine == turn && model.send_msg(
          {action: "chunk", turn, index, count: files.length, name, size, start,
           data: reader.result.split("base64,")[1] ?? ""})
        reader.onerror = () => model.send_msg({action: "unreadable"})
        reader.readAsDataURL(file.slice(start, size > model.limit ? 0 : start + model.chunk))
      }
      // A page that is still being drawn would miss what the file changes.
      const begin = async chosen => {
        for (let naps = 0; naps < 400 && !view.model.document.is_idle; naps++)
          await new Promise(done => setTimeout(done, 50))
        if (chosen.length) { files = chosen; turn += 1; send(0, 0) }
      }
      input.onchange = () => { begin([...input.files]); input.value = "" }
      pick.ondragover = event => { event.preventDefault(); pick.classList.add("over") }
      pick.ondragleave = () => pick.classList.remove("over")
      pick.ondrop = event => {
        event.preventDefault()
        pick.classList.remove("over")
        begin([...event.dataTransfer.files])
      }
      model.on("msg:custom", wanted => {
        if (wanted.turn != turn) return
        const share = wanted.start / files[wanted.index].size || 0
        pick.textContent = `Sending… ${Math.round(100 * (wanted.index + share) / files.length)}%`
        send(wanted.index, wanted.start)
      })
      model.on(["in_use", "busy", "error", "question", "choices"], draw)
      draw()
      return root
    }
    """

    def __init__(self, uploader: Any, **params: Any) -> None:
        super().__init__(**params)
        self._uploader = uploader
        self._received = bytearray()
        self._earlier: list[tuple[str, bytes]] = []  # of the files that were chosen together

    def tell(self, error: str = "", busy: bool = False) -> None:
        self.param.update(error=error, busy=busy, question="", choices=[])

    def _handle_msg(self, data: Any) -> None:
        if data["action"] == "chunk":
            self._add_chunk(data)
        elif data["action"] == "answer":
            pn.state.execute(partial(self._uploader.answer, data["choice"]))
        elif data["action"] == "remove":
            self._uploader.remove()
        else:
            self.tell("The browser could not open that file.")

    def _add_chunk(self, message: dict[str, Any]) -> None:
        index, count = message["index"], message["count"]
        if message["start"] == 0:
            self._received.clear()
            del self._earlier[index:]
        if (index, message["start"]) != (len(self._earlier), len(self._received)):
            return
        self._received += base64.b64decode(message["data"])
        room = MAX_FILE_BYTES - sum(len(content) for _, content in self._earlier)
        if count > self.most or max(message["size"], len(self._received)) > room:
            self._received, self._earlier = bytearray(), []
            too_many = f"That is {count:,} files, and this page takes {self.most} at a time."
            self.tell(too_many if count > self.most else TOO_LARGE)
            return
        if len(self._received) >= message["size"]:
            self._earlier.append((str(message["name"]), bytes(self._received)))
            self._received.clear()
        if len(self._earlier) < count:
            wanted = {"index": len(self._earlier), "start": len(self._received)}
            self._send_msg({"turn": message["turn"], **wanted})
        else:
            (*others, last), self._earlier = self._earlier, []
            pn.state.execute(partial(self._uploader.receive, *last, *others))
