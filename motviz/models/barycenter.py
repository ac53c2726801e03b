"""The Wasserstein barycenter on a fixed support: a star whose centre is free."""

import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from motviz.core import InputError, Problem, Result, Snapshot
from motviz.core.arrays import Floats, as_finite
from motviz.core.labels import Labels, labels_of
from motviz.core.limits import require_at_most
from motviz.costs.graphical import GraphicalCost
from motviz.models.checks import as_points, listed, one_each, plan_of
from motviz.models.free_barycenter import from_clouds
from motviz.models.histograms import (
    HISTOGRAMS,
    as_histograms,
    as_side,
    chosen_histograms,
    distance_tables,
    labelled_points,
    locations,
    matched,
    require_tables,
    shares_of,
    spacing,
)
from motviz.models.outlines import OUTLINES, shape_cells
from motviz.models.spec import Answer, ModelSpec, Parameter, Saved, View, WarmUp

GRID = 28  # cells a side
MAX_DIMENSION = 3  # of clouds on a grid
MARGIN = 0.06  # of the clouds' width, on each side of their grid


class Barycenter(Problem):
    """The least weighted mean of squared Wasserstein distances to some histograms.

    Marginal i is histogram i without its empty bins, and the last marginal is the barycenter.

    Attributes:
        inputs: The histograms, each with total 1.
        points: The positions of their bins, of shape (n, d).
        weights: Each histogram's share.
        support: The positions that the barycenter may use, of shape (m, d).
        bins: `bins[i][atom]` is the bin, counted row by row, behind an atom of marginal i.
    """

    def __init__(
        self, inputs: list[Floats], points: Floats, weights: Floats, support: Floats | None
    ) -> None:
        self.inputs, self.points, self.weights = inputs, points, weights
        self.support = points if support is None else support
        self._shape = inputs[0].shape if support is None else (len(support),)
        self.bins = [np.flatnonzero(histogram) for histogram in inputs]
        sizes, centre = [len(bins) for bins in self.bins], len(inputs)
        pairs = [
            (points[bins], self.support, w) for w, bins in zip(weights, self.bins, strict=True)
        ]
        factors = {(i, centre): t for i, t in enumerate(distance_tables(pairs, "This barycenter"))}
        marginals = [histogram[histogram > 0] for histogram in inputs]
        super().__init__(GraphicalCost([*sizes, len(self.support)], factors), [*marginals, None])

    def arguments(self) -> dict[str, Any]:
        """The arguments that build this problem again. Saved files hold them."""
        support = None if self.support is self.points else self.support
        given = {"weights": self.weights, "points": self.points, "support": support}
        return {"histograms": self.inputs, **given}

    def histogram(self, result: Result | Snapshot) -> Floats:
        """The barycenter: shaped like the inputs, or flat if it has a support of its own."""
        return plan_of(result, self).marginal(-1).reshape(self._shape)


def barycenter(
    histograms: Iterable[Any],
    weights: ArrayLike | None = None,
    *,
    points: ArrayLike | None = None,
    support: ArrayLike | None = None,
    labels: Labels | None = None,
) -> Barycenter:
    """The histogram whose weighted mean squared Wasserstein distance to the given ones is least.

    Args:
        histograms: Vectors, or images, of one shape. Each is divided by its total. In a table, each
            row is one. Bins that have names are matched by them.
        weights: One for each histogram, which may be zero. They are divided by their total. By
            default equal.
        points: The bins' positions, of shape (n,) or (n, d), row by row. By default a bin is at its
            index over the length of the longest axis.
        support: The positions that the barycenter may use, which is then a flat vector. By default,
            `points`.
        labels: Those of the histograms and their bins. By default, what `read_marginals` found.

    Returns:
        A `Barycenter` for `solve`. `problem.histogram(result)` is the answer, which need not be
        unique.

    Example:
        >>> import motviz as mv
        >>> problem = mv.barycenter([[1, 0, 0], [0, 0, 1]], points=[0, 1, 2])
        >>> result = mv.solve(problem)
        >>> result.value, problem.histogram(result).tolist()
        (1.0, [0.0, 1.0, 0.0])
    """
    if weights is None and points is None:  # else their lengths settle it
        _warn_of_columns(histograms)
    rows = matched(histograms)
    inputs = list(as_histograms(dict(enumerate(rows))).values())
    given = one_each(weights, "weights", np.ones(len(inputs)), "histograms")
    positions = locations(points, inputs[0].shape)
    sites = None if support is None else as_points(support, "support")
    if sites is not None and sites.shape[1] != positions.shape[1]:
        raise InputError(
            f"support has {sites.shape[1]} coordinates, but the bins have {positions.shape[1]}."
        )
    problem = Barycenter(inputs, positions, shares_of(given, "weights"), sites)
    if (own := labels_of(histograms)) and labels in (None, own):
        labels = rows.labels
    if labels:
        problem.labels = _of_marginals(labels, problem)
    return problem


def _warn_of_columns(histograms: Any) -> None:
    """A table has more bins than histograms as a rule, and shares sum to 1 along the bins."""
    if len(getattr(histograms, "shape", ())) != 2 or 0 in histograms.shape:
        return
    table = as_finite(histograms, "histograms")
    by_columns, by_rows = (np.allclose(table.sum(axis), 1, atol=0.01) for axis in (0, 1))
    if not by_rows and (by_columns or len(table) > table.shape[1]):
        kept = ".to_numpy()" if hasattr(histograms, "columns") else ""
        warnings.warn(
            f"Each of the table's {len(table):,} rows is taken as a histogram. If its columns are "
            f"the histograms, pass histograms.T; otherwise pass list(histograms{kept}).",
            stacklevel=3,
        )


def _of_marginals(labels: Labels, problem: Barycenter) -> Labels:
    """The histograms' labels without those of empty bins, and then the barycenter's."""
    labels.check([histogram.size for histogram in problem.inputs])
    names = [*(labels.name(i) for i in range(len(problem.inputs))), "barycenter"]
    atoms: list[Sequence[str]] = [
        [texts[place] for place in bins.tolist()] if texts else []
        for texts, bins in zip(labels.atoms, problem.bins, strict=False)
    ]
    centre = labels.shared if problem.support is problem.points else ()
    return Labels(names, atoms and [*atoms, centre], labels.quantity)


def square_about(clouds: Sequence[Floats]) -> tuple[Floats, float]:
    """The lowest corner and the side of a square that holds all the points, with a margin."""
    every = np.concatenate(clouds)
    low, high = every.min(axis=0), every.max(axis=0)
    side = (1 + 2 * MARGIN) * float((high - low).max()) or 1.0
    return (low + high - side) / 2, side


def _of_clouds(clouds: Any, weights: Any, grid: int, square: Any) -> Barycenter:
    """The clouds keep their true positions, so that the value compares with the free one's."""
    given = from_clouds(clouds)
    dimension, points = given.points[0].shape[1], np.concatenate(given.points)
    require_at_most(dimension, MAX_DIMENSION, "A point of a barycenter on a grid", "coordinates")
    require_tables([given.k * len(points)], "This barycenter")
    corner, side = square_about(given.points)
    if square is not None:
        numbers = as_finite(square, "square")
        if numbers.shape != (dimension + 1,) or numbers[-1] <= 0:
            raise InputError(f"square must be {dimension} coordinates, and a side above zero.")
        corner, side = numbers[:-1], numbers[-1]
    cells = round(grid ** min(1, 2 / dimension))  # in space, about as many in all as in the plane
    centres = np.indices([cells] * dimension).reshape(dimension, -1).T + 0.5
    histograms = block_diag(*given.masses)  # each cloud, as a histogram on all the points
    support = corner + centres * (side / cells)
    return barycenter(histograms, weights, points=points, support=support, labels=given.labels)


def _build(
    weights: Any,
    pictures: Any = None,
    outlines: Any = None,
    clouds: Any = None,
    grid: int | None = None,
    square: Any = None,
    names: Any = None,
    **given: Any,
) -> Barycenter:
    if pictures is not None and given["histograms"] is not None:
        raise InputError("Give either a table of histograms or pictures, not both.")
    if sum(data is not None for data in (given["histograms"], outlines, clouds)) > 1:
        raise InputError("Give only one of histograms, outlines and clouds.")
    grid = as_side(GRID if grid is None else grid, "grid", 2)
    if clouds is not None:
        return _of_clouds(clouds, weights, grid, square)
    if outlines is not None:
        pictures = [shape_cells(str(name), grid) for name in listed(outlines, "outlines")]
    histograms = chosen_histograms(**given) if pictures is None else pictures
    labels = None if names is None else Labels(listed(names, "names"))
    return barycenter(histograms, weights, points=labelled_points(histograms), labels=labels)


_GENERATED = HISTOGRAMS[0].replaces
_PARAMETERS = [*HISTOGRAMS, Parameter("weights", None, "One a histogram", type=float, many=True)]
_BEYOND_THE_COMMAND = [
    Parameter(
        "outlines",
        None,
        f"Line drawings, in place of shapes: any of {', '.join(OUTLINES)}",
        many=True,
        replaces=_GENERATED,
    ),
    Parameter(
        "clouds",
        None,
        "Point clouds, whose barycenter keeps to a grid",
        many=True,
        reader="motviz:read_clouds",
        sample="clouds.csv",
        replaces=_GENERATED,
    ),
    Parameter("grid", None, f"Cells a side, for outlines or clouds; by default {GRID}", type=int),
    Parameter(
        "square",
        None,
        "The lowest corner of the clouds' grid, and then its side; by default it just holds them",
        type=float,
        many=True,
    ),
    Parameter("names", None, "The histograms' names, in place of a table's labels", many=True),
]
_PICTURES = Parameter(
    "pictures",
    None,
    "PNG or JPEG files; see also --pictures-size CELLS and --pictures-mass ink|light",
    many=True,
    reader="motviz.io.pictures:read_pictures",
)
SPEC = ModelSpec(
    "barycenter",
    "Which histogram is nearest to all the given ones, in the Wasserstein distance?",
    [*_PARAMETERS, *_BEYOND_THE_COMMAND],
    _build,
    answer=lambda result, settings: Answer(
        "Least mean squared distance",
        spacing(settings["histograms"]),
        {"histogram": result.problem.histogram(result)},
    ),
    views=[View("barycenter", "motviz.plots.barycenter.histograms:picture")],
    kind=Barycenter,
    saved=Saved("barycenter", barycenter),
    command={"parameters": [*_PARAMETERS, _PICTURES]},
    warm_up=WarmUp("motviz.models.euler.warm_up:flows"),
)
