"""The page's settings, and the work that they ask for."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import panel as pn
import param

from motviz.models.reliability import SPEC, link_formats
from motviz.models.reliability.configuration import network_settings
from motviz.models.spec import Settings
from motviz.plots.cases import CASE_NAMES, EXTREMES
from motviz.plots.reliability import likely_outages, outages
from motviz.plots.reliability.outage_timeline import draw_timeline
from motviz.ui.app.model_page import ModelPage
from motviz.ui.components import algorithms, widgets
from motviz.ui.components.cards import Cards, answer_cards
from motviz.ui.components.plots import Drawing, plot_row, run_plot
from motviz.ui.components.settings import setting, values
from motviz.ui.components.uploads import Uploader
from motviz.ui.pages.reliability import before_after, captions, exports, topologies, upgrades
from motviz.ui.pages.reliability.cards import cards_markup
from motviz.ui.pages.reliability.configuration import PageConfiguration
from motviz.ui.pages.reliability.controls import Controls
from motviz.ui.pages.reliability.renumbering import carried_over
from motviz.ui.pages.reliability.topologies import PageTopology
from motviz.ui.pages.reliability.upload import NetworkUpload
from motviz.ui.pages.reliability.views import Scene, Views
from motviz.ui.runtime.jobs import Calculation, Run, Task, Wanted

VIEWS = ("scenarios", "timeline", "dependence", "upgrades", "importance", "curves", "links")
OF_A_CASE = ("scenarios", "timeline", "importance")  # views that draw the chosen case
STRETCHES = {"Each link": "link", "Each 100 km": "100km", "Each 1,000 km": "1000km"}
NUMBERING = ["network", "nodes", "seed", "upload", *link_formats.FORMS]


def _text(name: str) -> Any:
    return setting(SPEC, name, regex=link_formats.PATTERNS[name], doc=link_formats.FORMS[name])


class ReliabilityPage(ModelPage):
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
        tried: Up to 200 upgrades and new links, in order. Each refers to nodes and links by their
            numbers after the earlier ones are applied.
        view: The tab on view.
        scenario: The number of the scenario that is enlarged. Too large a number gives the last. By
            default, the likeliest scenario with a failure.
        dependence: The position of the dependence slider: 0 is independence, and 12 the worst case.
        rank: The saving by which upgrades are ranked.

    Example:
        >>> from motviz import ui
        >>> page = ui.ReliabilityPage(network="ring", nodes=6, up=0.9)
        >>> len(page.problem.edges)
        6
    """

    network = setting(SPEC, "network", "Network", objects=topologies.choices())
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

    spec = SPEC
    shares_work = True
    question = captions.QUESTION
    mathematics = captions.MATHEMATICS
    settings = (*(p.name for p in SPEC.parameters if not p.reader), *algorithms.SETTINGS)
    view_settings = ("view", "scenario", "dependence", "rank", "axis")
    data_settings = (*link_formats.FORMS, "scenario")
    value_name = "reliability"

    views: Views  # once the page is built

    def __init__(self, **params: Any) -> None:
        super().__init__(**params)
        self._latest: PageConfiguration | None = None
        self._numbered = self.topology()
        self.dropped: list[str] = []  # the kinds of setting that the last upload had no parts for
        self.param.watch(self._renumber, NUMBERING)

    def topology(self) -> PageTopology:
        """The uploaded network, or else the chosen one."""
        if self.upload:
            return self.upload.value
        return PageTopology.named(**network_settings(values(self, SPEC)))

    def configuration(self) -> PageConfiguration:
        """The same object while the settings last, since it keeps what it has worked out."""
        given = super().spec_settings() | {"case": "worst"}
        if self._latest is None or given != self._latest.given:
            self._latest = PageConfiguration.usable(given, self.topology())
        return self._latest

    study = configuration  # its released name

    def spec_settings(self) -> dict[str, Any]:
        return self.configuration().settings | {"case": self.case}

    def describe_settings(self, settings: Settings) -> str:
        return self.configuration().summary()

    def solve_options(self) -> dict[str, Any]:
        return {}  # the gap to reach is for the two algorithms

    def case_name(self, case: str) -> str:
        return CASE_NAMES[case]

    def case_tasks(self) -> dict[str, Task]:
        tasks = super().case_tasks().items()
        return {case: replace(t, label=f"Direct, {case} case", colour="") for case, t in tasks}

    def further_work(self, cases: Mapping[str, Task]) -> Wanted:
        return {**before_after.work(self, cases["worst"]), **self._work_of_view(cases)}

    def _work_of_view(self, cases: Mapping[str, Task]) -> Wanted:
        """The view's own calculation. Its key is all that it depends on."""
        config, worst = self.configuration(), cases["worst"]
        if self.view == "upgrades":
            steps = partial(upgrades.rankings, config, self.rank)
            work = Calculation((worst, self.rank), steps, waits_with=worst)
        elif self.view == "dependence":
            work = Calculation(
                worst, lambda stop: likely_outages.stops(config.worst, stop), waits_with=worst
            )
        elif self.view == "curves":
            links = [group.links for group in config.groups], config.trials
            key = config.topology, config.terminals, config.node_up is None, links
            work = Calculation(
                key, lambda stop: outages.curves(config.worst, stop), waits_with=cases["best"]
            )
        else:
            return {}
        return {self.view: work}

    def build_uploader(self) -> Uploader:
        self.network_upload = NetworkUpload(self)
        return self.network_upload.uploader

    def setting_controls(self) -> list[Any]:
        self._controls = Controls(self)
        self.track(self._controls.show, *NUMBERING)
        return [*self.network_upload.widgets, *self._controls.widgets]

    def build_cards(self) -> list[Any]:
        return [Cards(self.runner, lambda runs: cards_markup(runs) + before_after.markup(runs))]

    def build_views(self) -> list[Any]:
        self.views = Views(self, self._controls.picker.toggle)
        view = self.param.view
        bar = widgets.captioned(
            pn.bind(lambda view: captions.CAPTIONS[view], view),
            widgets.toggles(view),
            widgets.toggles(self.param.case, visible=view.rx().rx.in_(OF_A_CASE)),
            widgets.toggles(self.param.rank, visible=view.rx() == "upgrades"),
        )
        return [bar, self.views.layout]

    def draw_view(self, name: str, run: Run) -> Drawing:
        """The two algorithms show their timelines, whatever the view."""
        scene = Scene.of(self, run)
        picture = draw_timeline(scene.problem, scene.timeline, run.method)
        return Drawing(picture, (scene.topology, run.method, scene.problem.k))

    def build_comparison(self) -> list[Any]:
        """The case is chosen above the map, and the two timelines share their axes."""
        cards = partial(answer_cards, quantity="of the time connected", show="{:.6%}".format)
        plots = [run_plot(self.runner, s, partial(self.draw_view, s)) for s in algorithms.SIDES]
        return algorithms.section(self, cards, plot_row(*plots, height="280px"))

    def script_pictures(self) -> str:
        scene = self.views.scene if self._layout else None
        return exports.script_pictures(self, scene.nearest(self.scenario) if scene else 0)

    def script_ending(self) -> str:
        return exports.script_ending(self)

    def zip_tables(self, runs: Mapping[str, Run]) -> dict[str, pd.DataFrame]:
        return exports.zip_tables(self.configuration(), runs)

    def _renumber(self, *events: param.parameterized.Event) -> None:
        """Numbers mean nothing in another network, unless they came with it.

        From one upload to the next, they follow the nodes and links that they stood for.
        """
        old, self.dropped = self._numbered, []
        if self.topology() == old:
            return
        self._numbered = self.topology()
        before = {event.name: event.old for event in events}
        settings = {name: self.param[name].default for name in self.data_settings}
        dropped: list[str] = []
        if self.upload and before.get("upload"):
            given = self.spec.settings(values(self, SPEC))
            kept, dropped = carried_over(PageConfiguration.usable(given, old), self._numbered)
            settings |= kept
        self.param.update({name: value for name, value in settings.items() if name not in before})
        self.dropped = dropped
