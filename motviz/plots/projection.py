"""A projection's tensor and its plan, as grids of pairwise marginals on one scale."""

import holoviews as hv

from motviz.core import Plan, Problem, Result
from motviz.models.projection import Mixture
from motviz.plots.pairwise import pairwise_marginals
from motviz.plots.style import method_colour


def before_projection(result: Result) -> hv.Overlay:
    """The tensor that `project` was given, with the targets outlined."""
    return draw_before(result.problem)


def after_projection(result: Result) -> hv.Overlay:
    """The plan that `project` found, in the same shades."""
    return draw_after(result.problem, result.plan, result.method, "After")


def draw_before(problem: Problem) -> hv.Overlay:
    return pairwise_marginals(
        Mixture.of(problem), problem.marginals, title="Before", labels=problem.labels
    )


def draw_after(problem: Problem, plan: Plan, method: str, title: str) -> hv.Overlay:
    colour, scale = method_colour(method), Mixture.of(problem)
    return pairwise_marginals(
        plan, problem.marginals, colour=colour, title=title, scale=scale, labels=problem.labels
    )
