"""A notebook has no address to open, so there a clicked cell's page appears under the plots."""

from urllib.parse import parse_qsl
from uuid import uuid4

import panel as pn
import param
from panel.custom import JSComponent

from motviz.plots.sweeps import OPEN_EVENT
from motviz.ui.app.links import read_settings
from motviz.ui.app.page import Page
from motviz.ui.pages import find_page
from motviz.ui.runtime.browser import is_served


class LinkCatcher(JSComponent):
    """Takes the clicked links that start with `prefix`."""

    prefix = param.String()
    query = param.String()

    _esm = f"""
    export function render({{model}}) {{
      const take = event => {{
        if (!event.detail.startsWith(`${{model.prefix}}?`)) return
        event.preventDefault()
        model.query = event.detail.slice(model.prefix.length + 1)
      }}
      window.addEventListener("{OPEN_EVENT}", take)
      model.on("remove", () => window.removeEventListener("{OPEN_EVENT}", take))
    }}
    """


class InlineInstance:
    def __init__(self) -> None:
        served = is_served()
        self.prefix = "" if served else uuid4().hex
        self.page: Page | None = None
        self.layout = pn.Column(sizing_mode="stretch_width", margin=0)
        if not served:
            catcher = LinkCatcher(prefix=self.prefix, width=0, height=0, margin=0)
            catcher.param.watch(lambda event: self.open(event.new), "query")
            self.layout.append(catcher)

    def open(self, text: str) -> None:
        query = dict(parse_qsl(text))
        if kind := find_page(query.get("page", "")):
            self.close()
            self.page = kind(**read_settings(kind, kind.settings, query)[0])
            self.layout[:] = [*self.layout.objects[:1], self.page]

    def close(self) -> None:
        if self.page:
            self.page.close()
