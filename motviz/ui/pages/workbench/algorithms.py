"""Tick boxes for the algorithms, with the reason beside each that cannot run."""

from collections.abc import Callable, Mapping, Sequence

import panel as pn
import panel_material_ui as pmui

from motviz.plots.style import method_colour
from motviz.solvers import METHODS
from motviz.ui.pages.workbench.words import ORACLES
from motviz.ui.theme import html_pane, method_name, note_markup

RACERS = tuple(method for method in METHODS if method != "auto")


class AlgorithmList:
    """Calls `on_tick` with the ticked methods whenever the visitor changes them."""

    def __init__(self, on_tick: Callable[[list[str]], None]) -> None:
        self._on_tick, self._filling = on_tick, False
        self._boxes: dict[str, pmui.Checkbox] = {}
        self._reasons: dict[str, pn.pane.HTML] = {}
        self.layout = pn.Column(sizing_mode="stretch_width")
        for method in RACERS:
            look = {"&.Mui-checked": {"color": method_colour(method)}}
            box = pmui.Checkbox(
                label=method_name(method), size="small", sx=look, width=100, margin=(0, 0, 0, 10)
            )
            box.param.watch(self._ticked, "value")
            self._boxes[method] = box
            note = f'<span class="muted small">{ORACLES.get(method, "")}</span>'
            self._reasons[method] = html_pane(margin=(0, 4, 2, 12))
            row = pn.Row(box, html_pane(note, margin=(4, 0, 0, 0)), sizing_mode="stretch_width")
            self.layout.extend([row, self._reasons[method]])

    def fill(self, ticked: Sequence[str], reasons: Mapping[str, str], fixed: bool) -> None:
        self._filling = True
        for method, box in self._boxes.items():
            reason = reasons.get(method, "")
            box.param.update(value=method in ticked and not reason, disabled=fixed or bool(reason))
            markup = note_markup(reason)
            self._reasons[method].param.update(object=markup, visible=bool(reason))
        self._filling = False

    def _ticked(self, _: object) -> None:
        if not self._filling:
            self._on_tick([method for method, box in self._boxes.items() if box.value])
