import holoviews as hv
import numpy as np
import pandas as pd
import pytest

from motviz.core import InputError
from motviz.plots.style import method_colour
from motviz.plots.sweeps import sweep_heatmap, sweep_plot
from tests.plots.rendering import rendered

FRAME = pd.DataFrame(
    [
        (4, "shift", "colgen", "optimal", 1.0, 0.0),
        (4, "shift", "colgen", "optimal", 3.0, 0.0),
        (8, "shift", "colgen", "time_limit", 5.0, 0.1),
        (4, "fold", "lp", "optimal", 0.5, 0.0),
        (8, "fold", "lp", "refused", np.nan, np.nan),
    ],
    columns=["n", "map", "method", "status", "seconds", "gap"],
)


def markers(plot):
    return [layer for layer in rendered(plot) if "link" in layer]


def test_lines_pass_through_medians_in_each_methods_colour():
    lines = rendered(sweep_plot(FRAME, "n"))[0]
    first = [lines[end][0] for end in ("place", "height", "next_place", "next_height")]
    assert first == [4, 2, 8, 5]
    assert list(lines["color"][::2]) == [method_colour("colgen"), method_colour("lp")]


def test_the_legend_names_methods_dashes_and_crosses():
    items = hv.render(sweep_plot(FRAME, "n", by="map")).legend[-1].items
    labels = ["colgen", "lp", "map = shift", "map = fold", "time-out"]
    assert [item.label.value for item in items] == labels


def test_time_outs_are_crosses_and_refusals_are_not_drawn():
    dots, crosses = markers(sweep_plot(FRAME, "n"))
    np.testing.assert_array_equal(dots["height"], [1, 3, np.nan, 0.5, np.nan])
    np.testing.assert_array_equal(crosses["height"], [np.nan, np.nan, 5, np.nan, np.nan])


def test_a_closed_gap_has_a_place_and_words_have_ticks():
    plot = sweep_plot(FRAME, "map", "gap")
    assert markers(plot)[0]["height"][0] == 1e-16
    assert list(hv.render(plot).xaxis[0].major_label_overrides.values()) == ["shift", "fold"]


def test_variants_of_one_method_differ_in_colour():
    frame = FRAME.replace({"method": {"colgen": "textbook colgen", "lp": "colgen"}})
    colours = markers(sweep_plot(frame, "n"))[0]["color"]
    assert colours[0] != colours[-1] == method_colour("colgen")


def test_a_heat_map_writes_numbers_and_marks():
    assert list(rendered(sweep_heatmap(FRAME, "n", "map"))[1]["text"]) == ["2", "time-out\n5"]
    labels = rendered(sweep_heatmap(FRAME, "n", "map", method="lp"))[1]
    assert list(labels["text"]) == ["0.5", "refused"]


@pytest.mark.parametrize(("y", "words"), [("size", "no column 'size'"), ("map", "hold numbers")])
def test_a_wrong_column_gets_a_sentence(y, words):
    with pytest.raises(InputError, match=words):
        sweep_plot(FRAME, "n", y)


@pytest.mark.parametrize(("columns", "words"), [(8, ["1.5", "time-out"]), (20, ["", "×"])])
def test_narrow_cells_hold_fewer_words(columns, words):
    frame = pd.DataFrame({"n": range(columns), "k": 2, "method": "lp", "seconds": 1.5})
    frame["status"] = ["optimal", "time_limit"] * (columns // 2)
    assert list(rendered(sweep_heatmap(frame, "n", "k"))[1]["text"][:2]) == words


def test_the_legend_outlives_an_update():
    frame = pd.DataFrame({"k": [2, 3], "seconds": [1, 2], "method": "colgen", "status": "optimal"})
    pipe = hv.streams.Pipe(data=frame)
    live = hv.DynamicMap(lambda data: sweep_plot(data, "k"), streams=[pipe])
    plot = hv.renderer("bokeh").get_plot(live)
    pipe.send(frame.assign(seconds=[3, 4]))

    def listed():
        return [item.label.value for item in plot.state.legend[-1].items if item.visible]

    assert listed() == ["colgen"]
    pipe.send(frame.assign(status=["optimal", "time_limit"]))
    assert listed() == ["colgen", "time-out"]


def test_a_setting_of_none_has_its_own_row_in_a_heat_map():
    labels = rendered(sweep_heatmap(FRAME.assign(eta=[None, None, 10, None, 10]), "n", "eta"))[1]
    assert list(labels["row"]) == [0, 1]
