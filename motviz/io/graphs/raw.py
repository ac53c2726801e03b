"""A graph file's content, before any of it is interpreted."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from motviz.core import TooLargeError
from motviz.io.source import MAX_NESTING

Attributes = dict[str, Any]


class Node(NamedTuple):
    identifier: Hashable
    attributes: Attributes


class Edge(NamedTuple):
    source: Hashable
    target: Hashable
    attributes: Attributes


@dataclass
class RawGraph:
    nodes: list[Node] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)
    directed: bool = False


def require_shallow(depth: int) -> None:
    """Refuse a file that nests deeper than any real one."""
    if depth > MAX_NESTING:
        raise TooLargeError(f"The file is nested deeper than the limit of {MAX_NESTING} levels.")
