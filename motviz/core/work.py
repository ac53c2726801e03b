"""Estimates of work, from sizes alone: a choice made by the clock would not repeat exactly.

A structure states its `Effort`, and each method turns that into its `Work`. The choice of route,
the refusals and the pages' wait for Solve all read these. Seconds are those of one ordinary core.
"""

import math
from typing import NamedTuple


class Effort(NamedTuple):
    """Rough seconds of a structure's oracles."""

    marginals: float  # all of them from scratch, or one call of MIN
    draw: float  # one tuple among many
    guess: float = math.inf  # its warm start, where that usually ends an exact solve
    direct: float = 0.0  # what its direct solution takes beyond some calls of MIN
    soft: float = 0.0  # what all marginals of its soft-min take beyond that call of MIN


class Work(NamedTuple):
    """What a solve takes. The seconds are an order of magnitude."""

    seconds: float
    bytes: int
