"""Multimarginal optimal transport, with a proven bound on every answer."""

from motviz.core import (
    ImplicitPlan,
    InfeasibleError,
    InputError,
    MotvizError,
    OracleError,
    Plan,
    Problem,
    Progress,
    Result,
    Snapshot,
    SparsePlan,
    Status,
    TooLargeError,
    UnsupportedError,
)
from motviz.costs.dense import DenseCost
from motviz.costs.graphical import GraphicalCost
from motviz.models.euler import euler_flow
from motviz.solvers import METHODS, solve, why_not

__all__ = [
    "METHODS",
    "DenseCost",
    "GraphicalCost",
    "ImplicitPlan",
    "InfeasibleError",
    "InputError",
    "MotvizError",
    "OracleError",
    "Plan",
    "Problem",
    "Progress",
    "Result",
    "Snapshot",
    "SparsePlan",
    "Status",
    "TooLargeError",
    "UnsupportedError",
    "euler_flow",
    "solve",
    "why_not",
]
