"""Every use of a library's private parts, each with its reason. Check them after an upgrade."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from typing import Any, TypeVar

import panel as pn
import panel_material_ui as pmui
from bokeh.events import Tap
from panel.io import document as panel_document
from panel.io import location
from panel_material_ui.base import BUNDLE_PATH, MaterialComponent

Widget = TypeVar("Widget", bound=pn.reactive.Syncable)

# Scales text and lines as they are painted. Bokeh ignores the font size of the page around a plot,
# and a size set on a plot would be undone by its next picture, or by the theme.
ENLARGE_PLOTS = """
function enlargePlots(type, lines) {
  const canvas = CanvasRenderingContext2D.prototype
  const width = Object.getOwnPropertyDescriptor(canvas, "lineWidth")
  Object.defineProperty(canvas, "lineWidth", {
    get() { return width.get.call(this) / lines() },
    set(value) { width.set.call(this, value * lines()) },
  })
  const text = Bokeh.require("core/graphics").TextBox.prototype
  const visuals = Object.getOwnPropertyDescriptor(text, "visuals")
  Object.defineProperty(text, "visuals", {
    set(values) {
      visuals.set.call(this, values)
      this.font = this.font.replace(/[0-9.]+(?=p[xt] )/, size => size * type())
    },
  })
}
"""


class Select(pmui.Select):
    """A drop-down list whose label and value agree. The browser knows an option by its label."""

    @property
    def unicode_values(self) -> list[str]:
        """Or Panel would take a picked label "2" for the option whose value is 2."""
        return list(self.labels)

    def _process_param_change(self, params: dict[str, Any]) -> dict[str, Any]:
        """New options may give the same value another label, and outdate a search among them."""
        if "options" in params:
            params = {**params, "value": self.value, "filter_str": ""}
        return super()._process_param_change(params)


def ignore_releases(slider: Any) -> None:
    """Material echoes `value_throttled` as a value, and then fails to read it as an index."""
    translate = slider._process_property_change
    slider._process_property_change = lambda changes: translate(
        {name: value for name, value in changes.items() if name != "value_throttled"}
    )


def prompt(widget: Widget) -> Widget:
    """Panel would hold each change for 50 ms, though a page paces its work by itself."""
    vars(widget)["_debounce"] = 5
    return widget


class TappablePane(pn.pane.HoloViews):
    """Hears taps from Bokeh. HoloViews would keep a plot with a `Tap` stream for ever."""

    priority = False  # never Panel's choice for other people's plots
    on_tap: Callable[[float, float], None] | None = None

    def _render(self, doc: Any, comm: Any, root: Any) -> Any:
        plot = super()._render(doc, comm, root)
        if self.on_tap:
            plot.state.on_event(Tap, self._pass_tap)
        return plot

    def _pass_tap(self, event: Any) -> None:
        if self.on_tap and event.x is not None and event.y is not None:
            self.on_tap(event.x, event.y)


def rendered_plots(pane: Any) -> list[Any]:
    """HoloViews' plots behind a pane, one for each place where it is shown. Panel hides them."""
    return [plot for plot, _ in pane._plots.values()]


@contextmanager
def without_census(document: Any) -> Iterator[None]:
    """Keep HoloViews from freezing the document's models.

    Bokeh ends each freeze by visiting every model on the page, which takes longer than the
    update itself. Unfrozen, it does so only when a model is added or removed.
    """
    if document is None or "freeze" in vars(document.models):
        yield
        return
    document.models.freeze = nullcontext
    try:
        yield
    finally:
        del document.models.freeze


def push_queued_updates() -> bool:
    """Say whether updates still wait for the socket, and see that they go.

    Panel forgets one that is queued while it sends another, until the next update comes. After a
    page's last update, that would leave an outdated picture on screen.
    """
    document = pn.state.curdoc
    if document is None or document not in getattr(panel_document, "_WRITE_MSGS", ()):
        return False
    panel_document.schedule_write_events(document, [], [])
    return True


@cache
def replace_material_script(script: str) -> None:
    """In a notebook, give Material widgets `script` in place of a copy each of their bundle."""
    build: Any = MaterialComponent._get_model

    def build_light(
        self: Any, doc: Any, root: Any = None, parent: Any = None, comm: Any = None
    ) -> Any:
        model = build(self, doc, root, parent, comm)
        # Saved files have no comm, and keep their own copy.
        if comm and model.bundle not in (None, "url") and self._bundle_path == BUNDLE_PATH:
            model.esm = script
        return model

    # Or each widget would still read and reformat the script, only to drop it.
    read_once: Any = cache(vars(MaterialComponent)["_render_esm"].__func__)
    for name, method in {"_get_model": build_light, "_render_esm": classmethod(read_once)}.items():
        setattr(MaterialComponent, name, method)


def accept_ipv6_hosts() -> None:
    """Panel splits a request's host at every colon, and so fails on `[::1]:5006`."""
    parse = location._get_location_params

    def parse_any(protocol: str | None, host: str | None, uri: str | None) -> dict[str, Any]:
        address, bracket, port = (host or "").rpartition("]")
        if not bracket:
            return parse(protocol, host, uri)
        parts = parse(protocol, f"ipv6{port}", uri)
        name = address + bracket
        return parts | {"hostname": name, "href": parts["href"].replace("ipv6", name, 1)}

    location._get_location_params = parse_any


def allow_origins(server: Any, origins: Iterable[str]) -> None:
    """The server's own arguments refuse IPv6 addresses."""
    server._tornado.websocket_origins.update(origins)
