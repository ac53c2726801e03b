"""Background work that is not a solve. As with jobs, a worker never touches the page."""

import logging
import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from motviz.core import MotvizError
from motviz.ui.jobs import Phase

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Calculation:
    """`steps` takes an event that cancels it, and yields ever more complete values."""

    key: object  # calculations with equal keys have the same answer
    steps: Callable[[threading.Event], Iterable[Any]] = field(compare=False)
    expensive: bool = False  # waits for the Solve button


@dataclass(frozen=True, eq=False)
class Outcome:
    """What is known about a calculation at one moment."""

    phase: Phase = "waiting"
    value: Any = None
    error: str = ""

    @property
    def active(self) -> bool:
        return self.phase == "solving"

    @property
    def paused(self) -> bool:
        return self.phase in ("waiting", "stopped")


class _Worker:
    def __init__(self, calculation: Calculation, turn: threading.Lock, due: bool) -> None:
        self.calculation, self.turn, self.due = calculation, turn, due
        self.outcome = Outcome("solving" if due else "waiting")
        self.cancel = threading.Event()

    def start(self) -> None:
        if self.due:
            self.due = False
            threading.Thread(target=self._work, name="motviz-calculation", daemon=True).start()

    def stop(self) -> None:
        self.cancel.set()

    def current(self) -> Outcome:
        # A step cannot be interrupted, but the page need not wait for its end.
        if self.cancel.is_set() and self.outcome.active:
            self.outcome = replace(self.outcome, phase="stopped")
        return self.outcome

    def _work(self) -> None:
        try:
            with self.turn:  # keeps a dragged slider from piling up steps
                for value in () if self.cancel.is_set() else self.calculation.steps(self.cancel):
                    if self.cancel.is_set():
                        return
                    self.outcome = Outcome("solving", value)
            if not self.cancel.is_set():
                self.outcome = replace(self.outcome, phase="done")
        except MotvizError as error:
            self.outcome = Outcome("failed", error=str(error))
        except BaseException:  # after a silent SystemExit, the page would wait for ever
            logger.exception("A calculation failed")
            sentence = "The calculation failed unexpectedly; the server's log has the details."
            self.outcome = Outcome("failed", error=sentence)


class Calculator:
    """Runs a page's calculations, one at a time under each name."""

    def __init__(self) -> None:
        self._workers: dict[str, _Worker] = {}
        self._turns: dict[str, threading.Lock] = {}

    def want(self, calculations: Mapping[str, Calculation]) -> None:
        """Keep these calculations, and cancel all others."""
        for name, worker in list(self._workers.items()):
            if calculations.get(name) != worker.calculation:
                self._workers.pop(name).stop()
        for name, calculation in calculations.items():
            if name not in self._workers:
                turn = self._turns.setdefault(name, threading.Lock())
                self._workers[name] = _Worker(calculation, turn, due=not calculation.expensive)

    def start(self) -> None:
        for worker in self._workers.values():
            worker.start()

    def resume(self) -> None:
        """Start the calculations that wait, and repeat those that were stopped."""
        for name, worker in self._workers.items():
            if worker.current().paused:
                self._workers[name] = _Worker(worker.calculation, worker.turn, due=True)
        self.start()

    def stop(self) -> None:
        for worker in self._workers.values():
            if worker.outcome.active:
                worker.stop()

    def outcomes(self) -> dict[str, Outcome]:
        return {name: worker.current() for name, worker in self._workers.items()}
