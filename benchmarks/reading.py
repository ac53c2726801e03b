"""Reading files: time and allocated memory at a usual size, and their growth at ten times it.

Time is the least CPU time of 5 rounds. A round reads the small file ten times and the large one
once, so both are exposed to a busy machine for equally long.

Objects that exist before the read are hidden from the garbage collector, whose passes over them
would be charged to the larger file alone.
"""

import gc
import io
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import motviz as mv
from benchmarks.rows import Row
from benchmarks.seeds import generator

MOST_GROWTH = 15  # linear growth gives 10
ROUNDS = 5


def network(write: Callable[..., None], size: int) -> bytes:
    graph = nx.cycle_graph(size)
    nx.set_edge_attributes(graph, 0.99, "availability")
    write(graph, stream := io.BytesIO())
    return stream.getvalue()


def edge_csv(graph: nx.Graph, stream: io.BytesIO) -> None:
    nx.to_pandas_edgelist(graph).to_csv(stream, index=False)


def edge_xlsx(graph: nx.Graph, stream: io.BytesIO) -> None:
    nx.to_pandas_edgelist(graph).to_excel(stream, index=False)


def numbers(size: int, columns: int) -> pd.DataFrame:
    values = generator("numbers").uniform(90, 110, (size, columns))
    return pd.DataFrame(values).add_prefix("m")


def prices(size: int) -> bytes:
    return numbers(size, 4).set_axis(pd.date_range("1950-01-01", periods=size)).to_csv().encode()


def table(columns: int, size: int) -> bytes:
    return numbers(size, columns).to_csv(index=False).encode()


def permutation(size: int) -> bytes:
    return "\n".join(map(str, generator("permutation").permutation(size))).encode()


def array(size: int) -> bytes:
    np.save(stream := io.BytesIO(), np.ones((size, 1000)))
    return stream.getvalue()


def cpu_seconds(work: Callable[[], Any], repeats: int) -> float:
    """The mean of `repeats` reads. The values are kept, or small ones would reuse warm memory."""
    gc.collect()
    gc.freeze()
    try:
        started = time.process_time()
        values = [work() for _ in range(repeats)]
        return (time.process_time() - started) / len(values)
    finally:
        gc.unfreeze()


def peak_bytes(work: Callable[[], Any]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def rows() -> Iterator[Row]:
    cases = [
        ("links.csv", 500, mv.read_network, partial(network, edge_csv)),
        ("links.xlsx", 500, mv.read_network, partial(network, edge_xlsx)),
        ("links.gml", 500, mv.read_network, partial(network, nx.write_gml)),
        ("links.graphml", 500, mv.read_network, partial(network, nx.write_graphml)),
        ("prices.csv", 2500, mv.read_returns, prices),
        ("marginals.csv", 1000, mv.read_marginals, partial(table, 6)),
        ("permutation.csv", 1000, mv.read_permutation, permutation),
        ("cost.csv", 100, mv.read_cost, partial(table, 100)),
        ("cost.npy", 1000, mv.read_cost, array),
    ]
    for name, size, read, make in cases:
        small, large = (partial(read, make(count), name=name) for count in (size, 10 * size))
        rounds = [(cpu_seconds(small, 10), cpu_seconds(large, 1)) for _ in range(ROUNDS)]
        seconds, longer = np.min(rounds, axis=0).tolist()
        peak, higher = peak_bytes(small), peak_bytes(large)
        yield Row(
            f"{name}, {size:,} rows and ten times as many",
            f"{seconds * 1e3:.0f} ms, then {longer / seconds:.1f}×; "
            f"{peak / 1e6:.1f} MB, then {higher / peak:.1f}×",
            f"{MOST_GROWTH}×",
            max(longer / seconds, higher / peak) <= MOST_GROWTH,
        )
