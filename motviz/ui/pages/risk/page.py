"""The page's settings, and the work that they ask for."""

from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn
import param

from motviz.models.returns import MAX_VOLATILITY
from motviz.models.risk import PortfolioRisk
from motviz.plots import risk as pictures
from motviz.plots.cases import CASE_COLOURS, CASE_NAMES, EXTREMES
from motviz.plots.style import method_colour
from motviz.plots.wealth import Futures
from motviz.ui.app.page import SolvingPage
from motviz.ui.app.theme import caption_markup, html_pane, method_name, note_markup
from motviz.ui.components import algorithms, widgets
from motviz.ui.components.actions import Exports, SolveButtons
from motviz.ui.components.cards import Cards, answer_cards
from motviz.ui.components.convergence import Convergence
from motviz.ui.components.export import python_script
from motviz.ui.components.plots import Drawing, plot_row, run_plot
from motviz.ui.components.uploads import Uploader
from motviz.ui.components.widgets import WIDE
from motviz.ui.pages.risk import origins, words
from motviz.ui.pages.risk.headline import headline
from motviz.ui.pages.risk.portfolio import Portfolio, problem_source
from motviz.ui.runtime import warmup
from motviz.ui.runtime.jobs import Calculation, Run, Task, Wanted

# Each view's drawing function, and the function of `motviz.plots` that scripts call.
VIEWS = {
    "paths": (pictures.draw_paths, "wealth_paths"),
    "distribution": (pictures.draw_distribution, "final_wealth"),
    "correlation": (pictures.draw_correlation, "return_correlation"),
}
HEIGHT = "clamp(320px, 100vh - 290px, 760px)"
# Both gaps are finer than the cards' digits. Past this many periods, the smaller one is slow.
FINE_TOL, COARSE_TOL, MAX_FINE_PERIODS = 1e-5, 1e-4, 30
TIME_LIMIT = 20
QUANTITY = "expected wealth"


class RiskPage(SolvingPage):
    """The worst, independent and best expected wealth of one portfolio.

    In a notebook, `RiskPage(returns="crash", k=20)` shows the page. `.results` holds the worst
    case, the best case, and the two algorithms' answers for `case`.
    """

    returns: param.Selector = param.Selector(
        default="lognormal", objects=origins.CHOICES, label="Returns"
    )
    mean = param.Number(default=0.05, bounds=(-0.1, 0.2), step=0.01, label="Mean gain a period")
    volatility = param.Number(
        default=0.2, bounds=(0, MAX_VOLATILITY), step=0.01, label="Volatility"
    )
    n = param.Integer(default=10, bounds=(2, 30), label="Atoms (possible returns)")
    k = param.Integer(default=10, bounds=(1, 60), label="Periods")
    assets = param.Integer(default=1, bounds=(1, 4), label="Assets")
    stagger = param.Boolean(default=False, label="Sell them in turn")
    case: Any = param.Selector(objects={CASE_NAMES[case]: case for case in EXTREMES}, label="Case")
    left, right, eta, tol, order, textbook = algorithms.parameters(eta=100.0, tol=1e-2)

    view: param.Selector = param.Selector(
        objects={
            "Wealth paths": "paths",
            "Final wealth": "distribution",
            "Correlation": "correlation",
        }
    )

    question = words.QUESTION
    mathematics = words.MATHEMATICS
    settings = (*origins.SETTINGS, "k", "assets", "stagger", "case", *algorithms.SETTINGS)
    view_settings = ("view", "axis")

    @property
    def main(self) -> str:
        return self.case

    def wanted(self) -> Wanted:
        portfolio = self._portfolio()
        setup, setting = portfolio.source(), portfolio.summary()
        tol = FINE_TOL if self.k <= MAX_FINE_PERIODS else COARSE_TOL
        extremes = {
            case: Task(
                f"Automatic, {case} case",
                problem_source(case),
                partial(portfolio.problem, case),
                options={"tol": tol, "time_limit": TIME_LIMIT},
                setting=setting,
                setup=setup,
                kernels=warmup.LOWRANK,
            )
            for case in EXTREMES
        }
        chosen = replace(extremes[self.case], setting=f"{self.case} case, {setting}")
        futures = Calculation(setup, lambda _: [Futures.of_independence(portfolio.problem("best"))])
        return {**extremes, **algorithms.both_sides(self, chosen), "independent": futures}

    def controls(self) -> list[Any]:
        def count(*_: object) -> tuple[int, int]:
            """Assets in the portfolio, and in its origin."""
            return self._portfolio().assets, len(origins.origin(self).returns)

        counts = pn.rx(count)(self.param.assets, self.param.upload)
        several, single_origin = counts[0] > 1, counts[1] == 1
        note = "The stake is split evenly. Each further asset has the same mean and smaller swings."
        self.uploader = Uploader(
            self, origins.read_upload, "Upload prices or returns", "prices.csv"
        )
        return [
            self.uploader,
            *origins.inputs(self),
            widgets.slider(self.param.k),
            widgets.slider(self.param.assets, visible=single_origin),
            html_pane(note_markup(note), visible=several & single_origin),
            widgets.switch(self.param.stagger, margin=(0, 14), visible=several),
            SolveButtons(self),
            Exports(self, lambda _: self._portfolio().tables()),
        ]

    def content(self) -> list[Any]:
        worst, best, independent, *sides = (
            run_plot(self.runner, name, partial(self._drawing, name))
            for name in (*EXTREMES, "independent", *algorithms.SIDES)
        )
        self.param.watch(self.runner.redraw, "view")
        caption = html_pane(align="center", margin=(0, 10))
        caption.object = pn.bind(lambda view: caption_markup(words.CAPTIONS[view]), self.param.view)
        cards = partial(answer_cards, quantity=QUANTITY, show="×{:#.7g}".format)
        case = widgets.select(self.param.case)
        return [
            self.uploader.preview,
            Cards(self.runner, headline),
            pn.Row(widgets.toggles(self.param.view), caption, **WIDE),
            plot_row(worst, independent, best, height=HEIGHT),
            *algorithms.section(self, cards, plot_row(*sides, height="340px"), case),
            Convergence(self, QUANTITY, partial(algorithms.with_main, self)),
        ]

    def script(self) -> str:
        plot = f"plots.{VIEWS[self.view][1]}"
        pictures = f"[{plot}(results[0], independent=True), *map({plot}, results)]"
        return python_script(self.runner, pictures, 'print("independent", problem.independent)')

    def _drawing(self, name: str, run: Run) -> Drawing | None:
        view, futures = self.view, run.value
        if isinstance(run.problem, PortfolioRisk) and run.best:
            futures = Futures.of_plan(run.problem, run.best.plan, run.best.value)
        if futures is None:
            return None
        if name in CASE_NAMES:
            picture = VIEWS[view][0](futures, CASE_NAMES[name], CASE_COLOURS[name])
        else:
            picture = VIEWS[view][0](futures, method_name(run.method), method_colour(run.method))
        _, logarithmic = pictures.wealth_axis(futures.problem)
        return Drawing(picture, (view, logarithmic))

    def _portfolio(self) -> Portfolio:
        origin = origins.origin(self)
        assets = len(origin.returns) if len(origin.returns) > 1 else self.assets
        return Portfolio(origin, self.k, assets, self.stagger)
