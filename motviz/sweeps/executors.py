"""Where cells run. Either way each one runs in a child process that can be killed."""

import os
import queue
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from itertools import islice
from typing import Any

from motviz.core import InputError, UnsupportedError
from motviz.sweeps.cells import Outcome, without_answer
from motviz.sweeps.workers import run_cell

Payload = Callable[[int], bytes]
Finished = Generator[tuple[int, Outcome], None, None]

IN_FLIGHT = 2_000  # cells that a scheduler holds at a time


def cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def locally(
    todo: Sequence[int],
    payload: Payload,
    time_limit: float | None,
    workers: int,
    cancel: threading.Event,
) -> Finished:
    """Run cells on this machine, and yield each as it ends."""
    stop = threading.Event()
    with ThreadPoolExecutor(workers, "motviz-sweep") as pool:
        jobs = ((i, pool.submit(run_cell, payload(i), time_limit, stop)) for i in todo)
        try:
            yield from _as_they_end(jobs, 2 * workers, cancel, {})
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)


def on_dask(
    todo: Sequence[int],
    payload: Payload,
    time_limit: float | None,
    client: Any,
    cancel: threading.Event,
) -> Finished:
    """Run cells on a Dask client, or on the scheduler at an address. Dask repeats a lost cell."""
    with ExitStack() as stack:
        if isinstance(client, str):
            client = stack.enter_context(_connect(client))
        if not hasattr(client, "submit"):
            raise InputError("client must be a Dask client, or a scheduler's address.")
        jobs = ((i, client.submit(run_cell, payload(i), time_limit, pure=False)) for i in todo)
        pending: dict[int, Any] = {}
        try:
            yield from _as_they_end(jobs, IN_FLIGHT, cancel, pending)
        finally:
            if pending and client.status == "running":
                client.cancel(list(pending.values()))


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise UnsupportedError(
            "A scheduler needs Dask: install motviz with its [dask] extra."
        ) from None
    try:
        return Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address!r}: {error}") from None


def _as_they_end(
    jobs: Iterator[tuple[int, Any]], window: int, cancel: threading.Event, pending: dict[int, Any]
) -> Finished:
    """`jobs` submits a cell each time it is asked, and `window` of them are pending at once."""
    ended: queue.Queue[int] = queue.Queue()
    while not cancel.is_set():
        for index, future in islice(jobs, window - len(pending)):
            pending[index] = future
            future.add_done_callback(lambda _, index=index: ended.put(index))
        if not pending:
            return
        try:
            index = ended.get(timeout=0.1)
        except queue.Empty:
            continue
        future = pending.pop(index)
        if future.cancelled():
            raise InputError(
                "The scheduler went away, or dropped the sweep. Run it again to resume."
            )
        try:
            outcome = future.result()
        except Exception as error:
            outcome = without_answer("crashed", f"{type(error).__name__}: {error}")
        yield index, outcome
