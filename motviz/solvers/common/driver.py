"""The one path from a method to a `Result`: the options, the supervisor and the status."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Generic, Self, TypeVar

from motviz._numerics.threads import solving
from motviz.core import Problem, Result, Status
from motviz.core.arrays import Floats
from motviz.solvers.common.budget import Budget
from motviz.solvers.common.options import Options
from motviz.solvers.common.supervisor import supervise
from motviz.solvers.common.trace import Standing, Trace

Answer = TypeVar("Answer", bound=Result)


class Run(ABC, Generic[Answer]):
    """The state of one solve. A subclass keeps the best plan and bound, and judges their gap.

    Another thread may read it at any time, so what belongs together changes in one statement.
    """

    #: Whether one step can take so long that Ctrl-C needs the supervisor.
    has_long_steps = False
    #: Whether every step takes a moment, so that the method itself keeps to a time limit.
    is_brief = False
    #: Set by a method that can go no further.
    obstacle: Status | None = None

    def __init__(self, problem: Problem, options: Options) -> None:
        self.problem, self.options = problem, options
        self.budget = Budget(self, options)
        self.trace = Trace(self.standing, self.budget, options.callback)

    @property
    @abstractmethod
    def value(self) -> float:
        """The best value so far."""

    @property
    @abstractmethod
    def closed(self) -> bool:
        """Whether the gap is negligible."""

    @property
    @abstractmethod
    def solved(self) -> bool:
        """Whether the gap has reached its target."""

    @abstractmethod
    def standing(self) -> Standing | None:
        """The best answer so far, if there is a plan. It calls no oracle."""

    @abstractmethod
    def result(self) -> Answer:
        """The answer, made by `report`."""

    @property
    def converged(self) -> bool:
        """Whether a stopping rule that was asked for is met."""
        return self.solved

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What the bound takes on trust."""
        return ()

    def prepare_for_stop(self) -> None:
        """Make sure that `standing` has a plan, before a supervised method starts."""

    def abandoned(self) -> Self:
        """A copy that a method which is slow to stop cannot change. Its `result` must be quick."""
        return copy.copy(self)

    def ending(self) -> Status | None:
        """The reason to stop, if there is one. It follows from what is proven."""
        if self.closed:
            return Status.CONVERGED if self.assumptions else Status.OPTIMAL
        if self.converged:
            return Status.CONVERGED
        return self.budget.outside_stop() or self.obstacle or self.budget.limit()

    def report(
        self,
        kind: type[Answer],
        method: str,
        route: str,
        potentials: list[Floats] | None = None,
        **fields: Any,
    ) -> Answer:
        """The standing as a result, with which the trace ends.

        `route` stands in if the trace has none, and `potentials` replace the standing's.
        `fields` are the further ones of `kind`.
        """
        now, budget, records = self.standing(), self.budget, self.trace.records
        assert now is not None
        status = self.ending() or Status.PRECISION_LIMIT
        recorded = [(last.iteration, last.value, last.bound) for last in records[-1:]]
        if recorded != [(budget.iteration, now.value, now.bound)]:
            self.trace.record(None)
        return kind(
            problem=self.problem,
            method=method,
            route=self.trace.route or route,
            status=status,
            value=now.value,
            bound=now.bound,
            plan=now.plan,
            potentials=potentials or now.potentials(),
            trace=tuple(records),
            seconds=budget.seconds,
            iterations=budget.iteration,
            oracle_calls=now.oracle_calls,
            assumptions=self.assumptions,
            **fields,
        )


def drive(run: Run[Answer], method: Callable[[], None]) -> Answer:
    """Let `method` improve `run` within the limits of its options, and return the result."""

    def to_the_end() -> Answer:
        method()
        return run.result()

    def supervised() -> Answer:
        run.prepare_for_stop()
        return to_the_end()

    def so_far() -> Answer:
        now = run.abandoned()
        run.trace.standing = now.standing
        return now.result()

    options = run.options
    controls = None if run.is_brief else options.time_limit, options.cancel, options.callback
    if run.has_long_steps or any(control is not None for control in controls):
        return supervise(supervised, so_far, run.budget, run.trace, options.threads)
    with solving(options.threads):
        return to_the_end()
