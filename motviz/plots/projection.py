"""A projection's tensor and its plan, as grids of pairwise marginals on one scale."""

import holoviews as hv

from motviz.core import Plan, Problem, Result
from motviz.models.projection import Mixture
from motviz.plots.checks import problem_of
from motviz.plots.pairwise import pairwise_marginals
from motviz.plots.plans import plan_paths
from motviz.plots.style import method_colour, squared
from motviz.solvers.frank_wolfe import Projection

MAX_PAIRED_ATOMS = 1500  # more would not fit the grid of pairwise marginals


def before_projection(result: Result) -> hv.Overlay:
    """The pairwise marginals of the tensor that `project` was given.

    Args:
        result: What `project` returned.

    Returns:
        A HoloViews `Overlay`, with the targets outlined.

    Example:
        >>> import motviz as mv
        >>> from motviz import plots
        >>> result = mv.project([[1, 0], [1, 0]], [[0.5, 0.5], [0.5, 0.5]])
        >>> picture = plots.before_projection(result)
        >>> picture.opts["title"]
        'Before'
    """
    return draw_before(problem_of(result, Problem, "project"))


def after_projection(result: Result) -> hv.Overlay:
    """The pairwise marginals of the plan that `project` found.

    Args:
        result: What `project` returned.

    Returns:
        A HoloViews `Overlay`, in the shades of `before_projection`.

    Example:
        >>> import motviz as mv
        >>> from motviz import plots
        >>> result = mv.project([[1, 0], [1, 0]], [[0.5, 0.5], [0.5, 0.5]])
        >>> picture = plots.after_projection(result)
        >>> picture.opts["title"]
        'After'
    """
    return draw_after(problem_of(result, Problem, "project"), result.plan, result.method, "After")


def picture(result: Result) -> hv.core.Dimensioned:
    """The pairwise marginals before and after, or the plan's paths if those would not fit."""
    if not isinstance(result, Projection) or sum(result.problem.sizes) > MAX_PAIRED_ATOMS:
        return plan_paths(result)
    return squared(before_projection(result)) + squared(after_projection(result))


def draw_before(problem: Problem) -> hv.Overlay:
    return pairwise_marginals(
        Mixture.of(problem), problem.marginals, title="Before", labels=problem.labels
    )


def draw_after(problem: Problem, plan: Plan, method: str, title: str) -> hv.Overlay:
    colour, scale = method_colour(method), Mixture.of(problem)
    return pairwise_marginals(
        plan, problem.marginals, colour=colour, title=title, scale=scale, labels=problem.labels
    )
