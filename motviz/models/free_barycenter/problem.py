"""The Wasserstein barycenter of point clouds, wherever its points may lie."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from motviz.core import InputError, Problem, Result, Snapshot, SparsePlan
from motviz.core.arrays import Floats, Ints, as_integer
from motviz.core.labels import Labels
from motviz.costs.variance import VarianceCost
from motviz.models.checks import (
    MAX_COORDINATE,
    as_points,
    listed,
    one_each,
    plan_of,
)
from motviz.models.histograms import shares_of


class Cloud(NamedTuple):
    """A barycenter.

    Attributes:
        points: Of shape (m, d).
        masses: They sum to 1.
        maps: Point r is the weighted mean of each cloud i's point `maps[r, i]`, to which its whole
            mass goes.
    """

    points: Floats
    masses: Floats
    maps: Ints


class FreeBarycenter(Problem):
    """The least sum of `weights[i]` × W2(barycenter, cloud i)². Marginal i is cloud i.

    Attributes:
        points: For each cloud, an array of shape (n_i, d).
        masses: For each cloud, with total 1.
        weights: One for each cloud.
        axes: The coordinates' names, if they were given.
    """

    cost: VarianceCost
    axes: Sequence[str] = ()

    def __init__(
        self, points: list[Floats], masses: list[Floats], weights: Floats, names: Sequence[str] = ()
    ) -> None:
        self.points, self.masses, self.weights = points, masses, weights
        super().__init__(VarianceCost(points, weights), masses, labels=Labels(names))

    def arguments(self) -> dict[str, Any]:
        """The arguments that build this problem again. Saved files hold them."""
        clouds = {"points": self.points, "masses": self.masses}
        return {**clouds, "weights": self.weights, "axes": list(self.axes)}

    def barycenter(self, result: Result | Snapshot, samples: int = 2_000) -> Cloud:
        """The points and masses of a result's barycenter, and the map to each cloud.

        An exact result has at most sum(n_i) - k + 1 points. A dense plan, such as Sinkhorn's, is
        described by `samples` draws.
        """
        plan = plan_of(result, self)
        if isinstance(plan, SparsePlan):
            maps, masses = np.asarray(plan.tuples, dtype=np.int64), plan.weights
        else:
            draws = plan.sample(as_integer(samples, "samples", 1), 0)
            maps, counts = np.unique(draws, axis=0, return_counts=True)
            masses = counts / counts.sum()
        return Cloud(self.cost.means(maps), masses, maps)


def free_barycenter(
    points: Iterable[Any] | Mapping[Any, Any],
    masses: Iterable[ArrayLike | None] | None = None,
    weights: ArrayLike | Mapping[Any, float] | None = None,
    *,
    axes: Sequence[str] = (),
) -> FreeBarycenter:
    """The cloud whose weighted sum of squared Wasserstein distances to the given ones is least.

    Its points may lie anywhere. Each is the weighted mean of a tuple, one point of every cloud, and
    the cost of a tuple is its weighted variance.

    Args:
        points: For each cloud, an array of shape (n_i, d), or (n_i,) on a line. The keys of a dict
            name the clouds. Data frames with the same columns are matched by those names.
        masses: For each cloud, a mass for each point, or None for equal ones. They are divided by
            their total.
        weights: One for each cloud, which may be zero. By default each is 1 / k. They are used as
            given, so doubling them doubles the value. A dict or a series may give them by name.
        axes: The coordinates' names with their units, for pictures, tables and saved files.

    Returns:
        A problem for `solve`. `problem.barycenter(result)` gives the points, masses and maps.

    Example:
        >>> import motviz as mv
        >>> problem = mv.free_barycenter([[[0, 0], [4, 0]], [[0, 2], [4, 2]]])
        >>> result = mv.solve(problem)
        >>> result.value, sorted(problem.barycenter(result).points.tolist())
        (1.0, [[0.0, 1.0], [4.0, 1.0]])
    """
    names = [str(name) for name in points] if isinstance(points, Mapping) else []
    given = listed(list(points.values()) if isinstance(points, Mapping) else points, "points")
    given, columns = _by_columns(given)
    axes = axes if len(axes) else columns
    if isinstance(points, Mapping) and hasattr(weights, "keys"):
        weights = _by_clouds(weights, list(points))
    titles = [f"Cloud {name!r}" for name in names or range(len(given))]
    clouds = [as_points(cloud, title) for cloud, title in zip(given, titles, strict=True)]
    for cloud, title in zip(clouds, titles, strict=True):
        if cloud.shape[1] != clouds[0].shape[1]:
            raise InputError(
                f"{title} is in dimension {cloud.shape[1]}, but the first is in dimension "
                f"{clouds[0].shape[1]}."
            )
    if isinstance(masses, Mapping) and isinstance(points, Mapping):
        if unknown := [name for name in masses if name not in points]:
            raise InputError(f"masses names {unknown[0]!r}, which is not a cloud.")
        masses = [masses.get(name) for name in points]
    given_masses = [None] * len(clouds) if masses is None else listed(masses, "masses")
    if len(given_masses) != len(clouds):
        raise InputError(f"masses must have one array for each of the {len(clouds)} clouds.")
    shares = list(map(_masses, given_masses, clouds, titles))
    if len(axes) not in (0, clouds[0].shape[1]):
        raise InputError(f"axes must have a name for each of the {clouds[0].shape[1]} coordinates.")
    problem = FreeBarycenter(clouds, shares, _weights(weights, len(clouds)), names)
    problem.axes = tuple(map(str, axes))
    return problem


def _by_columns(clouds: list[Any]) -> tuple[list[Any], list[str]]:
    """Data frames that name the same columns are put in the first one's order."""
    headers = [list(getattr(cloud, "columns", ())) for cloud in clouds]
    first = headers[0]
    named = first and len({name for name in first if isinstance(name, str)}) == len(first)
    if named and all(len(header) == len(first) and set(header) == set(first) for header in headers):
        return [cloud[first] for cloud in clouds], first
    return clouds, []


def _by_clouds(weights: Any, names: list[Any]) -> Any:
    """A dict or a series that names the clouds is put in their order."""
    if set(weights.keys()) == set(names) and len(weights) == len(names):
        return [weights[name] for name in names]
    if isinstance(weights, Mapping):
        raise InputError("weights must name each cloud, and nothing else.")
    return weights


def _masses(masses: ArrayLike | None, cloud: Floats, title: str) -> Floats:
    name = f"{title}'s list of masses"
    return shares_of(one_each(masses, name, np.ones(len(cloud)), "points"), name)


def _weights(weights: Any, k: int) -> Floats:
    given = one_each(weights, "weights", np.full(k, 1 / k), "clouds")
    shares_of(given, "weights")
    if given.max() > MAX_COORDINATE:
        raise InputError(f"weights has a number beyond {MAX_COORDINATE:g}.")
    return given


def axis_names(given: Sequence[str], dimension: int) -> list[str]:
    """The coordinates' names: those that are `given`, and then x, y, z or x1, x2, ..."""
    usual = "xyz" if dimension <= 3 else [f"x{i + 1}" for i in range(dimension)]
    return [*given, *usual[len(given) :]][:dimension]
