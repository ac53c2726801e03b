"""One question about one network, as the page's settings put it."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from motviz.core import InputError
from motviz.io.networks import failing_parts
from motviz.models.reliability import NetworkReliability, network_reliability, networks, texts
from motviz.models.reliability.trials import Parts, with_trial
from motviz.plots.outages import Terminals
from motviz.plots.uptime import exact_percent
from motviz.ui.pages.reliability import origins

OWN_SOURCE = """links = enumerate(graph.edges(data="up"))
own = {number: up for number, (*_, up) in links if up is not None}
"""


@dataclass(frozen=True)
class Study:
    """What the settings say of parts that the network lacks is left out, with a complaint."""

    origin: origins.Origin
    up: float
    per_km: float | None
    node_up: float | None
    group_up: float
    asked_terminals: tuple[int, ...]
    asked_edits: dict[int, float]
    asked_groups: list[texts.Group]
    asked_trials: list[texts.Trial]

    @classmethod
    def of(cls, page: Any) -> "Study":
        origin = origins.origin(page)
        return cls(
            origin,
            page.up,
            networks.KM_PER_STRETCH[page.per] if origin.has_lengths else None,
            None if page.node_up == 1 else page.node_up,
            page.group_up,
            texts.read_terminals(page.terminals),
            texts.read_edits(page.edits),
            texts.read_groups(page.groups),
            texts.read_trials(page.tried),
        )

    @property
    def graph(self) -> nx.Graph:
        """Without the links that are being tried."""
        return self.origin.graph

    @cached_property
    def links(self) -> int:
        return self.graph.number_of_edges()

    @property
    def picked(self) -> tuple[int, ...]:
        """The numbers of the chosen nodes. It takes two to make terminals."""
        known = max(self.asked_terminals, default=0) < len(self.graph)
        return tuple(dict.fromkeys(self.asked_terminals)) if known else ()

    @property
    def terminals(self) -> Terminals:
        return networks.terminal_labels(self.graph, self.picked) if len(self.picked) > 1 else None

    @cached_property
    def edits(self) -> dict[int, float]:
        return {link: up for link, up in self.asked_edits.items() if link < self.links}

    @cached_property
    def groups(self) -> list[texts.Group]:
        """Those made on the page. They follow the file's."""
        return [group for group in self.asked_groups if max(group.links) < self.links]

    @cached_property
    def availabilities(self) -> np.ndarray:
        edits = self.origin.own_availabilities | self.edits
        return networks.availabilities(self.graph, self.up, self.per_km, edits)

    @cached_property
    def untried(self) -> Parts:
        own = failing_parts(self.graph, self.node_up, self.group_up)
        groups = (own["groups"] or {}) | self._named_groups
        return Parts(self.graph, self.availabilities, own["node_up"], groups)

    @cached_property
    def _named_groups(self) -> dict[str, Any]:
        return networks.link_groups(self.graph, self.groups, self.group_up, self.origin.groups)

    @cached_property
    def _tried(self) -> tuple[Parts, list[str]]:
        parts, steps = self.untried, []
        with suppress(InputError):  # later steps rest on the numbers that this one would leave
            for trial in self.asked_trials:
                parts, words = with_trial(parts, trial)
                steps.append(words)
        return parts, steps

    @property
    def parts(self) -> Parts:
        return self._tried[0]

    @property
    def steps(self) -> list[str]:
        """The upgrades that are being tried, in words."""
        return self._tried[1]

    @property
    def trials(self) -> list[texts.Trial]:
        return self.asked_trials[: len(self.steps)]

    @property
    def uses_up(self) -> bool:
        """Whether any link lacks an availability of its own."""
        return len(self.origin.own_availabilities) < self.links

    @property
    def uses_node_up(self) -> bool:
        return any(up is None for _, up in self.graph.nodes(data="up"))

    @property
    def uses_group_up(self) -> bool:
        ups = [up for up, _ in self.origin.groups.values()] + [group.up for group in self.groups]
        return None in ups

    @property
    def common_availability(self) -> float | None:
        _, up, node_up, groups = self.parts
        ups = {*up, *(() if node_up is None else node_up), *(up for up, _ in groups.values())}
        return ups.pop() if len(ups) == 1 else None

    def complaints(self) -> list[str]:
        unusable = self.picked != self.asked_terminals and not self.terminals
        lacking = "that this network does not have are ignored."
        faults = {
            "Terminals must be different nodes of this network, so all nodes are used.": unusable,
            f"Edits of links {lacking}": self.edits != self.asked_edits,
            f"Groups with links {lacking}": self.groups != self.asked_groups,
            f"Upgrades of parts {lacking}": self.trials != self.asked_trials,
        }
        return [sentence for sentence, found in faults.items() if found]

    def problem(self, case: str) -> NetworkReliability:
        graph, up, node_up, groups = self.parts
        return network_reliability(graph, up, case, self.terminals, node_up, groups)

    @cached_property
    def worst(self) -> NetworkReliability:
        return self.problem("worst")

    @cached_property
    def before_trials(self) -> NetworkReliability:
        return replace(self, asked_trials=[]).worst

    def source(self) -> str:
        """Python that assigns `graph`, `up`, `terminals`, `node_up` and `groups`."""
        details = f", per_km={self.per_km}" if self.per_km else ""
        own = OWN_SOURCE if self.origin.own_availabilities else ""
        if own or self.edits:
            details += f", edits={'own | ' if own else ''}{self.edits!r}"
        up = f"networks.availabilities(graph, {self.up!r}{details})" if details else repr(self.up)
        imports = [
            f"from motviz.models.reliability import networks{', trials' * bool(self.trials)}"
        ]
        lines = [self.origin.source, f"{own}up = {up}", f"terminals = {self.terminals!r}"]
        if self.origin.has_failing_parts:
            imports.insert(0, "from motviz.io.networks import failing_parts")
            lines.append(f"parts = failing_parts(graph, {self.node_up!r}, {self.group_up!r})")
            lines.append('node_up = parts["node_up"]')
            lines.append(f'groups = (parts["groups"] or {{}}) | {self._named_groups!r}')
        else:
            lines += [f"node_up = {self.node_up!r}", f"groups = {self._named_groups!r}"]
        if self.trials:
            names = "graph, up, node_up, groups"
            lines.append(f"{names} = trials.with_trials({names}, {texts.joined(self.trials)!r})")
        return "\n".join([*imports, "", *lines])

    def summary(self) -> str:
        words = [self.graph.name, f"{exact_percent(self.up)}%" if self.uses_up else "as given"]
        if self.per_km and self.uses_up:
            words[-1] += f" per {self.per_km:g} km"
        if self.node_up and self.uses_node_up:
            words.append(f"nodes {exact_percent(self.node_up)}%")
        counts: dict[str, Any] = {
            "edited": self.edits,
            "shared": self.untried.groups,
            "upgraded": self.trials,
        }
        words += [f"{len(some)} {what}" for what, some in counts.items() if some]
        if ends := self.terminals:
            words.append("{} to {}".format(*ends) if len(ends) == 2 else f"{len(ends)} terminals")
        return ", ".join(words)
