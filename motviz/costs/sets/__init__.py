"""Two-valued costs: one value on a set, and another off it (the paper's section 6)."""

from motviz.costs.sets.cost import SetCost

__all__ = ["SetCost"]
