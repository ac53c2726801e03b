"""Pictures of results. Every function takes results and returns a HoloViews object."""

from motviz.plots.euler import particles, pressure, trajectories, transport_map
from motviz.plots.traces import convergence

__all__ = ["convergence", "particles", "pressure", "trajectories", "transport_map"]
