"""The barycenter of point clouds as a table."""

from collections.abc import Sequence

import pandas as pd

from motviz.core import InputError, Result
from motviz.core.labels import distinct
from motviz.io.frames import SAMPLES
from motviz.models.free_barycenter import FreeBarycenter, axis_names


def cloud_frame(result: Result, samples: int = SAMPLES, axes: Sequence[str] = ()) -> pd.DataFrame:
    """One row for each point of a `free_barycenter`, with the map to each cloud.

    Args:
        result: What `solve` returned.
        samples: How many tuples to draw from a dense plan.
        axes: The coordinates' names. By default the problem's, or else x, y and z.

    Returns:
        The coordinates, the mass as `weight`, and for each cloud the point to which that mass goes,
        counted from 0.

    Example:
        >>> import motviz as mv
        >>> mv.cloud_frame(mv.solve(mv.free_barycenter({"here": [[0, 0]], "there": [[2, 4]]})))
             x    y  weight  point of here  point of there
        0  1.0  2.0     1.0              0               0
    """
    problem = getattr(result, "problem", None)
    if not isinstance(problem, FreeBarycenter):
        raise InputError("cloud_frame needs the result of a free_barycenter.")
    points, masses, maps = problem.barycenter(result, samples)
    names = list(axes) or axis_names(problem.axes, points.shape[1])
    if len(names) != points.shape[1]:
        raise InputError(f"axes must have a name for each of the {points.shape[1]} coordinates.")
    clouds = [f"point of {problem.labels.name(i)}" for i in range(maps.shape[1])]
    titles = [*distinct(names, ["weight", *clouds]), "weight", *distinct(clouds)]
    return pd.DataFrame(dict(zip(titles, [*points.T, masses, *maps.T], strict=True)))
