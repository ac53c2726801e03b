"""The page's settings, and the work that they ask for."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import pandas as pd
import panel as pn
import panel_material_ui as pmui
import param

from motviz.models.networks import KM_PER_STRETCH
from motviz.models.reliability import independent_reliability
from motviz.plots import outages
from motviz.plots.cases import EXTREMES
from motviz.plots.reliability import draw_timeline
from motviz.plots.uptime import exact_percent
from motviz.ui import warmup, widgets
from motviz.ui.answers import PHASE_SENTENCES
from motviz.ui.calculations import Calculation, Outcome
from motviz.ui.cases import CasesPage
from motviz.ui.jobs import Run, Task
from motviz.ui.live_plots import PlotSlot
from motviz.ui.pages.reliability import study as link_text
from motviz.ui.pages.reliability import words
from motviz.ui.pages.reliability.headline import headline
from motviz.ui.pages.reliability.origins import NetworkChoice
from motviz.ui.pages.reliability.stage import Scene, Stage
from motviz.ui.pages.reliability.study import Study
from motviz.ui.pages.reliability.tables import download_tables
from motviz.ui.pages.reliability.terminals import TerminalPicker
from motviz.ui.side_by_side import METHOD_CHOICES
from motviz.ui.theme import caption_markup, error_markup, html_pane, note_markup

VIEWS = ("scenarios", "timeline", "importance", "curves", "links")
AVAILABILITIES = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.93, 0.95, 0.97, 0.98]
AVAILABILITIES += [0.99, 0.995, 0.998, 0.999, 0.9995, 0.9999, 0.99995, 0.99999]
MAX_QUICK_LINKS = 450  # for the direct best case


class ReliabilityPage(NetworkChoice, CasesPage):
    """The worst, independent and best reliability of one network.

    In a notebook, `ReliabilityPage(network="sndlib/polska", up=0.95)` shows the page. `.results`
    holds the worst case, the best case, and the two algorithms' answers for `case`.
    """

    up = param.Number(default=0.99, bounds=(0.001, 1), label="Availability")
    per: param.Selector = param.Selector(
        objects={"Each link": "link", "Each 100 km": "100km", "Each 1,000 km": "1000km"},
        label="Availability applies to",
    )
    edits = param.String(
        regex=link_text.EDITS_PATTERN, doc="link numbers with availabilities, as in 3:0.9,17:1"
    )
    terminals = param.String(
        "all", regex=link_text.TERMINALS_PATTERN, doc="all, or two node numbers, as in 3,17"
    )
    right: param.Selector = param.Selector(default="mwu", objects=METHOD_CHOICES, label="Right")

    view: param.Selector = param.Selector(objects={view.capitalize(): view for view in VIEWS})
    scenario = param.Integer(default=None, bounds=(0, 10**5), doc="The scenario that is enlarged.")

    question = words.QUESTION
    mathematics = words.MATHEMATICS
    quantity = "reliability"
    settings = (
        *NetworkChoice.origin_settings,
        *("up", "per", "edits", "terminals", "case"),
        *CasesPage.settings,
    )
    view_settings = ("view", "scenario", *CasesPage.view_settings)
    data_settings = ("edits", "terminals", "scenario")

    def __init__(self, **params: Any) -> None:
        super().__init__(**params)
        self._scenes: dict[int, Scene] = {}
        self._independent = self._curves = Outcome("solving")
        self._numbered = self._origin()
        self._numbering = [*self.origin_settings, "upload", "edits", "terminals"]
        self.param.watch(self._forget_numbers, self._numbering)

    def tasks(self) -> list[Task]:
        study = self._study()
        setup, setting = study.source(), study.summary()
        extremes = [
            Task(
                f"Direct, {case} case",
                _problem_source(case),
                partial(study.problem, case),
                setting=setting,
                expensive=case == "best" and study.links > MAX_QUICK_LINKS,
                setup=setup,
                kernels=warmup.NETWORKS,
            )
            for case in EXTREMES
        ]
        return extremes + self.both_sides(
            _problem_source(self.case),
            partial(study.problem, self.case),
            f"{self.case} case, {setting}",
            setup=setup,
            kernels=warmup.NETWORK_ORACLES,
        )

    def is_expensive(self, method: str) -> bool:
        links = self._study().links
        if method == "lp":
            return 15 < links <= 20  # larger ones are refused
        return links > (MAX_QUICK_LINKS if method == "auto" else 30 if self.textbook else 120)

    def calculations(self) -> dict[str, Calculation]:
        study = self._study()
        graph, terminals = study.graph, study.terminals
        wanted = {
            "independent": Calculation(
                study, lambda _: [independent_reliability(graph, study.availabilities, terminals)]
            )
        }
        if self.view == "curves":
            steps = partial(outages.curves, graph, terminals)
            slow = study.links > MAX_QUICK_LINKS
            wanted["curves"] = Calculation((study.origin, terminals), steps, slow)
        return wanted

    def inputs(self) -> list[pn.viewable.Viewable]:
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
        self.param.watch(self._sync_inputs, self._numbering)
        return [
            *self._origin_inputs(),
            self._credit,
            self._availability,
            self._per,
            self._undo,
            *self._picker.widgets,
            self._complaints,
        ]

    def pictures(self) -> list[pn.viewable.Viewable]:
        self._stage = Stage(partial(setattr, self, "scenario"), self._edit_link)
        self._caption = html_pane(align="center", margin=(0, 10))
        self._timelines = [PlotSlot(), PlotSlot()]
        self._show_stage()
        self.param.watch(self._show_stage, ["view", "scenario", "case"])
        bar = pn.Row(
            widgets.toggles(self.param.view),
            widgets.toggles(self.param.case),
            self._caption,
            sizing_mode="stretch_width",
        )
        return [
            bar,
            self._stage.layout,
            *self.algorithm_section(self._timelines, "280px"),
        ]

    def headline(self, worst: Run, best: Run) -> str:
        return headline(worst, self._independent, best)

    def format_answer(self, value: float) -> str:
        return f"{100 * value:.6f}%"

    def report(self, name: str, outcome: Outcome) -> None:
        if name == "independent":
            self._independent = outcome
        else:
            self._curves = outcome
            self._show_stage()

    def prepare(self, run: Run) -> Scene:
        return Scene.of(run, self._origin())

    def draw(self, slot: int, prepared: Scene | None) -> None:
        if slot < len(EXTREMES):
            self._scenes.pop(slot, None)
            if prepared:
                self._scenes[slot] = prepared
            if EXTREMES[slot] == self.case:
                self._show_stage()
        elif prepared:
            picture = draw_timeline(prepared.problem, prepared.timeline, prepared.method)
            self._timelines[slot - len(EXTREMES)].show(picture, prepared.origin)
        else:
            self._timelines[slot - len(EXTREMES)].clear()

    def picture_source(self) -> str:
        slot = EXTREMES.index(self.case)
        number = self._scenes[slot].nearest(self.scenario) if slot in self._scenes else 0
        enlarged = f"plots.failure_scenario(results[{slot}], graph, {number})"
        return {
            "curves": "list(plots.reliability_curves(graph, terminals))",
            "importance": f"[plots.link_importance(results[{slot}], graph)]",
            "timeline": f"[{enlarged}, plots.failure_timeline(results[{slot}])]",
        }.get(self.view, f"[{enlarged}]")

    def calculation_source(self) -> str:
        return 'print("independent", mv.independent_reliability(graph, up, terminals))'

    def tables(self, runs: Sequence[Run]) -> dict[str, pd.DataFrame]:
        extremes = dict(zip(EXTREMES, runs, strict=False))
        return download_tables(self._study(), extremes, self._independent)

    def _study(self) -> Study:
        pair, edits = link_text.read_pair(self.terminals), link_text.read_edits(self.edits)
        origin = self._origin()
        per_km = KM_PER_STRETCH[self.per] if origin.has_lengths else None
        return Study(origin, self.up, per_km, pair, edits)

    def _forget_numbers(self, *events: param.parameterized.Event) -> None:
        """Numbers of nodes and links mean nothing in another network, unless they came with it."""
        if self._origin() != self._numbered:
            self._numbered = self._origin()
            given = {event.name for event in events}
            stale = [name for name in self.data_settings if name not in given]
            self.param.update({name: self.param[name].default for name in stale})

    def _edit_link(self, link: int, up: float | None) -> None:
        edits = {number: old for number, old in self._study().edits.items() if number != link}
        self.edits = link_text.write_edits(edits if up is None else edits | {link: up})

    def _sync_inputs(self, *_: object) -> None:
        study = self._study()
        self._picker.show(study)
        complaints = study.complaints()
        self._complaints.param.update(object=error_markup(complaints), visible=bool(complaints))
        self._undo.visible = bool(self.edits)
        self._availability.visible = study.uses_up
        self._per.visible = study.uses_up and study.origin.has_lengths
        about = f"{len(study.graph)} nodes, {study.links} links."
        if credit := study.graph.graph.get("credit"):
            about += f" {credit}."
        self._credit.object = note_markup(about)

    def _show_stage(self, *_: object) -> None:
        study, scene = self._study(), self._scenes.get(EXTREMES.index(self.case))
        caption = words.CAPTIONS.get(self.view, words.TIMELINE_CAPTIONS[self.case])
        with pn.io.hold():
            if self.view == "curves":
                self._stage.show_curves(self._curves.value or {}, study.common_availability)
                waiting = PHASE_SENTENCES["waiting"] if self._curves.phase == "waiting" else ""
                caption = self._curves.error or waiting or caption
            else:
                self._stage.show(self.view, study, scene, self.scenario)
                caption = caption if scene else "This case has no plan yet."
            self._caption.object = caption_markup(caption)


def _problem_source(case: str) -> str:
    return f"problem = mv.network_reliability(graph, up, {case!r}, terminals)"
