"""Where a given marginal separates the interaction graph, the two sides are separate problems."""

from collections.abc import Sequence

from motviz.costs.graphical.tree import JunctionTree, Scope


def pieces_of(
    tree: JunctionTree, scopes: Sequence[Scope], given: Sequence[bool]
) -> list[list[Scope]]:
    """Group the scopes, with one for each marginal alone. Cut the tree at lone given separators.

    Each group shares at most one marginal with all those before it.
    """
    place = {bag[0]: index for index, bag in enumerate(tree.bags)}
    pieces: list[list[Scope]] = []
    home: dict[int, list[Scope]] = {}
    for v, *separator in reversed(tree.bags):
        above = home[min(separator, key=place.__getitem__)] if separator else None
        if above is None or (len(separator) == 1 and given[separator[0]] and len(above) > 1):
            pieces.append(above := [])
        home[v] = above
        above.append((v,))
    for scope in scopes:
        if len(scope) != 1:
            (home[min(scope, key=place.__getitem__)] if scope else pieces[0]).append(scope)
    return pieces
