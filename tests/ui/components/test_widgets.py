import panel_material_ui as pmui

from motviz.ui import EulerPage
from motviz.ui.components.widgets import Select, ladder, slider


def test_a_ladder_takes_values_between_its_rungs_and_none():
    page = EulerPage(tol=0.5)
    widget = ladder(Select, page.param.tol, [None, 0.1], str)
    page.tol = 0.25
    assert (widget.value, list(widget.options)) == (0.25, ["None", "0.1", "0.25"])
    widget.value = widget.options["None"]
    assert page.tol is None


def test_a_slider_and_its_parameter_follow_each_other():
    page = EulerPage(n=9)
    widget = slider(page.param.n)
    assert (widget.value, widget.start, widget.end) == (9, 2, 301)
    widget.value = 12
    assert page.n == 12
    page.n = 5
    assert widget.value == 5


def test_a_ladder_s_echo_of_its_release_does_not_lose_a_move():
    page = EulerPage(eta=10)
    widget = ladder(pmui.DiscreteSlider, page.param.eta, [2.5, 10, 50], str)
    widget._process_events({"value": 2, "value_throttled": 2.5})
    assert page.eta == 50


def test_a_ladder_keeps_a_value_that_rounds_to_a_rung_s_label():
    page = EulerPage(tol=0.09999999)
    widget = ladder(Select, page.param.tol, [0.01, 0.1], "{:g}".format)
    widget.get_root()
    assert page.tol == widget.value == 0.09999999
