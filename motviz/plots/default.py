"""The one picture that suits a result best."""

import holoviews as hv

from motviz.core import InputError, Result
from motviz.models.registry import spec_of
from motviz.models.spec import resolve
from motviz.plots.plans import plan_paths
from motviz.plots.style import styled

HEIGHT = 360


def plot(result: Result, view: str | None = None) -> hv.core.Dimensioned:
    """A picture of any result, in its model's own terms, and sized for a notebook.

    Args:
        result: Any result. Its application chooses the picture, such as a flow's trajectories or a
            network's timeline. A result without an application is drawn by `plan_paths`.
        view: The name of one of its application's views, in place of the first.

    Returns:
        A HoloViews object.

    Example:
        >>> import motviz as mv
        >>> from motviz import plots
        >>> result = mv.solve(mv.euler_flow("flip", n=5, k=3))
        >>> picture = plots.plot(result)
        >>> picture.opts["title"]
        'colgen: action 0.24'
    """
    if not isinstance(result, Result):
        raise InputError(f"plot needs what solve or project returns, not {type(result).__name__}.")
    spec = spec_of(result)
    if spec:
        picture = resolve(spec.picture if view is None else spec.view(view).picture)(result)
    elif view is None:
        picture = plan_paths(result)
    else:
        raise InputError(f"This result belongs to no application, so it has no view {view!r}.")
    if isinstance(picture, hv.Layout):
        return picture
    options = picture.opts.get("plot", backend="bokeh", defaults=False).kwargs
    has_height = "height" in options or "frame_height" in options
    return picture if has_height else styled(picture, height=HEIGHT)
