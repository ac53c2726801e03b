"""What a page draws next, and when. Drawing takes the GIL from the solvers, so it is rationed."""

import time
from collections.abc import Sequence

from motviz.ui.runtime.jobs import Run


class Timer:
    """Due at first, and again `seconds` after each restart."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._due_at = seconds, 0.0

    @property
    def due(self) -> bool:
        return time.monotonic() >= self._due_at

    def restart(self, at_least: float = 0.0) -> None:
        self._due_at = time.monotonic() + max(self._seconds, at_least)

    def shorten(self, seconds: float) -> None:
        self._due_at = min(self._due_at, time.monotonic() + seconds)


class Pace:
    """After a change, one solve leads: it runs alone until its first picture is out.

    Final plans are drawn at once, and the timers space out all else.
    """

    def __init__(self) -> None:
        self.drawn: dict[int, Run | None] = {}  # by slot, the stalest first
        self.cards = Timer(0.25)
        self.traces = Timer(1.5)  # they cost as much to draw as all else, and matter less
        self._plans = Timer(0.6)
        self._lead = Timer(0.25)
        self._first_plans = Timer(0.05)  # a solve that ends by then is drawn only once
        self._starting_plans = Timer(0.14)  # they say little, so a better one is worth a wait

    @property
    def leading(self) -> bool:
        """Whether all else still waits for the leader's picture."""
        return not self._lead.due

    def begin(self) -> None:
        """The leader has started."""
        for timer in (self._lead, self._first_plans, self._starting_plans, self.cards, self.traces):
            timer.restart()

    def note(self, slot: int, run: Run | None, seconds: float) -> None:
        """`run` is drawn, which took `seconds`."""
        self.drawn.pop(slot, None)
        self.drawn[slot] = run
        # Rest at least as long as drawing took, for the solvers and the other visitors.
        self._plans.restart(at_least=seconds)
        if self.leading:
            self._lead.shorten(0.06)  # the browser paints it meanwhile, and may share our cores
            self._first_plans.restart(at_least=0.2)

    def next_slot(self, runs: Sequence[Run | None]) -> int | None:
        """First those that show other settings, then final plans, then the stalest progress."""
        waiting = []
        for slot, run in enumerate(runs):
            drawn = self.drawn.get(slot)
            if drawn is run or (run and run.active and run.empty):
                continue  # the old picture stays until the first new plan, which avoids a flash
            if run is None or drawn is None or drawn.task is not run.task or drawn.empty:
                if not (run and run.active) or self._worth_a_look(run):
                    waiting.append((0, int(run is None or run.active), slot))
            elif not run.active:
                waiting.append((1, 0, slot))
            elif self._plans.due:
                waiting.append((2, list(self.drawn).index(slot), slot))
        return min(waiting)[-1] if waiting else None

    def _worth_a_look(self, run: Run) -> bool:
        improved = not run.trace or run.trace[-1].value != run.trace[0].value
        return self._first_plans.due and (improved or self._starting_plans.due)

    def finished(self, runs: Sequence[Run | None]) -> bool:
        """Whether every run is drawn as it stands."""
        return all(self.drawn.get(slot) is run for slot, run in enumerate(runs))
