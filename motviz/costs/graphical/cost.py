"""A cost that is a sum of local tables."""

import copy
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from motviz._numerics.lazy import cached_property
from motviz._numerics.network_simplex import solve_transport
from motviz.core.arrays import Floats, Ints, as_floats
from motviz.core.cost import Cost, Oracle
from motviz.core.errors import InputError
from motviz.core.limits import require_at_most, require_memory
from motviz.core.shortcuts import Coarse, Hint
from motviz.core.work import Effort
from motviz.costs.graphical import coarse, compact
from motviz.costs.graphical.oracles import TreeGibbs, TreeMinimizer
from motviz.costs.graphical.tree import JunctionTree, Scope, junction_tree

MAX_STEPS = 10**11  # terms in one pass over the junction tree
COARSE_SECONDS = 3e-3  # a shorter pass is not worth merging atoms for


class GraphicalCost(Cost):
    """C[j] = the sum, over factors, of a table that depends on a few coordinates of j.

    Its oracles take time n^(w + 1), where w is the treewidth of the interaction graph.

    Args:
        sizes: The number of atoms of each marginal.
        factors: Tables by the marginals that they depend on, with axes in that order.
            `inf` forbids a combination.

    Example:
        >>> step = [[0, 1], [1, 0]]
        >>> GraphicalCost([2, 2, 2], {(0, 1): step, (1, 2): step}).treewidth
        1
    """

    def __init__(self, sizes: Iterable[int], factors: Mapping[Any, ArrayLike]) -> None:
        super().__init__(sizes)
        if not isinstance(factors, Mapping):
            raise InputError("factors must be a dict from tuples of marginals to tables.")
        checked = []
        for key, table in factors.items():
            name = f"The table of factor {key!r}"
            checked.append((self._scope(key), as_floats(table, name), name))
        self._set_factors(checked)

    def _scope(self, key: Any) -> Scope:
        scope = tuple(key) if isinstance(key, Iterable) else (key,)
        if not all(isinstance(v, numbers.Integral) and 0 <= int(v) < self.k for v in scope):
            raise InputError(f"Factor {key!r} must name marginals from 0 to {self.k - 1}.")
        if len(set(scope)) < len(scope):
            raise InputError(f"Factor {key!r} names a marginal twice.")
        return tuple(map(int, scope))

    def _set_factors(self, factors: list[tuple[Scope, Floats, str]]) -> None:
        #: The tables by sorted scope. Every forbidden entry is +inf.
        self.factors: dict[Scope, Floats] = {}
        self._minus_infinity_in: str | None = None
        for scope, table, name in factors:
            shape = tuple(self.sizes[v] for v in scope)
            if table.shape != shape:
                raise InputError(f"{name} must have shape {shape}, not {table.shape}.")
            if table.min() == -np.inf:
                self._minus_infinity_in = name
                table = np.where(np.isinf(table), np.inf, table)
            self.forbids |= bool(table.max() == np.inf)
            table = table.transpose(np.argsort(scope).tolist())
            scope = tuple(sorted(scope))
            self.factors[scope] = self.factors[scope] + table if scope in self.factors else table

    @cached_property
    def junction_tree(self) -> JunctionTree:
        """The tree on which the oracles pass messages."""
        return junction_tree(self.sizes, tuple(self.factors))

    @property
    def treewidth(self) -> int:
        """The width of the junction tree."""
        return self.junction_tree.treewidth

    @property
    def effort(self) -> Effort:
        """An LP's time grows a little faster than its size, and ordinary transport's like it."""
        tree = self.junction_tree
        if self._is_transport:
            return tree.effort._replace(guess=1e-7 * tree.steps)
        small = self.k >= compact.MIN_MARGINALS and tree.steps <= compact.MAX_VARIABLES
        return tree.effort._replace(guess=1e-6 * tree.steps**1.25) if small else tree.effort

    @property
    def _is_transport(self) -> bool:
        return list(self.factors) == [(0, 1)] and self.k == 2 and not self.forbids

    @cached_property
    def _ranges(self) -> list[tuple[float, float]]:
        """The least and greatest allowed entry of each table."""
        allowed = (t[t < np.inf] if self.forbids else t for t in self.factors.values())
        return [(float(t.min()), float(t.max())) if t.size else (0.0, 0.0) for t in allowed]

    @property
    def _levels(self) -> list[float]:
        """The constant in each table, where it is larger than the table's range."""
        return [low if abs(low) > 2 * (high - low) else 0.0 for low, high in self._ranges]

    @cached_property
    def _lowered_tables(self) -> list[Floats]:
        """The tables less their constants, which would otherwise cost precision."""
        pairs = zip(self.factors.values(), self._levels, strict=True)
        return [np.asarray(table - level) if level else table for table, level in pairs]

    def evaluate(self, tuples: Ints) -> Floats:
        tuples = np.asarray(tuples)
        total = np.zeros(len(tuples))
        for scope, table in self.factors.items():
            total += table[tuple(tuples[:, v] for v in scope)]
        return total

    def bounds(self) -> tuple[float, float]:
        return sum(low for low, _ in self._ranges), sum(high for _, high in self._ranges)

    def product_mean(self, factors: Sequence[Floats]) -> float:
        """The expected cost when coordinate i is drawn from `factors[i]`."""
        total = 0.0
        for scope, table in self.factors.items():
            for v in reversed(scope):
                used = factors[v] > 0  # keeps 0 × inf out
                table = table[..., used] @ factors[v][used] if self.forbids else table @ factors[v]
            total += float(table)
        return total

    def warm_start(
        self, marginals: Sequence[Floats | None], interrupted: Callable[[], bool]
    ) -> Hint | None:
        """Ordinary transport for two marginals, and the compact LP for many small bags."""
        first, last = marginals[0], marginals[-1]
        if self._is_transport:
            if first is None or last is None:
                return None
            solution = solve_transport(self._lowered_tables[0], first, last, interrupted)
            return solution and Hint(*solution, vertex=True, route="network simplex")
        if not compact.pays(self.junction_tree, marginals):
            return None
        tables = dict(zip(self.factors, self._lowered_tables, strict=True))
        return compact.solve_compact(self.junction_tree, tables, marginals, interrupted)

    def coarsened(self, marginals: Sequence[Floats | None]) -> Coarse | None:
        """Merge atoms whose slices of the tables are close."""
        if self.forbids or self.effort.marginals < COARSE_SECONDS:
            return None
        rng = np.random.default_rng(0)
        tables = dict(zip(self.factors, self._lowered_tables, strict=True))
        groups = [coarse.group_atoms(n, axis, tables, rng) for axis, n in enumerate(self.sizes)]
        sizes = tuple(int(group.max()) + 1 for group in groups)
        if junction_tree(sizes, tuple(tables)).steps > self.junction_tree.steps / 8:
            return None
        pairs = zip(self.sizes, marginals, strict=True)
        weights = [np.ones(n) if w is None else w + 1e-30 for n, w in pairs]
        merged, blur = {}, 0.0
        for scope, table in tables.items():
            own = [groups[v] for v in scope]
            merged[scope] = coarse.averaged(table, own, [weights[v] for v in scope])
            blur = max(blur, coarse.hidden_interaction(table, own, rng))
        return Coarse(GraphicalCost(sizes, merged), groups, blur)

    def negated(self) -> Self:
        negative = copy.copy(self)
        for derived in ("_ranges", "_lowered_tables"):
            vars(negative).pop(derived, None)
        negative.factors = {s: np.where(t < np.inf, -t, np.inf) for s, t in self.factors.items()}
        return negative

    def check_sense(self, maximize: bool) -> None:
        if self._minus_infinity_in and not maximize:
            raise InputError(
                f"{self._minus_infinity_in} holds -inf, so the minimum is not a number. "
                "Use +inf to forbid a tuple."
            )

    def require(self, oracle: Oracle) -> None:
        tree = self.junction_tree
        subject = f"A pass over the junction tree (treewidth {tree.treewidth})"
        require_memory(16 * tree.buffer_entries, subject)
        require_at_most(tree.steps, MAX_STEPS, subject, "steps")

    def minimizer(self) -> TreeMinimizer:
        self.require(Oracle.MIN)
        return TreeMinimizer(self.junction_tree, self._lowered_tables, sum(self._levels))

    def gibbs(self, eta: float) -> TreeGibbs:
        self.require(Oracle.SMIN)
        return TreeGibbs(self.junction_tree, self._lowered_tables, sum(self._levels), eta)
