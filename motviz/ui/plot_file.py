"""The plots on a page as one HTML file, which needs neither a server nor a network."""

import io
from collections.abc import Iterator, Sequence
from html import escape

import holoviews as hv
import panel as pn
from bokeh.document import Document
from bokeh.embed import components
from bokeh.resources import Resources

Row = Sequence[hv.core.Dimensioned]

STYLE = """
body { font: 14px/1.4 Roboto, Helvetica, Arial, sans-serif; color: #1b2436; margin: 16px 24px; }
h1 { font-size: 22px; font-weight: 400; margin: 0 0 12px; }
.row { display: flex; gap: 16px; margin: 20px 0; }
.row > div { flex: 1; min-width: 0; height: 420px; }
"""


def visible_rows(layout: pn.viewable.Viewable) -> list[Row]:
    """The pictures that are on view now, row by row."""
    if not layout.visible:
        return []
    if isinstance(layout, pn.Column):
        return [row for part in layout for row in visible_rows(part)]
    row = list(_pictures(layout))
    return [row] if row else []


def plots_file(rows: Sequence[Row], title: str, style: str, answers: str, table: str) -> io.BytesIO:
    """`answers` and `table` are HTML, to stand above and below the plots."""
    renderer, document = hv.renderer("bokeh"), Document()
    figures = [renderer.get_plot(picture, doc=document).state for row in rows for picture in row]
    script, places = components(figures)
    unused = iter(places)
    body = "".join(
        f'<div class="row">{"".join(f"<div>{next(unused)}</div>" for _ in row)}</div>'
        for row in rows
    )
    # Bokeh's own `file_html` would add Panel's scripts, some of them as links to the server.
    library = "\n".join(Resources(mode="inline", components=["bokeh"]).js_raw)
    page = (
        f'<!DOCTYPE html><html lang="en"><head><meta charset="utf-8"><title>{escape(title)}</title>'
        f"<style>{style}{STYLE}</style><script>{library}</script></head>"
        f"<body><h1>{escape(title)}</h1>{answers}{body}{table}{script}</body></html>"
    )
    return io.BytesIO(page.encode())


def _pictures(layout: pn.viewable.Viewable) -> Iterator[hv.core.Dimensioned]:
    if not layout.visible:
        return
    if isinstance(layout, pn.pane.HoloViews):
        yield layout.object.streams[0].data  # a live plot's pipe
    elif isinstance(layout, pn.Row | pn.Column):
        for part in layout:
            yield from _pictures(part)
