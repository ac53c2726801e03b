"""Network reliability as an application."""

import threading
from typing import Any

from motviz.models.baselines import Baseline
from motviz.models.reliability import command, link_formats
from motviz.models.reliability.independence import MISS, Reliability
from motviz.models.reliability.problem import (
    NetworkReliability,
    independent_reliability,
    network_reliability,
)
from motviz.models.scripts import keywords
from motviz.models.spec import CASE, SEED, ModelSpec, Parameter, Saved, SweepHints, View, WarmUp

__all__ = ["NetworkReliability", "Reliability", "independent_reliability", "network_reliability"]

PICTURES = "motviz.plots.reliability.pictures"


def _build(case: str, **settings: Any) -> NetworkReliability:
    from motviz.models.reliability.configuration import Configuration, Topology  # imports NetworkX

    return Configuration.of(settings, Topology.of(settings)).problem(case)


def _source(**settings: Any) -> tuple[str, str]:
    """The data's credit, and a call without the settings that change nothing."""
    from motviz.models.reliability.configuration import Topology, network_settings

    if settings["graph"] is None:
        network = network_settings(settings)
        credit = Topology.named(**network).graph.graph["credit"]
    else:
        network, credit = {"graph": settings["graph"]}, ""
    skipped = ("network", "nodes", "seed", "graph", "up", "case")
    defaults = {name: value for name, value in SPEC.settings({}).items() if name not in skipped}
    changed = {name: settings[name] for name in defaults if settings[name] != defaults[name]}
    arguments = keywords({**network, "up": settings["up"], **changed, "case": settings["case"]})
    call = f"problem = mv.model_spec('reliability')({', '.join(arguments)})"
    return f"# Data: {credit}" if credit else "", call


def _independent(problem: NetworkReliability, cancel: threading.Event | None = None) -> Baseline:
    found = problem.independent(cancel=cancel)
    interval = None if found.exact else found.interval
    confidence = 1 - MISS if found.sampled else 1.0
    return Baseline(found.value, interval, found, confidence)


SPEC = ModelSpec(
    "reliability",
    "How likely is a network to stay connected, if its links may fail together?",
    [
        Parameter(
            "network",
            "sndlib/germany50",
            "A real network, or clique, grid, ring, random",
            sweep="clique,grid,ring,random",
        ),
        Parameter("nodes", 12, "Nodes of a generated network", slider=(3, 60)),
        SEED,
        Parameter("up", 0.99, "Availability", slider=(0.001, 1), sweep="0.8,0.9,0.95,0.99,0.999"),
        Parameter(
            "per", "link", "What has that availability", choices=tuple(link_formats.KM_PER_STRETCH)
        ),
        Parameter("edits", "", "Single links' availabilities, as in 3:0.9,17:1", sweep=None),
        Parameter("terminals", "all", link_formats.FORMS["terminals"], sweep=None),
        CASE,
        Parameter("node_up", 1.0, "Nodes' availability", slider=(0.001, 1)),
        Parameter(
            "groups", "", f"Links that fail together: {link_formats.FORMS['groups']}", sweep=None
        ),
        Parameter("group_up", 0.999, "Groups' availability", slider=(0.001, 1)),
        Parameter("tried", "", link_formats.FORMS["tried"].capitalize(), sweep=None),
        Parameter(
            "graph",
            None,
            "A network of your own",
            reader="motviz:read_network",
            sample="network.csv",
            replaces=("network", "nodes", "seed"),
            sweep=None,
        ),
    ],
    _build,
    answer=command.answer,
    baselines={"independent": _independent},
    views=[
        View(
            "timeline", f"{PICTURES}:failure_timeline", caption="When each part is down in a year."
        ),
        View(
            "scenario",
            f"{PICTURES}:likeliest_failure",
            caption="The likeliest failure. Red is down.",
        ),
        View("importance", f"{PICTURES}:importance_map", caption="The answer's slopes."),
        View(
            "curves",
            f"{PICTURES}:availability_curves",
            caption="If all that can fail were equally available.",
        ),
    ],
    table="motviz.io.scenarios:scenario_frame",
    cases="case",
    source=_source,
    kind=NetworkReliability,
    saved=Saved("network_reliability", NetworkReliability.from_arguments, flat=True),
    command={"parameters": command.FLAGS, "build": command.from_file},
    scenarios="motviz.models.reliability.scenarios:scenario_table",
    sweeps=SweepHints("nodes", "3,4,5,6,8,10", "network=clique up=0.9", quantity="reliability"),
    warm_up=WarmUp(
        "motviz.models.reliability.warm_up:networks",
        "motviz.models.reliability.warm_up:oracles",
        ["motviz.models.reliability.warm_up:parts"],
    ),
)
