"""The barycenter page: the inputs, and two algorithms' barycenters beside them."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import holoviews as hv
import numpy as np
import pandas as pd
import panel as pn
import param

from motviz.core.arrays import Floats
from motviz.models.barycenter import Barycenter, barycenter
from motviz.plots.barycenter import draw_barycenter, mass_ceiling
from motviz.plots.style import styled
from motviz.ui import widgets
from motviz.ui.calculations import Calculation, Outcome
from motviz.ui.jobs import Run, Task
from motviz.ui.live_plots import PlotSlot, plot_row
from motviz.ui.pages.barycenter import origins, words
from motviz.ui.pages.barycenter.inputs import MAX_WEIGHT, InputPanel, draw_inputs, percentages
from motviz.ui.side_by_side import SideBySidePage
from motviz.ui.theme import heading, method_name
from motviz.ui.uploads import File, Upload

PLOT_HEIGHT = "clamp(280px, min(100vh - 320px, (100vw - 330px) / 3), 640px)"
SQUARE = {"max-width": f"calc({PLOT_HEIGHT} + 20px)", "width": "100%", "margin": "0 auto"}
PICTURE_IMPORT = "from motviz.plots.barycenter import barycenter_histogram"
EVEN_WEIGHT = 50
WEIGHT = "(100|[1-9]?[0-9])"


class Picture(NamedTuple):
    plot: hv.Overlay
    outlines: int  # of inputs, which only bars have
    top: float  # of the bars' mass axis


class BarycenterPage(SideBySidePage):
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
    grid = param.Integer(default=28, bounds=(8, 48), label="Cells a side")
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
    eta = param.Number(default=500.0, bounds=(1, 1e6), label="Sinkhorn's sharpness η")

    question = words.QUESTION
    mathematics = words.MATHEMATICS
    quantity = "mean squared distance"
    input_settings = ("data", "shapes", "grid", "bars", "weights")
    settings = (*input_settings, *SideBySidePage.settings)
    upload_label = "Upload histograms"
    samples = ("histograms.csv",)
    data_settings = ("weights",)

    def read_upload(self, file: File) -> Upload:
        return origins.from_file(file)

    def histograms(self) -> origins.Histograms:
        """The histograms that the settings name."""
        if self.upload:
            return self.upload.value
        if self.data == "histograms":
            return origins.from_bars(self.bars)
        return origins.from_shapes(self.shapes.split(","), self.grid)

    def tasks(self) -> list[Task]:
        histograms, weights = self.histograms(), self._weights()
        return self.both_sides(
            f"problem = mv.barycenter(histograms, weights={weights})",
            partial(barycenter, histograms.masses, weights),
            f"{histograms.setting}, {' '.join(percentages(weights))}",
            setup=f"{PICTURE_IMPORT}\n\n{histograms.setup}",
        )

    def calculations(self) -> dict[str, Calculation]:
        if self.data == "histograms" and not self.upload:
            return {}  # the editor shows them
        histograms, weights = self.histograms(), self._weights()
        key = histograms.setup, weights
        return {"inputs": Calculation(key, lambda _: [draw_inputs(histograms, weights)])}

    def report(self, name: str, outcome: Outcome) -> None:
        if outcome.phase == "done":
            self._inputs.plot.show(outcome.value, self.upload, None if self.upload else SQUARE)
        elif not outcome.active:
            self._inputs.plot.clear()

    def is_expensive(self, method: str) -> bool:
        masses = self.histograms().masses
        sizes = [int(np.count_nonzero(histogram)) for histogram in masses]
        if method == "lp":  # larger ones are refused
            return 50_000 < math.prod(sizes) * masses[0].size < 2e6
        return sum(sizes) > (60 if self.textbook or method == "ellipsoid" else 450)

    def inputs(self) -> list[pn.viewable.Viewable]:
        return [
            widgets.select(self.param.data, visible=self._without_upload()),
            widgets.slider(
                self.param.grid, visible=self._without_upload(self.param.data.rx() == "shapes")
            ),
            heading("Algorithms"),
            *self.algorithm_inputs(),
        ]

    def pictures(self) -> list[pn.viewable.Viewable]:
        self._inputs = InputPanel(self, PLOT_HEIGHT)
        self._plots = [PlotSlot() for _ in range(2)]
        self._tops = [0.0, 0.0]
        self._show_inputs()
        self.param.watch(self._even_weights, "upload")
        self.param.watch(self._show_inputs, [*self.input_settings, "upload"])
        holders = [self._inputs.picture, *(plot.holder for plot in self._plots)]
        return [self._inputs.controls, plot_row(*holders, height=PLOT_HEIGHT)]

    def prepare(self, run: Run) -> Picture:
        assert isinstance(run.problem, Barycenter)
        assert run.best is not None
        histogram = run.problem.histogram(run.best)
        picture = draw_barycenter(run.problem, histogram, run.method, method_name(run.method))
        outlines = len(run.problem.inputs) if histogram.ndim == 1 else 0
        return Picture(picture, outlines, mass_ceiling(run.problem, histogram))

    def draw(self, slot: int, prepared: Picture | None) -> None:
        self._tops[slot] = prepared.top if prepared and prepared.outlines else 0.0
        if prepared is None:
            self._plots[slot].clear()
        elif prepared.outlines:  # the linked axes must hold the taller side's bars
            plot = styled(prepared.plot, ylim=(0, max(self._tops)))
            self._plots[slot].show(plot, prepared.outlines)
        else:
            self._plots[slot].show(prepared.plot, "image", SQUARE)

    def picture_source(self) -> str:
        return "[barycenter_histogram(result) for result in results]"

    def tables(self, runs: Sequence[Run]) -> dict[str, pd.DataFrame]:
        columns: dict[str, Floats] = {}
        for number, run in enumerate(runs, start=1):
            if isinstance(run.problem, Barycenter) and run.best is not None:
                columns |= {f"x_{d}": x for d, x in enumerate(run.problem.points.T)}
                columns |= {f"input_{i}": h.ravel() for i, h in enumerate(run.problem.inputs)}
                columns[f"{number}-{run.method}"] = run.problem.histogram(run.best).ravel()
        return {"barycenter": pd.DataFrame(columns)}

    def _weights(self) -> list[int]:
        given = [int(weight) for weight in self.weights.split(",")]
        count = len(self.upload.value.names) if self.upload else origins.COUNT
        return (given + [EVEN_WEIGHT] * count)[:count]

    def _even_weights(self, _: object) -> None:
        """Weights chosen for some inputs mean nothing for others."""
        count = max(len(self._weights()), origins.COUNT)
        self.weights = ",".join([str(EVEN_WEIGHT)] * count)

    def _show_inputs(self, *_: object) -> None:
        with pn.io.hold():
            self._inputs.show(self.histograms(), self._weights())
