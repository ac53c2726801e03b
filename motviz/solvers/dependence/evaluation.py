"""What a scaled tensor costs, how far it is from independence, and what it proves.

With u = log scalings - log marginals, and Z the total of the scaled tensor exp(-eta C), every
coupling has eta × cost + divergence >= <u, marginals> - log Z. The tensor itself, if it has the
right marginals, meets this with equality.
"""

import math
from typing import NamedTuple

import numpy as np

from motviz.core import ProductPlan
from motviz.core.oracles import Gibbs
from motviz.core.shortcuts import ProductMean
from motviz.solvers.common.form import StandardForm
from motviz.solvers.dependence import tuning
from motviz.solvers.dependence.envelope import Coupling

# Over the range of the costs: an eta that changes no digit, and one that secants can still see.
NO_ETA, SECANT_ETA = 1e-18, 1e-7


class Evaluation(NamedTuple):
    value: float  # at least the normalised tensor's cost
    divergence: float  # its divergence, up to `noise`
    height: float  # at most eta × cost + divergence, for every coupling
    noise: float
    slack: float  # what an approximate oracle takes from the height


def independence(form: StandardForm) -> tuple[Coupling, float]:
    """The product of the marginals, and a number no greater than its cost."""
    cost, factors = form.cost, form.cost.split(form.atom_mass)
    if isinstance(cost, ProductMean):
        least = most = cost.product_mean(factors)
    else:
        low, high = cost.bounds()
        for eta in (NO_ETA, SECANT_ETA):
            gibbs = cost.gibbs(eta / ((high - low) or 1.0))
            gibbs.rescale_all(form.expand(np.log(form.mass)))
            if (interval := gibbs.mean_cost_interval()) is None:
                least = most = gibbs.mean_cost()
                break
            least, most = interval[0], interval[1] + eta * (high - low) / 4
    return Coupling(0.0, most, 0.0, ProductPlan(factors)), least


def evaluate(form: StandardForm, gibbs: Gibbs, eta: float, factor: float) -> Evaluation:
    """The cost, the divergence and the dual value of a tensor as it is scaled now."""
    marginals = gibbs.marginals()[form.atoms]
    log_scalings = gibbs.log_scalings[form.atoms]
    tilts = log_scalings - np.log(form.mass)
    log_sum = gibbs.log_sum() - factor
    mean, distortion = gibbs.mean_cost(), gibbs.distortion()
    least, most = gibbs.mean_cost_interval() or (mean, mean)
    counted_mean = least if form.cost.exact_soft_min else mean + distortion.mean
    size = np.abs(log_scalings) @ form.mass + abs(log_sum) + abs(factor) + eta * abs(mean)
    noise = tuning.ROUNDING * (float(size) + math.sqrt(form.cost.k))
    low, high = form.cost.bounds()
    left_out = eta * (high - low) * float(form.atom_mass[~form.usable].sum())
    divergence = float(tilts @ marginals) - log_sum - eta * counted_mean + distortion.blur
    height = float(tilts @ form.mass) - log_sum - distortion.excess - distortion.blur
    slack = max(eta * (most - counted_mean) + distortion.excess + 2 * distortion.blur, 0.0)
    # The marginals and the mean are as noisy as the logarithms, and the tilts magnify that.
    swing = float(np.abs(form.centred(tilts)) @ form.mass)
    height -= noise + left_out
    return Evaluation(most, max(divergence, 0.0), height, noise * (1 + 2 * swing), slack)
