"""The barycenter page: the inputs, and two algorithms' barycenters beside them."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import panel as pn
import param

from motviz.io.account import offer
from motviz.models import barycenter, free_barycenter
from motviz.models.outlines import OUTLINES
from motviz.models.spec import ModelSpec, Settings
from motviz.plots.barycenter.histograms import draw_barycenter, mass_ceiling
from motviz.plots.style import styled
from motviz.ui.app.model_page import ModelPage
from motviz.ui.app.theme import method_name
from motviz.ui.components import algorithms, widgets
from motviz.ui.components.cards import Cards, answer_cards
from motviz.ui.components.convergence import Convergence
from motviz.ui.components.plots import Drawing, PlotSlot, plot_row, square
from motviz.ui.components.uploads import File, Upload, Uploader, without_upload
from motviz.ui.pages.barycenter import captions, cloud_inputs, histogram_inputs
from motviz.ui.pages.barycenter.cloud_cards import cloud_cards, tuple_at, tuple_caption
from motviz.ui.pages.barycenter.cloud_editor import CLOUDS_PATTERN, MAX_POINTS, NAMES
from motviz.ui.pages.barycenter.cloud_inputs import CloudSet
from motviz.ui.pages.barycenter.histogram_inputs import (
    BINS,
    COUNT,
    MAX_COUNT,
    Histograms,
    holds_pictures,
)
from motviz.ui.pages.barycenter.input_panel import MAX_WEIGHT, InputPanel, draw_inputs, percentages
from motviz.ui.pages.barycenter.tables import cloud_tables, histogram_tables
from motviz.ui.runtime.jobs import Calculation, Run, Task, Wanted, solves

PLOT_HEIGHT = "clamp(280px, min(100vh - 320px, (100vw - 330px) / 3), 640px)"
SQUARE = square(f"max(240px, {PLOT_HEIGHT} - var(--preview-height, 0px))", 20)
CONTENTS = {"histograms": "Histograms, or masses on a grid", "clouds": "Point clouds"}
EVEN_WEIGHT = 50
WEIGHT = "(100|[1-9]?[0-9])"


class BarycenterPage(ModelPage):
    """Two algorithms on one barycenter. Its `result` is the right side's.

    Args:
        data: What is averaged.
        shapes: The three shapes.
        grid: Cells a side of a shape or a picture.
        mass: What has mass in the pictures. "auto" guesses for each.
        bars: The drawn histograms.
        clouds: The clouds' points, each written as six digits: 120805 is (1.20, 8.05).
        cells: Cells a side of the clouds' grid. A grid in three dimensions has about the square of
            this in all.
        weights: A weight for each input. They are normalised, and extra ones are ignored.
        chosen: The tuple that is shown.

    Example:
        >>> from motviz import ui
        >>> page = ui.BarycenterPage(shapes="ring,star,cross", weights="20,50,30", grid=8)
        >>> page.problem.weights.round(9).tolist()
        [0.2, 0.5, 0.3]
    """

    data: param.Selector = param.Selector(
        objects={"Shapes": "shapes", "Drawn histograms": "histograms", "Point clouds": "clouds"},
        label="Average of",
    )
    shapes = param.String(
        default="ring,heart,star",
        regex=histogram_inputs.SHAPES_PATTERN,
        doc=f"three of {', '.join(OUTLINES)}, with commas between",
    )
    grid = param.Integer(default=28, bounds=(8, histogram_inputs.MAX_GRID), label="Cells a side")
    mass: param.Selector = param.Selector(
        objects={"As guessed": "auto", "Ink": "ink", "Light": "light"}, label="The pictures' mass"
    )
    bars = param.String(
        default=histogram_inputs.FIRST_BARS,
        regex=histogram_inputs.BARS_PATTERN,
        doc=f"three rows of {BINS} two-digit heights, not all zero, with dashes between",
    )
    clouds = param.String(
        default=cloud_inputs.FIRST_CLOUDS,
        regex=CLOUDS_PATTERN,
        doc=f"2 to {len(NAMES)} rows of up to {MAX_POINTS} six-digit points, with dashes between",
    )
    cells = param.Integer(default=64, bounds=(8, cloud_inputs.MAX_CELLS), label="Cells a side")
    chosen = param.String(
        default="",
        regex=rf"^([0-9]{{1,4}}(,[0-9]{{1,4}}){{0,{MAX_COUNT - 1}}})?\Z",
        doc="the number of a point of each cloud, with commas between",
    )
    weights = param.String(
        default="25,50,25",
        regex=rf"^{WEIGHT}(,{WEIGHT}){{{COUNT - 1},{MAX_COUNT - 1}}}$",
        doc=f"three to eight whole numbers from 0 to {MAX_WEIGHT}, with commas between",
    )
    left, right, eta, tol, order, textbook = algorithms.parameters(eta=500.0)

    spec = barycenter.SPEC
    shares_work = True
    question = captions.QUESTION
    mathematics = captions.MATHEMATICS
    value_name = captions.QUANTITY
    upload_label = "Upload pictures or a table"
    input_settings = ("data", "shapes", "grid", "mass", "bars", "clouds", "cells", "weights")
    settings = (*input_settings, *algorithms.SETTINGS)
    view_settings = ("axis", "chosen")
    data_settings = ("weights", "mass", "chosen")
    main = "right"  # which is exact by default

    def histograms(self) -> Histograms:
        """The histograms that the settings name."""
        if holds_pictures(self.upload):
            mass = None if self.mass == "auto" else self.mass
            return histogram_inputs.from_pictures(self.upload, self.grid, mass)
        if self.upload:
            return self.upload.value
        if self.data == "histograms":
            return histogram_inputs.from_bars(self.bars)
        return histogram_inputs.from_shapes(self.shapes.split(","), self.grid)

    def cloud_set(self) -> CloudSet | None:
        """The clouds that the settings name, if the page shows clouds."""
        if self.upload:
            return self.upload.value if isinstance(self.upload.value, CloudSet) else None
        return cloud_inputs.from_board(self.clouds) if self.data == "clouds" else None

    def chosen_spec(self) -> ModelSpec:
        """That of the right side. The left side always keeps to a grid."""
        return free_barycenter.SPEC if self.cloud_set() else self.spec

    def spec_settings(self) -> dict[str, Any]:
        weights = self._weights()
        if clouds := self.cloud_set():  # free points take their weights as given
            return {**clouds.settings, "weights": [w / (sum(weights) or 1) for w in weights]}
        return {**self.histograms().settings, "weights": weights}

    def describe_settings(self, settings: Settings) -> str:
        return f"{self._averaged().description}, {' '.join(percentages(self._weights()))}"

    def side_tasks(self) -> dict[str, Task]:
        sides = super().side_tasks()
        if clouds := self.cloud_set():
            grid = {"weights": self._weights(), "grid": self.cells, "square": clouds.square}
            task = self.build_task({**clouds.settings, **grid}, spec=self.spec)
            sides["left"] = _located(algorithms.both_sides(self, task)["left"], "on a grid")
            sides["right"] = _located(sides["right"], "with free points")
        width = self._averaged().width
        return {side: _in_units_of(width, task) for side, task in sides.items()}

    def further_work(self, cases: Mapping[str, Task]) -> Wanted:
        """The picture of the inputs, unless an editor shows them."""
        if self.data != "shapes" and not self.upload:
            return {}
        inputs, weights = self._averaged(), self._weights()
        # The picture of clouds shows no weights.
        key = inputs if isinstance(inputs, CloudSet) else self.build_task(self.spec_settings())
        kind, styles = self.upload, self._styles()
        picture = Calculation(key, lambda _: [Drawing(draw_inputs(inputs, weights), kind, styles)])
        return {"inputs": picture}

    def build_uploader(self) -> Uploader:
        samples = "histograms.csv", "clouds.csv"
        return Uploader(self, self.read_upload, self.upload_label, *samples, most=MAX_COUNT)

    def read_upload(self, *files: File) -> Upload:
        """As clouds or as histograms: whichever the page shows, unless a header names axes."""
        *others, file = files
        options, shown = dict(file.options), "clouds" if self.cloud_set() else "histograms"
        contents = options.pop("contents", "clouds" if cloud_inputs.names_axes(file) else shown)
        offer("contents", CONTENTS, contents, is_kind=True)
        read = (
            cloud_inputs.read_cloud_files if contents == "clouds" else histogram_inputs.read_files
        )
        before = self.upload if contents == shown else None
        return read([*others, replace(file, options=options)], before)

    def setting_controls(self) -> list[Any]:
        upload, data = self.param.upload, self.param.data
        on_clouds = pn.bind(lambda *_: bool(self.cloud_set()), upload, data)
        return [
            widgets.select(data, visible=without_upload(self)),
            widgets.select(self.param.mass, visible=pn.bind(holds_pictures, upload)),
            widgets.slider(self.param.grid, visible=pn.bind(_on_grid, upload, data)),
            widgets.slider(self.param.cells, visible=on_clouds),
        ]

    def build_cards(self) -> list[Any]:
        return [Cards(self.runner, self._cards)]

    def build_plot(self, name: str) -> PlotSlot:
        """The two sides share their zoom."""
        plot = PlotSlot(on_tap=self.choose if name == "right" else None).explain(self.runner, name)
        self.runner.follow(name, partial(self.draw_view, name), plot.draw, shared=False)  # `_tops`
        return plot

    def build_views(self) -> list[Any]:
        self._tops: dict[str, float] = {}
        plots = [self.build_plot(side) for side in algorithms.SIDES]
        self.param.watch(self.runner.redraw_all, "chosen")
        self._inputs = InputPanel(self, PLOT_HEIGHT)
        self.param.watch(self._keep_weights, "upload")
        self.track(self._show_inputs, *self.input_settings, "upload")
        return [self._inputs.controls, plot_row(self._inputs.picture, *plots, height=PLOT_HEIGHT)]

    def build_sections(self) -> list[Any]:
        return [Cards(self.runner, lambda runs: tuple_caption(runs.get("right"), self._like()))]

    def build_convergence(self) -> Convergence:
        """The left side comes first, although the right one is the main run."""
        return Convergence(self, self.value_name)

    def choose(self, x: float, y: float) -> None:
        """Show the tuple behind the barycenter's point at this place, or none."""
        if clouds := self.cloud_set():
            atoms = tuple_at(self.runner.shown().get("right"), clouds.plot, x, y)
            self.chosen = ",".join(map(str, atoms))

    def zip_tables(self, runs: Mapping[str, Run]) -> dict[str, pd.DataFrame]:
        clouds = self.cloud_set()
        return cloud_tables(runs, clouds.plot) if clouds else histogram_tables(runs)

    tables = zip_tables  # its released name

    def script_pictures(self) -> str:
        if clouds := self.cloud_set():
            picture = f"plots.cloud_side(result, {list(clouds.plot.axes)}, {self._like()})"
            return f"[{picture} for result in results]"
        return super().script_pictures()

    def draw_view(self, name: str, run: Run) -> Drawing:
        assert run.best is not None
        title = method_name(run.method)
        if clouds := self.cloud_set():
            plot = clouds.plot
            picture = plot.draw(run.problem, run.best, run.method, title, self._like())
            return Drawing(picture, ([*plot.names], [*plot.axes], run.method), self._styles())
        assert isinstance(run.problem, barycenter.Barycenter)
        histogram = run.problem.histogram(run.best)
        picture = draw_barycenter(run.problem, histogram, run.method, title)
        if histogram.ndim > 1:
            self._tops.clear()
            return Drawing(picture, "image", SQUARE)
        # The linked axes must hold the taller side's bars.
        self._tops[name] = mass_ceiling(run.problem, histogram)
        kind = len(run.problem.inputs), run.problem.labels
        return Drawing(styled(picture, ylim=(0, max(self._tops.values()))), kind)

    def _cards(self, runs: Mapping[str, Run]) -> str:
        if self.cloud_set():
            return cloud_cards(runs)
        histograms = self.histograms()
        measured = histograms.points is not None and histograms.labels.quantity
        return answer_cards(
            solves(runs), captions.QUANTITY + (f" in {measured}" if measured else "")
        )

    def _like(self) -> list[int]:
        return [int(atom) for atom in self.chosen.split(",") if atom]

    def _averaged(self) -> CloudSet | Histograms:
        return self.cloud_set() or self.histograms()

    def _styles(self) -> dict[str, str] | None:
        clouds = self.cloud_set()
        planar = len(clouds.plot.axes) > 1 if clouds else _on_grid(self.upload, self.data)
        return SQUARE if planar else None

    def _weights(self) -> list[int]:
        given = [int(weight) for weight in self.weights.split(",")]
        count = len(self._averaged().names)
        return (given + [EVEN_WEIGHT] * count)[:count]

    def _keep_weights(self, change: Any) -> None:
        """An input keeps its weight while it keeps its name. Any other starts with an even one."""
        given = dict(zip(_names(change.old), self.weights.split(","), strict=False))
        names = [*_names(change.new), *[""] * COUNT][: max(len(self._weights()), COUNT)]
        weights = [given.get(name, str(EVEN_WEIGHT)) for name in names]
        self.param.update(weights=",".join(weights), chosen="")

    def _show_inputs(self) -> None:
        with pn.io.hold():
            self._inputs.show(self._averaged().names, self._weights())


def _names(upload: Upload | None) -> list[str]:
    if upload is None:
        return []
    return [p.name for p in upload.value] if holds_pictures(upload) else list(upload.value.names)


def _located(task: Task, where: str) -> Task:
    """Its label says where the barycenter may lie, after the algorithm's name."""
    name, comma, options = task.label.partition(", ")
    return replace(task, label=f"{name} {where}{comma}{options}")


def _in_units_of(width: float, task: Task) -> Task:
    """η refers to the inputs' width, so that its slider blurs alike in any units."""
    if "eta" not in task.options:
        return task
    return replace(task, options={**task.options, "eta": task.options["eta"] / width**2})


def _on_grid(upload: Upload | None, data: str) -> bool:
    return holds_pictures(upload) if upload else data == "shapes"
