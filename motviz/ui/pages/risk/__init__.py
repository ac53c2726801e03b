"""Portfolio risk: how bad, and how good, unknown dependence between periods can make a stake."""

from motviz.ui.pages.risk.page import RiskPage

__all__ = ["RiskPage"]
