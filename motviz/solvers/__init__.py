"""Solvers. Each sees a cost only through the oracles of `motviz.core`."""

from motviz.solvers.api import METHODS, estimate, solve, why_not

__all__ = ["METHODS", "estimate", "solve", "why_not"]
