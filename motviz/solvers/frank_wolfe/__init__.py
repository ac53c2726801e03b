"""Euclidean projection onto the transportation polytope, by Frank-Wolfe (section 7.4)."""

from motviz.solvers.frank_wolfe.descent import Projection
from motviz.solvers.frank_wolfe.solver import FrankWolfe
from motviz.solvers.frank_wolfe.tensor import Tensor

__all__ = ["FrankWolfe", "Projection", "Tensor"]
