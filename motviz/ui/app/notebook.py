"""Makes widgets display in a notebook, with no network.

Offline, every Material widget carries its own copy of a 1.4 MB script, which makes a page 40 MB.
Here the script goes to the browser once, and the widgets refer to it.
"""

import json
from importlib.util import find_spec
from typing import Any

import panel as pn

from motviz.plots.notebook import in_colab, once_a_cell, send_plot_scripts
from motviz.ui._compat import material_bundle, replace_material_script

KEEP_SCRIPT = (
    'window.motvizMaterial ??= URL.createObjectURL(new Blob([{}], {{type: "text/javascript"}}))'
)
# A reopened notebook may show a widget before the output that holds the script.
USE_SCRIPT = """
while (!window.motvizMaterial) await new Promise(done => setTimeout(done, 50))
export default (await importShim(window.motvizMaterial)).default
"""
INSTALL_BRIDGE = (
    "This page needs jupyter_bokeh here: run `%pip install jupyter_bokeh`, and restart the kernel."
)


class NotebookViewer(pn.viewable.Viewer):
    """Says what to install, if its notebook cannot reach the kernel without it."""

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> Any:
        if pn.config.comms != "default" and not find_spec("jupyter_bokeh"):
            return {"text/plain": INSTALL_BRIDGE}
        return super()._repr_mimebundle_(include, exclude)


def use_notebook() -> None:
    """Put the scripts that plots and widgets need into this cell's output.

    The first import does this too. Call it again if you cleared that import's output and then
    reloaded the browser. Outside a notebook, nothing happens.

    Returns:
        None.

    Example:
        >>> from motviz import ui
        >>> ui.use_notebook()
    """
    send_plot_scripts(again=True)
    _send_widget_script()


def send_missing_scripts() -> None:
    """As `use_notebook`, but BokehJS is left out if an earlier cell has sent it."""
    send_plot_scripts()
    _send_widget_script()


@once_a_cell
def _send_widget_script() -> None:
    if in_colab():  # its outputs share nothing, and fetch their scripts
        return
    if not (bundle := material_bundle()):
        return
    from IPython.display import publish_display_data

    script = KEEP_SCRIPT.format(json.dumps(bundle.read_text("utf-8")))
    publish_display_data({"application/javascript": script})
    replace_material_script(USE_SCRIPT)
