import gc
import weakref

import holoviews as hv
import panel_material_ui as pmui

from motviz.ui import EulerPage
from motviz.ui.widgets import LivePlot, ladder


def test_a_ladder_takes_values_between_its_rungs_and_none():
    page = EulerPage(tol=0.5)
    widget = ladder(pmui.Select, page.param.tol, [None, 0.1], str)
    page.tol = 0.25
    assert (widget.value, list(widget.options)) == (0.25, ["None", "0.1", "0.25"])
    widget.value = widget.options["None"]
    assert page.tol is None


def test_a_tappable_plot_does_not_keep_its_page_alive():
    page = EulerPage()
    page.plot = LivePlot(hv.Points([(0, 0)]), on_tap=page._follow_particle_at)
    reference = weakref.ref(page)
    del page
    gc.collect()
    assert reference() is None
