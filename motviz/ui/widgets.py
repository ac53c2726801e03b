"""Widgets bound to a page's parameters, in the dashboard's compact style."""

import weakref
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import holoviews as hv
import panel as pn
import panel_material_ui as pmui
import param

from motviz.plots.notebook import in_notebook

COMPACT = {"size": "small", "sizing_mode": "stretch_width"}
ONE_LINE = {"& button": {"whiteSpace": "nowrap", "flex": "none", "width": "auto", "p": "4px 14px"}}


def select(parameter: param.Parameter, **options: Any) -> pmui.Select:
    return pmui.Select.from_param(parameter, margin=(8, 10, 4, 10), **(COMPACT | options))


def slider(parameter: param.Parameter, **options: Any) -> pn.viewable.Viewable:
    kind = pmui.IntSlider if isinstance(parameter, param.Integer) else pmui.FloatSlider
    return _prompt(kind.from_param(parameter, margin=(2, 14, 0, 12), **(COMPACT | options)))


def toggles(parameter: param.Parameter, **options: Any) -> pmui.RadioButtonGroup:
    return pmui.RadioButtonGroup.from_param(
        parameter, label="", size="small", margin=(4, 10), sx=ONE_LINE, **options
    )


def button(label: str, action: Callable[[], None], **options: Any) -> pmui.Button:
    defaults = {"variant": "outlined", "size": "small", "margin": (4, 10), "height": 32}
    return pmui.Button(label=label, on_click=lambda _: action(), **(defaults | options))


def download(
    label: str, filename: str, content: Callable[[], Any], margin: tuple[int, ...]
) -> pmui.FileDownload:
    look = {"whiteSpace": "nowrap", "px": 0, "& .MuiButton-startIcon": {"mr": "3px", "ml": 0}}
    return pmui.FileDownload(
        callback=content, filename=filename, label=label, variant="outlined", height=32,
        margin=margin, sx=look, **COMPACT,
    )  # fmt: skip


def ladder(
    kind: type[pmui.Select | pmui.DiscreteSlider],
    parameter: param.Parameter,
    rungs: Sequence[float | None],
    name: Callable[[Any], str],
    **options: Any,
) -> pn.viewable.Viewable:
    """Offer round values of a positive number, and any other that a link or a script sets."""
    owner, attribute = parameter.owner, str(parameter.name)

    # The widget holds 0 for None, which Material would show as an empty box.
    def state() -> dict[str, Any]:
        value = getattr(owner, attribute) or 0
        values = sorted({value, *(rung or 0 for rung in rungs)})
        return {"options": {name(rung or None): rung for rung in values}, "value": value}

    def show(_: param.parameterized.Event) -> None:
        if (widget.value or None) != getattr(owner, attribute):
            widget.param.update(state())

    widget = kind(label=parameter.label, **state(), **(COMPACT | options))
    widget.param.watch(lambda event: setattr(owner, attribute, event.new or None), "value")
    owner.param.watch(show, attribute)
    return _prompt(widget)


def _prompt(widget: Any) -> pn.viewable.Viewable:
    """Panel holds each change for 50 ms, though a page spaces out its solves by itself."""
    widget._debounce = 5
    return widget


class LivePlot:
    """A plot that takes new data in place, so that the reader's zoom survives."""

    def __init__(
        self,
        first: hv.core.Dimensioned,
        linked: bool = True,
        on_tap: Callable[[float, float], None] | None = None,
    ) -> None:
        self._pipe = hv.streams.Pipe(data=first)
        self.on_tap = on_tap
        streams = [self._pipe]
        if on_tap:
            # An overlay hears taps only through a stream of its own DynamicMap.
            tap = hv.streams.Tap()
            tap.add_subscriber(partial(_pass_tap, weakref.ref(self)))
            streams.append(tap)
        plot = hv.DynamicMap(lambda data, **_: data, streams=streams)
        self.pane = pn.pane.HoloViews(
            plot, backend="bokeh", sizing_mode="stretch_both", linked_axes=linked, margin=0
        )

    def show(self, picture: hv.core.Dimensioned) -> None:
        self._pipe.send(picture)


class PlotSlot:
    """A place for a live plot, which is built anew only when its axes change."""

    def __init__(
        self, linked: bool = True, on_tap: Callable[[float, float], None] | None = None
    ) -> None:
        self.holder = pn.Column(sizing_mode="stretch_both", margin=0)
        self._linked, self._on_tap = linked, on_tap
        self._plot: LivePlot | None = None
        self._axes: object = None
        self.sizes: object = None  # see `clear_outdated`

    def show(
        self, picture: hv.core.Dimensioned, axes: object, styles: dict[str, str] | None = None
    ) -> None:
        if self._plot and axes == self._axes:
            self._plot.show(picture)
            return
        self._plot, self._axes = LivePlot(picture, self._linked, self._on_tap), axes
        self._plot.pane.styles = styles or {}
        self.holder[:] = [self._plot.pane]

    def clear(self) -> None:
        self._plot = None
        self.holder.clear()


def clear_outdated(slots: Sequence[PlotSlot], sizes: object) -> None:
    """A new plot would take over the outdated range of any that it is linked to."""
    for slot in slots:
        if slot.sizes != sizes:
            slot.sizes = sizes
            slot.clear()


def _pass_tap(reference: weakref.ref[LivePlot], x: float | None, y: float | None) -> None:
    """HoloViews keeps streams in a global registry, so they must not hold on to a page."""
    plot = reference()
    if plot and plot.on_tap and x is not None and y is not None:
        plot.on_tap(x, y)


def plot_row(*panes: pn.viewable.Viewable, height: str) -> pn.Row:
    """Equal columns whose height is a CSS length, so that it can follow the window's."""
    if in_notebook():
        height = f"min({height}, 380px)"  # a notebook's cell is far narrower than its window
    styles = {
        "height": height,
        "min-height": height,
        "flex": "none",
        "gap": "16px",
        "font-size": "13px",
    }
    # The nominal height stops Panel from making the row, and all above it, stretch vertically.
    return pn.Row(*panes, height=300, sizing_mode="stretch_width", margin=(0, 10), styles=styles)
