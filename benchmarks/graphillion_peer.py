"""Graphillion in a process of its own, since a poor edge order cannot be interrupted."""

import multiprocessing
import statistics
import time

from graphillion import GraphSet, Universe
from threadpoolctl import threadpool_limits

Chances = dict[tuple[int, int], float]


def fastest(up: Chances, terminals: list[int], limit: float) -> tuple[float, float] | None:
    """Seconds and reliability with the best setting, or None if each passed the limit."""
    runs = []
    for order in ("greedy", "bfs"):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            pool.apply(_once, ({(0, 1): 0.5}, [0, 1], order, 1))
            try:
                for threads in (1, None):
                    jobs = (
                        pool.apply_async(_once, (up, terminals, order, threads)) for _ in range(3)
                    )
                    runs.append(statistics.median_low(job.get(limit) for job in jobs))
            except multiprocessing.TimeoutError:
                continue
    return min(runs, default=None)


def _once(
    up: Chances, terminals: list[int], order: str, threads: int | None
) -> tuple[float, float]:
    with threadpool_limits(threads, user_api="openmp"):
        started = time.perf_counter()
        Universe.set_universe(list(up), traversal=order)
        value = GraphSet.reliability(up, terminals)
        return time.perf_counter() - started, value
