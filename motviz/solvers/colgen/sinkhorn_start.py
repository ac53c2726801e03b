"""Sinkhorn's potentials give the box step its first centre, and its plan the first tuples."""

import math
from typing import NamedTuple

import numpy as np

from motviz.core.arrays import Ints
from motviz.solvers.colgen import tuning
from motviz.solvers.common.budget import Budget
from motviz.solvers.common.earlier import EARLIER_ROUTE
from motviz.solvers.common.incumbent import Incumbent
from motviz.solvers.common.options import Options
from motviz.solvers.common.trace import Trace
from motviz.solvers.scaling.coarse_start import start_scaling
from motviz.solvers.scaling.resuming import resume
from motviz.solvers.scaling.step_choice import approach


class Start(NamedTuple):
    tuples: Ints
    eta: float  # the potentials' error is about its inverse
    is_earlier: bool = False  # an earlier answer's potentials were better than Sinkhorn's
    drift: float = 0.0  # how far they may have to move all the same, as smooth changes gain little


def start(
    best: Incumbent, budget: Budget, trace: Trace, rng: np.random.Generator, seed: int | None
) -> Start:
    """Offer the potentials. The more atoms and marginals, the more a sharp start is worth."""
    form, earlier, options = best.form, best.earlier, Options(seed=seed)
    rows, k = len(form.mass), len(form.axes)
    length = np.clip(k, *tuning.START_MARGINALS) / tuning.START_MARGINALS[0]
    stages = np.clip(math.log2(rows / tuning.STAGELESS_ROWS), *tuning.START_STAGES)
    stages = round(stages + tuning.STAGES_A_DOUBLING * math.log2(length))
    first = tuning.START_ETA * k / form.scale
    etas = [first * tuning.START_ETA_GROWTH**stage for stage in range(stages)]
    if earlier and earlier.error * etas[-1] <= tuning.RESTARTED_BLURS:
        gibbs = form.cost.gibbs(eta := etas[-1] / 2)
        gibbs.rescale_all(eta * form.expand(best.potentials))
        draws = [gibbs.sample_through_atoms(rng) for _ in range(tuning.RESTARTED_DRAWS)]
        drift = form.scale * earlier.marginal_change(form)
        return Start(np.concatenate([earlier.tuples, *draws]), etas[-1], True, drift)
    if scaling := earlier and resume(form, earlier, options, first, etas[-1]):
        trace.begin(EARLIER_ROUTE)
    scaling = scaling or start_scaling(form, budget, options, etas)
    is_small = rows <= tuning.ROUGH_START_ROWS and form.cost.k <= tuning.ROUGH_START_MARGINALS
    error = (tuning.ROUGH_START_ERROR if is_small else tuning.START_ERROR) / length**2
    for eta in [scaling.eta, *(eta for eta in etas if eta > scaling.eta)]:
        if budget.interrupted():
            break
        approach(scaling, budget, eta, error, round(tuning.START_STEPS * length))
        if eta == etas[-1] or rows > tuning.REPORTED_ROWS:
            best.certify(scaling.potentials)
            trace.record()
    gibbs = scaling.gibbs
    draws = [gibbs.sample(tuning.NEW_COLUMNS * rows, rng), gibbs.sample_through_atoms(rng)]
    return Start(np.concatenate(draws), scaling.eta)
