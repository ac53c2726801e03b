"""A page that solves one problem with two algorithms."""

from collections.abc import Callable
from typing import Any, ClassVar

import panel as pn
import panel_material_ui as pmui
import param

from motviz.core import Problem
from motviz.solvers import METHODS
from motviz.ui import widgets
from motviz.ui.jobs import Task
from motviz.ui.solver_page import SolverPage
from motviz.ui.theme import method_name

METHOD_CHOICES = {method_name(method): method for method in METHODS}
ETAS = [digit * 10.0**power for power in range(1, 6) for digit in (1, 2, 5)] + [1e6]
MARGINAL_TOL = 1e-4  # finer than any picture shows
TOLERANCES = [None, 1e-6, 1e-4, 1e-3, 3e-3, 1e-2, 3e-2, 1e-1]


class SideBySidePage(SolverPage):
    """Adds the choice of algorithms. A subclass's `tasks` returns `self.both_sides(...)`."""

    left: param.Selector = param.Selector(default="sinkhorn", objects=METHOD_CHOICES, label="Left")
    right: param.Selector = param.Selector(default="colgen", objects=METHOD_CHOICES, label="Right")
    eta = param.Number(default=2000.0, bounds=(1, 1e6), label="Sinkhorn's sharpness η")
    tol = param.Number(default=None, bounds=(1e-9, 1), label="Gap to reach")
    order: param.Selector = param.Selector(
        objects=["cyclic", "greedy", "random"], label="Sinkhorn's order"
    )
    textbook = param.Boolean(default=False, label="Textbook versions (slow)")

    settings: ClassVar[tuple[str, ...]] = ("left", "right", "eta", "tol", "order", "textbook")

    def is_expensive(self, method: str) -> bool:
        """Whether `method` should wait for the Solve button at the current settings."""
        raise NotImplementedError

    def main_slot(self) -> int:
        return 1  # the right side, which is exact by default

    def both_sides(
        self, source: str, build: Callable[[], Problem], setting: str, **details: Any
    ) -> list[Task]:
        """`details` are further fields of both tasks."""
        tasks = []
        for method in (self.left, self.right):
            options = self._options(method)
            label, expensive = _label(method, options), self.is_expensive(method)
            tasks.append(Task(label, source, build, method, options, setting, expensive, **details))
        return tasks

    def algorithm_inputs(self) -> list[pn.viewable.Viewable]:
        """The two sides' algorithms, and then their options."""
        no_sinkhorn = pn.bind(lambda *sides: "sinkhorn" not in sides, *self._sides())
        eta_unused = pn.bind(
            lambda tol, *sides: tol is not None or "sinkhorn" not in sides,
            self.param.tol,
            *self._sides(),
        )
        return [
            *map(widgets.select, self._sides()),
            widgets.ladder(
                pmui.DiscreteSlider,
                self.param.eta,
                ETAS,
                lambda eta: f"{eta:,.10g}",
                disabled=eta_unused,
                margin=(2, 14, 0, 12),
            ),
            widgets.ladder(
                widgets.Select,
                self.param.tol,
                TOLERANCES,
                lambda tol: "Each one's default" if tol is None else f"{tol:g}",
                margin=(8, 10, 4, 10),
            ),
            widgets.select(self.param.order, disabled=no_sinkhorn),
            pmui.Switch.from_param(self.param.textbook, size="small", margin=(4, 14)),
        ]

    def _sides(self) -> list[param.Parameter]:
        return [self.param.left, self.param.right]

    def _options(self, method: str) -> dict[str, Any]:
        options: dict[str, Any] = {}
        if self.tol is not None:
            options["tol"] = self.tol
        elif method == "sinkhorn":
            options |= {"eta": self.eta, "marginal_tol": MARGINAL_TOL}
        if method == "sinkhorn" and self.order != "cyclic":
            options["order"] = self.order
        if self.textbook and method != "lp":
            options["textbook"] = True
        return options


def _label(method: str, options: dict[str, Any]) -> str:
    phrases = {"eta": "η = {:,.10g}", "tol": "gap ≤ {:g}", "order": "{}", "textbook": "textbook"}
    details = [phrases[name].format(value) for name, value in options.items() if name in phrases]
    return ", ".join([method_name(method), *details])
