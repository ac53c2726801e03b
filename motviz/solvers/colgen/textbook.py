"""Column generation as the paper describes it (section 4.1.3).

An optimal plan needs few tuples. So solve the linear program on a short list of them, and ask the
MIN oracle which others its potentials overpay. When there is none, the list holds an optimum.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from motviz.core.arrays import Floats, Ints
from motviz.core.oracles import Minimum
from motviz.core.shortcuts import ColumnSource
from motviz.solvers.common.form import StandardForm
from motviz.solvers.common.restricted_lp import RestrictedLP
from motviz.solvers.common.rounding import north_west_corner


class Step(NamedTuple):
    tuples: Ints  # the iterate: the best plan on the list
    weights: Floats
    potentials: Floats  # the oracle's question
    answer: Minimum  # the tuple that they overpay most, and a bound on its reduced cost
    entering: Ints  # the tuples that join the list


def column_generation(form: StandardForm) -> Iterator[Step]:
    """`form` is `StandardForm(cost, marginals)`: the constraints, and the cost's MIN oracle."""
    oracle, lp, gap = form.minimizer, RestrictedLP(form), form.scale
    lp.expect_columns()
    lp.add(north_west_corner(form, form.mass)[0])  # any feasible plan will do
    while lp.solve():
        potentials = form.expand(lp.potentials)
        answer = oracle.argmin(potentials, min(gap, form.scale) / 10)
        candidates = answer.atoms[None]
        if isinstance(oracle, ColumnSource):  # the same work gives the best through every atom
            through = oracle.best_through(potentials, int(form.axes[0]))
            candidates = np.concatenate([through, candidates])
        paid = lp.potentials[form.rows(candidates)].sum(axis=1)
        entering = candidates[form.cost.evaluate(candidates) - paid < -lp.tolerance]
        yield Step(*lp.vertex(), lp.potentials, answer, entering)

        bound = float(lp.potentials @ form.mass) + answer.lower  # true of any potentials
        earlier, gap = gap, lp.value - bound
        # If none enters but a gap is left, the oracle or the LP was not yet accurate enough.
        if not (lp.add(entering) or 0 < gap < earlier / 2 or lp.refine(gap)):
            return
