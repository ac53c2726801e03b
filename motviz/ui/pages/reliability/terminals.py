"""The widgets that say which nodes must stay connected."""

from collections.abc import Callable

import networkx as nx
import numpy as np

from motviz.plots.network_map import positions
from motviz.ui.components import widgets
from motviz.ui.pages.reliability.study import Study


class TerminalPicker:
    """Calls `on_pick` with the text of the `terminals` setting."""

    def __init__(self, on_pick: Callable[[str], None]) -> None:
        self._on_pick = on_pick
        self._graph = nx.Graph()
        look = {"margin": (8, 10, 4, 10), **widgets.COMPACT}
        scopes = {"All nodes": "all", "Two terminals": "two"}
        self._scope = widgets.Select(
            label="Must stay connected", options=scopes, value="all", **look
        )
        self._ends = [
            widgets.Select(label=label, searchable=True, **look) for label in ("From", "To")
        ]
        self.widgets = [self._scope, *self._ends]
        for widget in self.widgets:
            widgets.on_input(widget, self._pick)

    def show(self, study: Study) -> None:
        if study.graph is not self._graph:
            self._graph = study.graph
            options = {str(label): number for number, label in enumerate(study.graph)}
            for end, number in zip(self._ends, _far_apart(study.graph), strict=True):
                widgets.fill(end, options=options, value=number)
        for end, number in zip(self._ends, study.asked_pair, strict=False):
            if number < len(study.graph):
                widgets.fill(end, value=number)
        widgets.fill(self._scope, value="two" if study.asked_pair else "all")
        for end in self._ends:
            end.visible = bool(study.asked_pair)

    def _pick(self, _: object) -> None:
        pair = ",".join(str(end.value) for end in self._ends)
        self._on_pick("all" if self._scope.value == "all" else pair)


def _far_apart(graph: nx.Graph) -> tuple[int, int]:
    points = positions(graph)
    first = np.linalg.norm(points - points.mean(axis=0), axis=1).argmax()
    return int(first), int(np.linalg.norm(points - points[first], axis=1).argmax())
