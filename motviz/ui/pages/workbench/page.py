"""The Workbench page: what is done with a problem, wherever it comes from."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import holoviews as hv
import panel as pn
import panel_material_ui as pmui
import param

from motviz.core import Cost
from motviz.plots import plans
from motviz.plots.style import method_colour
from motviz.solvers import why_not
from motviz.ui import widgets
from motviz.ui.calculations import Calculation, Outcome
from motviz.ui.export import python_script
from motviz.ui.jobs import Run, Task
from motviz.ui.live_plots import PlotSlot, plot_row
from motviz.ui.pages.workbench import diagrams, experiments, words
from motviz.ui.pages.workbench.algorithms import RACERS, AlgorithmList
from motviz.ui.pages.workbench.experiments import ETAS, REPLAY_STEPS, rewound, task
from motviz.ui.pages.workbench.origins import ExampleOrigin
from motviz.ui.side_by_side import TOLERANCES
from motviz.ui.solver_page import SolverPage
from motviz.ui.theme import error_markup, html_pane, method_name

PICTURES = {
    "paths": plans.draw_paths,
    "pairs": plans.draw_pairs,
    "potentials": plans.draw_potentials,
}
PLOT_HEIGHT = "clamp(250px, 83vh - 345px, 620px)"
WIDE = {"sizing_mode": "stretch_width"}
_METHOD = f"(?:{'|'.join(RACERS)})"


class Picture(NamedTuple):
    plot: hv.Overlay
    kind: object


class WorkbenchPage(ExampleOrigin, SolverPage):
    """Any structure, any marginals, any algorithm.

    In a notebook, `WorkbenchPage(structure="star")` shows the page; `.results` holds its answers.
    """

    mode: param.Selector = param.Selector(
        objects={"Race": "race", "Sharpen": "sharpen", "Replay": "replay"}
    )
    methods = param.String(
        default="colgen.sinkhorn.mwu",
        regex=rf"(?:none|{_METHOD}(?:\.{_METHOD}){{0,{len(RACERS) - 1}}})\Z",
        doc=f"none, or some of {', '.join(RACERS)}, joined by dots",
    )
    tol = param.Number(default=None, bounds=(1e-9, 1), label="Gap to reach")
    eta = param.Number(default=20.0, bounds=(ETAS[0], ETAS[-1]), label="Sinkhorn's sharpness η")
    step = param.Integer(default=1, bounds=(1, REPLAY_STEPS), label="Iteration")
    view: param.Selector = param.Selector(objects={name.capitalize(): name for name in PICTURES})

    question = "What is the cheapest way to couple these marginals, and which algorithm finds it?"
    mathematics = words.MATHEMATICS
    quantity = "expected cost"
    settings = (*ExampleOrigin.origin_settings, "mode", "methods", "tol", "eta")
    view_settings = ("view", "step", *SolverPage.view_settings)

    def tasks(self) -> list[Task]:
        instance, refused = self.instance(), self._refusals()
        if instance.problem is None:
            return []
        able = [method for method in self._ticked() if method not in refused]
        if self.mode == "race":
            options: dict[str, Any] = {"tol": self.tol} if self.tol else {}
            return [task(instance, method, **options) for method in able]
        tasks = [
            task(instance, method, f", η = {self.eta:,.10g}", eta=self.eta)
            if method == "sinkhorn"
            else task(instance, method)
            for method in able
        ]
        return list(map(experiments.recorded, tasks)) if self.mode == "replay" else tasks

    def calculations(self) -> dict[str, Calculation]:
        instance = self.instance()
        if not self._sharpens() or instance.problem is None:
            return {}
        steps = partial(experiments.sinkhorn_errors, instance.problem)
        expensive = experiments.is_expensive(instance.problem, "sinkhorn")
        return {"errors": Calculation(instance.source, steps, expensive)}

    def inputs(self) -> list[pn.viewable.Viewable]:
        self._algorithms = AlgorithmList(
            lambda ticked: setattr(self, "methods", ".".join(ticked) or "none")
        )
        self._refusal = html_pane(visible=False)
        return [*self.cost_inputs(), self._refusal, self._algorithms.layout]

    def pictures(self) -> list[pn.viewable.Viewable]:
        self._plots = [PlotSlot() for _ in RACERS]
        self._error_plot = PlotSlot(linked=False)
        self._errors: list[tuple[float, float]] = []
        self._graph = html_pane(min_width=170, styles={"flex": "1.1 1 0"})
        self._tree = html_pane(styles={"flex": "2 1 0"})
        self._legend = html_pane(margin=(0, 10))
        self._drawn_cost: object = None
        self._marginals = pn.Column(
            html_pane('<div class="heading">Marginals: choose, or drag to draw</div>'),
            self.marginal_editor(),
            styles={"flex": "3.8 1 0"},
            **WIDE,
        )
        self._arrange()
        self.param.watch(self._arrange, [*self.settings, "view", "upload"])
        self.param.watch(lambda _: self.redraw(), "view")
        self.param.watch(lambda _: self.retell(), "step")
        holders = [plot.holder for plot in (*self._plots, self._error_plot)]
        return [
            pn.Row(self._graph, self._tree, self._marginals, **WIDE),
            self._toolbar(),
            plot_row(*holders, height=PLOT_HEIGHT),
            self._legend,
        ]

    def cards(self, runs: Sequence[Run]) -> str:
        return super().cards(self.compared(runs))

    def compared(self, runs: Sequence[Run]) -> Sequence[Run]:
        return [rewound(run, self.step) for run in runs]

    def format_answer(self, value: float) -> str:
        return f"{value:#.6g}"

    def prepare(self, run: Run) -> Picture:
        view, run = self.view, rewound(run, self.step)
        assert run.problem is not None
        assert run.best is not None
        colour, name = method_colour(run.method), method_name(run.method)
        plot = PICTURES[view](run.problem, run.best, colour, name)
        return Picture(plot, (view, run.method))

    def draw(self, slot: int, prepared: Picture | None) -> None:
        if prepared is None:
            self._plots[slot].clear()
        else:
            self._plots[slot].show(*prepared)

    def report(self, name: str, outcome: Outcome) -> None:
        self._errors = outcome.value or []
        self._draw_errors()

    def picture_source(self) -> str:
        return f"[plots.plan_{self.view}(result) for result in results]"

    def calculation_source(self) -> str:
        if not self._sharpens():
            return ""
        return (
            f"for eta in {[eta for eta, _ in self._errors]}:\n"
            "    print(eta, mv.solve(problem, eta=eta).value - results[-1].bound)"
        )

    def script(self) -> str:
        if self.mode != "replay" or not self._jobs:
            return super().script()
        until = {"max_iter": self.step}
        tasks = [replace(job.task, options={**job.task.options, **until}) for job in self._jobs]
        return python_script(tasks, self.picture_source())

    def _ticked(self) -> list[str]:
        if self.mode == "sharpen":
            return ["sinkhorn", "colgen"]
        return [method for method in RACERS if method in self.methods.split(".")]

    def _refusals(self) -> dict[str, str]:
        problem = self.instance().problem
        if problem is None:
            return {}
        reasons = {method: why_not(problem, method) for method in RACERS}
        if self.mode == "replay":
            reasons["lp"] = words.NO_ITERATIONS
        return {method: words.bare_reason(text) for method, text in reasons.items() if text}

    def _sharpens(self) -> bool:
        has_problem = self.instance().problem is not None
        return (
            self.mode == "sharpen" and has_problem and not self._refusals().keys() & self._ticked()
        )

    def _toolbar(self) -> pn.Row:
        def during(mode: str, *parts: pn.viewable.Viewable) -> pn.Row:
            shown = pn.bind(lambda current: current == mode, self.param.mode)
            return pn.Row(*parts, visible=shown, styles={"align-items": "center"}, **WIDE)

        def move(steps: int) -> None:
            self.step = min(max(self.step + steps, 1), REPLAY_STEPS)

        tol = widgets.ladder(
            widgets.Select,
            self.param.tol,
            TOLERANCES,
            lambda tol: f"{tol:g}" if tol else "Each one's default",
            margin=(6, 10, 2, 10),
            width=220,
            sizing_mode=None,
        )
        eta = widgets.ladder(
            pmui.DiscreteSlider, self.param.eta, ETAS, "{:,.10g}".format, margin=(0, 20)
        )
        return pn.Row(
            widgets.toggles(self.param.mode),
            during("race", tol),
            during("sharpen", eta),
            during(
                "replay",
                widgets.button("Back", partial(move, -1), margin=4),
                widgets.button("Next", partial(move, 1), margin=4),
                widgets.slider(self.param.step),
            ),
            widgets.toggles(self.param.view),
            styles={"align-items": "center"},
            **WIDE,
        )

    def _arrange(self, *_: object) -> None:
        """Show all that follows from the settings alone."""
        instance, count = self.instance(), len(self.tasks())
        complaint = instance.error or ("" if count else words.NOTHING_TICKED)
        with pn.io.hold():
            self._refusal.param.update(object=error_markup([complaint]), visible=bool(complaint))
            self._marginals.visible = self.editable
            self._algorithms.fill(self._ticked(), self._refusals(), fixed=self.mode == "sharpen")
            self._legend.object = f'<span class="muted small">{words.LEGENDS[self.view]}</span>'
            for slot, plot in enumerate(self._plots):
                plot.holder.visible = slot < count
                if slot >= count:
                    plot.clear()
            self._draw_structure(instance.problem.cost if instance.problem else None)
            self._draw_errors()

    def _draw_errors(self) -> None:
        problem = self.instance().problem
        self._error_plot.holder.visible = shown = self._sharpens()
        if shown and problem:
            entropy = experiments.entropy_bound(problem)
            self._error_plot.show(plans.draw_errors(self._errors, entropy, self.eta), "errors")
        else:
            self._error_plot.clear()

    def _draw_structure(self, cost: Cost | None) -> None:
        if cost is self._drawn_cost:
            return
        self._drawn_cost, self._errors = cost, []
        if cost is None:
            self._graph.object = self._tree.object = ""
            return
        self._graph.object, self._tree.object = diagrams.figures(cost)
