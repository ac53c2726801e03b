"""Remake the pictures of the start page and of the manual: `make pictures`.

It serves the dashboard, and takes them in Chromium. Arguments name the pages; the default is all.
"""

import io
import sys
from base64 import b64decode
from pathlib import Path
from typing import Any

from PIL import Image

from benchmarks.dashboard_tools import browser_tab, served
from motviz.ui.pages import titles
from motviz.ui.pages.start.gallery import PICTURES

ASSETS = Path(__file__).parents[1] / "assets"
THUMBNAIL = 384, 216
SETTLING_MS = 2500  # from the last answer to the last plot

# The inside of the first large plot.
MAIN_PLOT = """() => {
  const plots = [...Bokeh.index.all_views()].filter(v => v.model.type == "Figure")
  const top = view => view.el.getBoundingClientRect().top
  const view = plots.filter(v => v.el.isConnected && v.bbox.width > 250)
                    .sort((a, b) => top(a) - top(b))[0]
  const {left, top: upper, right, bottom} = view.frame.bbox
  return [view.export().canvas.toDataURL().split(",")[1], [left + 2, upper, right, bottom - 2]]
}"""


def open_page(tab: Any, url: str, query: str) -> None:
    tab.goto(f"{url}?{query}")
    tab.locator("canvas, .route").first.wait_for(state="attached")
    tab.get_by_text("Solving…").or_(tab.get_by_text("Compiling…")).first.wait_for(state="hidden")
    tab.wait_for_timeout(SETTLING_MS)


def save_thumbnail(tab: Any, name: str) -> None:
    data, box = tab.evaluate(MAIN_PLOT)
    picture = Image.open(io.BytesIO(b64decode(data))).crop(box)
    picture.thumbnail(THUMBNAIL, Image.Resampling.LANCZOS)
    picture.save(PICTURES / f"{name}.webp", quality=80)


def main(names: list[str]) -> None:
    with served() as server, browser_tab() as tab:
        for name in names or [*titles()][::-1]:  # the start page last, as it shows the others
            open_page(tab, server.url, f"page={name}")
            if name != "start":
                save_thumbnail(tab, name)


if __name__ == "__main__":
    main(sys.argv[1:])
