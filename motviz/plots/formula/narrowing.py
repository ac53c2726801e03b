"""How the range of a formula's mean narrows as its facts are taken in, one after another."""

import math
import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import holoviews as hv

from motviz.core import InfeasibleError, MotvizError, Result
from motviz.formulas.problem import Formula
from motviz.formulas.variables import Family
from motviz.models.formula.answers import is_chance
from motviz.plots.checks import problem_of
from motviz.plots.formula.band import CASE_COLOURS
from motviz.plots.labelling import shortened
from motviz.plots.style import NEUTRAL, framed, styled
from motviz.solvers import solve

TIME_LIMIT = 20  # seconds, for all the solves
MAX_STEPS = 10  # the last one takes in all the facts that are left
LABEL_LENGTH = 30
LETTER = 0.06  # of the first range: the room for one letter of a label, on a narrow screen
START = "each variable alone"
BAR_COLOUR, WRONG_COLOUR = "#6f84b3", "#e5484d"


class Step(NamedTuple):
    """The proven range once `fact`, and all before it, are known."""

    fact: str
    least: float
    greatest: float
    is_exact: bool = True  # False if a solve ended early, so that the range may be too wide
    is_contradiction: bool = False  # it then keeps the ends of the step before

    @property
    def width(self) -> float:
        return self.greatest - self.least


def formula_narrowing(problem: Formula | Result) -> hv.Overlay:
    """The proven range of a formula's mean, as each joint table and then each fact is added.

    How much a fact narrows the range depends on the facts before it. The solves take 20 seconds at
    most. A range whose solves did not finish is valid, but is marked as possibly too wide.

    Args:
        problem: A problem from `formula`, or its result. It need not be solved.

    Returns:
        A HoloViews `Overlay` with a bar for each step. It ends at the first contradiction.

    Example:
        >>> import motviz as mv
        >>> from motviz import plots
        >>> coins = mv.formula("a * b", {"a": [0, 1], "b": [0, 1]}, given=["corr(a, b) >= 0"])
        >>> plots.formula_narrowing(coins).opts["title"]
        'What is known removes 50% of the range'
    """
    if not isinstance(problem, Formula):
        problem = problem_of(problem, Formula, "a formula's problem")
    return draw_narrowing(list(narrowing(problem)), is_chance(problem))


def table_name(names: Sequence[str]) -> str:
    return f"table of {' × '.join(names)}"


def narrowing(
    problem: Formula, time_limit: float = TIME_LIMIT, cancel: threading.Event | None = None
) -> Iterator[Step]:
    names = [table_name([problem.members[a].name for a in t.axes]) for t in problem.tables]
    names = [START, *names, *problem.given]
    total = len(names) - 1
    counts = [*range(min(total, MAX_STEPS)), total]
    if total > MAX_STEPS:
        names[total] = f"{total - MAX_STEPS + 1} more facts"
    deadline = time.monotonic() + time_limit
    least, greatest = -math.inf, math.inf
    for place, count in enumerate(counts):
        if cancel and cancel.is_set():
            return
        # Each solve may take a third of what is left, and the last two share the rest.
        share = 2 if place == len(counts) - 1 else 3
        exact = []
        for maximize in (False, True):
            seconds = max((deadline - time.monotonic()) / share, 0.05)
            try:
                result = solve(
                    _knowing(problem, count, maximize), time_limit=seconds, cancel=cancel
                )
            except InfeasibleError:
                yield Step(names[count], least, greatest, is_contradiction=True)
                return
            except MotvizError:  # the range before still holds
                exact.append(False)
                continue
            exact.append(result.status == "optimal")
            if maximize:
                greatest = min(greatest, result.bound)
            else:
                least = max(least, result.bound)
        yield Step(names[count], least, max(least, greatest), all(exact))


def _knowing(problem: Formula, count: int, maximize: bool) -> Formula:
    """With the first tables and facts alone. A table that is left out still gives its marginals."""
    tables, given = problem.tables[:count], problem.given[: max(count - len(problem.tables), 0)]
    covered = {axis for table in tables for axis in table.axes}
    weights = {
        variable.name: problem.marginals[axis]
        for axis, variable in enumerate(problem.members)
        if variable.weights is None and axis not in covered
    }

    def weighed(family: Family) -> Family:
        if isinstance(family, list):
            return list(map(weighed, family))
        return replace(family, weights=weights[family.name]) if family.name in weights else family

    families = {name: weighed(family) for name, family in problem.families.items()}
    read = problem.circuit, [fact for fact in problem.constraints if fact.name in given]
    return Formula(
        problem.text, families, problem.constants, maximize, given=given, tables=tables, read=read
    )


def removed(steps: Sequence[Step]) -> dict[str, float]:
    """The share of the first range that each fact removes, where that is known exactly."""
    whole = steps[0].width if steps and steps[0].is_exact else math.nan
    return {
        step.fact: max(before.width - step.width, 0) / whole
        for before, step in pairwise(steps)
        if 0 < whole < math.inf and before.is_exact and step.is_exact and not step.is_contradiction
    }


def percent(share: float) -> str:
    """It says 0% only of nothing, and 100% only of all."""
    for limit, text in ((1e-7, "0%"), (0.01, "under 1%"), (0.99, f"{share:.0%}")):
        if share < limit:
            return text
    return "over 99%" if share < 1 - 1e-7 else "100%"


def draw_narrowing(
    steps: Sequence[Step], as_chance: bool = False, is_whole: bool = True
) -> hv.Overlay:
    unit, sign = (100, "%") if as_chance else (1, "")
    ends = [unit * end for s in steps for end in (s.least, s.greatest) if math.isfinite(end)]
    low, high = min(ends, default=0), max(ends, default=1)
    span = high - low if high - low > 1e-9 * max(abs(low), abs(high)) else abs(high) or 1
    decimals = 3 - math.floor(math.log10(span))

    def text(end: float) -> str:
        """Four digits of the end or of the whole range, whichever is finer."""
        size = abs(unit * end)
        own = 3 - math.floor(math.log10(size)) if 1e-7 * span < size < math.inf else 0
        places = min(max(decimals, own, 0), 15)
        digits = f"{unit * end:z,.{places}f}".replace("-", "−")
        return (digits.rstrip("0").rstrip(".") if places else digits) + sign

    def at(end: float) -> float:
        return min(max(unit * end, low), high)

    bars, ghosts, tips, lefts, rights, notes = ([] for _ in range(6))
    shares = removed(steps)
    for row, step in enumerate(steps):
        y, before = -row, steps[max(row - 1, 0)]
        if step.is_contradiction:
            notes.append(((low + high) / 2, y, "contradiction", WRONG_COLOUR))
            continue
        left, right = at(step.least), at(step.greatest)
        shade = (0.9 if row == len(steps) - 1 else 0.55) if step.is_exact else 0.3
        words = f"{text(step.least)} to {text(step.greatest)}"
        words += "" if step.is_exact else ", maybe too wide"
        bars.append((left, y - 0.24, right, y + 0.24, shade, step.fact, words))
        ghosts.append((at(before.least), y - 0.24, at(before.greatest), y + 0.24))
        for x, case in ((left, "least"), (right, "greatest")):
            tips.append((x, y - 0.33, x, y + 0.33, CASE_COLOURS[case]))
        lefts.append((left - 0.02 * span, y, text(step.least)))
        rights.append(
            (right + 0.02 * span, y, text(step.greatest) + ("" if step.is_exact else "?"))
        )
        if row and step.fact in shares:
            share = percent(shares[step.fact])
            notes.append((high + 0.46 * span, y, share if " " in share else f"−{share}", NEUTRAL))

    widest = max((len(words) for x, _, words in lefts if x < low + 0.2 * span), default=1)
    axes, nothing = ["mean", "step"], (math.nan,) * 4
    corners = [*axes, "to", "top"]
    shapes = hv.Rectangles(bars or [(*nothing, 0, "", "")], corners, ["shade", "fact", "range"])
    before_bars = hv.Rectangles(ghosts or [nothing], corners)
    hover = [("with", "@fact"), ("range", "@range")]
    remarks = [(x, y, note.replace("−0%", "none"), colour) for x, y, note, colour in notes]
    return framed(
        [
            styled(before_bars, color=NEUTRAL, alpha=0.14, line_alpha=0),
            styled(shapes, color=BAR_COLOUR, alpha="shade", line_alpha=0, hover_tooltips=hover),
            styled(
                hv.Segments(tips or [(*nothing, NEUTRAL)], corners, ["colour"]),
                color="colour", line_width=3,
            ),
            _ends(lefts, "least", "right"),
            _ends(rights, "greatest", "left"),
            styled(
                hv.Labels(remarks or [(math.nan, 0, "", NEUTRAL)], axes, ["text", "colour"]),
                text_color="colour", text_font_size="12px", text_font_style="bold",
            ),
        ],
        title=_title(steps) if is_whole else "The proven range so far",
        xaxis=None,
        ylabel="",
        xlim=(low - (0.1 + LETTER * widest) * span, high + 0.62 * span),
        ylim=(0.45 - max(len(steps), 1), 0.55),
        yticks=[
            (-row, ("+ " if row else "") + shortened(step.fact, LABEL_LENGTH))
            for row, step in enumerate(steps)
        ],
        min_height=100,
        show_frame=False,
    )  # fmt: skip


def _ends(rows: list[Any], case: str, align: str) -> hv.Labels:
    labels = hv.Labels(rows or [(math.nan, 0, "")], ["mean", "step"], ["text"])
    look = {"text_font_size": "12px", "text_font_style": "bold", "text_align": align}
    return styled(labels, text_color=CASE_COLOURS[case], **look)


def _title(steps: Sequence[Step]) -> str:
    if steps and steps[-1].is_contradiction:
        return "What is known cannot all be true"
    if len(steps) < 2 or not (steps[0].is_exact and 0 < steps[0].width < math.inf):
        return "The proven range of the mean"
    share = percent(1 - steps[-1].width / steps[0].width)
    return f"What is known removes {'' if steps[-1].is_exact else 'at least '}{share} of the range"
