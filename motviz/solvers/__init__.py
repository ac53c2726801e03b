"""Solvers. Each sees a cost only through the oracles of `motviz.core`."""

from motviz.solvers.front import METHODS, solve, why_not

__all__ = ["METHODS", "solve", "why_not"]
