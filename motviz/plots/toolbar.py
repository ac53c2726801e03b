"""Toolbar buttons that save a plot as PNG or as SVG."""

from base64 import b64encode
from typing import Any

from bokeh.models import CustomAction, CustomJS, SaveTool

SAVE_SVG = "Save as SVG"
LETTERS = (
    b'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24"><text x="12" y="16" '
    b'font-family="sans-serif" font-size="11" font-weight="700" text-anchor="middle" '
    b'fill="#808080">SVG</text></svg>'
)
ICON = f"data:image/svg+xml;base64,{b64encode(LETTERS).decode()}"

# Plots draw on a canvas, which is faster. A second view, off the screen, draws the vectors.
DRAW_VECTORS = """
export default async (_, tool) => {
  const shown = [...Bokeh.index.all_views()].find(view => view.model.toolbar?.tools.includes(tool))
  const plot = shown.model, backend = plot.output_backend
  const stage = document.body.appendChild(document.createElement("div"))
  stage.style.cssText = `position: fixed; top: 0; left: -200vw; display: flex;
                         width: ${shown.bbox.width}px; height: ${shown.bbox.height}px`
  let view
  try {
    plot.setv({output_backend: "svg"}, {silent: true})
    view = await Bokeh.require("core/build_views").build_view(plot, {parent: null})
    view.build(stage)
    await view.ready
    await new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))
    const href = URL.createObjectURL(await view.export("svg").to_blob())
    Object.assign(document.createElement("a"), {href, download: "motviz.svg"}).click()
    setTimeout(() => URL.revokeObjectURL(href), 60000)
  } finally {
    plot.setv({output_backend: backend}, {silent: true})
    view?.remove()
    stage.remove()
  }
}
"""


def add_save_tools(plot: Any, _: object) -> None:
    """A HoloViews hook. It runs again at every update."""
    figure = plot.state
    if any(tool.description == SAVE_SVG for tool in figure.tools):
        return
    for tool in figure.tools:
        if isinstance(tool, SaveTool):
            tool.update(description="Save as PNG", filename="motviz")
    callback = CustomJS(code=DRAW_VECTORS, module=True)
    figure.add_tools(CustomAction(description=SAVE_SVG, icon=ICON, callback=callback))
