"""A sweep of equal Euler flows on two worker processes against one, start-up included."""

from collections.abc import Iterator
from functools import partial

import motviz as mv
from benchmarks.harness import timed
from benchmarks.rows import Row


def run(workers: int, cells: int) -> float:
    """The median seconds of a cell."""
    # The limits are never reached. They make distinct cells of equal work.
    grid = {"map": ["fold"], "n": [85], "k": [8], "max_iter": range(1000, 1000 + cells)}
    table = mv.sweep("euler", grid, workers=workers, progress=False)
    assert (table.status == "optimal").all()
    return float(table.seconds.median())


def rows() -> Iterator[Row]:
    run(2, 2)
    one, cell = timed(partial(run, 1, 14))
    two, _ = timed(partial(run, 2, 14))
    measured = f"{two:.3g} s against {one:.3g} s: {one / two:.2f}×"
    yield Row(f"two workers, 14 cells of {cell:.2g} s", measured, "1.6×", one / two >= 1.6)
