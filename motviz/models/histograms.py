"""Histograms: their masses, the positions of their bins, and examples."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from motviz.core import InputError
from motviz.core.arrays import Floats, as_finite, as_integer, position_of
from motviz.core.labels import LabelledMarginals, as_numbers, labels_of
from motviz.core.limits import MAX_ATOMS, require_at_most, require_memory
from motviz.core.matching import match_vectors
from motviz.costs.graphical.grid_table import GridTable, grid_distances
from motviz.models.checks import as_points, listed, whole_between
from motviz.models.spec import SEED, Parameter

BYTES_PER_ENTRY = 48  # a table, and the copies that a solve makes of it
SHAPE_NAMES = {"uniform": "Flat", "bell": "A bell", "bumps": "Two bumps", "random": "Random"}
SHAPES = tuple(SHAPE_NAMES)
MAX_SIDE = 1000  # of an example
SEED_STRIDE = 30  # fixed, since links name random marginals by their seed
#: The parameters of an application that starts from histograms, and those of `chosen_histograms`.
HISTOGRAMS = (
    Parameter(
        "histograms", None, "Histograms, in place of shapes", label="Histograms",
        reader="motviz:read_marginals", sample="histograms.csv", replaces=("shapes", "n", "seed"),
    ),
    Parameter(
        "shapes", "bell.bumps.uniform", "Shapes, joined by dots", label="Histograms",
        items=SHAPE_NAMES, sweep="bell.bumps,bell.bumps.uniform,bell.bumps.uniform.random",
    ),
    Parameter("n", 16, "Bins of each shape", label="Bins", slider=(2, 64)),
    replace(SEED, label="Seed of random shapes"),
)  # fmt: skip


def steps_parameters(label: str, sample: str) -> tuple[Parameter, ...]:
    """`HISTOGRAMS` as the steps of a sequence, any of which may be unobserved."""
    table, shapes, *others = HISTOGRAMS
    return (
        replace(table, reader="motviz:read_steps", label=label, sample=sample),
        replace(shapes, label=label, items=SHAPE_NAMES | {"free": "Not observed"}),
        *others,
    )


def shares_of(masses: Floats, name: str) -> Floats:
    """`masses` over their total."""
    if np.count_nonzero(masses < 0):
        raise InputError(f"{name} has a negative entry{position_of(masses < 0)}.")
    if not np.count_nonzero(masses):
        raise InputError(f"{name} must have an entry above zero.")
    scaled = masses / masses.max()  # so that the total cannot overflow
    return scaled / scaled.sum()


def as_histograms(given: Mapping[int, Any]) -> dict[int, Floats]:
    """Numbered arrays of one shape, each divided by its total."""
    histograms: dict[int, Floats] = {}
    first = min(given)
    for number, values in given.items():
        name = f"Histogram {number}"
        masses = as_finite(values, name)
        if masses.ndim == 0:
            raise InputError(f"{name} must be a list of masses, not a single number.")
        require_at_most(masses.size, MAX_ATOMS, name, "bins")
        require_memory(16 * masses.size * len(given), "The histograms")
        histograms[number] = shares_of(masses, name)
        if masses.shape != histograms[first].shape:
            raise InputError(
                f"{name} has shape {masses.shape}, but histogram {first} has "
                f"{histograms[first].shape}."
            )
    return histograms


def matched(histograms: Any, name: str = "histograms") -> LabelledMarginals:
    """A list in which those that name their bins all have them in one order."""
    vectors, labels = match_vectors(histograms, listed(histograms, name), "histogram")
    return LabelledMarginals(vectors, labels, getattr(histograms, "totals", ()))


def locations(points: ArrayLike | None, shape: tuple[int, ...]) -> Floats:
    """The position of each bin, row by row: as given, or its index over the longest side."""
    if points is None:
        return np.indices(shape).reshape(len(shape), -1).T / max(shape)
    positions, bins = as_points(points, "points"), int(np.prod(shape))
    if len(positions) != bins:
        raise InputError(f"There are {len(positions)} points for {bins} bins.")
    return positions


def labelled_points(histograms: object) -> Floats | None:
    """The positions of a table's bins, if their labels are rising numbers."""
    points = as_numbers(labels_of(histograms).shared)
    return (
        points if points is not None and len(points) > 1 and (np.diff(points) > 0).all() else None
    )


def spacing(histograms: object) -> dict[str, str]:
    """Where a table's bins were put, as a figure of an answer."""
    if labels_of(histograms) and labelled_points(matched(histograms)) is not None:
        return {"bins": f"each at its {labels_of(histograms).quantity or 'label'}, in those units"}
    return {} if histograms is None else {"bins": "evenly spaced, over a width of 1"}


def require_tables(entries: Sequence[int], subject: str) -> None:
    """Refuse tables of these sizes before they are built, if they are too large."""
    require_memory(BYTES_PER_ENTRY * sum(entries), subject)


def distance_tables(
    pairs: Sequence[tuple[Floats, Floats, float]], subject: str
) -> list[Floats | GridTable]:
    """For each two sets of points and a weight, the weighted squared distances."""
    grids = [grid_distances(*pair) for pair in pairs]
    both = list(zip(pairs, grids, strict=True))
    require_tables([len(x) * len(y) for (x, y, _), grid in both if grid is None], subject)
    return [grid or weight * cdist(x, y, "sqeuclidean") for (x, y, weight), grid in both]


def example_marginal(shape: str | Sequence[float], n: int, seed: int = 0) -> Floats:
    """Weights on n atoms: one of `SHAPES`, or any number of bar heights, spread over the atoms."""
    n = as_side(n, "n", 1)
    x = (np.arange(n) + 0.5) / n
    if not isinstance(shape, str):
        heights = np.asarray(shape, dtype=float)
        if heights.ndim != 1 or not (0 < heights.sum() < np.inf and heights.min() >= 0):
            raise InputError("Bar heights must be finite, not negative, and not all zero.")
        below = np.append(0, heights.cumsum())
        weights = np.diff(np.interp(np.linspace(0, 1, n + 1), np.linspace(0, 1, len(below)), below))
    elif shape == "uniform":
        weights = np.ones(n)
    elif shape == "bell":
        weights = _bump(x, 0.5, 0.16)
    elif shape == "bumps":
        weights = _bump(x, 0.2, 0.09) + 0.8 * _bump(x, 0.8, 0.09)
    elif shape == "random":
        weights = np.random.default_rng(as_integer(seed, "seed")).uniform(0.05, 1, n)
    else:
        raise InputError(f"shape must be one of {', '.join(SHAPES)}, or bar heights.")
    return weights / weights.sum()


def example_marginals(
    shapes: Sequence[str | Sequence[float] | None], sizes: Sequence[int], seed: int = 0
) -> list[Floats | None]:
    """One marginal for each size. None is a free one, and a short list of `shapes` repeats."""
    return [
        None if shape is None else example_marginal(shape, size, SEED_STRIDE * seed + axis)
        for axis, (shape, size) in enumerate(zip(cycle(shapes), sizes))
    ]


def parse_shapes(text: str) -> list[str | list[int] | None]:
    """The `shapes` of `example_marginals`, from a text such as "bell.free.10_99"."""
    return [_shape(entry) for entry in str(text).split(".")]


def chosen_histograms(histograms: Any, shapes: str, n: int, seed: int) -> list[Any]:
    """Those of a table, or else one for each shape. A free one is None."""
    if histograms is not None:
        return (
            matched(histograms) if isinstance(histograms, LabelledMarginals) else list(histograms)
        )
    named = parse_shapes(shapes)
    return example_marginals(named, [n] * len(named), seed)


def as_side(value: int, name: str, least: int) -> int:
    """A size of an example, checked."""
    return whole_between(value, name, least, MAX_SIDE)


def _shape(entry: str) -> str | list[int] | None:
    if entry == "free":
        return None
    if entry in SHAPES:
        return entry
    heights = entry.split("_")
    if not all(map(str.isdecimal, heights)):
        raise InputError(f"A marginal must be {', '.join(SHAPES)}, free, or heights as in 10_99.")
    return list(map(int, heights))


def _bump(x: Floats, centre: float, width: float) -> Floats:
    return np.exp(-0.5 * ((x - centre) / width) ** 2)
