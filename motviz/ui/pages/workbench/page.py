"""The Workbench page: what is done with a problem, wherever it comes from."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import panel as pn
import param

from motviz.core import MotvizError, Problem
from motviz.costs.lowrank import LowRankCost
from motviz.models.registry import model_spec
from motviz.models.spec import FileValue, ModelSpec, Settings
from motviz.models.workbench import SAVED_PROBLEM, SPEC, STRUCTURE_PARAMETERS, STRUCTURES
from motviz.plots import plans
from motviz.solvers import why_not
from motviz.ui.app.model_page import ModelPage
from motviz.ui.app.theme import html_pane, method_name, show_errors
from motviz.ui.components import algorithms, widgets
from motviz.ui.components.cards import Cards, answer_cards
from motviz.ui.components.plots import Drawing, PlotSlot, plan_drawing, plot_row, run_plot
from motviz.ui.components.settings import setting, values
from motviz.ui.components.uploads import File, Upload
from motviz.ui.components.widgets import WIDE
from motviz.ui.pages.workbench import captions, diagrams, sharpening
from motviz.ui.pages.workbench.algorithms import RACERS, AlgorithmList
from motviz.ui.pages.workbench.marginal_editor import (
    MARGINALS_PATTERN,
    fits_editor,
    marginal_editor,
)
from motviz.ui.pages.workbench.sharpening import ETAS, TIME_LIMIT
from motviz.ui.pages.workbench.uploads import read_file, sizes_of
from motviz.ui.runtime.jobs import Calculation, Run, Task, Wanted, solves
from motviz.ui.runtime.warmup import kernels_for

PICTURES = {
    "paths": plans.draw_paths,
    "pairs": plans.draw_pairs,
    "potentials": plans.draw_potentials,
}
# Only a link or a notebook asks for that mode: on the page, the player does its job.
HIDDEN_REPLAY = {"& button:last-of-type:not(.Mui-selected)": {"display": "none"}}


class Built(NamedTuple):
    """The problem that a script builds, or the reason why there is none."""

    script: str = ""
    problem: Problem | None = None
    error: str = ""


class WorkbenchPage(ModelPage):
    """Any structure, any marginals, any algorithm. Its `result` is the first card's.

    Args:
        structure: The kind of cost.
        n: Atoms of each marginal. Spins have two.
        k: Marginals.
        seed: Picks the random parts of the cost and the marginals.
        disorder: The random share of each table.
        window: The consecutive marginals that share a table.
        budget: For a set or a sum, the budget, as a share of the atoms' greatest sum.
        rank: The number of products in a low-rank cost.
        spikes: The number of random tuples at which that cost is lowered by 1.
        density: The chance that two spins are coupled.
        field: The strongest field on a spin.
        marginals: Each marginal's shape, or the heights (up to 99) of its bars. A short list
            repeats.
        function: The cost of a sum: x², max(x, 0), 1 if x > 0, or sin²(2πx). Here x is the atoms'
            sum as a share of the greatest, minus `budget`.
        mode: Race the ticked algorithms, sharpen Sinkhorn beside COLGEN, or open the player.
        methods: The ticked algorithms.
        tol: The gap at which a race ends.
        eta: Sinkhorn's regularisation outside a race.
        view: The plan's paths, its pairwise marginals, or the potentials.
        step: The position at which a replay opens the player, unless `play_at` is set.

    Example:
        >>> from motviz import ui
        >>> ui.WorkbenchPage(structure="star", n=4, k=3).problem.sizes
        (4, 4, 4)
    """

    structure = setting(SPEC, "structure", "Structure", objects=captions.STRUCTURE_CHOICES)
    n = setting(SPEC, "n", "Atoms n")
    k = setting(SPEC, "k", "Marginals k")
    seed = setting(SPEC, "seed")
    disorder = setting(SPEC, "disorder", "Disorder")
    window = setting(SPEC, "window", "Window width")
    budget = setting(SPEC, "budget", "Budget")
    function = setting(SPEC, "function", "Function of the sum", objects=captions.FUNCTION_CHOICES)
    rank = setting(SPEC, "rank", "Rank")
    spikes = setting(SPEC, "spikes", "Sparse entries")
    density = setting(SPEC, "density", "Density of couplings")
    field = setting(SPEC, "field", "Field")
    marginals = setting(SPEC, "marginals", regex=MARGINALS_PATTERN, doc=captions.MARGINALS)
    mode: param.Selector = param.Selector(
        objects={"Race": "race", "Sharpen": "sharpen", "Replay": "replay"}
    )
    methods = algorithms.ticked_parameter("colgen.sinkhorn.mwu", RACERS)
    tol = param.Number(default=None, bounds=(1e-9, 1), label="Gap to reach")
    eta = param.Number(default=20.0, bounds=(ETAS[0], ETAS[-1]), label="Sinkhorn's sharpness η")
    step = param.Integer(default=1, bounds=(1, 100), doc="Where a replay opens the player.")
    view: param.Selector = param.Selector(objects={view.label: view.name for view in SPEC.views})

    spec = SPEC
    shares_work = True
    question = "What is the cheapest way to couple these marginals, and which algorithm finds it?"
    mathematics = captions.MATHEMATICS
    settings = (*(p.name for p in SPEC.parameters if not p.reader), "mode", "methods", "tol", "eta")
    view_settings = ("view", "step", "axis")
    data_settings = ("marginals",)
    main = "0"
    value_name = "expected cost"
    upload_label = "Upload marginals, cost or problem"
    plot_height = "clamp(250px, 83vh - 375px, 620px)"

    def __init__(self, **params: Any) -> None:
        super().__init__(**params)
        self._last_built = Built()
        if self.play_at is None:
            self._open_replay()
        self.param.watch(self._open_replay, ["mode", "step"])
        self.param.watch(self._close_replay, "play_at")

    def chosen_spec(self) -> ModelSpec:
        return SAVED_PROBLEM if "saved" in self._files() else SPEC

    def spec_settings(self) -> dict[str, Any]:
        settings = super().spec_settings()
        if "cost" in settings and not fits_editor(self.sizes()):
            settings["marginals"] = "uniform"
        return settings

    def sizes(self) -> list[int]:
        """The atoms of each marginal, also where the problem is too large to build."""
        files = self._files()
        if file := files.get("saved") or files.get("cost"):
            return list(sizes_of(file))
        if file := files.get("histograms"):
            return [max(sizes_of(file))] * len(file.value)
        return [2 if self.structure == "ising" else self.n] * self.k

    def has_editable_marginals(self) -> bool:
        return self._files().keys() <= {"cost"} and fits_editor(self.sizes())

    def describe_settings(self, settings: Settings) -> str:
        parts, sizes = [self.upload.name] if self.upload else [], self.sizes()
        if self._files().keys() <= {"histograms"}:
            parts.append(f"{self.structure}, n = {max(sizes)}, k = {len(sizes)}")
        return ", ".join(parts)

    def case_tasks(self) -> dict[str, Task]:
        """A solve for each ticked algorithm that can run, numbered from 0."""
        if (problem := self._built().problem) is None:
            return {}
        refused = self._refusals()
        methods = [method for method in self._ticked() if method not in refused]
        return {str(slot): self._task(problem, method) for slot, method in enumerate(methods)}

    def further_work(self, cases: Mapping[str, Task]) -> Wanted:
        if not self._sharpens():
            return {}
        script, problem, _ = self._built()
        assert problem is not None
        sinkhorn = replace(cases["0"], options={"time_limit": TIME_LIMIT})  # at any eta
        steps = partial(sharpening.sinkhorn_errors, problem)
        return {"errors": Calculation(script, steps, waits_with=sinkhorn)}

    def read_upload(self, *files: File) -> Upload:
        upload = read_file(files[-1], self.upload)
        if upload.settings.keys() == {"histograms"}:  # refuses a cost that would be too large
            sizes = sizes_of(upload.settings["histograms"])
            SPEC.problem(values(self, SPEC) | {"n": max(sizes), "k": len(sizes)})
        return upload

    def setting_controls(self) -> list[Any]:
        def applies(name: str, structure: str, _: Upload | None) -> bool:
            if self._files().keys() & {"cost", "saved"}:
                return False
            if name == "n":
                return structure != "ising"
            return name not in STRUCTURE_PARAMETERS or name in STRUCTURES[structure]

        names = dict.fromkeys(["structure", "function", "n", "k", "seed", *STRUCTURE_PARAMETERS])
        return [
            self.build_control(
                name, pn.bind(applies, name, self.param.structure, self.param.upload)
            )
            for name in names
        ]

    def algorithm_controls(self) -> list[Any]:
        self._algorithms, self._refusal = AlgorithmList(self), html_pane(visible=False)
        return [self._refusal, self._algorithms.layout]

    def build_cards(self) -> list[Any]:
        return [Cards(self.runner, lambda runs: answer_cards(solves(runs), self.value_name))]

    def draw_view(self, name: str, run: Run) -> Drawing:
        return plan_drawing(run, PICTURES[self.view])

    def build_views(self) -> list[Any]:
        slots = map(str, range(len(RACERS)))
        self._plots = [run_plot(self.runner, n, partial(self.draw_view, n)) for n in slots]
        self.runner.follow("errors", lambda run: run.value, self._take_errors)
        self._error_plot = PlotSlot(linked=False)
        self._errors: list[tuple[float, float]] = []
        self._graph = html_pane(min_width=170, styles={"flex": "1.1 1 0"})
        self._tree = html_pane(styles={"flex": "2 1 0"})
        self._legend = html_pane(margin=(0, 10))
        self._drawn_problem: object = None
        self._marginals = pn.Column(
            html_pane('<div class="heading">Marginals: choose, or drag to draw</div>'),
            marginal_editor(self),
            styles={"flex": "3.8 1 0"},
            **WIDE,
        )
        self.track(self._show_settings, *self.settings, "view", "upload")
        self.param.watch(self.runner.redraw, "view")
        live = pn.bind(lambda position: position is None, self.param.play_at)
        return [
            pn.Row(self._graph, self._tree, self._marginals, visible=live, **WIDE),
            self._toolbar(),
            plot_row(*self._plots, self._error_plot, height=self.plot_height),
            self._legend,
        ]

    def script_pictures(self) -> str:
        return f"[plots.plan_{self.view}(result) for result in results]"

    def script_ending(self) -> str:
        if not self._sharpens():
            return ""
        return (
            f"for eta in {[eta for eta, _ in self._errors]}:\n"
            "    print(eta, mv.solve(problem, eta=eta).value - results[-1].bound)"
        )

    def _files(self) -> Mapping[str, FileValue]:
        return self.upload.settings if self.upload else {}

    def _built(self) -> Built:
        """The tick boxes and the diagrams need the problem at once, and all solves share it."""
        spec, settings = self.chosen_spec(), self.spec_settings()
        if (script := spec.script(settings)) != self._last_built.script:
            try:
                self._last_built = Built(script, spec.problem(settings))
            except MotvizError as error:
                self._last_built = Built(script, None, str(error))
        return self._last_built

    def _task(self, problem: Problem, method: str) -> Task:
        label, options = method_name(method), {}
        if self.mode == "race" and self.tol:
            options = {"tol": self.tol}
        elif self.mode != "race" and method == "sinkhorn":
            label, options = f"{label}, η = {self.eta:,.10g}", {"eta": self.eta}
        # The portfolios' warm-up is the one that compiles the kernels of low-rank costs.
        warm_up = model_spec("risk") if isinstance(problem.cost, LowRankCost) else SPEC
        return self.build_task(
            self.spec_settings(), method, label=label, build=lambda: problem,
            options=options | {"time_limit": TIME_LIMIT}, kernels=kernels_for(warm_up),
        )  # fmt: skip

    def _open_replay(self, *_: object) -> None:
        if self.mode == "replay":
            self.play_at = self.step

    def _close_replay(self, _: object) -> None:
        if self.mode == "replay" and self.play_at is None:
            self.mode = "race"

    def _take_errors(self, errors: list[tuple[float, float]] | None) -> None:
        self._errors = errors or []
        self._draw_errors()

    def _ticked(self) -> list[str]:
        if self.mode == "sharpen":
            return ["sinkhorn", "colgen"]
        return [method for method in RACERS if method in self.methods.split(".")]

    def _refusals(self) -> dict[str, str]:
        problem = self._built().problem
        if problem is None:
            return {}
        reasons = {method: why_not(problem, method) for method in RACERS}
        return {method: captions.bare_reason(text) for method, text in reasons.items() if text}

    def _sharpens(self) -> bool:
        able = self._built().problem and not self._refusals().keys() & self._ticked()
        return self.mode == "sharpen" and bool(able)

    def _toolbar(self) -> pn.Row:
        def during(modes: set[str], part: pn.viewable.Viewable) -> pn.Row:
            shown = pn.bind(lambda mode: mode in modes, self.param.mode)
            return pn.Row(part, visible=shown, styles={"align-items": "center"}, **WIDE)

        modes = widgets.toggles(self.param.mode)
        modes.sx = modes.sx | HIDDEN_REPLAY
        tol = algorithms.tol_list(self, margin=(6, 10, 2, 10), width=220, sizing_mode=None)
        return pn.Row(
            modes,
            during({"race"}, tol),
            during({"sharpen", "replay"}, algorithms.eta_slider(self, ETAS, margin=(0, 20))),
            widgets.toggles(self.param.view),
            styles={"align-items": "center"},
            **WIDE,
        )

    def _show_settings(self) -> None:
        """Show all that follows from the settings alone."""
        built, count = self._built(), len(self.case_tasks())
        complaint = built.error or ("" if count else captions.NOTHING_TICKED)
        caption = SPEC.view(self.view).caption
        with pn.io.hold():
            show_errors(self._refusal, [complaint])
            self._marginals.visible = self.has_editable_marginals()
            self._algorithms.fill(self._ticked(), self._refusals(), fixed=self.mode == "sharpen")
            self._legend.object = f'<span class="muted small">{caption}</span>'
            for slot, plot in enumerate(self._plots):
                plot.holder.visible = slot < count
            self._draw_structure(built.problem)
            self._draw_errors()

    def _draw_errors(self) -> None:
        problem = self._built().problem
        self._error_plot.holder.visible = shown = self._sharpens()
        if shown and problem:
            entropy = sharpening.entropy_bound(problem)
            self._error_plot.show(plans.draw_errors(self._errors, entropy, self.eta), "errors")
        else:
            self._error_plot.clear()

    def _draw_structure(self, problem: Problem | None) -> None:
        if problem is self._drawn_problem:
            return
        self._drawn_problem, self._errors = problem, []
        self._graph.object, self._tree.object = (
            diagrams.figures(problem.cost, problem.labels) if problem else ("", "")
        )
