"""Transport plans: joint distributions, held sparsely or implicitly."""

import math
import numbers
import threading
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import reduce
from typing import cast

import numpy as np

from motviz._numerics.blas import single_threaded
from motviz._numerics.lazy import cached_property
from motviz.core.arrays import Floats, Ints, as_integer
from motviz.core.cost import Cost, describe_sizes
from motviz.core.display import brief, html_table
from motviz.core.errors import InputError, UnsupportedError
from motviz.core.limits import (
    MAX_DENSE_ENTRIES,
    MAX_WRITTEN_CELLS,
    format_count,
    require_at_most,
    require_memory,
)
from motviz.core.oracles import Gibbs, normalized
from motviz.core.run_length import RunTable
from motviz.core.shortcuts import RoundedSoftMin
from motviz.core.terms import written_out


class Plan(ABC):
    """A joint distribution over tuples of atoms. Every kind of plan answers the same questions.

    Attributes:
        sizes: The number of atoms of each marginal.

    Example:
        >>> import motviz as mv
        >>> problem = mv.Problem(mv.DenseCost([[0, 1], [1, 0]]), [[0.5, 0.5], [0.25, 0.75]])
        >>> plan = mv.solve(problem).plan
        >>> plan.pair(0, 1).tolist()
        [[0.25, 0.25], [0.0, 0.5]]
        >>> plan.given(0, 1)[1].tolist()
        [0.0, 1.0]
    """

    sizes: tuple[int, ...]

    @property
    @abstractmethod
    def support_size(self) -> int:
        """The number of tuples that carry mass (an upper bound for a dense plan)."""

    def marginal(self, i: int) -> Floats:
        """The distribution of coordinate `i`."""
        return self._marginal(self._axis(i))

    def pair(self, i: int, j: int) -> Floats:
        """The joint distribution of coordinates `i` and `j`, of shape (n_i, n_j)."""
        i, j = self._axis(i), self._axis(j)
        require_memory(8 * self.sizes[i] * self.sizes[j], "This pairwise marginal")
        return np.diag(self._marginal(i)) if i == j else self._pair(i, j)

    def given(self, i: int, atom: int) -> list[Floats]:
        """The distribution of every coordinate, given that coordinate `i` is `atom`."""
        i = self._axis(i)
        atom = _index(atom, self.sizes[i], "atom")
        joint = self._joint_with(i, atom)
        mass = joint[i][atom]
        if mass <= 0:
            raise InputError(f"Atom {atom} of marginal {i} has no mass to condition on.")
        return [weights / mass for weights in joint]

    def sample(self, size: int, seed: int | np.random.Generator | None = 0) -> Ints:
        """Draw `size` independent tuples, as an array of shape (size, k)."""
        size = as_integer(size, "size")
        require_memory(16 * size * len(self.sizes), "This sample")
        return self._sample(size, np.random.default_rng(seed))

    def to_dense(self) -> Floats:
        """The whole tensor, with an axis for each marginal. One that is too large is refused."""
        require_at_most(math.prod(self.sizes), MAX_DENSE_ENTRIES, "The plan's tensor", "entries")
        require_at_most(len(self.sizes), 32, "The plan's tensor", "axes")
        return self._dense()

    def _dense(self) -> Floats:
        raise UnsupportedError(f"A {type(self).__name__} cannot be written out. Use `sample`.")

    @abstractmethod
    def _marginal(self, i: int) -> Floats: ...

    @abstractmethod
    def _pair(self, i: int, j: int) -> Floats: ...

    @abstractmethod
    def _joint_with(self, i: int, atom: int) -> list[Floats]:
        """Each marginal of the part of the plan that passes through one atom."""

    @abstractmethod
    def _sample(self, size: int, rng: np.random.Generator) -> Ints: ...

    def _axis(self, i: int) -> int:
        return _index(i, len(self.sizes), "marginal")

    def _repr_html_(self) -> str:
        draws = [(brief(row),) for row in self.sample(5).tolist()]
        return html_table(repr(self)[1:-1], draws, ["five draws"])

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__}: {format_count(self.support_size)} non-zeros over "
            f"{describe_sizes(self.sizes)}>"
        )


def _index(index: int, count: int, noun: str) -> int:
    if not isinstance(index, numbers.Integral) or not -count <= index < count:
        raise InputError(f"There is no {noun} {index!r}: they run from 0 to {count - 1}.")
    return int(index) % count


class SparsePlan(Plan):
    """A plan that lists its tuples, as exact methods return it.

    Args:
        sizes: The number of atoms of each marginal.
        tuples: An integer array of shape (m, k).
        weights: Their masses, of shape (m,).

    Example:
        >>> import numpy as np
        >>> import motviz as mv
        >>> plan = mv.SparsePlan([2, 2], np.array([[0, 1], [1, 0]]), np.array([0.25, 0.75]))
        >>> plan.marginal(1).tolist()
        [0.75, 0.25]
    """

    def __init__(self, sizes: Sequence[int], tuples: Ints | RunTable, weights: Floats) -> None:
        self.sizes = tuple(sizes)
        self._table = tuples
        self.weights = weights

    @cached_property
    def tuples(self) -> Ints:
        """One tuple a row. A huge plan's are a `RunTable`, which reads like an array."""
        written = isinstance(self._table, RunTable) and self.is_listable
        return np.asarray(self._table) if written else cast(Ints, self._table)

    @property
    def is_listable(self) -> bool:
        """Whether `tuples` is a plain array."""
        return not isinstance(self._table, RunTable) or self._table.size <= MAX_WRITTEN_CELLS

    @property
    def support_size(self) -> int:
        return len(self.weights)

    def _repr_html_(self) -> str:
        heaviest = np.argsort(-self.weights, kind="stable")[:8]
        rows = [(brief(self._table[r].tolist()), f"{self.weights[r]:.6g}") for r in heaviest]
        return html_table(repr(self)[1:-1], rows, ["heaviest tuples", "weight"])

    def _marginal(self, i: int) -> Floats:
        if isinstance(self._table, RunTable):
            return self._marginals_of_runs[i].copy()
        return histogram(self.tuples[:, i], self.weights, self.sizes[i])

    def _dense(self) -> Floats:
        cells = np.ravel_multi_index(tuple(np.asarray(self.tuples).T), self.sizes)
        return histogram(cells, self.weights, math.prod(self.sizes)).reshape(self.sizes)

    @cached_property
    def _marginals_of_runs(self) -> list[Floats]:
        return self._sums_of_runs(self.weights)

    def _sums_of_runs(self, weights: Floats) -> list[Floats]:
        offsets = np.cumsum([0, *self.sizes])
        return np.split(cast(RunTable, self._table).atom_sums(weights, offsets), offsets[1:-1])

    def _pair(self, i: int, j: int) -> Floats:
        rows, columns = self.sizes[i], self.sizes[j]
        cells = self._table[:, i].astype(np.int64) * columns + self._table[:, j]
        return histogram(cells, self.weights, rows * columns).reshape(rows, columns)

    def _joint_with(self, i: int, atom: int) -> list[Floats]:
        through = self._table[:, i] == atom
        if isinstance(self._table, RunTable):
            return self._sums_of_runs(self.weights * through)
        tuples, weights = self.tuples[through], self.weights[through]
        return [histogram(tuples[:, j], weights, n) for j, n in enumerate(self.sizes)]

    def _sample(self, size: int, rng: np.random.Generator) -> Ints:
        rows = rng.choice(len(self.weights), size=size, p=self.weights / self.weights.sum())
        return self._table[rows]


def histogram(cells: Ints, weights: Floats, size: int) -> Floats:
    return np.bincount(cells, weights, size).astype(np.float64, copy=False)


class ProductPlan(Plan):
    """Independent coordinates: coordinate i is drawn from `factors[i]`."""

    def __init__(self, factors: Sequence[Floats]) -> None:
        self.factors = tuple(factors)
        self.sizes = tuple(len(factor) for factor in factors)

    @cached_property
    def support_size(self) -> int:
        return math.prod(int(np.count_nonzero(factor)) for factor in self.factors)

    def _marginal(self, i: int) -> Floats:
        return self.factors[i].copy()

    def _dense(self) -> Floats:
        return reduce(np.multiply.outer, self.factors, np.ones(()))

    def _pair(self, i: int, j: int) -> Floats:
        return np.outer(self.factors[i], self.factors[j])

    def _joint_with(self, i: int, atom: int) -> list[Floats]:
        joint = [factor * self.factors[i][atom] for factor in self.factors]
        joint[i] = np.where(np.arange(self.sizes[i]) == atom, self.factors[i], 0.0)
        return joint

    def _sample(self, size: int, rng: np.random.Generator) -> Ints:
        return np.column_stack([rng.choice(len(f), size=size, p=f) for f in self.factors])


class ImplicitPlan(Plan):
    """Sinkhorn's dense plan, equation (4.4) of the paper, which is never written out.

    It mixes exp(-eta C), scaled along each axis, with the term that rounding added.

    Args:
        cost: C.
        eta: The regularisation.
        log_scalings: The logarithm of each atom's scaling, as one flat vector.
        scaled_marginals: The marginals of the scaled tensor, likewise.
        mass: The chance that a tuple comes from the scaled tensor.
        remainder: The plan that any other tuple comes from.
        rounding: The lattice's steps, for a cost whose soft-min is rounded.

    Example:
        >>> import numpy as np
        >>> import motviz as mv
        >>> problem = mv.Problem(mv.DenseCost([[0, 1], [1, 0]]), [[0.5, 0.5], [0.5, 0.5]])
        >>> mv.solve(problem, eta=np.log(4)).plan.pair(0, 1).round(6).tolist()
        [[0.4, 0.1], [0.1, 0.4]]
    """

    def __init__(
        self,
        cost: Cost,
        eta: float,
        log_scalings: Floats,
        scaled_marginals: Floats,
        mass: float = 1.0,
        remainder: ProductPlan | SparsePlan | None = None,
        rounding: tuple[float, ...] | None = None,
    ) -> None:
        self.sizes = cost.sizes
        self.cost = cost
        self.eta = eta
        self.log_scalings = log_scalings
        self.scaled_marginals = scaled_marginals
        self.mass = mass
        self.remainder = remainder
        if rounding is None:
            rounding = cost.rounding(eta) if isinstance(cost, RoundedSoftMin) else ()
        self.rounding = rounding
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        # The lock and the oracle's buffers do not travel to other processes.
        state = (self.log_scalings, self.scaled_marginals, self.mass, self.remainder)
        return type(self), (self.cost, self.eta, *state, self.rounding)

    @cached_property
    def _gibbs(self) -> Gibbs:
        return self.scaled_tensor()

    def scaled_tensor(self) -> Gibbs:
        """A new oracle for exp(-eta C) with this plan's scalings."""
        if isinstance(self.cost, RoundedSoftMin):
            gibbs = self.cost.rounded_gibbs(self.eta, self.rounding)
        else:
            gibbs = self.cost.gibbs(self.eta)
        gibbs.rescale_all(self.log_scalings)
        return gibbs

    @cached_property
    def support_size(self) -> int:
        """The number of tuples whose atoms all have mass."""
        used = (self.log_scalings > -np.inf).astype(np.int64)
        return math.prod(np.add.reduceat(used, self.cost.offsets[:-1]).tolist())

    def _dense(self) -> Floats:
        """A rounded cost's tensor is known only to its oracle, which is asked for every row."""
        if self.cost.exact_soft_min:
            logs = reduce(np.add.outer, self.cost.split(self.log_scalings))
            logs = logs - self.eta * written_out(self.cost, MAX_DENSE_ENTRIES)
        else:
            require_at_most(math.prod(self.sizes[:-1]), 20_000, "This rounded plan", "rows")
            with self._lock, single_threaded():
                logs = self._log_rows(0)
        tensor = self.mass * normalized(logs)
        if self.remainder is not None:
            tensor += (1 - self.mass) * self.remainder._dense()
        return tensor

    def _log_rows(self, axis: int) -> Floats:
        if axis == len(self.sizes) - 1:
            return self._gibbs.log_marginal(axis).copy()
        rows = []
        for atom in range(self.sizes[axis]):
            saved = self._gibbs.pin(axis, atom)
            rows.append(self._log_rows(axis + 1))
            self._gibbs.rescale(axis, saved)
        return np.array(rows)

    def _scaled_marginal(self, i: int) -> Floats:
        return self.scaled_marginals[self.cost.offsets[i] : self.cost.offsets[i + 1]]

    def _marginal(self, i: int) -> Floats:
        weights = self.mass * self._scaled_marginal(i)
        if self.remainder is not None:
            weights += (1 - self.mass) * self.remainder._marginal(i)
        return weights

    def _pair(self, i: int, j: int) -> Floats:
        with self._lock, single_threaded():
            weights = self.mass * self._gibbs.pair(i, j)
        if self.remainder is not None:
            weights += (1 - self.mass) * self.remainder._pair(i, j)
        return weights

    def _joint_with(self, i: int, atom: int) -> list[Floats]:
        with self._lock, single_threaded():
            conditional = self._gibbs.given(i, atom)
        joint = self.cost.split(self.mass * self._scaled_marginal(i)[atom] * conditional)
        if self.remainder is not None:
            for weights, added in zip(joint, self.remainder._joint_with(i, atom), strict=True):
                weights += (1 - self.mass) * added
        return joint

    def _sample(self, size: int, rng: np.random.Generator) -> Ints:
        tuples = np.empty((size, len(self.sizes)), dtype=np.int64)
        scaled = rng.random(size) < self.mass
        with self._lock, single_threaded():
            tuples[scaled] = self._gibbs.sample(int(scaled.sum()), rng)
        if self.remainder is not None:
            tuples[~scaled] = self.remainder._sample(int((~scaled).sum()), rng)
        return tuples
