"""The variance of a tuple's points: the cost of a barycenter with free support."""

from motviz.costs.variance.cost import VarianceCost

__all__ = ["VarianceCost"]
