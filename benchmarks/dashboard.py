"""From a widget change to the first and the final picture, in Chromium, on each default example.

Each figure is the median of three changes to the problem, with their range. The first picture is
the first painted frame with new numbers from a solver; the final one includes the convergence view.
The browser is headless, paints without a GPU, and shares the server's cores.
"""

import statistics
from collections.abc import Iterator
from typing import Any

from playwright.sync_api import TimeoutError as BrowserTimeout

from benchmarks.dashboard_tools import WARM, browser_tab, served
from benchmarks.rows import Row

FIRST_TARGET, FINAL_TARGET = 0.3, 1.5
PAGE_PATIENCE_MS = 30_000
STILL_MS = 500  # a page that has nothing to stop and draws nothing for this long has finished

# The slider that is moved a step down, back, and down again. It changes the problem itself.
SLIDERS = {
    "euler": "Particles n",
    "reliability": "Availability",
    "risk": "Periods",
    "projection": "Atoms n",
    "workbench": "Atoms n",
    "barycenter": "Cells a side",
}
SLIDER_KEYS = ("ArrowLeft",) * 3  # a step back would get an answer that the server has kept

# Notes each frame in which a plot holds numbers that it did not hold before.
WATCH = """() => {
  const hashes = new WeakMap()
  const mix = (hash, value) => Math.imul(hash, 31) + value | 0
  const digest = item => {
    if (typeof item == "number") return item * 1e6 | 0
    if (typeof item == "string") return Array.from(item, c => c.charCodeAt()).reduce(mix, 0)
    if (typeof item != "object" || item?.length == null) return 0
    if (!hashes.has(item)) hashes.set(item, Array.from(item, digest).reduce(mix, 0))
    return hashes.get(item)
  }
  const pictures = () => [...Bokeh.documents[0].all_models]
    .filter(model => model.type == "Figure")
    .map(figure => ({
      title: figure.title?.text ?? "",
      hash: digest(figure.renderers.map(layer => Object.values(layer.data_source?.data ?? {}))),
    }))
  const log = window.pictureLog = {changed: 0, answers: [], traced: true, last: performance.now()}
  addEventListener("keydown", event => {
    Object.assign(log, {changed: event.timeStamp, answers: [], traced: false})
  }, true)
  let shown = new Set()
  const look = () => {
    const now = pictures(), fresh = now.filter(({hash}) => hash && !shown.has(hash))
    shown = new Set(now.map(({hash}) => hash))
    // The timer fires once this frame has been painted.
    if (fresh.length) setTimeout(() => {
      log.last = performance.now()
      if (fresh.some(({title}) => !NO_ANSWER.test(title))) log.answers.push(log.last)
      // A convergence view is drawn last, so a page that has one is not finished before it.
      const gap = ({title}) => title == "Proven gap"
      log.traced ||= fresh.some(gap) || !now.some(gap)
    })
    requestAnimationFrame(look)
  }
  look()
}""".replace("NO_ANSWER", "/^(Value \\(solid|Proven gap|The inputs|Before|Independent:)/")


def rows() -> Iterator[Row]:
    with served() as server, browser_tab() as tab:
        server.wait_for(WARM)
        tab.set_default_timeout(PAGE_PATIENCE_MS)
        for name in (*SLIDERS, "sweeps"):
            try:
                first, final = zip(*_changes(tab, server.url, name), strict=True)
            except BrowserTimeout:
                yield Row(name, "**no new picture**", f"{FINAL_TARGET} s", False)
                continue
            yield _row(f"{name}, first picture", first, FIRST_TARGET)
            yield _row(f"{name}, final picture", final, FINAL_TARGET)


def _changes(tab: Any, url: str, name: str) -> Iterator[tuple[float, float]]:
    tab.goto(f"{url}?page={name}")
    _load(tab, name)
    return _sweep_changes(tab) if name == "sweeps" else _slides(tab, SLIDERS[name])


def _load(tab: Any, name: str) -> None:
    """Wait for a plot, and then for the page to come to rest."""
    plots = tab.get_by_role(
        "application", name="gap to the bound against" if name == "sweeps" else ""
    )
    plots.first.wait_for()
    tab.evaluate(WATCH)
    _finish(tab)


def _slides(tab: Any, label: str) -> Iterator[tuple[float, float]]:
    box = tab.locator(".MuiFormControl-root, .MuiBox-root").filter(has_text=label, visible=True)
    slider = box.get_by_role("slider").first
    for key in SLIDER_KEYS:
        slider.press(key)
        yield _finish(tab)


def _sweep_changes(tab: Any) -> Iterator[tuple[float, float]]:
    """Changes to every cell, so that none is remembered."""
    field = tab.get_by_label("Held fixed")
    for settings in ("n=7 map=fold", "n=8 map=flip", "n=7 map=shift"):
        field.fill(settings)
        field.press("Enter")
        yield _finish(tab)


def _finish(tab: Any) -> tuple[float, float]:
    """Seconds from the last key to the first new answer, and to the last change of any plot."""
    stop = tab.get_by_role("button", name="Stop", exact=True).element_handle()
    tab.wait_for_function(
        f"""stop => {{
          const log = pictureLog, now = performance.now()
          if (!stop.disabled) log.busy = now
          const still = now - Math.max(log.last, log.busy ?? 0) > {STILL_MS}
          return log.answers.length && log.traced && still
        }}""",
        arg=stop,
        polling=50,
    )
    log = tab.evaluate("pictureLog")
    return (log["answers"][0] - log["changed"]) / 1000, (log["last"] - log["changed"]) / 1000


def _row(case: str, seconds: tuple[float, ...], target: float) -> Row:
    median = statistics.median(seconds)
    spread = f" ({min(seconds):.2f} to {max(seconds):.2f})"
    return Row(case, f"{median:.2f} s{spread}", f"{target} s", median <= target)
