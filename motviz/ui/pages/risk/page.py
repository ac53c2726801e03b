"""The page's settings, and what it adds to the spec's cases: its cards, futures and tables."""

from collections.abc import Mapping
from functools import partial
from html import escape
from typing import Any

import numpy as np
import pandas as pd
import panel as pn
import param

from motviz.core.limits import require_at_most
from motviz.models.risk import HISTORY, SPEC, PortfolioRisk
from motviz.models.risk.returns import HISTORY_CREDITS
from motviz.models.spec import Settings, resolve
from motviz.plots.cases import CASE_COLOURS, EXTREMES, MEAN_NAMES
from motviz.plots.risk import pictures
from motviz.plots.risk.wealth import Futures
from motviz.plots.style import method_colour
from motviz.solvers.replay.frames import Frame
from motviz.ui.app.model_page import ModelPage
from motviz.ui.app.theme import html_pane, method_name, note_markup
from motviz.ui.components import algorithms
from motviz.ui.components.cards import Cards
from motviz.ui.components.plots import Drawing, PlotSlot, run_plot
from motviz.ui.components.settings import setting
from motviz.ui.components.uploads import File, Upload
from motviz.ui.pages.risk import captions, dependence
from motviz.ui.pages.risk.returns import CHOICES, atoms, averaging_note, range_note, tails
from motviz.ui.runtime.browser import is_served
from motviz.ui.runtime.jobs import Run, Task, Wanted

# The spec's views, as functions that also draw an iterate, or independence.
DRAWERS = {
    "paths": pictures.draw_paths,
    "distribution": pictures.draw_distribution,
    "correlation": pictures.draw_correlation,
}
MAX_FILE_ASSETS = 12
# Past this many periods, the smaller one is slow.
FINE_TOL, COARSE_TOL, MAX_FINE_PERIODS = 1e-5, 1e-4, 30
CALM = 0.2  # the span of a period's returns, below which the gap shrinks with it
TIME_LIMIT = 20


class RiskPage(ModelPage):
    """The lowest, independent and highest expected wealth of one portfolio.

    Its `result` is that of `case`. `results` holds the lowest mean, the highest, and the two
    algorithms' answers for `case`.

    Args:
        returns: A family of returns, or the history of Brent's price.
        mean: A family's mean gain per period.
        volatility: A family's spread: the standard deviation of the return's logarithm, or for
            uniform returns, of the return over its mean.
        n: The number of possible returns (atoms) in each period.
        k: Periods.
        assets: Assets in the portfolio.
        stagger: Sell the calmer assets earlier.
        case: The case that both algorithms solve.
        view: Wealth paths, final wealth, or the correlation between periods.
        dependence: The position of the dependence slider, from independence to nearly any
            dependence.

    Example:
        >>> from motviz import ui
        >>> ui.RiskPage(returns="crash", k=20).problem.periods
        20
    """

    returns = setting(SPEC, "returns", objects=CHOICES)
    mean = setting(SPEC, "mean", "Mean gain a period", step=0.01)
    volatility = setting(SPEC, "volatility", step=0.01)
    n = setting(SPEC, "n", "Atoms (possible returns)")
    k = setting(SPEC, "k")
    assets = setting(SPEC, "assets")
    stagger = setting(SPEC, "stagger", "Sell them in turn")
    case = setting(SPEC, "case", "Case", objects={MEAN_NAMES[case]: case for case in EXTREMES})
    left, right, eta, tol, order, textbook = algorithms.parameters(eta=100.0, tol=1e-2)
    eta.label = "Sinkhorn's η"

    view: param.Selector = param.Selector(objects={view.label: view.name for view in SPEC.views})
    dependence = param.Integer(
        default=7, bounds=(0, dependence.STEPS), label="Dependence, from none to nearly any"
    )

    spec = SPEC
    shares_work = True
    question = captions.QUESTION
    mathematics = captions.MATHEMATICS
    settings = (*(p.name for p in SPEC.parameters if not p.reader), *algorithms.SETTINGS)
    view_settings = ("view", "axis", "dependence")
    value_name = "expected wealth"
    upload_label = "Upload prices or returns"
    plot_height = "clamp(320px, 100vh - 335px, 760px)"

    def describe_settings(self, settings: Settings) -> str:
        parts = [self.upload.name if self.upload else self.returns]
        if not self.upload and self.returns not in HISTORY_CREDITS:
            parts += [f"mean {self.mean:g}", f"volatility {self.volatility:g}"]
        parts += [f"n = {len(atoms(settings)[0].values)}", f"k = {self.k}"]
        if (count := self._asset_count()) > 1:
            parts.append(f"{count} assets sold in turn" if self.stagger else f"{count} assets")
        return ", ".join(parts)

    def solve_options(self) -> dict[str, Any]:
        tol = FINE_TOL if self.k <= MAX_FINE_PERIODS else COARSE_TOL
        swing = max(np.ptp(asset.values) for asset in atoms(self.spec_settings()))
        if 0 < swing < CALM:  # the cases then differ by little
            tol = float(f"{tol * max(swing, 1e-4) / CALM:.1g}")
        return {"tol": tol, "time_limit": TIME_LIMIT}

    def case_name(self, case: str) -> str:
        return MEAN_NAMES[case]

    def further_work(self, cases: Mapping[str, Task]) -> Wanted:
        return {dependence.JOB: dependence.curves(cases, self.runner)}

    def read_upload(self, *files: File) -> Upload:
        upload = files[-1].read_for(HISTORY)
        require_at_most(upload.value.shape[1], MAX_FILE_ASSETS, "This page's portfolio", "assets")
        SPEC.problem(upload.settings)  # refuses now what no solve could use
        return upload.holding(upload.value, "A period on this page is one row of the file.")

    def setting_controls(self) -> list[Any]:
        has_shape = pn.bind(lambda name: name not in HISTORY_CREDITS, self.param.returns)
        copied = pn.rx(lambda _: self._file_assets() <= 1)(self.param.upload)
        several = pn.rx(lambda *_: self._asset_count() > 1)(self.param.assets, self.param.upload)
        about = html_pane()

        def describe() -> None:
            about.object = note_markup(range_note(self.spec_settings()))

        self.track(describe, "returns", "mean", "volatility", "n", "upload")
        return [
            self.build_control("returns"),
            about,
            *(self.build_control(name, has_shape, format="0%") for name in ("mean", "volatility")),
            self.build_control("n"),
            self.build_control("k"),
            self.build_control("assets", copied),
            html_pane(note_markup(captions.EVEN_SPLIT), visible=several & copied),
            self.build_control("stagger", several, margin=(0, 14)),
        ]

    def build_cards(self) -> list[Any]:
        remarks = pn.bind(self._remarks, self.param.returns, self.param.n, self.param.upload)
        return [Cards(self.runner, captions.headline), html_pane(remarks)]

    def headline_runs(self) -> list[str]:
        return ["worst", "independent", "best"]

    def draw_view(self, name: str, run: Run) -> Drawing | None:
        view = self.view
        if isinstance(run.problem, PortfolioRisk) and run.best:
            iterate = isinstance(run.best, Frame) and run.best.step is not None
            mean = None if iterate else run.best.value
            futures = Futures.of_plan(run.problem, run.best.plan, mean)
        elif baseline := run.value:
            futures = Futures.of_independence(baseline.detail)
        else:
            return None
        title = MEAN_NAMES.get(name) or method_name(run.method)
        picture = DRAWERS[view](futures, title, CASE_COLOURS.get(name) or method_colour(run.method))
        _, logarithmic = pictures.wealth_axis(futures.problem)
        named_ticks = view == "correlation" and futures.problem.assets
        return Drawing(picture, (view, logarithmic, title, named_ticks))

    def build_plot(self, name: str) -> PlotSlot:
        return run_plot(self.runner, name, partial(self.draw_view, name), linked=True)

    def build_sections(self) -> list[Any]:
        with self.runner.screen.section(dependence.JOB) as section:
            return [section.holding(*dependence.section(self))]

    def show_value(self, value: float) -> str:
        return f"×{value:#.7g}"

    def script_pictures(self) -> str:
        plot = f"plots.{resolve(SPEC.view(self.view).picture).__name__}"
        curve = f"mv.dependence_curve(result.problem, tol={self.solve_options()['tol']:g})"
        curves = f"(plots.dependence_plot({curve}) for result in results[:2])"
        return f"[{plot}(results[0], independent=True), *map({plot}, results), *{curves}]"

    def zip_tables(self, runs: Mapping[str, Run]) -> dict[str, pd.DataFrame]:
        problem: Any = self.problem
        names, ends = problem.assets or range(len(problem.axes)), tails(self.spec_settings())
        rows = [
            (axis, names[asset], period + 1, atom, value, problem.weights[asset][period][atom])
            for asset, axes in enumerate(problem.axes)
            for period, axis in enumerate(axes)
            for atom, value in enumerate(problem.returns[asset][period])
        ]
        columns = ["marginal", "asset", "period", "atom", "gross_return", "probability"]
        return {
            "returns": pd.DataFrame(rows, columns=columns),
            "independent": pd.DataFrame({"expected_wealth": [problem.independent]}),
            **({} if ends.empty else {"tails": ends}),
            **dependence.tables(runs),
        }

    def _file_assets(self) -> int:
        return self.upload.value.shape[1] if self.upload else 0

    def _asset_count(self) -> int:
        """A lone asset is copied, with the same mean and smaller swings."""
        return self._file_assets() if self._file_assets() > 1 else self.assets

    def _remarks(self, *_: object) -> str:
        link = captions.TAIL_LINK if is_served() else ""
        lost = escape(averaging_note(self.spec_settings()))
        caution = captions.CAUTION.format(lost) if lost else ""
        return f"<div>{captions.PARADOX} {link}</div>{caution}"
