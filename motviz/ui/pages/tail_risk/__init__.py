"""Tail risk: how large, and how small, unknown dependence can make the tail of a total loss."""

from motviz.ui.pages.tail_risk.page import TailRiskPage

__all__ = ["TailRiskPage"]
