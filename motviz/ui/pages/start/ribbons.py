"""The start page's picture: marginals as blocks to drag, and plans as ribbons through them."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from motviz.plots.style import METHOD_COLOURS


class Ribbons(JSComponent):
    """Calls `on_drag` with all the counts, each from 1 to 9."""

    counts: param.List = param.List(doc="For each marginal, the size of each atom.")
    times: param.List = param.List(doc="The marginals' names.")
    places: param.List = param.List(doc="The atoms' names.")
    plans: param.Dict = param.Dict(default={}, doc="By method: its routes and its value.")
    colours: param.Dict = param.Dict(default=METHOD_COLOURS)

    _esm = Path(__file__).with_name("ribbons.js").read_text(encoding="utf-8")
    _stylesheets: ClassVar[list[str]] = [
        Path(__file__).with_name("ribbons.css").read_text(encoding="utf-8")
    ]

    def __init__(self, on_drag: Callable[[list[list[int]]], None], **params: Any) -> None:
        super().__init__(**params)
        self._on_drag = on_drag

    def _handle_msg(self, data: Any) -> None:
        same_shape = list(map(len, data)) == list(map(len, self.counts))
        if same_shape and all(type(n) is int and 1 <= n <= 9 for row in data for n in row):
            self._on_drag(data)
