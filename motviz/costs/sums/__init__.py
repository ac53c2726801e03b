"""Any function of a sum."""

from motviz.costs.sums.cost import SumCost

__all__ = ["SumCost"]
