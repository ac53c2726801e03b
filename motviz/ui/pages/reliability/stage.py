"""The page's main pictures: one view at a time, in two halves."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from motviz.models.reliability import NetworkReliability
from motviz.plots import outages
from motviz.plots import reliability as pictures
from motviz.plots.network_map import positions
from motviz.plots.outage_timeline import draw_timeline
from motviz.plots.outages import Curve, Schedule
from motviz.ui.components.plots import PlotSlot, plot_row
from motviz.ui.pages.reliability.gallery import Gallery
from motviz.ui.pages.reliability.link_table import fill_table, link_table
from motviz.ui.pages.reliability.origins import Origin
from motviz.ui.pages.reliability.study import Study
from motviz.ui.runtime.jobs import Run

HEIGHT = "clamp(320px, 94vh - 298px, 720px)"


@dataclass(frozen=True, eq=False)
class Scene:
    """All that the pictures need from one run."""

    origin: Origin
    problem: NetworkReliability
    method: str
    points: np.ndarray
    schedule: Schedule
    timeline: Schedule
    importance: np.ndarray | None  # known once the solve has ended

    @classmethod
    def of(cls, run: Run, origin: Origin) -> "Scene":
        problem = run.problem
        assert isinstance(problem, NetworkReliability)
        assert run.best is not None
        schedule = outages.schedule(problem, run.best.plan, run.method)
        importance = problem.importance(run.result) if run.result else None
        points, timeline = positions(origin.graph), outages.drawable(schedule)
        return cls(origin, problem, run.method, points, schedule, timeline, importance)

    def nearest(self, scenario: int | None) -> int:
        """None stands for the likeliest scenario in which a link is down."""
        if scenario is None:
            order = self.schedule.by_probability
            return int(order[self.schedule.working[order].all(axis=1).argmin()])
        return min(scenario, len(self.schedule.weights) - 1)


class Stage:
    def __init__(
        self, on_pick: Callable[[int], None], on_edit: Callable[[int, float | None], None]
    ) -> None:
        fill = {"sizing_mode": "stretch_both", "margin": 0, "styles": {"position": "relative"}}
        self._on_pick = on_pick
        self._scene: Scene | None = None
        self._gallery, self._table = Gallery(on_pick, **fill), link_table(on_edit, **fill)
        self._left = PlotSlot(linked=False)
        self._right = PlotSlot(linked=False, on_tap=self._pick_time)
        halves = [self._left, self._gallery, self._table, self._right]
        self.layout = plot_row(*halves, height=HEIGHT)
        self._arrange("scenarios")

    def show(
        self, view: str, study: Study, scene: Scene | None, scenario: int | None, excuse: str
    ) -> None:
        """Any view but the curves. The `excuse` stands in for a missing scene."""
        self._arrange(view)
        self._scene = scene if view == "timeline" else None
        if view == "links":
            fill_table(self._table, study)
        if scene is None:
            self._say(excuse)
            return
        problem, points, axes = scene.problem, scene.points, (view, scene.origin)
        if view == "links":
            self._left.show(pictures.draw_link_downtime(problem, points), axes)
        elif view == "importance":
            if scene.importance is None:
                self._say("Importance is known once the solve has ended.")
                return
            self._left.show(pictures.draw_importance(problem, points, scene.importance), axes)
            self._right.show(pictures.draw_ranking(problem, scene.importance), axes)
        else:
            number = scene.nearest(scenario)
            enlarged = pictures.draw_scenario(problem, points, scene.schedule, number)
            self._left.show(enlarged, ("scenarios", scene.origin))
            if view == "scenarios":
                self._gallery.fill(problem, points, scene.schedule, number)
            else:
                start, end = scene.schedule.hours[number : number + 2]
                drawn = draw_timeline(problem, scene.timeline, scene.method, (start, end))
                self._right.show(drawn, axes)

    def show_curves(self, curves: dict[str, Curve], up: float | None, excuse: str) -> None:
        self._arrange("curves")
        self._scene = None
        if excuse:
            self._say(excuse)
            return
        self._left.show(pictures.draw_curves(curves, up), "curves")
        self._right.show(pictures.draw_downtimes(curves, up), "curves")

    def _say(self, sentence: str) -> None:
        self._gallery.clear()
        for slot in (self._left, self._right):
            slot.clear()
            slot.say(sentence)

    def _arrange(self, view: str) -> None:
        self._gallery.visible, self._table.visible = view == "scenarios", view == "links"
        self._right.holder.visible = view not in ("scenarios", "links")
        self._left.holder.styles = {} if view == "curves" else {"max-width": "42%"}

    def _pick_time(self, time: float, _: float) -> None:
        if self._scene:
            self._on_pick(int(self._scene.schedule.scenario_at(time)))
