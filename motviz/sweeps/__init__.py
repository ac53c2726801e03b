"""Parameter grids, run in worker processes."""
