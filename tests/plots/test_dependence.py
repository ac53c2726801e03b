"""The dependence curve's picture."""

import holoviews as hv
import numpy as np
import pandas as pd
import pytest

import motviz as mv
from motviz.plots import dependence_plot

FRAME = pd.DataFrame(
    {"budget": [1, 0, np.inf, 0.01], "value": [2, 5, 1, 4.0], "bound": [1.9, 5, 1, 3.9]}
)


@pytest.mark.parametrize(("budget", "marks"), [(0.1, [3]), (0, [5]), (np.inf, [2]), (None, [])])
def test_the_marker_sits_on_the_curve(budget, marks):
    *_, dots, marker = dependence_plot(FRAME, budget)
    assert dots["budget"].tolist() == [0.01, 1]
    assert marker["value"].tolist() == pytest.approx(marks)


def test_several_curves_and_empty_ones_render():
    frames = {"whole": FRAME, "begun": FRAME[1:2], "empty": FRAME[:0]}
    figure = hv.render(dependence_plot(frames, 0.1, logy=True), backend="bokeh")
    assert figure.y_range.start < 2 < 5 < figure.y_range.end
    with pytest.raises(mv.InputError, match="columns"):
        dependence_plot(FRAME[["budget"]])
