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
from motviz.costs.custom import OracleCost
from motviz.costs.dense import DenseCost
from motviz.costs.graphical import GraphicalCost
from motviz.costs.ising import IsingCost
from motviz.costs.lowrank import LowRankCost
from motviz.costs.sets import SetCost
from motviz.models.barycenter import barycenter
from motviz.models.euler import euler_flow
from motviz.models.interpolation import interpolation
from motviz.models.projection import project
from motviz.models.reliability import independent_reliability, network_reliability
from motviz.models.risk import portfolio_risk
from motviz.models.tracking import crowd_tracking
from motviz.solvers import METHODS, solve, why_not

__all__ = [
    "METHODS",
    "DenseCost",
    "GraphicalCost",
    "ImplicitPlan",
    "InfeasibleError",
    "InputError",
    "IsingCost",
    "LowRankCost",
    "MotvizError",
    "OracleCost",
    "OracleError",
    "Plan",
    "Problem",
    "Progress",
    "Result",
    "SetCost",
    "Snapshot",
    "SparsePlan",
    "Status",
    "TooLargeError",
    "UnsupportedError",
    "barycenter",
    "crowd_tracking",
    "euler_flow",
    "independent_reliability",
    "interpolation",
    "network_reliability",
    "portfolio_risk",
    "project",
    "solve",
    "why_not",
]
