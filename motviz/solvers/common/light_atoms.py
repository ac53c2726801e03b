"""Atoms so light that a plan can miss them unnoticed, though their cost may decide its value.

Solvers meet the marginals to an absolute tolerance. A mass of 1e-12 is within it, and at a cost of
1e14 it adds 100 to the answer.
"""

from typing import NamedTuple

import numpy as np

from motviz.core.arrays import Floats, Ints
from motviz.solvers.common import tuning
from motviz.solvers.common.form import StandardForm

MAX_DONORS = 32  # tuples that are tried for each atom
MAX_CELLS = 4_000_000  # atoms in all the tuples tried, past which fewer are
MAX_MENDED_CELLS = 10_000_000  # of a plan: copying a larger one would delay a stop by seconds


class Repair(NamedTuple):
    """A sparse plan that gives each light atom its mass, and its value."""

    tuples: Ints
    weights: Floats
    value: float


def can_repair(form: StandardForm, support_size: int) -> bool:
    """Whether there are light atoms, and a plan of so many tuples is small enough to mend."""
    return support_size * form.cost.k <= MAX_MENDED_CELLS and form.has_light_atoms


def repair(
    form: StandardForm, tuples: Ints, weights: Floats, value: float, rowless: bool = False
) -> Repair | None:
    """Mend a sparse plan at its light atoms, if that changes its value noticeably.

    Mass moves between two tuples that differ in one coordinate, so no other marginal changes.
    `rowless` includes the atoms that have no row. No method can go on from a plan that uses those.
    """
    if not can_repair(form, len(weights)):
        return None
    cost = form.cost
    errors = _errors(form, form.atom_sums(tuples, weights)) * (form.usable | rowless)
    if not _may_matter(form, errors, value):
        return None
    tuples, weights = np.asarray(tuples, dtype=np.int64), weights.copy()
    added_tuples: list[Ints] = []
    added_weights: list[Floats] = []
    overfull = np.flatnonzero(errors > 0)  # the excess goes to its marginal's heaviest atom
    for atom, axis in zip(overfull, _axes(form, overfull), strict=True):
        through = np.flatnonzero(tuples[:, axis] == atom - cost.offsets[axis])
        added_tuples.append(tuples[through])
        added_tuples[-1][:, axis] = cost.split(form.atom_mass)[axis].argmax()
        added_weights.append(weights[through] * errors[atom] / (form.atom_mass + errors)[atom])
        weights[through] -= added_weights[-1]
    if len(lacking := np.flatnonzero(errors < 0)):
        donors = np.argsort(-weights, kind="stable")[:MAX_DONORS]
        donors = donors[weights[donors] > errors[lacking].sum() * -2]
        if len(donors):
            chosen, switched, _ = _cheapest_switches(form, tuples[donors], lacking)
            np.add.at(weights, donors[chosen], errors[lacking])
            added_tuples.append(switched)
            added_weights.append(-errors[lacking])
    if not added_tuples:
        return None
    added, moved = np.concatenate(added_tuples), np.concatenate(added_weights)
    allowed = cost.evaluate(added) < np.inf
    tuples, places = np.unique(np.vstack([tuples, added[allowed]]), axis=0, return_inverse=True)
    weights = np.bincount(places.ravel(), np.append(weights, moved[allowed])).astype(float)
    tuples, weights = tuples[weights > 0], weights[weights > 0]
    mended = float(weights @ cost.evaluate(tuples))
    return Repair(tuples, weights, mended) if _matters(form, mended - value, value) else None


def missed_cost(form: StandardForm, marginals: Floats, value: float) -> float:
    """How far a dense plan with these flat marginals may be off for its light atoms, or 0."""
    if not form.has_light_atoms:
        return 0.0
    errors = _errors(form, marginals)
    if not _may_matter(form, errors, value):
        return 0.0
    atoms = np.flatnonzero(errors)
    donors = form.likely_tuples[:MAX_DONORS]
    costs = _cheapest_switches(form, donors, atoms)[2]
    change = float(np.abs(errors[atoms]) @ np.abs(np.where(costs < np.inf, costs - value, 0.0)))
    return change if _matters(form, change, value) else 0.0


def _errors(form: StandardForm, marginals: Floats) -> Floats:
    """A plan's excess at each light atom whose mass it misses by a noticeable share."""
    mass = form.atom_mass
    errors = marginals - mass
    is_missed = np.abs(errors) > tuning.ANSWER_GAP * mass
    return np.where(is_missed & (mass > 0) & (mass < tuning.LIGHT_MASS), errors, 0.0)


def _may_matter(form: StandardForm, errors: Floats, value: float) -> bool:
    low, high = form.cost.bounds()
    return bool(errors.any()) and _matters(form, float(np.abs(errors).sum()) * (high - low), value)


def _matters(form: StandardForm, change: float, value: float) -> bool:
    return (
        abs(change) > tuning.ANSWER_GAP * abs(value)
        and abs(change) > tuning.ENTRY_ROUNDING * form.likely_entry
    )


def _axes(form: StandardForm, atoms: Ints) -> Ints:
    return np.searchsorted(form.cost.offsets, atoms, side="right") - 1


def _cheapest_switches(form: StandardForm, donors: Ints, atoms: Ints) -> tuple[Ints, Ints, Floats]:
    """For each atom: the donor that is cheapest with that atom put in, that tuple and its cost."""
    cost, axes, each = form.cost, _axes(form, atoms), np.arange(len(atoms))
    donors = donors[: max(1, MAX_CELLS // (len(atoms) * cost.k))]
    switched = np.tile(donors, (len(atoms), 1, 1))
    switched[each, :, axes] = (atoms - cost.offsets[axes])[:, None]
    costs = cost.evaluate(switched.reshape(-1, cost.k)).reshape(len(atoms), -1)
    chosen = costs.argmin(axis=1)
    return chosen, switched[each, chosen], costs[each, chosen]
