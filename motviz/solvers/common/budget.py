"""What a solve may spend, what it has spent, and whether it must stop."""

import math
from typing import Protocol

from motviz._numerics.clock import thread_clock
from motviz._numerics.halting import halt_if_told
from motviz.core import Status
from motviz.solvers.common import tuning
from motviz.solvers.common.options import Options


class Goal(Protocol):
    """What the work is for."""

    @property
    def value(self) -> float:
        """The best value so far, which is infinite until there is an allowed plan."""

    @property
    def solved(self) -> bool:
        """Whether it is good enough."""


class Budget:
    """Seconds, iterations and the cancel."""

    def __init__(self, goal: Goal, options: Options, whole: "Budget | None" = None) -> None:
        self.iteration = 0
        self.max_iter = options.max_iter
        #: Set when the callback cancels.
        self.cancelled = False
        #: Seconds before the time limit at which to stop, for a method that is slow to round off.
        self.kept_back = 0.0
        self.clock = thread_clock()
        self._goal, self._options = goal, options
        self._whole: Budget = whole or self
        self._started = self.clock.now()
        self._stop_seen_at: float | None = None

    def part(self, goal: Goal, max_iter: int | None = None) -> "Budget":
        """The budget of a solve within this one: the same clock and cancel, its own iterations."""
        return Budget(goal, Options(max_iter=max_iter), self._whole)

    @property
    def seconds(self) -> float:
        return self.clock.now() - self._whole._started

    @property
    def seconds_left(self) -> float:
        limit = self._whole._options.time_limit
        return math.inf if limit is None else limit - self.seconds

    @property
    def iterations_left(self) -> int | None:
        return None if self.max_iter is None else self.max_iter - self.iteration

    def outside_stop(self) -> Status | None:
        """A cancel or the time limit, which do not wait for the end of an iteration."""
        halt_if_told()
        cancel = self._whole._options.cancel
        if self._whole.cancelled or (cancel is not None and cancel.is_set()):
            return Status.CANCELLED
        return Status.TIME_LIMIT if self.seconds_left <= self.kept_back else None

    def limit(self) -> Status | None:
        """The limit that has been reached, if any."""
        spent = self.max_iter is not None and self.iteration >= self.max_iter
        return self.outside_stop() or (Status.ITERATION_LIMIT if spent else None)

    def interrupted(self) -> bool:
        """Whether to stop now. With forbidden tuples a first plan takes a search, which may end."""
        if self.limit() is None:
            return False
        if self._goal.value < math.inf:
            return True
        if self._whole._stop_seen_at is None:
            self._whole._stop_seen_at = self.seconds
        return self.seconds > self._whole._stop_seen_at + tuning.GRACE

    def done(self) -> bool:
        """Whether there is any reason to stop."""
        return self._goal.solved or self.interrupted()
