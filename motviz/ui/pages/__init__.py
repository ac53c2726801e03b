"""The registry of pages. It names their modules, because the Sweeps page imports it in turn.

The rules for writing a page follow. A page builds no problem and no script: its spec does both.

Settings
    - Those named in `settings` and `view_settings` go into links, so each must be a Boolean, a
      Selector, a number with both bounds, or a String whose `regex` bounds its length.
    - A change of either calls `wanted` again. If a view changes a picture, call `runner.redraw`,
      or `runner.redraw_all` if it changes the cards too.
    - A drawing becomes a setting. So does an upload, as a `FileValue`, which carries both the
      value and the call that read it.

Work
    - `wanted` names `Task`s, which are solves, and `Calculation`s, which are any other work.
      `build_task` makes the first kind, and `further_work` adds either. Each becomes a job in a
      thread, whose state is a `Run`. Tasks with the same script, method, options and labels count
      as the same solve.
    - A task's problem is built and estimated in its thread. The task then waits until the spec's
      `warm_up` has compiled its kernels.
    - A class that itself sets `shares_work = True` shares its jobs, and what `prepare` returns,
      among a server's visitors. Its tasks and its calculations' keys must then name all that they
      depend on, and nothing may change a result or a picture.

Drawing
    - A component watches `runner.runs`, or calls `runner.follow(name, prepare, draw)`. `prepare`
      does the arithmetic in a thread, and `draw` runs on the event loop. Neither gets the runs of
      tasks that were replaced.
    - After a change, the job that `main` names runs alone until its first picture is out, for
      0.25 s at most. `runtime/pacing.py` has the order in which all else is drawn.
    - Build a part below the fold inside `with runner.screen.section(*names) as section`, and place
      `section.holding(*parts)`. On a served page, its plots and the jobs of those names wait until
      it is in view, or until a download or `wait()` needs them.
    - A `PlotSlot` updates in place and keeps the zoom while the picture's `kind` stays the same.
      So give pictures of one kind the same layers, and their own `xlim`, `ylim` and `clim`.
    - The player stands below the first cards, or where `content` puts `self.player_panel()`.
      While it is in use, watchers and followers get runs that have a `frame`. `played` names their
      solves, and `playable = False` leaves the player out.
    - Make drop-down lists with `widgets.Select`. Material's own keeps a stale label when its
      options change.
    - Escape a user's text before it goes into `html_pane`. `caption_markup`, `note_markup` and
      `error_markup` do so themselves.

Uploads
    - `read_upload` runs in a thread, and refuses a file with a `MotvizError`. If the `Uploader`'s
      `most` is above 1, it gets all the files that were chosen together.
    - What it returns becomes the page's `upload`, which starts new solves and stays out of links.
      A link holds the settings in `data_settings` apart, until the same file is uploaded again.

A lesson holds what Plots (HTML) holds, and the captions. It rebuilds the page in another process,
from its settings and its `upload`. Browser tests take the `visit` fixture, which fails on any
console error or outside request.
"""

from importlib import import_module
from typing import NamedTuple

from motviz.models import registry
from motviz.ui.app.page import Page
from motviz.ui.pages.plain import page_class


class Entry(NamedTuple):
    title: str
    module: str
    class_name: str

    def load(self) -> type[Page]:
        return getattr(import_module(f"{__name__}.{self.module}"), self.class_name)


# The keys appear in links, as ?page=euler.
PAGES = {
    "start": Entry("Start", "start", "StartPage"),
    "formula": Entry("Your own question", "formula", "FormulaPage"),
    "euler": Entry("Euler flows", "euler", "EulerPage"),
    "reliability": Entry("Network reliability", "reliability", "ReliabilityPage"),
    "risk": Entry("Portfolio risk", "risk", "RiskPage"),
    "tail_risk": Entry("Tail risk", "tail_risk", "TailRiskPage"),
    "projection": Entry("Projection", "projection", "ProjectionPage"),
    "workbench": Entry("Workbench", "workbench", "WorkbenchPage"),
    "barycenter": Entry("Barycenters", "barycenter", "BarycenterPage"),
    "sweeps": Entry("Sweeps", "sweeps", "SweepsPage"),
}
# Applications that are a mode of one of those pages, and so have none of their own.
MODES = {"free_barycenter": "Barycenters of clouds"}
HOSTS = {"free_barycenter": "barycenter"}


def titles() -> dict[str, str]:
    """Of every page, by name: those above, and then one for each other application."""
    others = (name for name in registry.summaries() if name not in PAGES and name not in MODES)
    plain = {n: n.capitalize() for n in others if n in registry.BUILT_IN or registry.find(n)}
    return {name: entry.title for name, entry in PAGES.items()} | plain


def find_page(name: str) -> type[Page] | None:
    if name in PAGES:
        return PAGES[name].load()
    return page_class(spec) if name not in MODES and (spec := registry.find(name)) else None
