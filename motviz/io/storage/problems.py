"""Problems as records. A model is stored as its question, so that it loads as that model."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from motviz.core import Problem
from motviz.io.storage import costs
from motviz.io.storage.archive import Record
from motviz.models.barycenter import Barycenter, barycenter
from motviz.models.euler import EulerFlow, euler_flow
from motviz.models.interpolation import Interpolation, interpolation
from motviz.models.reliability import NetworkReliability
from motviz.models.risk import PortfolioRisk, portfolio_risk
from motviz.models.tracking import CrowdTracking, crowd_tracking

# These are stored as the arguments of the function that builds them.
_MODELS: dict[str, tuple[type, Any]] = {
    "euler_flow": (EulerFlow, euler_flow),
    "portfolio_risk": (PortfolioRisk, portfolio_risk),
    "barycenter": (Barycenter, barycenter),
    "interpolation": (Interpolation, interpolation),
    "crowd_tracking": (CrowdTracking, crowd_tracking),
}


def encode(problem: Problem) -> Record:
    for name, (model, _) in _MODELS.items():
        if isinstance(problem, model):
            return {"type": name, "arguments": problem.arguments()}  # type: ignore[attr-defined]
    if isinstance(problem, NetworkReliability):
        return {
            "type": "network_reliability",
            "labels": [_encode_label(node) for node in problem.nodes],
            "up": problem.up,
            "case": problem.case,
            **costs.encode_network(problem.network),
        }
    return {
        "type": "problem",
        "cost": costs.encode(problem.cost),
        "marginals": problem.marginals,
        "maximize": problem.maximize,
    }


def decode(record: Record) -> Problem:
    if record["type"] == "problem":
        return Problem(costs.decode(record["cost"]), record["marginals"], record["maximize"])
    if record["type"] == "network_reliability":
        labels, network = list(map(_decode_label, record["labels"])), costs.decode_network(record)
        if len(labels) != network.nodes:
            raise ValueError("the labels do not match the nodes")
        return NetworkReliability(labels, network, record["up"], record["case"])
    return _MODELS[record["type"]][1](**record["arguments"])


def _encode_label(label: Any) -> Any:
    if isinstance(label, tuple):
        return [_encode_label(part) for part in label]
    plain = label.item() if isinstance(label, np.generic) else label
    return plain if plain is None or isinstance(plain, str | int | float) else str(plain)


def _decode_label(label: Any) -> Hashable:
    return tuple(map(_decode_label, label)) if isinstance(label, list) else label
