"""The page's settings, and the work that they ask for."""

from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui
import param

from motviz.models.reliability import SPEC, NetworkReliability, independent_reliability
from motviz.models.reliability.networks import KM_PER_STRETCH
from motviz.plots import outages
from motviz.plots.cases import CASE_NAMES, EXTREMES
from motviz.plots.outage_timeline import draw_timeline
from motviz.plots.uptime import exact_percent
from motviz.ui.app.page import SolvingPage
from motviz.ui.app.theme import caption_markup, html_pane, note_markup, show_errors
from motviz.ui.components import algorithms, widgets
from motviz.ui.components.actions import Exports, SolveButtons
from motviz.ui.components.cards import PHASE_SENTENCES, Cards, answer_cards
from motviz.ui.components.convergence import Convergence
from motviz.ui.components.export import python_script
from motviz.ui.components.plots import Drawing, plot_row, run_plot
from motviz.ui.components.settings import setting
from motviz.ui.components.uploads import Uploader
from motviz.ui.pages.reliability import origins, words
from motviz.ui.pages.reliability import study as link_text
from motviz.ui.pages.reliability.headline import headline
from motviz.ui.pages.reliability.stage import Scene, Stage
from motviz.ui.pages.reliability.study import Study
from motviz.ui.pages.reliability.tables import download_tables
from motviz.ui.pages.reliability.terminals import TerminalPicker
from motviz.ui.runtime import warmup
from motviz.ui.runtime.jobs import Calculation, Run, Task, Wanted

VIEWS = ("scenarios", "timeline", "importance", "curves", "links")
AVAILABILITIES = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.93, 0.95, 0.97, 0.98]
AVAILABILITIES += [0.99, 0.995, 0.998, 0.999, 0.9995, 0.9999, 0.99995, 0.99999]
STRETCHES = {"Each link": "link", "Each 100 km": "100km", "Each 1,000 km": "1000km"}
NUMBERING = ["network", "nodes", "seed", "upload", "edits", "terminals"]


class ReliabilityPage(SolvingPage):
    """The worst, independent and best reliability of one network.

    In a notebook, `ReliabilityPage(network="sndlib/polska", up=0.95)` shows the page. `.results`
    holds the worst case, the best case, and the two algorithms' answers for `case`.
    """

    network = setting(SPEC, "network", "Network", objects=origins.choices())
    nodes = setting(SPEC, "nodes", "Nodes")
    seed = setting(SPEC, "seed", "Random seed")
    up = setting(SPEC, "up")
    per = setting(SPEC, "per", "Availability applies to", objects=STRETCHES)
    edits = setting(SPEC, "edits", **link_text.EDITS)
    terminals = setting(SPEC, "terminals", **link_text.TERMINALS)
    case = setting(SPEC, "case", "Case", objects={CASE_NAMES[case]: case for case in EXTREMES})
    left, right, eta, tol, order, textbook = algorithms.parameters(right="mwu")

    view: param.Selector = param.Selector(objects={view.capitalize(): view for view in VIEWS})
    scenario = param.Integer(default=None, bounds=(0, 10**5), doc="The scenario that is enlarged.")

    question = words.QUESTION
    mathematics = words.MATHEMATICS
    settings = (*SPEC.settings({}), *algorithms.SETTINGS)
    view_settings = ("view", "scenario", "axis")
    data_settings = ("edits", "terminals", "scenario")

    def __init__(self, **params: Any) -> None:
        super().__init__(**params)
        self._scenes: dict[str, Scene | None] = {}
        self._curves: Run | None = None
        self._excuses: dict[str, str] = {}
        self._numbered = origins.origin(self)
        self.param.watch(self._forget_numbers, NUMBERING)

    @property
    def main(self) -> str:
        return self.case

    def wanted(self) -> Wanted:
        study = self._study()
        graph, terminals = study.graph, study.terminals
        extremes = {
            case: Task(
                f"Direct, {case} case",
                f"problem = mv.network_reliability(graph, up, {case!r}, terminals)",
                partial(study.problem, case),
                setting=study.summary(),
                setup=study.source(),
                kernels=warmup.NETWORKS,
            )
            for case in EXTREMES
        }
        setting = f"{self.case} case, {study.summary()}"
        chosen = replace(extremes[self.case], setting=setting, kernels=warmup.NETWORK_ORACLES)
        others = {
            "independent": Calculation(
                study, lambda _: [independent_reliability(graph, study.availabilities, terminals)]
            )
        }
        if self.view == "curves":
            key, steps = (study.origin, terminals), partial(outages.curves, graph, terminals)
            others["curves"] = Calculation(key, steps, waits_with=extremes["best"])
        return {**extremes, **algorithms.both_sides(self, chosen), **others}

    def controls(self) -> list[Any]:
        self.uploader = Uploader(self, origins.read_upload, "Upload a network", "network.csv")
        self._picker = TerminalPicker(partial(setattr, self, "terminals"))
        self._complaints = html_pane()
        self._credit = html_pane()
        self._undo = widgets.button("Undo link edits", partial(setattr, self, "edits", ""))
        self._per = widgets.select(self.param.per)
        self._availability = widgets.ladder(
            pmui.DiscreteSlider,
            self.param.up,
            AVAILABILITIES,
            lambda up: f"{exact_percent(up)}%",
            margin=(2, 14, 0, 12),
        )
        self._sync_inputs()
        self.param.watch(self._sync_inputs, NUMBERING)
        return [
            self.uploader,
            *origins.inputs(self),
            self._credit,
            self._availability,
            self._per,
            self._undo,
            *self._picker.widgets,
            self._complaints,
            SolveButtons(self),
            Exports(self, lambda runs: download_tables(self._study(), runs)),
        ]

    def content(self) -> list[Any]:
        self._stage = Stage(partial(setattr, self, "scenario"), self._edit_link)
        self._caption = html_pane(align="center", margin=(0, 10))
        for case in EXTREMES:
            self.runner.follow(case, self._scene, partial(self._take_scene, case))
        self.runner.follow("curves", lambda run: run, self._take_curves)
        self.runner.param.watch(self._take_excuses, "runs")
        timelines = [run_plot(self.runner, side, self._timeline) for side in algorithms.SIDES]
        cards = partial(answer_cards, quantity="of the time connected", show="{:.6%}".format)
        self._show_stage()
        self.param.watch(self._show_stage, ["view", "scenario", "case"])
        bar = pn.Row(
            widgets.toggles(self.param.view),
            widgets.toggles(self.param.case),
            self._caption,
            sizing_mode="stretch_width",
        )
        return [
            self.uploader.preview,
            Cards(self.runner, headline),
            bar,
            self._stage.layout,
            *algorithms.section(self, cards, plot_row(*timelines, height="280px")),
            Convergence(self, "reliability", partial(algorithms.with_main, self)),
        ]

    def script(self) -> str:
        slot, scene = EXTREMES.index(self.case), self._scenes.get(self.case)
        number = scene.nearest(self.scenario) if scene else 0
        enlarged = f"plots.failure_scenario(results[{slot}], graph, {number})"
        pictures = {
            "curves": "list(plots.reliability_curves(graph, terminals))",
            "importance": f"[plots.link_importance(results[{slot}], graph)]",
            "timeline": f"[{enlarged}, plots.failure_timeline(results[{slot}])]",
        }.get(self.view, f"[{enlarged}]")
        ending = 'print("independent", mv.independent_reliability(graph, up, terminals))'
        return python_script(self.runner, pictures, ending)

    def _scene(self, run: Run) -> Scene:
        return Scene.of(run, origins.origin(self))

    def _timeline(self, run: Run) -> Drawing:
        problem = run.problem
        assert isinstance(problem, NetworkReliability)
        assert run.best is not None
        schedule = outages.drawable(outages.schedule(problem, run.best.plan, run.method))
        kind = origins.origin(self), run.method
        return Drawing(draw_timeline(problem, schedule, run.method), kind)

    def _take_excuses(self, event: param.parameterized.Event) -> None:
        """Why each run that has no picture coming has none."""
        idle = {name: run for name, run in event.new.items() if run.empty and not run.active}
        excuses = {
            name: run.error or PHASE_SENTENCES.get(run.phase, "") for name, run in idle.items()
        }
        if excuses != self._excuses:
            self._excuses = excuses
            self._show_stage()

    def _take_scene(self, case: str, scene: Scene | None) -> None:
        self._scenes[case] = scene
        if case == self.case:
            self._show_stage()

    def _take_curves(self, run: Run | None) -> None:
        self._curves = run
        if run:
            self._show_stage()

    def _study(self) -> Study:
        pair, edits = link_text.read_pair(self.terminals), link_text.read_edits(self.edits)
        origin = origins.origin(self)
        per_km = KM_PER_STRETCH[self.per] if origin.has_lengths else None
        return Study(origin, self.up, per_km, pair, edits)

    def _forget_numbers(self, *events: param.parameterized.Event) -> None:
        """Numbers of nodes and links mean nothing in another network, unless they came with it."""
        if origins.origin(self) != self._numbered:
            self._numbered = origins.origin(self)
            given = {event.name for event in events}
            stale = [name for name in self.data_settings if name not in given]
            self.param.update({name: self.param[name].default for name in stale})

    def _edit_link(self, link: int, up: float | None) -> None:
        edits = {number: old for number, old in self._study().edits.items() if number != link}
        self.edits = link_text.write_edits(edits if up is None else edits | {link: up})

    def _sync_inputs(self, *_: object) -> None:
        study = self._study()
        self._picker.show(study)
        show_errors(self._complaints, study.complaints())
        self._undo.visible = bool(self.edits)
        self._availability.visible = study.uses_up
        self._per.visible = study.uses_up and study.origin.has_lengths
        about = f"{len(study.graph)} nodes, {study.links} links."
        if credit := study.graph.graph.get("credit"):
            about += f" {credit}."
        self._credit.object = note_markup(about)

    def _show_stage(self, *_: object) -> None:
        study, scene = self._study(), self._scenes.get(self.case)
        caption = words.CAPTIONS.get(self.view, words.TIMELINE_CAPTIONS[self.case])
        with pn.io.hold():
            if self.view == "curves":
                curves = (self._curves and self._curves.value) or {}
                excuse = self._excuses.get("curves", "")
                self._stage.show_curves(curves, study.common_availability, excuse)
            else:
                excuse = self._excuses.get(self.case, "")
                self._stage.show(self.view, study, scene, self.scenario, excuse)
            self._caption.object = caption_markup(caption)
