"""Matching atoms and marginals by name. Where one side has no names, position decides."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from motviz.core.arrays import as_floats
from motviz.core.errors import InputError
from motviz.core.labels import UNLABELLED, LabelledMarginals, Labels, as_numbers

Names = Sequence[str]
MOST_QUOTED = 8


def axis_labels(table: Any) -> Labels:
    """The names along each axis of a DataFrame or a Series. Row numbers are none."""
    if not hasattr(table, "to_numpy") or not hasattr(table, "axes"):
        return UNLABELLED
    atoms = [() if list(axis) == list(range(len(axis))) else axis for axis in table.axes]
    return Labels(["" if axis.name is None else axis.name for axis in table.axes], atoms)


def vector_labels(source: Any, vectors: Sequence[Any]) -> Labels:
    """Those of the `vectors` of a reader's list, a list of Series, or a DataFrame's rows."""
    if isinstance(source, LabelledMarginals):
        return source.labels
    if len((table := axis_labels(source)).atoms) == 2:
        return Labels(table.atoms[0], [table.atoms[1]] * len(vectors), table.names[1])
    series = [v if hasattr(v, "to_frame") else None for v in vectors]
    names = ["" if s is None or s.name is None else s.name for s in series]
    return Labels(names, [axis_labels(s).atom_names(0) for s in series])


def places(wanted: Names, given: Names, owner: str, other: str) -> list[int] | None:
    """Where each of the `owner`'s names stands among the `other`'s. None leaves their order."""
    if tuple(wanted) == tuple(given) or not (any(wanted) and any(given)):
        return None
    ours, theirs = _keys(wanted, given)
    if ours == theirs:
        return None
    if set(ours) != set(theirs):
        is_apart = set(ours).isdisjoint(theirs)
        if any(_is_count(side) or (is_apart and _is_numbering(side)) for side in (wanted, given)):
            return None
        lone = (_only(owner, wanted, ours, theirs), _only(other, given, theirs, ours))
        raise InputError(f"The names do not match. {' '.join(filter(None, lone))}")
    for where, names, keys in ((owner, wanted, ours), (other, given, theirs)):
        repeated, times = Counter(keys).most_common(1)[0]
        if times > 1:
            name = _quoted([names[keys.index(repeated)]])
            raise InputError(f"The names cannot be matched, since {name} is repeated in {where}.")
    place = {name: i for i, name in enumerate(theirs)}
    return [place[name] for name in ours]


def same_names(first: Names, second: Names) -> bool:
    """Whether both have names, and the same ones in any order."""
    ours, theirs = _keys(first, second)
    return any(first) and sorted(ours) == sorted(theirs)


def taken(values: Any, order: list[int] | None, axis: int = 0) -> Any:
    """`values` in the order that `places` gave."""
    if order is None or values is None:
        return values
    return np.take(as_floats(values, "A labelled vector"), order, axis)


def best_names(*candidates: Names) -> Names:
    """The first that do more than number the atoms, or else the first that there are."""
    named = [names for names in candidates if any(names)]
    return min(named, key=lambda names: (_is_count(names), _is_numbering(names)), default=())


def match_axes(axes: Labels, marginals: Sequence[Any], labels: Labels) -> tuple[list[Any], Labels]:
    """Marginals and their atoms in the order of a cost's `axes`, and the labels of both."""
    vectors, names, atoms = [], [], []
    for axis, i in enumerate(_marginal_order(axes, labels, len(marginals))):
        wanted, given = axes.atom_names(axis), labels.atom_names(i)
        name = labels.names[i] if labels.names else ""
        other = f"marginal {_quoted([name]) if name else i}"
        order = places(wanted, given, f"axis {axis} of the cost", other)
        vectors.append(taken(marginals[i], order))
        names.append(name or (axes.names[axis] if axes.names else ""))
        atoms.append(wanted if order else best_names(() if _is_count(wanted) else wanted, given))
    return vectors, Labels(names, atoms if any(atoms) else (), labels.quantity)


def match_vectors(source: Any, vectors: Sequence[Any], noun: str) -> tuple[list[Any], Labels]:
    """Vectors over one set of atoms, all in the order of the first that has names."""
    labels = vector_labels(source, vectors)
    named = [i for i, atoms in enumerate(labels.atoms) if any(atoms)]
    matched, atoms = list(vectors), list(labels.atoms)
    for i in named[1:]:
        owner, other = (f"{noun} {_quoted([labels.name(j)])}" for j in (named[0], i))
        if order := places(atoms[named[0]], atoms[i], owner, other):
            matched[i], atoms[i] = taken(vectors[i], order), atoms[named[0]]
    return matched, Labels(labels.names, atoms, labels.quantity)


def _marginal_order(axes: Labels, labels: Labels, k: int) -> list[int]:
    """Which marginal belongs to each axis: by the axes' own names, or else by their atoms'."""
    order = list(range(k))
    if all(axes.names) and len(set(axes.names)) == k and same_names(axes.names, labels.names):
        order = places(axes.names, labels.names, "the cost's axes", "the marginals") or order
    pairs = [(axes.atom_names(axis), labels.atom_names(i)) for axis, i in enumerate(order)]
    if all(same_names(*pair) or any(map(_is_count, pair)) for pair in pairs):
        return order

    def likeness(pair: tuple[int, int]) -> tuple[float, bool]:
        ours, theirs = map(set, _keys(axes.atom_names(pair[0]), labels.atom_names(pair[1])))
        return len(ours & theirs) / (len(ours | theirs) or 1), order[pair[0]] == pair[1]

    chosen: dict[int, int] = {}
    for axis, i in sorted(((a, i) for a in range(k) for i in range(k)), key=likeness, reverse=True):
        if axis not in chosen and i not in chosen.values():
            chosen[axis] = i
    return [chosen[axis] for axis in range(k)]


def _keys(first: Names, second: Names) -> tuple[list[Any], list[Any]]:
    """Case, outer spaces and a number's spelling count only where they tell two names apart."""
    ours, theirs = ([_key(name) for name in names] for names in (first, second))
    is_safe = len(set(ours)) == len(set(first)) and len(set(theirs)) == len(set(second))
    return (ours, theirs) if is_safe else (list(first), list(second))


def _key(name: str) -> str:
    if (number := as_numbers([name])) is not None:
        return repr(float(number[0]))
    # pandas writes a day with its midnight
    return unicodedata.normalize("NFKC", name).strip().casefold().removesuffix(" 00:00:00")


def _is_count(names: Names) -> bool:
    """0, 1, 2… or 1, 2, 3…, or no names at all."""
    return any(all(name == str(i) for i, name in enumerate(names, start)) for start in (0, 1))


def _is_numbering(names: Names) -> bool:
    """A count after one stem, as in V1, V2, V3."""
    stem = re.sub(r"[01]$", "", names[0])
    return _is_count([name.removeprefix(stem) for name in names])


def _only(where: str, names: Names, keys: list[Any], others: list[Any]) -> str:
    known = set(others)
    lone = [name for name, key in zip(names, keys, strict=True) if key not in known and name]
    return f"Only in {where}: {_quoted(lone)}." if lone else ""


def _quoted(names: Names) -> str:
    more = f" and {len(names) - MOST_QUOTED:,} more" if len(names) > MOST_QUOTED else ""
    return ", ".join(repr(name[:40]) for name in names[:MOST_QUOTED]) + more
