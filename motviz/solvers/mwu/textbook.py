"""Multiplicative weights as the paper prints them (step 1 of Algorithm 2).

Each atom may carry its mass, and the cost may reach lambda. Each of these constraints has a penalty
that grows exponentially with its load. Mass is added where the penalties are lowest, so that all
loads rise evenly, and the iterate ends up proportional to a plan whose cost is about lambda.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from motviz.core.arrays import Floats
from motviz.core.oracles import Minimum
from motviz.solvers.common.form import StandardForm
from motviz.solvers.common.pool import Pool


class Step(NamedTuple):
    plan: Pool  # the iterate P: tuples and their weights
    penalties: Floats  # of every atom, and last of the cost
    potentials: Floats  # the oracle's question
    answer: Minimum  # the tuple whose penalties are lowest
    added: float  # the mass put on it; 0 if no plan costs as little as lambda


def multiplicative_weights(
    form: StandardForm, plan: Pool, capacity: Floats, eps: float, low: float, width: float
) -> Iterator[Step]:
    """Add to `plan`, which starts without weight. `capacity` is the atoms' masses, then lambda."""

    def rescaled(costs: Floats) -> Floats:
        return 1 + (costs - low) / width  # line 3: costs lie from 1 to about 2

    while plan.weights.sum() < 2 * np.log(len(capacity)) / eps:  # lines 5 and 6
        on_atoms = np.bincount(
            plan.rows.ravel(), plan.weights.repeat(len(form.axes)), len(form.mass)
        )
        loads = np.append(on_atoms, plan.weights @ rescaled(plan.costs)) / capacity
        penalties = np.exp(np.maximum(loads - loads.max(), -300.0)) / capacity
        penalties /= penalties @ capacity

        # Line 7. The bottleneck is one call of the AMIN oracle (Lemma 4.14).
        potentials = width * np.maximum(-form.above_least(penalties[:-1]) / penalties[-1], -1e12)
        answer = form.minimizer.argmin(form.expand(potentials), eps * width / 8)
        found = answer.atoms[None]
        rows, cost = form.rows(found)[0], rescaled(form.cost.evaluate(found))[0]
        if penalties[rows].sum() + cost * penalties[-1] > 1 + eps:  # line 8
            yield Step(plan, penalties, potentials, answer, 0.0)
            return
        added = eps * min(capacity[-1] / cost, capacity[rows].min())  # line 9
        plan.add(found)
        plan.weights[plan.places(found)] += added
        yield Step(plan, penalties, potentials, answer, added)
