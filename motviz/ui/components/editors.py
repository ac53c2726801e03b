"""Marginals that are drawn with the pointer."""

from collections.abc import Callable
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from motviz.core.arrays import Floats
from motviz.plots.pairwise import TARGET_COLOUR
from motviz.ui._elements import MAKE_ELEMENT

FULL_HEIGHT = 99


def bar_heights(mass: Floats | None, atoms: int) -> list[int]:
    """A marginal at full height. A free one has no bars."""
    return [0] * atoms if mass is None else [round(FULL_HEIGHT * m) for m in mass / mass.max()]


class BarEditor(JSComponent):
    """Bar charts to draw on. Calls `on_edit` with a marginal's number and its new heights.

    With `choices`, each chart has a list of them, which calls `on_choose`.
    """

    heights: param.List = param.List(doc=f"For each marginal, whole numbers up to {FULL_HEIGHT}.")
    choices: param.Dict = param.Dict(default={}, doc="The label of each preset, by name.")
    chosen: param.List = param.List(doc="Each marginal's preset. Any other text means a drawing.")
    names: param.List = param.List(doc="Each marginal's name. By default its number.")
    atoms: param.List = param.List(doc="For each marginal, its atoms' labels.")
    error = param.String()
    colour = param.String(default=TARGET_COLOUR)
    full = param.Integer(default=FULL_HEIGHT, constant=True)

    _stylesheets: ClassVar[list[str]] = [
        """
        .chart { display: flex; gap: 8px; align-items: center; margin-bottom: 4px;
                 font-size: 12px; }
        .bars { flex: 1; display: flex; align-items: end; gap: 1px; cursor: crosshair;
                height: clamp(22px, calc((100vh - 590px) / var(--charts)), 80px);
                background: #8881; touch-action: none; user-select: none; }
        select { flex: 1; min-width: 0; height: 20px; font: inherit; color: inherit; border: none;
                 background: none; cursor: pointer; }
        option { color: #000; background: #fff; }
        .bars div { flex: 1; background: var(--colour); pointer-events: none; }
        .bars:focus-visible { outline: 2px solid currentColor; outline-offset: 1px; }
        .bars:focus-visible .chosen { background: currentColor; min-height: 2px; }
        [role=alert] { color: #e5484d; font-size: 12px; }
        """
    ]

    _esm = (
        MAKE_ELEMENT
        + """
    export function render({model}) {
      const root = make("div"), alert = make("div")
      const charts = make("div", {className: "charts"})
      root.append(charts, alert)
      root.style.setProperty("--colour", model.colour)
      const clamp = (value, most) => Math.max(0, Math.min(most, value))
      const hint = "Drag to draw, or use the arrow keys"
      let heights = [], stroke = null
      const paint = marginal => {
        const bars = charts.children[marginal].lastChild
        charts.children[marginal].firstChild.data = model.names[marginal] ?? marginal
        bars.chosen = clamp(bars.chosen, heights[marginal].length - 1)
        while (bars.children.length > heights[marginal].length) bars.lastChild.remove()
        heights[marginal].forEach((height, atom) => {
          const bar = bars.children[atom] ?? bars.appendChild(make("div"))
          bar.style.height = `${100 * height / model.full}%`
          bar.className = atom == bars.chosen ? "chosen" : ""
        })
        bars.ariaDescription = `Atom ${model.atoms[marginal]?.[bars.chosen] ?? bars.chosen} ` +
                               `has height ${heights[marginal][bars.chosen]}.`
      }
      const addChart = marginal => {
        const chart = make("div", {className: "chart", textContent: marginal})
        const bars = make("div", {className: "bars", tabIndex: 0, role: "group", chosen: 0,
                                  ariaLabel: `Target marginal ${marginal}`,
                                  title: hint})
        const send = () => model.send_msg({marginal, heights: heights[marginal]})
        const atomAt = event => {
          const box = bars.getBoundingClientRect(), count = heights[marginal].length
          return clamp(Math.floor(count * (event.clientX - box.left) / box.width), count - 1)
        }
        const drag = event => {
          const box = bars.getBoundingClientRect(), row = heights[marginal], atom = atomAt(event)
          const up = (box.bottom - event.clientY) / box.height
          // A quick stroke skips atoms, which are filled in.
          const from = stroke ?? atom
          row.fill(clamp(Math.round(model.full * up), model.full),
                   Math.min(from, atom), Math.max(from, atom) + 1)
          stroke = atom
          paint(marginal)
        }
        bars.onpointerdown = event => { bars.setPointerCapture(event.pointerId); drag(event) }
        bars.onpointermove = event => {
          bars.title = [model.atoms[marginal]?.[atomAt(event)], hint].filter(Boolean).join(": ")
          if (stroke != null) drag(event)
        }
        bars.onlostpointercapture = () => { stroke = null; send() }
        bars.onkeydown = event => {
          const moves = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 10],
                         ArrowDown: [0, -10]}
          if (!(event.key in moves)) return
          event.preventDefault()
          const [across, up] = moves[event.key], row = heights[marginal]
          bars.chosen = clamp(bars.chosen + across, row.length - 1)
          row[bars.chosen] = clamp(row[bars.chosen] + up, model.full)
          paint(marginal)
          if (up) send()
        }
        if (Object.keys(model.choices).length) {
          const list = make("select", {ariaLabel: `Shape of marginal ${marginal}`,
            onchange: () => model.send_msg({marginal, choice: list.value})})
          for (const [name, label] of Object.entries(model.choices))
            list.add(new Option(label, name))
          list.add(make("option", {text: "Drawn", value: "", hidden: true}))
          chart.append(list)
        }
        chart.append(bars)
        charts.append(chart)
      }
      const draw = () => {
        alert.textContent = model.error
        alert.role = model.error ? "alert" : null
        if (stroke != null) return
        heights = model.heights.map(row => [...row])
        root.style.setProperty("--charts", heights.length)
        while (charts.children.length > heights.length) charts.lastChild.remove()
        heights.forEach((_, marginal) => {
          if (!charts.children[marginal]) addChart(marginal)
          const list = charts.children[marginal].querySelector("select")
          if (list)
            list.value = model.chosen[marginal] in model.choices ? model.chosen[marginal] : ""
          paint(marginal)
        })
      }
      model.on(["heights", "chosen", "names", "error"], draw)
      draw()
      return root
    }
    """
    )

    def __init__(
        self,
        on_edit: Callable[[int, list[int]], None],
        on_choose: Callable[[int, str], None] | None = None,
        **params: Any,
    ) -> None:
        super().__init__(**params)
        self._on_edit, self._on_choose = on_edit, on_choose

    def _handle_msg(self, data: Any) -> None:
        marginal, heights = data["marginal"], data.get("heights", ())
        if marginal not in range(len(self.heights)):
            return
        if self._on_choose and data.get("choice") in self.choices:
            self._on_choose(marginal, data["choice"])
        self.draw(marginal, heights)

    def draw(self, marginal: int, heights: list[int]) -> None:
        """Take a drawing of one marginal. Heights that no pointer could give are ignored."""
        if len(heights) != len(self.heights[marginal]):
            return
        if not all(type(height) is int and 0 <= height <= FULL_HEIGHT for height in heights):
            return
        name = self.names[marginal] if self.names else marginal
        self.error = "" if any(heights) else f"Marginal {name} needs some mass."
        if not self.error:
            self._on_edit(marginal, heights)
