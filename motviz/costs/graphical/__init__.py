"""Costs that are sums of local tables (the paper's section 5)."""

from motviz.costs.graphical.cost import GraphicalCost

__all__ = ["GraphicalCost"]
