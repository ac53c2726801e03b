"""Parts of the dashboard as widgets of their own, for any problem."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as pmui

from motviz.core import InputError, Problem
from motviz.core.limits import require_at_most
from motviz.models.euler import EulerFlow
from motviz.solvers import why_not
from motviz.ui.app.page import SolvingPage
from motviz.ui.app.theme import MATERIAL_THEME, caption_markup, heading, method_name
from motviz.ui.components.actions import SolveButtons
from motviz.ui.components.cards import Cards, answer_cards
from motviz.ui.components.convergence import Convergence
from motviz.ui.components.editors import BarEditor, bar_heights
from motviz.ui.components.plots import Drawing, plan_drawing, plot_row, run_plot
from motviz.ui.components.widgets import WIDE
from motviz.ui.pages.euler.captions import LISTED
from motviz.ui.pages.euler.scenes import Trajectories, listed
from motviz.ui.runtime.jobs import Run, Task, Wanted

USUAL_METHODS = ("colgen", "sinkhorn", "mwu")
SINKHORN_OPTIONS = ("eta", "marginal_tol", "order")
MAX_MARGINALS, MAX_ATOMS = 30, 200
QUANTITY = "expected cost"


class _ProblemWidget(SolvingPage):
    """Solves a given problem in the background, and again whenever it is replaced."""

    playable = False

    def __init__(self, problem: Problem, methods: Sequence[str], options: dict[str, Any]) -> None:
        super().__init__()
        self._methods = [methods] if isinstance(methods, str) else methods
        self._options, self._revision = options, 0
        self.problem = problem

    @property
    def problem(self) -> Problem:
        """The problem on view. Assign another to solve that."""
        return self._problem

    @problem.setter
    def problem(self, problem: Problem) -> None:
        if not isinstance(problem, Problem):
            raise InputError(f"This widget needs a Problem, not {type(problem).__name__}.")
        self._accept(problem)
        self._problem = problem
        self._revision += 1
        if self._layout is not None:
            self.runner.replace_jobs()

    def frozen(self) -> SolvingPage:
        return self  # no setting changes its pictures

    def _accept(self, problem: Problem) -> None:
        """Refuse a problem, or get ready to show it."""

    def wanted(self) -> Wanted:
        problem = self._problem
        usable = [method for method in USUAL_METHODS if not why_not(problem, method)]
        return {
            str(number): Task(
                method_name(method),
                f"# problem {self._revision}",
                lambda: problem,
                method,
                self._options_of(method),
                setting=f"problem {self._revision}" if self._revision > 1 else "",
                estimate=None,
            )
            for number, method in enumerate(self._methods or usable or ["auto"])
        }

    def _options_of(self, method: str) -> dict[str, Any]:
        unused = () if method in ("sinkhorn", "auto") else SINKHORN_OPTIONS
        return {name: value for name, value in self._options.items() if name not in unused}

    def arrange(self) -> pn.viewable.Viewable:
        show = "{:#.6g}".format
        cards = Cards(self.runner, lambda runs: answer_cards(runs.values(), QUANTITY, show))
        buttons = pn.Row(SolveButtons(self), width=250)
        body = pn.Column(cards, self._faults(), *self.content(), buttons, **WIDE)
        return pmui.Row(body, theme_config=MATERIAL_THEME, **WIDE)


class ConvergenceView(_ProblemWidget):
    """Several methods on one problem, with their values and bounds closing in as they run.

    Args:
        problem: Any problem.
        methods: By default, those of COLGEN, Sinkhorn and MWU that can run.
        axis: "seconds", "iteration" or "oracle_calls".
        options: Options of `solve`. Those that only Sinkhorn takes are passed to it alone.

    Example:
        >>> import motviz as mv
        >>> from motviz import ui
        >>> view = ui.ConvergenceView(mv.euler_flow("flip", n=5, k=3), ["colgen", "lp"])
        >>> round(view.wait().value, 9)  # that of the first method
        0.24
    """

    def __init__(
        self,
        problem: Problem,
        methods: Sequence[str] = (),
        *,
        axis: str = "seconds",
        **options: Any,
    ) -> None:
        super().__init__(problem, methods, options)
        self.axis = axis

    def content(self) -> list[Any]:
        return [Convergence(self, QUANTITY)]


class Player(_ProblemWidget):
    """Methods side by side on one problem, with Play, Step and a scrubber over their iterations.

    Args:
        problem: Any problem. An Euler flow on a line is drawn as one, and others as paths.
        methods: By default, those of Sinkhorn and COLGEN that can run.
        textbook: Step the paper's algorithms. Otherwise replay the accelerated runs.
        at: The position to open at. By default it shows the final answers until Play.
        by: Whether the runs are aligned by "iteration" or by "oracle_calls".
        mechanism: Show what each step does, beside the algorithm's file.
        options: Options of `solve`. Those that only Sinkhorn takes are passed to it alone.

    Example:
        >>> import motviz as mv
        >>> from motviz import ui
        >>> player = ui.Player(mv.euler_flow("flip", n=5, k=3), ["colgen"], at=2)
        >>> player.play_at
        2
    """

    playable = True

    def __init__(
        self,
        problem: Problem,
        methods: Sequence[str] = (),
        *,
        textbook: bool = True,
        at: int | None = None,
        by: str = "iteration",
        mechanism: bool = False,
        **options: Any,
    ) -> None:
        super().__init__(problem, methods, options)
        able = [method for method in ("sinkhorn", "colgen") if not why_not(problem, method)]
        self._methods = self._methods or able or ["auto"]
        run = "textbook" if textbook else "accelerated"
        self.param.update(play_at=at, play_by=by, play_run=run, play_mechanism=mechanism)

    def content(self) -> list[Any]:
        plots = [run_plot(self.runner, name, _drawing) for name in self.wanted()]
        caption = Cards(self.runner, _caption)
        return [self.player_panel(), plot_row(*plots, height="320px"), caption]


def _on_a_line(run: Run) -> bool:
    return isinstance(run.problem, EulerFlow) and run.problem.points.shape[1] == 1


def _caption(runs: Mapping[str, Run]) -> str:
    listing = any(_on_a_line(run) and listed(run) is not None for run in runs.values())
    return caption_markup(LISTED) if listing else ""


def _drawing(run: Run) -> Drawing:
    if not _on_a_line(run):
        return plan_drawing(run)
    scene = Trajectories(run, None)
    return Drawing(scene.picture(0), scene.axes)


class MarginalEditor(_ProblemWidget):
    """A problem's marginals as bars to draw on, beside the plan that couples them.

    Drawing on the bars replaces `problem` by a plain `Problem` with the same cost. A free marginal
    has no bars until you draw on it.

    Args:
        problem: One with at most 30 marginals of 200 atoms.
        method: As for `solve`.
        options: Settings of `solve`.

    Example:
        >>> import motviz as mv
        >>> from motviz import ui
        >>> editor = ui.MarginalEditor(mv.euler_flow("flip", n=5, k=3))
        >>> editor.problem.sizes
        (5, 5, 5)
    """

    def __init__(self, problem: Problem, method: str = "auto", **options: Any) -> None:
        taller = ".chart .bars { height: clamp(24px, calc(270px / var(--charts)), 80px); }"
        self._bars = BarEditor(self._redraw_marginal, stylesheets=[taller], margin=(4, 10), **WIDE)
        super().__init__(problem, [method], options)

    def _accept(self, problem: Problem) -> None:
        require_at_most(problem.k, MAX_MARGINALS, "This editor's problem", "marginals")
        require_at_most(max(problem.sizes), MAX_ATOMS, "A marginal in this editor", "atoms")
        if problem.joint_tables:
            raise InputError("This editor draws single marginals, which joint tables already fix.")
        self._bars.names = [problem.labels.name(i) for i in range(problem.k)]
        self._bars.atoms = list(map(problem.labels.described, range(problem.k), problem.sizes))
        self._bars.heights = list(map(bar_heights, problem.marginals, problem.sizes))

    def _redraw_marginal(self, marginal: int, heights: list[int]) -> None:
        marginals = list(self.problem.marginals)
        marginals[marginal] = np.array(heights) / sum(heights)
        old = self.problem
        self.problem = Problem(
            old.cost, marginals, old.maximize, labels=old.labels, constraints=old.constraints
        )

    def content(self) -> list[Any]:
        bars = pn.Column(heading("Marginals: drag to draw"), self._bars, width=300)
        plan = run_plot(self.runner, "0", plan_drawing, linked=False)
        return [pn.Row(bars, pn.Column(plot_row(plan, height="320px"), **WIDE), **WIDE)]
