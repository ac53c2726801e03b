"""Reliability when the parts fail independently."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv

from motviz.core import TooLargeError
from motviz.core.arrays import Floats, as_integer
from motviz.costs.network.frontier import CONNECTED, DISCONNECTED, frontier_diagram
from motviz.costs.network.network import Network
from motviz.costs.network.sampling import count_connected

SAMPLES = 100_000
MISS = 1e-3  # the chance that a sampled interval misses


@dataclass(frozen=True)
class Reliability:
    """The probability of being connected when edges fail independently.

    Attributes:
        unreliability: 1 - `value`, computed separately so that it keeps its digits.
        exact: False if `value` was sampled.
        interval: Holds the true value with 99.9% confidence; one point if it is exact.
    """

    value: float
    unreliability: float
    exact: bool
    interval: tuple[float, float]

    def __float__(self) -> float:
        return self.value


def independent(network: Network, chances: Floats, samples: int, seed: int | None) -> Reliability:
    samples = as_integer(samples, "samples", 1)
    seed = None if seed is None else as_integer(seed, "seed")
    try:
        diagram = frontier_diagram(network)
    except TooLargeError:
        return _sampled(network, chances, samples, np.random.default_rng(seed))
    final = diagram.final_probabilities(list(np.column_stack([1 - chances, chances])))
    value, unreliability = (float(final[s] / final.sum()) for s in (CONNECTED, DISCONNECTED))
    return Reliability(value, unreliability, True, (value, value))


def _sampled(network: Network, up: Floats, samples: int, rng: np.random.Generator) -> Reliability:
    """Monte Carlo, with the interval of Clopper and Pearson."""
    good = count_connected(network, up, samples, rng)
    bad = samples - good
    low = float(betaincinv(good, bad + 1, MISS / 2)) if good else 0.0
    high = float(betaincinv(good + 1, bad, 1 - MISS / 2)) if bad else 1.0
    return Reliability(good / samples, bad / samples, False, (low, high))
