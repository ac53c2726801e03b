"""The distribution with given marginals that is nearest to a corrupted mixture (section 7.4)."""

import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from motviz.core import (
    InputError,
    Problem,
    ProductPlan,
    Snapshot,
    UnsupportedError,
)
from motviz.core.arrays import Floats, Ints, as_finite, as_integer, position_of
from motviz.costs.lowrank import LowRankCost
from motviz.costs.lowrank.clipped_plan import ClippedPlan
from motviz.costs.lowrank.positive_part import can_sum
from motviz.models import bump_mixture
from motviz.models.checks import listed, one_each
from motviz.models.histograms import HISTOGRAMS, as_side, chosen_histograms, shares_of
from motviz.models.spec import ModelSpec, Parameter, View, WarmUp
from motviz.solvers.common.options import Options
from motviz.solvers.frank_wolfe import FrankWolfe, Projection
from motviz.solvers.frank_wolfe.solver import DEFAULT_STEPS, DEFAULT_SUPPORT, DEFAULT_TOL

LARGEST_ENTRY = 1e100  # its square must be a float, with room to spare


def project(
    factors: Iterable[ArrayLike],
    marginals: Iterable[ArrayLike | None],
    weights: ArrayLike | None = None,
    sparse: Mapping[Any, float] | None = None,
    *,
    tol: float = DEFAULT_TOL,
    max_iter: int | None = DEFAULT_STEPS,
    time_limit: float | None = None,
    max_support: int | None = DEFAULT_SUPPORT,
    textbook: bool = False,
    seed: int | None = 0,
    callback: Callable[[Snapshot], object] | None = None,
    cancel: threading.Event | None = None,
) -> Projection:
    """Find the plan P with the given marginals that minimises the sum of (P - Q)^2.

    Q[j] is the sum over r of `weights[r]` times the product over i of `factors[i][j_i, r]`,
    plus `sparse[j]`. However the run ends, the plan is feasible and the bound is proven.

    Args:
        factors: For each marginal, an array of shape (n_i, rank), or (n_i,) for one component.
        marginals: For each axis, weights that sum to 1, or None to leave it free. At least one is
            given.
        weights: The weight of each component. The default is 1 / rank. Q need not sum to 1.
        sparse: Numbers of either sign to add to single tuples.
        tol: The Frank-Wolfe gap to reach, relative to the objective.
        max_iter: The most steps.
        time_limit: The most seconds.
        max_support: The most tuples in the plan. None lets the plan be the exact projection,
            however dense. Past 50,000 non-zeros, that plan answers `pair`, `given` and `sample`,
            and `plan.listed()` writes out its tuples. None means 50,000 for the textbook's steps,
            and where Q has over 20 billion entries.
        textbook: Take the paper's steps of 2 / (t + 2), and not fully corrective ones.
        seed: Seeds the search for tuples.
        callback: Called with a `Snapshot` after each step. It cancels by returning True.
        cancel: An event that another thread sets to cancel.

    Returns:
        A `Projection`: a result whose `value` is the squared distance.

    Example:
        >>> import motviz as mv
        >>> result = mv.project([[1, 0], [1, 0]], [[0.5, 0.5], [0.5, 0.5]])
        >>> result.plan.pair(0, 1).round(9).tolist(), round(result.value, 9)
        ([[0.5, 0.0], [0.0, 0.5]], 0.5)
    """
    options = Options(
        tol=tol,
        max_iter=max_iter,
        time_limit=time_limit,
        seed=seed,
        callback=callback,
        cancel=cancel,
        textbook=textbook,
    )
    problem = _problem(Mixture(factors, weights, sparse), marginals)
    limit = None if max_support is None else as_integer(max_support, "max_support", 1)
    return SOLVER.project(problem, options, limit)


class Mixture:
    """The tensor Q of `project`, which is never written out."""

    def __init__(
        self,
        factors: Iterable[ArrayLike],
        weights: ArrayLike | None = None,
        sparse: Mapping[Any, float] | None = None,
    ) -> None:
        tables = LowRankCost(factors).factors
        for i, table in enumerate(tables):
            if (table < 0).any():
                raise InputError(f"The factor of marginal {i} is negative{position_of(table < 0)}.")
        rank = tables[0].shape[1]
        shares = one_each(weights, "weights", np.full(rank, 1 / rank), "components")
        if (shares < 0).any():
            raise InputError(f"weights has a negative entry{position_of(shares < 0)}.")
        self.cost = cost = LowRankCost([tables[0] * shares, *tables[1:]], sparse)
        if cost.forbids or max(map(abs, cost.bounds())) > LARGEST_ENTRY:
            raise InputError(f"The entries to project must be finite, and below {LARGEST_ENTRY:g}.")
        self.sizes, self.can_clip = cost.sizes, can_sum(cost.sizes)
        self._negated = cost.negated()
        self._totals = np.array([factor.sum(axis=0) for factor in cost.factors])
        overlaps = np.prod([factor.T @ factor for factor in cost.factors], axis=0)
        added = cost.sparse_values
        corruption = added @ (2 * self.entries(cost.sparse_tuples) - added)
        self.squared_norm = max(float(overlaps.sum() + corruption), 0.0)

    @classmethod
    def of(cls, problem: Problem) -> "Mixture":
        """The tensor behind a projection's `problem`."""
        cost = problem.cost
        if not isinstance(cost, LowRankCost):
            raise InputError("This is not the result of a projection.")
        sparse = dict(zip(map(tuple, cost.sparse_tuples), cost.sparse_values, strict=True))
        return cls(cost.factors, np.ones(cost.rank), sparse)

    def entries(self, tuples: Ints) -> Floats:
        return self.cost.evaluate(tuples)

    def gradient(self, tuples: Ints, weights: Floats) -> LowRankCost:
        return self._negated.plus_sparse(tuples, weights)

    def clipped(self, potentials: Floats) -> ClippedPlan:
        return ClippedPlan(self.cost.terms, potentials)

    def likely_tuples(self, count: int, rng: np.random.Generator) -> Ints:
        """The corrupted tuples, and equally many samples of each component."""
        found = [self.cost.sparse_tuples]
        for r in np.flatnonzero(self._totals.all(axis=0)):
            component = ProductPlan([f[:, r] / f[:, r].sum() for f in self.cost.factors])
            found.append(component.sample(count // self.cost.rank + 1, rng))
        return np.concatenate(found)

    def marginal(self, i: int) -> Floats:
        """Q summed over every axis but `i`."""
        sums = self.cost.factors[i] @ np.delete(self._totals, i, axis=0).prod(axis=0)
        np.add.at(sums, self.cost.sparse_tuples[:, i], self.cost.sparse_values)
        return sums

    def pair(self, i: int, j: int) -> Floats:
        """Q summed over every axis but `i` and `j`."""
        if i == j:
            return np.diag(self.marginal(i))
        cost, others = self.cost, np.delete(self._totals, [i, j], axis=0).prod(axis=0)
        sums = (cost.factors[i] * others) @ cost.factors[j].T
        np.add.at(sums, (cost.sparse_tuples[:, i], cost.sparse_tuples[:, j]), cost.sparse_values)
        return sums


SOLVER = FrankWolfe("projection", Mixture.of)


def _problem(mixture: Mixture, marginals: Iterable[ArrayLike | None]) -> Problem:
    problem = Problem(mixture.cost, marginals)
    if problem.facts or problem.contradiction:
        raise UnsupportedError("A projection keeps single marginals, and takes no joint table.")
    problem.solver = SOLVER
    return problem


def _target(axis: int, heights: ArrayLike) -> Floats:
    name = f"Target marginal {axis}"
    if (masses := as_finite(heights, name)).ndim != 1:
        raise InputError(f"{name} must be a list of heights.")
    if not masses.any():
        raise InputError(f"{name} has no mass: draw some, or reset it.")
    return shares_of(masses, name)


def _build(
    rank: int,
    spikes: int,
    heights: Any = None,
    components: Any = None,
    corrupted_entries: Any = None,
    max_support: int = DEFAULT_SUPPORT,
    **given: Any,
) -> Problem:
    """The histograms are the marginals to reach. By default Q is random, with spikes of 1%."""
    if heights is None or given["histograms"] is not None:
        targets = chosen_histograms(**given)
    else:
        targets = [_target(axis, row) for axis, row in enumerate(listed(heights, "heights"))]
    rng, n = np.random.default_rng(as_integer(given["seed"], "seed")), as_side(given["n"], "n", 1)
    sizes = [n if target is None else len(target) for target in targets]
    if components is None:
        factors, shares = [rng.dirichlet(np.ones(size), rank).T for size in sizes], np.ones(rank)
    else:
        factors, shares = bump_mixture.bump_factors(components, sizes)
    if corrupted_entries is None:
        sparse = {tuple(rng.integers(sizes).tolist()): 0.01 for _ in range(spikes)}
    else:
        sparse = bump_mixture.corruptions(corrupted_entries, sizes)
    weights = (1 - sum(sparse.values())) * shares / shares.sum()
    problem = _problem(Mixture(factors, weights, sparse), targets)
    problem.solver = replace(SOLVER, max_support=as_integer(max_support, "max_support", 1))
    return problem


_FLAGS = [
    *HISTOGRAMS,
    Parameter("rank", 2, "Components of the mixture", bounds=(1, 20), slider=(1, 4)),
    Parameter("spikes", 2, "Corrupted entries", bounds=(0, 99), slider=(0, 8)),
]
_ROWS: dict[str, Any] = {"type": float, "many": True, "sweep": None}
SPEC = ModelSpec(
    "projection",
    "Which distribution with the given marginals is nearest to a corrupted mixture?",
    [
        replace(_FLAGS[0], sample="marginals.csv", replaces=("shapes", "n", "heights")),
        *_FLAGS[1:],
        Parameter(
            "heights", None, "A row of bar heights for each target marginal",
            replaces=("shapes", "n"), **_ROWS,
        ),
        Parameter(
            "components", None, "Gaussian bumps: rows of a weight, and a width and a centre in %",
            replaces=("rank",), **_ROWS,
        ),
        Parameter(
            "corrupted_entries", None, "Rows of a mass and a place, both in %",
            replaces=("spikes",), **_ROWS,
        ),
        Parameter("max_support", DEFAULT_SUPPORT, "The most tuples in the plan"),
    ],
    _build,
    answer="Least squared distance",
    views=[
        View("both", "motviz.plots.projection:picture", "Before and after"),
        View("before", "motviz.plots:before_projection"),
        View("after", "motviz.plots:after_projection"),
    ],
    command={"parameters": _FLAGS},
    problem_solver=SOLVER,
    methods=("auto",),
    kind=Projection,
    records={"projection": Projection, "clipped": ClippedPlan},
    warm_up=WarmUp("motviz.models.risk.warm_up:portfolios"),
)  # fmt: skip
