"""The lines of the tables: a time against a target or a peer, and memory."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import motviz as mv
from benchmarks.harness import peak_gigabytes, timed_steadily
from benchmarks.textbook_loop import yardstick

OVERTIME = 1.3  # a solve is stopped at this many times its target, so that a miss is cheap

Solve = Callable[..., mv.Result]  # takes settings of `mv.solve`
Check = Callable[[mv.Result], bool]


class Row(NamedTuple):
    """One line of a table."""

    case: str
    measured: str
    target: str = ""
    met: bool | None = None  # None where there is no target
    ratio: float | None = None  # the peer's or the target's time over ours, for a right answer
    peer: bool = False
    headline: str = ""

    def headed(self, headline: str) -> "Row":
        """This row, to be shown at the top of the page too."""
        return self._replace(headline=headline)


def in_yardsticks(share: float) -> str:
    if share >= 1:
        return "T" if share == 1 else f"{share:.3g} T"
    return f"T/{1 / share:.3g}" if share > 0.01 else f"T/{1 / share:,.0f}"


def within(case: str, seconds: float, share: float, right: bool, remark: str = "") -> Row:
    """A row for a target of `share` times T. A wrong answer misses it at any speed."""
    taken = seconds / yardstick()
    measured = f"{seconds:.3g} s = {in_yardsticks(taken)}{_remarks(remark, right)}"
    ratio = share / taken if right else None
    return Row(case, measured, in_yardsticks(share), bool(right and taken <= share), ratio)


def speedup(ratio: float) -> str:
    """A loss is in bold."""
    return f"{ratio:.1f}× faster" if ratio >= 1 else f"**{1 / ratio:.1f}× slower**"


def against(ours: float, theirs: float) -> str:
    return f"{ours:.3g} s against {theirs:.3g} s: {speedup(theirs / ours)}"


def raced(
    case: str, ours: float, theirs: float, right: bool, goal: float = 0, remark: str = ""
) -> Row:
    """A row for a target of being right, and `goal` times as fast as a peer."""
    times = against(ours, theirs) if right else f"{ours:.3g} s against {theirs:.3g} s"
    met, ratio = bool(right and theirs >= goal * ours), theirs / ours if right else None
    return Row(case, times + _remarks(remark, right), _goal(goal), met, ratio, peer=True)


def solved_within(case: str, share: float, solve: Solve, check: Check) -> Row:
    """`within`, for a solve that may be refused or stopped."""
    limit = OVERTIME * share * yardstick()
    try:
        seconds, result = timed_steadily(partial(solve, time_limit=limit))
    except mv.MotvizError as error:
        return Row(case, f"**no answer**: {error}", in_yardsticks(share), False)
    return within(case, seconds, share, check(result), _standing(result))


def solved_against(case: str, theirs: float, goal: float, solve: Solve, check: Check) -> Row:
    """`raced`, for a solve that may be refused or stopped. It has T/2 at least."""
    limit = max(OVERTIME * theirs / goal if goal else 0, yardstick() / 2)
    try:
        ours, result = timed_steadily(partial(solve, time_limit=limit))
    except mv.MotvizError as error:
        return Row(case, f"**no answer**: {error}", _goal(goal), False, peer=True)
    return raced(case, ours, theirs, check(result), goal, _standing(result))


def two_threads(case: str, solve: Solve, check: Check) -> Row:
    """A row for `threads=2` against one thread."""
    (one, alone), (two, shared) = (
        timed_steadily(partial(solve, threads=threads, time_limit=OVERTIME * yardstick()))
        for threads in (1, 2)
    )
    right = check(shared) and shared.value == alone.value
    return raced(f"{case}, `threads=2` against 1", two, one, right, remark=_standing(shared))


def memory(case: str, gigabytes: float, most: float, finished: bool = True) -> Row:
    measured = f"{gigabytes:.2f} GB" + ("" if finished else ", **without the answer**")
    return Row(f"{case}, memory", measured, f"{most} GB", finished and gigabytes <= most)


def under_a_gigabyte(case: str, work: Callable[..., Any], *arguments: Any) -> Row:
    """A row for the memory of a fresh process that does `work`."""
    return memory(case, peak_gigabytes(work, *arguments), 1)


def _goal(goal: float) -> str:
    if goal >= 1:
        return "ahead" if goal == 1 else f"{goal:.3g}× faster"
    return f"{1 / goal:.3g}× its time" if goal else "the answer"


def _standing(result: mv.Result) -> str:
    stopped = result.status not in ("optimal", "converged")
    return f"gap {result.gap:.0e}" + (f" at **{result.status}**" if stopped else "")


def _remarks(remark: str, right: bool) -> str:
    return (f"; {remark}" if remark else "") + ("" if right else "; **fails its check**")
