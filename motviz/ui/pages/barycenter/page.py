"""The barycenter page: the inputs, and two algorithms' barycenters beside them."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import panel as pn
import param

from motviz.io.frames import distinct, label_cells
from motviz.models.barycenter import Barycenter
from motviz.plots.barycenter import draw_barycenter, mass_ceiling
from motviz.plots.style import styled
from motviz.ui.app.page import SolvingPage
from motviz.ui.app.theme import heading, method_name
from motviz.ui.components import algorithms, widgets
from motviz.ui.components.actions import Exports, SolveButtons
from motviz.ui.components.cards import Cards, answer_cards
from motviz.ui.components.convergence import Convergence
from motviz.ui.components.export import python_script
from motviz.ui.components.plots import Drawing, plot_row, run_plot, square
from motviz.ui.components.uploads import Upload, Uploader, without_upload
from motviz.ui.pages.barycenter import origins, words
from motviz.ui.pages.barycenter.inputs import MAX_WEIGHT, InputPanel, draw_inputs, percentages
from motviz.ui.runtime.jobs import Calculation, Run, Task, Wanted, solves

PLOT_HEIGHT = "clamp(280px, min(100vh - 320px, (100vw - 330px) / 3), 640px)"
SQUARE = square(f"max(240px, {PLOT_HEIGHT} - var(--preview-height, 0px))", 20)
QUANTITY = "mean squared distance"
PICTURE_IMPORT = "from motviz.plots.barycenter import barycenter_histogram"
EVEN_WEIGHT = 50
WEIGHT = "(100|[1-9]?[0-9])"


class BarycenterPage(SolvingPage):
    """Two algorithms on one barycenter.

    In a notebook, `BarycenterPage(shapes="ring,star,cross", weights="20,50,30")` shows the page.
    """

    data: param.Selector = param.Selector(
        objects={"Shapes": "shapes", "Drawn histograms": "histograms"}, label="Average of"
    )
    shapes = param.String(
        default="ring,heart,star",
        regex=origins.SHAPES_PATTERN,
        doc=f"three of {', '.join(origins.SHAPES)}, with commas between",
    )
    grid = param.Integer(default=28, bounds=(8, origins.MAX_GRID), label="Cells a side")
    mass: param.Selector = param.Selector(
        objects={"As guessed": "auto", "Ink": "ink", "Light": "light"}, label="The pictures' mass"
    )
    bars = param.String(
        default=origins.FIRST_BARS,
        regex=origins.BARS_PATTERN,
        doc=f"three rows of {origins.BINS} two-digit heights, not all zero, with dashes between",
    )
    weights = param.String(
        default="25,50,25",
        regex=rf"^{WEIGHT}(,{WEIGHT}){{{origins.COUNT - 1},{origins.MAX_COUNT - 1}}}$",
        doc=f"three to eight whole numbers from 0 to {MAX_WEIGHT}, with commas between",
    )
    left, right, eta, tol, order, textbook = algorithms.parameters(eta=500.0)

    question = words.QUESTION
    mathematics = words.MATHEMATICS
    input_settings = ("data", "shapes", "grid", "mass", "bars", "weights")
    settings = (*input_settings, *algorithms.SETTINGS)
    data_settings = ("weights", "mass")
    main = "right"  # which is exact by default

    def histograms(self) -> origins.Histograms:
        """The histograms that the settings name."""
        if origins.holds_pictures(self.upload):
            mass = None if self.mass == "auto" else self.mass
            return origins.from_pictures(self.upload, self.grid, mass)
        if self.upload:
            return self.upload.value
        if self.data == "histograms":
            return origins.from_bars(self.bars)
        return origins.from_shapes(self.shapes.split(","), self.grid)

    def wanted(self) -> Wanted:
        histograms, weights = self.histograms(), self._weights()
        task = Task(
            "",
            histograms.source(weights),
            partial(histograms.problem, weights),
            setting=f"{histograms.setting}, {' '.join(percentages(weights))}",
            setup=f"{PICTURE_IMPORT}\n\n{histograms.setup}",
        )
        sides = algorithms.both_sides(self, task)
        for side, solve in sides.items():
            if "eta" in solve.options:  # so that the slider blurs alike in any units
                eta = solve.options["eta"] / histograms.width**2
                sides[side] = replace(solve, options={**solve.options, "eta": eta})
        if self.data == "histograms" and not self.upload:
            return sides  # the editor shows the inputs
        kind, styles = self.upload, SQUARE if _on_grid(self.upload, self.data) else None
        inputs = Calculation(
            task, lambda _: [Drawing(draw_inputs(histograms, weights), kind, styles)]
        )
        return {**sides, "inputs": inputs}

    def controls(self) -> list[Any]:
        self.uploader = Uploader(
            self,
            lambda *files: origins.read_files(files, self.upload),
            "Upload pictures or a table",
            "histograms.csv",
            most=origins.MAX_COUNT,
        )
        return [
            self.uploader,
            widgets.select(self.param.data, visible=without_upload(self)),
            widgets.select(
                self.param.mass, visible=pn.bind(origins.holds_pictures, self.param.upload)
            ),
            widgets.slider(
                self.param.grid, visible=pn.bind(_on_grid, self.param.upload, self.param.data)
            ),
            heading("Algorithms"),
            *algorithms.inputs(self),
            SolveButtons(self),
            Exports(self, _tables),
        ]

    def content(self) -> list[Any]:
        self._tops: dict[str, float] = {}
        plots = [
            run_plot(self.runner, side, partial(self._drawing, side)) for side in algorithms.SIDES
        ]
        self._inputs = InputPanel(self, PLOT_HEIGHT)
        self._show_inputs()
        self.param.watch(self._even_weights, "upload")
        self.param.watch(self._show_inputs, [*self.input_settings, "upload"])
        return [
            self.uploader.preview,
            Cards(self.runner, lambda runs: answer_cards(solves(runs), self._quantity())),
            self._inputs.controls,
            plot_row(self._inputs.picture, *plots, height=PLOT_HEIGHT),
            Convergence(self, QUANTITY),
        ]

    def script(self) -> str:
        return python_script(self.runner, "[barycenter_histogram(result) for result in results]")

    def _drawing(self, side: str, run: Run) -> Drawing:
        assert isinstance(run.problem, Barycenter)
        assert run.best is not None
        histogram = run.problem.histogram(run.best)
        picture = draw_barycenter(run.problem, histogram, run.method, method_name(run.method))
        if histogram.ndim > 1:
            self._tops.clear()
            return Drawing(picture, "image", SQUARE)
        # The linked axes must hold the taller side's bars.
        self._tops[side] = mass_ceiling(run.problem, histogram)
        kind = len(run.problem.inputs), run.problem.labels
        return Drawing(styled(picture, ylim=(0, max(self._tops.values()))), kind)

    def _quantity(self) -> str:
        histograms = self.histograms()
        measured = histograms.points is not None and histograms.labels.quantity
        return f"{QUANTITY} in {measured}" if measured else QUANTITY

    def _weights(self) -> list[int]:
        given = [int(weight) for weight in self.weights.split(",")]
        count = len(self.histograms().names) if self.upload else origins.COUNT
        return (given + [EVEN_WEIGHT] * count)[:count]

    def _even_weights(self, _: object) -> None:
        """Weights chosen for some inputs mean nothing for others."""
        count = max(len(self._weights()), origins.COUNT)
        self.weights = ",".join([str(EVEN_WEIGHT)] * count)

    def _show_inputs(self, *_: object) -> None:
        with pn.io.hold():
            self._inputs.show(self.histograms(), self._weights())


def _on_grid(upload: Upload | None, data: str) -> bool:
    return origins.holds_pictures(upload) if upload else data == "shapes"


def _tables(runs: Mapping[str, Run]) -> dict[str, pd.DataFrame]:
    inputs: list[tuple[str, Any]] = []
    answers = []
    for number, run in enumerate(solves(runs), start=1):
        if isinstance(run.problem, Barycenter) and run.best is not None:
            inputs = _input_columns(run.problem)
            answers.append((f"{number}-{run.method}", run.problem.histogram(run.best).ravel()))
    columns = [*inputs, *answers]
    titles = distinct(title for title, _ in columns)
    return {"barycenter": pd.DataFrame(dict(zip(titles, (c for _, c in columns), strict=True)))}


def _input_columns(problem: Barycenter) -> list[tuple[str, Any]]:
    labels = problem.labels
    columns = [(f"x_{d}", x) for d, x in enumerate(problem.points.T)]
    if labels.atoms and labels.atoms[-1]:
        columns = [(labels.quantity or "bin", label_cells(labels.atoms[-1]))]
    for i, masses in enumerate(problem.inputs):
        columns.append((labels.name(i) if labels else f"input_{i}", masses.ravel()))
    return columns
