"""The paper's experiments, at sizes that finish within about a minute on two cores."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Preset:
    """`sweep(**preset.arguments)` runs it."""

    title: str
    arguments: dict[str, Any]


def _cliques(case: str, up: float) -> Preset:
    return Preset(
        f"Figure 6: {case}-case reliability",
        {
            "model": "reliability",
            "grid": {"nodes": [4, 5, 6, 8, 12, 16, 22, 29]},  # the last has 406 links
            "methods": ["colgen", "sinkhorn", "mwu", "lp"],
            "fixed": {"network": "clique", "up": up, "case": case},
            "time_limit": 10.0,
        },
    )


PRESETS: dict[str, Preset] = {
    "euler": Preset(
        "Figures 4, 8, 9: Euler flows",
        {
            "model": "euler",
            "grid": {"n": [11, 21, 31, 41, 51], "map": ["shift", "fold", "flip"]},
            "methods": ["colgen", "sinkhorn"],
            "fixed": {"k": 6, "eta": 2000.0},
            "time_limit": 10.0,
        },
    ),
    "reliability-worst": _cliques("worst", 0.99),
    "reliability-best": _cliques("best", 0.01),
    "risk": Preset(
        "Figure 7: worst-case risk",
        {
            "model": "risk",
            "grid": {"k": [3, 4, 5, 6, 8, 12, 20, 30]},
            "methods": ["colgen", "sinkhorn", "mwu", "lp"],
            "fixed": {"returns": "narrowing", "n": 10},
            "time_limit": 10.0,
        },
    ),
}
