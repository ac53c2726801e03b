"""Network reliability: how bad, and how good, unknown correlations can make a network."""

from motviz.ui.pages.reliability.page import ReliabilityPage

__all__ = ["ReliabilityPage"]
