"""The optimum among the couplings within a Kullback-Leibler budget of independence."""

from motviz.solvers.dependence.api import default_budgets, dependence_curve, dependence_points
from motviz.solvers.dependence.envelope import DependencePoint

__all__ = ["DependencePoint", "default_budgets", "dependence_curve", "dependence_points"]
