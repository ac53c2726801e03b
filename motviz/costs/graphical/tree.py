"""A junction tree, compiled into a schedule of products of two tables.

Eliminating the variables one by one joins the tables into a binary tree. Its leaves are the k
scalings, then the factors. Node v sends message 2v up and receives message 2v + 1 from above,
and every message is the product of two others with some variables summed out. A bag is never
written out, so a cycle of pairwise tables needs only n×n messages.
"""

import heapq
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from motviz._numerics.lazy import cached_property
from motviz.core.arrays import Ints
from motviz.core.work import Effort

Scope = tuple[int, ...]

# A variable's role in out[t, a, b] = sum over x of left[t, a, x] * right[t, x, b].
SHARED, LEFT_ONLY, RIGHT_ONLY, SUMMED = range(4)
# The columns of `Schedule.axes`.
VARIABLE, SIZE, LEFT_STRIDE, RIGHT_STRIDE, OUT_STRIDE = range(5)


class Schedule(NamedTuple):
    """The tree as arrays, for the kernels. Each has one row a message, except `axes`."""

    start: Ints  # where the message lies in the buffer; one more row marks the end
    operands: Ints  # the two messages that it is made from, or -1 for a leaf
    dependents: Ints  # the messages that are made from it, or -1
    roles: Ints  # rows roles[m, r]:roles[m, r + 1] of `axes` are its variables of role r
    axes: Ints


@dataclass(frozen=True, eq=False)
class JunctionTree:
    """The shape of the computation. It holds no tables, so it is cheap at any treewidth."""

    sizes: tuple[int, ...]
    scopes: tuple[Scope, ...]  # of each node's two messages; the last node is the root
    children: tuple[tuple[int, int] | None, ...]
    bags: tuple[Scope, ...]  # in order of elimination, the eliminated variable first
    scalings: int  # how many of the first nodes are scalings

    @property
    def treewidth(self) -> int:
        """The width of this tree, which is an upper bound on that of the graph."""
        return max(map(len, self.bags)) - 1

    def entries(self, scope: Scope) -> int:
        """The size of a table over `scope`."""
        return math.prod([self.sizes[v] for v in scope])

    @cached_property
    def buffer_entries(self) -> int:
        """The size of all messages together."""
        return 2 * sum(map(self.entries, self.scopes))

    @cached_property
    def steps(self) -> int:
        """The number of terms in one pass."""
        return sum(map(self.entries, self.bags))

    @cached_property
    def effort(self) -> Effort:
        """A rough fit to measured times."""
        # On a grid's axes, nearly every message is a matrix product: an exp and a log each.
        an_entry = 7e-9 if self.scalings < len(self.sizes) else 2e-9
        marginals = 15e-6 * len(self.sizes) + an_entry * self.buffer_entries + 6e-11 * self.steps
        return Effort(marginals, draw=1e-9 * sum(100 + self.sizes[bag[0]] for bag in self.bags))

    @cached_property
    def node_of(self) -> dict[Scope, int]:
        """For each scope that occurs, a node whose two messages give its marginal."""
        return {scope: node for node, scope in reversed(list(enumerate(self.scopes)))}

    @cached_property
    def _places(self) -> dict[int, int]:
        return {bag[0]: place for place, bag in enumerate(self.bags)}

    def home(self, scope: Iterable[int], otherwise: int = 0) -> int:
        """The place of the bag that holds a factor or a separator, unless that is empty."""
        return min(map(self._places.__getitem__, scope), default=otherwise)

    @cached_property
    def outwards(self) -> list[int]:
        """The bags' places, depth first and small branches first, so few separators stay open."""
        branches: list[list[int]] = [[] for _ in self.bags]
        counts, stack = [1] * len(self.bags), []
        for place, (_, *separator) in enumerate(self.bags):
            if separator:
                branches[parent := self.home(separator)].append(place)
                counts[parent] += counts[place]
            else:
                stack.append(place)
        order = []
        while stack:
            order.append(place := stack.pop())
            stack += sorted(branches[place], key=lambda branch: -counts[branch])
        return order

    def pieces(self, scopes: Iterable[Scope], given: Sequence[bool]) -> list[list[Scope]]:
        """Group the scopes, with one for each marginal alone, cut at lone given separators.

        The groups are separate problems. Each shares at most one marginal with all before it.
        """
        pieces: list[list[Scope]] = []
        piece_of: dict[int, list[Scope]] = {}
        for place, (v, *separator) in reversed(list(enumerate(self.bags))):
            above = piece_of[self.home(separator)] if separator else None
            if above is None or (len(separator) == 1 and given[separator[0]] and len(above) > 1):
                pieces.append(above := [])
            piece_of[place] = above
            above.append((v,))
        for scope in scopes:
            if len(scope) != 1:
                (piece_of[self.home(scope)] if scope else pieces[0]).append(scope)
        return pieces

    @cached_property
    def schedule(self) -> Schedule:
        """The arrays that the kernels run on."""
        count = 2 * len(self.scopes)
        operands = np.full((count, 2), -1)
        for node, pair in enumerate(self.children):
            if pair is not None:
                left, right = pair
                operands[2 * node] = 2 * left, 2 * right
                operands[2 * left + 1] = 2 * node + 1, 2 * right
                operands[2 * right + 1] = 2 * node + 1, 2 * left
        dependents = np.full((count, 2), -1)
        roles = np.zeros((count, 5), dtype=np.int64)
        axes: list[tuple[int, ...]] = []
        for message, pair_of_messages in enumerate(operands.tolist()):
            if pair_of_messages[0] < 0:
                continue
            for operand in pair_of_messages:
                dependents[operand, int(dependents[operand, 0] >= 0)] = message
            strides = [self._strides(m // 2) for m in (*pair_of_messages, message)]
            variables = sorted(set().union(*strides))
            for role in range(4):
                roles[message, role] = len(axes)
                axes += [
                    (v, self.sizes[v], *(stride.get(v, 0) for stride in strides))
                    for v in variables
                    if _role(*(v in stride for stride in strides)) == role
                ]
            roles[message, 4] = len(axes)
        lengths = np.repeat([self.entries(scope) for scope in self.scopes], 2)
        start = np.concatenate([[0], np.cumsum(lengths)])
        return Schedule(start, operands, dependents, roles, np.array(axes, np.int64).reshape(-1, 5))

    def _strides(self, node: int) -> dict[int, int]:
        scope = self.scopes[node]
        return {v: self.entries(scope[place + 1 :]) for place, v in enumerate(scope)}


def _role(in_left: bool, in_right: bool, in_out: bool) -> int:
    if not in_out:
        return SUMMED
    if in_left and in_right:
        return SHARED
    return RIGHT_ONLY if in_right else LEFT_ONLY


@lru_cache(maxsize=32)
def junction_tree(
    sizes: tuple[int, ...], factors: tuple[Scope, ...], scalings: tuple[Scope, ...] | None = None
) -> JunctionTree:
    """Build the tree for factors over the given sorted scopes.

    Each variable has a scaling, unless `scalings` groups them. They are then eliminated in order.
    """
    scopes: list[Scope] = [*(scalings or ((v,) for v in range(len(sizes)))), *factors]
    count = len(scopes) - len(factors)
    children: list[tuple[int, int] | None] = [None] * len(scopes)
    holders: list[set[int]] = [set() for _ in sizes]  # the unjoined nodes that hold a variable
    for node, scope in enumerate(scopes):
        for v in scope:
            holders[v].add(node)

    def join(left: int, right: int) -> int:
        variables = sorted({*scopes[left], *scopes[right]})
        for v in variables:
            holders[v] -= {left, right}
        scopes.append(tuple(v for v in variables if holders[v]))
        children.append((left, right))
        for v in scopes[-1]:
            holders[v].add(len(scopes) - 1)
        return len(scopes) - 1

    bags = _bags_in_order(len(sizes), scopes) if scalings else _elimination_bags(sizes, factors)
    for variable, *_ in bags:
        bucket = sorted(holders[variable], key=lambda node: (len(scopes[node]), scopes[node]))
        if bucket:
            reduce(join, bucket)
    used = {child for pair in children if pair for child in pair}
    reduce(join, [node for node in range(len(scopes)) if node not in used])  # the connected parts
    return JunctionTree(sizes, tuple(scopes), tuple(children), tuple(bags), count)


def _bags_in_order(count: int, scopes: list[Scope]) -> list[Scope]:
    later: list[set[int]] = [set() for _ in range(count)]
    for first, *rest in filter(None, scopes):
        later[first].update(rest)
    for near in filter(None, later):
        later[min(near)] |= near - {min(near)}
    return [(v, *sorted(near)) for v, near in enumerate(later)]


def _elimination_bags(sizes: tuple[int, ...], factors: tuple[Scope, ...]) -> list[Scope]:
    """The cheaper of two greedy orders: least fill-in first, and smallest bag first."""

    def steps(bags: list[Scope]) -> int:
        return sum(math.prod(sizes[v] for v in bag) for bag in bags)

    return min((_greedy_bags(sizes, factors, by_fill) for by_fill in (True, False)), key=steps)


def _greedy_bags(sizes: tuple[int, ...], factors: tuple[Scope, ...], by_fill: bool) -> list[Scope]:
    neighbours: list[set[int]] = [set() for _ in sizes]
    for scope in factors:
        for v in scope:
            neighbours[v].update(u for u in scope if u != v)

    def rank(v: int) -> tuple[float, float, int]:
        near = neighbours[v]
        if len(near) > 30:  # such a bag is out of reach, and not worth ranking finely
            return math.inf, len(near), -v
        fill = sum(len(near - neighbours[u]) - 1 for u in near) if by_fill else 0
        # Ties go to the last variable, so a cycle's separators all hold variable 0.
        return fill, sizes[v] * math.prod(sizes[u] for u in near), -v

    versions: Counter[int] = Counter()
    queue = [(rank(v), 0, v) for v in range(len(sizes))]
    heapq.heapify(queue)
    bags = []
    while queue:
        _, version, v = heapq.heappop(queue)
        if version != versions[v]:
            continue
        near = neighbours[v]
        bags.append((v, *sorted(near)))
        for u in near:
            neighbours[u] |= near
            neighbours[u] -= {u, v}
        for u in near:
            versions[u] += 1
            heapq.heappush(queue, (rank(u), versions[u], u))
    return bags
