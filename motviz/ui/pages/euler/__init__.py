"""Euler flows: the cheapest way for an incompressible fluid to reach a given arrangement."""

from motviz.ui.pages.euler.page import EulerPage

__all__ = ["EulerPage"]
