"""The Projection page: its settings, its two solves and its three grids."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn
import param

from motviz.models.projection import SPEC
from motviz.models.spec import FileValue, Settings
from motviz.plots.projection import draw_after, draw_before
from motviz.solvers import estimate, solve
from motviz.solvers.frank_wolfe import corrective, textbook
from motviz.ui.app.model_page import ModelPage
from motviz.ui.app.theme import heading, html_pane
from motviz.ui.components import widgets
from motviz.ui.components.cards import Cards
from motviz.ui.components.editors import BarEditor
from motviz.ui.components.plots import Drawing, plot_row, run_plot
from motviz.ui.components.uploads import (
    File,
    Upload,
    read_setting,
    require_marginals,
    without_upload,
)
from motviz.ui.components.widgets import WIDE
from motviz.ui.pages.projection import captions, link_rows
from motviz.ui.pages.projection.link_rows import read_rows, write_rows
from motviz.ui.pages.projection.row_table import RowTable
from motviz.ui.runtime.jobs import Calculation, Run, Task, Wanted

METHODS = {corrective.NAME: "Fully corrective", textbook.NAME: "Textbook Frank-Wolfe"}
STEPS, SUPPORTS = [10, 30, 100, 300, 1000], [200, 1000, 5000, 20_000, 100_000]
LEGEND = (
    '<span class="muted small">Off the diagonal: the mass of each pair of atoms, on one scale. '
    "On the diagonal: each marginal as bars, under its target in gold.</span>"
)


class ProjectionPage(ModelPage):
    """Two kinds of Frank-Wolfe on one corrupted mixture. `result` is the fully corrective one's.

    Args:
        n: Atoms of each marginal.
        k: Marginals.
        mixture: Each component's weight (1 to 99), standard deviation (1 to 99%) and place. A place
            is six percentages, one an axis, of which the first k count.
        corruptions: Each one's mass (0 to 10%) and place.
        target: The shape of the targets that are not drawn.
        drawn: Up to six drawn targets: a marginal's number, then 2 to 32 heights (0 to 99).
        steps: The most steps, as `max_iter` of `project`.
        support: The most non-zeros, as `max_support` of `project`.

    Example:
        >>> from motviz import ui
        >>> ui.ProjectionPage(target="ramp", n=8, k=2).target
        'ramp'
    """

    n = param.Integer(default=16, bounds=(2, link_rows.MAX_N), label="Atoms n")
    k = param.Integer(default=3, bounds=(2, link_rows.MAX_K), label="Marginals k")
    mixture = param.String(
        default="60_11_28_30_68_35_60_40.40_9_72_70_32_70_30_65",
        regex=link_rows.MIXTURE_PATTERN,
        doc="one to four components such as 60_11_28_30_68_35_60_40, joined by dots",
    )
    corruptions = param.String(
        default="2_15_85_20_80_15_85.1_85_20_85_15_85_20",
        regex=link_rows.CORRUPTIONS_PATTERN,
        doc="none, or up to eight corruptions such as 2_15_85_20_80_15_85, joined by dots",
    )
    target: param.Selector = param.Selector(
        objects={shape.capitalize(): shape for shape in link_rows.SHAPES}, label="Shape"
    )
    drawn = param.String(
        default="none",
        regex=link_rows.DRAWN_PATTERN,
        doc="none, or marginals with their heights such as 0_10_99_40, joined by dots",
    )
    steps = param.Integer(default=30, bounds=(1, 1000), label="Most steps")
    support = param.Integer(default=20_000, bounds=(200, 100_000), label="Most non-zeros")

    spec = SPEC
    shares_work = True
    question = (
        "What is the nearest distribution to a corrupted mixture that has the right marginals?"
    )
    mathematics = captions.MATHEMATICS
    settings = ("n", "k", "mixture", "corruptions", "target", "drawn", "steps", "support")
    value_name = "squared distance"
    upload_label = "Upload target marginals"
    plot_height = "clamp(300px, min(100vh - 400px, 26vw), 620px)"

    @property
    def main(self) -> str:
        return corrective.NAME

    def spec_settings(self) -> dict[str, Any]:
        """A link holds places on six axes, of which the problem has the first k."""
        heights = self._heights()
        drawn = FileValue(heights, "[\n" + "".join(f"    {row},\n" for row in heights) + "]")
        targets = dict(self.upload.settings) if self.upload else {"heights": drawn}
        k = len(self.upload.value) if self.upload else self.k
        return targets | {
            "components": [row[: 2 + k] for row in read_rows(self.mixture)],
            "corrupted_entries": [row[: 1 + k] for row in read_rows(self.corruptions)],
        }

    def describe_settings(self, settings: Settings) -> str:
        shape = self.target if self.drawn == "none" else "drawn"
        return self.upload.name if self.upload else f"{shape}, n = {self.n}, k = {self.k}"

    def case_tasks(self) -> dict[str, Task]:
        """Both kinds are "auto" to `solve`. Their own names give them their colours."""
        task = self.build_task(self.spec_settings() | {"max_support": self.support})
        task = replace(
            task,
            script_method="auto",
            solver=lambda **options: solve(task.build(), **options),
            estimate=lambda problem, _, **options: estimate(problem, **options),
        )
        steps = {"max_iter": self.steps}
        options = {corrective.NAME: steps, textbook.NAME: steps | {"textbook": True}}
        return {
            method: replace(task, label=label, method=method, options=options[method])
            for method, label in METHODS.items()
        }

    def further_work(self, cases: Mapping[str, Task]) -> Wanted:
        task = self.build_task(self.spec_settings())  # it stays the same when the limits change
        return {"before": Calculation(task, lambda _: [Drawing(draw_before(task.build()), "grid")])}

    def read_upload(self, *files: File) -> Upload:
        upload = read_setting(SPEC, files[-1])
        require_marginals(list(map(len, upload.value)), link_rows.MAX_K, link_rows.MAX_FILE_N)
        return upload

    def setting_controls(self) -> list[Any]:
        self._targets = BarEditor(self._draw_target, width=230, margin=(4, 10))
        self._undo = widgets.button(
            "Undo the drawing", self._forget_drawing, variant="text", sizing_mode="stretch_width"
        )
        self.param.watch(self._forget_drawing, "target")
        targets = pn.Column(
            widgets.slider(self.param.n),
            widgets.slider(self.param.k),
            heading("Targets: drag to draw"),
            widgets.select(self.param.target),
            self._targets,
            self._undo,
            sizing_mode="stretch_width",
            visible=without_upload(self),
        )
        return [targets]

    def algorithm_controls(self) -> list[Any]:
        limit = partial(widgets.ladder, widgets.Select, name="{:,}".format, sizing_mode=None)
        steps = limit(self.param.steps, STEPS, width=92, margin=(8, 4, 4, 10))
        support = limit(self.param.support, SUPPORTS, width=130, margin=(8, 10, 4, 4))
        return [pn.Row(steps, support)]

    def build_cards(self) -> list[Any]:
        return [Cards(self.runner, captions.distance_cards)]

    def build_views(self) -> list[Any]:
        before = run_plot(self.runner, "before", lambda run: run.value)
        after = [run_plot(self.runner, method, _drawing) for method in METHODS]
        plots = plot_row(before, *after, height=self.plot_height)
        return [plots, html_pane(LEGEND, margin=(0, 10))]

    def build_sections(self) -> list[Any]:
        bumps, spikes = range(1, link_rows.MAX_COMPONENTS + 1), range(link_rows.MAX_CORRUPTIONS + 1)
        self._components = RowTable(self, "mixture", "component", bumps, link_rows.new_component)
        self._spikes = RowTable(self, "corruptions", "corruption", spikes, link_rows.new_corruption)
        self.track(self._fill_editors, *self.settings, "upload")
        tables = {
            "Mixture (widths and centres in % of an axis)": self._components.table,
            "Corruptions (places in % of an axis)": self._spikes.table,
        }
        columns = (pn.Column(heading(title), table, **WIDE) for title, table in tables.items())
        return [pn.Row(*columns, **WIDE)]

    def script_pictures(self) -> str:
        return "[plots.before_projection(results[0]), *map(plots.after_projection, results)]"

    def _heights(self) -> list[list[int]]:
        return link_rows.target_heights(self.target, self.drawn, self.n, self.k)

    def _fill_editors(self) -> None:
        names = self.upload.value.labels.names if self.upload else [""] * self.k
        places = [(name or f"Axis {axis}", 0, 100) for axis, name in enumerate(names)]
        self._components.show([("Weight", 1, 99), ("Width", 1, 99), *places])
        self._spikes.show([("Mass (%)", 0, link_rows.MAX_CORRUPTION), *places])
        self._targets.param.update(heights=self._heights(), error="")
        self._undo.disabled = self.drawn == "none"

    def _draw_target(self, axis: int, heights: list[int]) -> None:
        drawings = {row[0]: row for row in read_rows(self.drawn)} | {axis: [axis, *heights]}
        self.drawn = write_rows(sorted(drawings.values()))

    def _forget_drawing(self, *_: object) -> None:
        self.drawn = "none"


def _drawing(run: Run) -> Drawing:
    assert run.problem is not None
    assert run.best is not None
    title = f"After: {run.task.label}"
    return Drawing(draw_after(run.problem, run.best.plan, run.method, title), "grid")
