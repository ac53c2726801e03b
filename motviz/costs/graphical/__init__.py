"""Costs that are sums of local tables (the paper's section 5)."""

from motviz.costs.graphical.cost import GraphicalCost
from motviz.costs.graphical.grid_table import GridTable

__all__ = ["GraphicalCost", "GridTable"]
