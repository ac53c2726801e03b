"""The settings of one solve, checked."""

import math
import numbers
import threading
from collections.abc import Callable
from dataclasses import dataclass

from motviz.core import InputError, Result, Snapshot
from motviz.core.arrays import as_integer

ORDERS = ("cyclic", "greedy", "random")


@dataclass(frozen=True)
class Options:
    """The arguments of `solve`, which documents them."""

    tol: float | None = None
    eta: float | None = None
    marginal_tol: float | None = None
    max_iter: int | None = None
    time_limit: float | None = None
    seed: int | None = 0
    callback: Callable[[Snapshot], object] | None = None
    cancel: threading.Event | None = None
    order: str = "cyclic"
    textbook: bool = False
    threads: int = 1
    start: Result | None = None

    def __post_init__(self) -> None:
        for name in ("tol", "time_limit", "marginal_tol", "eta"):
            value = getattr(self, name)
            if value is None:
                continue
            if not isinstance(value, numbers.Real) or not float(value) >= 0:
                raise InputError(f"{name} must be a number that is not negative, not {value!r}.")
            object.__setattr__(self, name, float(value))
        if self.eta in (0, math.inf):
            raise InputError(f"eta must be positive and finite, not {self.eta!r}.")
        for name in ("max_iter", "seed"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, as_integer(getattr(self, name), name))
        object.__setattr__(self, "threads", as_integer(self.threads, "threads", 1))
        if self.order not in ORDERS:
            raise InputError(f"order must be one of {', '.join(ORDERS)}, not {self.order!r}.")
        if self.callback is not None and not callable(self.callback):
            raise InputError("callback must be a function of one argument, the progress.")
        if self.cancel is not None and not hasattr(self.cancel, "is_set"):
            raise InputError("cancel must be a threading.Event.")
        if not isinstance(self.start, Result | None):
            raise InputError(
                f"start must be the Result of an earlier solve, not {type(self.start).__name__}."
            )

    def at_most(self, iterations: int) -> int:
        """These iterations, or as many as `max_iter` allows."""
        return iterations if self.max_iter is None else min(iterations, self.max_iter)

    def sinkhorn_settings(self) -> list[str]:
        """The names of the settings given that only Sinkhorn has."""
        given = [name for name in ("eta", "marginal_tol") if getattr(self, name) is not None]
        return given if self.order == "cyclic" else [*given, "order"]
