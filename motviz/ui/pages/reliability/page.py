"""The page's settings, and the work that they ask for."""

from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn
import param

from motviz.models.reliability import SPEC, NetworkReliability, texts
from motviz.plots import likely_outages, outages
from motviz.plots.cases import CASE_NAMES, EXTREMES
from motviz.plots.outage_timeline import draw_timeline
from motviz.ui.app.page import SolvingPage
from motviz.ui.app.theme import caption_markup, html_pane
from motviz.ui.components import algorithms, widgets
from motviz.ui.components.actions import Exports, SolveButtons
from motviz.ui.components.cards import PHASE_SENTENCES, Cards, answer_cards
from motviz.ui.components.convergence import Convergence
from motviz.ui.components.plots import Drawing, plot_row, run_plot
from motviz.ui.components.settings import setting
from motviz.ui.pages.reliability import origins, upgrades, words
from motviz.ui.pages.reliability.controls import Controls
from motviz.ui.pages.reliability.headline import headline
from motviz.ui.pages.reliability.script import CALL, script
from motviz.ui.pages.reliability.stage import Scene, Stage
from motviz.ui.pages.reliability.study import Study
from motviz.ui.pages.reliability.tables import download_tables
from motviz.ui.runtime import warmup
from motviz.ui.runtime.jobs import Calculation, Run, Task, Wanted

VIEWS = ("scenarios", "timeline", "dependence", "upgrades", "importance", "curves", "links")
CALCULATED = ("curves", "dependence", "upgrades")  # views with work of their own, done while open
STRETCHES = {"Each link": "link", "Each 100 km": "100km", "Each 1,000 km": "1000km"}
NUMBERING = ["network", "nodes", "seed", "upload", *texts.FORMS]


def _text(name: str) -> Any:
    return setting(SPEC, name, regex=texts.PATTERNS[name], doc=texts.FORMS[name])


class ReliabilityPage(SolvingPage):
    """The worst, independent and best reliability of one network.

    Its `result` is that of `case`. `results` holds the worst case, the best case, and the two
    algorithms' answers for `case`.

    Args:
        network: A real network of the catalogue, or a generated clique, grid, ring or random one.
        nodes: Nodes of a generated network.
        seed: Picks the random network.
        up: The links' availability.
        per: What `up` applies to: each link, or each stretch of that length.
        edits: Up to 2,000 links with availabilities of their own.
        terminals: The nodes that must stay connected.
        case: The case that is drawn, and that both algorithms solve.
        node_up: Each node's availability.
        groups: Up to 200 groups of links that fail together, each perhaps with its availability.
        group_up: The availability of the other groups.
        tried: Up to 200 upgrades and new links, in order. Each goes by the numbers of the network
            that the earlier ones leave.
        view: The tab on view.
        scenario: The one that is enlarged, or the last if there are fewer. By default, the
            likeliest with a failure.
        dependence: The slider's stop: 0 is independence, and 12 the worst case.
        rank: The saving by which upgrades are ranked.

    Example:
        >>> from motviz import ui
        >>> page = ui.ReliabilityPage(network="ring", nodes=6, up=0.9)
        >>> len(page.problem.edges)
        6
    """

    network = setting(SPEC, "network", "Network", objects=origins.choices())
    nodes = setting(SPEC, "nodes", "Nodes")
    seed = setting(SPEC, "seed", "Random seed")
    up = setting(SPEC, "up")
    per = setting(SPEC, "per", "Availability applies to", objects=STRETCHES)
    node_up = setting(SPEC, "node_up", "Each node")
    group_up = setting(SPEC, "group_up", "Each group")
    edits, terminals, groups, tried = map(_text, ("edits", "terminals", "groups", "tried"))
    case = setting(SPEC, "case", "Case", objects={CASE_NAMES[case]: case for case in EXTREMES})
    left, right, eta, tol, order, textbook = algorithms.parameters(right="mwu")

    view: param.Selector = param.Selector(objects={view.capitalize(): view for view in VIEWS})
    scenario = param.Integer(default=None, bounds=(0, 10**5), doc="The scenario that is enlarged.")
    dependence = param.Integer(default=8, bounds=(0, likely_outages.STOPS - 1))
    rank: param.Selector = param.Selector(objects=upgrades.RANKS, label="Rank by")

    question = words.QUESTION
    mathematics = words.MATHEMATICS
    settings = (*SPEC.settings({}), *algorithms.SETTINGS)
    view_settings = ("view", "scenario", "dependence", "rank", "axis")
    data_settings = (*texts.FORMS, "scenario")

    def __init__(self, **params: Any) -> None:
        super().__init__(**params)
        self._scenes: dict[str, Scene | None] = {}
        self._found: dict[str, Run | None] = {}
        self._latest = Study.of(self, origins.origin(self))
        self._excuses: dict[str, str] = {}
        self._numbered = origins.origin(self)
        self.param.watch(self._forget_numbers, NUMBERING)

    @property
    def main(self) -> str:
        return self.case

    def wanted(self) -> Wanted:
        study = self._study()
        extremes = {
            case: Task(
                f"Direct, {case} case",
                f"problem = {CALL.format(case)}",
                partial(study.problem, case),
                setting=study.summary(),
                setup=study.source(),
                kernels=warmup.NETWORKS,
            )
            for case in EXTREMES
        }
        setting = f"{self.case} case, {study.summary()}"
        chosen = replace(extremes[self.case], setting=setting, kernels=warmup.NETWORK_ORACLES)
        others = {"independent": Calculation(study, lambda _: [study.worst.independent()])}
        if self.view in CALCULATED:
            steps: dict[str, Any] = {
                "curves": lambda cancel: outages.curves(study.worst, cancel),
                "dependence": lambda cancel: likely_outages.stops(study.worst, cancel),
                "upgrades": partial(upgrades.rankings, study, self.rank),
            }
            like = extremes["best" if self.view == "curves" else "worst"]
            others[self.view] = Calculation(self._key(study), steps[self.view], waits_with=like)
        return {**extremes, **algorithms.both_sides(self, chosen), **others}

    def controls(self) -> list[Any]:
        self._controls = controls = Controls(self)
        self.uploader = controls.upload.uploader
        controls.show(self._study())
        self.param.watch(lambda *_: controls.show(self._study()), NUMBERING)
        return [
            *controls.widgets,
            SolveButtons(self),
            Exports(self, lambda runs: download_tables(self._study(), runs)),
        ]

    def content(self) -> list[Any]:
        self._stage = Stage(self, self._show_stage, self._controls.picker.toggle)
        self._cases, self._ranks = map(widgets.toggles, (self.param.case, self.param.rank))
        self._caption = html_pane(align="center", margin=(0, 10))
        for case in EXTREMES:
            self.runner.follow(case, self._scene, partial(self._take_scene, case))
        for view in CALCULATED:
            self.runner.follow(view, lambda run: run, partial(self._take_found, view))
        self.runner.param.watch(self._take_excuses, "runs")
        timelines = [run_plot(self.runner, side, self._timeline) for side in algorithms.SIDES]
        cards = partial(answer_cards, quantity="of the time connected", show="{:.6%}".format)
        self._show_stage()
        self.param.watch(self._show_stage, ["view", "scenario", "case", "dependence"])
        self.param.watch(self._show_choices, ["terminals", "groups", "edits"])
        bar = pn.Row(
            widgets.toggles(self.param.view),
            self._cases,
            self._ranks,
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
        scene = self._scenes.get(self.case)
        return script(self, scene.nearest(self.scenario) if scene else 0)

    def _scene(self, run: Run) -> Scene:
        return Scene.of(run, origins.origin(self))

    def _timeline(self, run: Run) -> Drawing:
        problem = run.problem
        assert isinstance(problem, NetworkReliability)
        assert run.best is not None
        schedule = outages.drawable(outages.schedule(problem, run.best.plan, run.method))
        kind = origins.origin(self), run.method, problem.k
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

    def _take_found(self, view: str, run: Run | None) -> None:
        self._found[view] = run
        if run:
            self._show_stage()

    def _study(self) -> Study:
        """The same object while the settings last, since it keeps what it has worked out."""
        if (study := Study.of(self, origins.origin(self))) != self._latest:
            self._latest = study
        return self._latest

    def _key(self, study: Study) -> object:
        """What the view's own calculation depends on."""
        if self.view == "curves":
            links = [group.links for group in study.groups], study.trials
            return study.origin, study.terminals, study.node_up is None, links
        return study.source(), self.rank if self.view == "upgrades" else None

    def _forget_numbers(self, *events: param.parameterized.Event) -> None:
        """Numbers of nodes and links mean nothing in another network, unless they came with it."""
        if origins.origin(self) != self._numbered:
            self._numbered = origins.origin(self)
            given = {event.name for event in events}
            stale = [name for name in self.data_settings if name not in given]
            self.param.update({name: self.param[name].default for name in stale})

    def _show_choices(self, *_: object) -> None:
        """The tables and a lone terminal do not wait for a solve, which may never come."""
        if self.view == "links" or not self._study().terminals:
            self._show_stage()

    def _show_stage(self, *_: object) -> None:
        study, view = self._study(), self.view
        run = self._found.get(view)
        found = run.value if run and run.task.key == self._key(study) else None
        excuse = self._excuses.get(view if view in CALCULATED else self.case, "")
        with pn.io.hold():
            self._cases.visible = view not in (*CALCULATED, "links")
            self._ranks.visible = view == "upgrades"
            self._stage.show(study, self._scenes.get(self.case), found, excuse)
            self._caption.object = caption_markup(words.CAPTIONS[view])
