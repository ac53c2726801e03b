"""Tells a person, once, why the first solve is slow."""

import sys
from contextlib import suppress
from typing import Any, TextIO

COMPILING = "motviz is compiling its solvers, which can take a minute."
KEPT = "Later runs reuse them."
NOT_KEPT = "To keep them for later runs, set NUMBA_CACHE_DIR to a folder that can be written."

_due = True


def silence() -> None:
    """For a process that works for another, or whose output a program reads."""
    global _due
    _due = False


def announce_compiling() -> None:
    """Give the notice when a kernel of ours is first compiled. Loading a cached one is no event.

    The events are no part of numba's public interface. Without them, nothing is said.
    """
    with suppress(ImportError, AttributeError, TypeError, ValueError):
        from numba.core import event

        class Listener(event.Listener):
            def on_start(self, event: Any) -> None:
                # Neither a changed event nor a closed stream may fail the solve.
                with suppress(AttributeError, LookupError, TypeError, ValueError, OSError):
                    _tell(event.data["dispatcher"])

            def on_end(self, event: Any) -> None:
                pass

        event.register("numba:compile", Listener())


def _tell(kernel: Any) -> None:
    # Numba's lock is held, so two threads cannot both find the notice due.
    ours = _due and kernel.py_func.__module__.startswith("motviz.")
    if not ours or _is_pool_worker() or not (stream := _watched_stream()):
        return
    silence()
    from tqdm import tqdm

    # Unlike `print`, this keeps clear of a progress bar.
    tqdm.write(f"{COMPILING} {KEPT if kernel.stats.cache_path else NOT_KEPT}", file=stream)
    stream.flush()


def _is_pool_worker() -> bool:
    pools = sys.modules.get("multiprocessing")
    return bool(pools and pools.parent_process())


def _watched_stream() -> TextIO | None:
    """Where a person is reading. Nobody is, if either stream is piped or captured."""
    if prints_to_a_notebook():
        return sys.stdout  # a notebook would paint stderr as an error
    return sys.stderr if sys.stdout.isatty() and sys.stderr.isatty() else None


def prints_to_a_notebook() -> bool:
    """Whether standard output is a notebook cell's. A script may import ipykernel too."""
    return type(sys.stdout).__module__.startswith("ipykernel.")
