"""One question about one network, and the text in which a link holds it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import networkx as nx
import numpy as np

from motviz.models.reliability import NetworkReliability, network_reliability
from motviz.models.reliability.networks import availabilities
from motviz.plots.outages import Terminals
from motviz.plots.uptime import exact_percent
from motviz.ui.pages.reliability.origins import Origin

_INDEX = "[0-9]{1,5}"
_EDIT = _INDEX + r":(?:1(?:\.0{1,17})?|0(?:\.[0-9]{1,17})?)"
TERMINALS = {
    "regex": rf"(?:all|{_INDEX},{_INDEX})\Z",
    "doc": "all, or two node numbers, as in 3,17",
}
EDITS = {
    "regex": rf"(?:{_EDIT}(?:,{_EDIT}){{0,1999}})?\Z",
    "doc": "link numbers with availabilities, as in 3:0.9,17:1",
}
OWN_SOURCE = """links = enumerate(graph.edges(data="up"))
own = {number: up for number, (*_, up) in links if up is not None}
"""


def read_pair(text: str) -> tuple[int, ...]:
    return () if text == "all" else tuple(map(int, text.split(",")))


def read_edits(text: str) -> dict[int, float]:
    pairs = (edit.split(":") for edit in text.split(",") if edit)
    return {int(link): float(up) for link, up in pairs}


def write_edits(edits: Mapping[int, float]) -> str:
    return ",".join(
        f"{link}:{np.format_float_positional(up, precision=14, trim='-')}"
        for link, up in sorted(edits.items())
    )


@dataclass(frozen=True)
class Study:
    """Terminals and edits that the network does not have are left out, with a complaint."""

    origin: Origin
    up: float
    per_km: float | None
    asked_pair: tuple[int, ...]
    asked_edits: dict[int, float]

    @property
    def graph(self) -> nx.Graph:
        return self.origin.graph

    @property
    def links(self) -> int:
        return self.graph.number_of_edges()

    @property
    def pair(self) -> tuple[int, ...]:
        """The terminals' numbers, or none if all nodes count."""
        valid = len(set(self.asked_pair)) == 2 and max(self.asked_pair) < len(self.graph)
        return self.asked_pair if valid else ()

    @property
    def terminals(self) -> Terminals:
        labels = list(self.graph)
        return (labels[self.pair[0]], labels[self.pair[1]]) if self.pair else None

    @cached_property
    def edits(self) -> dict[int, float]:
        links = self.links
        return {link: up for link, up in self.asked_edits.items() if link < links}

    @cached_property
    def availabilities(self) -> np.ndarray:
        edits = self.origin.own_availabilities | self.edits
        return availabilities(self.graph, self.up, self.per_km, edits)

    @property
    def uses_up(self) -> bool:
        """Whether any link lacks an availability of its own."""
        return len(self.origin.own_availabilities) < self.links

    @property
    def common_availability(self) -> float | None:
        return None if self.per_km or self.edits or self.origin.own_availabilities else self.up

    def complaints(self) -> list[str]:
        sentences = []
        if self.pair != self.asked_pair:
            sentences.append("Terminals must be two different nodes here, so all nodes are used.")
        if self.edits != self.asked_edits:
            sentences.append("Edits of links that this network does not have are ignored.")
        return sentences

    def problem(self, case: str) -> NetworkReliability:
        return network_reliability(self.graph, self.availabilities, case, self.terminals)

    def source(self) -> str:
        """Python that assigns `graph`, `up` and `terminals`."""
        details = f", per_km={self.per_km}" if self.per_km else ""
        own = OWN_SOURCE if self.origin.own_availabilities else ""
        if own or self.edits:
            details += f", edits={'own | ' if own else ''}{self.edits!r}"
        up = f"networks.availabilities(graph, {self.up!r}{details})" if details else repr(self.up)
        return (
            f"from motviz.models.reliability import networks\n\n{self.origin.source}\n{own}"
            f"up = {up}\nterminals = {self.terminals!r}"
        )

    def summary(self) -> str:
        words = [self.graph.name, f"{exact_percent(self.up)}%" if self.uses_up else "as given"]
        if self.per_km and self.uses_up:
            words[-1] += f" per {self.per_km:g} km"
        if self.edits:
            words.append(f"{len(self.edits)} edited")
        if self.terminals:
            words.append("{} to {}".format(*self.terminals))
        return ", ".join(words)
