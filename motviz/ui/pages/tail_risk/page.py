"""The page's settings, and the work that they ask for."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import panel as pn
import panel_material_ui as pmui
import param

from motviz.models.spec import ModelSpec, Settings
from motviz.models.tail_risk import COARSE_SPEC, SPEC, TailRisk
from motviz.models.tail_risk.coarse import CELLS
from motviz.models.tail_risk.losses import MAX_LOSS
from motviz.plots.cases import CASE_NAMES, EXTREMES
from motviz.plots.tail_risk import totals
from motviz.plots.tail_risk.scenarios import Tail, draw_scenarios, draw_shares
from motviz.solvers.tail_risk.certificates import assumptions_of
from motviz.solvers.tail_risk.measures import NAMES
from motviz.ui.app.model_page import ModelPage
from motviz.ui.app.theme import caption_markup, html_pane
from motviz.ui.components import algorithms, widgets
from motviz.ui.components.cards import Cards, answer_cards
from motviz.ui.components.convergence import Convergence
from motviz.ui.components.plots import Drawing, PlotSlot, plan_drawing, plot_row, run_plot
from motviz.ui.components.settings import setting
from motviz.ui.components.uploads import File, Upload
from motviz.ui.pages.tail_risk import captions, cards, controls, losses
from motviz.ui.pages.tail_risk.calculations import SharedLosses, once
from motviz.ui.runtime.jobs import Calculation, Run, Task, Wanted

MEASURES = {
    "Value-at-Risk": "var",
    "Expected shortfall": "shortfall",
    "Tail probability": "probability",
}
LEVELS = (0.5, *totals.LEVELS, 0.9995, 0.9999)
TOTALS_LEAD = 110  # pixels of their section that hold only the legend and the titles
TIME_LIMIT = 20  # seconds for each case
PICTURES = """[
    plots.tail_scenarios(results[{0}]),
    plots.loss_shares(results[{0}]),
    plots.var_band(results[0]),
    plots.total_distribution(*results[:2]),
]"""
ENDING = 'print("independent", results[0].independent, "comonotone", results[0].comonotone)'


class TailRiskPage(ModelPage):
    """The best, independent, comonotone and worst tail of a total loss.

    Its `result` is that of `case`. `results` holds the worst case, the best, and the two
    algorithms' answers to the coarse version.

    Args:
        family: A bank's operational losses by business line, or one family for all losses.
        n: The number of losses.
        shape: The heaviness of the tails. For the business lines, it multiplies their own
            heaviness.
        edits: Changes to single losses. Each gives the loss's number from 1, its family, its
            heaviness (0.05 to 3) and its scale.
        measure: Value-at-Risk, expected shortfall, or the probability of reaching `threshold`.
        level: The level of the Value-at-Risk or the expected shortfall.
        threshold: The total whose probability is asked. By default, the comonotone VaR at `level`.
        case: The case whose scenarios are drawn.
        holdings: The money in each asset of an uploaded history of prices.

    Example:
        >>> from motviz import ui
        >>> ui.TailRiskPage(family="lognormal", n=3, level=0.995).problem.level
        0.995
    """

    family = setting(SPEC, "family", objects=losses.CHOICES)
    n = setting(SPEC, "n")
    shape = setting(SPEC, "shape", step=0.05)
    edits = setting(SPEC, "edits", **losses.EDITS)
    holdings = param.String("", **losses.HOLDINGS)
    measure = setting(SPEC, "measure", objects=MEASURES)
    level = setting(SPEC, "level", bounds=(LEVELS[0], LEVELS[-1]))
    threshold = param.Number(default=None, bounds=(-MAX_LOSS, MAX_LOSS))
    case = setting(SPEC, "case", "Case", objects={CASE_NAMES[case]: case for case in EXTREMES})
    left, right, eta, tol, order, textbook = algorithms.parameters(eta=100.0, tol=1e-2)
    eta.label = "Sinkhorn's η"

    spec = SPEC
    shares_work = True
    question = captions.QUESTION
    mathematics = captions.MATHEMATICS
    settings = (
        "family", "n", "shape", "edits", "measure", "level", "threshold", "case", "holdings",
        *algorithms.SETTINGS,
    )  # fmt: skip
    data_settings = ("holdings", "threshold")
    upload_label = "Upload losses or prices"
    plot_height = "clamp(300px, 100vh - 365px, 700px)"

    _shared: SharedLosses | None = None

    def spec_settings(self) -> dict[str, Any]:
        files = {"losses": losses.uploaded(self.upload, self.holdings)} if self.upload else {}
        return super().spec_settings() | files

    def describe_settings(self, settings: Settings) -> str:
        level, aim = f"{100 * self.level:g}%", NAMES[self.measure]
        if "measure" not in settings:
            aim = f"{CELLS} cells beyond {level}"
        elif self.measure != "probability":
            aim = f"{aim} at {level}"
        elif self.threshold is None:
            aim = f"chance of the comonotone VaR at {level}"
        else:
            aim = f"chance of {self.threshold:g}"
        if self.upload:
            return f"{aim}, {self.upload.name}"
        edited = ", edited" if self.edits else ""
        return f"{aim}, {self.n} {self.family} losses, heaviness {self.shape:g}{edited}"

    def solve_options(self) -> dict[str, Any]:
        return {"time_limit": TIME_LIMIT}

    def build_task(
        self,
        settings: Settings,
        method: str = "auto",
        spec: ModelSpec | None = None,
        **details: Any,
    ) -> Task:
        """Tasks with the same losses share the work of setting those up."""
        task = super().build_task(settings, method, spec, **details)
        if self._shared is None or self._shared.key != task.setup:
            self._shared = SharedLosses(task.setup, settings)
        return replace(task, build=once(partial(self._shared.problem, spec or SPEC, settings)))

    def case_tasks(self) -> dict[str, Task]:
        return {
            case: replace(task, label=CASE_NAMES[case], assumptions=assumptions_of)
            for case, task in super().case_tasks().items()
        }

    def compared_task(self) -> Task:
        names = COARSE_SPEC.settings({})
        settings = {name: value for name, value in self.spec_settings().items() if name in names}
        return self.build_task(settings, spec=COARSE_SPEC)

    def baseline_work(self) -> dict[str, Calculation]:
        """All baselines come from one calculation, together with their curves."""
        shared, settings = self._shared, self.spec_settings() | {"case": "worst"}
        assert shared is not None
        key = shared.key, self.measure, self.level, self.threshold
        return {"baselines": Calculation(key, lambda _: [shared.baselines(settings)])}

    def further_work(self, cases: Mapping[str, Task]) -> Wanted:
        shared, levels = self._shared, list(totals.LEVELS)
        assert shared is not None
        if not levels[0] <= self.level <= levels[-1]:
            levels = sorted([*levels, self.level])
        return {"band": Calculation((shared.key, levels), partial(shared.band, levels))}

    def read_upload(self, *files: File) -> Upload:
        return losses.read_upload(files[-1], self.upload)

    def setting_controls(self) -> list[Any]:
        return [
            *controls.family_inputs(self),
            self.build_control("measure"),
            widgets.ladder(pmui.DiscreteSlider, self.param.level, LEVELS, _level_name),
            controls.threshold_input(self),
            controls.holding_table(self),
        ]

    def build_cards(self) -> list[Any]:
        return [Cards(self.runner, cards.headline)]

    def build_views(self) -> list[Any]:
        caption = pn.bind(_caption, self.param.measure)
        tails = plot_row(*self._tail_plots(), height=self.plot_height)
        with self.runner.screen.section("band") as section:
            total_plots = plot_row(*self._total_plots(), height="340px")
        return [
            widgets.captioned(caption, widgets.toggles(self.param.case)),
            tails,
            section.holding(Cards(self.runner, cards.legend), total_plots, lead=TOTALS_LEAD),
            html_pane(caption_markup(captions.TOTALS)),
        ]

    def build_sections(self) -> list[Any]:
        return [controls.loss_table(self)]

    def build_comparison(self) -> list[Any]:
        plots = [run_plot(self.runner, side, plan_drawing) for side in algorithms.SIDES]
        answers = partial(answer_cards, quantity="of the tail reaches it", show=cards.percent)
        row = plot_row(*plots, height=self.side_plot_height)
        title, *rest = algorithms.section(self, answers, row, title="Two general algorithms")
        return [title, html_pane(caption_markup(captions.COARSE)), *rest]

    def build_convergence(self) -> Convergence:
        return Convergence(self, "risk measure", lambda runs: [runs[case] for case in EXTREMES])

    def content(self) -> list[Any]:
        """The convergence is that of the cases, so it stands above the coarse version."""
        cases = [*self.build_cards(), *self.build_views(), *self.build_sections()]
        return [
            *self.uploader.readings(),
            *cases,
            self.build_convergence(),
            *self.comparison_section(),
        ]

    def script_pictures(self) -> str:
        return PICTURES.format(EXTREMES.index(self.case))

    def script_ending(self) -> str:
        return ENDING

    def zip_tables(self, runs: Mapping[str, Run]) -> dict[str, pd.DataFrame]:
        tables = {} if runs["band"].value is None else {"band": runs["band"].value}
        if baselines := runs["baselines"].value:
            rows = [(n, b.value, b.detail, bool(b.interval)) for n, b in baselines.values.items()]
            columns = ["coupling", "value", "error", "sampled"]
            tables["couplings"] = pd.DataFrame(rows, columns=columns)
        return tables

    def _tail_plots(self) -> list[PlotSlot]:
        slots = [PlotSlot(linked=False).explain(self.runner, "worst") for _ in range(2)]

        def prepare(case: str, run: Run) -> list[Drawing]:
            if case != self.case or not isinstance(run.problem, TailRisk):
                return []
            tail = Tail.of(run.problem, run.best)
            return [
                Drawing(p, "bars") for p in (draw_scenarios(tail, legend=False), draw_shares(tail))
            ]

        def show(drawings: list[Drawing] | None) -> None:
            for slot, drawing in zip(slots, drawings or (), strict=False):
                slot.draw(drawing)

        for case in EXTREMES:
            self.runner.follow(case, partial(prepare, case), show)
        self.param.watch(self.runner.redraw, "case")
        return slots

    def _total_plots(self) -> list[PlotSlot]:
        band = run_plot(self.runner, "band", self._band, linked=False)
        self.param.watch(self.runner.redraw, "level")
        totals = PlotSlot(linked=False).explain(self.runner, "baselines")

        def show(drawing: Drawing | None) -> None:
            if drawing:
                totals.draw(drawing)

        for name in ("baselines", *EXTREMES):
            self.runner.follow(name, self._distribution, show, shared=False)
        return [band, totals]

    def _band(self, run: Run) -> Drawing | None:
        if (band := run.value) is None:
            return None
        _, logarithmic = totals.totals_axis(dict(band.drop(columns="level").items()))
        kind = logarithmic, list(band), list(band.level)
        return Drawing(totals.draw_band(band, self.level), kind)

    def _distribution(self, _: Run) -> Drawing | None:
        """It takes three runs, and is drawn again on news of any."""
        runs, depths = self.runner.jobs.runs, totals.depths_around(self.level)
        if not runs["baselines"].value:
            return None
        curves = dict(runs["baselines"].value.curves)
        for case in EXTREMES:
            problem, best = runs[case].problem, runs[case].best
            curves[case] = np.full(len(depths), np.nan)
            if best and isinstance(problem, TailRisk):
                curves[case] = totals.plan_curve(problem, best, depths)
        _limits, logarithmic = totals.totals_axis(curves)
        return Drawing(totals.draw_distribution(curves, self.level), (logarithmic, [*curves]))


def _level_name(level: float) -> str:
    return f"{100 * level:.6g}%"


def _caption(measure: str) -> str:
    line = {"var": "VaR", "shortfall": "shortfall", "probability": "threshold"}[measure]
    return captions.SCENARIOS.format(line)
