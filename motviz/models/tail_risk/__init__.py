"""The tail of a sum of losses whose dependence is unknown, as an application."""

from motviz.models.tail_risk.problem import TailResult, TailRisk
from motviz.models.tail_risk.solving import (
    expected_shortfall,
    solve_tail,
    tail_probability,
    value_at_risk,
)

__all__ = [
    "TailResult",
    "TailRisk",
    "expected_shortfall",
    "solve_tail",
    "tail_probability",
    "value_at_risk",
]
