"""The built-in models. Each takes the names and defaults of its dashboard page's link."""

import math
from collections.abc import Callable
from typing import Any

from motviz.core import InputError, Problem
from motviz.core.arrays import as_integer
from motviz.core.limits import require_at_most
from motviz.models import networks
from motviz.models.euler import euler_flow
from motviz.models.examples import SHAPES, example_cost, example_marginal
from motviz.models.reliability import network_reliability
from motviz.models.returns import HISTORY_CREDITS, family_returns, price_history, price_returns
from motviz.models.risk import portfolio_risk
from motviz.models.stirring import stirred_square

KM_PER_STRETCH = {"link": None, "100km": 100, "1000km": 1000}
MARGINAL_SEED_STRIDE = 30  # the workbench's, so that its random marginals are the same
MAX_PERIODS = 2000
NARROWING = "narrowing"  # the paper's returns: uniform on [1, 1 + 1/k]


def euler(
    map: str = "shift", n: int = 51, k: int = 6, grid: int = 8, turns: float = 0.4
) -> Problem:
    """An Euler flow of `n` particles on a line, or with "stir" of `grid` by `grid` cells."""
    if map != "stir":
        return euler_flow(map, n=n, k=k)
    points, permutation = stirred_square(grid, turns)
    return euler_flow(permutation, k=k, points=points)


def reliability(
    network: str = "sndlib/germany50",
    nodes: int = 12,
    seed: int = 0,
    up: float = 0.99,
    per: str = "link",
    edits: str = "",
    terminals: str = "all",
    case: str = "worst",
) -> Problem:
    """A network's reliability. `edits` is as in "3:0.9,17:1", and `terminals` as in "3,17"."""
    if per not in KM_PER_STRETCH:
        raise InputError(f"per must be one of {', '.join(KM_PER_STRETCH)}.")
    if network in networks.SHAPES:
        graph = networks.generated_network(network, nodes, seed)
    else:
        graph = networks.real_network(network)
    chances = networks.availabilities(graph, up, KM_PER_STRETCH[per], _edits(edits))
    return network_reliability(graph, chances, case, _terminals(terminals, list(graph)))


def risk(
    returns: str = "lognormal",
    mean: float = 0.05,
    volatility: float = 0.2,
    n: int = 10,
    k: int = 10,
    assets: int = 1,
    stagger: bool = False,
    case: str = "worst",
) -> Problem:
    """The expected wealth of a stake of 1, split over assets of one mean and shrinking swings."""
    k, assets = as_integer(k, "k", 1), as_integer(assets, "assets", 1)
    require_at_most(k * assets, MAX_PERIODS, "The portfolio", "periods")
    if returns == NARROWING:
        return risk(n=n, k=k, assets=assets, stagger=stagger, case=case, **narrowing_returns(n, k))
    if returns in HISTORY_CREDITS:
        values, chances = price_returns(price_history(returns), n)
    else:
        values, chances = family_returns(returns, n, mean, volatility)
    centre, ranks = chances @ values, range(assets, 0, -1)
    held = {rank: math.ceil(k * rank / assets) if stagger else k for rank in ranks}
    outcomes = [[centre + rank / assets * (values - centre)] * held[rank] for rank in ranks]
    weights = [[chances] * held[rank] for rank in ranks]
    return portfolio_risk(outcomes, weights, case, [1 / assets] * assets)


def narrowing_returns(n: int, k: int) -> dict[str, Any]:
    """The risk page's settings for n evenly spaced returns from 1 to 1 + 1/k."""
    mean = 0.5 / k
    deviation = mean * math.sqrt((n + 1) / (3 * (as_integer(n, "n", 2) - 1)))
    return {"returns": "uniform", "mean": mean, "volatility": deviation / (1 + mean)}


def workbench(
    structure: str = "cycle",
    n: int = 16,
    k: int = 5,
    seed: int = 0,
    disorder: float = 0.1,
    window: int = 3,
    budget: float = 0.4,
    rank: int = 2,
    spikes: int = 3,
    density: float = 0.4,
    field: float = 0.5,
    marginals: str = "bell.bumps.uniform.random",
) -> Problem:
    """A generated cost. `marginals` joins shapes by dots, and a short list repeats."""
    cost = example_cost(
        structure, n, k, seed, disorder=disorder, window=window, budget=budget, rank=rank,
        spikes=spikes, density=density, field=field,
    )  # fmt: skip
    entries = str(marginals).split(".")
    weights = [
        _marginal(entries[axis % len(entries)], size, MARGINAL_SEED_STRIDE * seed + axis)
        for axis, size in enumerate(cost.sizes)
    ]
    return Problem(cost, weights)


def _edits(text: str) -> dict[int, float]:
    try:
        pairs = [edit.split(":") for edit in text.split(",") if edit]
        return {int(link): float(up) for link, up in pairs}
    except (AttributeError, ValueError):
        raise InputError("edits must be links with availabilities, as in 3:0.9,17:1.") from None


def _terminals(text: str, labels: list[Any]) -> tuple[Any, Any] | None:
    if text == "all":
        return None
    by_number = {str(number): label for number, label in enumerate(labels)}
    numbers = str(text).split(",")
    if len(numbers) != 2 or not by_number.keys() >= set(numbers):
        raise InputError(f"terminals must be all, or two nodes below {len(labels)}, as in 0,2.")
    return by_number[numbers[0]], by_number[numbers[1]]


def _marginal(entry: str, size: int, seed: int) -> Any:
    if entry == "free":
        return None
    if entry in SHAPES:
        return example_marginal(entry, size, seed)
    heights = entry.split("_")
    if not all(map(str.isdecimal, heights)):
        raise InputError(f"A marginal must be {', '.join(SHAPES)}, free, or heights as in 10_99.")
    return example_marginal(list(map(int, heights)), size)


MODELS: dict[str, Callable[..., Problem]] = {
    "euler": euler,
    "reliability": reliability,
    "risk": risk,
    "workbench": workbench,
}
