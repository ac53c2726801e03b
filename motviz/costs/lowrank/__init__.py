"""Low-rank plus sparse costs (the paper's section 7)."""

from motviz.costs.lowrank.cost import LowRankCost

__all__ = ["LowRankCost"]
