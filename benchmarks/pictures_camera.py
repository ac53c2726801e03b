"""Waits until a page has come to rest, and keeps what it shows in few bytes."""

import io
import time
from base64 import b64decode
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from scipy.spatial import KDTree

from benchmarks.dashboard_tools import PATIENCE

SILENCE = 1.6  # seconds: a page's slowest timer, that of the convergence view, runs for 1.5
THUMBNAIL = 384, 216
STILL_COLOURS, FILM_COLOURS = 192, 64
FRAME_MS, LAST_FRAME_MS = 300, 2500

PLOTS = """[...Bokeh.index.all_views()]
  .filter(view => view.model.type == "Figure" && view.el.isConnected && view.bbox.width > 250)"""
PAINTED = f"""async () => {{
  await new Promise(done => requestAnimationFrame(() => setTimeout(done)))
  return {PLOTS}.every(view => view.has_finished())
}}"""
# The inside of the first large plot.
MAIN_PLOT = f"""() => {{
  const top = view => view.el.getBoundingClientRect().top
  const view = {PLOTS}.sort((a, b) => top(a) - top(b))[0]
  const {{left, top: upper, right, bottom}} = view.frame.bbox
  return [view.export().canvas.toDataURL().split(",")[1], [left + 2, upper, right, bottom - 2]]
}}"""
WORKING = 'button:enabled:has-text("Stop"), :is(.status, #place, .notice):visible:has-text("…")'
COMPLAINTS = ".error:visible, [role=alert]:visible"


class Camera:
    """A browser tab that hears the server's messages, and the page's faults."""

    def __init__(self, tab: Any) -> None:
        self.tab, self._heard = tab, 0.0
        self._faults: list[str] = []
        tab.on("websocket", lambda socket: socket.on("framereceived", self._hear))
        tab.on("pageerror", lambda error: self._faults.append(str(error)))

    def open(self, url: str, size: tuple[int, int]) -> None:
        self.tab.set_viewport_size({"width": size[0], "height": size[1]})
        self._faults.clear()
        self.tab.goto(url)
        self.tab.locator("canvas, .route").first.wait_for(state="attached")

    def take(self, silence: float = SILENCE) -> Image.Image:
        """The window, once nothing solves, the server is silent, and two looks are the same."""
        self._hear()
        deadline, before = time.monotonic() + PATIENCE, None
        while time.monotonic() < deadline:
            self.tab.wait_for_timeout(100)
            if self.tab.locator(WORKING).count() or not self.tab.evaluate(PAINTED):
                self._hear()
            elif time.monotonic() - self._heard > silence:
                heard, now = self._heard, self.tab.screenshot()
                if now == before and heard == self._heard:
                    self._check()
                    return Image.open(io.BytesIO(now)).convert("RGB")
                before = now
        working = self.tab.locator(WORKING).all_inner_texts()
        raise RuntimeError(f"It did not come to rest in {PATIENCE} s. Signs of work: {working}")

    def save_thumbnail(self, path: Path) -> None:
        data, box = self.tab.evaluate(MAIN_PLOT)
        picture = Image.open(io.BytesIO(b64decode(data))).crop(box)
        picture.thumbnail(THUMBNAIL, Image.Resampling.LANCZOS)
        picture.save(path, quality=80)

    def _hear(self, *_: object) -> None:
        self._heard = time.monotonic()

    def _check(self) -> None:
        said = self.tab.locator(COMPLAINTS).all_inner_texts()
        if faults := [text for text in (*self._faults, *said) if text.strip()]:
            raise RuntimeError(f"The page complains: {'; '.join(faults)}")


def save_png(picture: Image.Image, path: Path) -> None:
    _paletted(picture, STILL_COLOURS).save(path, optimize=True)


def save_gif(frames: Sequence[Image.Image], path: Path) -> None:
    """A loop whose frames share one palette, or the colours would flicker."""
    width, height = frames[0].size
    strip = Image.new("RGB", (width, height * len(frames)))
    for row, frame in enumerate(frames):
        strip.paste(frame, (0, row * height))
    strip = _paletted(strip, FILM_COLOURS)
    first, *rest = (strip.crop((0, y, width, y + height)) for y in range(0, strip.height, height))
    durations = [FRAME_MS] * len(rest) + [LAST_FRAME_MS]
    first.save(path, save_all=True, append_images=rest, duration=durations, loop=0, optimize=True)


def _paletted(picture: Image.Image, size: int) -> Image.Image:
    """The commonest colours stay exact. Pillow alone would grey the paper and lose faint lines."""
    codes = np.asarray(picture.convert("RGBX")).view(np.uint32)[..., 0]
    codes, places, counts = np.unique(codes, return_inverse=True, return_counts=True)
    colours = codes.view(np.uint8).reshape(-1, 4)[:, :3]
    common = colours[np.argsort(-counts)[: size // 4]]
    others = Image.fromarray(colours[None].copy()).quantize(size - len(common)).getpalette()
    palette = np.vstack([common, np.reshape(others, (-1, 3))]).astype(np.uint8)
    nearest = KDTree(palette).query(colours)[1].astype(np.uint8)
    result = Image.fromarray(nearest[places].reshape(picture.height, picture.width))
    result.putpalette(palette.tobytes())
    return result
