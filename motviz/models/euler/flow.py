"""Generalised Euler flows (the paper's section 5.3)."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from motviz.core import InputError, Problem
from motviz.core.arrays import Floats, Ints, as_finite, as_integer
from motviz.core.limits import require_at_most, require_memory
from motviz.costs.graphical import GraphicalCost
from motviz.models.checks import as_points
from motviz.models.histograms import distance_tables

MAX_STEPS = 2_000

MAPS: dict[str, Callable[[Ints, int], Ints]] = {
    "shift": lambda j, n: (j + n // 2) % n,
    "fold": lambda j, n: np.minimum(2 * j, 2 * n - 2 * j - 1),
    "flip": lambda j, n: n - 1 - j,
}


class EulerFlow(Problem):
    """The least action of an incompressible fluid whose start and end are known.

    Marginal t is a particle's position at time t, an index into `points`. At time k the
    particle that started at j is at `permutation[j]`.
    """

    def __init__(self, permutation: Ints, points: Floats, k: int) -> None:
        self.permutation = permutation
        self.points = points
        n = len(points)
        # The closing table goes by the start, and then by the position at time k - 1.
        pairs = [(points, points, 1.0), (points[permutation], points, 1.0)]
        step, closing = distance_tables(pairs, "This flow")
        factors: dict[tuple[int, ...], Any] = {(t, t + 1): step for t in range(k - 1)}
        if k == 1:
            factors[(0,)] = closing[np.arange(n), np.arange(n)]
        else:
            factors[0, k - 1] = np.add(step, closing) if k == 2 else closing
        super().__init__(GraphicalCost([n] * k, factors), [np.full(n, 1 / n)] * k)

    def arguments(self) -> dict[str, Any]:
        """The arguments that build this problem again. Saved files hold them."""
        return {"permutation": self.permutation, "k": self.k, "points": self.points}


def euler_flow(
    permutation: str | ArrayLike = "shift",
    n: int | None = None,
    k: int = 6,
    points: ArrayLike | None = None,
) -> EulerFlow:
    """The flow of least action that moves the particle at point j to point `permutation[j]`.

    A path costs the sum of its k squared steps, and every point is equally full at all times.

    Args:
        permutation: "shift", "fold", "flip", or a permutation of 0, ..., n - 1.
        n: The number of points. A named map defaults to the length of `points`, or to 51.
        k: The number of time steps.
        points: Positions, of shape (n,) or (n, d). The default is j / n.

    Returns:
        An `EulerFlow` for `solve`. Marginal t is a particle's position at time t.

    Example:
        >>> import motviz as mv
        >>> round(mv.solve(mv.euler_flow("shift", n=15, k=5)).value, 9)
        0.076444444
    """
    k = as_integer(k, "k", 1)
    n = None if n is None else as_integer(n, "n", 1)
    positions = None if points is None else as_points(points, "points")
    if isinstance(permutation, str):
        if permutation not in MAPS:
            raise InputError(
                f"There is no map {permutation!r}. Use {', '.join(MAPS)}, or give a permutation."
            )
        n = n or (51 if positions is None else len(positions))
        _require_room(n, k)
        targets = MAPS[permutation](np.arange(n), n)
    else:
        targets = _permutation(permutation)
        if n is not None and n != len(targets):
            raise InputError(f"n is {n}, but the permutation has {len(targets)} entries.")
        n = len(targets)
        _require_room(n, k)
    if positions is None:
        positions = (np.arange(n) / n)[:, None]
    if len(positions) != n:
        raise InputError(f"There are {len(positions)} points for {n} particles.")
    return EulerFlow(targets, positions, k)


def _require_room(n: int, k: int) -> None:
    require_at_most(k, MAX_STEPS, "This flow", "time steps")
    require_memory(96 * n * n * k, f"A flow of {n:,} points and {k} steps")


def _permutation(values: ArrayLike) -> Ints:
    targets = as_finite(values, "The permutation")
    if targets.ndim != 1 or targets.size == 0:
        raise InputError("The permutation must be a flat list of point numbers.")
    missing = np.setdiff1d(np.arange(len(targets)), targets)
    if len(missing):
        raise InputError(
            f"The permutation must hold each of 0 to {len(targets) - 1} once, "
            f"but {missing[0]} is missing."
        )
    return targets.astype(np.int64)
