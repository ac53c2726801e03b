"""A page that solves in the background and redraws while the solvers run."""

import asyncio
import io
import logging
import time
from collections.abc import Sequence
from typing import Any, ClassVar

import pandas as pd
import panel as pn
import param

from motviz.core import MotvizError, Problem, Result
from motviz.ui import widgets
from motviz.ui.answers import answer_cards, format_value
from motviz.ui.browser import CopyButton, when_on_screen
from motviz.ui.calculations import Calculation, Calculator, Outcome
from motviz.ui.convergence import TracePanel
from motviz.ui.export import python_script, results_archive
from motviz.ui.jobs import Job, Run, Task
from motviz.ui.page import Page
from motviz.ui.plot_file import plots_file, visible_rows
from motviz.ui.theme import STYLESHEET, error_markup, html_pane
from motviz.ui.uploads import TakesUpload, Uploader

logger = logging.getLogger(__name__)

TICK_SECONDS = 0.02
START_SECONDS = 0.1  # between starts, so that a dragged slider skips most of its values
# Drawing takes the GIL from the solvers. A first plan and a final one are drawn at once, but
# the plans between them only this often.
CARD_SECONDS = 0.25
PLAN_SECONDS = 0.6
TRACE_SECONDS = 1.0  # the traces cost as much to draw as all else, and matter less


class SolverPage(TakesUpload, Page):
    """A subclass says what to solve and how to draw it; this class does the rest.

    Subclasses write `tasks`, `inputs`, `pictures`, `prepare`, `draw` and `read_upload`.
    """

    axis: param.Selector = param.Selector(objects=dict(TracePanel.param.axis.names))

    quantity: ClassVar[str] = "cost"  # the value, in the field's own words
    view_settings: ClassVar[tuple[str, ...]] = ("axis",)

    def __init__(self, **params: Any) -> None:
        super().__init__(**params)
        self._jobs: list[Job] = []
        self._calculator = Calculator()
        self._uploader = Uploader(self)
        self._reported: dict[str, Outcome] = {}
        self._drawn: dict[int, Run] = {}
        self._faults: dict[int, str] = {}
        self._summarised: list[Run] | None = None
        self._traced: list[Run] | None = None
        self._view_version = 0
        self._next_start = self._next_cards = self._next_plan = self._next_trace = 0.0
        self._on_screen = self._following = self._closed = False

    def tasks(self) -> list[Task]:
        """The solves that the current settings ask for. Must be quick."""
        raise NotImplementedError

    def inputs(self) -> list[pn.viewable.Viewable]:
        """The widgets for the settings."""
        raise NotImplementedError

    def pictures(self) -> list[pn.viewable.Viewable]:
        """What stands between the answer cards and the convergence view."""
        raise NotImplementedError

    def prepare(self, run: Run) -> Any:
        """Compute what `draw` needs from a run that has a plan. Runs in a thread: no UI here."""
        raise NotImplementedError

    def draw(self, slot: int, prepared: Any) -> None:
        """Show task number `slot`. `prepared` is None if it has no plan to show."""
        raise NotImplementedError

    def picture_source(self) -> str:
        """For the copied script: an expression for the list of plots that are on screen."""
        return ""

    def calculations(self) -> dict[str, Calculation]:
        """Background work, other than solves, that the settings and the view ask for."""
        return {}

    def calculation_source(self) -> str:
        """For the copied script: Python that repeats the calculations."""
        return ""

    def report(self, name: str, outcome: Outcome) -> None:
        """Show news of a calculation."""

    def cards(self, runs: Sequence[Run]) -> str:
        """HTML for the answers at the top of the page."""
        return answer_cards(runs, self.quantity, self.format_answer)

    def compared(self, runs: Sequence[Run]) -> Sequence[Run]:
        """The runs that the convergence view shows."""
        return runs

    def tables(self, runs: Sequence[Run]) -> dict[str, pd.DataFrame]:
        """Further tables for the download, by name."""
        return {}

    def format_answer(self, value: float) -> str:
        return format_value(value)

    @property
    def results(self) -> list[Result | None]:
        """The result of each solve on the page, or None where it has not finished."""
        return [job.run.result for job in self._jobs]

    def main_slot(self) -> int:
        """The number of the task that `problem` and `result` speak of."""
        return 0

    @property
    def problem(self) -> Problem | None:
        """The problem of the current settings, or None if they ask for no solve."""
        if self._jobs and (built := self._jobs[self.main_slot()].run.problem):
            return built
        tasks = self.tasks()
        return tasks[self.main_slot()].build() if tasks else None

    @property
    def result(self) -> Result | None:
        """The page's main answer to `problem`, or None until that solve has ended."""
        return self.results[self.main_slot()] if self._jobs else None

    def wait(self) -> Result:
        """Block until the main solve has ended, and return `result`. It need not be on view."""
        self.__panel__()
        if not self._jobs:
            raise MotvizError("There is nothing to solve: check the settings.")
        self._start_cheap_jobs()
        job = self._jobs[self.main_slot()]
        if job.run.phase == "waiting":
            job.start()
            self._wake()
        job.join()
        if job.run.result is None:
            raise MotvizError(job.run.error or "The solve was stopped before its first plan.")
        return job.run.result

    def script(self) -> str:
        """Python that repeats what is on screen."""
        tasks = [job.task for job in self._jobs if job.run.phase != "failed"]
        if not tasks:
            return python_script(tasks)
        return python_script(tasks, self.picture_source(), self.calculation_source())

    def solve(self) -> None:
        """Start the solves that wait, and repeat those that were stopped."""
        for slot, job in enumerate(self._jobs):
            if _can_start(job.run):
                self._jobs[slot] = Job(job.task)
                self._jobs[slot].start()
        self._calculator.resume()
        self._wake()

    def stop(self) -> None:
        """Stop all solves. Each keeps its best plan so far."""
        for job in self._jobs:
            job.cancel()
        self._calculator.stop()

    def redraw(self) -> None:
        """Prepare and draw every run again, as after a change of view."""
        self._view_version += 1
        self._drawn.clear()
        self._wake()

    def retell(self) -> None:
        """As `redraw`, for a change of view that also affects the cards and the traces."""
        self._summarised = self._traced = None
        self.redraw()

    def open(self) -> None:
        self.param.watch(self._replace_jobs, [*self.settings, "upload"])
        self.param.watch(self._update_script, list(self.view_settings))
        self.param.watch(self._replace_calculations, list(self.view_settings))
        self._replace_jobs()
        self._start_cheap_jobs()
        self._summarise()
        self._trace()

    def close(self) -> None:
        self._closed = True
        self.stop()
        self._jobs, self._summarised, self._traced, self._drawn = [], [], [], {}

    def controls(self) -> list[pn.viewable.Viewable]:
        wide = {"sizing_mode": "stretch_width"}
        self._solve_button = widgets.button("Solve", self.solve, variant="contained", **wide)
        self._stop_button = widgets.button("Stop", self.stop, **wide)
        self._copy = CopyButton(label="Copy as Python", margin=(4, 10), **wide)
        downloads = pn.Row(
            widgets.download("Results (zip)", "motviz-results.zip", self._archive, (4, 3, 4, 10)),
            widgets.download("Plots (HTML)", "motviz-plots.html", self._plots_file, (4, 10, 4, 3)),
            **wide,
        )
        actions = pn.Row(self._solve_button, self._stop_button, **wide)
        return [self._uploader.picker, *self.inputs(), actions, self._copy, downloads]

    def content(self) -> list[pn.viewable.Viewable]:
        self._cards = html_pane()
        self._error = html_pane(visible=False)
        self._convergence = TracePanel(axis=self.axis, quantity=self.quantity)
        self._convergence.param.watch(lambda event: setattr(self, "axis", event.new), "axis")
        self.param.watch(lambda event: setattr(self._convergence, "axis", event.new), "axis")
        arrival = when_on_screen(self._arrive)
        self._figures = [*self.pictures(), self._convergence.__panel__()]
        return [self._uploader.preview, self._cards, self._error, *self._figures, arrival]

    def _arrive(self) -> None:
        self._on_screen = True
        self._wake()

    def _replace_jobs(self, *_: object) -> None:
        """Cancel what the settings no longer ask for. A dropped job is never read again."""
        unclaimed, self._jobs = self._jobs, []
        for task in self.tasks():
            job = next((job for job in unclaimed if job.task == task), None)
            if job:
                unclaimed.remove(job)
            self._jobs.append(job or Job(task))
        for job in unclaimed:
            job.cancel()
        self._replace_calculations()

    def _replace_calculations(self, *_: object) -> None:
        self._calculator.want(self.calculations())
        self._wake()

    def _start_cheap_jobs(self) -> None:
        self._calculator.start()
        for job in self._jobs:
            if job.run.phase == "waiting" and not job.task.expensive:
                job.start()
                now = time.monotonic()
                self._next_start, self._next_cards = now + START_SECONDS, now + CARD_SECONDS
                self._next_trace = now + TRACE_SECONDS

    def _wake(self) -> None:
        if self._on_screen and not self._following:
            self._following = True
            pn.state.execute(self._follow)

    async def _follow(self) -> None:
        """Keep the page up to date until nothing is left to happen."""
        try:
            while not self._closed and not self._settled():
                if time.monotonic() >= self._next_start:
                    self._start_cheap_jobs()
                await asyncio.sleep(TICK_SECONDS)
                await self._refresh()
        finally:
            self._following = False

    def _settled(self) -> bool:
        runs = [job.run for job in self._jobs]
        outcomes = self._calculator.outcomes()
        if outcomes != self._reported or any(outcome.active for outcome in outcomes.values()):
            return False
        return runs == self._traced and all(
            self._drawn.get(slot) is run and not run.active and not _about_to_start(run)
            for slot, run in enumerate(runs)
        )

    async def _refresh(self) -> None:
        """One picture a tick, so that each reaches the browser while the next is drawn."""
        if (slot := self._most_outdated_slot()) is not None:
            started = time.monotonic()
            await self._refresh_slot(slot, self._jobs[slot])
            # Rest at least as long as drawing took, for the solvers and the other visitors.
            self._next_plan = time.monotonic() + max(PLAN_SECONDS, time.monotonic() - started)
        if self._closed:
            return
        if time.monotonic() >= self._next_cards or not self._solving():
            self._summarise()
        self._error.param.update(
            object=error_markup(set(self._faults.values())), visible=bool(self._faults)
        )
        if slot is None:
            self._trace()

    def _most_outdated_slot(self) -> int | None:
        """First those that show other settings, then final plans, then the stalest progress."""
        waiting = []
        for slot, job in enumerate(self._jobs):
            run, drawn = job.run, self._drawn.get(slot)
            if drawn is run or _about_to_start(run) or (run.active and run.best is None):
                continue  # the old picture stays until the first new plan, which avoids a flash
            if drawn is None or drawn.task is not run.task or drawn.best is None:
                waiting.append((0, float(run.active), slot))
            elif not run.active:
                waiting.append((1, 0.0, slot))
            elif time.monotonic() >= self._next_plan:
                waiting.append((2, drawn.trace[-1].seconds if drawn.trace else 0.0, slot))
        return min(waiting)[-1] if waiting else None

    def _solving(self) -> bool:
        return any(job.run.active for job in self._jobs)

    async def _refresh_slot(self, slot: int, job: Job) -> None:
        run, version = job.run, self._view_version

        def stale() -> bool:
            return version != self._view_version or self._jobs[slot : slot + 1] != [job]

        try:
            prepared = await asyncio.to_thread(self.prepare, run) if run.best else None
            if stale():
                return
            if prepared is not None or not run.active:
                with pn.io.hold():
                    self.draw(slot, prepared)
            self._faults.pop(slot, None)
        except (Exception, SystemExit) as error:  # the latter would end the server's loop
            if stale():  # the settings changed under `prepare`
                return
            self._faults[slot] = _sentence(error)
        self._drawn[slot] = run

    def _summarise(self) -> None:
        runs = [job.run for job in self._jobs]
        outcomes, reported = self._calculator.outcomes(), self._reported
        if (runs == self._summarised and outcomes == reported) or any(map(_about_to_start, runs)):
            return
        self._summarised, self._reported = runs, outcomes
        self._next_cards = time.monotonic() + CARD_SECONDS
        with pn.io.hold():
            for name, outcome in outcomes.items():
                if outcome is not reported.get(name):
                    self.report(name, outcome)
            self._cards.object = self.cards(runs)
            paused = any(outcome.paused for outcome in outcomes.values())
            busy = any(outcome.active for outcome in outcomes.values())
            self._solve_button.disabled = not (paused or any(map(_can_start, runs)))
            self._stop_button.disabled = not (busy or any(run.active for run in runs))
            self._update_script()

    def _trace(self) -> None:
        runs = self._summarised
        if runs is None:
            return
        if any(_about_to_start(job.run) for job in self._jobs):
            return
        due = time.monotonic() >= self._next_trace or not self._solving()
        if due and runs != self._traced:
            self._traced = runs
            with pn.io.hold():
                self._convergence.follow(self.compared(runs))
            self._next_trace = time.monotonic() + TRACE_SECONDS

    def _update_script(self, *_: object) -> None:
        self._copy.text = self.script()

    async def _archive(self) -> io.BytesIO:
        runs: Sequence[Run] = [job.run for job in self._jobs]
        files = {file.name: file.content for file in self.upload.files} if self.upload else {}
        script, tables = self.script(), self.tables(runs)
        return await asyncio.to_thread(results_archive, runs, script, tables, files)

    async def _plots_file(self) -> io.BytesIO:
        return await asyncio.to_thread(
            plots_file,
            [row for part in self._figures for row in visible_rows(part)],
            self.question,
            style=STYLESHEET,
            answers=self._cards.object,
            table=self._convergence.table.object,
        )


def _sentence(error: BaseException) -> str:
    if isinstance(error, MotvizError):
        return str(error)
    logger.error("Drawing failed", exc_info=error)
    return "This plan could not be drawn; the server's log has the details."


def _about_to_start(run: Run) -> bool:
    return run.phase == "waiting" and not run.task.expensive


def _can_start(run: Run) -> bool:
    cancelled = run.result is not None and run.result.status == "cancelled"
    return cancelled or run.phase in ("waiting", "stopped")
