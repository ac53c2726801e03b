"""The objective that Sinkhorn minimises: the cost, plus the divergence from independence over eta.

The divergence is Kullback-Leibler's, from the product of the marginals. A free one is uniform.
"""

import math
from collections.abc import Sequence

import numpy as np

from motviz._numerics.blas import single_threaded
from motviz.core.arrays import Floats, Ints
from motviz.core.cost import Cost
from motviz.core.markov import MarkovPlan
from motviz.core.oracles import Gibbs
from motviz.core.plans import ImplicitPlan
from motviz.core.shortcuts import Marginals


def log_factor(cost: Cost, gibbs: Gibbs, eta: float, atoms: Ints) -> float:
    """The constant factor that a tensor carries. If it does not say, one allowed tuple shows it."""
    if gibbs.log_factor is not None:
        return gibbs.log_factor
    saved = gibbs.log_scalings.copy()
    alone = np.full(len(saved), -np.inf)
    alone[cost.offsets[:-1] + atoms] = 0.0
    gibbs.rescale_all(alone)
    if cost.exact_soft_min:
        entry = float(cost.evaluate(atoms[None])[0])
    else:
        entry = gibbs.mean_cost() + gibbs.distortion().mean
    factor = gibbs.log_sum() + eta * entry
    gibbs.rescale_all(saved)
    return factor


def dense_potentials(plan: ImplicitPlan, mass: Floats, otherwise: Floats) -> Floats:
    """The flat potentials that the plan's scalings stand for, on the atoms that have one."""
    scaled = (mass > 0) & (plan.log_scalings > -np.inf)
    potentials = np.zeros(len(mass))
    potentials[scaled] = (plan.log_scalings[scaled] - np.log(mass[scaled])) / plan.eta
    # The two kinds differ by a constant on each marginal.
    shifts = np.add.reduceat(scaled * mass * (potentials - otherwise), plan.cost.offsets[:-1])
    return np.where(scaled, potentials, otherwise + np.repeat(shifts, plan.sizes))


def dual_value(plan: ImplicitPlan, marginals: Marginals) -> float:
    """The entropic dual at the plan's scalings. Its error is the square of their marginals'."""
    with single_threaded():
        gibbs = plan.scaled_tensor()
        likely = gibbs.sample(1, np.random.default_rng(0))[0]
        total = log_factor(plan.cost, gibbs, plan.eta, likely) - gibbs.log_sum()
        # A rounded tensor minimises the rounded cost, which is not quite the true one.
        rounding = 0.0 if plan.cost.exact_soft_min else gibbs.distortion().mean
    for logs, weights in zip(plan.cost.split(plan.log_scalings), marginals, strict=True):
        if weights is not None:
            used = logs > -np.inf
            total += float(weights[used] @ logs[used])
    return (total + _entropies(plan.sizes, marginals)) / plan.eta - rounding


def soft_transforms(plan: ImplicitPlan) -> list[Floats]:
    """For each marginal, the potentials that suit the others' scalings, on empty atoms too."""
    transforms = []
    with single_threaded():
        gibbs = plan.scaled_tensor()
        for axis, rounding in enumerate(plan.cost.split(gibbs.model_error())):
            logs = gibbs.log_scaling(axis).copy()
            filled = np.where(logs > -np.inf, logs, np.median(logs[logs > -np.inf]))
            gibbs.rescale(axis, filled)
            transforms.append((filled - gibbs.log_marginal(axis)) / plan.eta + rounding)
            gibbs.rescale(axis, logs)
    return transforms


def divergence(plan: MarkovPlan, marginals: Marginals) -> float:
    """That of a chain with these marginals, in which each tuple has one path."""
    stages = zip(plan.flows, plan.chances, strict=True)
    entropy = -sum(float(flows[c > 0] @ np.log(c[c > 0])) for flows, c in stages)
    return _entropies(plan.sizes, marginals) - entropy


def _entropies(sizes: Sequence[int], marginals: Marginals) -> float:
    return sum(
        math.log(size) if w is None else -float(w[w > 0] @ np.log(w[w > 0]))
        for size, w in zip(sizes, marginals, strict=True)
    )
