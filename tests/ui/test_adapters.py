"""Pages that users wrote on the released base classes."""

import asyncio
from functools import partial

import networkx as nx
import panel as pn
import pytest

import motviz as mv
from motviz.ui.calculations import Calculation
from motviz.ui.cases import CasesPage
from motviz.ui.jobs import Task
from motviz.ui.live_page import LivePage
from motviz.ui.live_plots import PlotSlot


def settle(page):
    async def repeat():
        async with asyncio.timeout(120):
            while not page.runner.loop._settled():
                await page.runner.loop._refresh()

    asyncio.run(repeat())


class Ring(CasesPage):
    settings = ("case", *CasesPage.settings)

    def tasks(self):
        build = partial(mv.network_reliability, nx.cycle_graph(4), 0.9)
        extremes = [Task(case, f"# {case}", partial(build, case)) for case in ("worst", "best")]
        return extremes + self.both_sides(f"# {self.case}", partial(build, self.case), "ring")

    def is_expensive(self, method):
        return method == "sinkhorn"

    def calculations(self):
        return {"links": Calculation(0, lambda _: [4])}

    def report(self, name, outcome):
        self.seen[name] = outcome.value

    def headline(self, worst, best):
        return " to ".join(f"{run.best.value:.2f}" for run in (worst, best) if run.best)

    def inputs(self):
        return []

    def pictures(self):
        self.seen = {}
        return self.algorithm_section([PlotSlot(), PlotSlot()], "200px")

    def prepare(self, run):
        return round(run.best.value, 2)

    def draw(self, slot, prepared):
        self.seen[slot] = prepared


def test_a_page_of_cases_solves_draws_and_reports(show):
    page = show(Ring())
    settle(page)
    assert page.seen == {0: 0.8, 1: 1, 2: None, 3: 0.8, "links": 4}
    markup = [pane.object for pane in page.body.select(pn.pane.HTML)]
    assert "0.80 to 1.00" in markup
    assert any("press Solve" in text for text in markup)
    page.case = "best"
    assert page.wait().value == pytest.approx(1)


def test_a_live_page_runs_its_own_loop(show):
    class Counter(LivePage):
        count = 0

        def controls(self):
            return self._actions("Count", "count.txt", str)

        def content(self):
            return [self._arrival()]

        def script(self):
            return ""

        def _settled(self):
            return self.count == 3

        async def _refresh(self):
            self.count += 1

        def _saved_view(self):
            return f"<p>counted {self.count}</p>", pn.Column(), ""

    page = show(Counter())
    settle(page)
    assert b"counted 3" in page._plots_file().read()
