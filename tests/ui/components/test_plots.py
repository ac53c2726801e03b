import holoviews as hv
import networkx as nx
import numpy as np
import panel as pn
import pytest
from bokeh.document import Document
from bokeh.io.doc import patch_curdoc
from bokeh.model import collect_models
from bokeh.models import CustomJSHover, Plot
from bokeh.themes import built_in_themes

import motviz as mv
from motviz import plots
from motviz.plots.style import framed
from motviz.ui.app.theme import heading, html_pane
from motviz.ui.components.plot_file import SAVED, plots_file, visible_parts
from motviz.ui.components.plots import PlotSlot, plot_row
from motviz.ui.runtime.jobs import Run
from motviz.ui.runtime.runner import Runner


def dots(count):
    return framed(hv.Points([(x, x) for x in range(count)]), xlim=(0, count), ylim=(-1, 9))


def on_screen(*slots):
    """A function that lists the figures that show these slots."""
    document = Document()
    root = pn.Row(*(slot.holder for slot in slots)).get_root(document)
    document.add_root(root)
    return lambda: [figure for holder in root.children for figure in holder.select({"type": Plot})]


def span(axis):
    return axis.start, axis.end


def test_a_zoom_survives_new_data_but_not_new_limits():
    slot = PlotSlot()
    figures = on_screen(slot)
    slot.show(dots(4), "dots")
    [figure] = figures()
    figure.x_range.update(start=1, end=2)
    figure.y_range.update(start=1, end=2)
    slot.show(dots(4), "dots")
    assert span(figure.x_range) == (1, 2)
    slot.show(dots(6), "dots")
    assert figures() == [figure]
    assert (span(figure.x_range), span(figure.y_range)) == ((0, 6), (1, 2))
    assert figure.x_range.reset_end == 6
    assert list(figure.renderers[0].data_source.data["x"]) == list(range(6))


def test_a_new_plot_does_not_inherit_an_outdated_range():
    slots = [PlotSlot(), PlotSlot()]
    figures = on_screen(*slots)
    slots[0].show(dots(8), "dots")
    slots[1].show(dots(3), "dots")
    assert [span(figure.x_range) for figure in figures()] == [(0, 3), (0, 3)]


@pytest.mark.parametrize("picture", [plots.plan_paths, plots.plan_pairs, plots.plan_potentials])
def test_an_updated_plot_equals_one_built_anew(picture):
    first, second = (mv.solve(mv.euler_flow("fold", n=n, k=k)) for n, k in ((5, 4), (9, 3)))
    slots = [PlotSlot(linked=False), PlotSlot(linked=False)]
    figures = on_screen(*slots)
    slots[0].show(picture(first), "plan")
    for slot in slots:
        slot.show(picture(second), "plan")
    updated, fresh = map(described, figures())
    np.testing.assert_equal(updated, fresh)


def described(figure):
    layers = figure.renderers
    mappers = [layer.glyph.color_mapper for layer in layers if hasattr(layer.glyph, "color_mapper")]
    return {
        "title": figure.title.text,
        "ranges": [span(figure.x_range), span(figure.y_range)],
        "ticks": [list(axis.ticker.ticks) for axis in figure.axis],
        "shades": [(mapper.low, mapper.high) for mapper in mappers],
        "columns": [dict(layer.data_source.data) for layer in layers],
    }


def test_a_slot_says_why_it_has_no_picture_until_one_is_coming():
    runner = Runner(None)
    slot = PlotSlot().explain(runner, "left")
    figures = on_screen(slot)
    slot.show(dots(3), "dots")
    runner.runs = {"left": Run(None, "waiting")}
    slot.draw(None)
    assert "press Solve" in slot.holder[0].object
    runner.runs = {"left": Run(None, "failed", error="<b> is too large.")}
    assert "&lt;b&gt; is too large." in slot.holder[0].object
    slot.show(dots(3), "dots")
    runner.runs = {"left": Run(None, "solving")}
    assert len(figures()) == len(slot.holder) == 1


def test_saved_plots_keep_the_headings_of_what_is_saved():
    slot = PlotSlot()
    slot.show(dots(3), "dots")
    layout = pn.Column(
        heading("Of inputs"), html_pane("An editor"),
        pn.Row(heading("Of plots"), pn.widgets.Button()), plot_row(slot, height="200px"),
        heading("Of numbers"), html_pane("A table", tags=[SAVED]),
    )  # fmt: skip
    body = plots_file(visible_parts(layout), "A &amp; B").read().decode().partition("<body>")[2]
    parts = ("A &amp; B", "Of plots", '<div class="row">', "Of numbers")
    order = [body.rindex(text) for text in parts]
    assert order == sorted(order)
    assert "Of inputs" not in body


def test_saving_plots_leaves_the_current_document_alone():
    """The file is written in a thread, where the current document may be any visitor's."""
    visitors = Document(theme=built_in_themes["dark_minimal"])
    with patch_curdoc(visitors):
        plots_file([[plots.plan_paths(mv.solve(flows(5)))]], "Saved")
    assert visitors.theme is built_in_themes["dark_minimal"]
    assert not visitors.session_destroyed_callbacks


def test_saved_text_keeps_its_room(browser):
    with browser.new_page() as page:
        page.set_content(plots_file(['<div class="scale"></div>'], "Saved").getvalue().decode())
        assert page.locator(".scale").bounding_box()["height"] > 0


def flows(n):
    return mv.euler_flow("fold", n=n, k=3)


def rings(n):
    return mv.network_reliability(nx.cycle_graph(n), 0.9)


def models_after_an_update(picture, problem):
    slot = PlotSlot()
    figures = on_screen(slot)
    slot.show(picture(mv.solve(problem(5))), "plan")
    [figure] = figures()
    changes = []
    figure.document.on_change(lambda event: changes.append(getattr(event, "new", None)))
    before = figure.references()
    slot.show(picture(mv.solve(problem(6))), "plan")
    assert changes
    return figure, (figure.references() | set(collect_models(changes))) - before


@pytest.mark.parametrize(
    ("picture", "problem"),
    [(plots.plan_pairs, flows), (plots.plan_paths, flows), (plots.failure_timeline, rings)],
)
def test_an_update_makes_no_model(picture, problem):
    """For each, Bokeh would visit every model on the page."""
    _, made = models_after_an_update(picture, problem)
    assert not made


def test_an_update_renames_the_cells_and_the_rows():
    figure, _ = models_after_an_update(plots.plan_pairs, flows)
    [look_up] = figure.select(CustomJSHover)
    assert len(list(filter(None, look_up.args["words"]))) == 6 * 3
    figure, _ = models_after_an_update(plots.failure_timeline, rings)
    assert len(figure.yaxis[0].formatter.args["names"]) == 6
