"""Users' models, of the kinds that journal_1_functions.jsonl holds. Never edit them."""

import fractions
from functools import partial

import networkx as nx
import numpy as np

import motviz as mv
from motviz import euler_flow, network_reliability, solve
from motviz.models import networks
from motviz.models.returns import family_returns
from motviz.sweeps.models import MODELS

RING = nx.cycle_graph(4)
HALF = fractions.Fraction(1, 2)
TABLE = np.array([[0.0, 1.0], [2.0, 0.5]], dtype="<f8")


def through_the_package(n):
    return mv.euler_flow("fold", n=n, k=2)


def through_imported_functions(n):
    solve(euler_flow(n=2, k=1))
    values, weights = family_returns("uniform", n)
    return mv.portfolio_risk([values] * 2, [weights] * 2)


def through_a_module(n):
    return network_reliability(networks.generated_network("ring", n), 0.9)


def with_a_graph(n):
    return mv.network_reliability(RING, 1 - 0.1 / n)


def with_an_object_and_an_array(n):
    return mv.Problem(mv.DenseCost(n * TABLE), [[float(HALF)] * 2] * 2)


# Each sweep is a model and its grid.
NAMED = [
    *((name, {"k": [2], "n": [3]}) for name in ("euler", "risk", "workbench")),
    ("reliability", {"network": ["ring"], "nodes": [4]}),
    *((MODELS[name], {"k": [2], "n": [3]}) for name in ("euler", "risk", "workbench")),
    (MODELS["reliability"], {"network": ["ring"], "nodes": [4]}),
    (partial(euler_flow, "flip", k=2), {"n": [3]}),
]
WRITTEN = [
    (model, {"n": [3]})
    for model in (
        through_the_package,
        through_imported_functions,
        through_a_module,
        with_a_graph,
        with_an_object_and_an_array,
    )
]
