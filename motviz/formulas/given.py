"""The texts under `given`, read as constraints."""

import ast
import itertools
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from motviz.core import InputError, TooLargeError
from motviz.core.facts import ConditionalMean, Constraint, Fact, Martingale
from motviz.core.limits import require_at_most
from motviz.core.terms import TableTerm
from motviz.costs.circuit.expansion import FactCost
from motviz.costs.circuit.graph import Node, axes_of
from motviz.formulas.functions import OF_FACTS
from motviz.formulas.means import KnownMeans, numbers_in
from motviz.formulas.reader import Reader, Scope
from motviz.formulas.syntax import FormulaError, Source
from motviz.formulas.values import Mistake, Words, is_sequence

MAX_CONSTRAINTS, MAX_CONDITION_CELLS = 20_000, 200_000
BAR = re.compile(r"""("[^"]*"|'[^']*')|(?<!\|)\|(?!\|)""")
FORM = "A fact compares means or chances, as `E(a * b) <= 3` does, or is `martingale(x)`."
LINEAR = "A fact can only add means and chances, and multiply them by numbers."


class Condition(NamedTuple):
    """Within the tuples where `event` holds, those that agree on all of `groups` are one case."""

    event: Node | None = None
    groups: tuple[Node, ...] = ()


class Side(NamedTuple):
    """One side of a comparison: the mean of `node`, given a condition that it shares."""

    node: Node
    condition: Condition | None  # None if it is just a number


def fact_texts(given: Any) -> tuple[str, ...]:
    """A single text has a fact on each line. Facts that are repeated count once."""
    texts = given.splitlines() if isinstance(given, str) else () if given is None else given
    texts = list(texts) if isinstance(texts, Iterable) else [texts]
    if not all(isinstance(text, str) for text in texts):
        raise InputError('given must be a list of texts, such as ["corr(a, b) >= 0.3"].')
    require_at_most(len(texts), MAX_CONSTRAINTS, "The formula", "facts")
    return tuple(dict.fromkeys(text for text in texts if text.strip()[:1] not in ("", "#")))


def read_facts(reader: Reader, texts: Sequence[str], known: KnownMeans) -> list[Fact]:
    """Each is named by its text. A loop or a chain of comparisons gives several."""
    facts: list[Fact] = []
    for text in texts:
        has_martingale = any(isinstance(fact, Martingale) for fact in facts)
        try:
            facts += _FactReader(reader, text, known, has_martingale).facts()
        except FormulaError as error:
            # The first line is the bracket that was put around the text.
            is_within = 1 < error.line <= text.count("\n") + 2
            column = error.column if is_within else 1 if error.line == 1 else len(text)
            reason = re.sub(r"^Closing parenthesis '\]'.*", "A '(' is never closed.", error.reason)
            raise FormulaError(reason, max(error.line - 1, 1), column, text) from None
        require_at_most(len(facts), MAX_CONSTRAINTS, "The facts", "constraints")
    return facts


class _FactReader:
    def __init__(self, reader: Reader, text: str, known: KnownMeans, has_martingale: bool) -> None:
        self._reader, self._text, self._known = reader, text, known
        self._builder, self._has_martingale = reader.builder, has_martingale
        # As an operator, `|` would bind more tightly than a comparison.
        self._parsed = "[\n" + BAR.sub(lambda match: match[1] or ",", text) + "\n]"
        self._source = reader.source = Source(self._parsed, text)

    def facts(self) -> Iterator[Fact]:
        whole = getattr(self._source.statements[0], "value", None)
        if isinstance(whole, ast.ListComp):
            turns = self._guarded(whole.elt, self._reader.turns, whole, self._reader.scope)
            if not 0 < len(turns) <= MAX_CONSTRAINTS:
                count = f"{len(turns):,} turns, and needs from 1 to {MAX_CONSTRAINTS:,}"
                raise self._source.error(whole.elt, f"The loop has {count}.")
            for scope in turns:
                where = ", ".join(
                    f"{name} = {value:g}" if isinstance(value, float) else f"{name} = {value}"
                    for name, value in scope.maps[0].items()
                    if isinstance(value, float | str)
                )
                yield from self._guarded(whole.elt, self._fact, whole.elt, scope, where)
        elif isinstance(whole, ast.List) and len(whole.elts) == len(self._source.statements) == 1:
            yield from self._guarded(
                whole.elts[0], self._fact, whole.elts[0], self._reader.scope, ""
            )
        else:
            raise FormulaError(f"{FORM} Give each fact by itself.")

    def _guarded(self, node: ast.AST, function: Any, *arguments: Any) -> Any:
        try:
            return function(*arguments)
        except (Mistake, TooLargeError) as mistake:
            raise self._source.error(node, str(mistake)) from None

    def _fact(self, node: ast.expr, scope: Scope, where: str) -> list[Fact]:
        if isinstance(node, ast.Call) and _called(node) == "martingale":
            return self._martingale(node, scope)
        if not isinstance(node, ast.Compare):
            raise Mistake(
                FORM + (" Give each fact by itself." if isinstance(node, ast.BoolOp) else "")
            )
        if not all(isinstance(op, ast.Eq | ast.LtE | ast.GtE) for op in node.ops):
            raise Mistake(f"{FORM} It takes `==`, `<=` or `>=`, since a limit may always be met.")
        texts = [node.left, *node.comparators]
        sides = [self._side(text, scope) for text in texts]
        if any(side.condition not in (None, Condition()) for side in sides):
            sides = list(map(self._settled, sides))
        if all(side.condition is None for side in sides):
            raise Mistake(FORM)
        # By side: a chain such as `0.2 <= corr(a, b) <= 0.5` is one constraint.
        limits: dict[tuple[Side, str], tuple[float, float]] = {}
        for place, op in enumerate(node.ops):
            is_turned = sides[place].condition is None
            ours, theirs = (place + 1, place) if is_turned else (place, place + 1)
            side, other = sides[ours], sides[theirs]
            subject = ast.get_source_segment(self._parsed, texts[ours]) or ""
            if other.condition is not None:
                difference = self._builder.sum([(1.0, side.node), (-1.0, other.node)])
                side = Side(difference, _common([side.condition, other.condition]))
                subject = "the left side less the right"
            elif "|" in self._text:
                subject = "its left side" if ours < theirs else "its right side"
            limit = other.node.data if other.condition is None else 0.0
            lower, upper = limits.get((side, subject), (-math.inf, math.inf))
            if not isinstance(op, ast.GtE if is_turned else ast.LtE):
                lower = max(lower, limit)
            if not isinstance(op, ast.LtE if is_turned else ast.GtE):
                upper = min(upper, limit)
            if lower > upper or lower == math.inf or upper == -math.inf:
                raise Mistake("No number lies within these limits.")
            limits[side, subject] = lower, upper
        return [fact for key, ends in limits.items() for fact in self._bounded(*key, *ends, where)]

    def _bounded(
        self, side: Side, subject: str, lower: float, upper: float, where: str
    ) -> Iterator[Fact]:
        event, groups = side.condition or Condition()
        if not (event or groups):
            cost = self._cost(side.node)
            yield Constraint(cost, lower, upper, name=self._text, where=where, subject=subject)
            return
        # A conditional mean is at least c just if that of (value - c), there alone, is at least 0.
        cases = [(lower, 0.0, math.inf), (upper, -math.inf, 0.0)]
        for limit, low, high in [(lower, 0.0, 0.0)] if lower == upper else cases:
            if math.isfinite(limit):
                cost = self._cost(
                    self._within(event, self._builder.sum([(1.0, side.node)], -limit))
                )
                if groups:
                    table, labels = self._cases(groups)
                    yield ConditionalMean(cost, table, labels, low, high, self._text, where)
                else:
                    yield Constraint(cost, low, high, name=self._text, where=where, subject="")

    def _settled(self, side: Side) -> Side:
        """A plain mean that the marginals settle is just a number, as in `E(y | x) == E(y)`."""
        mean = self._known.mean(side.node) if side.condition == Condition() else None
        if mean is None or not math.isfinite(mean):
            return side
        return Side(self._builder.constant(mean), None)

    def _side(self, whole: ast.expr, scope: Scope) -> Side:
        terms: list[tuple[float, Node]] = []
        conditions, pending = [], [(whole, scope, 1.0)]
        while pending:
            node, scope, weight = pending.pop()
            if not _has_statistic(node):
                terms.append((weight, self._builder.constant(self._number(node, scope))))
            elif isinstance(node, ast.Call) and _called(node) in OF_FACTS:
                part, condition = self._guarded(node, self._statistic, node, scope)
                terms.append((weight, part))
                conditions.append(condition)
            else:
                parts = self._guarded(node, self._linear_parts, node, scope)
                pending += [(part, inner, weight * factor) for part, inner, factor in parts]
        return Side(self._builder.sum(terms), _common(conditions))

    def _linear_parts(self, node: ast.expr, scope: Scope) -> list[tuple[ast.expr, Scope, float]]:
        match node:
            case ast.UnaryOp(ast.USub() | ast.UAdd() as op, part):
                return [(part, scope, -1.0 if isinstance(op, ast.USub) else 1.0)]
            case ast.BinOp(left, ast.Add() | ast.Sub() as op, right):
                return [
                    (left, scope, 1.0),
                    (right, scope, 1.0 if isinstance(op, ast.Add) else -1.0),
                ]
            case ast.BinOp(left, ast.Mult(), right) if not _has_statistic(left):
                return [(right, scope, self._number(left, scope))]
            case ast.BinOp(left, ast.Mult(), right) if not _has_statistic(right):
                return [(left, scope, self._number(right, scope))]
            case ast.BinOp(left, ast.Div(), right) if not _has_statistic(right):
                if not (divisor := self._number(right, scope)):
                    raise Mistake("This divides by zero.")
                return [(left, scope, 1 / divisor)]
            case ast.Call(ast.Name("sum"), [ast.GeneratorExp() | ast.ListComp() as loop]):
                return [(loop.elt, inner, 1.0) for inner in self._reader.turns(loop, scope)]
        raise Mistake(LINEAR)

    def _number(self, node: ast.expr, scope: Scope) -> float:
        if advice := self._advice(node, scope):
            raise self._source.error(node, advice)
        value = self._reader.read(node, scope)
        if not isinstance(value, float) or math.isnan(value):
            example = "E(y - x | x) == 0" if "|" in self._text else "P(a <= b) == 1"
            reason = (
                "A fixed number is needed here. Variables stand within E(...) or P(...), as in "
                f"`{example}`."
            )
            raise self._source.error(node, reason)
        return value

    @staticmethod
    def _advice(node: ast.expr, scope: Scope) -> str:
        """For the usual ways to write a statistic that the grammar does not have."""
        match node:
            case ast.Subscript(ast.Name("E" | "P" as name)) if name not in scope:
                return f"Write {name}(...), with round brackets."
            case ast.Call(ast.Name("std" | "sd")):
                return "Write var(...), with the square of the limit."
        return ""

    def _statistic(self, node: ast.Call, scope: Scope) -> tuple[Node, Condition]:
        name, algebra = _called(node), self._reader.algebra
        values = [self._reader.read(each, scope) for each in node.args]
        if name == "martingale":
            raise Mistake("A martingale is a fact by itself, and is compared with nothing.")
        count = 2 if name in ("corr", "cov") else 1
        is_conditional = name in ("E", "P") and len(values) > 1 and "|" in self._text
        if node.keywords or (len(values) != count and not is_conditional):
            advice = " Write `and` for both, and `|` for a condition." if name == "P" else ""
            raise Mistake(f"{name} takes {('one argument', 'two arguments')[count - 1]}.{advice}")
        first, last = algebra.node(values[0]), algebra.node(values[count - 1])
        if name in ("corr", "cov", "var"):
            self._known.is_used = True
            of_pair = self._known.correlation if name == "corr" else self._known.covariance
            return of_pair(first, last), Condition()
        if name == "P" and not first.is_boolean:
            raise Mistake("P takes something that is true or false, such as `a > 3`.")
        event, groups = condition = self._condition(node.args[1:], values[1:])
        if event and not groups and (chance := self._known.mean(event)) is not None:
            if chance <= 0:
                raise Mistake("The condition never holds.")
            self._known.is_used = True
            return self._builder.sum([(1 / chance, self._within(event, first))]), Condition()
        return first, condition

    def _condition(self, texts: list[ast.expr], values: list[Any]) -> Condition:
        """A comparison is an event. Anything else stands for each of its values in turn."""
        algebra, events, groups = self._reader.algebra, [], []
        for text, value in zip(texts, values, strict=True):
            if isinstance(text, ast.Compare | ast.BoolOp) or isinstance(
                getattr(text, "op", 0), ast.Not
            ):
                events.append(algebra.node(value))
            else:
                for each in numbers_in(value):
                    groups.append(each.codes if isinstance(each, Words) else algebra.node(each))
        event = self._builder.apply("and", events) if events else None
        return Condition(event, tuple(node for node in groups if node.support))

    def _within(self, event: Node | None, node: Node) -> Node:
        return (
            self._builder.apply("if", [event, node, self._builder.constant(0)]) if event else node
        )

    def _cost(self, node: Node, is_one_term: bool = False) -> FactCost:
        return FactCost(self._reader.circuit.with_root(node), is_one_term)

    def _cases(self, groups: Sequence[Node]) -> tuple[TableTerm, list[str]]:
        """The number of each tuple's case, and the values that are first to be in each."""
        circuit, axes = self._reader.circuit, sorted({a for node in groups for a in node.axes})
        shape = [circuit.sizes[axis] for axis in axes]
        require_at_most(math.prod(shape), MAX_CONDITION_CELLS, "The condition", "cases")
        values = [circuit.with_root(node).checked_table(node, axes).ravel() for node in groups]
        _, first, cases = np.unique(np.array(values), True, True, axis=1)
        names = [
            [
                f"{circuit.labels.name(axis)} = {atom}"
                for atom in circuit.labels.of_atoms(axis, size)
            ]
            for axis, size in zip(axes, shape, strict=True)
        ]
        like = "" if len(first) == cases.size else "as when "
        labels = [
            like + ", ".join(name[atom] for name, atom in zip(names, atoms, strict=True))
            for atoms in zip(*np.unravel_index(first, shape), strict=True)
        ]
        return TableTerm(tuple(axes), cases.reshape(shape)), labels

    def _martingale(self, node: ast.Call, scope: Scope) -> list[Fact]:
        algebra, builder = self._reader.algebra, self._builder
        families = [self._reader.read(each, scope) for each in node.args]
        if (
            node.keywords
            or not families
            or not all(is_sequence(f) and len(f) > 1 for f in families)
        ):
            raise Mistake(
                "martingale takes families with a value for each of two or more dates, as in "
                "martingale(x, y) or martingale([100, a, b])."
            )
        prices = [list(map(algebra.node, numbers_in(list(row)))) for row in algebra.rows(families)]
        if not all(price.is_finite for row in prices for price in row if not price.support):
            raise Mistake("A price must be finite.")
        if len({len(row) for row in prices}) > 1:
            raise Mistake("Every date needs the same number of prices.")
        dates, past = list[tuple[int, ...]](), 0
        for row in prices:
            new = sum({1 << axis for price in row for axis in price.axes}) & ~past
            if dates and not new:
                raise Mistake("Each date after the first needs a variable that no earlier one has.")
            dates.append(axes_of(new))
            past |= new
        changes = [
            [
                self._cost(builder.sum([(1.0, b), (-1.0, a)]), True)
                for a, b in zip(*pair, strict=True)
            ]
            for pair in itertools.pairwise(prices)
        ]
        if self._has_martingale:
            return list(self._by_history(dates, changes))
        self._has_martingale, assets = True, []
        for text, family in zip(node.args, families, strict=True):
            name, count = ast.unparse(text)[:40], len(numbers_in(family[0]))
            name = name if name.isidentifier() or len(families) > 1 else "the asset"
            assets += [name] if count == 1 else [f"{name}[{i}]" for i in range(count)]
        costs = [list(map(self._cost, row)) for row in prices]
        return [Martingale(dates, costs, changes, assets, self._text)]

    def _by_history(self, dates: list[tuple[int, ...]], changes: Any) -> Iterator[Fact]:
        """Only one martingale's variables can be read first, so another has a row a history."""
        sizes, past = self._reader.circuit.sizes, list[Node]()
        for date, (axes, costs) in enumerate(zip(dates, changes, strict=False)):
            past += [self._builder.leaf(axis, np.arange(float(sizes[axis]))) for axis in axes]
            for cost in costs:
                side = Side(cost.circuit.root, Condition(None, tuple(past)))
                yield from self._bounded(side, "the mean change", 0.0, 0.0, f"date {date}")


def _called(node: ast.AST) -> str:
    return getattr(node.func, "id", "") if isinstance(node, ast.Call) else ""


def _has_statistic(node: ast.AST) -> bool:
    return any(_called(part) in OF_FACTS for part in ast.walk(node))


def _common(conditions: Iterable[Condition | None]) -> Condition | None:
    if len(distinct := set(conditions) - {None}) > 1:
        raise Mistake(
            "These means have different conditions. That is allowed only where each condition is "
            "an event whose chance is given."
        )
    return next(iter(distinct), None)
