"""The Sweeps page: it runs the form's sweep, and draws the cells as they end."""

import asyncio
import io
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
import panel as pn
import param

from motviz.io.frames import csv_bytes
from motviz.plots.sweeps import LABELS, sweep_heatmap, sweep_plot
from motviz.solvers import METHODS
from motviz.ui import widgets
from motviz.ui.live_page import LivePage
from motviz.ui.live_plots import Picture, PlotSlot, plot_row
from motviz.ui.pacing import Timer
from motviz.ui.page import Page
from motviz.ui.pages.sweeps import parameters, report, words
from motviz.ui.pages.sweeps.design import NO_PARAMETER, Design, SettingError, read_design
from motviz.ui.pages.sweeps.form import SweepForm
from motviz.ui.pages.sweeps.inline import InlineInstance
from motviz.ui.pages.sweeps.work import Bench, Work
from motviz.ui.theme import error_markup, html_pane, method_name

TICK_SECONDS = 0.01
PLOT_HEIGHT = "clamp(320px, 100vh - 300px, 760px)"
MEASURES = {
    "Time": "seconds",
    "Value": "value",
    "Gap": "gap",
    "Oracle calls": "oracle_calls",
    "Non-zeros": "non_zeros",
}
SCRIPT = """import holoviews as hv

import motviz as mv
from motviz.plots.sweeps import {function}

{sweep}
print(frame.to_string())

hv.extension("bokeh")
pictures = [
{calls}]
pictures = [p.opts(responsive=False, width=600, height=450) for p in pictures]
hv.save(hv.Layout(pictures).opts(shared_axes=False), "motviz.html", resources="inline")
"""


class Progress(NamedTuple):
    work: Work | None
    cells: int
    active: bool
    view: tuple[str, str]


class SweepsPage(SweepForm, LivePage):
    """A model over one or two parameters, solved by several algorithms.

    In a notebook, `SweepsPage(model="risk", x="k", x_values="2,4,8")` or
    `SweepsPage(preset="risk")` shows the page, and `.frame` holds the cells that have ended.
    """

    show: param.Selector = param.Selector(objects=MEASURES)
    view: param.Selector = param.Selector(objects={"Lines": "lines", "Heat map": "heatmap"})

    question = words.QUESTION
    mathematics = words.MATHEMATICS
    view_settings = ("show", "view")

    def __init__(self, preset: str | None = None, **params: Any) -> None:
        super().__init__(preset, **params)
        self._bench = Bench()
        self._work: Work | None = None
        self._links: list[str] = []
        self._drawn: Progress | None = None
        self._rest = Timer(0.3)

    @property
    def frame(self) -> pd.DataFrame:
        """The cells that have ended, as `sweep` returns them."""
        if self._work is None:
            return pd.DataFrame()
        table = self._work.design.table(list(self._work.rows))
        return table[table["status"] != "waiting"].reset_index(drop=True)

    @property
    def instance(self) -> Page | None:
        """In a notebook, the page of the cell that was clicked last."""
        return self._inline.page if self._layout else None

    def script(self) -> str:
        if self._work is None:
            return ""
        function, calls = self._pictures(self._work.design)
        lines = [f"    {function.__name__}(frame, {', '.join(map(repr, c))}),\n" for c in calls]
        sweep = self._work.design.source()
        return SCRIPT.format(function=function.__name__, sweep=sweep, calls="".join(lines))

    def solve(self) -> None:
        """Start a sweep that waits, or go on with one that was stopped."""
        if self._work and not self._work.active and not self._closed:
            self._work = Work(self._work.design)
            self._work.start(self._bench)
            self._wake()

    def stop(self) -> None:
        """Stop the sweep, and keep the cells that have ended."""
        if self._work:
            self._work.cancel.set()

    def join(self) -> None:
        """Wait until the sweep has ended or stopped."""
        if self._work:
            self._work.join()

    def open(self) -> None:
        self.param.watch(self._replace_work, list(self.settings))
        self.param.watch(self._wake, list(self.view_settings))
        self._replace_work()
        self._summarise(self._progress())

    def close(self) -> None:
        super().close()
        if self._layout:
            self._inline.close()

    def controls(self) -> list[pn.viewable.Viewable]:
        return [*self._form(), *self._actions("Table (CSV)", "motviz-sweep.csv", self._csv)]

    def content(self) -> list[pn.viewable.Viewable]:
        self._cards, self._table = html_pane(), html_pane()
        self._status = html_pane(align="center", margin=(0, 10))
        self._slots = [PlotSlot(linked=False) for _ in METHODS]
        self._plots = plot_row(*(slot.holder for slot in self._slots), height=PLOT_HEIGHT)
        self._inline = InlineInstance()
        bar = pn.Row(
            widgets.toggles(self.param.show),
            widgets.toggles(self.param.view, visible=self.param.y.rx() != NO_PARAMETER),
            self._status,
            sizing_mode="stretch_width",
        )
        return [self._cards, bar, self._plots, self._inline.layout, self._table, self._arrival()]

    def _replace_work(self, *_: object) -> None:
        try:
            design = read_design(self.param.values())
        except SettingError as fault:
            self._show_fault(fault)
            self.stop()
            self._work = None
        else:
            self._show_fault(None)
            if self._work and self._work.design == design:
                return
            self.stop()
            self._work = Work(design)
            queries = map(design.query, design.table([]).to_dict("records"))
            self._links = [query and self._inline.prefix + query for query in queries]
            if (self.preset or not design.expensive) and not self._closed:
                self._work.start(self._bench)
                self._rest.restart()
        self._wake()

    def _progress(self) -> Progress:
        work = self._work
        active = bool(work and work.active)  # read first, or the last rows could be missed
        return Progress(work, len(work.rows) if work else 0, active, (self.show, self.view))

    def _settled(self) -> bool:
        progress = self._progress()
        return progress == self._drawn and not progress.active

    def _due(self, progress: Progress) -> bool:
        """A sweep's first cell and its last are drawn at once, and the others now and then."""
        drawn = self._drawn
        if drawn is None or not progress.active or drawn.view != progress.view:
            return progress != drawn
        if drawn.work is not progress.work:  # the old plots stay for a moment, to avoid a flash
            return progress.cells > 0 or self._rest.due
        return progress != drawn and (drawn.cells == 0 or self._rest.due)

    async def _refresh(self) -> None:
        await asyncio.sleep(TICK_SECONDS)
        progress, started = self._progress(), time.monotonic()
        if not self._due(progress):
            return
        work, drawers = progress.work, await asyncio.to_thread(self._drawers, progress)
        for number, slot in enumerate(self._slots):  # each is sent while the next is drawn
            picture = await asyncio.to_thread(drawers[number]) if number < len(drawers) else None
            if self._closed or (self._work, (self.show, self.view)) != (work, progress.view):
                return
            with pn.io.hold():
                slot.holder.visible = picture is not None
                if work and picture is not None:
                    design = work.design
                    slot.show(picture, (design.model, design.grid, design.methods, progress.view))
                else:
                    slot.clear()
        with pn.io.hold():
            self._summarise(progress)
        self._drawn = progress
        # Rest longer than drawing took, to leave time for workers and other visitors.
        self._rest.restart(at_least=time.monotonic() - started)

    def _pictures(self, design: Design) -> tuple[Any, list[tuple[Any, ...]]]:
        """The drawing function, and its arguments after the table for each plot."""
        x, *rest = design.grid
        if rest and self.view == "heatmap":
            return sweep_heatmap, [(x, *rest, self.show, method) for method in design.methods]
        partner = "gap" if self.show in ("seconds", "value") else "seconds"
        return sweep_plot, [(x, measure, *rest) for measure in (self.show, partner)]

    def _drawers(self, progress: Progress) -> list[Callable[[], Picture]]:
        if progress.work is None:
            return []
        design, links = progress.work.design, self._links
        table = design.table(progress.work.rows[: progress.cells])
        table = table.assign(method=table["method"].map(method_name), link=pd.Series(links))
        labels = {name: parameters.label(design.model, name) for name in design.grid}
        labels |= {**LABELS, "value": words.QUANTITIES[design.model]}
        function, calls = self._pictures(design)
        drawers: list[Callable[[], Picture]] = []
        for x, y, *rest in calls:
            options = {"xlabel": labels[x], "ylabel": labels[y]}
            if function is sweep_heatmap:
                rest[1] = method_name(rest[1])
                options["title"] = f"{rest[1]}: {labels[rest[0]]}"
            drawers.append(partial(function, table, x, y, *rest, **options))
        return drawers

    def _summarise(self, progress: Progress) -> None:
        work = progress.work
        unfinished = bool(work and progress.cells < work.design.size)
        self._solve_button.disabled = progress.active or not unfinished
        self._stop_button.disabled = not progress.active
        self._copy.text = self.script()
        if work is None:
            self._cards.object = self._table.object = ""
            self._status.object = '<span class="muted">A setting on the left needs mending.</span>'
            return
        table = work.design.table(work.rows[: progress.cells])
        self._cards.object = report.cards(work.design, table)
        self._table.object = report.cell_table(work.design, table, self._links)
        sentence = f'<span class="muted">{_status(work, progress)}</span>'
        self._status.object = error_markup([work.error]) if work.error else sentence

    def _csv(self) -> io.BytesIO:
        return io.BytesIO(csv_bytes(self.frame))

    def _saved_view(self) -> tuple[str, pn.viewable.Viewable, str]:
        return self._cards.object, self._plots, self._table.object


def _status(work: Work, progress: Progress) -> str:
    size = work.design.size
    if not work.started:
        return f"{size} cells may take a while, so they wait for Solve."
    if progress.active:
        return f"Solving: {progress.cells} of {size} cells"
    if progress.cells < size:
        return f"Stopped at {progress.cells} of {size} cells. Solve goes on."
    return f"All {size} cells done. Click one to open it."
