"""A cost that is a sum of local tables."""

import copy
import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from motviz._numerics.lazy import cached_property
from motviz.core.arrays import Floats, Ints, as_floats
from motviz.core.cost import Cost, Oracle
from motviz.core.errors import InputError
from motviz.core.limits import MAX_BYTES, MAX_TABLE_ENTRIES, require_at_most, require_memory
from motviz.core.shortcuts import Coarse, Hint, Interrupted, Marginals
from motviz.core.terms import Expansion, of_tables
from motviz.core.work import Effort
from motviz.costs.graphical import coarse, compact, tree_lp
from motviz.costs.graphical.grid_table import GridTable
from motviz.costs.graphical.links import RESTARTED_ENTRIES, solve_links
from motviz.costs.graphical.messages import Messages
from motviz.costs.graphical.oracles import PairMinimizer, TreeGibbs, TreeMinimizer
from motviz.costs.graphical.tree import JunctionTree, Scope, junction_tree
from motviz.costs.graphical.tree_lp import TreeLP
from motviz.costs.graphical.unfolding import Table, UnfoldedMessages, Unfolding

MAX_STEPS = 10**11  # terms in one pass over the junction tree
COARSE_SECONDS = 3e-3  # a shorter pass is not worth merging atoms for
UNFOLDED_SAVING = 1  # times, in the estimated seconds of a pass
SPLICED_ATOMS = 600  # with fewer, a dense master on whole tuples is as quick
# That master has rows for the given atoms alone, and the compact LP for the free ones too.
SPLICED_BALANCE = 750  # (given atoms)² / free atoms: below this, the dense master is quicker


class GraphicalCost(Cost):
    """C[j] = the sum, over factors, of a table that depends on a few coordinates of j.

    Its oracles take time n^(w + 1), where w is the treewidth of the interaction graph.

    Args:
        sizes: The number of atoms of each marginal.
        factors: Tables by the marginals that they depend on, with axes in that order.
            `inf` forbids a combination. A table between two grids may be a `GridTable`.

    Example:
        >>> import motviz as mv
        >>> step = [[0, 1], [1, 0]]
        >>> mv.GraphicalCost([2, 2, 2], {(0, 1): step, (1, 2): step}).treewidth
        1
    """

    def __init__(self, sizes: Iterable[int], factors: Mapping[Any, ArrayLike | GridTable]) -> None:
        super().__init__(sizes)
        if not isinstance(factors, Mapping):
            raise InputError("factors must be a dict from tuples of marginals to tables.")
        checked = []
        for key, table in factors.items():
            name = f"The table of factor {key!r}"
            kept = table if isinstance(table, GridTable) else as_floats(table, name)
            checked.append((self._scope(key), kept, name))
        self._set_factors(checked)

    def _scope(self, key: Any) -> Scope:
        scope = tuple(key) if isinstance(key, Iterable) else (key,)
        if not all(isinstance(v, numbers.Integral) and 0 <= int(v) < self.k for v in scope):
            raise InputError(f"Factor {key!r} must name marginals from 0 to {self.k - 1}.")
        if len(set(scope)) < len(scope):
            raise InputError(f"Factor {key!r} names a marginal twice.")
        return tuple(map(int, scope))

    def _set_factors(self, factors: Sequence[tuple[Scope, Table, str]]) -> None:
        #: The tables by sorted scope. Every forbidden entry is +inf.
        self.factors: dict[Scope, Table] = {}
        self._minus_infinity_in: str | None = None
        for scope, table, name in factors:
            shape = tuple(self.sizes[v] for v in scope)
            if table.shape != shape:
                raise InputError(f"{name} must have shape {shape}, not {table.shape}.")
            if isinstance(table, GridTable):
                table = table if scope[0] < scope[1] else table.T
            else:
                if table.min() == -np.inf:
                    self._minus_infinity_in = name
                    table = np.where(np.isinf(table), np.inf, table)
                self.forbids |= bool(table.max() == np.inf)
                table = table.transpose(sorted(range(len(scope)), key=scope.__getitem__))
            scope = tuple(sorted(scope))
            self.factors[scope] = (
                np.add(self.factors[scope], table) if scope in self.factors else table
            )
        if self._unfolding is None:
            self.factors = {scope: np.asarray(table) for scope, table in self.factors.items()}

    @cached_property
    def _unfolding(self) -> Unfolding | None:
        """How grid tables are kept factored, if that pays."""
        if not any(isinstance(table, GridTable) for table in self.factors.values()):
            return None
        unfolding = Unfolding(self.junction_tree, self.factors)
        saving = self.junction_tree.effort.marginals / unfolding.tree.effort.marginals
        return unfolding if saving >= UNFOLDED_SAVING or not _fits(self.junction_tree) else None

    @property
    def _tree(self) -> JunctionTree:
        """The tree on which the oracles pass messages."""
        return self._unfolding.tree if self._unfolding else self.junction_tree

    @cached_property
    def junction_tree(self) -> JunctionTree:
        """The tree of the marginals' interactions."""
        return junction_tree(self.sizes, tuple(self.factors))

    @property
    def treewidth(self) -> int:
        """The width of the junction tree."""
        return self.junction_tree.treewidth

    @property
    def effort(self) -> Effort:
        tree = self.junction_tree
        # Links, and the LP on likely entries, take time about in proportion to the tables.
        guess = 4e-7 * tree.steps if tree.treewidth == 1 else compact.seconds(tree)
        return self._tree.effort._replace(guess=guess)

    def _is_links(self, given: Iterable[bool]) -> bool:
        """Whether the problem is one ordinary transport for each table."""
        tree = self.junction_tree
        fits = tree.steps <= MAX_TABLE_ENTRIES + sum(self.sizes) or not self._unfolding
        return tree.treewidth == 1 and fits and not self.forbids and all(given)

    @cached_property
    def _ranges(self) -> list[tuple[float, float]]:
        """The least and greatest allowed entry of each table."""

        def range_of(table: Table) -> tuple[float, float]:
            if isinstance(table, GridTable):
                return table.bounds()
            allowed = table[table < np.inf] if self.forbids else table
            return (float(allowed.min()), float(allowed.max())) if allowed.size else (0.0, 0.0)

        return [range_of(table) for table in self.factors.values()]

    @property
    def _levels(self) -> list[float]:
        """The constant in each table, where it is larger than the table's range."""
        return [low if abs(low) > 2 * (high - low) else 0.0 for low, high in self._ranges]

    def _lowered_tables(self) -> dict[Scope, Floats]:
        """The tables written out, less their constants, which would otherwise cost precision."""
        pairs = zip(self.factors.items(), self._levels, strict=True)
        return {
            scope: np.asarray(np.subtract(t, level) if level else t) for (scope, t), level in pairs
        }

    def evaluate(self, tuples: Ints) -> Floats:
        tuples = np.asarray(tuples)
        total = np.zeros(len(tuples))
        for scope, table in self.factors.items():
            total += table[tuple(tuples[:, v] for v in scope)]
        return total

    def magnitudes(self, tuples: Ints) -> Floats:
        total = np.zeros(len(tuples))
        for scope, table in self.factors.items():
            total += np.abs(table[tuple(tuples[:, v] for v in scope)])
        return total

    def bounds(self) -> tuple[float, float]:
        return self._bounds

    @cached_property
    def _bounds(self) -> tuple[float, float]:
        return sum(low for low, _ in self._ranges), sum(high for _, high in self._ranges)

    def expansion(self) -> Expansion:
        entries = sum(math.prod(table.shape) for table in self.factors.values())
        require_at_most(entries, MAX_TABLE_ENTRIES, "The cost's tables", "entries")
        found = of_tables({s: table for s, table in self._lowered_tables().items() if s})
        rest = float(np.asarray(self.factors.get((), 0.0)))
        levels = (level for s, level in zip(self.factors, self._levels, strict=True) if s)
        return found._replace(constant=found.constant + rest + sum(levels))

    def product_mean(self, factors: Sequence[Floats]) -> float:
        """The expected cost when coordinate i is drawn from `factors[i]`."""
        total = 0.0
        for scope, table in self.factors.items():
            if isinstance(table, GridTable):
                total += table.mean(*(factors[v] for v in scope))
                continue
            for v in reversed(scope):
                used = factors[v] > 0  # keeps 0 × inf out
                table = table[..., used] @ factors[v][used] if self.forbids else table @ factors[v]
            total += float(table)
        return total

    def warm_start(self, marginals: Marginals, interrupted: Interrupted) -> Hint | None:
        """Ordinary transport link by link, or the compact LP for many small bags."""
        if self._is_links(weights is not None for weights in marginals):
            given = [weights for weights in marginals if weights is not None]
            return solve_links(self.junction_tree, self._lowered_tables(), given, interrupted)
        if compact.seconds(self.junction_tree) == math.inf:
            return None
        return compact.solve_compact(
            self.junction_tree, self._lowered_tables(), marginals, interrupted
        )

    def is_tiny(self, marginals: Marginals) -> bool:
        """For links, up to the size at which an earlier answer begins to help."""
        if type(self).minimizer is not GraphicalCost.minimizer:
            return False  # a subclass's own oracle may take any time, and needs the supervisor
        is_links = self._is_links(weights is not None for weights in marginals)
        return self.junction_tree.steps <= (
            RESTARTED_ENTRIES if is_links else compact.TINY_VARIABLES
        )

    def solve_tiny(self, marginals: Marginals, interrupted: Interrupted) -> Hint | None:
        """Ordinary transport link by link, or else the compact LP."""
        if self._is_links(weights is not None for weights in marginals):
            return self.warm_start(marginals, interrupted)
        tables = self._lowered_tables()
        return compact.solve_compact(self.junction_tree, tables, marginals, interrupted)

    def restart(self, marginals: Marginals, earlier: Hint, interrupted: Interrupted) -> Hint | None:
        """The network simplex method first tries the arcs that the earlier potentials favour."""
        if not self._is_links(weights is not None for weights in marginals):
            return self.warm_start(marginals, interrupted)
        given = [weights for weights in marginals if weights is not None]
        potentials = self.split(earlier.potentials)
        return solve_links(
            self.junction_tree, self._lowered_tables(), given, interrupted, potentials
        )

    def split_at(self, given: Sequence[bool], exact: bool) -> list[tuple[Ints, Cost]]:
        """The pieces between the given marginals that separate the interaction graph."""
        if exact and self._is_links(given):
            return []
        pieces = self.junction_tree.pieces(self.factors, given)
        return [self._piece(scopes) for scopes in pieces] if len(pieces) > 1 else []

    def _piece(self, scopes: list[Scope]) -> tuple[Ints, Cost]:
        axes = sorted(set().union(*scopes))
        place = {v: i for i, v in enumerate(axes)}
        tables = {s: self.factors[s] for s in scopes if s in self.factors}
        piece = object.__new__(GraphicalCost)
        Cost.__init__(piece, [self.sizes[v] for v in axes])
        piece._set_factors([(tuple(place[v] for v in s), t, "") for s, t in tables.items()])
        return np.array(axes), piece

    def splicing_lp(self, marginals: Marginals) -> TreeLP | None:
        """For a large tree of tables whose inner marginals are free, and not far the larger."""
        atoms, given = sum(self.sizes), sum(len(w) for w in marginals if w is not None)
        pays = atoms >= SPLICED_ATOMS and given**2 >= SPLICED_BALANCE * (atoms - given)
        if not (pays and tree_lp.suits(self.junction_tree, list(self.factors), marginals)):
            return None
        return TreeLP(self.junction_tree, self.factors, marginals)

    def coarsened(self, marginals: Marginals) -> Coarse | None:
        """Merge atoms whose slices of the tables are close."""
        seconds, written_out = self.effort.marginals, self.junction_tree.buffer_entries
        if self.forbids or seconds < COARSE_SECONDS or written_out > 4 * self._tree.buffer_entries:
            return None
        rng, tables = np.random.default_rng(0), self._lowered_tables()
        groups = [coarse.group_atoms(n, axis, tables, rng) for axis, n in enumerate(self.sizes)]
        sizes = tuple(int(group.max()) + 1 for group in groups)
        if junction_tree(sizes, tuple(tables)).steps > self.junction_tree.steps / 8:
            return None
        pairs = zip(self.sizes, marginals, strict=True)
        weights = [np.ones(n) if w is None else w + 1e-30 for n, w in pairs]
        merged, blur = {}, 0.0
        for scope, table in tables.items():
            scope_groups = [groups[v] for v in scope]
            merged[scope] = coarse.averaged(table, scope_groups, [weights[v] for v in scope])
            blur = max(blur, coarse.hidden_interaction(table, scope_groups, rng))
        return Coarse(GraphicalCost(sizes, merged), groups, blur)

    def negated(self) -> Self:
        negative = copy.copy(self)
        for derived in ("_ranges", "_bounds", "_unfolding"):
            vars(negative).pop(derived, None)
        negative.factors = {
            scope: -t if isinstance(t, GridTable) else np.where(t < np.inf, -t, np.inf)
            for scope, t in self.factors.items()
        }
        return negative

    def check_sense(self, maximize: bool) -> None:
        if self._minus_infinity_in and not maximize:
            raise InputError(
                f"{self._minus_infinity_in} holds -inf, so the minimum is not a number. "
                "Use +inf to forbid a tuple."
            )

    def require(self, oracle: Oracle) -> None:
        subject = f"A pass over the junction tree (treewidth {self.treewidth})"
        require_memory(16 * self._tree.buffer_entries, subject)
        require_at_most(self._tree.steps, MAX_STEPS, subject, "steps")

    def minimizer(self) -> TreeMinimizer | PairMinimizer:
        self.require(Oracle.MIN)
        if self.k == 2 and list(self.factors) == [(0, 1)] and not self._unfolding:
            table = self._lowered_tables()[0, 1]
            return PairMinimizer(table, sum(self._levels), self._tree_minimizer)
        return self._tree_minimizer()

    def _tree_minimizer(self) -> TreeMinimizer:
        return TreeMinimizer(*self._messages(-1.0, soft=False))

    def gibbs(self, eta: float) -> TreeGibbs:
        self.require(Oracle.SMIN)
        return TreeGibbs(*self._messages(-eta, soft=True))

    def _messages(self, weight: float, soft: bool) -> tuple[Messages, float]:
        """Those of `weight` times the cost less a constant, and that constant."""
        if self._unfolding:
            return UnfoldedMessages(self._unfolding, weight, soft), 0.0
        tables = self._lowered_tables().values()
        return Messages(self.junction_tree, tables, weight, soft), sum(self._levels)


def _fits(tree: JunctionTree) -> bool:
    return 16 * tree.buffer_entries <= MAX_BYTES and tree.steps <= MAX_STEPS
