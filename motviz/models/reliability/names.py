"""What a network's parts are called, in every picture and table."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any


def link_ids(links: Sequence[Mapping[str, Any]]) -> list[str]:
    """Each link's own name, from its attributes, or "" where it has none."""
    for attribute in ("name", "label", "id"):
        ids = ["" if (own := link.get(attribute)) is None else str(own).strip() for link in links]
        given = list(filter(None, ids))
        # Graph files also use labels for kinds and weights, and ids for a mere count.
        telling = len(set(given)) == len(given) and all(any(map(str.isalpha, i)) for i in given)
        if given and (attribute == "name" or telling):
            return ids
    return [""] * len(links)


def link_names(
    edges: Iterable[tuple[Hashable, Hashable]], ids: Iterable[str], directed: bool = False
) -> list[str]:
    """Such as "C-102: London – Amsterdam". Parallel links without ids are told apart by count."""
    routes = (f"{u} {'→' if directed else '–'} {v}" for u, v in edges)
    named = zip(routes, ids, strict=True)
    return distinct(f"{own}: {route}" if own else route for route, own in named)


def distinct(names: Iterable[str]) -> list[str]:
    seen: Counter[str] = Counter()
    labels = []
    for name in names:
        seen[name] += 1
        labels.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return labels
