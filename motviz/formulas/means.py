"""The statistics that a fact may hold, each as the mean of one node."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from motviz.core.arrays import Floats
from motviz.core.joint_tables import margin
from motviz.core.terms import TableTerm
from motviz.costs.circuit.circuit import Circuit
from motviz.costs.circuit.graph import Node, linear_form
from motviz.formulas.values import Mistake


class KnownMeans:
    """The means that the marginals and the joint tables settle, whatever the plan."""

    def __init__(self, circuit: Circuit, tables: dict[tuple[int, ...], Floats]) -> None:
        self._circuit, self._builder = circuit, circuit.builder
        #: Whether one of these means has become part of a fact.
        self.is_used = False
        self._tables: dict[int, list[TableTerm]] = {}
        for axes, table in tables.items():
            for axis in axes:
                self._tables.setdefault(axis, []).append(TableTerm(axes, table))

    def mean(self, node: Node) -> float | None:
        terms, total = linear_form(node)
        for term, weight in terms.items():
            near = self._tables.get(term.axes[0], []) if term.support else []
            table = next((t for t in near if set(term.axes) <= set(t.axes)), None)
            if table is None:
                return None
            chances = margin(table, term.axes)
            values = self._circuit.with_root(term).checked_table(term)
            total += weight * float(chances[chances > 0] @ values[chances > 0] / chances.sum())
        return total

    def covariance(self, first: Node, second: Node) -> Node:
        (ours, our_rest), (theirs, their_rest) = map(self._centred, (first, second))
        builder = self._builder
        product = (
            builder.apply("**", [ours, builder.constant(2)])
            if ours is theirs
            else builder.apply("prod", [ours, theirs])
        )
        return builder.sum([(1.0, product)], -our_rest * their_rest)

    def correlation(self, first: Node, second: Node) -> Node:
        deviations = 1.0
        for node in (first, second):
            if (variance := self.mean(self.covariance(node, node))) is None:
                raise Mistake(
                    "A correlation needs each side's variance, and the marginals do not settle "
                    "one of them. Write cov(...), or E(...) of a product."
                )
            if variance <= 1e-28 * max(node.low**2, node.high**2):
                raise Mistake("One side never varies, so it has no correlation.")
            deviations *= float(np.sqrt(variance))
        return self._builder.sum([(1 / deviations, self.covariance(first, second))])

    def _centred(self, node: Node) -> tuple[Node, float]:
        """Less a number near its mean that keeps it on its lattice, and the mean that is left."""
        if (mean := self.mean(node)) is None or not np.isfinite(mean):
            raise Mistake(
                "This needs each side's mean, and the marginals do not settle one of them. Write "
                "E(...) of a product."
            )
        centre = mean if node.decimals is None else round(mean, node.decimals)
        return self._builder.sum([(1.0, node)], -centre), mean - centre


def numbers_in(value: Any) -> Sequence[Any]:
    """A number by itself, or all those of a family or a point."""
    if isinstance(value, list | np.ndarray):
        return [number for item in value for number in numbers_in(item)]
    return [value]
