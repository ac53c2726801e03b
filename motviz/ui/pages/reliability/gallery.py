"""Small pictures of the scenarios. They are SVG: a dozen plots would take seconds to draw."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
import param
from panel.custom import JSComponent

from motviz.models.reliability import NetworkReliability
from motviz.plots.reliability.network_layers import (
    FAILED,
    MAINLAND,
    component_colours,
    failed_groups,
    failed_nodes,
)
from motviz.plots.reliability.network_map import link_pieces
from motviz.plots.reliability.outages import Schedule, part_names, what_is_down
from motviz.plots.reliability.uptime import downtime, percent

PAGE_SIZE = 12
MAX_NAMES = 3  # of failed nodes and groups, under a picture
SPAN = 400  # of a picture's longer side, in its own units
CROSS = np.array([[-1, -1, 1, 1], [-1, 1, 1, -1]]) * SPAN / 20  # of a failed node
MAX_TOOLTIP = 200  # characters


class Gallery(JSComponent):
    """Shows the scenarios, likeliest first, at the page that holds the selected one.

    The browser counts places in that order. `on_pick` gets a scenario's own number.
    """

    sheet = param.Dict(default={"tiles": [], "total": 0})
    selected = param.Integer(default=0)

    _stylesheets: ClassVar[list[str]] = [
        """
        .gallery { position: absolute; inset: 0; display: flex; flex-direction: column; gap: 6px;
                   font-size: calc(13px * var(--type, 1));
                   font-variant-numeric: tabular-nums; container-type: size;
                   --three-rows: repeat(3, minmax(0, 1fr)) / repeat(4, minmax(0, 1fr)); }
        .tiles { flex: 1; min-height: 0; display: grid; gap: 6px;
                 grid-template: repeat(2, minmax(0, 1fr)) / repeat(6, minmax(0, 1fr)); }
        .tiles.wide { grid-template: var(--three-rows); }
        @container (aspect-ratio < 1.4) { .tiles { grid-template: var(--three-rows); } }
        button { font: inherit; color: inherit; cursor: pointer; background: none;
                 border: 1px solid #8884; border-radius: 8px; padding: 3px 12px; }
        button:hover { background: #8882; }
        button[aria-disabled=true] { opacity: .35; background: none; cursor: default; }
        .tile { display: flex; flex-direction: column; align-items: center; padding: 4px 2px;
                font-size: clamp(11px, 2.1cqw, 15px); }
        .tile[aria-pressed=true] { outline: 2px solid currentColor; outline-offset: -2px; }
        .tile:focus-visible { outline-width: 4px; }
        .tile.cut { background: #e5484d14; }
        small { max-width: 100%; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
        svg { flex: 1; min-height: 0; width: 100%; overflow: visible; }
        path { fill: none; stroke-linecap: round; vector-effect: non-scaling-stroke; }
        .pager { display: flex; gap: 8px; align-items: center; }
        .pager button { padding: 3px clamp(5px, 1.8cqw, 12px); }
        .pager span { flex: 1; opacity: .72; }
        """
    ]

    _esm = """
    export function render({model}) {
      const make = (tag, parent, properties) =>
        parent.appendChild(Object.assign(document.createElement(tag), properties))
      const root = Object.assign(document.createElement("div"), {className: "gallery"})
      const grid = make("div", root, {className: "tiles", role: "group", ariaLabel: "Scenarios"})
      const pager = make("div", root, {className: "pager"})
      const count = make("span", pager)
      const [previous, next] = ["Previous", "Next"].map(textContent =>
        make("button", pager, {textContent}))
      // The gallery is one stop for the Tab key, and the arrows move within it.
      const mark = focused => {
        const at = model.sheet.tiles.findIndex(({place}) => place == model.selected)
        const stop = Math.max(at, 0)  // a new sheet may arrive before its selection
        Array.from(grid.children).forEach((tile, i) =>
          Object.assign(tile, {ariaPressed: i == at, tabIndex: i == stop ? 0 : -1}))
        if (focused) grid.children[stop]?.focus()
      }
      const draw = () => {
        const {tiles, total, size, summary, wide} = model.sheet
        grid.classList.toggle("wide", !!wide)
        const focused = grid.matches(":focus-within")
        grid.replaceChildren()
        pager.style.display = tiles.length ? "" : "none"
        if (!tiles.length) return
        for (const {place, number, svg, caption, names, title, cut} of tiles) {
          const tile = make("button", grid, {
            className: cut ? "tile cut" : "tile", innerHTML: svg, title,
            ariaLabel: `Scenario ${number}: ${caption}`, onclick: () => model.send_msg(place),
          })
          if (names) make("small", tile, {textContent: names})
          make("span", tile, {textContent: caption})
        }
        count.textContent = summary
        for (const [button, to] of [[previous, tiles[0].place - size],
                                    [next, tiles[0].place + size]]) {
          button.ariaDisabled = to < 0 || to >= total  // `disabled` would drop the focus
          button.onclick = () => model.send_msg(to)
        }
        mark(focused)
      }
      let asked = null  // keys may come faster than the server answers
      grid.onkeydown = event => {
        const columns = getComputedStyle(grid).gridTemplateColumns.split(" ").length
        const step = {ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns}
        if (!(event.key in step)) return
        event.preventDefault()
        const to = (asked ?? model.selected) + step[event.key]
        if (to >= 0 && to < model.sheet.total) model.send_msg(asked = to)
      }
      root.onclick = () => { asked = null }
      model.on("sheet", draw)
      model.on("selected", () => {
        const focused = grid.matches(":focus-within")
        if (asked == model.selected || !focused) asked = null
        mark(focused)
      })
      draw()
      return root
    }
    """

    def __init__(self, on_pick: Callable[[int], None], **params: Any) -> None:
        super().__init__(**params)
        self._on_pick = on_pick
        self._order = np.empty(0, dtype=int)

    def fill(
        self, problem: NetworkReliability, points: np.ndarray, schedule: Schedule, selected: int
    ) -> None:
        self._order = schedule.by_probability
        place = int(np.flatnonzero(self._order == selected)[0])
        total, first = len(self._order), place - place % PAGE_SIZE
        places = range(first, min(first + PAGE_SIZE, total))
        corner = np.array([points[:, 0].min(), points[:, 1].max()])
        scale = SPAN / (np.ptp(points, axis=0).max() or 1)
        pixels = (points - corner) * [scale, -scale]
        tiles = [
            _tile(problem, pixels, schedule, int(self._order[at])) | {"place": at} for at in places
        ]
        cuts = np.count_nonzero(~schedule.connected) or "none"
        shown = f"{first + 1} to {places.stop} of {total}"
        summary = f"Likeliest first: {shown}. Scenarios that cut the network: {cuts}."
        sheet = {"tiles": tiles, "total": total, "size": PAGE_SIZE, "summary": summary}
        wide = bool(pixels[:, 0].max() > 0.9 * pixels[:, 1].max())
        self.param.update(sheet=sheet | {"wide": wide}, selected=place)

    def clear(self) -> None:
        self.sheet = {"tiles": [], "total": 0}

    def _handle_msg(self, data: Any) -> None:
        if isinstance(data, int) and 0 <= data < self.sheet["total"]:
            self._on_pick(int(self._order[data]))


def _tile(
    problem: NetworkReliability, pixels: np.ndarray, schedule: Schedule, number: int
) -> dict[str, Any]:
    """The SVG holds numbers and colours alone, never a label."""
    working = schedule.working[number]
    usable, colours = problem.network.usable(working), component_colours(problem, working)
    thin = min(1.0, 12 / np.sqrt(len(usable)))
    dot = min(5.0, 22 / np.sqrt(len(pixels)))

    link, pieces = link_pieces(problem.ends, pixels)

    def path(lines: np.ndarray, colour: str, width: float) -> str:
        moves = "".join("M{} {}L{} {}".format(*line) for line in lines.round().astype(int))
        return f'<path d="{moves}" stroke="{colour}" stroke-width="{width:.2f}"/>'

    layers = [
        path(pieces[np.isin(link, list(links))], f"{colour}88", 8 * thin)
        for _, links, colour in failed_groups(problem, working)
    ]
    layers.append(path(pieces[~usable[link]], FAILED, thin * (0.5 if usable.mean() < 0.5 else 2.4)))
    for colour in np.unique(colours):
        in_colour = colours == colour
        layers.append(path(pieces[(usable & in_colour[problem.ends[:, 0]])[link]], colour, thin))
        dots = np.tile(pixels[in_colour & (colours != FAILED)], 2)
        layers.append(path(dots, colour, dot * (1 if colour == MAINLAND else 2.2)))
    crosses = np.tile(pixels[failed_nodes(problem, working)], 2)[:, None] + CROSS
    layers.append(path(crosses.reshape(-1, 4), FAILED, min(dot, 3)))
    width, height = pixels.max(axis=0).astype(int) + 40
    cut, weight = not schedule.connected[number], schedule.weights[number]
    down, beyond = what_is_down(problem, working, MAX_TOOLTIP), len(usable)
    return {
        "number": number,
        "svg": f'<svg viewBox="-20 -20 {width} {height}">{"".join(layers)}</svg>',
        "caption": downtime(weight) + (" · cut" if cut else ""),
        "names": ", ".join(part_names(problem)[beyond:][~working[beyond:]][::-1][:MAX_NAMES]),
        "title": f"Scenario {number}, {percent(weight)} of the time. {down}",
        "cut": cut,
    }
